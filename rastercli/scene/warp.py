"""A distorted image, as places in a finer pinhole image. Each sample takes the nearest pixel there.

So ids are never mixed, and a pixel's data lies within a quarter of a pixel of its centre.
"""

import math
from functools import lru_cache

import numpy as np

from rastercli.core.portable import Array
from rastercli.scene.camera import Window
from rastercli.scene.lens import Distortion

_FINENESS = 3.0  # pinhole pixels across an image's pixel, where the lens magnifies the most
_GRID_STEP = 1 / 128  # of the focal length. Between grid points the inverse is interpolated
_MOST_GRID_STEPS = 512
_MOST_GROWTH = 100  # of the pinhole image, in pixels


class Warp:
    def __init__(
        self, window: Window, size: tuple[int, int], grid: tuple[Array, Array], scale: float
    ) -> None:
        x, y = grid
        self.size, self.scale = size, scale
        step_x = (window.right - window.left) / size[0] / scale
        step_y = (window.top - window.bottom) / size[1] / scale
        left, top = x.min() - step_x, y.min() - step_y
        self._columns, self._rows = (x - left) / step_x, (y - top) / step_y
        width, height = (math.ceil(one.max()) + 1 for one in (self._columns, self._rows))
        self.pinhole_size = width, height
        self.pinhole_window = Window(left, left + width * step_x, -top - height * step_y, -top)

    def sources(self, rows: range, offset: tuple[float, float]) -> tuple[np.ndarray, np.ndarray]:
        """The pinhole image's row and column, for this place in each pixel of these rows."""
        down = (np.array(rows) + offset[1]) / self.size[1]
        across = (np.arange(self.size[0]) + offset[0]) / self.size[0]
        found = [_along(_along(grid, down).T, across).T for grid in (self._rows, self._columns)]
        return found[0].astype(np.int32, order="C"), found[1].astype(np.int32, order="C")

    def source_rows(self, rows: range) -> tuple[int, int]:
        """The first, and the one after the last, that these rows of the image take pixels from."""
        found = _along(self._rows, np.arange(rows.start, rows.stop + 1) / self.size[1])
        return max(int(found.min()) - 1, 0), min(int(found.max()) + 2, self.pinhole_size[1])


def _along(grid: Array, shares: Array) -> Array:
    """Its rows, interpolated at these shares of the way down."""
    places = shares * (len(grid) - 1)
    before = np.minimum(places.astype(np.intp), len(grid) - 2)
    return grid[before] + (grid[before + 1] - grid[before]) * (places - before)[:, None]


@lru_cache(maxsize=4)
def make_warp(distortion: Distortion, window: Window, size: tuple[int, int]) -> Warp | None:
    """None if the distortion folds over inside the image, or very nearly does."""
    spans = (window.left, window.right), (-window.top, -window.bottom)
    steps = [
        min(max(math.ceil((high - low) / _GRID_STEP), 8), _MOST_GRID_STEPS) for low, high in spans
    ]
    axes = (
        low + (high - low) * (np.arange(n + 1) / n)
        for (low, high), n in zip(spans, steps, strict=True)
    )
    pixel = min((high - low) / count for (low, high), count in zip(spans, size, strict=True))
    seen_x, seen_y = np.meshgrid(*axes)
    if (grid := distortion.undo(seen_x, seen_y, pixel / 1000)) is None:
        return None
    a, b, c = distortion.jacobian(*grid)
    largest = ((a + c) / 2 + np.sqrt((a - c) * (a - c) / 4 + b * b)).max()
    warp = Warp(window, size, grid, _FINENESS * float(largest))
    is_affordable = math.prod(warp.pinhole_size) <= _MOST_GROWTH * (size[0] + 2) * (size[1] + 2)
    return warp if is_affordable else None
