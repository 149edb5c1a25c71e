"""Lines with round ends, and the few letters that the pictures need."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from rastercli.core.portable import Array, sin_cos
from tools.assets.fields import lerp, norm, steps

Points = list[tuple[float, float]]


def arc(x: float, y: float, wide: float, high: float, start: float, end: float) -> Points:
    """Part of an ellipse with these radii, between two angles."""
    sine, cosine = sin_cos(lerp(start, end, steps(24)))
    return list(zip(x + wide * cosine, y + high * sine, strict=True))


# Each letter's width and strokes, with y up from the baseline. Capitals are 10 high.
_GLYPHS: dict[str, tuple[float, list[Points]]] = {
    "A": (7.4, [[(0, 0), (3.7, 10), (7.4, 0)], [(1.2, 3), (6.2, 3)]]),
    "B": (6.3, [[(0, 5.3), *arc(3.3, 2.65, 3, 2.65, 90, -90), (0, 0), (0, 10),
                 *arc(3.2, 7.65, 2.5, 2.35, 90, -90)]]),
    "C": (7.2, [arc(4.3, 5, 4.3, 5, 48, 312)]),
    "D": (7, [[(0, 10), *arc(2.4, 5, 4.6, 5, 90, -90), (0, 0), (0, 10)]]),
    "E": (5.8, [[(5.8, 10), (0, 10), (0, 0), (5.8, 0)], [(0, 5.2), (5, 5.2)]]),
    "F": (5.8, [[(5.8, 10), (0, 10), (0, 0)], [(0, 5), (5, 5)]]),
    "G": (8, [[*arc(4.3, 5, 4.3, 5, 48, 325), (7.8, 4.6), (4.8, 4.6)]]),
    "H": (6.6, [[(0, 0), (0, 10)], [(6.6, 0), (6.6, 10)], [(0, 5.2), (6.6, 5.2)]]),
    "1": (3, [[(0, 8), (3, 10), (3, 0)]]),
    "2": (6, [[*arc(3, 7.2, 2.8, 2.8, 160, -38), (0, 0), (6, 0)]]),
    "3": (6, [arc(2.8, 7.65, 2.7, 2.35, 150, -90), arc(2.9, 2.65, 3.1, 2.65, 90, -152)]),
    "4": (6.8, [[(5, 0), (5, 10), (0, 2.8), (6.8, 2.8)]]),
    "5": (6, [[(5.5, 10), (1, 10), *arc(2.8, 3.2, 3.2, 3.2, 134, -146)]]),
    "6": (6.2, [arc(3.1, 3.1, 3.1, 3.1, 0, 360), arc(4.8, 3.4, 4.8, 6.6, 90, 180)]),
    "7": (6, [[(0, 10), (6, 10), (2, 0)]]),
    "8": (6, [arc(3, 7.7, 2.5, 2.3, 0, 360), arc(3, 2.7, 3, 2.7, 0, 360)]),
    "a": (7, [arc(3.5, 3.5, 3.5, 3.5, 0, 360), [(7, 7), (7, 0)]]),
    "e": (7, [[(0, 3.5), *arc(3.5, 3.5, 3.5, 3.5, 0, 315)]]),
    "r": (3.4, [[(0, 0), (0, 7)], arc(3.6, 3.4, 3.6, 3.6, 180, 85)]),
    "s": (4.8, [[*arc(2.4, 5.25, 2.3, 1.75, 30, 255), *arc(2.3, 1.75, 2.5, 1.75, 75, -150)]]),
    "t": (4.2, [[(1.3, 9.5), *arc(3.6, 2.3, 2.3, 2.3, 180, 285)], [(-0.3, 7), (4, 7)]]),
}  # fmt: skip
_LETTER_GAP = 2.9


def draw(cover: Array, points: ArrayLike, width: float, strength: ArrayLike = 1.0) -> None:
    """Add a line through points, in texels. It wraps round the picture's edges."""
    points = np.asarray(points, np.float64)
    strengths = np.broadcast_to(strength, len(points))
    for (a, b), most in zip(pairwise(points), strengths, strict=False):
        low, high = np.minimum(a, b) - width - 1, np.maximum(a, b) + width + 1
        rows, columns = np.ogrid[int(low[1]) : int(high[1]) + 1, int(low[0]) : int(high[0]) + 1]
        x, y, (dx, dy) = columns + 0.5 - a[0], rows + 0.5 - a[1], b - a
        along = np.clip((x * dx + y * dy) / max(dx * dx + dy * dy, 1e-12), 0, 1)
        inside = np.clip(width / 2 + 0.5 - norm(x - along * dx, y - along * dy), 0, 1)
        window = rows % cover.shape[0], columns % cover.shape[1]
        cover[window] = np.maximum(cover[window], inside * most)


def write(cover: Array, text: str, centre: Sequence[float], height: float, width: float) -> None:
    """Add text whose capitals are `height` texels high, with strokes `width` wide."""
    scale = height / 10
    x = -(sum(_GLYPHS[letter][0] + _LETTER_GAP for letter in text) - _LETTER_GAP) / 2
    for letter in text:
        advance, strokes = _GLYPHS[letter]
        for stroke in strokes:
            draw(cover, np.add(stroke, (x, -5)) * (scale, -scale) + centre, width)
        x += advance + _LETTER_GAP
