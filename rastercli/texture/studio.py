"""The built-in environment: neutral soft boxes in a grey room, as an equirectangular map.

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
    edge: float = 0.06  # the width over which it fades out


_SOFT_BOXES = (
    _SoftBox(-16, 53, 0.38, 0.30, 6.0),  # the key, over the left shoulder
    _SoftBox(98, 20, 0.26, 0.42, 1.4),  # the fill
    _SoftBox(-88, 12, 0.10, 0.50, 2.4),  # a strip that outlines the left side
    # A box's top, front and side reflect the edges of these, so that flat metal has a gradient.
    _SoftBox(192, 32, 0.50, 0.20, 2.0, edge=0.4),
    _SoftBox(-50, -20, 0.34, 0.30, 0.52, edge=0.6),
    _SoftBox(124, -24, 0.30, 0.30, 0.36, edge=0.6),
)
_FALLOFF = 0.3  # from a box's middle to its side

# The room, by the sine of the elevation. The dark walls give metal its contrast.
_ROOM = ((-1.0, 0.36), (-0.25, 0.27), (0.02, 0.12), (0.45, 0.22), (1.0, 0.28))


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
        width, height = box.half_width + box.edge / 2, box.half_height + box.edge / 2
        is_lit = (abs(right) < width) & (abs(up) < height)
        share = _profile(right[is_lit], width, box.edge) * _profile(up[is_lit], height, box.edge)
        radiance[is_lit] += box.radiance * share
    return radiance


def _room(y: Array) -> Array:
    radiance = np.full_like(y, _ROOM[0][1])
    for (low, below), (high, above) in pairwise(_ROOM):
        radiance += (above - below) * _smoothstep((y - low) / (high - low))
    return radiance


def _profile(offset: Array, reach: float, edge: float) -> Array:
    return _smoothstep((reach - abs(offset)) / edge) * (1.0 - _FALLOFF * np.square(offset / reach))


def _smoothstep(x: Array) -> Array:
    x = x.clip(0.0, 1.0)
    return x * x * (3.0 - 2.0 * x)
