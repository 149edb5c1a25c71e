import numpy as np
import pytest

from rastercli import RasterError
from rastercli.formats.scene.views import count_views, iter_views, override_camera
from rastercli.scene.description import Camera, View

CAMERA = "camera: {position: [0, 0, 5], look_at: [1, 0, 0], fov: 30, axes: opencv}\n"


def test_without_views_there_is_one_without_a_name(load):
    scene = load(CAMERA)
    assert list(iter_views(scene)) == [View(None, scene.camera)] and count_views(scene) == 1


def test_listed_views_override_the_camera(load):
    scene = load("views: [{name: 01, direction: [0, 0, 1]}, {fov: null}]\n" + CAMERA)
    first, second = iter_views(scene)
    assert (first.name, first.camera.look_at, first.camera.fov) == ("01", None, 30)
    assert (second.name, second.camera.look_at, second.camera.fov) == ("0001", (1, 0, 0), None)


def test_orbit(load):
    scene = load(CAMERA + "views: {orbit: {count: 4, elevation: 0}}")
    seen = [(view.name, view.camera.azimuth, view.camera.elevation) for view in iter_views(scene)]
    assert seen == [("0000", 0, 0), ("0001", 90, 0), ("0002", 180, 0), ("0003", 270, 0)]


def test_a_long_orbit_is_made_as_it_is_used(load):
    scene = load("views: {orbit: {count: 1e9}}")
    assert count_views(scene) == 10**9
    assert next(iter_views(scene)).camera == Camera(azimuth=0, elevation=20)


@pytest.mark.parametrize("name", ["../a", "/tmp/a", "a\\b", "..", "C:a", "", "front"])
def test_unsafe_and_duplicate_names(refusal, name):
    message = refusal(f"views:\n  - name: front\n  - name: '{name}'")
    assert message.startswith("scene.yaml:3:") and f"'{name}'" in message


def test_override_camera_displaces_what_conflicts(load):
    intrinsics = {"fx": 1, "fy": 2, "cx": 3, "cy": 4}
    camera = override_camera(load(CAMERA), {"world_to_camera": np.eye(4), "intrinsics": intrinsics})
    assert camera.position is camera.look_at is camera.fov is None
    assert (camera.axes, camera.intrinsics.cy, camera.world_to_camera[1][1]) == ("opencv", 4, 1)


def test_from_file_can_be_the_first_camera_or_turned_off(load):
    assert override_camera(load(CAMERA), {"from_file": True}).position is None
    assert override_camera(load(CAMERA), {"from_file": False}).position == (0, 0, 5)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"postion": [0, 0, 1]}, "did you mean 'position'"),
        ({"fov": float("nan")}, "camera.fov: .*finite"),
        ({"look_at": [0, 0, 0], "direction": [0, 0, 1]}, "conflicts"),
        ([1, 2, 3], "expected a mapping"),
    ],
)
def test_override_camera_checks_its_keys(load, keys, cause):
    with pytest.raises(RasterError, match=cause):
        override_camera(load(CAMERA), keys)
