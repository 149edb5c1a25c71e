"""Normals and tangents in world space."""

from rastercli.jit import Buffer, Floats, Vec3, entry, kernel, maximum, select
from rastercli.jit.lanemath import TINY, cross, dot, normalize
from rastercli.mesh.geometry import gather_vectors
from rastercli.mesh.mesh import TRIANGLE
from rastercli.shading.surface import NORMALS, TANGENTS, ShadingPoint
from rastercli.shading.varyings import (
    corner_rows,
    gather_four,
    interpolate_vector,
    map_coordinates,
    set_corners,
)
from rastercli.shading.world import Instance, SurfaceMap

_OPPOSED = -0.5  # the cosine below which normals and winding are taken to disagree


@kernel
def _turn(matrix: Buffer[float], stride: int, v: Vec3) -> Vec3:
    return Vec3(
        v.x * matrix[0] + v.y * matrix[1] + v.z * matrix[2],
        v.x * matrix[stride] + v.y * matrix[stride + 1] + v.z * matrix[stride + 2],
        v.x * matrix[2 * stride] + v.y * matrix[2 * stride + 1] + v.z * matrix[2 * stride + 2],
    )


@kernel
def _rescaled(v: Vec3) -> Vec3:
    """To a length near 1, without squaring one that may be huge or tiny."""
    return v * (1.0 / maximum(abs(v.x) + abs(v.y) + abs(v.z), TINY))


@kernel
def _world_normal(instance: Instance, mesh_normal: Vec3) -> Vec3:
    return normalize(_turn(instance.world_from_mesh_normal, 3, mesh_normal))


@kernel
def _world_direction(instance: Instance, mesh_direction: Vec3) -> Vec3:
    return normalize(_rescaled(_turn(instance.world_from_mesh, 4, _rescaled(mesh_direction))))


@kernel
def world_length(instance: Instance, direction: Vec3) -> Floats:
    """Of one unit of the mesh, along a direction in the world."""
    m = instance.world_from_mesh_normal  # whose transpose takes directions back to the mesh
    in_mesh = (
        Vec3(m[0], m[1], m[2]) * direction.x
        + Vec3(m[3], m[4], m[5]) * direction.y
        + Vec3(m[6], m[7], m[8]) * direction.z
    )
    return abs(dot(_turn(instance.world_from_mesh, 4, normalize(_rescaled(in_mesh))), direction))


@entry
def fetch_normals(point: ShadingPoint) -> None:
    """Writes the primitives' normals, at their corners and of their faces."""
    p, instance, normals = (
        point.primitives,
        point.primitives.instance,
        point.primitives.geometry.normals,
    )
    first, second, third = gather_vectors(normals.values, corner_rows(p, normals))
    first, second = _world_normal(instance, first), _world_normal(instance, second)
    third, side = _world_normal(instance, third), Floats(1.0)
    p.face_normal = first
    if p.geometry.topology == TRIANGLE:
        mesh_front = normalize(cross(_rescaled(p.mesh_edge1), _rescaled(p.mesh_edge2)))
        front = _world_normal(instance, mesh_front)
        p.face_normal = front * p.facing
        # Some files wind their triangles against their normals. Either way the seen side is lit.
        is_opposed = dot(first + second + third, front) < 3 * _OPPOSED
        side = select(is_opposed, -p.facing, p.facing)
    set_corners(p.normals, first * side, second * side, third * side)
    p.fetched |= NORMALS


@kernel
def shading_normal(point: ShadingPoint) -> Vec3:
    normal = interpolate_vector(point.weights, point.primitives.normals)
    return normalize(select(dot(normal, normal) > 1e-12, normal, point.primitives.face_normal))


@entry
def turn_normal_to_eye(point: ShadingPoint) -> None:
    """Writes the normal, for one whose sign means nothing."""
    point.surface.normal *= select(dot(point.surface.normal, point.to_eye) < 0.0, -1.0, 1.0)


@entry
def fetch_tangents(point: ShadingPoint) -> None:
    """Writes the primitives' tangents and handedness, from the mesh's own."""
    p, tangents = point.primitives, point.primitives.geometry.tangents
    rows = corner_rows(p, tangents)
    first, handedness = gather_four(tangents, rows[0])
    set_corners(
        p.tangents,
        _world_direction(p.instance, first) * p.facing,
        _world_direction(p.instance, gather_four(tangents, rows[1])[0]) * p.facing,
        _world_direction(p.instance, gather_four(tangents, rows[2])[0]) * p.facing,
    )
    p.handedness = select((handedness < 0.0) ^ p.instance.mirrored, -p.facing, p.facing)
    p.fetched |= TANGENTS


@entry
def derive_tangents(point: ShadingPoint, map: SurfaceMap) -> None:
    """Writes the same from the ways in which u and v grow, so that mirrored UVs come out right."""
    p = point.primitives
    u, v = map_coordinates(p, map)
    sign = select(u.y * v.z < u.z * v.y, -p.facing, p.facing)
    tangent = _world_direction(p.instance, (p.mesh_edge1 * v.z - p.mesh_edge2 * v.y) * sign)
    set_corners(p.tangents, tangent, tangent, tangent)
    p.handedness = -sign if p.instance.mirrored else sign
    p.fetched |= TANGENTS


@kernel
def tangent_frame(point: ShadingPoint) -> tuple[Vec3, Vec3]:
    """The tangent and bitangent, across the surface's normal."""
    normal = point.surface.normal
    tangent = interpolate_vector(point.weights, point.primitives.tangents)
    tangent = normalize(tangent - normal * dot(tangent, normal))
    return tangent, cross(normal, tangent) * point.primitives.handedness


@kernel
def tilt_normal(point: ShadingPoint, tilt: Vec3, strength: float) -> Vec3:
    """The surface's normal, turned toward a direction in tangent space."""
    tangent, bitangent = tangent_frame(point)
    sideways = (tangent * tilt.x + bitangent * tilt.y) * strength
    return normalize(sideways + point.surface.normal * maximum(tilt.z, 1e-4))
