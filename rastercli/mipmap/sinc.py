"""Chains made with windowed sinc filters, which keep more detail than the box."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from rastercli.core.portable import Array, sin_cos
from rastercli.texture.downsample import ALPHA
from rastercli.texture.maps import Wrap
from rastercli.texture.mip_chain import chain_levels
from rastercli.texture.taps import Taps, apply_taps, make_taps
from rastercli.texture.texels import Component, linear_values, strips

_RADIUS = 3.0  # in texels of the smaller level
_KAISER_ALPHA = 4.0
_BESSEL_TERMS = 20


def _sinc(x: Array) -> Array:
    return np.where(x > 0, sin_cos(180.0 * x)[0] / (math.pi * np.where(x > 0, x, 1.0)), 1.0)


def _lanczos(x: Array) -> Array:
    return _sinc(x) * _sinc(x / _RADIUS)


def _kaiser(x: Array) -> Array:
    """The window is Bessel's I0(alpha sqrt(1 - (x / radius)^2)), up to a factor."""
    quarter_square = 0.25 * _KAISER_ALPHA * _KAISER_ALPHA * (1.0 - x * x / (_RADIUS * _RADIUS))
    window = np.ones_like(x)
    for n in range(_BESSEL_TERMS, 0, -1):
        window = 1.0 + window * quarter_square / (n * n)
    return _sinc(x) * window


_SHAPES = {"kaiser": _kaiser, "lanczos": _lanczos}


def sinc_levels(
    pixels: np.ndarray, components: Sequence[Component], name: str, wrap: tuple[Wrap, Wrap]
) -> list[np.ndarray]:
    """As `box_levels`. Overshoot is left in, so that clamping it cannot add up down the chain."""
    height, width = pixels.shape[:2]
    read: Callable[[np.ndarray], np.ndarray] = partial(_linear_rows, pixels, components)
    levels = []
    for size in chain_levels(width, height)[1:]:
        across, down = _taps(width, name, wrap[0]), _taps(height, name, wrap[1])
        level = np.empty((size.height, size.width, len(components)), np.float32)
        for rows in strips(size.height, width):
            needed, places = np.unique(down.indices[rows], return_inverse=True)
            taps = Taps(places.reshape(down.indices[rows].shape), down.weights[rows])
            level[rows] = apply_taps(apply_taps(read(needed), taps, axis=0), across, axis=1)
        levels.append(level)
        read, width, height = level.__getitem__, size.width, size.height
    return levels


def _linear_rows(
    pixels: np.ndarray, components: Sequence[Component], rows: np.ndarray
) -> np.ndarray:
    strip = pixels[rows]
    values = np.stack([linear_values(strip, component) for component in components], axis=2)
    if len(components) > ALPHA:
        values[..., :ALPHA] *= values[..., ALPHA:]
    return values


def _taps(size: int, name: str, wrap: Wrap) -> Taps:
    if size == 1:
        return Taps(np.zeros((1, 1), np.int64), np.ones((1, 1)))
    taps = make_taps(size, size // 2, _SHAPES[name], _RADIUS).normalized()
    return taps.wrapped(size, wrap)
