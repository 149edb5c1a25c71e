"""Veined marble: a plain slab, and a polished floor of light and dark tiles."""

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
    normal_map,
    paint,
    ramp,
    smoothstep,
)

_TILES, _DEPTH = 4, 0.0012


def slab() -> dict[str, Array]:
    return {"marble.jpg": _white(*_figure(*grid(512)))}


def tiles() -> dict[str, Array]:
    x, y = grid(1024)
    (column, u), (row, v) = np.divmod(x * _TILES, 1.0), np.divmod(y * _TILES, 1.0)
    # Each tile is cut from its own place in the slab, and half are laid mirrored.
    mirrored = np.where(chance(1, row, column) < 0.5, x, -x)
    clouds, veins = _figure(
        1.3 * mirrored + chance(2, row, column), 1.3 * y + chance(3, row, column)
    )
    stone = paint(_white(clouds, veins), _green(clouds, veins), (row + column) % 2)
    stone *= lerp(0.96, 1.02, chance(4, row, column))[..., None]
    edge = (0.5 - np.maximum(abs(u - 0.5), abs(v - 0.5))) / _TILES
    grout = smoothstep(0.0018, 0.0008, edge)
    # No two tiles lie quite level, which breaks up reflections as a real floor does.
    tilt = (u - 0.5) * (chance(5, row, column) - 0.5) + (v - 0.5) * (chance(6, row, column) - 0.5)
    height = smoothstep(0.0005, 0.004, edge) * (1 + 5 * tilt * smoothstep(0, 0.004, edge) / 2)
    polish = 0.17 + 0.04 * noise(x, y, 6, 6, seed=7) + 0.1 * veins
    return {
        "tiles.jpg": paint(stone, "#7d766a", grout),
        "tiles_normal.png": normal_map(height, _DEPTH),
        "tiles_roughness.png": halve(lerp(polish, 0.85, grout)),
    }


def _figure(x: Array, y: Array) -> tuple[Array, Array]:
    """Cloudiness around zero, and veins from 0 to 1."""
    bent_x = x + 0.055 * fractal(x, y, 3, 3, seed=10, octaves=7, gain=0.53)
    bent_y = y + 0.055 * fractal(x, y, 3, 3, seed=11, octaves=7, gain=0.53)
    veins = np.zeros_like(x)
    for cells, width, strength in ((2, 0.045, 0.85), (3, 0.03, 0.55), (6, 0.04, 0.3)):
        # Sheared by a whole tile, so that they run aslant and still repeat.
        crack = noise(bent_x + 0.13, bent_y + bent_x, cells - 1, 2 * cells, seed=12 + cells)
        fade = smoothstep(-0.5, 0.7, fractal(x, y, cells + 1, cells + 1, seed=20 + cells))
        veins += strength * fade * (0.75 * bell(crack / width) + 0.25 * bell(crack / (7 * width)))
    clouds = fractal(bent_x, bent_y + bent_x, 3, 6, seed=30, octaves=6, gain=0.65)
    return clouds, np.minimum(veins, 1)


def _white(clouds: Array, veins: Array) -> Array:
    body = ramp(0.6 + 0.35 * clouds, "#cfccc6", "#e6e2da", "#f1ede5")
    return paint(body, "#77746f", 0.85 * veins)


def _green(clouds: Array, veins: Array) -> Array:
    body = ramp(0.42 + 0.4 * clouds, "#121c1b", "#1d302d", "#35514a")
    return paint(body, "#c5d0c2", 0.9 * veins * np.sqrt(veins))
