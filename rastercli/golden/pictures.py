"""What people look at: any image as 8-bit RGBA, and the picture of a difference."""

import numpy as np

from rastercli.golden.metrics import error_map
from rastercli.golden.pixels import ALPHA, bands, has_codes, on_scale, size_of, white_of

SMALL_ERROR = (200, 20, 120)
LARGEST_ERROR = (255, 240, 60)
TOLERATED = (60, 110, 235)
OUTLINE = (0, 225, 255)

_BACKDROP_BLACK, _BACKDROP_RANGE = 14, 0.3
_OUTLINE_GAP = 1 / 90  # of the longer side, so that it survives being shown small
_OUTLINE_WIDTH = 1 / 400
_RANGE_PERCENTILES = (1, 99)  # a sun or a far plane must not leave the rest black
_RANGE_SAMPLES = 512  # a side
_DISPLAY_GAMMA = 2.2


def viewable(image: np.ndarray, like: np.ndarray | None = None) -> np.ndarray:
    """uint8 RGBA. Plain numbers are exposed to suit `like`, so that a pair is shown alike."""
    like = image if like is None else like
    shown = np.empty((*image.shape[:2], 4), np.uint8)
    low, high = (0.0, 1.0) if has_codes(image) or has_codes(like) else _range_of(like)
    for rows in bands(image):
        if has_codes(image):
            codes_a_step = white_of(image) // 255
            shown[rows] = (
                on_scale(image[rows], white_of(image)) + codes_a_step // 2
            ) // codes_a_step
            continue
        rgba = on_scale(image[rows], 1)
        rgba[..., :ALPHA] = (rgba[..., :ALPHA] - low) / (high - low)
        rgba = np.clip(np.nan_to_num(rgba), 0.0, 1.0)
        if not has_codes(like):
            rgba[..., :ALPHA] **= 1 / _DISPLAY_GAMMA
        shown[rows] = np.rint(rgba * 255)
    return shown


def diff_picture(expected: np.ndarray, actual: np.ndarray, max_delta: float = 0.0) -> np.ndarray:
    """uint8 RGB: differing pixels in bright colours and ringed, over a dim grey expected image.

    Images of different sizes share their top-left corner; what only one of them covers differs.
    """
    errors = _errors_over_both(expected, actual)
    picture = np.full((*errors.shape, 3), _BACKDROP_BLACK, np.uint8)
    width, height = size_of(expected)
    picture[:height, :width] += _dim_grey(viewable(expected))[..., None]
    differing = errors > max_delta
    picture[_outline(differing if differing.any() else errors > 0)] = OUTLINE
    picture[errors > 0] = TOLERATED
    picture[differing] = _error_colors(errors[differing])
    return picture


def _range_of(image: np.ndarray) -> tuple[float, float]:
    step = 1 + max(size_of(image)) // _RANGE_SAMPLES
    sample = on_scale(image[::step, ::step], 1)[..., :ALPHA]
    finite = sample[np.isfinite(sample)]
    low, high = np.percentile(finite, _RANGE_PERCENTILES) if finite.size else (0.0, 1.0)
    return min(float(low), 0.0), max(float(high), 1.0)


def _errors_over_both(expected: np.ndarray, actual: np.ndarray) -> np.ndarray:
    if size_of(expected) == size_of(actual):
        return error_map(expected, actual)
    widths, heights = zip(size_of(expected), size_of(actual), strict=True)
    errors = np.zeros((max(heights), max(widths)), np.float32)
    for width, height in zip(widths, heights, strict=True):
        errors[:height, :width] = np.inf
    shared = np.s_[: min(heights), : min(widths)]
    errors[shared] = error_map(expected[shared], actual[shared])
    return errors


def _dim_grey(rgba: np.ndarray) -> np.ndarray:
    grey = np.empty(rgba.shape[:2], np.uint8)
    for rows in bands(rgba):
        red, green, blue, alpha = np.moveaxis(rgba[rows].astype(np.float32), -1, 0)
        grey[rows] = (0.3 * red + 0.6 * green + 0.1 * blue) * alpha * (_BACKDROP_RANGE / 255)
    return grey


def _error_colors(errors: np.ndarray) -> np.ndarray:
    largest = errors.max(where=np.isfinite(errors), initial=0.0) or 1.0
    ramp = np.rint(np.linspace(SMALL_ERROR, LARGEST_ERROR, 256)).astype(np.uint8)
    return ramp[(np.sqrt(np.minimum(errors, largest) / largest) * 255).astype(np.uint8)]


def _outline(marked: np.ndarray) -> np.ndarray:
    """A line around each group of marked pixels, a little way off."""
    side = max(marked.shape)
    inside = _grow(marked, max(2, round(side * _OUTLINE_GAP)))
    return _grow(inside, max(1, round(side * _OUTLINE_WIDTH))) & ~inside


def _grow(marked: np.ndarray, radius: int) -> np.ndarray:
    """Dilation by a square, in steps that double."""
    grown = marked.copy()
    for view in (grown, grown.T):
        reached = 0
        while reached < radius:
            step = min(reached + 1, radius - reached)
            view[step:] |= view[:-step]
            view[:-step] |= view[step:]
            reached += step
    return grown
