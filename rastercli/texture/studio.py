"""The built-in environment: neutral soft boxes over a pale floor, as an equirectangular map.

It is laid out for a camera at an azimuth of about 30 degrees. No white diffuse surface comes out
brighter than 1, and a box shows that camera three different greys.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rastercli.core.portable import Array, sin_cos
from rastercli.texture.environment import EnvironmentMaps, prefilter_environment

_HEIGHT = 256
_BLURRED_WIDTHS = (256, 128, 64, 64, 32, 32)  # enough for a map that has no sharp edge


class _SoftBox(NamedTuple):
    """Angles are in degrees, and azimuth is a camera's. The sizes are tangents of half angles."""

    azimuth: float
    elevation: float
    half_width: float
    half_height: float
    radiance: float


_SOFT_BOXES = (
    _SoftBox(-14, 49, 0.38, 0.30, 6.2),  # the key, over the left shoulder
    _SoftBox(98, 20, 0.26, 0.42, 1.4),  # the fill
    _SoftBox(200, 36, 0.55, 0.19, 2.4),  # the back light, which level surfaces reflect
    _SoftBox(-88, 12, 0.10, 0.50, 2.4),  # a strip that outlines the left side
)
_EDGE = 0.06  # the width over which a box fades out
_FALLOFF = 0.3  # from its middle to a side

# The room, by the sine of the elevation. The dark walls give metal its contrast.
_ROOM = ((-1.0, 0.30), (-0.25, 0.42), (0.02, 0.12), (0.45, 0.22), (1.0, 0.28))


def studio_maps() -> EnvironmentMaps:
    grey = studio_radiance().astype(np.float32)
    return prefilter_environment(np.dstack([grey] * 3), _BLURRED_WIDTHS)


def studio_radiance() -> Array:
    """Rows x columns."""
    across, y = sin_cos((np.arange(_HEIGHT)[:, None] + 0.5) * (180 / _HEIGHT))
    azimuths = -(np.arange(2 * _HEIGHT) + 0.5) * (180 / _HEIGHT)
    radiance = _room(y).repeat(len(azimuths), axis=1)
    for box in _SOFT_BOXES:
        (sine, cosine), (rise, run) = sin_cos(azimuths - box.azimuth), sin_cos(box.elevation)
        level = across * cosine
        ahead = np.maximum(level * run + y * rise, 1e-6)
        right, up = across * sine / ahead, (y * run - level * rise) / ahead
        is_near = (abs(right) < box.half_width + _EDGE) & (abs(up) < box.half_height + _EDGE)
        share = _profile(right[is_near], box.half_width) * _profile(up[is_near], box.half_height)
        radiance[is_near] += box.radiance * share
    return radiance


def _room(y: Array) -> Array:
    radiance = np.full_like(y, _ROOM[0][1])
    for (low, below), (high, above) in pairwise(_ROOM):
        radiance += (above - below) * _smoothstep((y - low) / (high - low))
    return radiance


def _profile(offset: Array, half_size: float) -> Array:
    inside = _smoothstep((half_size - abs(offset)) / _EDGE + 0.5)
    return inside * (1.0 - _FALLOFF * np.square(offset / half_size))


def _smoothstep(x: Array) -> Array:
    x = x.clip(0.0, 1.0)
    return x * x * (3.0 - 2.0 * x)
