"""Transform: from a mesh's own space to clip space, in float64.

The screen transform is folded into the projection, so in clip space (x/w, y/w) is the position in
pixels from the image's top-left corner. z is the distance along the view axis. w is z in a
perspective view, and 1 in an orthographic one.
"""

from typing import Annotated, NamedTuple

from rastercli.jit import (
    LANES,
    Buffer,
    Doubles,
    Ints,
    Struct,
    Vec3,
    in_doubles,
    kernel,
    load,
    select,
)
from rastercli.jit.lanemath import cross, dot
from rastercli.pipeline.geometry import PACKET_FLOATS, POINT, TRIANGLE, Geometry


class Placement(Struct):
    clip_from_mesh: Annotated[Buffer[float], 16]


class ClipVertex(NamedTuple):
    x: Doubles
    y: Doubles
    z: Doubles
    w: Doubles


Corners = tuple[ClipVertex, ClipVertex, ClipVertex]


@kernel
def _row(matrix: Buffer[float], start: int, p: Vec3) -> Doubles:
    return (
        matrix[start] * p.x + matrix[start + 1] * p.y + matrix[start + 2] * p.z + matrix[start + 3]
    )


@kernel
def to_clip(placement: Placement, mesh_position: Vec3) -> ClipVertex:
    m, p = placement.clip_from_mesh, in_doubles(mesh_position)
    return ClipVertex(_row(m, 0, p), _row(m, 4, p), _row(m, 8, p), _row(m, 12, p))


@kernel
def corners_to_clip(placement: Placement, mesh: tuple[Vec3, Vec3, Vec3]) -> Corners:
    return to_clip(placement, mesh[0]), to_clip(placement, mesh[1]), to_clip(placement, mesh[2])


@kernel
def _load_corner(geometry: Geometry, start: int) -> Vec3:
    floats = geometry.positions
    return Vec3(load(floats, start), load(floats, start + LANES), load(floats, start + 2 * LANES))


@kernel
def load_packet(geometry: Geometry, packet: int) -> tuple[Vec3, Vec3, Vec3]:
    start = packet * PACKET_FLOATS
    return (
        _load_corner(geometry, start),
        _load_corner(geometry, start + 3 * LANES),
        _load_corner(geometry, start + 6 * LANES),
    )


@kernel
def _gather_corner(geometry: Geometry, start: Ints) -> Vec3:
    floats = geometry.positions
    return Vec3(floats[start], floats[start + LANES], floats[start + 2 * LANES])


@kernel
def gather_corners(geometry: Geometry, primitives: Ints) -> tuple[Vec3, Vec3, Vec3]:
    start = (primitives >> 4) * PACKET_FLOATS + (primitives & (LANES - 1))
    return (
        _gather_corner(geometry, start),
        _gather_corner(geometry, start + 3 * LANES),
        _gather_corner(geometry, start + 6 * LANES),
    )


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
