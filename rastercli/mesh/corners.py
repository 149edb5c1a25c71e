"""The corners of a triangle mesh: their faces' normals, and their angles. rings.py numbers them."""

import math
from functools import partial

import numpy as np

from rastercli.core.pool import in_slices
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

NO_NORMAL = (0.0, 1.0, 0.0)  # for a triangle with no area, which is never drawn

_AT_ONCE = 2**16  # triangles
# arccos x = sqrt(1 - x) times this polynomial, to 2e-8 (Abramowitz and Stegun, 4.4.46).
_ARCCOS = (
    *(-0.0012624911, 0.0066700901, -0.0170881256, 0.0308918810),
    *(-0.0501743046, 0.0889789874, -0.2145988016, 1.5707963050),
)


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
    corners = _corners_of(mesh, numbers=numbers, x=x, y=y, z=z, angle=angle)
    _measure(corners)
    return corners, measures[:, : len(numbers)].T


def faces_and_angles(mesh: Mesh) -> tuple[np.ndarray, np.ndarray]:
    """N x 3 each: the triangles' normals, and the angles at their corners."""
    numbers = 4 * np.arange(len(mesh.indices), dtype=np.int32)[:, None] + np.arange(3, dtype="i4")
    measures = measure_corners(mesh, numbers.ravel())[1]
    return measures[::3, :3], measures[:, 3].reshape(-1, 3)


def flat_normals(mesh: Mesh, threads: int) -> np.ndarray:
    """float32, a row for each triangle."""
    normals = np.empty((len(mesh.indices), 3), np.float32)
    in_slices(partial(_find_normals, _corners_of(mesh), normals), len(normals), _AT_ONCE, threads)
    return normals


def _corners_of(mesh: Mesh, **fields: np.ndarray) -> Corners:
    positions = {f"{mesh.positions.dtype.name}_positions": mesh.positions}
    return Corners(indices=mesh.indices, **positions, **fields)


@kernel
def _position(corners: Corners, vertices: Ints) -> Vec3:
    if len(corners.float64_positions):
        x, y, z = gather_triples(corners.float64_positions, vertices)
        return Vec3(x, y, z)
    narrow = gather_triples(corners.float32_positions, vertices)
    return in_doubles(Vec3(narrow[0], narrow[1], narrow[2]))


@kernel
def _triangle(corners: Corners, triangles: Ints) -> tuple[Vec3, Vec3, Vec3]:
    first, second, third = gather_triples(corners.indices, triangles)
    return _position(corners, first), _position(corners, second), _position(corners, third)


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
        a, b, c = _triangle(corners, numbers >> 2)
        at_a, at_b = (numbers & 3) == 0, (numbers & 3) == 1
        leaving = select(at_a, b - a, select(at_b, c - b, a - c))
        arriving = select(at_a, a - c, select(at_b, b - a, c - b))
        normal, cosine = unit(cross(b - a, c - a)), -dot(unit(leaving), unit(arriving))
        store(corners.x, start, normal.x)
        store(corners.y, start, normal.y)
        store(corners.z, start, normal.z)
        store(corners.angle, start, arccos(clamp(cosine, -1.0, 1.0)))


@entry
def _find_normals(corners: Corners, normals: Buffer[Float32], start: int, end: int) -> None:
    for first in range(start, end, LANES):
        a, b, c = _triangle(corners, minimum(lane_numbers() + first, end - 1))
        face = unit(cross(b - a, c - a))
        has_area = dot(face, face) > 0.5
        x, y = select(has_area, face.x, NO_NORMAL[0]), select(has_area, face.y, NO_NORMAL[1])
        z = select(has_area, face.z, NO_NORMAL[2])
        for lane in range(minimum(LANES, end - first)):
            at = 3 * (first + lane)
            normals[at], normals[at + 1], normals[at + 2] = x[lane], y[lane], z[lane]
