"""Perceptual error: FLIP (Andersson et al., 2020), as one figure for a pair of images."""

import numpy as np

from rastercli.golden.flip_maps import hdr_errors, ldr_errors
from rastercli.golden.metrics import error_map
from rastercli.golden.pixels import ALPHA, has_codes, on_scale

_BRIGHTEST = 65_504.0  # the largest half float


def mean_flip(expected: np.ndarray, actual: np.ndarray) -> float:
    """From 0 to 1. FLIP knows no alpha, so this is the worse of over black and over white."""
    hdr = not (has_codes(expected) or has_codes(actual))
    a, b = _rgba(expected, hdr), _rgba(actual, hdr)
    opaque = a[..., ALPHA].min() == b[..., ALPHA].min() == 1.0
    broken = np.isinf(error_map(expected, actual))  # a new NaN is as wrong as a pixel can be
    maps = (
        (hdr_errors if hdr else ldr_errors)(_over(a, backdrop), _over(b, backdrop))
        for backdrop in ((0.0,) if opaque else (0.0, 1.0))
    )
    return max(float(np.where(broken, 1.0, errors).mean(dtype=np.float64)) for errors in maps)


def _rgba(image: np.ndarray, hdr: bool) -> np.ndarray:
    """Within the range that FLIP takes."""
    rgba = np.clip(np.nan_to_num(on_scale(image, 1)), 0.0, _BRIGHTEST if hdr else 1.0)
    rgba[..., ALPHA] = np.minimum(rgba[..., ALPHA], 1.0)
    return rgba.astype(np.float32)


def _over(rgba: np.ndarray, backdrop: float) -> np.ndarray:
    alpha = rgba[..., ALPHA:]
    return rgba[..., :ALPHA] * alpha + backdrop * (1.0 - alpha)
