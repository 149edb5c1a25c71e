"""Decoded pixels to the chains that the samplers read. Any thread may call these."""

import numpy as np

from rastercli.texture.box_filter import box_levels, fill_chain
from rastercli.texture.coverage import coverage, coverage_gain
from rastercli.texture.maps import Channel
from rastercli.texture.mip_chain import COLOR, SCALAR, VECTOR, MipChain, empty_chain
from rastercli.texture.texels import (
    LARGEST,
    Component,
    alpha_component,
    color_components,
    has_transparency,
    linear_values,
    scalar_component,
    with_normal_z,
)


def build_color(
    pixels: np.ndarray, *, srgb: bool, use_alpha: bool, coverage_cutoff: float | None
) -> tuple[MipChain, MipChain | None]:
    """Colour multiplied by alpha, and the alpha, which is None if unused or opaque throughout.

    With a cutoff, each level's alpha is scaled to keep level 0's coverage. A caller that keeps
    no reference to `pixels` lowers the peak memory: they are let go before the alpha is built.
    """
    colors = color_components(pixels, srgb)
    color = _empty(pixels, COLOR, _brightest(pixels, colors))
    if not (use_alpha and has_transparency(pixels)):
        return fill_chain(color, pixels, colors), None
    gains = _alpha_gains(pixels, alpha_component(pixels), coverage_cutoff)
    fill_chain(color, pixels, [*colors, alpha_component(pixels)], gains)
    pixels = pixels[..., -1:].copy()
    return color, fill_chain(_empty(pixels, SCALAR), pixels, [alpha_component(pixels)], gains)


def build_vectors(pixels: np.ndarray) -> MipChain:
    """A normal map. Its vectors are averaged and left short, for the shader to normalise."""
    pixels = with_normal_z(pixels)
    return fill_chain(_empty(pixels, VECTOR), pixels, color_components(pixels, srgb=False))


def build_scalar(
    pixels: np.ndarray,
    channel: Channel,
    *,
    srgb: bool,
    opacity: bool,
    coverage_cutoff: float | None,
) -> MipChain:
    pixels, component = scalar_component(pixels, channel, srgb=srgb, opacity=opacity)
    gains = _alpha_gains(pixels, component, coverage_cutoff)
    return fill_chain(_empty(pixels, SCALAR), pixels, [component], gains)


def scalar_values(pixels: np.ndarray, channel: Channel, *, srgb: bool, opacity: bool) -> np.ndarray:
    """Level 0 of `build_scalar` as float32 rows x columns, but top row first, as in the image."""
    return linear_values(*scalar_component(pixels, channel, srgb=srgb, opacity=opacity))


def _empty(pixels: np.ndarray, encoding: int, scale: float = 1.0) -> MipChain:
    return empty_chain(pixels.shape[1], pixels.shape[0], encoding, scale)


def _brightest(pixels: np.ndarray, colors: list[Component]) -> float:
    if pixels.dtype.kind != "f":
        return 1.0
    return min(float(pixels[..., : colors[-1].channel + 1].max(initial=1.0)), LARGEST)


def _alpha_gains(pixels: np.ndarray, alpha: Component, cutoff: float | None) -> list[float]:
    if cutoff is None:
        return []
    wanted = coverage(pixels, alpha, cutoff)
    return [coverage_gain(level, cutoff, wanted) for level in box_levels(pixels, [alpha])]
