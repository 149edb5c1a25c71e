import copy

import numpy as np
import pytest

from rastercli import RasterError, load_scene
from rastercli.formats.scene.load import parse_setting, parse_size

BASE = """\
    image: {size: [64, 32], samples: 1}
    camera: {position: [0, 0, 5], look_at: [0, 0, 0], fov: 30}
    lights: [{type: ambient}, {type: directional}]
    materials:
      wood: {texture: wood.png, roughness: 0.1}
    objects: [{mesh: cow.obj, material: wood}]
    """


@pytest.fixture
def base(write):
    write("common/wood.png"), write("common/cow.obj")
    return write("common/base.yaml", BASE)


def test_mappings_merge_lists_replace_and_paths_stay_with_their_file(write, base):
    bump = write("shots/bump.png")
    text = """\
        extends: ../common/base.yaml
        image: {samples: 8}
        lights: [{type: ambient, intensity: 3}]
        materials: {wood: {bump_map: bump.png, texture: {wrap: clamp}}}
        """
    scene = load_scene(path := write("shots/a.yaml", text))
    wood = scene.objects[0].material
    assert (scene.image.size, scene.image.samples) == ((64, 32), 8)
    assert [light.intensity for light in scene.lights] == [3]
    assert (wood.roughness, wood.texture.wrap) == (0.1, ("clamp", "clamp"))
    assert (wood.texture.image.path, wood.bump_map.image.path) == (base.with_name("wood.png"), bump)
    assert scene.objects[0].mesh == base.with_name("cow.obj")
    assert scene.origin.files == (path, base)
    assert scene.origin.locate("camera", "fov")[:2] == (base, 2)
    assert scene.origin.locate("image", "samples")[:2] == (path, 2)


def test_newer_camera_keys_displace_older(write, base):
    text = "extends: common/base.yaml\ncamera: {direction: [1, 0, 0], projection: orthographic}"
    camera = load_scene(write("a.yaml", text)).camera
    assert (camera.position, camera.look_at, camera.fov) == ((0, 0, 5), None, None)
    camera = load_scene(base, {"camera.camera_to_world": np.eye(4)}).camera
    assert (camera.position, camera.look_at, camera.fov) == (None, None, 30)


def test_an_error_in_the_base_names_the_base(write):
    write("base.yaml", "objects: []\nrender: {cul: back}")
    with pytest.raises(RasterError, match=r"^base\.yaml:2:"):
        load_scene(write("a.yaml", "extends: base.yaml\nrender: {shading: unlit}"))


def test_a_cycle_of_files(write):
    write("b.yaml", "extends: ./a.yaml")
    with pytest.raises(RasterError, match=r"b\.yaml:1:.*a\.yaml -> b\.yaml -> a\.yaml"):
        load_scene(write("a.yaml", "extends: b.yaml"))


def test_overrides(write, base):
    other = write("other.png")
    settings = {
        "render.filter": "EWA",
        "camera.position.1": 2,
        "camera.fov": None,
        "lights[1].shadows": True,
        "objects.1": {"shape": "cone", "name": "hat", "material": "wood"},
        "objects.hat.scale": 3,
        "objects.0.material.texture": "other.png",
        "materials.wood.texture.scale": 4,
    }
    scene = load_scene(base, settings)
    cow, hat = scene.objects
    assert (scene.render.filter, scene.camera.position, scene.camera.fov) == (
        "ewa",
        (0, 2, 5),
        None,
    )
    assert scene.lights[1].shadows and hat.scale == (3, 3, 3)
    assert (cow.material.texture.image.path, cow.material.roughness) == (other, 0.1)
    assert hat.material.texture.image.path == base.with_name("wood.png")
    assert hat.material.texture.transform == ((4, 0, 0), (0, 4, 0))


def test_an_override_finds_an_object_by_its_file_or_shape_unless_another_has_that_name(write):
    write("meshes/cow.obj")
    objects = "[{shape: cube}, {mesh: meshes/cow.obj}, {shape: cone}, {shape: plane, name: cube}]"
    settings = {"objects.cow.scale": 2, "objects.cone.scale": 3, "objects.cube.scale": 4}
    scene = load_scene(path := write("farm.yaml", f"objects: {objects}"), settings)
    assert [entry.scale[0] for entry in scene.objects] == [1, 2, 3, 4]
    with pytest.raises(RasterError, match="no 'plane'"):
        load_scene(path, {"objects.plane.scale": 2})


def test_an_override_changes_neither_an_alias_nor_the_callers_dict(load):
    scene = load("objects: [&a {shape: cube}, *a]", {"objects.1.scale": 2})
    assert [entry.scale[0] for entry in scene.objects] == [1, 2]
    source = {"objects": [{"shape": "cube", "scale": 2}]}
    before = copy.deepcopy(source)
    assert load_scene(source, {"objects.0.matrix": np.eye(4)}).objects[0].scale == (1, 1, 1)
    assert source == before


def test_a_name_with_dots(load):
    scene = load("materials: {Material.001: {}}", {"materials.Material.001.metallic": 1})
    assert scene.materials["Material.001"].metallic == 1


@pytest.mark.parametrize(
    ("key", "value", "cause"),
    [
        ("render.filtr", "ewa", "did you mean 'filter'?"),
        ("rendr.filter", "ewa", "did you mean 'render'?"),
        ("image.samples", 3, "1, 2, 4, 8 or 16"),
        ("objects.5.scale", 2, "a length of 1"),
        ("objects.1.scale", 2, "nothing to draw"),
        ("objects.scale", 2, "objects.0"),
        ("image.samples.x", 2, "no part 'x'"),
        ("image..size", 2, "name a key"),
        ("objects.0.mesh", "gone.obj", "cannot find"),
    ],
)
def test_a_bad_override_is_named(refusal, key, value, cause):
    message = refusal("image: {samples: 1}", {key: value})
    assert message.startswith(f"--set {key}: ") and cause in message


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("#ff0000", "#ff0000"), ("1e-2", 0.01), ("no", "no"), ("null", None), ("'1'", "1"),
        ("[1, 2]", [1, 2]), ("{color: #f00}", {"color": "#f00"}), ("a=b #1: c", "a=b #1: c"),
        ("C:\\a b.obj", "C:\\a b.obj"),
    ],
)  # fmt: skip
def test_parse_setting(text, value):
    assert parse_setting(f"a.b={text}") == ("a.b", value)


@pytest.mark.parametrize("setting", ["render.filter", "=1", "a=[1, 2"])
def test_bad_settings(setting):
    with pytest.raises(RasterError, match=r"^--set"):
        parse_setting(setting)


def test_parse_size():
    assert parse_size("640x480") == parse_size("640 X 480") == (640, 480)
    for text, cause in [("640", "1280x720"), ("0x4", "from 1"), ("900000x1", "32,768")]:
        with pytest.raises(RasterError, match=f"^--size: .*{cause}"):
            parse_size(text)
