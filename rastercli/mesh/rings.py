"""Which vertices are at one place, and the ring of corners round each.

Corner k of triangle t has the number 4 t + k.
"""

import numpy as np

from rastercli.jit import (
    Buffer,
    Int32,
    Ints,
    Struct,
    entry,
    gather_triples,
    kernel,
    maximum,
    minimum,
    prefetch,
    select,
)
from rastercli.mesh.mesh import Mesh

_HASH_FACTOR = 0x2545F4914F6CDD1D
_EMPTY = -1
_LOOK_AHEAD = 32  # rows: a large hash table is not in the cache


class Rings(Struct):
    """The corners round each vertex, in their order. Vertices at one place count as the first."""

    indices: Buffer[Int32]
    welded: Buffer[Int32]  # for each vertex, the first at its place
    starts: Buffer[Int32]  # of each vertex's corners in `corners`, and then their number
    corners: Buffer[Int32]


def first_at_each_place(positions: np.ndarray) -> np.ndarray:
    """For each position, the index of the first that equals it."""
    count = len(positions)
    welded, table = np.empty(count, np.int32), np.full(2 << count.bit_length(), _EMPTY, np.int32)
    _find_equal_rows(np.add(positions, 0.0, order="C").view(np.int32), table, welded)  # -0 is 0
    return welded


def find_rings(mesh: Mesh) -> Rings:
    count, welded = len(mesh.positions), first_at_each_place(mesh.positions)
    starts, corners = np.zeros(count + 1, np.int32), np.empty(mesh.indices.size, np.int32)
    rings = Rings(indices=mesh.indices, welded=welded, starts=starts, corners=corners)
    _sort_corners(rings)
    return rings


@kernel
def place_of(number: int) -> int:
    """Of a corner, among the mesh's indices."""
    return 3 * (number >> 2) + (number & 3)


@kernel
def vertices_from(rings: Rings, numbers: Ints) -> tuple[Ints, Ints, Ints]:
    """Those of each corner's triangle: its own, the one after it and the one before."""
    a, b, c = gather_triples(rings.indices, numbers >> 2)
    at_a, at_b = (numbers & 3) == 0, (numbers & 3) == 1
    after, before = select(at_a, b, select(at_b, c, a)), select(at_a, c, select(at_b, a, b))
    return select(at_a, a, select(at_b, b, c)), after, before


@kernel
def _are_equal(words: Buffer[Int32], width: int, one: int, other: int) -> bool:
    differences = 0
    for column in range(width):
        differences |= words[one * width + column] ^ words[other * width + column]
    return differences == 0


@kernel
def _hash(words: Buffer[Int32], width: int, row: int) -> int:
    mixed = 0
    for column in range(width):
        mixed = ((mixed >> 32) ^ mixed ^ words[row * width + column]) * _HASH_FACTOR
    return mixed >> 32


@entry
def _find_equal_rows(words: Buffer[Int32], table: Buffer[Int32], firsts: Buffer[Int32]) -> None:
    """For each row of words, the first that equals it. `table` is an empty hash table."""
    count, last = len(firsts), len(table) - 1
    width = len(words) // count
    for row in range(count):
        firsts[row] = _hash(words, width, row) & last  # its slot, until its turn comes
    for row in range(count):
        prefetch(table, firsts[minimum(row + 2 * _LOOK_AHEAD, count - 1)])
        rival = table[firsts[minimum(row + _LOOK_AHEAD, count - 1)]]
        prefetch(words, maximum(rival, 0) * width)
        at = firsts[row]
        while table[at] != _EMPTY and not _are_equal(words, width, table[at], row):
            at = (at + 1) & last
        if table[at] == _EMPTY:
            table[at] = row
        firsts[row] = table[at]


@entry
def _sort_corners(rings: Rings) -> None:
    """A counting sort. It fills each ring from its end, which leaves `starts` at its start."""
    indices, welded, starts, corners = rings.indices, rings.welded, rings.starts, rings.corners
    for at in range(len(indices)):
        starts[welded[indices[at]]] += 1
    for vertex in range(len(welded)):
        starts[vertex + 1] += starts[vertex]
    for triangle in range(len(indices) // 3 - 1, -1, -1):
        for corner in range(2, -1, -1):
            vertex = welded[indices[3 * triangle + corner]]
            starts[vertex] -= 1
            corners[starts[vertex]] = 4 * triangle + corner
