"""Linear values to the codes that a file stores."""

from functools import cache

import numpy as np
from numpy.typing import DTypeLike

from rastercli.core.color import srgb_to_linear
from rastercli.texture.texels import Component, has_alpha_channel, linear_values, strips

# The sRGB curve's slope is at most 12.92, so a bucket this fine holds at most one step of code.
_BUCKETS_PER_CODE = 16


def encode(linear: np.ndarray, dtype: DTypeLike, srgb: bool) -> np.ndarray:
    """The nearest codes of an unsigned type. Floats stay as they are."""
    dtype = np.dtype(dtype)
    if dtype.kind == "f":
        return linear
    linear = np.clip(linear, 0.0, 1.0)
    if not srgb:
        return np.rint(linear * np.float64(256**dtype.itemsize - 1)).astype(dtype)
    first_codes, steps = _srgb_tables(dtype)
    codes = first_codes[(linear * (len(first_codes) - 1)).astype(np.int32)]
    return codes + (linear >= steps[codes])


@cache
def _srgb_tables(dtype: np.dtype) -> tuple[np.ndarray, np.ndarray]:
    """The code at the start of each even bucket, and the value at which each code ends."""
    count = 256**dtype.itemsize
    steps = srgb_to_linear((np.arange(count) + 0.5) / (count - 1))
    buckets = count * _BUCKETS_PER_CODE
    return steps.searchsorted(np.arange(buckets + 1) / buckets, "right").astype(dtype), steps


def recode(pixels: np.ndarray, dtype: DTypeLike, *, from_srgb: bool, to_srgb: bool) -> np.ndarray:
    """The same image in another type or curve. Alpha is linear on both sides."""
    result = np.empty(pixels.shape, dtype)
    colors = pixels.shape[2] - has_alpha_channel(pixels)
    for rows in strips(*pixels.shape[:2]):
        for channel in range(pixels.shape[2]):
            linear = linear_values(pixels[rows], Component(channel, from_srgb and channel < colors))
            result[rows, :, channel] = encode(linear, dtype, to_srgb and channel < colors)
    return result
