"""Flat artwork: test charts and decals."""

import numpy as np

from rastercli.core.portable import Array, sin_cos
from tools.assets.fields import chance, fractal, grid, lerp, norm, paint, ramp, rgb, steps
from tools.assets.strokes import draw, write

_HUES = ("#e5484d", "#f2802e", "#e9b820", "#5cb85c", "#1fb3a6", "#3391e6", "#6e62e0", "#c957c0")
_POTION = """
................
......kkkk......
......kcck...s..
.....kkbbkk.sws.
.....kggggk..s..
..s...kwgk......
.....kgwggk.....
....kgwggggk....
...kwllllllgk...
..kgwrrrlrrrdk..
..kwrrrrrrlrdk..
..kwrrlrrrrrdk..
..krrrrrrrrddk..
...krrrrrdddk...
....kkkkkkkk....
................
"""
_PALETTE = {
    ".": "#2f5d8c", "k": "#161a2b", "c": "#d9a066", "b": "#8f563b", "g": "#9fd8e6",
    "w": "#ffffff", "l": "#ff9aa8", "r": "#e8394f", "d": "#a3203f", "s": "#ffd23f",
}  # fmt: skip


def checker() -> dict[str, Array]:
    x, y = grid(512)
    return {"checker.png": (np.floor(8 * x) + np.floor(8 * y) + 1) % 2}


def uv_grid() -> dict[str, Array]:
    """Letters follow u and numbers follow v, so A1 is at (0, 0)."""
    size, cells = 1024, 8
    side = size // cells
    rows, columns = np.mgrid[:size, :size]
    hue = np.array([rgb(color) for color in _HUES])[columns // side]
    shade = 0.66 + 0.03 * (cells - 1 - rows // side) + 0.13 * ((rows // side + columns // side) % 2)
    picture = hue * shade[..., None]
    for spacing, strength in ((side // 4, 0.16), (side, 0.85)):
        on_line = ((rows + 1) % spacing < 2) | ((columns + 1) % spacing < 2)
        picture = paint(picture, "#ffffff", on_line * strength)
    labels = np.zeros((size, size))
    for row, column in np.ndindex(cells, cells):
        centre = (column + 0.5) * side, size - (row + 0.5) * side
        write(labels, f"{'ABCDEFGH'[column]}{row + 1}", centre, height=42, width=7)
    return {"uv_grid.png": paint(picture, "#ffffff", labels)}


def letter() -> dict[str, Array]:
    """An F shows every flip, and bands that reach the edges show clamping."""
    size, bands = 96, 4
    x, y = (np.floor(bands * axis) for axis in grid(size))
    cover = np.zeros((size, size))
    write(cover, "F", (size / 2, size / 2), height=52, width=11)
    picture = ramp((x + y) / (2 * bands - 2), "#f2802e", "#c9408c", "#4050c8")
    return {"letter.png": paint(picture, "#ffffff", cover)}


def pixel_art() -> dict[str, Array]:
    rows = [[rgb(_PALETTE[key]) for key in row] for row in _POTION.split()]
    return {"pixel_art.png": np.array(rows)}


def logo() -> dict[str, Array]:
    """A triangle and the pixels that it covers, in a ring, over the name."""
    size, pitch = 512, 26
    x, y = (axis * size for axis in grid(size))
    corners = np.array([(256.0, 74.0), (116.0, 306.0), (396.0, 306.0)])
    from_x, from_y = (x + pitch / 2 - 256) % pitch - pitch / 2, (y - 306) % pitch - pitch / 2
    centre_x, centre_y = x - from_x, y - from_y
    covered = (centre_y < 306) & (abs(centre_x - 256) * 232 < (centre_y - 74) * 140)
    rounded = norm(np.maximum(abs(from_x) - 7, 0), np.maximum(abs(from_y) - 7, 0))
    pixels = np.where(covered, np.clip(4.5 - rounded, 0, 1), 0.0)
    warm = ramp((centre_y - 90) / 300 + (centre_x - 256) / 520, "#ffd23f", "#ff7a3d", "#ec3f78")
    lines = np.zeros((size, size))
    draw(lines, corners[[0, 1, 2, 0]], 5)
    for corner in corners:
        draw(lines, [corner, corner], 20)
    write(lines, "raster", (256, 366), height=64, width=10)
    radius = norm(x - 256, y - 256)
    ring = np.clip(2.5 - abs(radius - 234), 0, 1)
    picture = paint(paint(rgb("#18233a"), warm, pixels), "#f7f3ea", np.maximum(lines, ring))
    return {"logo.png": np.dstack([picture, np.clip(248 - radius, 0, 1)])}


def scratches() -> dict[str, Array]:
    size, count = 512, 260
    cover, t = np.zeros((size, size)), steps(16)
    for number in range(count):
        x, y, heading, bend, length, depth = chance(7, number, np.arange(6))
        # Two in three come from the same wiping motion.
        heading = 360 * heading if number % 3 == 0 else 30 * heading - 40
        sine, cosine = sin_cos(heading + 50 * (bend - 0.5) * t)
        stride = 1 + 14 * length * length * length
        points = stride * np.stack([cosine, sine], axis=1).cumsum(axis=0) + (x * size, y * size)
        fade = np.sqrt(4 * t * (1 - t)) * lerp(0.7, 1.0, chance(8, number, np.arange(len(t))))
        draw(cover, points, 0.6 + depth * depth, fade * (0.3 + 0.7 * depth))
    smudges = fractal(*grid(size), 4, 4, seed=9)
    return {
        "scratches.png": np.dstack([np.ones_like(cover), cover]),
        "scratches_roughness.png": 0.26 + 0.06 * smudges + 0.5 * cover,
    }
