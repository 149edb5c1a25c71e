"""The sRGB vertex colours of OBJ and PLY files, made linear."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from rastercli.core.color import srgb_to_linear
from rastercli.core.errors import Where
from rastercli.core.files import LoadLog

BYTE = 255.0
ROUNDED_UP = 1.5  # a colour meant to be 1 can stray a little past it
_VALUES_AT_ONCE = 1 << 14  # the curve takes many passes, which this keeps in the CPU's cache


def full_scale(values: np.ndarray, log: LoadLog, where: Where) -> float:
    """The value of white among colours that are written as fractions, or else as bytes."""
    if not (values[np.isfinite(values)] > ROUNDED_UP).any():
        return 1.0
    log.warn("vertex colours exceed 1, so they were read as 0 to 255; write them as 0 to 1", where)
    return BYTE


def linear_colors(rgba: np.ndarray) -> NDArray[np.float32]:
    """From sRGB rows, with values from 0 to 1. NaN stays NaN."""
    linear = np.clip(rgba, 0.0, 1.0).astype(np.float32)
    for start in range(0, len(linear), _VALUES_AT_ONCE):
        rgb = linear[start : start + _VALUES_AT_ONCE, :3]
        rgb[:] = np.where(np.isnan(rgb), np.nan, srgb_to_linear(np.nan_to_num(rgb)))
    return linear


def linear_colors_of_bytes(channels: Sequence[np.ndarray]) -> NDArray[np.float32]:
    """Likewise, through a table, from uint8 columns of red, green, blue and perhaps alpha."""
    table = linear_colors(np.arange(BYTE + 1)[:, None].repeat(4, axis=1) / BYTE).T
    linear = np.ones((len(channels[0]), 4), np.float32)
    for start in range(0, len(linear), _VALUES_AT_ONCE):
        some = slice(start, start + _VALUES_AT_ONCE)
        for channel, codes in enumerate(channels):
            linear[some, channel] = table[channel].take(codes[some])
    return linear
