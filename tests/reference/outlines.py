"""Awkward polygons, the same on every machine: families of outlines, turned in space."""

import random

import numpy as np

from rastercli.core.portable import cross, normalize, sin_cos

L_SHAPE = [(0, 0), (1, 0), (2, 0), (3, 0), (3, 1), (2, 1), (1, 1), (1, 2), (1, 3), (0, 3), (0, 2)]


def _whole(dice, low, high):
    return low + int(dice.random() * (high - low))  # only random() is the same in every Python


def l_shape(dice):
    return np.roll(L_SHAPE, _whole(dice, 0, len(L_SHAPE)), axis=0)


def star(dice):
    size = _whole(dice, 5, 200)
    degrees = [(n + 0.9 * dice.random()) * 360 / size for n in range(size)]
    return np.column_stack(sin_cos(degrees)) * [[0.05 + dice.random()] for _ in range(size)]


def skyline(dice):
    """Many corners in line, and some twice."""
    heights = [_whole(dice, 1, 5) for _ in range(_whole(dice, 3, 70))]
    roofs = [(x + side, y) for x, y in enumerate(heights) for side in (0, 1)]
    return [*roofs, (len(heights), 0), (0, 0)]


def bridged_holes(dice):
    count, outline = _whole(dice, 1, 15), []
    for x in range(0, 3 * count, 3):
        top = _whole(dice, 2, 5)
        outline += [(x, 0), (x + 1, 1), (x + 1, top), (x + 2, top), (x + 2, 1), (x + 1, 1), (x, 0)]
    return [*outline, (3 * count, 0), (3 * count, 5), (0, 5)]


def scribble(dice):
    """It crosses itself."""
    return [(dice.random(), dice.random()) for _ in range(_whole(dice, 5, 100))]


def grid_scribble(dice):
    """It also touches itself, and runs back along its own edges."""
    return [(_whole(dice, 0, 6), _whole(dice, 0, 6)) for _ in range(_whole(dice, 5, 100))]


FAMILIES = [l_shape, star, skyline, bridged_holes, scribble, grid_scribble]


def polygons(family, count):
    """Positions and sizes. Every fourth lies in the plane z = 0, where its numbers are exact."""
    dice, outlines = random.Random(1), []
    for number in range(count):
        x, y = np.array(family(dice), np.float64).T[..., None]
        right, other = np.array([dice.random() - 0.5 for _ in range(6)]).reshape(2, 3)
        right, up = normalize([right, cross(right, other)]) if number % 4 else np.eye(3)[:2]
        outlines.append(x * right + y * up)
    return np.concatenate(outlines), np.array([len(one) for one in outlines])
