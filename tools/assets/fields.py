"""Noise, blends and blurs over whole pictures. All of them tile."""

import numpy as np
from numpy.typing import ArrayLike

from rastercli.core.portable import Array, normalize, sin_cos

_GRADIENT_Y, _GRADIENT_X = sin_cos(np.arange(64) * (360 / 64))


def grid(width: int, height: int | None = None) -> tuple[Array, Array]:
    """x and y of the texel centres, each from 0 to 1."""
    x, y = np.meshgrid(*((np.arange(side) + 0.5) / side for side in (width, height or width)))
    return x, y


def steps(count: int) -> Array:
    """From 0 to 1 inclusive, in `count` steps."""
    return np.arange(count + 1) / count


def chance(*keys: ArrayLike) -> Array:
    """A number from 0 to 1 that depends only on the whole-number keys."""
    state: np.ndarray = np.array(0x9E3779B9, np.uint32)
    with np.errstate(over="ignore"):
        for key in keys:
            state = (state ^ np.asarray(key).astype(np.int64).astype(np.uint32)) * 0x85EBCA6B
            state = (state ^ (state >> 15)) * 0xC2B2AE35
            state = state ^ (state >> 13)
    return np.asarray(state / 2.0**32)


def noise(x: Array, y: Array, across: int, down: int, seed: int) -> Array:
    """Perlin's gradient noise, within about -1 to 1, with so many cells to the unit square."""
    turns = (chance(seed, *np.ogrid[:down, :across]) * len(_GRADIENT_X)).astype(int)
    slopes_x, slopes_y = _GRADIENT_X[turns], _GRADIENT_Y[turns]
    (left, dx), (top, dy) = np.divmod(x * across, 1.0), np.divmod(y * down, 1.0)
    ease_x, ease_y = (t * t * t * (t * (6 * t - 15) + 10) for t in (dx, dy))

    def corner(i: int, j: int) -> Array:
        at = (top.astype(int) + j) % down, (left.astype(int) + i) % across
        return slopes_x[at] * (dx - i) + slopes_y[at] * (dy - j)

    upper, lower = (lerp(corner(0, j), corner(1, j), ease_x) for j in (0, 1))
    return 1.5 * lerp(upper, lower, ease_y)


def fractal(
    x: Array, y: Array, across: int, down: int, seed: int, octaves: int = 4, gain: float = 0.5
) -> Array:
    total, weight = np.zeros_like(x), 1.0
    for octave in range(octaves):
        shift = 0.37 * octave  # or every octave would be zero at the same points
        total += weight * noise(x + shift, y + shift, across << octave, down << octave, seed)
        weight *= gain
    return total


def lerp(a: Array | float, b: Array | float, share: Array | float) -> Array:
    return np.asarray(a + (b - a) * share)


def smoothstep(start: Array | float, end: Array | float, value: Array) -> Array:
    """0 at `start` and 1 at `end`, which may be the smaller."""
    t = np.clip((value - start) / (end - start), 0.0, 1.0)
    return t * t * (3 - 2 * t)


def bell(distance: Array) -> Array:
    """1 at zero, a quarter at one, and a long tail."""
    return 1 / np.square(1 + distance * distance)


def norm(x: Array, y: Array) -> Array:
    return np.sqrt(x * x + y * y)


def rgb(color: str) -> Array:
    return np.array(list(bytes.fromhex(color[1:]))) / 255


def ramp(value: Array, *colors: str) -> Array:
    """Evenly spaced colours, from value 0 to value 1."""
    table = np.array([rgb(color) for color in colors])
    place = np.clip(value, 0, 1) * (len(table) - 1)
    index = np.minimum(place.astype(int), len(table) - 2)
    return lerp(table[index], table[index + 1], (place - index)[..., None])


def paint(picture: Array, color: Array | str, cover: Array) -> Array:
    return lerp(picture, rgb(color) if isinstance(color, str) else color, cover[..., None])


def blur(values: Array, radius: int) -> Array:
    """By a tent."""
    for axis in (0, 1, 0, 1):
        shifted = (np.roll(values, shift, axis) for shift in range(-radius, radius + 1))
        values = sum(shifted, np.zeros_like(values)) / (2 * radius + 1)
    return values


def halve(values: Array) -> Array:
    return (values[::2, ::2] + values[1::2, ::2] + values[::2, 1::2] + values[1::2, 1::2]) / 4


def normal_map(height: Array, depth: float) -> Array:
    """+Y up. `depth` is how far a height of 1 stands out, as a share of the picture's side."""
    down, right = (
        (np.roll(height, -1, axis) - np.roll(height, 1, axis)) * (depth * len(height) / 2)
        for axis in (0, 1)
    )
    return 0.5 + 0.5 * normalize(np.dstack([-right, down, np.ones_like(height)]))


def occlusion_map(height: Array, depth: float) -> Array:
    """The cosine-weighted share of the sky that the horizon leaves open."""
    height = height * (depth * len(height))
    directions = [(i, j) for i in (-1, 0, 1) for j in (-1, 0, 1) if i or j]
    total = np.zeros_like(height)
    for i, j in directions:
        horizon = np.zeros_like(height)
        for reach in (1, 2, 3, 4, 6, 8, 12, 18):
            rise = np.roll(height, (i * reach, j * reach), (0, 1)) - height
            horizon = np.maximum(horizon, rise / (reach * np.sqrt(i * i + j * j)))
        total += 1 / (1 + horizon * horizon)
    return total / len(directions)
