"""The sRGB curve (IEC 61966-2-1), with the same bits on every CPU."""

from functools import cache, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from rastercli.core.portable import Array, power, scalar_power

Rgb = tuple[float, float, float]
Rgba = tuple[float, float, float, float]

LUMINANCE = (0.2126, 0.7152, 0.0722)  # of the three primaries, which BT.709 shares


def srgb_to_linear(encoded: ArrayLike) -> Array:
    encoded = np.asarray(encoded, np.float64)
    return np.where(encoded <= 0.04045, encoded / 12.92, power((encoded + 0.055) / 1.055, 2.4))


@lru_cache(maxsize=256)  # as many as a hex colour's channel can be
def channel_to_linear(encoded: float) -> float:
    """The bits of `srgb_to_linear` for one number."""
    return encoded / 12.92 if encoded <= 0.04045 else scalar_power((encoded + 0.055) / 1.055, 2.4)


def linear_to_srgb(linear: ArrayLike) -> Array:
    linear = np.asarray(linear, np.float64)
    return np.where(linear <= 0.0031308, linear * 12.92, 1.055 * power(linear, 1 / 2.4) - 0.055)


@cache
def decoding_table(bits: int, srgb: bool) -> np.ndarray:
    """float32 linear value, from 0 to 1, of each code of an 8-bit or 16-bit image."""
    values = np.arange(2**bits) / (2**bits - 1)
    return (srgb_to_linear(values) if srgb else values).astype(np.float32)
