"""What becomes of transparency in a format that has none."""

from functools import cache

import numpy as np

from rastercli.core.color import decoding_table, linear_to_srgb


def over_white(color: np.ndarray) -> np.ndarray:
    """RGB, as if the background had been white: blended in linear light."""
    if color[..., 3].min() == 255:
        return color[..., :3]
    return _by_alpha_and_code()[color[..., 3:], color[..., :3]]


@cache
def _by_alpha_and_code() -> np.ndarray:
    alpha = np.arange(256)[:, None] / 255
    blended = decoding_table(8, srgb=True) * alpha + (1 - alpha)
    return np.rint(255 * linear_to_srgb(blended)).astype(np.uint8)
