"""Face and frustum culling, and the count of what became of each triangle."""

from itertools import product

import numpy as np
import pytest

from tests.reference.rays import box
from tests.reference.scenes import array, art, draw, merged, on_screen, pane, triangles, unlit

FRONT, BACK = [(0, 0), (0, 2), (2, 0)], [(1, 0), (3, 0), (1, 2)]  # as seen, with y down
CAMERA = {"position": [0, 0, 3], "look_at": [0, 0, 0]}


@pytest.mark.parametrize(("cull", "seen"), [("none", "1 2"), ("back", "1 ."), ("front", ". 2")])
def test_counter_clockwise_is_the_front(cull, seen):
    assert (
        art(on_screen((2, 1), [triangles(FRONT), triangles(BACK)], render={"cull": cull})) == seen
    )


@pytest.mark.parametrize(("cull", "depth"), [("back", 2.5), ("front", 3.5)])
@pytest.mark.parametrize("own", [1, -1, [-1, 1, 1], [1, -1, -1]], ids=str)
def test_a_mirrored_solid_keeps_its_outside(cull, depth, own):
    for copy, parent in product([1, [1, -1, 1]], [1, [1, 1, -1]]):
        cube = {"shape": "cube", "scale": own, "instances": [{"scale": copy}]}
        scene = unlit(
            (5, 5), CAMERA, [{"children": [cube], "scale": parent}], render={"cull": cull}
        )
        data = draw(scene, "depth", "overdraw").data
        assert (data["depth"][2, 2], data["overdraw"][2, 2]) == pytest.approx((depth, 1))


def test_a_mirrored_camera_still_sees_the_outside():
    mirrored = np.array([[-1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 3], [0, 0, 0, 1]])
    scene = unlit(
        (5, 5), {"camera_to_world": mirrored}, [{"shape": "cube"}], render={"cull": "back"}
    )
    assert array(scene, "depth")[2, 2] == pytest.approx(2.5)


def test_triangles_that_pass_behind_the_eye_are_culled_by_the_side_that_is_seen():
    camera = {"position": [0.1, 0.2, 0], "direction": [1, 0.3, -2], "fov": 140}
    room = unlit((40, 40), camera, [triangles(box()), triangles(box(scale=2)[:, ::-1])])
    assert (array(merged(room, render={"cull": "front"}), "object") == 1).all()
    assert (array(merged(room, render={"cull": "back"}), "object") == 2).all()


def test_frustum_culling_drops_nothing_that_a_wider_view_shows():
    rng = np.random.default_rng(0)
    copies = [{"translate": at, "rotate": at * 99} for at in rng.uniform(-4, 4, (150, 3))]
    objects = [{"shape": "torus", "scale": [1, 2, 0.5], "instances": copies}]

    def view(side, corner):
        lens = {"fx": 64, "fy": 64, "cx": 95.5 - corner, "cy": 95.5 - corner}
        return draw(unlit((side, side), CAMERA | {"intrinsics": lens}, objects), "overdraw")

    wide, narrow = view(192, 0), view(32, 96)
    assert np.array_equal(narrow.data["overdraw"], wide.data["overdraw"][96:128, 96:128])
    fates = narrow.statistics["triangles"]
    assert fates["culled_in_groups"] > 0.8 * fates["submitted"]


def fates(scene):
    counts = draw(scene).statistics["triangles"]
    return {name: count for name, count in counts.items() if count}


def test_each_triangle_is_counted_under_its_fate():
    kinds = [
        [(0, 0, 1), (0, 8, 1), (8, 0, 1)],
        [(0, 0, -1), (0, 8, 1), (8, 0, 1)],  # through the near plane
        [(0, 0, 1), (8, 0, 1), (0, 8, 1)],  # facing away
        [(20, 0, 1), (20, 8, 1), (28, 0, 1)],  # off screen
        [(0, 0, 200), (0, 8, 200), (8, 0, 200)],  # too far
        [(1.1, 1.1, 1), (1.1, 1.3, 1), (1.3, 1.1, 1)],  # between samples
        [(0, 0, 1), (4, 4, 2), (8, 8, 1)],  # edge-on
    ]
    aside = pane((8, 8)) | {"translate": [99, 0, 0], "instances": [{}] * 2}
    objects = [triangles(kinds), aside, pane((8, 8), {"opacity": 0})]
    assert fates(on_screen((8, 8), objects, render={"cull": "back"})) == {
        "submitted": 13,
        "culled_in_groups": 4,
        "outside_frustum": 2,
        "facing_away": 1,
        "zero_area": 1,
        "between_samples": 1,
        "invisible": 2,
        "rasterized": 2,
        "clipped": 1,
    }


@pytest.mark.parametrize("seed", range(6))
def test_the_fates_add_up(seed, monkeypatch):
    if seed % 2:
        monkeypatch.setattr("rastercli.pipeline.draw.REGION_SAMPLES", 1)
        monkeypatch.setattr("rastercli.pipeline.dispatch.CHUNK_TRIANGLES", 100)
    rng = np.random.default_rng(seed)
    corners = rng.normal(0, 3, (900, 1, 3)) + rng.normal(size=(900, 3, 3)) ** 5
    wires = {"positions": corners[:, 0], "lines": [list(range(900))], "points": list(range(900))}
    objects = [
        triangles(corners),
        triangles(corners, {"opacity": 0.5}) | {"scale": -1},
        {"mesh": wires, "line_width": 1 + seed // 2},
    ]
    scene = unlit((100, 150), CAMERA | {"near": 1, "far": 7}, objects, render={"cull": "back"})
    statistics = draw(scene).statistics
    counts = dict(statistics["triangles"])
    submitted, clipped = counts.pop("submitted"), counts.pop("clipped")
    assert submitted == sum(counts.values()) == (4 * 900 - 1) * statistics["regions"]
    assert 0 < clipped < submitted


def test_overdraw_counts_hidden_and_blended_surfaces():
    objects = [pane((1, 1)), pane((2, 1), {"opacity": 0.5}, 2), pane((3, 1), depth=3)]
    assert array(on_screen((4, 1), objects), "overdraw").tolist() == [[3, 2, 1, 0]]
