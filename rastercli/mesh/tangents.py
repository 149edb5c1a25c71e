"""MikkTSpace: the tangents that glTF's normal maps are baked for (Mikkelsen, 2008).

Corners are one vertex if they agree in position, normal and UV. Round a vertex, triangles that
share an edge form a fan, unless the UVs of just one are mirrored. Each fan averages the ways that u
grows on its triangles, laid in the normal's plane and weighted by their angles in that plane.
"""

import numpy as np

from rastercli.core.pool import in_slices
from rastercli.core.portable import dot as dot_rows
from rastercli.jit import (
    LANES,
    Buffer,
    Doubles,
    Float32,
    Int32,
    Ints,
    Mask,
    Struct,
    Vec3,
    entry,
    gather_triples,
    kernel,
    lane_numbers,
    minimum,
    select,
    sqrt,
    store,
)
from rastercli.jit.lanemath import clamp, dot
from rastercli.mesh.corners import arccos, unit
from rastercli.mesh.fans import MEMBER, Member, clear_fans, first_of_fan, join_fans, sort_keys
from rastercli.mesh.mesh import Attribute, Mesh
from rastercli.mesh.rings import Rings, find_rings, place_of, vertices_from

_AT_ONCE = 2**13  # vertices
_POSITION, _NORMAL, _UV = range(3)  # a vertex's triples
_NONE = -1


class Tangents(Struct):
    """The work on a run of vertices."""

    rings: Rings
    vertices: Buffer[float]
    numbers: Buffer[Int32]  # of the corners in these vertices' rings
    x: Buffer[float]  # each one's weighted tangent
    y: Buffer[float]
    z: Buffer[float]
    sign: Buffer[float]  # -1 where the UVs are mirrored, and 0 where they have no area
    first: int  # the current ring, in those
    size: int
    members: Buffer[Member]
    keys: Buffer[int]
    tangents: Buffer[Float32]  # four for each corner of the mesh


def mikk_tangents(mesh: Mesh, normals: Attribute, threads: int = 1) -> Attribute:
    """Of a triangle mesh that has `tangent_uvs`, with its unit normals."""
    whole = _with_one_index(mesh, normals)
    rings, tangents = find_rings(whole), np.empty((mesh.indices.size, 4), np.float32)

    def make_some(start: int, end: int) -> None:
        starts = np.asarray(rings.starts)[start : end + 1]
        numbers, largest = np.asarray(rings.corners)[starts[0] : starts[-1]], np.diff(starts).max()
        x, y, z, sign = np.empty((4, len(numbers) + LANES))
        work = Tangents(rings=rings, vertices=whole.positions, numbers=numbers, tangents=tangents)
        work.update(x=x, y=y, z=z, sign=sign)
        work.update(members=Member.table(int(largest)), keys=np.empty(2 * largest, np.int64))
        _measure(work)
        _average_fans(work, start, end)

    in_slices(make_some, len(whole.positions), _AT_ONCE, threads)
    return Attribute(tangents, _own_rows(mesh))


def _own_rows(mesh: Mesh) -> np.ndarray:
    return np.arange(mesh.indices.size, dtype=np.int32).reshape(-1, 3)


def _with_one_index(mesh: Mesh, normals: Attribute) -> Mesh:
    """Its positions have nine columns: a position, a normal, and u, v and 0."""
    assert mesh.tangent_uvs and mesh.uvs
    uv_set, transform = mesh.tangent_uvs
    uvs, rows = (uv_set and mesh.second_uvs) or mesh.uvs, np.array([*transform, (0, 0, 0)])
    moved = dot_rows(uvs.values[:, None], rows[:, :2]) + rows[:, 2]
    parts = Attribute(mesh.positions, mesh.indices), normals, Attribute(moved, uvs.indices)
    if all(part.indices is mesh.indices for part in parts):
        return Mesh(np.hstack([part.values for part in parts]), mesh.indices)
    return Mesh(np.hstack([mesh.at_corners(one).reshape(-1, 3) for one in parts]), _own_rows(mesh))


@kernel
def _triple(work: Tangents, vertices: Ints, which: int) -> Vec3:
    x, y, z = gather_triples(work.vertices, vertices * 3 + which)
    return Vec3(x, y, z)


@kernel
def _in_plane(vector: Vec3, normal: Vec3) -> Vec3:
    return unit(vector - normal * dot(normal, vector))


@entry
def _measure(work: Tangents) -> None:
    """Fill in the weighted tangent and the sign of each corner."""
    count = len(work.numbers)
    for start in range(0, count, LANES):
        numbers = work.numbers[minimum(lane_numbers() + start, count - 1)]
        here, after, before = vertices_from(work.rings, numbers)
        position, uv = _triple(work, here, _POSITION), _triple(work, here, _UV)
        edge1 = _triple(work, after, _POSITION) - position
        edge2 = _triple(work, before, _POSITION) - position
        step1, step2 = _triple(work, after, _UV) - uv, _triple(work, before, _UV) - uv
        area, zero = step1.x * step2.y - step1.y * step2.x, Doubles(0.0)
        is_sound = (area != 0.0) & _is_long(edge1) & _is_long(edge2) & _is_long(edge2 - edge1)
        sign = select(is_sound, select(area > 0.0, zero + 1.0, zero - 1.0), zero)
        normal = _triple(work, here, _NORMAL)
        angle = arccos(clamp(dot(_in_plane(edge1, normal), _in_plane(edge2, normal)), -1.0, 1.0))
        tangent = _in_plane(edge1 * step2.y - edge2 * step1.y, normal) * (sign * angle)
        store(work.x, start, tangent.x)
        store(work.y, start, tangent.y)
        store(work.z, start, tangent.z)
        store(work.sign, start, sign)


@kernel
def _is_long(edge: Vec3) -> Mask:
    return dot(edge, edge) > 0.0


@kernel
def _join_across_edges(work: Tangents) -> None:
    """Each edge of a corner is keyed by its far end, and by whether it leaves or arrives."""
    keys, rings, count = work.keys, work.rings, 0
    for member in range(work.size):
        if work.sign[work.first + member] != 0.0:
            number = work.numbers[work.first + member]
            for arrives in range(2):
                far_end = rings.indices[3 * (number >> 2) + ((number & 3) + 1 + arrives) % 3]
                keys[count] = ((2 * rings.welded[far_end] + arrives) << 32) | member
                count += 1
    sort_keys(keys, count)
    for at in range(1, count):
        leaving, arriving = keys[at - 1] & MEMBER, keys[at] & MEMBER
        is_shared = (keys[at - 1] >> 32) ^ (keys[at] >> 32) == 1
        if is_shared and work.sign[work.first + leaving] == work.sign[work.first + arriving]:
            join_fans(work.members, leaving, arriving)


@kernel
def _sum_fans(work: Tangents) -> int:
    """Gives the first member that has a tangent of its own."""
    sound = _NONE
    for member in range(work.size):
        fan, at = work.members[first_of_fan(work.members, member)], work.first + member
        fan.x, fan.y, fan.z = fan.x + work.x[at], fan.y + work.y[at], fan.z + work.z[at]
        if sound == _NONE and work.sign[at] != 0.0:
            sound = member
    return sound


@kernel
def _write(work: Tangents, member: int, taken_from: int) -> None:
    fan = work.members[first_of_fan(work.members, taken_from)]
    length = sqrt(fan.x * fan.x + fan.y * fan.y + fan.z * fan.z) or 1.0
    number, sign = work.numbers[work.first + member], work.sign[work.first + taken_from] or 1.0
    at = 4 * place_of(number)
    work.tangents[at], work.tangents[at + 1] = fan.x / length, fan.y / length
    work.tangents[at + 2], work.tangents[at + 3] = fan.z / length, sign


@entry
def _average_fans(work: Tangents, start: int, end: int) -> None:
    """A corner with no tangent of its own takes another's at its vertex, or else has none."""
    starts = work.rings.starts
    for vertex in range(start, end):
        work.first, work.size = starts[vertex] - starts[start], starts[vertex + 1] - starts[vertex]
        clear_fans(work.members, work.size)
        _join_across_edges(work)
        sound = _sum_fans(work)
        for member in range(work.size):
            borrows = work.sign[work.first + member] == 0.0 and sound != _NONE
            _write(work, member, sound if borrows else member)
