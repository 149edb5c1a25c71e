"""Resampling one axis of an image by a table of weights, summed in a fixed order."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rastercli.core.portable import Array, dot
from rastercli.texture.maps import Wrap


class Taps(NamedTuple):
    """Both are outputs x taps. Indices run past either end, until they are `wrapped`."""

    indices: np.ndarray
    weights: Array

    def totals(self) -> Array:
        return dot(self.weights, np.ones_like(self.weights))

    def normalized(self) -> "Taps":
        return self._replace(weights=self.weights / self.totals()[:, None])

    def wrapped(self, size: int, wrap: Wrap) -> "Taps":
        if wrap == "mirror":
            indices = self.indices % (2 * size)
            return self._replace(indices=np.minimum(indices, 2 * size - 1 - indices))
        indices = self.indices % size if wrap == "repeat" else self.indices.clip(0, size - 1)
        return self._replace(indices=indices)


def make_taps(size: int, new_size: int, shape: Callable[[Array], Array], radius: float) -> Taps:
    """For a filter whose `shape` and `radius` are in texels of the coarser of the two sizes."""
    stretch = max(size / new_size, 1.0)
    centres = (np.arange(new_size) + 0.5) * (size / new_size) - 0.5
    first = np.floor(centres - radius * stretch).astype(np.int64) + 1
    indices = first[:, None] + np.arange(int(np.ceil(2 * radius * stretch)))
    distances = abs(indices - centres[:, None]) / stretch
    return Taps(indices, np.where(distances < radius, shape(np.minimum(distances, radius)), 0.0))


def apply_taps(values: np.ndarray, taps: Taps, axis: int) -> np.ndarray:
    """Filter float32 rows x columns x channels down its rows (axis 0) or along them (axis 1)."""
    weights = taps.weights.T.astype(np.float32)
    weights = weights[:, :, None, None] if axis == 0 else weights[:, :, None]
    total = values.take(taps.indices[:, 0], axis) * weights[0]
    for indices, weight in zip(taps.indices.T[1:], weights[1:], strict=True):
        term = values.take(indices, axis)
        term *= weight
        total += term
    return total
