"""Normals for the corners that a file gave none.

The corners round a vertex fall into fans: those that share a smoothing group or, without groups,
that no crease parts. Each fan averages its faces' normals, weighted by their angles, which ignores
how the surface was cut up (Thürmer and Wüthrich, 1998).
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from rastercli.core.pool import in_slices
from rastercli.core.portable import normalize, sin_cos
from rastercli.jit import Buffer, Float32, Int32, Struct, entry, fetch_add, kernel, minimum, sqrt
from rastercli.mesh.corners import Corners, Rings, find_rings, measure_corners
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

CREASE_ANGLE = 55.0  # faces that meet at more than this many degrees keep a sharp edge

_SMOOTH_COSINE = float(sin_cos(CREASE_ANGLE)[1])
_NEIGHBOURS_ON_AN_EDGE = 3  # where more faces than two share one, each meets this many others
_UP = (0.0, 1.0, 0.0)  # for a triangle with no area, which is never drawn
_AT_ONCE = 2**13  # vertices or triangles
_LEAST_AT_ONCE = 2**11  # vertices that are worth another thread


def unit_normals(mesh: Mesh, threads: int = 1) -> Attribute:
    """Of a triangle mesh. Its own are kept, and the rest are made from its faces."""
    if mesh.normals is None:
        return _from_faces(mesh, threads)
    given, indices = mesh.normals
    values = np.empty_like(given)

    def normalize_some(start: int, end: int) -> None:
        values[start:end] = normalize(given[start:end])

    in_slices(normalize_some, len(values), _AT_ONCE, threads)
    is_missing: Any = ~values.any(axis=1)
    if not is_missing.any():
        return Attribute(values, indices)
    made, whole = (
        _from_faces(mesh, threads),
        np.arange(len(mesh.indices))[:, None].repeat(3, axis=1),
    )
    own, spare = (whole if rows is None else rows for rows in (indices, made.indices))
    chosen = np.where(is_missing[own], spare + len(values), own).astype(np.int32)
    return Attribute(np.concatenate([values, made.values]), chosen)


def _from_faces(mesh: Mesh, threads: int) -> Attribute:
    if mesh.smoothing_groups is None or mesh.smoothing_groups.any():
        return _smooth(mesh, threads)
    values = np.empty((len(mesh.indices), 3), np.float32)

    def copy_faces(start: int, end: int) -> None:
        faces = measure_corners(mesh, 4 * np.arange(start, end, dtype=np.int32))[1][:, :3]
        values[start:end] = np.where((faces * faces).sum(axis=1)[:, None] > 0.5, faces, _UP)

    in_slices(copy_faces, len(values), _AT_ONCE, threads)
    return Attribute(values, None)


class Smoothing(Struct):
    """The work on a run of vertices."""

    rings: Rings
    corners: Corners  # of these vertices' rings
    groups: Buffer[Int32]
    join: "Callable[[Smoothing], None]"  # sorts the current ring into fans
    first: int  # the current ring, in `corners`
    size: int
    members: Buffer[Member]
    keys: Buffer[int]
    normals: Buffer[
        Float32
    ]  # a vertex's first fan takes the vertex's own row, and others a new one
    row_count: Buffer[int]
    rows: Buffer[Int32]  # for each corner of the mesh


def _smooth(mesh: Mesh, threads: int) -> Attribute:
    rings, vertices, groups = find_rings(mesh), len(mesh.positions), mesh.smoothing_groups
    normals = np.zeros((vertices + 2 * mesh.indices.size, 3), np.float32)  # mostly never touched
    rows, row_count = np.empty_like(mesh.indices), np.array([vertices], np.int64)

    def smooth_some(start: int, end: int) -> None:
        starts = np.asarray(rings.starts)[start : end + 1]
        corners = measure_corners(mesh, np.asarray(rings.corners)[starts[0] : starts[-1]])[0]
        largest, join = (
            np.diff(starts).max(),
            _join_smooth_edges if groups is None else _join_groups,
        )
        work = Smoothing(rings=rings, corners=corners, groups=groups, join=join, rows=rows)
        work.update(members=Member.table(int(largest)), keys=np.empty(2 * largest, np.int64))
        work.update(normals=normals, row_count=row_count)
        _average_fans(work, start, end)

    share = min(max(-(-vertices // threads), _LEAST_AT_ONCE), _AT_ONCE)
    in_slices(smooth_some, vertices, share, threads)
    is_per_vertex = row_count[0] == vertices and (np.arange(vertices) == rings.welded).all()
    return Attribute(normals[: row_count[0]].copy(), mesh.indices if is_per_vertex else rows)


@kernel
def _face(work: Smoothing, member: int) -> tuple[float, float, float]:
    at = work.first + member
    return work.corners.x[at], work.corners.y[at], work.corners.z[at]


@kernel
def _dot(a: tuple[float, float, float], b: tuple[float, float, float]) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@entry
def _join_smooth_edges(work: Smoothing) -> None:
    """Join the corners on either side of each edge that is no crease."""
    keys, rings, count = work.keys, work.rings, 0
    for member in range(work.size):
        if _face(work, member) != (0.0, 0.0, 0.0):
            number = work.corners.numbers[work.first + member]
            for turn in (1, 2):
                far_end = rings.indices[3 * (number >> 2) + ((number & 3) + turn) % 3]
                keys[count] = (rings.welded[far_end] << 32) | member
                count += 1
    sort_keys(keys, count)
    for at in range(count):
        for later in range(at + 1, minimum(at + 1 + _NEIGHBOURS_ON_AN_EDGE, count)):
            if keys[later] >> 32 != keys[at] >> 32:
                break
            one, other = keys[at] & MEMBER, keys[later] & MEMBER
            if _dot(_face(work, one), _face(work, other)) >= _SMOOTH_COSINE:
                join_fans(work.members, one, other)


@entry
def _join_groups(work: Smoothing) -> None:
    """Join the corners that share a smoothing group."""
    keys = work.keys
    for member in range(work.size):
        keys[member] = (work.groups[work.corners.numbers[work.first + member] >> 2] << 32) | member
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
def _write_row(work: Smoothing, row: int, normal: tuple[float, float, float]) -> int:
    for axis in range(3):
        work.normals[3 * row + axis] = normal[axis]
    return row


@kernel
def _row_of(work: Smoothing, vertex: int, member: int) -> int:
    first = first_of_fan(work.members, member)
    fan, face = work.members[first], _face(work, member)
    if fan.row == UNSET:
        length = sqrt(_dot((fan.x, fan.y, fan.z), (fan.x, fan.y, fan.z))) or 1.0
        fan.x, fan.y, fan.z = fan.x / length, fan.y / length, fan.z / length
        row = fetch_add(work.row_count, 0, 1) if first else vertex
        fan.row = _write_row(work, row, (fan.x, fan.y, fan.z))
    if _dot((fan.x, fan.y, fan.z), face) > 0.0:
        return fan.row
    # Two sheets back to back cancel out, and a fold can outvote a face.
    return _write_row(
        work, fetch_add(work.row_count, 0, 1), face if _dot(face, face) > 0.5 else _UP
    )


@entry
def _average_fans(work: Smoothing, start: int, end: int) -> None:
    """Give each corner of these vertices its row of the normals."""
    starts = work.rings.starts
    for vertex in range(start, end):
        work.first, work.size = starts[vertex] - starts[start], starts[vertex + 1] - starts[vertex]
        clear_fans(work.members, work.size)
        work.join(work)
        _sum_fans(work)
        for index in range(work.size):
            number = work.corners.numbers[work.first + index]
            work.rows[3 * (number >> 2) + (number & 3)] = _row_of(work, vertex, index)
