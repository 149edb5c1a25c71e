"""The pixel's footprint and taps, drawn on its texture: the whole, and each level that is read."""

import math
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw

from rastercli.core.color import linear_to_srgb
from rastercli.explain.lookups import Sampled
from rastercli.explain.sheet import BLACK, FINE, SIDE, WHITE, Sheet
from rastercli.output.legend import Legend, Swatch
from rastercli.output.palettes import ORANGE, SKY, YELLOW, to_byte
from rastercli.texture.maps import Wrap
from rastercli.texture.mip_chain import COLOR, Level, chain_levels, texel_values

_FEWEST_TEXELS = 6  # across a close-up
_FARTHEST = 1e6  # in uv; a footprint at the horizon has no end


class _Window(NamedTuple):
    """A square of level-0 texels, as the uv of its bottom-left corner and its size in uv."""

    low: np.ndarray
    size: np.ndarray

    def to_pixels(self, uv: np.ndarray) -> list[tuple[float, float]]:
        spots = ((np.reshape(uv, (-1, 2)) - self.low) / self.size).clip(-8, 9) * (SIDE * FINE)
        return [(x, SIDE * FINE - y) for x, y in spots.tolist()]


def draw_footprint(sampled: Sampled, pixel: tuple[int, int]) -> Sheet:
    sampled = sampled._replace(uv=_tame(sampled.uv), derivatives=_tame(sampled.derivatives))
    levels = chain_levels(sampled.chain.width, sampled.chain.height)
    used = sorted({level for level, _, _ in sampled.weights})
    window = _close_up(sampled, levels, used)
    panels = [(_overview(sampled, levels, window), f"{levels[0].width} x {levels[0].height}")]
    for level in used:
        share = sum(weight for key, weight in sampled.weights.items() if key[0] == level)
        size = f"{levels[level].width} x {levels[level].height}"
        caption = f"level {level} ({size}): {share:.1%} of the colour"
        panels.append((_detail(sampled, level, levels[level], window), caption))
    swatches = [
        Swatch(ORANGE, "the pixel's square"),
        Swatch(SKY, "its ellipse"),
        Swatch(np.array(WHITE, np.uint8), "texels read; area is weight"),
        *([Swatch(YELLOW, "taps")] if sampled.filter != "ewa" else []),
    ]
    name = sampled.source.image.path.name
    title = f"Pixel {pixel} on {name}: {sampled.filter}, mip level {sampled.level:.2f}"
    return Sheet(panels, Legend(title, swatches=swatches))


def _tame(values: np.ndarray) -> np.ndarray:
    return np.nan_to_num(values).clip(-_FARTHEST, _FARTHEST)


def _nearest_copy(wrapped: np.ndarray, sampled: Sampled) -> np.ndarray:
    """Where, in the endless chain of uv, a place on the texture lies nearest to the pixel."""
    found = []
    for value, near, mode in zip(wrapped, sampled.uv, sampled.source.wrap, strict=True):
        period = 2 if mode == "mirror" else 1
        copies = [value] if mode != "mirror" else [value, -value]
        copies = [one + period * round((near - one) / period) * (mode != "clamp") for one in copies]
        found.append(min(copies, key=lambda one: abs(one - near)))
    return np.array(found)


def _texel_centre(sampled: Sampled, level: Level, column: int, row: int) -> np.ndarray:
    return _nearest_copy(
        np.array([(column + 0.5) / level.width, (row + 0.5) / level.height]), sampled
    )


def _close_up(sampled: Sampled, levels: list[Level], used: list[int]) -> _Window:
    texels = np.array([levels[0].width, levels[0].height])
    centres = [_texel_centre(sampled, levels[level], *at) for level, *at in sampled.weights]
    reaches = [
        np.abs(sampled.derivatives).sum(axis=1) / 2,
        *(abs(one - sampled.uv) for one in centres),
    ]
    coarsest = 2 ** max(used, default=0)
    side = max(
        2.1 * (np.array(reaches) * texels).max() + coarsest,
        _FEWEST_TEXELS * coarsest / 2,
        _FEWEST_TEXELS,
    )
    return _Window(sampled.uv - side / texels / 2, side / texels)


def _wrapped(texels: np.ndarray, size: int, mode: Wrap) -> np.ndarray:
    if mode == "mirror":
        return np.minimum(texels % (2 * size), (-1 - texels) % (2 * size))
    return texels % size if mode == "repeat" else texels.clip(0, size - 1)


def _texture(sampled: Sampled, number: int, level: Level, window: _Window) -> Image.Image:
    u, v = window.low[:, None] + window.size[:, None] * ((np.arange(SIDE) + 0.5) / SIDE)
    wrap_u, wrap_v = sampled.source.wrap
    columns = _wrapped(np.floor(u * level.width).astype(np.int64), level.width, wrap_u)
    rows = _wrapped(np.floor(v[::-1] * level.height).astype(np.int64), level.height, wrap_v)
    values = texel_values(sampled.chain, number, columns, rows[:, None])
    codes = to_byte(linear_to_srgb(values) if sampled.chain.encoding == COLOR else values)
    image = Image.fromarray(np.broadcast_to(codes, (SIDE, SIDE, 3)).copy())
    return image.resize((SIDE * FINE, SIDE * FINE), Image.Resampling.NEAREST)


def _outline(
    pen: ImageDraw.ImageDraw, points: list[tuple[float, float]], color: np.ndarray
) -> None:
    """With a dark casing, so that it shows on any texture."""
    for ink, width in ((BLACK, 4), (tuple(color.tolist()), 2)):
        pen.line([*points, *points[:2]], ink, width * FINE, joint="curve")


def _overview(sampled: Sampled, levels: list[Level], close_up: _Window) -> Image.Image:
    """The copy of the texture that the pixel lies on, with the close-up marked."""
    texels = np.array([levels[0].width, levels[0].height])
    size = texels.max() / texels
    is_clamped = np.array(sampled.source.wrap) == "clamp"
    window = _Window(np.where(is_clamped, 0, np.floor(sampled.uv)) + (1 - size) / 2, size)
    number = min(max(0, math.ceil(math.log2(texels.max() / SIDE))), len(levels) - 1)
    panel = _texture(sampled, number, levels[number], window)
    reach = np.maximum(close_up.size, size / 40) / 2
    corners = sampled.uv + reach * [[-1, -1], [1, -1], [1, 1], [-1, 1]]
    _outline(ImageDraw.Draw(panel), window.to_pixels(corners), ORANGE)
    return panel


def _detail(sampled: Sampled, number: int, level: Level, window: _Window) -> Image.Image:
    panel = _texture(sampled, number, level, window)
    pen, full = ImageDraw.Draw(panel, "RGBA"), SIDE * FINE
    texels = np.array([level.width, level.height])
    texel = full / (window.size * texels).max()
    if texel >= 5 * FINE:
        for step in range(1, math.ceil((window.size * texels).max()) + 1):
            ((x, y),) = window.to_pixels((np.floor(window.low * texels) + step) / texels)
            pen.line([(x, 0), (x, full)], (128, 128, 128, 150), FINE)
            pen.line([(0, y), (full, y)], (128, 128, 128, 150), FINE)
    turns = np.linspace(0, 2 * math.pi, 96, endpoint=False)
    circle = np.stack([np.cos(turns), np.sin(turns)], axis=1)
    for shape, color in ((circle, SKY), (np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]), ORANGE)):
        _outline(pen, window.to_pixels(sampled.uv + shape / 2 @ sampled.derivatives.T), color)
    heaviest = max(sampled.weights.values())
    for (of_level, column, row), weight in sampled.weights.items():
        if of_level == number:
            (centre,) = window.to_pixels(_texel_centre(sampled, level, column, row))
            radius = min(0.38 * texel, 16 * FINE) * math.sqrt(weight / heaviest)
            pen.circle(centre, radius + FINE, WHITE, BLACK, FINE)
    for tap in sampled.taps if sampled.filter != "ewa" else ():
        (centre,) = window.to_pixels(_nearest_copy(_tame(np.array(tap)), sampled))
        pen.regular_polygon((*centre, 6 * FINE), 4, 45, tuple(YELLOW.tolist()), BLACK, FINE)
    return panel
