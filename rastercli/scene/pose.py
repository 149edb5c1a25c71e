"""Where a camera stands and which way it faces, as far as its keys say."""

from typing import NamedTuple

import numpy as np

from rastercli.core.errors import RasterError
from rastercli.core.portable import (
    Array,
    cross,
    determinant,
    dot,
    invert_affine,
    length,
    matmul,
    normalize,
    sin_cos,
)
from rastercli.scene.camera import OPENCV_FROM_OPENGL
from rastercli.scene.description import Camera
from rastercli.scene.extent import Extent
from rastercli.scene.origin import Origin

AZIMUTH, ELEVATION = 30.0, 20.0  # of a camera that says nothing

_X, _Y, _Z = np.eye(3)
_PARALLEL = 1e-9  # the sine below which two directions count as one
_FLAT = 1e-9  # the volume of a matrix's unit axes below which it counts as singular
_UNIT_SLACK = 1e-5  # a matrix printed with few digits is still meant to be rigid


class Pose(NamedTuple):
    axes: Array  # 3 x 3; the columns are right, up and back
    anchor: Array  # a point on its line of sight
    distance: float | None = 0.0  # how far back from there it stands; None: so that all fits
    orbits: bool = False  # it keeps one distance and scale all the way round


def look_along(forward: Array, up: Array | None = None) -> Array:
    """A camera's axes. Looking straight up or down, the default up gives way to the Z axis."""
    back = -normalize(forward)
    if up is None:
        up = _Y if length(cross(_Y, back)) > _PARALLEL else _Z * -back[1]
    right = normalize(cross(up, back))
    return np.array([right, cross(back, right), back]).T


def find_pose(camera: Camera, extent: Extent, origin: Origin) -> Pose:
    if camera.camera_to_world or camera.world_to_camera:
        return _from_matrix(camera, origin)
    eye = None if camera.position is None else np.array(camera.position)
    up = None if camera.up is None else normalize(camera.up)
    if eye is not None and camera.direction is not None:
        return Pose(_axes(camera, np.array(camera.direction), up, origin), eye)
    target = extent.centre if camera.look_at is None else np.array(camera.look_at)
    if camera.direction is not None:
        return Pose(_axes(camera, np.array(camera.direction), up, origin), target, None)
    if eye is not None and not length(target - eye):
        if camera.look_at is not None:
            raise RasterError(
                "the camera's position is the point that it looks at; move position or look_at",
                origin.locate_camera(camera.view_index, "look_at"),
            )
        target = eye - _Z
    if eye is not None and camera.azimuth is None and camera.elevation is None:
        return Pose(_axes(camera, target - eye, up, origin), eye)
    axes = _from_angles(camera, _Y if up is None else up)
    distance = None if eye is None else float(length(target - eye))
    has_angles = (camera.azimuth, camera.elevation) != (None, None)
    return Pose(axes, target, distance, has_angles and (camera.margin is None or camera.circles))


def _axes(camera: Camera, forward: Array, up: Array | None, origin: Origin) -> Array:
    if up is not None and length(cross(up, normalize(forward))) <= _PARALLEL:
        raise RasterError(
            "the camera looks along its up vector; give another up, or leave it out",
            origin.locate_camera(camera.view_index, "up"),
        )
    return look_along(forward, up)


def _from_angles(camera: Camera, up: Array) -> Array:
    """Azimuth 0 is on +Z, or on -Y where Z is up, and grows counter-clockwise seen from above."""
    front = _Z if length(cross(up, _Z)) > _PARALLEL else -_Y
    front = normalize(front - up * dot(front, up))
    sine, cosine = sin_cos(AZIMUTH if camera.azimuth is None else camera.azimuth)
    outward = front * cosine + cross(up, front) * sine
    sine, cosine = sin_cos(ELEVATION if camera.elevation is None else camera.elevation)
    back, right = outward * cosine + up * sine, cross(up, outward)
    return np.stack([right, cross(back, right), back], axis=1)


def flattens(matrix: Array) -> bool:
    return bool(abs(determinant(normalize(matrix[:3, :3]))) <= _FLAT)


def _from_matrix(camera: Camera, origin: Origin) -> Pose:
    key = "camera_to_world" if camera.camera_to_world else "world_to_camera"
    matrix = np.array(getattr(camera, key))
    if flattens(matrix):
        raise RasterError(
            f"{key} flattens space; its upper 3 x 3 should be a rotation",
            origin.locate_camera(camera.view_index, key),
        )
    if key == "world_to_camera":
        matrix = invert_affine(matrix)
    if camera.axes == "opencv":
        matrix = matmul(matrix, OPENCV_FROM_OPENGL)
    scale = length(matrix[:3, 2])  # taken out, so that depth stays in world units
    return Pose(matrix[:3, :3] / (scale if abs(scale - 1) > _UNIT_SLACK else 1.0), matrix[:3, 3])
