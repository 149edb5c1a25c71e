"""A material's numbers, made safe, from formats that may hold any."""

import math
from collections.abc import Sequence

from rastercli.core.color import Rgb
from rastercli.mesh.build import LARGEST_ATTRIBUTE

WHITE: Rgb = (1.0, 1.0, 1.0)
BLACK: Rgb = (0.0, 0.0, 0.0)
_ORDINARY_SPECULAR = 0.5  # what exporters write for a dielectric that reflects 4%


def bounded(value: float, highest: float = 1.0) -> float:
    """From 0 to `highest`. NaN is 0."""
    return min(float(value), highest) if value > 0 else 0.0


def rgb(color: Sequence[float], gain: float = 1.0, highest: float = 1.0) -> Rgb:
    red, green, blue = (bounded(float(color[channel]) * gain, highest) for channel in range(3))
    return red, green, blue


def radiance(color: Sequence[float], gain: float = 1.0) -> Rgb:
    return rgb(color, gain, LARGEST_ATTRIBUTE)


def phong_specular(color: Sequence[float]) -> float:
    return bounded(max(color) / _ORDINARY_SPECULAR)


def phong_roughness(exponent: float) -> float:
    """The microfacet lobe as wide as Blinn-Phong's (Walter and others, 2007)."""
    return math.sqrt(math.sqrt(2.0 / (bounded(exponent, math.inf) + 2.0)))
