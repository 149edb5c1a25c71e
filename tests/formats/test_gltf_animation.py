"""Clips, against values worked by hand and a float64 reference."""

import json
import math
from hashlib import sha256

import numpy as np
import pytest

from rastercli.core.errors import RasterError
from rastercli.core.files import LoadLog
from rastercli.core.portable import arctan
from rastercli.core.root import Root
from rastercli.formats.models import load_model
from rastercli.scene.animation import pose_at
from tests.reference.animation import Glb
from tests.reference.meshes import placed

pytestmark = pytest.mark.filterwarnings("error")

INTERPOLATIONS = ["STEP", "LINEAR", "CUBICSPLINE"]
SLIDE = [[0, 0, 0], [4, 0, 0]]
NAN = float("nan")


@pytest.fixture
def at(read, gltf):
    """The pose of the document's first clip."""
    return lambda time: pose_at(read("a.glb", gltf.glb()).model, 0, time, LoadLog())


def assert_as_reference(model, data, clip, time):
    expected = Glb(data).pose(clip, time)
    found = placed(model, pose_at(model, clip, time, log := LoadLog()))
    assert log.warnings == []
    for one, (matrix, corners) in zip(found, expected, strict=True):
        np.testing.assert_allclose(one.model_from_mesh, matrix, rtol=1e-9, atol=1e-9)
        positions = one.mesh.positions[one.mesh.indices].reshape(-1, 3)
        np.testing.assert_allclose(positions, corners["POSITION"], rtol=1e-9, atol=1e-9)
        for name, values in {"NORMAL": one.mesh.normals, "TANGENT": one.mesh.tangents}.items():
            if name in corners:
                np.testing.assert_allclose(np.concatenate(values), corners[name], atol=1e-6)


def rig(gltf, interpolation, seed):
    """A morphing mesh, once on a skin of three joint sets and once below a joint."""
    random = np.random.RandomState(seed)  # whose numbers never change

    def floats(*shape):
        return np.float32(random.randint(-999, 1000, shape) / 512)

    for name, width in {"POSITION": 3, "NORMAL": 3, "TANGENT": 4}.items():
        gltf.attribute(name, floats(30, width))
    for number in range(3):
        gltf.attribute(f"JOINTS_{number}", np.uint8(random.randint(0, 3, (30, 4))))
        gltf.attribute(
            f"WEIGHTS_{number}", np.uint8(random.randint(0, 99, (30, 4))), normalized=True
        )
    gltf.primitive["targets"] = [
        {name: gltf.accessor(floats(30, 3)) for name in names}
        for names in (["POSITION", "NORMAL", "TANGENT"], ["POSITION"])
    ]
    binds = floats(3, 4, 4)
    binds[:, :, 3] = 0, 0, 0, 1
    gltf.update(
        nodes=[
            {"mesh": 0, "skin": 0, "translation": [9, 9, 9]},
            {"children": [2], "scale": [1, -2, 1]},
            {"children": [4], "rotation": [1, 2, 3, 4]},
            {"translation": [1, 2, 3]},  # a joint outside the scene
            {"mesh": 0, "weights": [0.5, 0]},
        ],
        scenes=[{"nodes": [0, 1]}],
        skins=[{"joints": [1, 2, 3], "inverseBindMatrices": gltf.accessor(binds.reshape(3, 16))}],
    )
    channels = [(1, "rotation", 4), (2, "translation", 3), (2, "scale", 3), (3, "rotation", 4)]
    for node, path, width in [*channels, (0, "weights", 2), (4, "weights", 2)]:
        times = np.cumsum(random.randint(1, 9, random.randint(1, 12))) / 16
        values = floats(len(times) * (3 if interpolation == "CUBICSPLINE" else 1), width)
        gltf.animate(node, path, times, values.ravel() if width == 2 else values, interpolation)
    return gltf.glb()


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("interpolation", INTERPOLATIONS)
def test_random_rigs_agree_with_the_reference(read, gltf, interpolation, seed):
    model = read("a.glb", data := rig(gltf, interpolation, seed)).model
    for time in (-1, 0.25, 0.3, 0.5, 0.77, 1.9, 99):
        assert_as_reference(model, data, 0, time)


@pytest.mark.parametrize(
    "name", ["Fox", "CesiumMan", "InterpolationTest", "MorphStressTest", "RecursiveSkeletons"]
)
def test_khronos_samples_agree_with_the_reference(assets, load, name):
    path = assets.parent / "khronos" / "models" / name / "glTF-Binary" / f"{name}.glb"
    if not path.is_file():
        pytest.skip("the Khronos sample models are not in khronos/models, beside RASTER_ASSETS")
    model = load(path).model
    assert model.clips
    for index, clip in enumerate(model.clips):
        for share in (0.37, 0.81):
            assert_as_reference(model, path.read_bytes(), index, share * clip.seconds)


def test_poses_have_the_same_bits_everywhere(read, gltf):
    digest = sha256()
    for interpolation in INTERPOLATIONS:
        gltf["animations"] = [{}]
        model = read("a.glb", rig(gltf, interpolation, 0)).model
        for one in placed(model, pose_at(model, 0, 0.77, LoadLog())):
            for array in one.model_from_mesh, one.mesh.positions, one.mesh.normals:
                digest.update(array.tobytes())
    assert digest.hexdigest()[:16] == "4621615987668878"


def test_the_arc_tangent_is_accurate():
    x = np.linspace(-1, 1, 2001)
    np.testing.assert_allclose(arctan(x), np.degrees(np.arctan(x)), rtol=2e-15)


@pytest.mark.parametrize(
    ("interpolation", "xs", "expected"),
    [
        ("STEP", [2, 6], [2, 2, 2, 6, 6]),
        ("LINEAR", [2, 6], [2, 2, 4, 6, 6]),
        ("CUBICSPLINE", [99, 2, 3, -1, 6, 99], [2, 2, 4 + 2 * (3 + 1) / 8, 6, 6]),
    ],
)
def test_keys_by_hand_and_the_ends_hold(gltf, at, interpolation, xs, expected):
    gltf.animate(0, "translation", [1, 3], [[x, 0, 0] for x in xs], interpolation)
    assert [at(time).model_from_mesh[0, 0, 3] for time in (-1e300, 1, 2, 3, 1e300)] == expected


def test_two_keys_at_one_time_are_a_jump(gltf, at):
    gltf.animate(0, "translation", [0, 1, 1, 2], [[x, 0, 0] for x in (0, 2, 10, 12)])
    assert [at(time).model_from_mesh[0, 0, 3] for time in (0.5, 1, 1.5)] == [1, 10, 11]


@pytest.mark.parametrize("sign", [1, -1])
def test_a_rotation_turns_the_short_way_at_an_even_speed(gltf, at, sign):
    keys = np.int8([[0, 0, 0, 127], [0, 0, sign * 90, sign * 90]])
    gltf.animate(0, "rotation", [0, 3], keys, normalized=True)
    assert at(1).model_from_mesh[0, :2, 0] == pytest.approx([math.sqrt(0.75), 0.5], abs=1e-15)


def test_a_node_with_a_matrix_keeps_what_is_not_animated(gltf, at):
    gltf["nodes"][0]["matrix"] = [0, 2, 0, 0, 3, 0, 0, 0, 0, 0, 4, 0, 7, 7, 7, 1]
    gltf.animate(0, "translation", [0, 1], SLIDE)
    assert at(1).model_from_mesh[0, :3].tolist() == [[0, 3, 0, 4], [2, 0, 0, 0], [0, 0, 4, 0]]


def test_instances_and_cameras_follow_their_nodes(gltf, at):
    attributes = {"TRANSLATION": gltf.accessor(np.float32([[1, 0, 0], [2, 0, 0]]))}
    gltf["nodes"][0] |= {"extensions": {"EXT_mesh_gpu_instancing": {"attributes": attributes}}}
    gltf["nodes"][0]["children"] = [1]
    gltf["nodes"].append({"camera": 0, "translation": [0, 0, 5]})
    gltf["cameras"] = [{"perspective": {"yfov": 1}}]
    gltf.animate(0, "translation", [0, 1], SLIDE)
    gltf.animate(1, "scale", [0, 1], [[3, 3, 3], [0, 0, 0]])
    for time in (0.5, 1):
        pose = at(time)
        assert pose.model_from_mesh[:, 0, 3].tolist() == [4 * time + 1, 4 * time + 2]
        expected = [[1, 0, 0, 4 * time], [0, 1, 0, 0], [0, 0, 1, 5]]
        assert pose.cameras[0].model_from_camera[:3].tolist() == expected


def test_what_a_clip_does_not_deform_is_reused(read, gltf):
    rig(gltf, "LINEAR", 0)
    gltf["nodes"][0]["weights"] = [0.25, 0.5]
    for node, path, values in (
        (4, "translation", SLIDE),
        (3, "translation", SLIDE),
        (4, "weights", [0, 1, 1, 0]),
    ):
        gltf["animations"].append({})
        gltf.animate(node, path, [0, 1], values)
    model = read("a.glb", data := gltf.glb()).model
    for clip, reused in enumerate([[False, False], [True, True], [False, True], [True, False]]):
        pairs = zip(
            pose_at(model, clip, 0.5, LoadLog()).submeshes, model.rest.submeshes, strict=True
        )
        assert [posed is rest for posed, rest in pairs] == reused
        assert_as_reference(model, data, clip, 0.5)


def test_clips_have_names_and_end_at_their_last_key(read, gltf):
    gltf["animations"] = [{}, {"name": "Walk"}]
    gltf.animate(0, "translation", [1, 2.5], SLIDE)
    gltf.animate(0, "scale", [0, 2], SLIDE)
    clips = read("a.glb", gltf.glb()).model.clips
    assert [(clip.name, clip.seconds) for clip in clips] == [("", 0), ("Walk", 2.5)]


DAMAGE = {
    "NaN or infinite": lambda gltf: gltf.animate(0, "scale", [0], [[1, NAN, 1]]),
    "finite numbers": lambda gltf: gltf.animate(0, "scale", [0, math.inf], SLIDE),
    "rising order": lambda gltf: gltf.animate(0, "scale", [1, 0], SLIDE),
    "has 2 values, but a scale channel of 2 keys needs 6": lambda gltf: gltf.animate(
        0, "scale", [0, 1], SLIDE, "CUBICSPLINE"
    ),
    "must be VEC4": lambda gltf: gltf.animate(0, "rotation", [0, 1], SLIDE),
    r"nodes\[5\] is out of range": lambda gltf: gltf.animate(5, "scale", [0, 1], SLIDE),
    "'SMOOTH'": lambda gltf: gltf.animate(0, "scale", [0, 1], SLIDE, "SMOOTH"),
    "not valid glTF": lambda gltf: gltf["animations"][-1].update(channels=3),
    r"accessors\[99\] is out of range": lambda gltf: (
        gltf.primitive.update(targets=[{"POSITION": 99}]),
        gltf.animate(0, "weights", [0], [1]),
    ),
}


@pytest.mark.parametrize("error", DAMAGE)
def test_a_damaged_clip_is_refused_only_when_it_is_used(read, gltf, error):
    gltf.animate(0, "translation", [0, 1], SLIDE)
    gltf["animations"].append({"name": "Bad"})
    DAMAGE[error](gltf)
    model, warnings = read("a.glb", gltf.glb())
    assert (warnings, pose_at(model, 0, 1, LoadLog()).model_from_mesh[0, 0, 3]) == ([], 4)
    with pytest.raises(RasterError, match=f"^a.glb: cannot play the animation 'Bad': .*{error}"):
        pose_at(model, 1, 0, LoadLog())


def test_keys_that_multiply_past_float32_are_refused(gltf, at):
    gltf["nodes"][0]["children"] = [1]
    gltf["nodes"].append({"mesh": 0, "scale": [1e30, 1, 1]})
    gltf.animate(0, "scale", [0], [[1e30, 1, 1]])
    with pytest.raises(RasterError, match=r"a\.glb: an animation takes the model to NaN or beyond"):
        at(0)


def test_an_unsupported_channel_warns_whoever_plays_it(read, gltf):
    gltf.animate(None, "pointer", [0, 3], [0, 1])
    gltf.animate(0, "translation", [0, 1], SLIDE)
    model, warnings = read("a.glb", gltf.glb())
    assert (warnings, model.clips[0].seconds) == ([], 3)
    assert pose_at(model, 0, 1, log := LoadLog()).model_from_mesh[0, 0, 3] == 4
    assert ["'pointer' channels, which are left out" in text for text in log.warnings] == [True]


def test_keys_in_a_file_of_their_own_are_an_input_once_played(write, gltf, tmp_path):
    gltf.animate(0, "translation", [0, 1], SLIDE)
    gltf["bufferViews"][-1].update(buffer=1, byteOffset=0)
    tree = json.loads(gltf.text())
    tree["buffers"].append({"uri": "../keys.bin"})
    path = write("in/a.gltf", json.dumps(tree))
    model = load_model(path, LoadLog())
    with pytest.raises(RasterError, match=r"cannot find '\.\./keys\.bin', which holds its keys"):
        pose_at(model, 0, 1, LoadLog())
    for keys in SLIDE, [[0, 0, 0], [8, 0, 0], [0, 0, 0]]:
        write("keys.bin", np.float32(keys).tobytes())
        assert pose_at(model, 0, 1, log := LoadLog()).model_from_mesh[0, 0, 3] == keys[1][0]
        assert [file.name for file in log.files] == ["keys.bin"]
    confined = load_model(path, LoadLog(root=Root(tmp_path / "in")))
    with pytest.raises(RasterError, match="outside"):
        pose_at(confined, 0, 1, LoadLog())
