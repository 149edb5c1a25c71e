"""A point cloud as the surface that it samples: how far apart its points lie, and their normals."""

import math

import numpy as np

from rastercli.core.portable import Array, cofactors, dot, matmul, normalize

_NEIGHBOURS = 8
_MOST_QUERIES, _MOST_SEARCHED = 64, 2**16
_MOST_CELLS = 256  # along the longest side of the bulk; it bounds the time for a huge cloud
_CELL_BITS = 20
_SQUARINGS = 3
_ROWS, _COLUMNS = np.triu_indices(3)
_SYMMETRIC = np.array([[0, 1, 2], [1, 3, 4], [2, 4, 5]])


def spread(count: int, most: int) -> np.ndarray:
    """Up to so many indices. A fixed stride could fall in step with a scanner's rows."""
    if count <= most:
        return np.arange(count)
    return np.unique((np.arange(most) * (math.sqrt(5) - 1) / 2 % 1 * count).astype(np.intp))


def point_spacing(positions: np.ndarray) -> float:
    """The side of the square of surface that each point has to itself, or 0 if all coincide."""
    chosen = positions[spread(len(positions), _MOST_SEARCHED)].astype(np.float64)
    some, share = np.unique(chosen, axis=0), len(chosen) / len(positions)
    if (rank := min(_NEIGHBOURS, len(some) - 1)) == 0:
        return 0.0
    offsets = (some - point for point in some[spread(len(some), _MOST_QUERIES)])
    squares = sorted(np.partition(dot(one, one), rank)[rank] for one in offsets)
    return math.sqrt(math.pi * squares[len(squares) // 2] / rank * share)


def estimate_normals(positions: np.ndarray, spacing: float) -> np.ndarray:
    """Of the plane that best fits the points in the 27 cells round each. The sign is arbitrary."""
    some = np.sort(positions[spread(len(positions), _MOST_SEARCHED)].astype(np.float64), axis=0)
    bulk = float((some[-1 - len(some) // 20] - some[len(some) // 20]).max())
    reach = 2 ** (_CELL_BITS - 1) - 2
    points = (positions - some[len(some) // 2]) / max(1.25 * spacing, bulk / _MOST_CELLS)
    points = points.clip(-reach, reach)
    x, y, z = (np.floor(points).astype(np.int64) + reach + 1).T
    cells, cell_of = np.unique((x << _CELL_BITS | y) << _CELL_BITS | z, return_inverse=True)
    products = (points[:, i] * points[:, j] for i, j in zip(_ROWS, _COLUMNS, strict=True))
    sums = [np.bincount(cell_of, one) for one in (None, *points.T, *products)]
    moments = _with_neighbours(cells, np.column_stack(sums))
    mean, second = moments[:, 1:4] / moments[:, :1], moments[:, 4:] / moments[:, :1]
    covariance = second[:, _SYMMETRIC] - mean[:, :, None] * mean[:, None]
    return _thinnest_axis(covariance).astype(np.float32)[cell_of]


def _with_neighbours(cells: np.ndarray, values: Array) -> Array:
    totals, steps = np.zeros_like(values), (-1, 0, 1)
    for x, y, z in ((x, y, z) for x in steps for y in steps for z in steps):
        wanted = cells + ((x << 2 * _CELL_BITS) + (y << _CELL_BITS) + z)
        at = np.minimum(np.searchsorted(cells, wanted), len(cells) - 1)
        found = np.flatnonzero(cells[at] == wanted)
        totals[found] += values[at[found]]
    return totals


def _thinnest_axis(covariance: Array) -> Array:
    """The least eigenvector is the adjugate's greatest, which its powers bring out."""
    power = cofactors(covariance + 1e-6 * np.eye(3))
    for _ in range(_SQUARINGS):
        power /= np.maximum(np.abs(power).max(axis=(1, 2), keepdims=True), 1e-300)
        power = matmul(power, power)
    longest = power.diagonal(axis1=1, axis2=2).argmax(axis=1)
    return normalize(power[np.arange(len(power)), longest])
