"""A displacement map as a function of UV."""

import numpy as np

from rastercli.core.portable import Array
from rastercli.texture.maps import Displacement, Wrap

# Flat triangles may stray from the map by this share of its range: just over one 8-bit code.
TOLERANCE = 1 / 200
_DIRECTIONS = ((0, 1), (1, 0), (1, 1), (1, -1))
_ROWS_AT_ONCE = 64  # bounds the working memory


class HeightField:
    def __init__(self, displacement: Displacement, values: np.ndarray) -> None:
        self.displacement = displacement
        self._map, self._scale = displacement.map, displacement.scale
        self._values = np.nan_to_num(values[::-1], nan=0.0, posinf=0.0, neginf=0.0)
        low, high = float(self._values.min()), float(self._values.max())
        self.lowest = min(low * self._scale, high * self._scale)
        # Texels from one vertex to the next that are enough to follow the map.
        self.spacing = self._widest_spacing(TOLERANCE * (high - low)) if high > low else np.inf

    def edge_lengths(self, uvs: np.ndarray) -> Array:
        """Of triangles (N x 3 x 2), in units of `spacing`: the edge that faces each corner."""
        x, y = self._texels(uvs, self._values)
        across, up = (np.abs(axis[:, [1, 2, 0]] - axis[:, [2, 0, 1]]) for axis in (x, y))
        # A diagonal counts as its longer side, so that a square is cut into a regular grid.
        return np.maximum(across, up) / self.spacing

    def heights(self, uvs: Array, step: float) -> Array:
        """Bilinear, for vertices `step` x `spacing` apart. Detail between them is averaged."""
        values = self._values
        if step > 1 and np.isfinite(self.spacing):
            values = _shrunk(_shrunk(values, step * self.spacing).T, step * self.spacing).T
        x, y = self._texels(uvs, values)
        left, right, across = _neighbours(x, values.shape[1], self._map.wrap[0])
        below, above, up = _neighbours(y, values.shape[0], self._map.wrap[1])
        lower, upper = (
            _mix(values[row, left], values[row, right], across) for row in (below, above)
        )
        return self._scale * _mix(lower, upper, up)

    def _texels(self, uvs: np.ndarray, values: np.ndarray) -> tuple[Array, Array]:
        u, v = np.moveaxis(uvs.astype(np.float64), -1, 0)
        x, y = (a * u + b * v + c for a, b, c in self._map.transform)
        return np.nan_to_num(x * values.shape[1]), np.nan_to_num(y * values.shape[0])

    def _widest_spacing(self, tolerance: float) -> int:
        spacing = 1
        while spacing < max(self._values.shape) and self._is_straight(spacing, tolerance):
            spacing *= 2
        return spacing

    def _is_straight(self, spacing: int, tolerance: float) -> bool:
        """Whether each texel of a grid is near the mean of its neighbours on either side."""
        (height, width), (wrap_u, wrap_v) = self._values.shape, self._map.wrap
        rows = _wrapped(np.arange(-spacing, height + spacing, spacing), height, wrap_v)
        columns = _wrapped(np.arange(-spacing, width + spacing, spacing), width, wrap_u)
        for start in range(0, len(rows) - 2, _ROWS_AT_ONCE):
            grid = self._values[rows[start : start + _ROWS_AT_ONCE + 2]].take(columns, axis=1)
            for down, along in _DIRECTIONS:
                mean = 0.5 * _shifted(grid, down, along) + 0.5 * _shifted(grid, -down, -along)
                if np.abs(0.5 * mean - 0.5 * _shifted(grid, 0, 0)).max() > 0.5 * tolerance:
                    return False
        return True


def _shifted(grid: np.ndarray, down: int, along: int) -> np.ndarray:
    return grid[1 + down : grid.shape[0] - 1 + down, 1 + along : grid.shape[1] - 1 + along]


def _shrunk(values: np.ndarray, factor: float) -> np.ndarray:
    """The mean of each run of about `factor` rows, rounded down to whole ones."""
    count = max(len(values) // int(factor), 1)
    bounds = np.arange(count + 1) * len(values) // count
    return np.add.reduceat(values, bounds[:-1], dtype=np.float64) / np.diff(bounds)[:, None]


def _neighbours(position: Array, size: int, wrap: Wrap) -> tuple[np.ndarray, np.ndarray, Array]:
    """The texels whose centres lie on either side, and the weight of the second."""
    before = np.floor(position - 0.5)
    return _wrapped(before, size, wrap), _wrapped(before + 1, size, wrap), position - 0.5 - before


def _wrapped(texels: np.ndarray, size: int, wrap: Wrap) -> np.ndarray:
    if wrap == "clamp":
        return np.clip(texels, 0, size - 1).astype(np.intp)
    if wrap == "repeat":
        return (texels % size).astype(np.intp)
    folded = (texels % (2 * size)).astype(np.intp)
    return np.minimum(folded, 2 * size - 1 - folded)


def _mix(a: np.ndarray, b: np.ndarray, weight: Array) -> Array:
    return a + (b.astype(np.float64) - a) * weight
