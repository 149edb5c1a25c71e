"""Variants, visibility and lights, as a scene sees them; and the extensions that are skipped."""

import json
import math
import pickle

import numpy as np
import pytest

import rastercli
from rastercli import RasterError, RasterWarning

pytestmark = pytest.mark.filterwarnings("error::rastercli.RasterWarning")

LIGHTS, HIDDEN = "KHR_lights_punctual", {"KHR_node_visibility": {"visible": False}}
CAMERA = {"projection": "orthographic", "height": 2, "position": [0, 0, 5], "look_at": [0, 0, 0]}
MATTE = {"adjust": {"specular": 0, "metallic": 0}}
FROM_FILE = [{"type": "from_file"}]


@pytest.fixture
def wall(gltf):
    """One triangle that fills the picture."""
    gltf.attribute("POSITION", np.float32([[-9, -9, 0], [9, -9, 0], [0, 9, 0]]))
    return gltf


@pytest.fixture
def stage(wall, write):
    def stage(keys=(), **top):
        model = {"name": "it", "mesh": str(write("a.glb", wall.glb())), **dict(keys)}
        image = {"size": [9, 9], "background": "black", "samples": 1}
        return {"image": image, "camera": CAMERA, "objects": [model], **top}

    return stage


def centre(frame):
    return frame.color[4, 4, :3].tolist()


def encoded(light):
    return np.rint(
        255 * np.where(light < 0.0031308, 12.92 * light, 1.055 * light ** (1 / 2.4) - 0.055)
    )


def test_variants(wall, stage):
    wall["materials"] = [
        {"pbrMetallicRoughness": {"baseColorFactor": [*c, 1]}} for c in np.eye(3).tolist()
    ]
    names = [{"name": name} for name in ("green", "2024", "unmapped")]
    mappings = [{"material": 2, "variants": [1]}, {"material": 1, "variants": [0]}]
    wall["extensions"] = {"KHR_materials_variants": {"variants": names}}
    wall.primitive.update(material=0, extensions={"KHR_materials_variants": {"mappings": mappings}})
    renderer = rastercli.Renderer(stage({"variant": "green"}, render={"shading": "unlit"}))
    assert centre(renderer.render()) == [0, 255, 0]
    for variant, color in ((2024, [0, 0, 255]), ("unmapped", [255, 0, 0]), (None, [255, 0, 0])):
        assert centre(renderer.render(objects={"it": {"variant": variant}})) == color
    with pytest.raises(RasterError, match=r"no variant 'gren'; did you mean 'green'"):
        renderer.render(objects={"it": {"variant": "gren"}})


def test_a_hidden_node_hides_those_below_it_and_keeps_their_numbers(wall, stage):
    wall["nodes"] = [
        {"name": "lid", "children": [1], "extensions": HIDDEN},
        {"mesh": 0, "translation": [0, 0, 1], "scale": [9, 9, 9]},
        {"mesh": 0},
    ]
    wall["scenes"], wall["extensionsRequired"] = [{"nodes": [0, 2]}], list(HIDDEN)
    renderer = rastercli.Renderer(stage())
    assert renderer.render(["part"]).data["part"][4, 4] == 2
    shown = {"it": {"parts": {"lid": {"visible": True}}}}
    assert renderer.render(["part"], objects=shown).data["part"][4, 4] == 1
    bounds = rastercli.Renderer(stage({"normalize": True})).info()["bounds"]
    assert np.allclose(bounds, [[-0.5, -0.5, 0], [0.5, 0.5, 0]])


def add_light(gltf, light, **node):
    gltf["extensions"] = {LIGHTS: {"lights": [light]}}
    lamp = {"name": "lamp", "translation": [0, 0, 2], "extensions": {LIGHTS: {"light": 0}}}
    gltf["nodes"] = [{"mesh": 0}, {"children": [2], **node}, lamp]
    gltf["scenes"] = [{"nodes": [0, 1]}]


@pytest.mark.parametrize("kind", ["directional", "point", "spot"])
@pytest.mark.parametrize("reach", [None, 2.3])
def test_lights_follow_the_formulas_of_the_specification(wall, stage, kind, reach):
    color, spot = [1, 0.5, 0.25], {"innerConeAngle": 0.2, "outerConeAngle": 0.5}
    light = {"type": kind, "color": color, "intensity": 4, "range": reach, "spot": spot}
    add_light(wall, light, scale=[3, 3, 1])
    scene = stage(MATTE, lights=[{"type": "from_file", "intensity": 0.5}])
    x, y = (np.indices((9, 9)) - 4) * 2 / 9
    distance = np.sqrt(x * x + y * y + 4)
    cosine, lux = 2 / distance, np.full((9, 9), 2.0)
    if kind != "directional":
        lux *= cosine / distance**2 * np.clip(1 - (distance / (reach or math.inf)) ** 4, 0, 1)
    if kind == "spot":
        lux *= np.clip((cosine - math.cos(0.5)) / (math.cos(0.2) - math.cos(0.5)), 0, 1) ** 2
    drawn = rastercli.Renderer(scene).render().color[..., :3]
    assert abs(drawn - encoded(lux[..., None] * color / math.pi)).max() <= 1


def test_lights_follow_clips_changes_and_copies(wall, stage):
    add_light(wall, {"type": "point", "intensity": math.pi})
    wall.animate(2, "translation", [0, 1], [[0, 0, 2], [0, 0, 4]])
    dim = {"type": "ambient", "intensity": 0.01}
    renderer = pickle.loads(
        pickle.dumps(rastercli.Renderer(stage(MATTE, lights=[dim, *FROM_FILE])))
    )
    for changes, light in (
        ({}, 1 / 4),
        ({"time": 1}, 1 / 16),
        ({"objects": {"it": {"translate": [2, 0, 0]}}}, math.sqrt(0.5) / 8),
        ({"objects": {"it": {"parts": {"lamp": {"visible": False}}}}}, 0),
        ({"lights": [dim, {"type": "from_file", "intensity": 2}]}, 1 / 2),
    ):
        assert centre(renderer.render(**changes))[0] == encoded(light + 0.01)
    twice = stage(MATTE | {"instances": [{}, {"translate": [0, 0, -0.5]}]}, lights=FROM_FILE)
    assert centre(rastercli.Renderer(twice).render())[0] == encoded(1 / 2**2 + 1 / 1.5**2)
    with pytest.raises(RasterError, match="5,000 lights"):
        rastercli.Renderer(stage({"instances": np.tile(np.eye(4), (5000, 1, 1))}, lights=FROM_FILE))


def test_explain_lists_a_files_lights(wall, stage, write, raster):
    add_light(wall, {"type": "spot", "range": 4})
    write("s.json", json.dumps(stage(lights=FROM_FILE)))
    assert "+ spot light" in raster("explain", "s.json", "4", "4").stdout


def test_a_hidden_light_is_off(wall, stage):
    add_light(wall, {"type": "point"}, extensions=HIDDEN)
    with pytest.warns(RasterWarning, match="no model has a light"):
        rastercli.Renderer(stage(lights=FROM_FILE))


def test_required_lights_warn_only_while_they_are_not_used(wall, stage):
    add_light(wall, {"type": "point"})
    wall["extensionsRequired"] = [LIGHTS]
    rastercli.Renderer(stage(lights=FROM_FILE))
    with pytest.warns(RasterWarning, match="from_file"):
        rastercli.Renderer(stage())


@pytest.mark.parametrize("light", [{}, {"type": "area"}, {"type": "point", "color": [1]}, 3])
def test_a_damaged_light_is_left_out(wall, read, light):
    add_light(wall, light)
    assert ["left out" in text for text in read("a.glb", wall.glb()).warnings] == [True]


def test_each_skipped_extension_that_would_show_warns_once(gltf, read):
    of_materials = ["KHR_materials_subsurface", "ACME_toon", "KHR_xmp_json_ld"]
    gltf["materials"] = [{"extensions": {name: {} for name in of_materials}}] * 2
    others = ["EXT_lights_image_based", "KHR_audio", "MSFT_texture_dds", "KHR_materials_unused"]
    gltf["extensionsUsed"] = [*of_materials, *others, LIGHTS]
    named = [text.split("'")[1] for text in read("a.glb", gltf.glb()).warnings]
    assert named == ["EXT_lights_image_based", "KHR_materials_subsurface", "ACME_toon"]
    assert len(read("a.glb", gltf.glb(), with_materials=False).warnings) == 1
