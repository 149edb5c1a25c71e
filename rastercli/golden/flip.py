"""Perceptual error: FLIP (Andersson et al., 2020), by NVIDIA's own evaluator."""

from types import ModuleType

import numpy as np

from rastercli.errors import import_extra
from rastercli.golden.metrics import error_map
from rastercli.golden.pixels import ALPHA, has_codes, on_scale

_BRIGHTEST = 65_504.0  # the largest half float
_NEARLY_BLACK = 1e-5


def evaluator() -> ModuleType:
    return import_extra("flip_evaluator", "flip", "a max-flip limit")


def mean_flip(expected: np.ndarray, actual: np.ndarray) -> float:
    """From 0 to 1. FLIP knows no alpha, so this is the worse of over black and over white."""
    hdr = not (has_codes(expected) or has_codes(actual))
    a, b = _rgba(expected, hdr), _rgba(actual, hdr)
    opaque = a[..., ALPHA].min() == b[..., ALPHA].min() == 1.0
    broken = np.isinf(error_map(expected, actual))  # a new NaN is as wrong as a pixel can be
    maps = (
        _flip_map(_over(a, backdrop), _over(b, backdrop), hdr)
        for backdrop in ((0.0,) if opaque else (0.0, 1.0))
    )
    return max(float(np.where(broken, 1.0, errors).mean(dtype=np.float64)) for errors in maps)


def _rgba(image: np.ndarray, hdr: bool) -> np.ndarray:
    """Within the range that the evaluator takes."""
    rgba = np.clip(np.nan_to_num(on_scale(image, 1)), 0.0, _BRIGHTEST if hdr else 1.0)
    rgba[..., ALPHA] = np.minimum(rgba[..., ALPHA], 1.0)
    return rgba.astype(np.float32)


def _over(rgba: np.ndarray, backdrop: float) -> np.ndarray:
    alpha = rgba[..., ALPHA:]
    return np.ascontiguousarray(rgba[..., :ALPHA] * alpha + backdrop * (1.0 - alpha))


def _flip_map(reference: np.ndarray, test: np.ndarray, hdr: bool) -> np.ndarray:
    exposures = {}
    if hdr and reference.max() < _NEARLY_BLACK:
        # The evaluator finds no exposure for a black reference, and then ends the process.
        exposures = {"startExposure": 0.0, "stopExposure": 0.0, "numExposures": 2}
    errors, _, _ = evaluator().evaluate(
        reference, test, "HDR" if hdr else "LDR", applyMagma=False, parameters=exposures
    )
    return errors[..., 0]
