"""Cobalt on white, for the vase: overlapping waves between banded borders. It tiles along u."""

import numpy as np

from rastercli.core.portable import Array
from tools.assets.fields import grid, halve, norm, paint, rgb, smoothstep

_WAVES, _WAVE_RINGS = 12, 4
_BODY, _PETAL_ROWS = (
    (0.235, 0.6),
    ((0.205, 0.075), (0.635, 0.79)),
)  # in v; petals point to the second
_LINES = (0.045, 0.06, 0.215, 0.229, 0.606, 0.62, 0.835, 0.85)
_RIM = (0.885, 0.935)


def porcelain() -> dict[str, Array]:
    u, y = grid(2048, 1024)
    v = 1 - y
    ink = _waves(u, v) * _between(v, *_BODY) + _between(v, *_RIM)
    for foot, tip in _PETAL_ROWS:
        ink += _petals(u, (v - foot) / (tip - foot))
    for line in _LINES:
        ink += _between(v, line - 0.003, line + 0.003)
    return {"porcelain.png": paint(rgb("#f3f2ec"), "#1d3f8f", _levels(halve(np.minimum(ink, 1))))}


def _levels(ink: Array) -> Array:
    """Few shades make a small file."""
    return np.rint(ink * 15) / 15


def _between(v: Array, low: float, high: float) -> Array:
    return smoothstep(low - 0.001, low + 0.001, v) * smoothstep(high + 0.001, high - 0.001, v)


def _waves(u: Array, v: Array) -> Array:
    """Seigaiha: rows of ringed discs, each row in front of the one above."""
    x, y = u * _WAVES, v * _WAVES * 0.72
    ring = np.zeros_like(u)
    for below in range(3):
        row = np.floor(4 * y) - below
        radius = 2 * norm((x + row / 2) % 1 - 0.5, y - row / 4)
        ring = np.where(radius < 1, radius, ring)
    return smoothstep(0.36, 0.29, abs((ring * _WAVE_RINGS) % 1 - 0.42))


def _petals(u: Array, rise: Array) -> Array:
    """Pointed arches from rise 0 to 1, each outlined around a solid heart."""
    arch = 2 * abs((u * _WAVES) % 1 - 0.5) + rise * rise * rise
    outline, heart = smoothstep(0.1, 0.06, abs(arch - 0.88)), smoothstep(0.6, 0.56, arch)
    return (outline + heart * (0.55 + 0.45 * smoothstep(0.3, 0.26, arch))) * (rise > 0)
