"""Normals and tangents in world space, and the maps that tilt them."""

from rastercli.jit import Buffer, Floats, Vec3, entry, kernel, maximum, select
from rastercli.jit.lanemath import TINY, cross, dot, normalize
from rastercli.pipeline.fragments import Fragments
from rastercli.pipeline.geometry import TRIANGLE
from rastercli.pipeline.shading.interpolate import (
    gather_four,
    gather_vector,
    interpolate_vector,
    set_corners,
)
from rastercli.pipeline.shading.maps import SurfaceMap, map_coordinates, sample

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
def _world_normal(f: Fragments, mesh_normal: Vec3) -> Vec3:
    return normalize(_turn(f.instance.world_from_mesh_normal, 3, mesh_normal))


@kernel
def _world_direction(f: Fragments, mesh_direction: Vec3) -> Vec3:
    return normalize(_rescaled(_turn(f.instance.world_from_mesh, 4, _rescaled(mesh_direction))))


@entry
def fetch_normals(f: Fragments) -> None:
    normals, start = f.geometry.normals, f.primitives * 9
    first = _world_normal(f, gather_vector(normals, start))
    second = _world_normal(f, gather_vector(normals, start + 3))
    third = _world_normal(f, gather_vector(normals, start + 6))
    side = Floats(1.0)
    f.face_normal = first
    if f.geometry.topology == TRIANGLE:
        front = _world_normal(f, normalize(cross(_rescaled(f.mesh_edge1), _rescaled(f.mesh_edge2))))
        f.face_normal = front * f.facing
        # Some files wind their triangles against their normals. Either way the seen side is lit.
        is_opposed = dot(first + second + third, front) < 3 * _OPPOSED
        side = select(is_opposed, -f.facing, f.facing)
    set_corners(f.corner_normals, first * side, second * side, third * side)


@kernel
def shading_normal(f: Fragments) -> Vec3:
    normal = interpolate_vector(f, f.corner_normals)
    return normalize(select(dot(normal, normal) > 1e-12, normal, f.face_normal))


@entry
def fetch_tangents(f: Fragments) -> None:
    tangents, start = f.geometry.tangents, f.primitives * 12
    first, handedness = gather_four(tangents, start)
    second, third = gather_four(tangents, start + 4)[0], gather_four(tangents, start + 8)[0]
    set_corners(
        f.corner_tangents,
        _world_direction(f, first) * f.facing,
        _world_direction(f, second) * f.facing,
        _world_direction(f, third) * f.facing,
    )
    f.handedness = select((handedness < 0.0) ^ f.instance.mirrored, -f.facing, f.facing)


@entry
def derive_tangents(f: Fragments, map: SurfaceMap) -> None:
    """From the directions in which u and v grow on the triangle, so mirrored UVs come out right."""
    u, v = map_coordinates(f, map)
    sign = select(u.y * v.z < u.z * v.y, -f.facing, f.facing)
    tangent = _world_direction(f, (f.mesh_edge1 * v.z - f.mesh_edge2 * v.y) * sign)
    set_corners(f.corner_tangents, tangent, tangent, tangent)
    f.handedness = -sign if f.instance.mirrored else sign


@entry
def apply_normal_map(f: Fragments, map: SurfaceMap) -> None:
    tilt = sample(f, map) * 2.0 - 1.0
    tangent = interpolate_vector(f, f.corner_tangents)
    tangent = normalize(tangent - f.normal * dot(tangent, f.normal))
    bitangent = cross(f.normal, tangent) * f.handedness
    sideways = (tangent * tilt.x + bitangent * tilt.y) * map.strength
    f.normal = normalize(sideways + f.normal * maximum(tilt.z, 1e-4))
