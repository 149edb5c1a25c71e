"""One mesh's bounds, area and volume under many matrices. Every sum has one fixed order."""

from collections.abc import Iterator

import numpy as np

from rastercli.core.portable import (
    Array,
    cofactors,
    cross,
    determinant,
    dot,
    length,
    matmul,
    transform_points,
)

_AT_ONCE = 2**15  # vectors
_UNIFORM_WITHIN = 1e-12  # how nearly a matrix must scale all directions alike to count as doing so


def total(values: Array) -> float:
    """`np.sum` is free to add in any order."""
    return float(np.cumsum(values)[-1]) if len(values) else 0.0


def _slices(count: int, cost_each: int = 1) -> Iterator[slice]:
    step = max(_AT_ONCE // cost_each, 1)
    return (slice(start, start + step) for start in range(0, count, step))


def _ends(points: Array) -> Array:
    columns = np.ascontiguousarray(points.reshape(-1, 3).T)
    return np.array([columns.min(axis=1), columns.max(axis=1)])


def _placed_ends(positions: Array, matrices: Array) -> Array:
    found = [
        _ends(transform_points(matrices[some, None], positions[rows]))
        for some in _slices(len(matrices), len(positions))
        for rows in _slices(len(positions))
    ]
    return _ends(np.array(found))


def bounds(positions: Array, matrices: Array) -> Array:
    """The low and the high corner of all the placed vertices."""
    outermost = positions[[*positions.argmin(axis=0), *positions.argmax(axis=0)]]
    low, high = inner = _placed_ends(outermost, matrices)
    # Only a copy whose box reaches past those few vertices needs a look at the rest.
    steps = matrices[:, :3, :3, None] * _ends(outermost).T
    lows, highs = (
        dot(ends, np.ones(3)) + matrices[:, :3, 3] for ends in (steps.min(-1), steps.max(-1))
    )
    reaching = matrices[((lows < low) | (highs > high)).any(axis=1)]
    return _ends(np.array([inner, _placed_ends(positions, reaching)])) if len(reaching) else inner


def area_and_volume(
    positions: Array, triangles: np.ndarray, matrices: Array
) -> tuple[float, float]:
    """Of all the copies. A mirrored one keeps its sign, as it keeps its outside when drawn."""
    hub = positions[triangles[0, 0]].astype(np.float64)  # so that a distant mesh keeps its digits
    normal_matrices = cofactors(matrices)
    scale, stretches, repeats = _area_scales(normal_matrices)
    areas, cones, normal = [], [], np.zeros(3)
    for some in _slices(len(triangles)):
        first, second, third = (positions.take(one, axis=0) - hub for one in triangles[some].T)
        normals = cross(second - first, third - first)  # twice as long as the area
        areas.append(scale * total(length(normals)))
        for few in _slices(len(stretches), len(normals)):
            lengths = length(dot(stretches[few, None], normals[:, None]))
            areas.append(total(np.cumsum(lengths, axis=1)[:, -1] * repeats[few]))
        cones.append(total(dot(first, normals)))
        normal += np.cumsum(normals, axis=0)[-1]
    # The cones from the hub, and then what an open mesh adds as their tip moves to the origin.
    scales = determinant(matrices)
    moved = dot(transform_points(matrices, hub), dot(normal_matrices, normal))
    volumes = np.where(scales < 0, -1.0, 1.0) * (scales * total(np.array(cones)) + moved)
    return total(np.array(areas)) / 2, total(volumes) / 6


def _area_scales(normal_matrices: Array) -> tuple[float, Array, np.ndarray]:
    """The sum of the factors of those that scale every area alike; the distinct others, counted."""
    squares = matmul(normal_matrices.swapaxes(1, 2), normal_matrices)
    square = squares[:, :1, :1]
    is_uniform = (abs(squares - square * np.eye(3)) <= _UNIFORM_WITHIN * square).all(axis=(1, 2))
    others, repeats = np.unique(normal_matrices[~is_uniform], axis=0, return_counts=True)
    return total(np.sqrt(square[is_uniform, 0, 0])), others, repeats
