"""Attributes: fetching them at a primitive's corners, and interpolating between those."""

from rastercli.jit import (
    Buffer,
    Floats,
    Ints,
    Struct,
    Vec3,
    entry,
    gather_pairs,
    gather_quads,
    kernel,
    permute,
)
from rastercli.mesh.geometry import AttributeBuffer, Rows, rows_of
from rastercli.shading.surface import (
    COLORS,
    FIRST_UVS,
    NORMALS,
    SECOND_UVS,
    TANGENTS,
    Primitives,
    ShadingPoint,
    Weights,
)
from rastercli.shading.world import SurfaceMap


@kernel
def varying(first: Floats, second: Floats, third: Floats) -> Vec3:
    return Vec3(first, second - first, third - first)


@kernel
def interpolate(weights: Weights, number: Vec3) -> Floats:
    return number.x + number.y * weights.b1 + number.z * weights.b2


@kernel
def set_corners(vector: Buffer[Vec3], first: Vec3, second: Vec3, third: Vec3) -> None:
    vector[0], vector[1], vector[2] = first, second - first, third - first


@kernel
def interpolate_vector(weights: Weights, vector: Buffer[Vec3]) -> Vec3:
    return vector[0] + vector[1] * weights.b1 + vector[2] * weights.b2


@kernel
def corner_rows(primitives: Primitives, attribute: AttributeBuffer) -> Rows:
    vertices = primitives.vertices[0], primitives.vertices[1], primitives.vertices[2]
    return rows_of(attribute, primitives.geometry.topology, primitives.numbers, vertices)


@kernel
def gather_four(attribute: AttributeBuffer, rows: Ints) -> tuple[Vec3, Floats]:
    x, y, z, w = gather_quads(attribute.values, rows)
    return Vec3(x, y, z), w


@kernel
def map_coordinates(primitives: Primitives, map: SurfaceMap) -> tuple[Vec3, Vec3]:
    """The varyings of u and v, after the map's own transform."""
    u, v, m = primitives.u[map.uv_set], primitives.v[map.uv_set], map.transform
    if not map.is_transformed:
        return u, v
    return u * m[0] + v * m[1] + Vec3(m[2], 0.0, 0.0), u * m[3] + v * m[4] + Vec3(m[5], 0.0, 0.0)


@kernel
def _spread_vector(source: Buffer[Vec3], target: Buffer[Vec3], lanes: Ints) -> None:
    for part in range(3):
        target[part] = permute(source[part], lanes)


@kernel
def spread_varyings(source: Primitives, target: Primitives, lanes: Ints) -> None:
    """Give each of the target's lanes what has been fetched for this lane of the source."""
    target.instance, target.geometry = source.instance, source.geometry
    target.numbers, target.facing = permute(source.numbers, lanes), permute(source.facing, lanes)
    if source.fetched & FIRST_UVS:
        target.u[0], target.v[0] = permute(source.u[0], lanes), permute(source.v[0], lanes)
    if source.fetched & SECOND_UVS:
        target.u[1], target.v[1] = permute(source.u[1], lanes), permute(source.v[1], lanes)
    if source.fetched & COLORS:
        _spread_vector(source.colors, target.colors, lanes)
        target.alpha = permute(source.alpha, lanes)
    if source.fetched & NORMALS:
        _spread_vector(source.normals, target.normals, lanes)
        target.face_normal = permute(source.face_normal, lanes)
    if source.fetched & TANGENTS:
        _spread_vector(source.tangents, target.tangents, lanes)
        target.handedness = permute(source.handedness, lanes)


class UvSet(Struct):
    """Which of a mesh's two."""

    number: int


@entry
def fetch_uvs(point: ShadingPoint, uv_set: UvSet) -> None:
    """Writes one set's u and v. A mesh with no second set uses its first, and one with none 0."""
    primitives, geometry = point.primitives, point.primitives.geometry
    has_second = len(geometry.second_uvs.values) > 0
    uvs = geometry.second_uvs if uv_set.number and has_second else geometry.uvs
    u = v = Vec3(0.0, 0.0, 0.0)
    if len(uvs.values):
        first, second, third = corner_rows(primitives, uvs)
        u0, v0 = gather_pairs(uvs.values, first * 2)
        u1, v1 = gather_pairs(uvs.values, second * 2)
        u2, v2 = gather_pairs(uvs.values, third * 2)
        u, v = varying(u0, u1, u2), varying(v0, v1, v2)
    primitives.u[uv_set.number], primitives.v[uv_set.number] = u, v
    primitives.fetched |= FIRST_UVS << uv_set.number


@entry
def fetch_colors(point: ShadingPoint) -> None:
    """Writes the primitives' colours and alpha."""
    primitives, colors = point.primitives, point.primitives.geometry.colors
    first, second, third = corner_rows(primitives, colors)
    color0, alpha0 = gather_four(colors, first)
    color1, alpha1 = gather_four(colors, second)
    color2, alpha2 = gather_four(colors, third)
    set_corners(primitives.colors, color0, color1, color2)
    primitives.alpha = varying(alpha0, alpha1, alpha2)
    primitives.fetched |= COLORS


@entry
def apply_vertex_colors(point: ShadingPoint) -> None:
    """Multiplies the base colour and alpha."""
    point.surface.base_color *= interpolate_vector(point.weights, point.primitives.colors)
    point.surface.alpha *= interpolate(point.weights, point.primitives.alpha)
