"""Directions spread evenly over a sphere, or over a band of it."""

import hashlib
from collections.abc import Iterator

import numpy as np

from rastercli.core.portable import arctan, sin_cos
from rastercli.scene.description import Sphere

_GOLDEN_TURN = 0.3819660112501051  # (3 - sqrt 5) / 2
_BLOCK = 1024


def sphere_angles(sphere: Sphere, start: int = 0) -> Iterator[tuple[float, float]]:
    """Azimuth and elevation on a Fibonacci spiral, from the top down.

    Each lies in a ring of its own, and the rings have equal areas. The seed turns the spiral, and
    shifts it within the middle half of the rings.
    """
    digest = hashlib.sha256(str(sphere.seed).encode()).digest()
    turn, shift = (int.from_bytes(digest[at : at + 4]) / 2**32 for at in (0, 4))
    bottom, top = sin_cos(sphere.elevation)[0]
    for first in range(start, sphere.count, _BLOCK):
        numbers = np.arange(first, min(first + _BLOCK, sphere.count))
        heights = top + (bottom - top) * ((numbers + 0.25 + shift / 2) / sphere.count)
        elevations = 2.0 * arctan(heights / (1.0 + np.sqrt(1.0 - heights * heights)))
        azimuths = 360.0 * np.fmod(turn + numbers * _GOLDEN_TURN, 1.0)
        yield from zip(azimuths.tolist(), elevations.clip(*sphere.elevation).tolist(), strict=True)
