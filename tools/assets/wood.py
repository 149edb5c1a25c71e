"""Oiled oak planks that run along u."""

import numpy as np

from rastercli.core.portable import Array
from tools.assets.fields import (
    bell,
    chance,
    fractal,
    grid,
    halve,
    lerp,
    noise,
    norm,
    normal_map,
    paint,
    ramp,
    smoothstep,
)

_SIZE, _PLANKS, _DEPTH = 1024, 8, 0.002
_ENDS = np.array([0.12, 0.58, 0.31, 0.86, 0.45, 0.05, 0.7, 0.38])  # where each row's joint lies
_OAK = ("#4c2c18", "#7a4a27", "#a06c3c", "#bd8a53", "#d2a56c")


def planks() -> dict[str, Array]:
    x, y = grid(_SIZE)
    plank, across = np.divmod(y * _PLANKS, 1.0)
    along, across = (x - _ENDS[plank.astype(int)]) % 1, (across - 0.5) / _PLANKS
    own_x, own_y = along + chance(1, plank), y + chance(2, plank)

    knot = norm((along - lerp(0.2, 0.8, chance(3, plank))) / 1.7, across - 0.03 * _sway(4, plank))
    knot += plank % 3 != 1  # most planks have none
    rings = _rings(plank, along, across) + 0.011 * bell(knot / 0.03)
    rings += 0.0035 * fractal(own_x, own_y, 3, 14, seed=5, octaves=3)
    rings += 0.0005 * noise(own_x, own_y, 30, 260, seed=6)
    year = (rings * 170 + 0.9 * noise(rings, plank / _PLANKS + 0.06, 50, _PLANKS, seed=7)) % 1
    late_wood = smoothstep(0.25, 0.85, year) * smoothstep(1.0, 0.85, year)
    fibres = fractal(own_x, own_y, 4, 110, seed=8, octaves=3, gain=0.75)
    pores = smoothstep(0.3, 0.9, noise(own_x, own_y, 48, 440, seed=9)) * (0.35 + late_wood)

    tone = 0.66 + 0.13 * _sway(10, plank) + 0.1 * fractal(own_x, own_y, 2, 12, seed=11)
    tone += 0.06 * fibres - 0.19 * late_wood - 0.13 * pores - 0.55 * bell(knot / 0.012)
    edge = np.minimum(0.5 / _PLANKS - abs(across), np.minimum(along, 1 - along))
    gap = smoothstep(0.002, 0.0004, edge)
    height = smoothstep(0, 0.0035, edge) - 0.05 * late_wood - 0.05 * pores - 40 * across * across
    return {
        "wood.jpg": paint(ramp(tone, *_OAK), "#22140b", 0.9 * gap),
        "wood_normal.jpg": normal_map(height, _DEPTH),
        "wood_roughness.jpg": halve(0.38 + 0.08 * late_wood + 0.16 * pores + 0.5 * gap),
    }


def _sway(seed: int, plank: Array) -> Array:
    return 2 * chance(seed, plank) - 1


def _rings(plank: Array, along: Array, across: Array) -> Array:
    """The distance from the pith of a log that the saw went through at a slight angle."""
    below = 0.075 + 0.02 * _sway(12, plank) + 0.07 * (along - 0.5) * np.sign(_sway(13, plank))
    return norm(across + 0.06 * _sway(14, plank), below)
