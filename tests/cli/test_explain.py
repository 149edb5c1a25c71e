import json

import numpy as np
import pytest
from PIL import Image

import rastercli
from rastercli.explain.picture import draw_footprint
from rastercli.explain.sheet import draw_sheets
from rastercli.explain.text import describe
from rastercli.explain.trace import trace_pixel
from rastercli.render.rendering import render
from rastercli.render.snapshot import load_snapshot

QUAD = {"uvs": [[0, 0], [1, 0], [1, 1], [0, 1]], "faces": [[0, 1, 2], [0, 2, 3]]}
FILTERS = ["nearest", "bilinear", "bilinear-mip", "trilinear", "anisotropic", "ewa"]


def pane(z, **material):
    positions = [[-1, -1, z], [1, -1, z], [1, 1, z], [-1, 1, z]]
    return {"mesh": QUAD | {"positions": positions}, "material": material}


def head_on(*objects, samples=1):
    return {
        "image": {"size": [8, 8], "samples": samples, "background": "black"},
        "camera": {"position": [0, 0, 2], "look_at": [0, 0, 0], "fov": 90, "near": 1, "far": 3},
        "render": {"shading": "unlit", "filter": "nearest"},
        "objects": list(objects),
    }


def explain(document, x, y):
    scene = rastercli.load_scene(document)
    return trace_pixel(load_snapshot(scene), scene.camera, x, y)


@pytest.fixture
def noise(tmp_path):
    path = tmp_path / "noise.png"
    Image.fromarray(np.random.default_rng(1).integers(0, 256, (48, 64, 3), np.uint8)).save(path)
    return str(path)


def busy_scene(noise, filter, **image):
    floor = {
        "texture": {"file": noise, "scale": 9, "wrap": ["mirror", "repeat"]},
        "bump_map": noise,
    }
    return {
        "image": {"size": [100, 70], "tonemap": "neutral", "exposure": 0.5} | image,
        "camera": {"position": [0, 0.7, 3], "look_at": [0, 0.2, 0]},
        "render": {"filter": filter},
        "lights": [
            {"type": "ambient", "intensity": 0.2},
            {"type": "directional", "direction": [1, -2, -1], "shadows": True},
            {"type": "spot", "position": [0, 3, 0], "intensity": 5},
        ],
        "objects": [
            {"shape": "plane", "scale": 20, "material": floor},
            {"shape": "sphere", "translate": [0, 0.5, 0], "material": {"texture": noise}},
            {"shape": "cube", "translate": [0.8, 0.6, 1], "material": {"opacity": 0.4}},
        ],
    }


@pytest.mark.parametrize("filter", FILTERS)
@pytest.mark.parametrize("image", [{"samples": 1}, {"samples": 4}, {"supersample": True}])
def test_it_agrees_with_the_image(noise, filter, image):
    scene = rastercli.load_scene(busy_scene(noise, filter, **image))
    snapshot = load_snapshot(scene)
    pixels = render(snapshot, scene.camera, data={"mip", "triangle", "barycentric"}).whole()
    textured = 0
    for x, y in np.random.default_rng(2).integers(0, [100, 70], (12, 2)).tolist():
        trace, lookups = trace_pixel(snapshot, scene.camera, x, y)
        assert trace["rgba"] == pixels.color[y, x].tolist()
        assert trace["hex"] in describe(trace)
        shares = [one["share"] * np.array(one["color"]) for one in trace["fragments"]]
        behind = trace["background_share"] * np.array(trace["background"][:3])
        np.testing.assert_allclose(sum(shares) + behind, trace["linear"][:3], atol=1e-5)
        if not (winner := trace["winner"]):
            continue
        # The replay, a step at a time, comes to what the pipeline gave.
        drawn = next(one for one in trace["fragments"] if one["triangle"] == winner["triangle"])
        np.testing.assert_allclose(winner["color"], drawn["color"], atol=1e-5)
        np.testing.assert_allclose(
            np.sum([one["adds"] for one in winner["lights"]], 0), winner["lit"], atol=1e-6
        )
        for lookup in winner["maps"]:
            total = sum(one["weight"] * np.array(one["value"]) for one in lookup["texels"])
            np.testing.assert_allclose(total, lookup["value"], atol=1e-5)
        if lookups:
            textured += 1
            assert draw_sheets([draw_footprint(lookups[0], (x, y))]).shape[2] == 4
        if lookups and image == {"samples": 1}:
            assert winner["triangle"] == pixels.data["triangle"][y, x]
            assert winner["maps"][0]["level"] == pixels.data["mip"][y, x]
            weights = winner["barycentric"]["perspective_correct"]
            np.testing.assert_allclose(weights, pixels.data["barycentric"][y, x], atol=1e-6)
    assert textured >= 4


def test_a_vertex_in_every_space():
    vertex = explain(head_on(pane(0)), 5, 5).document["winner"]["vertices"][1]
    assert vertex["world"] == [1, -1, 0]
    assert vertex["view"] == [1, -1, -2]
    assert vertex["clip"] == pytest.approx([1, -1, 1, 2])  # z = (3 + 1) / 2 x 2 - 2 x 3 x 1 / 2
    assert vertex["normalised"] == pytest.approx([0.5, -0.5, 0.5])
    assert vertex["window"] == [6, 6]


def test_weights_before_and_after_perspective_correction():
    mesh = {"positions": [[-1.5, -1.5, 0.5], [3, -3, -1], [-3, 3, -1]], "faces": [[0, 1, 2]]}
    weights = explain(head_on({"mesh": mesh}), 1, 5).document["winner"]["barycentric"]
    on_screen = np.array([8 - 1.5 - 2.5, 1.5, 2.5]) / 8  # corners at (0, 8), (8, 8) and (0, 0)
    corrected = on_screen / [1.5, 3, 3]
    assert weights["screen"] == pytest.approx(on_screen, abs=1e-6)
    assert weights["perspective_correct"] == pytest.approx(corrected / corrected.sum(), abs=1e-6)


def test_what_became_of_each_primitive(tmp_path):
    holed = np.full((2, 2, 4), 255, np.uint8)
    holed[1, 1, 3] = 0
    Image.fromarray(holed).save(tmp_path / "holed.png")
    cutout = pane(0.2, texture=str(tmp_path / "holed.png"), alpha="mask")
    panes = pane(-0.2), cutout, pane(0, color="blue"), pane(0.4, color="red", opacity=0.25)
    trace = explain(head_on(*panes), 5, 4).document
    outcomes = [
        (one["object"], next(key for key in ("visible", "cut_out", "hidden") if one[key]))
        for one in trace["primitives"]
    ]
    assert outcomes == [(4, "visible"), (2, "cut_out"), (3, "visible"), (1, "hidden")]
    assert [one["depth"] for one in trace["primitives"]] == pytest.approx([1.6, 1.8, 2, 2.2])
    assert trace["linear"] == pytest.approx([0.25, 0, 0.75, 1])


def test_more_primitives_than_the_first_tables_hold():
    stack = pane(0) | {"instances": [{"translate": [0, 0, -n / 1000]} for n in range(300)]}
    assert len(explain(head_on(stack, samples=4), 5, 4).document["primitives"]) == 300


def test_the_command(raster, tmp_path, noise):
    (tmp_path / "a.yaml").write_text(json.dumps(head_on(pane(0, texture=noise))))
    assert raster("render", "a.yaml").returncode == 0
    expected = "#" + bytes(Image.open(tmp_path / "a.png").getpixel((4, 3))[:3]).hex()
    done = raster("explain", "a.yaml", 4, 3, "-o", "taps.png")
    assert done.stdout.splitlines()[0] == f"Pixel (4, 3) of 8 x 8 is {expected}"
    assert Image.open(tmp_path / "taps.png").width > 800
    assert json.loads(raster("explain", "a.yaml", 4, 3, "--json").stdout)["hex"] == expected
    assert "no primitive covers" in raster("explain", "a.yaml", 0, 0).stdout
    for arguments, message in [
        ((8, 0), "X runs from 0 to 7"),
        ((4, 3, "-o", noise), "would replace an input"),
        ((4, 3, "--view", "side"), "no view 'side'"),
    ]:
        done = raster("explain", "a.yaml", *arguments)
        assert (done.returncode, message in done.stderr) == (2, True)


def test_it_shows_the_extensions_that_a_material_uses_and_what_glass_lets_through():
    glass = pane(0, color="red", clearcoat=0.5, transmission={"factor": 0.5, "tint": 1})
    sun = {"type": "directional", "direction": [0.5, 0, -1]}
    trace = explain(head_on(glass) | {"render": {}, "lights": [sun]}, 4, 4).document
    winner = trace["winner"]
    assert (winner["extensions"]["clearcoat"], "sheen" in winner["extensions"]) == (0.5, False)
    assert winner["passage"]["filter"] == [1, 0, 0]
    assert winner["lights"][0]["n_dot_l"] == pytest.approx(1 / np.hypot(1, 0.5))
    assert winner["lit"] == pytest.approx(trace["linear"][:3], rel=1e-5)
    assert "what passes through" in describe(trace)
