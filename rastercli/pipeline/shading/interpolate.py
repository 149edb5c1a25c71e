"""Perspective-correct barycentric weights, their screen derivatives, and what they interpolate."""

from typing import Any

from rastercli.jit import (
    Buffer,
    Floats,
    Ints,
    Struct,
    Triple,
    Vec3,
    any_of,
    entry,
    gather_pairs,
    in_floats,
    kernel,
    maximum,
    minimum,
    select,
)
from rastercli.jit.lanemath import clamp, normalize
from rastercli.pipeline.fragments import Fragments
from rastercli.pipeline.transform import (
    corners_to_clip,
    gather_corners,
    plane_over_w,
    screen_planes,
)


class BaseColor(Struct):
    color: Triple
    alpha: float


@kernel
def _in_tile(f: Fragments, plane: Vec3) -> Vec3:
    """The plane with its origin moved to the tile's corner, and only then in float32."""
    return in_floats(Vec3(plane.x, plane.y, plane.x * f.left + plane.y * f.top + plane.z))


@entry
def set_up_weights(f: Fragments) -> None:
    mesh = gather_corners(f.geometry, f.primitives)
    clip = corners_to_clip(f.placement, mesh)
    planes = screen_planes(clip, f.geometry.topology)
    f.one_over_w = _in_tile(f, planes.one_over_w)
    f.b1_over_w, f.b2_over_w = _in_tile(f, planes.b1_over_w), _in_tile(f, planes.b2_over_w)
    f.corner_depths = Vec3(Floats(clip[0].z), Floats(clip[1].z), Floats(clip[2].z))
    if not f.job.viewport.perspective:
        f.depth_plane = _in_tile(f, plane_over_w(planes, clip[0].z, clip[1].z, clip[2].z))
    is_back = (planes.determinant > 0.0) ^ (f.instance.mirrored != f.job.viewport.mirrored)
    f.facing = select(is_back, -1.0, 1.0)
    f.mesh_edge1, f.mesh_edge2 = mesh[1] - mesh[0], mesh[2] - mesh[0]


@kernel
def on_plane(plane: Vec3, x: Floats, y: Floats) -> Floats:
    return plane.x * x + plane.y * y + plane.z


@kernel
def within_triangle(b1: Floats, b2: Floats) -> tuple[Floats, Floats]:
    """Snapping can put a covered sample just outside, and for a sliver that is a long way."""
    b1 = clamp(b1, 0.0, 1.0)
    return b1, clamp(b2, 0.0, 1.0 - b1)


@entry
def find_weights(f: Fragments, base: BaseColor) -> None:
    """Every program's first step. It also starts the colour."""
    if any_of((f.x != f.spot_x) | (f.y != f.spot_y)):
        b1, b2 = on_plane(f.b1_over_w, f.x, f.y), on_plane(f.b2_over_w, f.x, f.y)
        is_inside = (minimum(b1, b2) >= 0.0) & (b1 + b2 <= on_plane(f.one_over_w, f.x, f.y))
        f.x, f.y = select(is_inside, f.x, f.spot_x), select(is_inside, f.y, f.spot_y)
    w = 1.0 / on_plane(f.one_over_w, f.x, f.y)
    b1, b2 = on_plane(f.b1_over_w, f.x, f.y) * w, on_plane(f.b2_over_w, f.x, f.y) * w
    # The quotient rule, for b = (b/w) / (1/w).
    f.db1_dx = (f.b1_over_w.x - b1 * f.one_over_w.x) * w
    f.db1_dy = (f.b1_over_w.y - b1 * f.one_over_w.y) * w
    f.db2_dx = (f.b2_over_w.x - b2 * f.one_over_w.x) * w
    f.db2_dy = (f.b2_over_w.y - b2 * f.one_over_w.y) * w
    f.w = w
    f.b1, f.b2 = within_triangle(b1, b2)
    f.color, f.alpha = base.color, Floats(base.alpha)


@entry
def make_weights_affine(f: Fragments) -> None:
    """The weights of the corners as they lie on the screen, with no regard for depth."""
    if f.job.viewport.perspective:
        b1, b2 = f.b1_over_w * f.corner_depths.y, f.b2_over_w * f.corner_depths.z
        f.b1, f.db1_dx, f.db1_dy = on_plane(b1, f.x, f.y), b1.x, b1.y
        f.b2, f.db2_dx, f.db2_dy = on_plane(b2, f.x, f.y), b2.x, b2.y


@kernel
def varying(first: Floats, second: Floats, third: Floats) -> Vec3:
    return Vec3(first, second - first, third - first)


@kernel
def interpolate(f: Fragments, number: Vec3) -> Floats:
    return number.x + number.y * f.b1 + number.z * f.b2


@kernel
def set_corners(vector: Buffer[Vec3], first: Vec3, second: Vec3, third: Vec3) -> None:
    vector[0], vector[1], vector[2] = first, second - first, third - first


@kernel
def interpolate_vector(f: Fragments, vector: Buffer[Vec3]) -> Vec3:
    return vector[0] + vector[1] * f.b1 + vector[2] * f.b2


@kernel
def gather_vector(floats: Buffer[Any], start: Ints) -> Vec3:
    x, y = gather_pairs(floats, start)
    return Vec3(x, y, floats[start + 2])


class UvSet(Struct):
    number: int


@entry
def fetch_uvs(f: Fragments, uv_set: UvSet) -> None:
    """A mesh with no second set uses its first, and one with none (0, 0)."""
    has_second = len(f.geometry.second_uvs) > 0
    uvs = f.geometry.second_uvs if uv_set.number and has_second else f.geometry.uvs
    u = v = Vec3(0.0, 0.0, 0.0)
    if len(uvs):
        u0, v0 = gather_pairs(uvs, f.primitives * 6)
        u1, v1 = gather_pairs(uvs, f.primitives * 6 + 2)
        u2, v2 = gather_pairs(uvs, f.primitives * 6 + 4)
        u, v = varying(u0, u1, u2), varying(v0, v1, v2)
    f.corner_u[uv_set.number], f.corner_v[uv_set.number] = u, v


@kernel
def gather_four(floats: Buffer[Any], start: Ints) -> tuple[Vec3, Floats]:
    x, y = gather_pairs(floats, start)
    z, w = gather_pairs(floats, start + 2)
    return Vec3(x, y, z), w


@entry
def fetch_colors(f: Fragments) -> None:
    color0, alpha0 = gather_four(f.geometry.colors, f.primitives * 12)
    color1, alpha1 = gather_four(f.geometry.colors, f.primitives * 12 + 4)
    color2, alpha2 = gather_four(f.geometry.colors, f.primitives * 12 + 8)
    set_corners(f.corner_colors, color0, color1, color2)
    f.corner_alpha = varying(alpha0, alpha1, alpha2)


@entry
def apply_vertex_colors(f: Fragments) -> None:
    f.color *= interpolate_vector(f, f.corner_colors)
    f.alpha *= interpolate(f, f.corner_alpha)


@kernel
def locate(f: Fragments) -> None:
    """Where the fragment lies, from its depth and the ray through its pixel."""
    viewport, corners = f.job.viewport, f.corner_depths
    depth = f.w if viewport.perspective else on_plane(f.depth_plane, f.x, f.y)
    nearest = maximum(minimum(minimum(corners.x, corners.y), corners.z), viewport.near)
    f.depth = clamp(depth, nearest, maximum(maximum(corners.x, corners.y), corners.z))
    sideways = viewport.corner + viewport.right * (f.x + f.left) + viewport.down * (f.y + f.top)
    if viewport.perspective:
        f.from_eye = (sideways + viewport.forward) * f.depth
        f.to_eye = -normalize(sideways + viewport.forward)
    else:
        f.from_eye, f.to_eye = sideways + viewport.forward * f.depth, -viewport.forward
