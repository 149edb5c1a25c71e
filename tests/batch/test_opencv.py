"""Computer-vision cameras, checked against OpenCV itself."""

import json
from pathlib import Path

import cv2
import numpy as np
import pytest

SIZE = (96, 72)
K = np.array([[110.0, 0, 41.3], [0, 97.0, 39.9], [0, 0, 1]])
ROTATION, TRANSLATION = np.array([0.4, -0.7, 0.25]), np.array([0.1, -0.15, 3.0])
OPENCV_FROM_WORLD = np.block([[cv2.Rodrigues(ROTATION)[0], TRANSLATION[:, None]], [0, 0, 0, 1]])
OPENGL_FROM_WORLD = np.diag([1, -1, -1, 1]) @ OPENCV_FROM_WORLD
INTRINSICS = {"fx": K[0, 0], "fy": K[1, 1], "cx": K[0, 2], "cy": K[1, 2]}
POSES = [
    {"world_to_camera": OPENCV_FROM_WORLD.tolist(), "axes": "opencv"},
    {"camera_to_world": np.linalg.inv(OPENCV_FROM_WORLD).tolist(), "axes": "opencv"},
    {"world_to_camera": OPENGL_FROM_WORLD.tolist()},
    {"camera_to_world": np.linalg.inv(OPENGL_FROM_WORLD).tolist()},
]
FRUSTUM = {"left": -0.1, "right": 0.3, "bottom": -0.2, "top": 0.15}
CAMERAS = [
    {},
    {"position": [2, 1.5, 3], "look_at": [0.1, 0, 0], "up": [0.3, 1, 0], "fov": 35},
    {"position": [1, 1, 3], "look_at": [0, 0, 0], "frustum": FRUSTUM, "near": 0.5},
    {"position": [1, 2, 3], "look_at": [0, 0, 0], "projection": "orthographic", "height": 2},
    {**POSES[0], "intrinsics": INTRINSICS},
]


def shoot(render, camera):
    scene = {"image": {"size": SIZE}, "camera": camera, "objects": [{"shape": "cube"}]}
    Path("cube.yaml").write_text(json.dumps(scene))
    render("cube.yaml --data depth,position,camera")
    depth = np.load("cube.depth.npy")
    rows, columns = np.nonzero(depth)
    assert len(rows) > 300
    return (
        np.column_stack([columns, rows]),
        depth[rows, columns].astype(float),
        np.load("cube.position.npy")[rows, columns].astype(float),
        json.loads(Path("cube.camera.json").read_text()),
    )


@pytest.mark.parametrize("pose", POSES)
def test_a_point_lands_where_opencv_projects_it(render, pose):
    pixels, _, positions, record = shoot(render, {**pose, "intrinsics": INTRINSICS})
    projected = cv2.projectPoints(positions, ROTATION, TRANSLATION, K, None)[0][:, 0]
    assert np.abs(projected - pixels).max() < 0.01
    assert np.allclose(record["K"], K, atol=1e-9)
    assert np.allclose(record["world_to_camera"], OPENCV_FROM_WORLD, atol=1e-9)


def test_the_silhouette_is_the_hull_of_opencv_s_projected_corners(render):
    pixels, *_ = shoot(render, {**POSES[0], "intrinsics": INTRINSICS})
    corners = np.array(list(np.ndindex(2, 2, 2))) - 0.5
    projected = cv2.projectPoints(corners, ROTATION, TRANSLATION, K, None)[0]
    hull = cv2.convexHull(projected.astype(np.float32))
    covered = set(map(tuple, pixels.tolist()))
    for pixel in np.ndindex(SIZE):
        inside_by = cv2.pointPolygonTest(hull, pixel, measureDist=True)
        assert abs(inside_by) < 0.01 or (inside_by > 0) == (pixel in covered)


@pytest.mark.parametrize("camera", CAMERAS)
def test_depth_lifted_through_the_exported_camera_lands_on_the_surface(render, camera):
    pixels, depth, _, record = shoot(render, camera)
    points = np.column_stack([pixels, np.ones(len(pixels))]) @ np.linalg.inv(record["K"]).T
    points[:, :2] *= depth[:, None] if record["projection"] == "perspective" else 1
    points[:, 2] = depth
    pose = np.linalg.inv(record["world_to_camera"])
    world = points @ pose[:3, :3].T + pose[:3, 3]
    assert np.abs(np.abs(world).max(axis=1) - 0.5).max() < 1e-4
    assert record["size"] == list(SIZE)
    assert record["near"] <= depth.min() <= depth.max() <= record["far"]
