"""A picture at another size, for a background."""

import numpy as np

from rastercli.texture.taps import apply_taps, make_taps
from rastercli.texture.texels import (
    alpha_component,
    color_components,
    has_alpha_channel,
    linear_values,
)


def stretch(pixels: np.ndarray, size: tuple[int, int]) -> np.ndarray:
    """Linear float32 RGBA, multiplied by alpha. An axis that has its size already is untouched."""
    rgba = np.ones((*pixels.shape[:2], 4), np.float32)
    for channel, component in enumerate(color_components(pixels, srgb=True)):
        rgba[..., channel] = linear_values(pixels, component)
    if has_alpha_channel(pixels):
        rgba *= linear_values(pixels, alpha_component(pixels))[..., None]
    for axis, wanted in enumerate(size[::-1]):
        if (has := rgba.shape[axis]) != wanted:
            tents = make_taps(has, wanted, lambda distance: 1.0 - distance, radius=1.0)
            rgba = apply_taps(rgba, tents.normalized().wrapped(has, "clamp"), axis)
    return rgba
