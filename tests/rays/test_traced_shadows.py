"""Soft shadows, point lights' shadows and the ground, against geometry worked by hand."""

import json

import numpy as np
import pytest

from rastercli import RasterWarning, Renderer
from tests.rays.test_occlusion import SIDE, ball_over_floor, open_under_ball
from tests.reference.scenes import array, draw, floor, from_above, linear, lit, merged

COLUMNS = (np.arange(80) + 0.5) / 20 - 2


def lit_share(light, height=1.0):
    """Along X, under a roof that covers all of x < 0."""
    roof = floor(scale=20, translate=[-10, height, 0])
    camera = from_above(0.4, position=[0, height / 2, 0], near=0, far=1)
    scene = lit((80, 8), camera, [floor(scale=10), roof])
    shadowed, bare = (
        linear(merged(scene, lights=[light | {"shadows": casts}])) for casts in (True, False)
    )
    return (shadowed / bare)[..., 1].mean(axis=0)


def share_of_disc(offset):
    """That lies on one side of a line, so many radii from its centre."""
    offset = np.clip(offset, -1, 1)
    return 0.5 + (offset * np.sqrt(1 - offset * offset) + np.arcsin(offset)) / np.pi


@pytest.mark.parametrize("height", [1.0, 0.3])
def test_a_penumbra_is_the_share_of_the_disc_that_shows(height):
    found = lit_share({"type": "directional", "size": 60}, height)
    assert found == pytest.approx(share_of_disc(COLUMNS / height / np.tan(np.pi / 6)), abs=0.02)


@pytest.mark.parametrize("kind", [{"type": "point"}, {"type": "spot", "angle": 80}])
def test_a_lamp_with_a_radius_has_a_penumbra(kind):
    found = lit_share(kind | {"position": [0, 5, 0], "size": 1})
    assert found == pytest.approx(share_of_disc(COLUMNS * 4), abs=0.03)


def test_a_point_light_casts_a_sharp_shadow():
    found = lit_share({"type": "point", "position": [-1, 2, 0]})
    assert found == pytest.approx(1.0 * (COLUMNS > 1), abs=1e-6)


def test_what_is_beyond_a_lamp_casts_no_shadow():
    assert lit_share({"type": "point", "position": [-1, 0.9, 0]}) == pytest.approx(1)


def test_grazing_light_leaves_no_hairline_at_the_foot_of_a_wall():
    wall = {"shape": "cube", "scale": [1, 2, 8], "translate": [1.5, 1, 0]}
    sun = {"type": "directional", "direction": [0.05, -1, 0], "size": 0.5}
    scene = lit((64, 64), from_above(3), [floor(scale=8), wall])
    shadowed, bare = (linear(merged(scene, lights=[sun | {"shadows": s}])) for s in (True, False))
    assert shadowed == pytest.approx(bare)


def ball_over_ground(**keys):
    scene = merged(ball_over_floor(), ground={"height": 0} | keys)
    return scene | {"objects": scene["objects"][1:]}


def test_the_ground_is_black_with_the_share_of_light_that_is_blocked_for_alpha():
    image = linear(ball_over_ground())
    assert np.abs(1 - image[..., 3] - open_under_ball()).mean() < 0.01
    assert not image[..., :3].any()
    assert linear(ball_over_ground(opacity=0.5)) == pytest.approx(image / 2)
    over_white = linear(merged(ball_over_ground(), image={"background": "white"}))
    assert over_white[..., 0] == pytest.approx(1 - image[..., 3], abs=1e-6)


def test_the_ground_fades_out_before_the_edge():
    alpha, whole = (linear(ball_over_ground(fade=fade))[..., 3] for fade in (0.25, 0))
    assert not alpha[[0, -1]].any()
    assert not alpha[:, [0, -1]].any()
    assert alpha[SIDE // 2, SIDE // 2] == whole[SIDE // 2, SIDE // 2] > 0.2


def test_the_ground_lies_under_the_lowest_vertex_and_is_in_no_array_and_no_framing():
    cube = {"shape": "sphere", "rotate": [45, 0, 0], "translate": [0, 3, 0]}
    bare = lit((48, 48), {}, [cube], lights=[{"type": "directional", "shadows": True}])
    scene = merged(bare, ground=True)
    assert (array(scene, "depth") == array(bare, "depth")).all()
    assert linear(scene)[..., 3].sum() > linear(bare)[..., 3].sum() + 20
    placed = merged(bare, ground={"height": 2.5})
    assert np.abs(linear(scene) - linear(placed)).mean() < 1e-3


def test_the_ground_does_not_show_from_below():
    scene = merged(ball_over_ground(), camera={"position": [0, -1, 0], "direction": [0, 1, 0]})
    assert not linear(scene)[..., 3].any()


def test_a_ground_that_nothing_darkens_gets_a_warning():
    with pytest.warns(RasterWarning, match="ground: nothing darkens it.*render.occlusion"):
        draw({"image": {"size": [8, 8]}, "objects": [{"shape": "cube"}], "ground": True})


def test_explain_accounts_for_occlusion_shadows_and_the_ground(tmp_path, raster):
    sun = {
        "type": "directional",
        "direction": [0.5, -1, 0],
        "shadows": True,
        "size": 40,
        "intensity": 0.3,
    }
    traces = []
    for scene in (ball_over_floor(), ball_over_ground()):
        scene = merged(scene, lights=[*scene["lights"], sun], image={"samples": 4})
        (path := tmp_path / "scene.json").write_text(json.dumps(scene, default=list))
        traces.append(json.loads(raster("explain", path, 32, 32, "--json").stdout))
        assert traces[-1]["rgba"] == Renderer(path).render().color[32, 32].tolist()
    winner, ground = traces[0]["winner"], traces[1]
    assert winner["open_share"] == pytest.approx(0.75, abs=0.01)
    assert winner["lights"][0]["arriving"]["diffuse"] == pytest.approx([0.75] * 3, abs=0.01)
    assert 0.1 < winner["lights"][1]["unshadowed"] < 0.9
    assert winner["color"] == pytest.approx(traces[0]["linear"][:3])
    assert ground["ground_share"] == pytest.approx(ground["linear"][3])
    assert ground["ground_share"] + ground["background_share"] == pytest.approx(1)


def test_the_ground_has_far_less_noise_than_its_rays():
    smoothed = 1 - linear(ball_over_ground())[..., 3] - open_under_ball()
    assert smoothed.std() < (array(ball_over_floor(), "occlusion") - open_under_ball()).std() / 3


def test_explain_does_not_take_what_glass_refracts_for_the_grounds_shadow(tmp_path, raster):
    scene = {
        "image": {"size": [16, 16], "background": "white"},
        "lights": [{"type": "directional", "shadows": True}],
        "ground": {"height": -100},
        "objects": [{"shape": "sphere", "material": {"transmission": 1, "volume": 0.5}}],
    }
    (path := tmp_path / "scene.json").write_text(json.dumps(scene))
    trace = json.loads(raster("explain", path, 8, 8, "--json").stdout)
    assert trace["ground_share"] == pytest.approx(0, abs=1e-6)
    assert trace["background_share"] > 0.8
