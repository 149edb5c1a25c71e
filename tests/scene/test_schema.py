import copy
import json
import random
import re
from pathlib import Path

import jsonschema
import numpy as np
import pytest

from rastercli import load_scene
from rastercli.formats.scene.load import scene_problems
from rastercli.formats.scene.schema import scene_schema
from rastercli.formats.scene.yaml_reader import read_yaml

ROOT = Path(__file__).parents[2]
SCHEMA = scene_schema()
VALIDATOR = jsonschema.Draft202012Validator(SCHEMA)

SAMPLE = {
    "version": 1,
    "image": {"size": [8, 8], "background": "Red", "samples": 2, "supersample": True},
    "camera": {"position": [1, 2, 3], "up": [0, 1, 0], "projection": "perspective", "fov": 30},
    "views": [{"name": "a", "camera_to_world": np.eye(4).tolist()}],
    "render": {"filter": "EWA", "mip_level": None, "max_anisotropy": 4},
    "lights": [{"type": "spot", "position": [0, 1, 0], "angle": 10, "color": [1, 0, 0]}],
    "environment": {"map": "a.png"},
    "materials": {"m": {"texture": {"file": "a.png", "wrap": "clamp", "scale": 2}, "opacity": 1}},
    "objects": [
        {"shape": "cube", "scale": 2, "instances": [{"rotate": [0, 1, 0]}]},
        {"children": [{"mesh": {"positions": [[0, 0, 0]], "faces": [[0, 0, 0]]}}]},
    ],
    "test": {"debug": ["mip"], "max_pixels": "1%"},
}
VALUES = [None, True, "no", 0, -1, 0.5, 2, 1e6, "a.png", "#fff", "../a", [], [1, 2], [0, 0, 0], {}]
# No schema can see these: they depend on the disk, or compare one value with another.
BEYOND_A_SCHEMA = "cannot find|out of range|nothing to draw; give it faces"


def entries(node, keys=()):
    children = node.items() if isinstance(node, dict) else enumerate(node)
    for key, value in children:
        yield (*keys, key)
        if isinstance(value, dict | list):
            yield from entries(value, (*keys, key))


def changed(keys, value):
    node = scene = copy.deepcopy(SAMPLE)
    for key in keys[:-1]:
        node = node[key]
    node[keys[-1]] = value
    return scene


def test_the_command_prints_a_valid_schema_without_numba(raster):
    result = raster("schema", env={"PYTHONPROFILEIMPORTTIME": "1"})
    jsonschema.Draft202012Validator.check_schema(json.loads(result.stdout))
    assert json.loads(result.stdout) == SCHEMA
    assert "numpy" in result.stderr and "numba" not in result.stderr


def test_the_schema_and_the_loader_agree(write):
    write("a.png")
    assert VALIDATOR.is_valid(SAMPLE) and load_scene(SAMPLE)
    generator = random.Random(0)
    for keys in entries(SAMPLE):
        for value in generator.sample(VALUES, 4):
            scene = changed(keys, value)
            problems = [str(problem) for problem in scene_problems(scene)[1]]
            if not any(re.search(BEYOND_A_SCHEMA, problem) for problem in problems):
                assert VALIDATOR.is_valid(scene) == (not problems), (keys, value, problems)


@pytest.mark.parametrize(
    ("keys", "value"),
    [
        (["imgae"], {}),
        (["camera", "frustum"], {"left": 0, "right": 1, "bottom": 0, "top": 1}),
        (["camera", "projection"], "Orthographic"),
        (["camera", "near"], 0),
        (["lights", 0, "type"], "point"),
        (["objects", 0, "mesh"], "a.png"),
        (["objects", 0, "matrix"], np.eye(4).tolist()),
    ],
)
def test_both_refuse_keys_that_do_not_belong(write, keys, value):
    write("a.png")
    scene = changed(keys, value)
    assert not VALIDATOR.is_valid(scene) and scene_problems(scene)[1]


def test_an_environment_needs_a_map_unless_it_inherits_one():
    scene = {"environment": {"rotate": 90}, "objects": [{"shape": "cube"}]}
    assert not VALIDATOR.is_valid(scene) and scene_problems(scene)[1]
    scene["preset"] = "studio"
    assert VALIDATOR.is_valid(scene) and load_scene(scene).environment.rotate == 90


def validate_folder(folder):
    paths = sorted(folder.rglob("*.yaml"))
    assert paths
    for path in paths:
        VALIDATOR.validate(read_yaml(path.read_text(encoding="utf-8"), path))


def test_the_examples_validate():
    validate_folder(ROOT / "scenes")


def test_the_benchmark_scenes_validate(assets):
    if not (folder := assets.parent / "bench").is_dir():
        pytest.skip("there is no bench folder beside RASTER_ASSETS")
    validate_folder(folder)


def test_the_manuals_examples_validate():
    manual = (ROOT / "docs" / "scene.md").read_text(encoding="utf-8")
    examples = re.findall(r"```yaml\n(.*?)```", manual, re.DOTALL)
    assert examples
    for example in examples:
        VALIDATOR.validate({"objects": [], **read_yaml(example, "the manual")})


def test_the_manual_names_every_key():
    pages = (ROOT / "docs" / name for name in ("scene.md", "materials.md"))
    manual = "".join(page.read_text(encoding="utf-8") for page in pages)
    keys = {
        key for part in [SCHEMA, *SCHEMA["$defs"].values()] for key in part.get("properties", ())
    }
    assert len(keys) > 90
    assert [key for key in sorted(keys) if f"`{key}`" not in manual] == []
