import hashlib

import numpy as np
import pytest

from rastercli import RasterError, Renderer, load_scene
from rastercli.formats.scene.views import iter_views

SLAB = {"objects": [{"shape": "cube", "scale": [3, 1, 0.5]}], "image": {"size": [200, 200]}}


def angles(start=0, **sphere):
    views = iter_views(load_scene(SLAB | {"views": {"sphere": sphere}}), start)
    return np.array([(view.camera.azimuth, view.camera.elevation) for view in views])


def directions(**sphere):
    around, up = np.radians(angles(**sphere)).T
    return np.column_stack([np.sin(around) * np.cos(up), np.sin(up), np.cos(around) * np.cos(up)])


@pytest.mark.parametrize("count", [8, 32, 500])
@pytest.mark.parametrize("seed", range(5))
def test_a_sphere_is_covered_evenly(count, seed):
    points = directions(count=count, seed=seed)
    nearest = np.arccos(np.sort(points @ points.T)[:, -2])
    spacing = np.sqrt(4 * np.pi / count)
    assert len(points) == count and 0.7 * spacing < nearest.min() < nearest.max() < 1.2 * spacing
    assert np.linalg.norm(points.mean(axis=0)) < 1 / count


def test_a_band_is_shared_out_by_area():
    heights = directions(count=2000, elevation=[-30, 90])[:, 1]
    assert np.diff(heights) == pytest.approx(-1.5 / 2000)
    assert -0.5 < heights[-1] < -0.499
    assert set(angles(elevation=25)[:, 1]) == {25}
    with pytest.raises(RasterError, match="swap"):
        angles(elevation=[10, 0])


def test_a_seed_fixes_every_bit_and_a_shard_may_start_anywhere():
    assert hashlib.sha256(angles().tobytes()).hexdigest()[:16] == "874d03a57e231557"
    assert (angles(seed=1) != angles()).all()
    assert np.array_equal(angles(1500, count=3000), angles(count=3000)[1500:])


def test_one_kind_of_views_displaces_another():
    scene = load_scene(SLAB | {"views": {"sphere": {}}}, {"views.orbit.count": 3})
    assert [view.camera.azimuth for view in iter_views(scene)] == [0, 120, 240]
    with pytest.raises(RasterError, match="conflicts"):
        load_scene(SLAB | {"views": {"sphere": {}, "orbit": {}}})


def free_sides(camera):
    rows, columns = np.nonzero(Renderer(SLAB).render(["object"], camera).data["object"])
    return np.array([columns.min(), 199 - columns.max(), rows.min(), 199 - rows.max()])


@pytest.mark.parametrize("margin", [0, 0.25])
@pytest.mark.parametrize("projection", ["perspective", "orthographic"])
@pytest.mark.parametrize(
    "aim", [{}, {"azimuth": -20}, {"azimuth": 10, "elevation": 90}, {"direction": [0, -1, -2]}]
)
def test_the_margin_is_left_free(margin, projection, aim):
    sides = free_sides(aim | {"margin": margin, "projection": projection})
    assert sides[:2] == pytest.approx(200 * margin, abs=1) and sides.min() >= 200 * margin


def test_what_the_manual_says_of_the_default_angles():
    typed = {"azimuth": 30, "elevation": 20}
    assert list(free_sides({})[:2]) == [12, 12]
    assert np.array_equal(free_sides(typed | {"margin": 0.06}), free_sides({}))
    assert free_sides(typed)[:2].sum() > 30


@pytest.mark.parametrize("kind", ["orbit", "sphere"])
def test_views_round_a_scene_keep_one_distance_with_a_margin(kind):
    scene = load_scene(SLAB | {"camera": {"margin": 0.2}, "views": {kind: {"count": 5}}})
    snapshot = Renderer(scene)._snapshot
    distances = [np.linalg.norm(snapshot.viewpoint(v.camera).eye) for v in iter_views(scene)]
    half_angle = np.arctan(0.6 * np.tan(np.radians(22.5)))
    assert distances == pytest.approx([np.linalg.norm([1.5, 0.5, 0.25]) / np.sin(half_angle)] * 5)
