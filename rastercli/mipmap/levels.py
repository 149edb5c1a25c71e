"""A texture's levels as images like the original: its type, its channels, straight alpha."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from rastercli.core.portable import length
from rastercli.mipmap.codes import encode
from rastercli.mipmap.options import MipOptions
from rastercli.mipmap.sinc import sinc_levels
from rastercli.texture.box_filter import box_levels
from rastercli.texture.coverage import coverage, coverage_gain
from rastercli.texture.downsample import ALPHA
from rastercli.texture.texels import (
    LARGEST,
    alpha_component,
    color_components,
    full_scale,
    has_alpha_channel,
    has_transparency,
    strips,
)

# Below this alpha, what a sinc filter leaves of the colour is mostly its own ringing.
_RINGING_ALPHA = 1 / 512
_FLAT = (0.0, 0.0, 1.0)
_SHORTEST_NORMAL = 0.01  # opposed normals cancel to about this, in 8 bits


def make_levels(pixels: np.ndarray, options: MipOptions) -> list[np.ndarray]:
    """Level 0 first. It is the image itself, but for a normal map's vectors made unit."""
    chain = _chain_of(pixels, options)
    colors = color_components(pixels, srgb=options.is_color)
    if not options.is_color:
        colors = [component._replace(low=-LARGEST) for component in colors]
    alpha = alpha_component(pixels)
    # A normal map's alpha holds height or gloss, not how much of the texel is there.
    if has_transparency(pixels) and not (options.separate_alpha or options.normal_map):
        floats = chain([*colors, alpha])
        alphas = [level[..., ALPHA:] for level in floats]
        levels = [_encode_color(level, pixels, options) for level in floats]
        _fill_clear(levels, alphas, 0.0 if options.filter == "box" else _RINGING_ALPHA)
    else:
        floats = chain(colors[: _color_count(pixels)])
        alphas = chain([alpha]) if has_alpha_channel(pixels) else []
        levels = [_encode_color(level, pixels, options) for level in floats]
    if alphas:
        _store_alphas(levels, alphas, pixels, options.alpha_coverage)
    return [_unit_original(pixels) if options.normal_map else pixels, *levels]


def _chain_of(pixels: np.ndarray, options: MipOptions) -> Callable[..., list[np.ndarray]]:
    if options.filter == "box":
        return partial(box_levels, pixels)
    return partial(sinc_levels, pixels, name=options.filter, wrap=options.wrap)


def _color_count(pixels: np.ndarray) -> int:
    return pixels.shape[2] - has_alpha_channel(pixels)


def _encode_color(floats: np.ndarray, like: np.ndarray, options: MipOptions) -> np.ndarray:
    """A level with its colour stored, and its alpha still to come."""
    count = _color_count(like)
    level = np.empty((*floats.shape[:2], like.shape[2]), like.dtype)
    for rows in strips(*level.shape[:2]):
        color = floats[rows, :, :count]
        if floats.shape[2] > ALPHA:
            alpha = floats[rows, :, ALPHA:]
            color = color / np.where(alpha > 0, alpha, np.float32(1))
        if options.normal_map:
            color = _unit(color)
        elif options.is_color:
            color = np.maximum(color, 0)
        level[rows, :, :count] = encode(color, like.dtype, options.is_color)
    return level


def _fill_clear(levels: list[np.ndarray], alphas: list[np.ndarray], clear: float) -> None:
    """Give clear texels the colour around them. Left black, they would darken a GPU's edges."""
    for number in reversed(range(len(levels) - 1)):
        level, smaller = levels[number], levels[number + 1]
        ys, xs = (np.arange(level.shape[n]) * smaller.shape[n] // level.shape[n] for n in (0, 1))
        for rows in strips(*level.shape[:2]):
            np.copyto(level[rows], smaller[ys[rows]][:, xs], where=alphas[number][rows] <= clear)


def _store_alphas(
    levels: list[np.ndarray], alphas: list[np.ndarray], pixels: np.ndarray, cutoff: float | None
) -> None:
    wanted = 0.0 if cutoff is None else coverage(pixels, alpha_component(pixels), cutoff)
    for level, alpha in zip(levels, alphas, strict=True):
        gain = 1.0 if cutoff is None else coverage_gain(alpha, cutoff, wanted)
        for rows in strips(*level.shape[:2]):
            scaled = np.clip(alpha[rows] * gain, 0.0, 1.0)
            level[rows, :, -1:] = encode(scaled, level.dtype, srgb=False)


def _unit(colors: np.ndarray) -> np.ndarray:
    vectors = 2.0 * colors.astype(np.float64) - 1.0
    lengths = length(vectors)[..., None]
    unit = np.where(
        lengths > _SHORTEST_NORMAL, vectors / np.maximum(lengths, _SHORTEST_NORMAL), _FLAT
    )
    return 0.5 * unit + 0.5


def _unit_original(pixels: np.ndarray) -> np.ndarray:
    """Texels that are as near to unit length as rounding allows are left alone."""
    level, one = pixels.copy(), full_scale(pixels)
    rounding = 0.0 if pixels.dtype.kind == "f" else math.sqrt(3) / one
    for rows in strips(*level.shape[:2]):
        colors = level[rows, :, :3] / np.float64(one)
        wrong = abs(length(2.0 * colors - 1.0) - 1.0) > rounding
        level[rows, :, :3][wrong] = encode(_unit(colors[wrong]), level.dtype, srgb=False)
    return level
