"""Peak signal-to-noise ratio."""

import math

import numpy as np


def psnr(one: np.ndarray, other: np.ndarray) -> float:
    """In dB, over the red, green and blue of sRGB values from 0 to 255."""
    error = np.mean(np.square(one[..., :3].astype(np.float64) - other[..., :3]))
    return 10 * math.log10(255**2 / error) if error else math.inf
