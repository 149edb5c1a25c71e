"""Measuring how two images of one size differ."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rastercli.golden.pixels import ALPHA, CHANNELS, bands, on_scale, shared_white, size_of


class Area(NamedTuple):
    x: int
    y: int
    width: int
    height: int


class WorstPixel(NamedTuple):
    """The first pixel with the largest error, and its RGBA values."""

    x: int
    y: int
    channel: str
    expected: tuple[float, ...]
    actual: tuple[float, ...]


@dataclass(frozen=True)
class Difference:
    """Errors are on the scale of the deeper image, whose white is `white`."""

    total: int
    white: int
    changed: int = 0  # pixels that are off at all
    differing: int = 0  # pixels that are off by more than max_delta
    largest: float = 0.0
    psnr: float = math.inf
    area: Area | None = None  # around the differing pixels, or with none, the changed ones
    worst: WorstPixel | None = None
    flip: float | None = None


def measure(expected: np.ndarray, actual: np.ndarray, max_delta: float = 0.0) -> Difference:
    width, height = size_of(expected)
    white = shared_white(expected, actual)
    changed, differing = _Tally(width, height), _Tally(width, height)
    squares = np.zeros(len(CHANNELS))
    largest, worst_at = 0.0, (0, 0)
    for rows, errors in _changed_bands(expected, actual):
        by_pixel = _largest_channel(errors)
        changed.add(rows, by_pixel > 0)
        differing.add(rows, by_pixel > max_delta)
        with np.errstate(over="ignore"):
            squares += np.square(errors, dtype=np.float64).sum(axis=0).sum(axis=0)
        y, x = divmod(int(by_pixel.argmax()), width)
        if by_pixel[y, x] > largest:
            largest, worst_at = float(by_pixel[y, x]), (x, rows.start + y)
    if not changed.count:
        return Difference(width * height, white)
    return Difference(
        total=width * height,
        white=white,
        changed=changed.count,
        differing=differing.count,
        largest=largest,
        psnr=_psnr(squares / (width * height), white),
        area=(differing if differing.count else changed).area(),
        worst=_worst_pixel(expected, actual, *worst_at),
    )


def error_map(expected: np.ndarray, actual: np.ndarray) -> np.ndarray:
    """Rows x columns of each pixel's largest error in any channel."""
    exact = np.float64 if shared_white(expected, actual) == 1 else np.float32
    errors = np.zeros(expected.shape[:2], exact)
    for rows, band in _changed_bands(expected, actual):
        errors[rows] = _largest_channel(band)
    return errors


class _Tally:
    """Counts marked pixels, band by band, and finds the box around them."""

    def __init__(self, width: int, height: int) -> None:
        self.count = 0
        self._columns, self._rows = np.zeros(width, bool), np.zeros(height, bool)

    def add(self, rows: slice, marked: np.ndarray) -> None:
        self.count += int(np.count_nonzero(marked))
        self._columns |= marked.any(axis=0)
        self._rows[rows] = marked.any(axis=1)

    def area(self) -> Area:
        left, right = np.flatnonzero(self._columns)[[0, -1]].tolist()
        top, bottom = np.flatnonzero(self._rows)[[0, -1]].tolist()
        return Area(left, top, right - left + 1, bottom - top + 1)


def _changed_bands(expected: np.ndarray, actual: np.ndarray) -> Iterator[tuple[slice, np.ndarray]]:
    white = shared_white(expected, actual)
    for rows in bands(expected):
        a, b = expected[rows], actual[rows]
        if a.dtype != b.dtype or not np.array_equal(a, b):
            yield rows, _errors(on_scale(a, white), on_scale(b, white))


def _errors(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """NaN matches NaN and an infinity itself. Each is infinitely far from everything else."""
    with np.errstate(invalid="ignore", over="ignore"):
        errors = np.abs(a - b)
    if errors.dtype.kind == "f":
        errors[(a == b) | (np.isnan(a) & np.isnan(b))] = 0.0
        errors[np.isnan(errors)] = math.inf
    return errors


def _largest_channel(errors: np.ndarray) -> np.ndarray:
    # Several times quicker than a reduction along so short an axis.
    red, green, blue, alpha = np.moveaxis(errors, -1, 0)
    return np.maximum(np.maximum(red, green), np.maximum(blue, alpha))


def _psnr(mean_squares: np.ndarray, white: int) -> float:
    """Over RGB, as other tools have it; an alpha channel joins only if it has changed."""
    mean = float((mean_squares if mean_squares[ALPHA] else mean_squares[:ALPHA]).mean())
    return 20 * math.log10(white) - 10 * math.log10(mean) if mean else math.inf


def _worst_pixel(expected: np.ndarray, actual: np.ndarray, x: int, y: int) -> WorstPixel:
    white = shared_white(expected, actual)
    a, b = (on_scale(image[y : y + 1, x : x + 1], white).ravel() for image in (expected, actual))
    channel = CHANNELS[int(_errors(a, b).argmax())]
    return WorstPixel(x, y, channel, tuple(a.tolist()), tuple(b.tolist()))
