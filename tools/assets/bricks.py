"""A wall of weathered bricks in running bond. Every map comes from one height field."""

import numpy as np

from rastercli.core.portable import Array
from tools.assets.fields import (
    blur,
    chance,
    fractal,
    grid,
    halve,
    lerp,
    noise,
    norm,
    normal_map,
    occlusion_map,
    paint,
    ramp,
    smoothstep,
)

DEPTH = 0.016  # of a height of 1, as a share of the picture's side
_SIZE, _ACROSS, _COURSES = 1024, 4, 12
_JOINT, _CORNER, _BEVEL = 0.0046, 0.005, 0.0045  # the joint is half of the mortar's width
_CLAYS = ("#63392f", "#8a4433", "#a04f37", "#ab5a3c", "#b56745", "#c4835a")


def bricks() -> dict[str, Array]:
    x, y = grid(_SIZE)
    brick, along, up, inside = _lay(x, y)
    # Each brick shows its own part of the noise, so that no stain runs across a joint.
    own_x, own_y = x + chance(1, brick), y + chance(2, brick)
    mottle = fractal(own_x, own_y, 10, 18, seed=3, octaves=5, gain=0.62)
    grit = fractal(x, y, 150, 150, seed=4, octaves=2, gain=0.7)
    pits = smoothstep(0.72, 1.15, fractal(own_x, own_y, 55, 85, seed=5, octaves=3) + 0.2 * mottle)
    chips = smoothstep(0.3, 1.1, fractal(own_x, own_y, 22, 22, seed=6))
    inside += 0.0011 * fractal(x, y, 36, 36, seed=7, octaves=3) - 0.0045 * chips

    tilt = 0.5 * along * (chance(8, brick) - 0.5) + 1.2 * up * (chance(9, brick) - 0.5)
    face = 0.72 + 0.16 * chance(10, brick) + tilt + 0.04 * mottle + 0.011 * grit - 0.1 * pits
    mortar = 0.2 + 0.05 * fractal(x, y, 24, 24, seed=11) + 0.022 * grit
    height = lerp(mortar, face, smoothstep(-_BEVEL / 2, _BEVEL, inside))
    is_brick = smoothstep(-0.0012, 0.0006, inside)

    clay = ramp(0.08 + 0.84 * chance(12, brick) + 0.13 * mottle, *_CLAYS)
    soot = smoothstep(0.1, 1.1, fractal(own_x, own_y, 5, 9, seed=13, octaves=5, gain=0.6))
    lime = smoothstep(0.35, 1.3, fractal(x, y, 7, 9, seed=14, octaves=6, gain=0.72))
    clay = paint(paint(clay, "#43302d", 0.45 * soot), "#dcc7ae", 0.36 * lime)
    sand = ramp(0.5 + 0.3 * noise(x, y, 9, 9, seed=15) + 0.3 * grit, "#948a7b", "#c9bfac")
    color = paint(sand, clay, is_brick) * (1 + 0.055 * grit - 0.3 * pits * is_brick)[..., None]
    color *= (1 + 0.5 * np.minimum(height - blur(height, 3), 0))[..., None]  # dirt in the hollows
    roughness = lerp(0.96, 0.8 - 0.2 * soot + 0.12 * lime + 0.15 * pits, is_brick)
    return {
        "bricks.jpg": color,
        "bricks_normal.jpg": normal_map(height, DEPTH),
        "bricks_height.png": halve(height),
        "bricks_roughness.png": halve(halve(roughness)),
        "bricks_occlusion.png": halve(occlusion_map(blur(height, 1), DEPTH)),
    }


def _lay(x: Array, y: Array) -> tuple[Array, Array, Array, Array]:
    """Which brick, the two offsets from its centre, and the distance in from its edge."""
    course, up = np.divmod(y * _COURSES, 1.0)
    column, along = np.divmod(x * _ACROSS + course / 2 + 0.1 * chance(20, course) + 0.2, 1.0)
    brick = course * _ACROSS + column % _ACROSS
    along, up = (along - 0.5) / _ACROSS, (up - 0.5) / _COURSES
    sag = 0.02 * along * (chance(21, brick) - 0.5)
    past_x = abs(along) - (0.5 / _ACROSS - _JOINT - _CORNER - 0.0015 * chance(22, brick))
    past_y = abs(up + sag) - (0.5 / _COURSES - _JOINT - _CORNER)
    corner = norm(np.maximum(past_x, 0), np.maximum(past_y, 0))
    return brick, along, up, _CORNER - corner - np.minimum(np.maximum(past_x, past_y), 0)
