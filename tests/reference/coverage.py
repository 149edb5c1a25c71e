"""Which samples a triangle or a line covers, in exact arithmetic. Y grows downward."""

from fractions import Fraction
from itertools import product

import numpy as np

SUBPIXELS = 256

# The Vulkan specification's table of standard sample locations.
SAMPLES = {
    1: [(0.5, 0.5)],
    2: [(0.75, 0.75), (0.25, 0.25)],
    4: [(0.375, 0.125), (0.875, 0.375), (0.125, 0.625), (0.625, 0.875)],
    8: [
        (0.5625, 0.3125), (0.4375, 0.6875), (0.8125, 0.5625), (0.3125, 0.1875),
        (0.1875, 0.8125), (0.0625, 0.4375), (0.6875, 0.9375), (0.9375, 0.0625),
    ],
    16: [
        (0.5625, 0.5625), (0.4375, 0.3125), (0.3125, 0.625), (0.75, 0.4375),
        (0.1875, 0.375), (0.625, 0.8125), (0.8125, 0.6875), (0.6875, 0.1875),
        (0.375, 0.875), (0.5, 0.0625), (0.25, 0.125), (0.125, 0.75),
        (0.0, 0.5), (0.9375, 0.25), (0.875, 0.9375), (0.0625, 0.0),
    ],
}  # fmt: skip


def _snapped(point):
    return [round(float(number) * SUBPIXELS) for number in point]


def triangle_covers(corners, size, sample=(0.5, 0.5)):
    """Rows x columns, by the top-left rule. Exact for corners within a million pixels."""
    a, b, c = map(_snapped, corners)
    area = (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])
    if area < 0:  # make it clockwise as seen
        b, c = c, b
    x, y = np.meshgrid(*(np.arange(side, dtype=np.int64) * SUBPIXELS for side in size))
    x, y = x + _snapped(sample)[0], y + _snapped(sample)[1]
    inside = np.full(x.shape, area != 0)
    for (x0, y0), (x1, y1) in ((a, b), (b, c), (c, a)):
        side = (x1 - x0) * (y - y0) - (y1 - y0) * (x - x0)
        is_top, is_left = y1 == y0 and x1 > x0, y1 < y0
        inside &= side >= 0 if is_top or is_left else side > 0
    return inside


_HAIR = Fraction(1, 2**40)


def _leaves_diamond(start, end):
    """The diamond is the open square |x + y| < 1/2, |x - y| < 1/2 round the origin."""
    enters, leaves = Fraction(-1), Fraction(2)
    for sign in (1, -1):
        first, last = start[0] + sign * start[1], end[0] + sign * end[1]
        if first == last:
            if 2 * abs(first) >= 1:
                return False
            continue
        low, high = sorted((Fraction(side, 2) - first) / (last - first) for side in (-1, 1))
        enters, leaves = max(enters, low), min(leaves, high)
    return enters < leaves and 0 < leaves <= 1


def line_covers(start, end, size):
    """Rows x columns, by the diamond-exit rule. Vulkan settles ties by taking (e, e^2) off."""
    ends = [[Fraction(number, SUBPIXELS) for number in _snapped(one)] for one in (start, end)]
    covered = np.zeros(size[::-1], bool)
    dx, dy = np.subtract(end, start)
    for row, column in product(range(size[1]), range(size[0])):
        aside = dx * (row + 0.5 - start[1]) - dy * (column + 0.5 - start[0])
        if abs(aside) <= abs(dx) + abs(dy):  # the rest are far from it
            x0, y0 = Fraction(2 * column + 1, 2) + _HAIR, Fraction(2 * row + 1, 2) + _HAIR**2
            covered[row, column] = _leaves_diamond(*((x - x0, y - y0) for x, y in ends))
    return covered
