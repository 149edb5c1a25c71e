import pickle
import random
from pathlib import Path

import numpy as np
import pytest

from rastercli import RasterError, load_scene
from rastercli.formats.scene.load import scene_problems
from rastercli.scene import description

TRIANGLE = [[0, 0, 0], [1, 0, 0], [0, 1, 0]]
GREY = 0.21586050011389926  # ((128 / 255 + 0.055) / 1.055) ** 2.4


def test_defaults(load):
    scene = load("")
    assert (scene.image.size, scene.image.samples) == ((1280, 720), 4)
    assert [round(255 * c) for c in scene.image.background.srgb] == [0x20, 0x24, 0x2B, 255]
    assert (scene.render.filter, scene.render.max_anisotropy) == ("anisotropic", 16)
    assert scene.camera.fov is scene.camera.up is scene.lights is scene.views is None


def test_keywords_in_any_case(load):
    scene = load("render: {filter: Bilinear-MIP}\nlights: [{type: Spot, position: [0, 3, 0]}]")
    assert scene.render.filter == "bilinear-mip"
    assert scene.lights == (description.SpotLight((0, 3, 0), angle=30, softness=0.2),)


def test_yes_is_true_only_where_a_switch_belongs(load):
    scene = load("image: {supersample: yes}\nobjects: [{name: no, shape: cube}]")
    assert scene.image.supersample is True and scene.objects[0].name == "no"


@pytest.mark.parametrize("name", ["007", "1.10", "1e3", "12", "true", "Café 木"])
def test_names_keep_their_spelling(load, name):
    scene = load(
        f"materials: {{{name}: }}\nobjects: [{{name: {name}, shape: cube, material: {name}}}]"
    )
    assert scene.objects[0].name == scene.objects[0].material.name == name


@pytest.mark.parametrize(
    ("text", "linear"),
    [
        ('"#f00"', (1, 0, 0, 1)),
        ('"#FF8000"', (1, GREY, 0, 1)),
        ('"#00008080"', (0, 0, GREY, 128 / 255)),
        ("Navy", (0, 0, GREY, 1)),
        ("[1, 0, 0.02]", (1, 0, 0.02 / 12.92, 1)),
        ("[0,1,0,0.5]", (0, 1, 0, 0.5)),
        ("TRANSPARENT", (0, 0, 0, 0)),
    ],
)
def test_colours(load, text, linear):
    scene = load(f"image: {{background: {text}}}")
    assert scene.image.background.linear == pytest.approx(linear, abs=1e-12)
    assert scene.origin.warnings == ()


def test_a_colour_that_may_hold_a_decimal_comma_warns(load):
    (warning,) = load("image: {background: [0,1, 0, 0]}").origin.warnings
    assert "scene.yaml:1" in warning and "decimal comma" in warning


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("image:\n  sampels: 4", 2, "unknown key 'sampels' in image; did you mean 'samples'?"),
        ("camera:\n  target: [0, 0, 0]", 2, "did you mean 'look_at'?"),
        ("camera: {fov:45}", 1, "space after the colon"),
        ("image:\n  background: #ff0000", 2, "quotes"),
        ("image:\n  background: ff0000", 2, '"#ff0000"'),
        ("image:\n  background: [255, 0, 0]", 2, '0 to 255; divide by 255, or write "#ff0000"'),
        ("image:\n  background: [0,5, 0, 0]", 2, "decimal comma"),
        ("image:\n  background: whte", 2, "did you mean 'white'?"),
        ("image:\n  background: environment", 2, "no environment"),
        ("image:\n  size: [900000, 10]", 2, "32,768"),
        ("image:\n  size: [0, 10]", 2, "from 1 to"),
        ("image:\n  samples: 3", 2, "1, 2, 4, 8 or 16"),
        ("image:\n  samples: true", 2, "not true"),
        ("version: 2", 1, "expected 1"),
        ("camera:\n  fov: 45,5", 2, "decimal comma"),
        ("camera: {fov: 45,5}", 1, "decimal comma"),
        ("camera:\n  position: [1,5, 2, 3]", 2, "decimal comma"),
        ("camera:\n  position: [1 2 3]", 2, "commas between"),
        ("camera:\n  position: 1, 2, 3", 2, "[ ]"),
        ("camera:\n  position:\n    - 1\n    - two\n    - 3", 4, "expected a number, not 'two'"),
        ("camera:\n  position: [\u22121, 2, 3]", 2, "minus"),
        ("camera:\n  position: [.nan, 2, 3]", 2, "finite"),
        (f"camera:\n  far: {'9' * 5000}", 2, "finite"),
        ("camera:\n  fov: 180", 2, "below 180"),
        ("camera:\n  near: 0", 2, "above 0"),
        ("camera:\n  up: [0, 0, 0]", 2, "points nowhere"),
        ("camera:\n  look_at: [0, 0, 0]\n  direction: [1, 0, 0]", 3, "conflicts with 'look_at'"),
        ("camera:\n  projection: orthographic\n  fov: 30", 3, "orthographic"),
        ("camera:\n  height: 3", 2, "orthographic"),
        ("camera:\n  frustum: {left: 1, right: 1, bottom: 0, top: 1}", 2, "greater than 'left'"),
        ("camera:\n  intrinsics: {fx: 1, fy: 1, cx: 0}", 2, "'cy' is missing"),
        ("render:\n  filter: trilinar", 2, "did you mean 'trilinear'?"),
        ("lights:\n  - {color: red}", 2, "'type' is missing"),
        ("lights:\n  - {type: ambient, shadows: true}", 2, "directional"),
        ("test:\n  max_pixels: 200%", 2, "0% to 100%"),
        ("objects:\n  shape: cube", 1, "expected a list"),
        ("objects:\n  - name: a", 2, "nothing to draw"),
        (f"objects:\n  - shape: cube\n    matrix: {[[5, 0, 0, 1]] * 4}", 3, "transposing"),
        ("materials: {wood: {}}\nobjects:\n  - {shape: cube, material: wod}", 3, "'wood'?"),
        ("objects:\n  - mesh: cow.obj", 2, "cannot find the file cow.obj"),
        ("objects:\n  - mesh: https://example.com/cow.obj", 2, "never downloads"),
        ("extends: scene.yaml", 1, "extends itself"),
        ("extends: base.yaml", 1, "cannot find the file base.yaml"),
    ],
)  # fmt: skip
def test_bad_scenes_name_the_line_and_the_cause(refusal, text, line, cause):
    message = refusal(text)
    assert message.startswith(f"scene.yaml:{line}:") and cause in message


@pytest.mark.parametrize(
    ("key", "value", "cause"),
    [
        ("faces", "[0, 1, 3]", "index 3 is out of range"),
        ("faces", "[0, 1, 2, 9]", "index 9 is out of range"),
        ("faces", "[0, 1, -1]", "not -1"),
        ("faces", "[0, 1, 1.5]", "whole number"),
        ("faces", "[0, 1, true]", "not true"),
        ("faces", "[0, 1, 4294967296]", "4294967296"),
        ("faces", "[0, 1]", "3 or more"),
        ("lines", "[0, 3]", "index 3 is out of range"),
        ("normals", "[0, x, 1]", "not 'x'"),
        ("normals", "[0, .inf, 1]", "finite"),
        ("normals", "[0, 1]", "list of 3"),
        ("colors", "[255, 0, 0]", "0 to 255"),
    ],
)
def test_a_bad_row_of_an_inline_mesh_names_its_own_line(refusal, key, value, cause):
    rows = f"      {key}:\n        - [0, 1, 1]\n        - {value}\n        - [0, 1, 1]"
    message = refusal(
        f"objects:\n  - mesh:\n      positions: {TRIANGLE}\n      points: [0]\n{rows}"
    )
    assert message.startswith("scene.yaml:7:") and cause in message


def test_attributes_must_match_the_positions(refusal):
    mesh = f"{{positions: {TRIANGLE}, faces: [[0, 1, 2]], uvs: [[0, 0]]}}"
    assert "1 of these for 3 positions" in refusal(f"objects: [{{mesh: {mesh}}}]")


def test_inline_colours_are_srgb_and_lines_become_segments(load):
    mesh = f"{{positions: {TRIANGLE}, lines: [[0, 1, 2]], colors: [navy, '#f00', [0, 1, 0, 0.5]]}}"
    mesh = load(f"objects: [{{mesh: {mesh}}}]").objects[0].mesh
    np.testing.assert_allclose(mesh.colors, [[0, 0, GREY, 1], [1, 0, 0, 1], [0, 1, 0, 0.5]])
    assert mesh.lines.tolist() == [[0, 1], [1, 2]]


@pytest.mark.parametrize("text", ["", "# only a comment\n", "---\n"])
def test_an_empty_file(write, text):
    with pytest.raises(RasterError, match=r"a\.yaml:1: this file is empty"):
        load_scene(write("a.yaml", text))


def test_files_that_are_not_scenes(write):
    with pytest.raises(RasterError, match=r"neither a scene .* nor a mesh"):
        load_scene(write("a.blend", b"BLENDER\0\x1a\0"))
    with pytest.raises(RasterError, match=r"a\.yaml: 'objects' is missing"):
        load_scene(write("a.yaml", "version: 1"))
    with pytest.raises(RasterError, match=r"cannot read b\.yaml"):
        load_scene("b.yaml")


def test_a_bare_mesh_is_a_scene(write):
    path = write("Cow.OBJ", "v 0 0 0")
    scene = load_scene("Cow.OBJ", {"objects.0.scale": 2})
    assert [(entry.mesh, entry.scale) for entry in scene.objects] == [(path, (2, 2, 2))]
    assert scene.origin.name == "Cow"


def test_windows_paths_and_wrong_case(write, load, refusal):
    path = write("my models/vaché.obj")
    assert load("objects: [{mesh: my models\\vaché.obj}]").objects[0].mesh == path
    assert "did you mean 'vaché.obj'?" in refusal("objects: [{mesh: my models/VACHÉ.obj}]")


def test_accents_match_however_they_are_encoded(write, load):
    path = write("cafe\u0301.obj")
    scene = load("materials: {é: }\nobjects: [{mesh: café.obj, material: e\u0301}]")
    assert scene.objects[0].mesh.samefile(path) and scene.objects[0].material.name == "é"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_files_saved_on_windows(write, encoding):
    text = "objects:\r\n  - shape: cube\r\n    name: Zoë"
    scene = load_scene(write("a.yaml", text.encode(encoding)))
    assert (scene.objects[0].name, scene.origin.locate("objects", 0, "name").line) == ("Zoë", 3)
    assert len(scene.origin.warnings) == (encoding == "cp1252")


def test_a_dict_with_arrays(write):
    texture, positions = write("wood.png"), np.array(TRIANGLE, np.float32)
    mesh = {
        "positions": positions,
        "faces": np.array([[0, 1, 2]], np.uint16),
        "colors": np.full((3, 3), 128, np.uint8),
    }
    scene = load_scene(
        {
            "image": {"size": np.array([8, 4]), "samples": np.int64(2), "supersample": np.True_},
            "camera": {"camera_to_world": np.eye(4), "fov": np.float32(30)},
            "objects": ({"mesh": mesh, "material": {"texture": Path("wood.png")}},),
        }
    )
    positions[1, 0] = np.nan  # the scene was checked, so it must not see this
    loaded = scene.objects[0]
    assert loaded.mesh.positions.tolist() == TRIANGLE and loaded.mesh.faces.dtype == np.int32
    np.testing.assert_allclose(loaded.mesh.colors, [[GREY, GREY, GREY, 1]] * 3)
    assert (scene.image.size, scene.camera.fov) == ((8, 4), 30)
    assert loaded.material.texture.image.path == texture
    with pytest.raises(RasterError, match=r"^objects\.0\.mesh\.positions\.1\.0: .*finite"):
        load_scene({"objects": [{"mesh": mesh}]})


def test_a_dict_that_holds_itself():
    entry = {"shape": "cube"}
    entry["children"] = [entry, entry]
    with pytest.raises(RasterError, match="100 levels"):
        load_scene({"objects": [entry]})


def test_all_problems_come_at_once_with_what_is_sound(write):
    write("cow.obj")
    text = """\
        image: {sampels: 4, size: [0, 1]}
        materials: {wood: {texture: gone.png, color: nocolor}}
        objects:
          - {mesh: gone.obj, material: wood}
          - {mesh: cow.obj, scale: big}
        camera: {fov: 0}
        """
    scene, problems = scene_problems(write("a.yaml", text))
    assert [int(str(problem).split(":")[1]) for problem in problems] == [1, 1, 2, 5, 6, 2, 4]
    assert [entry.mesh.name for entry in scene.objects] == ["cow.obj"]


def test_problems_stop_at_a_readable_number():
    _, problems = scene_problems({"objects": [{"shape": f"s{n}"} for n in range(5000)]})
    assert len(problems) == 201 and "stopped" in str(problems[-1])


def test_locate_falls_back_to_the_enclosing_key(load):
    scene = load("version: 1\ncamera:\n  fov: 30\n  near: 1\nviews:\n  - {}\n  - {near: 2}")
    origin = pickle.loads(pickle.dumps(scene)).origin
    assert origin.locate("camera", "near")[1:] == (4, 3)
    assert origin.locate("camera", "far").line == 2
    assert origin.locate("render", "cull") == (origin.path, None, None)
    lines = [origin.locate_camera(view.camera.view_index, "near").line for view in scene.views]
    assert lines == [4, 7]


def test_damaged_files_give_a_scene_or_a_clear_error(write):
    write("a.png")
    text = f"""\
image: {{size: [8, 8], background: "#123"}}
camera: &c {{position: [1, 2, 3], fov: 30}}
views: [{{<<: *c, name: a}}]
lights: [{{type: spot, position: [0, 1, 0], color: [1, 0, 0]}}]
materials:
  m: {{texture: {{file: a.png, wrap: [clamp, repeat]}}, layers: [{{texture: a.png}}]}}
objects:
  - mesh: {{positions: {TRIANGLE}, faces: [[0, 1, 2]]}}
    material: m
    instances: [{{scale: 2}}]
""".encode()
    generator, outcomes = random.Random(1), set()
    for _ in range(600):
        start = generator.randrange(len(text))
        insert = generator.choice([b"", *(bytes([c]) for c in b"[]{},:-#&*!'\"\n\t 09e\0\xff")])
        damaged = text[:start] + insert + text[start + generator.choice([0, 1, 3, 9999]) :]
        scene, problems = scene_problems(write("a.yaml", damaged))
        assert (scene or problems) and all(str(p).startswith("a.yaml") for p in problems)
        outcomes.add(bool(problems))
    assert outcomes == {False, True}
