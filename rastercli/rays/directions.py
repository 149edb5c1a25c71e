"""The directions in which occlusion is sampled: cells that tile the sphere.

They are rectangles of an octahedral map, and smaller where the environment is brighter (Debevec's
median cut, 2005). Each is in four quarters, so that every subset of the rays sees the same light.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from rastercli.core.color import LUMINANCE
from rastercli.core.portable import Array, dot, sin_cos
from rastercli.jit import Float32, Floats, Struct, Triple, Vec3, floor, kernel, maximum, select
from rastercli.texture.texels import strips

_SIDE = 128  # of the grid that cells are cut from
_SHEAR = (
    3.3  # how often the shift of the jitter comes round, from the middle of the map to its edge
)


class Cell(Struct):
    """Coordinates run from -1 to 1."""

    u: Float32
    v: Float32
    width: Float32
    height: Float32
    shift_u: Float32  # of the jitter, or a straight edge would cross a whole row of cells at once
    shift_v: Float32
    radiance: Triple  # as a multiple of the mean luminance


class Directions(NamedTuple):
    cells: np.ndarray
    mean: Array  # of their radiance


@kernel
def point_in(cell: Cell, jitter_u: Floats, jitter_v: Floats) -> Vec3:
    """On the octahedron. +Y is the middle of the map, and -Y its corners."""
    across, down = jitter_u + cell.shift_u, jitter_v + cell.shift_v
    u, v = (
        (across - floor(across)) * cell.width + cell.u,
        (down - floor(down)) * cell.height + cell.v,
    )
    y = 1.0 - abs(u) - abs(v)
    fold = maximum(-y, 0.0)
    return Vec3(u + select(u < 0.0, fold, -fold), y, v + select(v < 0.0, fold, -fold))


@cache
def even_directions(rays: int) -> Directions:
    return _cut(np.ones((_SIDE, _SIDE, 3)), rays)


def directions_for(equirectangular: np.ndarray, degrees: float, rays: int) -> Directions:
    """For a map, at least 512 texels wide, that is turned so far about +Y."""
    height, width = equirectangular.shape[:2]
    (across, y), (x, z) = (
        sin_cos((np.arange(height) + 0.5) * (180 / height)),
        sin_cos((np.arange(width) + 0.5) * (360 / width) - 180 - degrees),
    )
    sums = np.zeros((4, _SIDE * _SIDE))
    for rows in strips(height, width):
        point = np.broadcast_arrays(across[rows, None] * x, y[rows, None], across[rows, None] * -z)
        bins, areas = _bins_of(*point).ravel(), np.repeat(across[rows], width)
        weights = (*(equirectangular[rows, :, n].ravel() * areas for n in range(3)), areas)
        sums += [np.bincount(bins, one, _SIDE * _SIDE) for one in weights]
    return _cut((sums[:3] / np.maximum(sums[3], 1e-30)).T.reshape(_SIDE, _SIDE, 3).clip(0), rays)


def _bins_of(x: Array, y: Array, z: Array) -> np.ndarray:
    scale = 1.0 / (abs(x) + abs(y) + abs(z))
    u, v = x * scale, z * scale
    u, v = (
        np.where(y < 0, np.copysign(1 - abs(other), one), one) for one, other in ((u, v), (v, u))
    )
    column, row = (((one + 1) * (_SIDE / 2)).astype(np.intp).clip(0, _SIDE - 1) for one in (u, v))
    return row * _SIDE + column


def _solid_angles() -> Array:
    """Of the grid's bins, up to a factor."""
    u, v = np.abs(np.meshgrid(*[(np.arange(_SIDE) + 0.5) * (2 / _SIDE) - 1] * 2))
    fold = np.maximum(u + v - 1, 0)
    squared = np.square(u - fold) + np.square(1 - u - v) + np.square(v - fold)
    return 1.0 / (squared * np.sqrt(squared))


def _cut(radiance: Array, rays: int) -> Directions:
    """Into twice as many cells as rays, since half of them lie under any surface."""
    areas = _solid_angles()
    sums = np.zeros((_SIDE + 1, _SIDE + 1, 4))  # a summed-area table of light, and of area
    sums[1:, 1:] = np.dstack([radiance * areas[..., None], areas]).cumsum(axis=0).cumsum(axis=1)
    if (brightness := float(dot(sums[-1, -1, :3], LUMINANCE))) <= 0:
        return even_directions(rays)
    sums[..., :3] *= sums[-1, -1, 3] / brightness
    importance = dot(sums, (*LUMINANCE, 1.0))
    left, top, right, bottom = np.array(
        _halve(importance, (0, 0, _SIDE, _SIDE), max(rays // 2, 1))
    ).T
    inside = sums[bottom, right] - sums[top, right] - sums[bottom, left] + sums[top, left]
    cells = Cell.table(4 * len(left)).reshape(-1, 4)
    cells["width"], cells["height"] = (
        (right - left)[:, None] / _SIDE,
        (bottom - top)[:, None] / _SIDE,
    )
    cells["u"] = left[:, None] * (2 / _SIDE) - 1 + cells["width"] * [0, 1, 0, 1]
    cells["v"] = top[:, None] * (2 / _SIDE) - 1 + cells["height"] * [0, 0, 1, 1]
    cells["shift_u"], cells["shift_v"] = (
        cells["v"] * _SHEAR % 1,
        cells["u"] * _SHEAR % 1,
    )
    cells["radiance"] = (inside[:, :3] / inside[:, 3:]).clip(0)[:, None]
    return Directions(cells.ravel(), sums[-1, -1, :3] / sums[-1, -1, 3])


def _halve(
    sums: Array, box: tuple[int, int, int, int], count: int
) -> list[tuple[int, int, int, int]]:
    """Up to so many boxes, of about equal importance."""
    left, top, right, bottom = box
    if count == 1 or (right - left) * (bottom - top) == 1:
        return [box]
    is_wide = right - left >= bottom - top
    below = (
        sums[bottom, left : right + 1] - sums[top, left : right + 1]
        if is_wide
        else sums[top : bottom + 1, right] - sums[top : bottom + 1, left]
    )
    shares = (below[1:-1] - below[0]) / (below[-1] - below[0])
    at = int(np.abs(shares - count // 2 / count).argmin())
    some = min(max(round(float(shares[at]) * count), 1), count - 1)
    if is_wide:
        halves = (left, top, left + at + 1, bottom), (left + at + 1, top, right, bottom)
    else:
        halves = (left, top, right, top + at + 1), (left, top + at + 1, right, bottom)
    return _halve(sums, halves[0], some) + _halve(sums, halves[1], count - some)
