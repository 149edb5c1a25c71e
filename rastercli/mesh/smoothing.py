"""Smooth normals, made from the faces.

The corners round a vertex fall into fans: those that share a smoothing group or, without groups,
that no crease parts. Each fan averages its faces' normals, weighted by their angles, which ignores
how the surface was cut up (Thürmer and Wüthrich, 1998).
"""

import numpy as np

from rastercli.core.pool import in_slices
from rastercli.core.portable import sin_cos
from rastercli.jit import (
    LANES,
    Buffer,
    Float32,
    Int32,
    Struct,
    bits_of,
    entry,
    fetch_add,
    kernel,
    lane_numbers,
    load,
    lowest_bit,
    minimum,
    sqrt,
    store,
)
from rastercli.mesh.corners import NO_NORMAL, Corners, measure_corners
from rastercli.mesh.fans import (
    MEMBER,
    UNSET,
    Member,
    clear_fans,
    first_of_fan,
    join_fans,
    sort_keys,
)
from rastercli.mesh.mesh import Attribute, Mesh
from rastercli.mesh.rings import Rings, find_rings, place_of, vertices_from

CREASE_ANGLE = 55.0  # faces that meet at more than this many degrees keep a sharp edge

_SMOOTH_COSINE = float(sin_cos(CREASE_ANGLE)[1])
_NEIGHBOURS_ON_AN_EDGE = 3  # where more faces than two share one, each meets this many others
_AT_ONCE = 2**13  # vertices
_TRIANGLES_AT_ONCE = 2**15
_LEAST_AT_ONCE = 2**11  # vertices that are worth another thread

Vector = tuple[float, float, float]


class Smoothing(Struct):
    """The work on a run of vertices."""

    rings: Rings
    corners: Corners  # of these vertices' rings
    after: Buffer[Int32]  # the far ends of each one's two edges
    before: Buffer[Int32]
    groups: Buffer[Int32]
    first: int  # the current ring, in `corners`
    size: int
    members: Buffer[Member]
    keys: Buffer[int]
    normals: Buffer[Float32]  # a vertex's first fan has the vertex's own row, and others a new one
    row_count: Buffer[int]
    exceptions: Buffer[Int32]  # the place and the row of each corner that has a new row
    exception_count: int


def smooth_normals(mesh: Mesh, threads: int) -> Attribute:
    """With the mesh's own indices, unless it has a crease or two vertices at one place."""
    normals, welded, exceptions = _smooth(mesh, threads)
    if not any(map(len, exceptions)) and (welded == np.arange(len(welded), dtype=np.int32)).all():
        return Attribute(normals, mesh.indices)
    rows = np.empty_like(mesh.indices)

    def fill(start: int, end: int) -> None:
        rows[start:end] = welded.take(mesh.indices[start:end])

    in_slices(fill, len(rows), _TRIANGLES_AT_ONCE, threads)
    for some in exceptions:
        rows.put(some[:, 0], some[:, 1])
    return Attribute(normals, rows)


def _smooth(mesh: Mesh, threads: int) -> tuple[np.ndarray, np.ndarray, list[np.ndarray]]:
    """The normals, `Rings.welded` and the exceptions. The rings, which are large, end here."""
    rings, vertices, groups = find_rings(mesh), len(mesh.positions), mesh.smoothing_groups
    normals = np.zeros((vertices + 2 * mesh.indices.size, 3), np.float32)  # mostly never touched
    row_count, exceptions = np.array([vertices], np.int64), []

    def smooth_some(start: int, end: int) -> None:
        starts = np.asarray(rings.starts)[start : end + 1]
        numbers, largest = np.asarray(rings.corners)[starts[0] : starts[-1]], np.diff(starts).max()
        after, before = np.empty((2, len(numbers) + LANES), np.int32)
        found = np.empty((len(numbers), 2), np.int32)
        work = Smoothing(rings=rings, corners=measure_corners(mesh, numbers)[0], groups=groups)
        work.update(members=Member.table(int(largest)), keys=np.empty(2 * largest, np.int64))
        work.update(after=after, before=before, exceptions=found)
        work.update(normals=normals, row_count=row_count)
        _smooth_vertices(work, start, end)
        exceptions.append(found[: work.exception_count].copy())

    share = min(max(-(-vertices // threads), _LEAST_AT_ONCE), _AT_ONCE)
    in_slices(smooth_some, vertices, share, threads)
    normals.resize((row_count[0], 3), refcheck=False)
    return normals, np.asarray(rings.welded), exceptions


@kernel
def _face(work: Smoothing, member: int) -> Vector:
    at = work.first + member
    return work.corners.x[at], work.corners.y[at], work.corners.z[at]


@kernel
def _dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@kernel
def _find_far_ends(work: Smoothing) -> None:
    numbers, welded = work.corners.numbers, work.rings.welded
    for start in range(0, len(numbers), LANES):
        some = numbers[minimum(lane_numbers() + start, len(numbers) - 1)]
        _, after, before = vertices_from(work.rings, some)
        store(work.after, start, welded[after])
        store(work.before, start, welded[before])


@kernel
def _is_smooth(work: Smoothing, one: int, other: int) -> bool:
    return _dot(_face(work, one), _face(work, other)) >= _SMOOTH_COSINE


@kernel
def _is_one_smooth_loop(work: Smoothing) -> bool:
    """Whether stepping from face to face across smooth edges goes once round the whole ring."""
    if work.size > LANES:
        return False
    before, everyone = load(work.before, work.first), (1 << work.size) - 1
    member = seen = 0
    for _ in range(work.size):
        neighbours = bits_of(before == work.after[work.first + member]) & everyone
        if neighbours == 0 or not _is_smooth(work, member, lowest_bit(neighbours)):
            return False
        member = lowest_bit(neighbours)
        seen |= 1 << member
    return seen == everyone


@kernel
def _join_smooth_edges(work: Smoothing) -> None:
    """Join the corners on either side of each edge that is no crease."""
    keys, count = work.keys, 0
    for member in range(work.size):
        if _face(work, member) != (0.0, 0.0, 0.0):
            keys[count] = (work.after[work.first + member] << 32) | member
            keys[count + 1] = (work.before[work.first + member] << 32) | member
            count += 2
    sort_keys(keys, count)
    for at in range(count):
        for later in range(at + 1, minimum(at + 1 + _NEIGHBOURS_ON_AN_EDGE, count)):
            if keys[later] >> 32 != keys[at] >> 32:
                break
            one, other = keys[at] & MEMBER, keys[later] & MEMBER
            if _is_smooth(work, one, other):
                join_fans(work.members, one, other)


@kernel
def _group(work: Smoothing, member: int) -> int:
    return work.groups[work.corners.numbers[work.first + member] >> 2]


@kernel
def _is_one_group(work: Smoothing) -> bool:
    for member in range(work.size):
        if _group(work, member) == 0 or _group(work, member) != _group(work, 0):
            return False
    return True


@kernel
def _join_groups(work: Smoothing) -> None:
    """Join the corners that share a smoothing group."""
    keys = work.keys
    for member in range(work.size):
        keys[member] = (_group(work, member) << 32) | member
    sort_keys(keys, work.size)
    for at in range(1, work.size):
        if keys[at] >> 32 != 0 and keys[at] >> 32 == keys[at - 1] >> 32:
            join_fans(work.members, keys[at - 1] & MEMBER, keys[at] & MEMBER)


@kernel
def _sum_fans(work: Smoothing) -> None:
    for member in range(work.size):
        fan = work.members[first_of_fan(work.members, member)]
        (x, y, z), angle = _face(work, member), work.corners.angle[work.first + member]
        fan.x, fan.y, fan.z = fan.x + x * angle, fan.y + y * angle, fan.z + z * angle


@kernel
def _write_row(work: Smoothing, row: int, normal: Vector) -> None:
    for axis in range(3):
        work.normals[3 * row + axis] = normal[axis]


@kernel
def _unit(x: float, y: float, z: float) -> Vector:
    length = sqrt(_dot((x, y, z), (x, y, z))) or 1.0
    return x / length, y / length, z / length


@kernel
def _give_row(work: Smoothing, member: int, normal: Vector, row: int) -> None:
    """That of its fan's normal. But two sheets back to back cancel, and a fold can outvote it."""
    face = _face(work, member)
    if not _dot(normal, face) > 0.0:
        row = fetch_add(work.row_count, 0, 1)
        _write_row(work, row, face if _dot(face, face) > 0.5 else NO_NORMAL)
    if row >= len(work.rings.welded):
        at = 2 * work.exception_count
        work.exceptions[at] = place_of(work.corners.numbers[work.first + member])
        work.exceptions[at + 1] = row
        work.exception_count += 1


@kernel
def _average_ring(work: Smoothing, vertex: int) -> None:
    """For a ring that is one fan, as nearly all are."""
    x = y = z = 0.0
    for member in range(work.size):
        face, angle = _face(work, member), work.corners.angle[work.first + member]
        x, y, z = x + face[0] * angle, y + face[1] * angle, z + face[2] * angle
    normal = _unit(x, y, z)
    _write_row(work, vertex, normal)
    for member in range(work.size):
        _give_row(work, member, normal, vertex)


@kernel
def _average_fans(work: Smoothing, vertex: int) -> None:
    _sum_fans(work)
    for member in range(work.size):
        fan = work.members[first_of_fan(work.members, member)]
        if fan.row == UNSET:
            fan.x, fan.y, fan.z = _unit(fan.x, fan.y, fan.z)
            fan.row = fetch_add(work.row_count, 0, 1) if member else vertex
            _write_row(work, fan.row, (fan.x, fan.y, fan.z))
        _give_row(work, member, (fan.x, fan.y, fan.z), fan.row)


@entry
def _smooth_vertices(work: Smoothing, start: int, end: int) -> None:
    """Write the normals of these vertices, and list their exceptions."""
    starts, has_groups = work.rings.starts, len(work.groups) > 0
    if not has_groups:
        _find_far_ends(work)
    for vertex in range(start, end):
        work.first, work.size = starts[vertex] - starts[start], starts[vertex + 1] - starts[vertex]
        if _is_one_group(work) if has_groups else _is_one_smooth_loop(work):
            _average_ring(work, vertex)
            continue
        clear_fans(work.members, work.size)
        if has_groups:
            _join_groups(work)
        else:
            _join_smooth_edges(work)
        _average_fans(work, vertex)
