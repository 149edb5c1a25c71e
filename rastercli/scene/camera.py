"""A camera with nothing left to choose."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rastercli.core.classes import dataclass
from rastercli.core.lazy import lazy
from rastercli.core.portable import Array, dot, invert_affine, matmul
from rastercli.scene.lens import Distortion

_IDENTITY = np.eye(4)
OPENCV_FROM_OPENGL = np.diag([1.0, -1.0, -1.0, 1.0])  # and back


def pose_matrix(axes: Array, eye: ArrayLike) -> Array:
    """World from view, for a camera whose right, up and back are the columns of `axes`."""
    matrix = _IDENTITY.copy()
    matrix[:3, :3], matrix[:3, 3] = axes, eye
    return matrix


class Window(NamedTuple):
    """What the image spans in view space: at distance 1 in perspective, else at any distance."""

    left: float
    right: float
    bottom: float
    top: float


@dataclass(frozen=True, eq=False)
class Viewpoint:
    size: tuple[int, int]  # width, height
    world_from_view: Array  # 4 x 4; the camera looks down its -Z
    window: Window
    near: float
    far: float
    perspective: bool
    distortion: Distortion | None = None

    @property
    def eye(self) -> Array:
        return self.world_from_view[:3, 3]

    def view_from_world(self) -> Array:
        return self._inverse

    @lazy
    def _inverse(self) -> Array:
        return invert_affine(self.world_from_view)

    def with_depth_range(self, near: float, far: float) -> "Viewpoint":
        other = object.__new__(Viewpoint)  # which keeps the matrices
        vars(other).update(vars(self), near=near, far=far)
        return other

    def depths(self, points: Array) -> Array:
        """Of points in world space, along the view axis."""
        return dot(points - self.eye, -self.view_from_world()[2, :3])

    def clip_from_view(self) -> Array:
        """To clip space, where (x/w, y/w) is in pixels and z is the distance ahead."""
        left, right, bottom, top = self.window
        x_scale, y_scale = self.size[0] / (right - left), self.size[1] / (top - bottom)
        z = [0.0, 0.0, -1.0, 0.0]
        w = z if self.perspective else [0.0, 0.0, 0.0, 1.0]
        x = [own - one * (left * x_scale) for own, one in zip((x_scale, 0, 0, 0), w, strict=True)]
        y = [own + one * (top * y_scale) for own, one in zip((0, -y_scale, 0, 0), w, strict=True)]
        return np.array([x, y, z, w])

    def clip_from_world(self) -> Array:
        return self._clip_from_world

    @lazy
    def _clip_from_world(self) -> Array:
        return matmul(self.clip_from_view(), self.view_from_world())

    def opencv_from_world(self) -> Array:
        return matmul(OPENCV_FROM_OPENGL, self.view_from_world())

    def intrinsics(self) -> Array:
        """OpenCV's K. In an orthographic view it applies to (x, y, 1), with no division."""
        left, right, bottom, top = self.window
        fx, fy = self.size[0] / (right - left), self.size[1] / (top - bottom)
        return np.array([[fx, 0.0, -left * fx - 0.5], [0.0, fy, top * fy - 0.5], [0.0, 0.0, 1.0]])
