"""The corners of a triangle mesh: their faces' normals, their angles, and which share a vertex.

Corner k of triangle t has the number 4 t + k.
"""

import math

import numpy as np

from rastercli.jit import (
    LANES,
    Buffer,
    Doubles,
    Float32,
    Int32,
    Ints,
    Struct,
    Vec3,
    entry,
    gather_triples,
    in_doubles,
    kernel,
    lane_numbers,
    minimum,
    select,
    sqrt,
    store,
)
from rastercli.jit.lanemath import clamp, cross, dot
from rastercli.mesh.mesh import Mesh

# arccos x = sqrt(1 - x) times this polynomial, to 2e-8 (Abramowitz and Stegun, 4.4.46).
_ARCCOS = (
    *(-0.0012624911, 0.0066700901, -0.0170881256, 0.0308918810),
    *(-0.0501743046, 0.0889789874, -0.2145988016, 1.5707963050),
)
_HASH_FACTOR = 0x2545F4914F6CDD1D
_EMPTY = -1


class Corners(Struct):
    """Some corners of a mesh, and what is measured at each."""

    numbers: Buffer[Int32]
    indices: Buffer[Int32]
    float32_positions: Buffer[Float32]  # the mesh has one or the other
    float64_positions: Buffer[float]
    x: Buffer[float]  # the face's normal, which is zero for a triangle with no area
    y: Buffer[float]
    z: Buffer[float]
    angle: Buffer[float]  # in radians


def measure_corners(mesh: Mesh, numbers: np.ndarray) -> tuple[Corners, np.ndarray]:
    """Also as an array, with a row of x, y, z and angle for each corner."""
    x, y, z, angle = measures = np.empty((4, len(numbers) + LANES))
    corners = Corners(numbers=numbers, indices=mesh.indices, x=x, y=y, z=z, angle=angle)
    corners.update(**{f"{mesh.positions.dtype.name}_positions": mesh.positions})
    _measure(corners)
    return corners, measures[:, : len(numbers)].T


def faces_and_angles(mesh: Mesh) -> tuple[np.ndarray, np.ndarray]:
    """N x 3 each: the triangles' normals, and the angles at their corners."""
    numbers = 4 * np.arange(len(mesh.indices), dtype=np.int32)[:, None] + np.arange(3, dtype="i4")
    measures = measure_corners(mesh, numbers.ravel())[1]
    return measures[::3, :3], measures[:, 3].reshape(-1, 3)


@kernel
def _position(corners: Corners, vertices: Ints) -> Vec3:
    if len(corners.float64_positions):
        x, y, z = gather_triples(corners.float64_positions, vertices)
        return Vec3(x, y, z)
    narrow = gather_triples(corners.float32_positions, vertices)
    return in_doubles(Vec3(narrow[0], narrow[1], narrow[2]))


@kernel
def unit(vector: Vec3) -> Vec3:
    length = sqrt(dot(vector, vector))
    return vector / select(length > 0.0, length, 1.0)


@kernel
def arccos(cosine: Doubles) -> Doubles:
    series = Doubles(0.0)
    for coefficient in _ARCCOS:
        series = series * abs(cosine) + coefficient
    acute = sqrt(1.0 - abs(cosine)) * series
    return select(cosine < 0.0, math.pi - acute, acute)


@entry
def _measure(corners: Corners) -> None:
    """Fill in the normal and the angle of each corner."""
    count = len(corners.numbers)
    for start in range(0, count, LANES):
        numbers = corners.numbers[minimum(lane_numbers() + start, count - 1)]
        first, second, third = gather_triples(corners.indices, numbers >> 2)
        a, b, c = _position(corners, first), _position(corners, second), _position(corners, third)
        at_a, at_b = (numbers & 3) == 0, (numbers & 3) == 1
        leaving = select(at_a, b - a, select(at_b, c - b, a - c))
        arriving = select(at_a, a - c, select(at_b, b - a, c - b))
        normal, cosine = unit(cross(b - a, c - a)), -dot(unit(leaving), unit(arriving))
        store(corners.x, start, normal.x)
        store(corners.y, start, normal.y)
        store(corners.z, start, normal.z)
        store(corners.angle, start, arccos(clamp(cosine, -1.0, 1.0)))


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
def _are_equal(words: Buffer[Int32], width: int, one: int, other: int) -> bool:
    differences = 0
    for column in range(width):
        differences |= words[one * width + column] ^ words[other * width + column]
    return differences == 0


@entry
def _find_equal_rows(words: Buffer[Int32], table: Buffer[Int32], firsts: Buffer[Int32]) -> None:
    """For each row of words, the first that equals it. `table` is an empty hash table."""
    width, last = len(words) // len(firsts), len(table) - 1
    for row in range(len(firsts)):
        mixed = 0
        for column in range(width):
            mixed = ((mixed >> 32) ^ mixed ^ words[row * width + column]) * _HASH_FACTOR
        at = (mixed >> 32) & last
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
