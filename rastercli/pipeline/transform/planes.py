"""What varies across a primitive, as planes over the screen."""

from typing import NamedTuple

from rastercli.jit import Doubles, Vec3, kernel, select
from rastercli.jit.lanemath import cross, dot
from rastercli.mesh.mesh import POINT, TRIANGLE
from rastercli.pipeline.transform.vertices import Corners


class ScreenPlanes(NamedTuple):
    """Three functions a x + b y + c of the pixel position, each held as the Vec3 (a, b, c).

    They are the inverse of the matrix of the corners' (x, y, w), as in Olano and Greer, "Triangle
    Scan Conversion using 2D Homogeneous Coordinates" (1997). No corner is divided by its w, so
    they hold for a triangle that passes behind the eye.
    """

    one_over_w: Vec3
    b1_over_w: Vec3  # b1 and b2 are the barycentric weights of the second and third corner
    b2_over_w: Vec3
    determinant: Doubles  # negative where the corners run counter-clockwise


@kernel
def screen_planes(corners: Corners, topology: int) -> ScreenPlanes:
    v0, v1, v2 = corners
    origin = Vec3(v0.x, v0.y, v0.w)
    edge1, edge2 = Vec3(v1.x, v1.y, v1.w) - origin, Vec3(v2.x, v2.y, v2.w) - origin
    if topology != TRIANGLE:
        # Lines and points borrow the missing edges from the screen. Nothing varies along those.
        dx, dy = v1.x * v0.w - v0.x * v1.w, v1.y * v0.w - v0.y * v1.w
        is_dot = (dx == 0.0) & (dy == 0.0)
        edge1 = select(is_dot, Vec3(Doubles(1.0), 0.0, 0.0), edge1)
        edge2 = Vec3(-dy, select(is_dot, 1.0, dx), 0.0)
    normal = cross(edge1, edge2)
    determinant = dot(origin, normal)
    scale = 1.0 / determinant
    return ScreenPlanes(
        normal * scale,
        cross(edge2, origin) * (scale * (topology != POINT)),
        cross(origin, edge1) * (scale * (topology == TRIANGLE)),
        determinant,
    )


@kernel
def plane_over_w(planes: ScreenPlanes, q0: Doubles, q1: Doubles, q2: Doubles) -> Vec3:
    """The screen plane of q/w, for a quantity q given at the corners."""
    return planes.one_over_w * q0 + planes.b1_over_w * (q1 - q0) + planes.b2_over_w * (q2 - q0)
