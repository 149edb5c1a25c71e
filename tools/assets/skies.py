"""Equirectangular environments in linear light: top +Y, centre -Z, and u grows toward +X."""

import numpy as np

from rastercli.core.color import srgb_to_linear
from rastercli.core.portable import Array, dot, length, normalize, sin_cos
from tools.assets.fields import bell, fractal, grid, lerp, paint, ramp, rgb, smoothstep

SUN = normalize([-3.0, 2.0, 2.0])  # toward it
_SUN_RADIUS, _SUN_LIGHT = 0.024, (700.0, 580.0, 420.0)
_AIR = ("#f4dfc4", "#c5d3de", "#8fb5dc", "#6497d2", "#497dc3", "#3b69b0")  # from the horizon up
_LOW_SUN = normalize([-5.0, 2.3, 0.9])
_WARM_AIR = ("#ffe6c0", "#f6dcc0", "#b9c8d6", "#7ca6d2", "#5488c6", "#4070b6", "#345ca4")
# Toward each, its half width and half height as tangents, and its light.
_SOFT_BOXES = (
    ((-3.0, 2.4, 2.6), 0.34, 0.26, (9.0, 8.4, 7.5)),
    ((4.0, 1.0, 1.6), 0.16, 0.42, (2.6, 3.0, 3.6)),
    ((2.2, 1.8, -3.4), 0.07, 0.45, (9.0, 9.0, 9.5)),
    ((-0.3, 4.0, -1.0), 0.5, 0.12, (4.0, 4.0, 4.0)),
)


def _directions(width: int) -> Array:
    u, down = grid(width, width // 2)
    (east, north), (flat, up) = sin_cos(360 * (u - 0.5)), sin_cos(180 * down)
    return np.dstack([flat * east, up, -flat * north])


def sky() -> dict[str, Array]:
    """An afternoon with fair-weather clouds, over hazy hills."""
    directions = _directions(1024)
    up, from_sun = directions[..., 1], length(directions - SUN)
    light = srgb_to_linear(ramp(np.sqrt(np.maximum(up, 0)), *_AIR))
    glow = 0.22 * bell(from_sun / 0.8) + 0.9 * bell(from_sun / 0.2) + 4 * bell(from_sun / 0.05)
    light += glow[..., None] * (0.9, 0.86, 0.62)
    light = _hills(_clouds(light, directions, from_sun), up)
    disc = smoothstep(_SUN_RADIUS + 0.004, _SUN_RADIUS - 0.004, from_sun)
    return {"sky.hdr": light + disc[..., None] * _SUN_LIGHT}


def _clouds(light: Array, directions: Array, from_sun: Array) -> Array:
    up = np.maximum(directions[..., 1], 0)
    x, z = (0.1 * directions[..., axis] / (up + 0.22) for axis in (0, 2))

    def thickness(shift: float, octaves: int) -> Array:
        return fractal(x + shift * SUN[0], z + shift * SUN[2], 11, 11, 4, octaves, gain=0.52)

    density = thickness(0, 6) - 0.8 * bell(from_sun / 0.3)
    lit = np.clip(0.72 + 1.1 * (thickness(0, 4) - thickness(0.011, 3)) - 0.45 * density, 0, 1)
    color = srgb_to_linear(ramp(lit, "#98a3ba", "#d9d5d8", "#fff4e4"))
    color *= (1.1 + 1.2 * bell(from_sun / 0.6))[..., None]
    return paint(light, color, smoothstep(0.16, 0.6, density) * smoothstep(0.02, 0.2, up))


def _hills(light: Array, up: Array) -> Array:
    u = grid(len(up[0]), 1)[0]
    for ridge, (top, color) in enumerate(
        [(0.04, "#b4b9c2"), (0.016, "#939ca6"), (-0.004, "#7c8482")]
    ):
        crest = top + 0.022 * fractal(u, 0 * u + 0.3, 9 + 2 * ridge, 1, seed=ridge, octaves=5)
        light = paint(light, srgb_to_linear(rgb(color)), smoothstep(0.004, -0.004, up - crest))
    ground = srgb_to_linear(ramp(np.sqrt(np.maximum(-up, 0)), "#8a8a7e", "#756c5a", "#5e5546"))
    return paint(light, ground, smoothstep(-0.015, -0.08, up))


def evening() -> dict[str, Array]:
    """A golden hour over paving. The sun is only a glow: a light with shadows stands for it."""
    directions = _directions(1024)
    up, from_sun = directions[..., 1], length(directions - _LOW_SUN)
    light = srgb_to_linear(ramp(np.sqrt(np.maximum(up, 0)), *_WARM_AIR))
    light += (0.7 * bell(from_sun / 0.75) + 5 * bell(from_sun / 0.25))[..., None] * (1, 0.72, 0.4)
    x, z = (0.1 * directions[..., axis] / (np.maximum(up, 0) + 0.12) for axis in (0, 2))
    density = fractal(x, z, 5, 9, seed=2, octaves=5)
    cloud = srgb_to_linear(ramp(density, "#ffe0b8", "#ffd2ae", "#c9a5a8"))
    cloud *= (1.05 + 2.5 * bell(from_sun / 0.7))[..., None]
    light = paint(light, cloud, smoothstep(0.05, 0.7, density) * smoothstep(0.02, 0.14, up))
    return {"evening.hdr": paint(light, _paving(directions), smoothstep(-0.03, -0.09, up))}


def _paving(directions: Array) -> Array:
    """Light and dark squares that fade into shade, to give polished metal something to show."""
    down = np.maximum(-directions[..., 1], 0.02)
    x, z = (sin_cos(170 * directions[..., axis] / down)[0] for axis in (0, 2))
    stone = paint(rgb("#807c70"), "#e8d4bc", smoothstep(-0.08, 0.08, x * z))
    return srgb_to_linear(paint(rgb("#484440"), stone, smoothstep(0.15, 0.6, down)))


def studio() -> dict[str, Array]:
    """A key, a fill, a rim and a top light in a grey room."""
    directions = _directions(1024)
    up = directions[..., 1]
    room = lerp(0.05, 0.13, smoothstep(0.7, -0.1, up)) + 0.09 * smoothstep(0.0, -0.5, up)
    light = room[..., None] * (0.96, 0.98, 1.04)
    for toward, half_width, half_height, color in _SOFT_BOXES:
        forward = normalize(toward)
        right = normalize(np.cross(forward, (0, 1, 0)))
        depth = np.maximum(dot(directions, forward), 1e-3)
        x, y = (abs(dot(directions, axis)) / depth for axis in (right, np.cross(right, forward)))
        inside = smoothstep(0.012, -0.012, np.maximum(x - half_width, y - half_height))
        hot_spot = 1 - 0.2 * (np.square(x / half_width) + np.square(y / half_height))
        light = light + (inside * hot_spot)[..., None] * color
    return {"studio.hdr": light}
