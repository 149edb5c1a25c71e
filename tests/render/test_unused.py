"""A scene pays nothing for what it does not use."""

import json
import subprocess
import sys

import pytest

from tests.reference.scenes import draw, lit, plain

SCRIPT = """
import json, sys
from rastercli import Renderer
from rastercli.jit.kernel import ENTRIES

known = set()
for scene, data in json.load(sys.stdin):
    Renderer(scene).render(data=data)
    loaded = {entry.name.rpartition(".")[2] for entry in ENTRIES if entry._address}
    print(json.dumps(sorted(loaded - known)))
    known = loaded
"""


def test_each_feature_s_kernels_are_loaded_only_when_a_scene_first_uses_it(tmp_path):
    def cube(material=None, data=(), **sections):
        return lit((8, 8), {}, [{"shape": "cube", "material": material}], **sections), data

    image, holes = plain(tmp_path, 200, 100, 50), plain(tmp_path, 255, 255, 255, 200)
    wire = {"mesh": {"positions": [[0, 0, 0], [1, 1, 0]], "lines": [[0, 1]]}}
    bulb = {"type": "point", "position": [0, 2, 0]}
    features = {  # a word in the name of a kernel that it needs
        "resolve": cube(render={"shading": "unlit"}),
        "trilinear": cube({"texture": image}, render={"shading": "unlit", "filter": "trilinear"}),
        "reflect_light": cube(),
        "anisotropic": cube({"texture": image}),
        "ewa": cube({"texture": image}, render={"filter": "ewa"}),
        "sample_nearest": cube({"texture": image}, render={"filter": "nearest"}),
        "affine": cube({"texture": image}, render={"interpolation": "affine"}),
        "sample_point": cube(lights=[bulb]),
        "cone": cube(lights=[bulb | {"type": "spot"}]),
        "shadow": cube(
            lights=[{"type": "directional", "direction": [-1, -1, -1], "shadows": True}]
        ),
        "environment": cube(environment=image),
        "normal_map": cube({"normal_map": image}),
        "roughness": cube({"roughness_map": image}),
        "lightmap": cube({"lightmap": image}),
        "apply_layer": cube({"layers": [{"texture": image}]}),
        "cutout": cube({"texture": holes, "alpha": "mask"}),
        "in_layers": cube({"opacity": 0.5}),
        "let_light_through": cube({"transmission": 1}),
        "layered": cube({"ior": 2}),
        "clearcoat": cube({"clearcoat": 1}),
        "sheen": cube({"sheen": 1}),
        "iridescence": cube({"iridescence": 1}),
        "anisotropy": cube({"anisotropy": 1}),
        "look_behind": cube({"transmission": {"tint": 1}}),
        "volume": cube({"transmission": 1, "volume": 1}),
        "thin_line": (lit((8, 8), {}, [wire]), ()),
        "keep_lines": cube(render={"edges": True}),
        "tone": cube(image={"tonemap": "neutral"}),
        "trace": cube(lights=[bulb | {"shadows": True}]),
        "trace_occlusion": cube(render={"occlusion": True}),
        "find_alpha": cube({"opacity": 0.5}, render={"occlusion": True}),
        "draw_ground": cube(render={"occlusion": True}, ground=True),
        "record": cube(data=["depth"]),
        "overdraw": cube(data=["overdraw"]),
    }
    scenes = json.dumps(list(features.values()))
    output = subprocess.check_output([sys.executable, "-c", SCRIPT], input=scenes, text=True)
    news = dict(zip(features, map(json.loads, output.splitlines()), strict=True))
    first_needed = {
        word: next(
            (step for step, names in news.items() if any(word in one for one in names)), None
        )
        for word in features
    }
    assert first_needed == {word: word for word in features}


@pytest.mark.parametrize("key", ["normal_map", "roughness_map", "occlusion_map", "emission_map"])
def test_an_unlit_scene_does_not_decode_the_maps_that_only_light_needs(key, tmp_path):
    (broken := tmp_path / "broken.png").write_text("not an image")
    objects = [{"shape": "cube", "material": {key: str(broken)}}]
    assert draw(lit((3, 3), {}, objects, render={"shading": "unlit"})).color[1, 1].min() == 255
