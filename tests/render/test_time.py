"""Time in a scene, and views that are frames."""

import json

import numpy as np
import pytest

from rastercli import RasterError, Renderer, load_scene
from rastercli.formats.scene.views import iter_views
from tests.reference.scenes import gltf

TRIANGLE = [[-0.5, -0.5, 0], [0.5, -0.5, 0], [0, 0.5, 0]]


@pytest.fixture
def model(tmp_path):
    """Right moves 8 along X in two seconds, and Up moves 1 along Y in one."""
    path = gltf(tmp_path, {"POSITION": TRIANGLE}, nodes=[{"mesh": 0}])
    document, data = (
        json.loads((tmp_path / "model.gltf").read_text()),
        (tmp_path / "model.bin").read_bytes(),
    )
    document["animations"] = []
    for name, seconds, end in (("Right", 2, [8, 0, 0]), ("Up", 1, [0, 1, 0])):
        for kind, rows in (("SCALAR", [0, seconds]), ("VEC3", [[0, 0, 0], end])):
            accessor = {"bufferView": 0, "byteOffset": len(data), "componentType": 5126}
            document["accessors"].append(accessor | {"count": 2, "type": kind})
            data += np.float32(rows).tobytes()
        last = len(document["accessors"]) - 1
        channel = {"sampler": 0, "target": {"node": 0, "path": "translation"}}
        samplers = [{"input": last - 1, "output": last}]
        document["animations"].append({"name": name, "channels": [channel], "samplers": samplers})
    document["bufferViews"][0]["byteLength"] = document["buffers"][0]["byteLength"] = len(data)
    (tmp_path / "model.bin").write_bytes(data)
    (tmp_path / "model.gltf").write_text(json.dumps(document))
    return path


def scene(model, entry=None, **keys):
    return {"image": {"size": [64, 32]}, "objects": [{"mesh": model, **(entry or {})}], **keys}


@pytest.mark.parametrize(
    ("animation", "time", "offset"),
    [(None, 0.5, [2, 0, 0]), ("Up", 0.5, [0, 0.5, 0]), (1, 9, [0, 1, 0]), ("Right", -1, [0, 0, 0])],
)
def test_time_poses_the_chosen_clip(model, animation, time, offset):
    camera = {"position": [0, 0, 6], "look_at": [0, 0, 0]}
    expected = Renderer(scene(model, {"translate": offset}, camera=camera)).render().color
    in_scene = Renderer(scene(model, {"animation": animation}, camera=camera, time=time))
    keys = {"time": time, "objects": {"model": {"animation": animation}}}
    assert np.array_equal(in_scene.render().color, expected)
    assert np.array_equal(Renderer(scene(model, camera=camera)).render(**keys).color, expected)


@pytest.mark.parametrize(
    ("animation", "says"), [("right", "did you mean 'Right'"), (2, "it has 2")]
)
def test_a_wrong_clip_is_refused_even_at_rest(model, animation, says):
    with pytest.raises(RasterError, match=says):
        Renderer(scene(model, {"animation": animation}))


@pytest.mark.parametrize(
    ("frames", "entry", "times"),
    [
        ({"fps": 2}, {}, [0, 0.5, 1, 1.5]),
        ({"fps": 2}, {"animation": "Up"}, [0, 0.5]),
        ({"fps": 10, "start": 0.1, "end": 0.4}, {}, [0.1, 0.2, 0.3]),
        ({"fps": 2, "end": 1.01}, {}, [0, 0.5, 1]),
        ({}, {}, [n / 24 for n in range(48)]),
    ],
)
def test_frames_stop_short_of_the_end(model, frames, entry, times):
    views = iter_views(load_scene(scene(model, entry, views={"frames": frames})))
    assert [view.changes.scene["time"] for view in views] == pytest.approx(times)


def test_frames_and_an_orbit_make_one_turn(model):
    views = iter_views(load_scene(scene(model, views={"frames": {"fps": 2}, "orbit": {}})))
    assert [view.camera.azimuth for view in views] == [0, 90, 180, 270]


@pytest.mark.parametrize(
    ("frames", "says"), [({}, "need an end"), ({"start": 3, "end": 2}, "from 3 to 2")]
)
def test_frames_that_cannot_be_counted(frames, says):
    with pytest.raises(RasterError, match=says):
        load_scene({"objects": [{"shape": "cube"}], "views": {"frames": frames}})


def test_one_fitted_camera_holds_every_frame(model, raster, tmp_path):
    (tmp_path / "s.json").write_text(json.dumps(scene(model, views={"frames": {"fps": 2}})))
    assert (
        raster("render", "s.json", "-o", "out/{view}.png", "--data", "object,camera").returncode
        == 0
    )
    cameras = [json.loads(path.read_text()) for path in sorted(tmp_path.glob("out/*.camera.json"))]
    assert len(cameras) == 4 and len({str(one["world_to_camera"]) for one in cameras}) == 1
    for seen in map(np.load, tmp_path.glob("out/*.object.npy")):
        assert seen.any() and seen.sum() == seen[1:-1, 1:-1].sum()
