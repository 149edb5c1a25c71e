"""An equirectangular image, prefiltered to light a scene.

The top of a map is +Y, its centre column looks along -Z, and u grows toward +X. Texel centres lie
at +0.5. While a map is resized, the row beyond a pole is the first row, half a turn round.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rastercli.core.portable import Array, sin_cos
from rastercli.texture.lobes import HORIZON, haversine, sum_band
from rastercli.texture.taps import Taps, apply_taps, make_taps
from rastercli.texture.texels import color_components, linear_values, strips

# For roughness 1/6 ... 1. Each has at least about 3 texels from a lobe's peak to half height.
_WIDTHS = (512, 256, 128, 64, 64, 64)
# A sharp lobe needs a fine map only near its peak. Past this many degrees, the rest of it is
# smooth enough to be summed on a map of half the width.
_REACH = {512: 15.0, 256: 30.0}


class EnvironmentMaps(NamedTuple):
    """All are linear float32, rows x columns x 3, top row first."""

    radiance: np.ndarray  # the image itself
    # Blurred for perceptual roughness 1/6, 2/6, ... 1. There GGX is flat and only the cosine is
    # left, so the last is also the diffuse light about each normal.
    glossy: tuple[np.ndarray, ...]


class _Sphere(NamedTuple):
    radiance: np.ndarray
    areas: Array  # the share of the sphere that one texel of each row stands for


def prefilter_environment(pixels: np.ndarray, widths: Sequence[int] = _WIDTHS) -> EnvironmentMaps:
    radiance = _linear_radiance(pixels)
    finest = _shrink(_at_least(radiance, widths[0]), widths[0])
    spheres = {width: _shrink(finest, width) for width in set(widths)}
    glossy = []
    for step, width in enumerate(widths, start=1):
        roughness = step / len(widths)
        sums = _sum_lobe(spheres, width, roughness * roughness, inner=0.0)
        glossy.append(np.divide(sums[..., :3], sums[..., 3:], order="C"))
    return EnvironmentMaps(radiance, tuple(glossy))


def _linear_radiance(pixels: np.ndarray) -> np.ndarray:
    radiance = np.empty((*pixels.shape[:2], 3), np.float32)
    for rows in strips(*pixels.shape[:2]):
        for channel, component in enumerate(color_components(pixels, srgb=True)):
            radiance[rows, :, channel] = linear_values(pixels[rows], component)
    return radiance


def _sum_lobe(spheres: dict[int, _Sphere], width: int, alpha: float, inner: float) -> np.ndarray:
    if width not in _REACH:
        return sum_band(*spheres[width], alpha, inner, HORIZON)
    outer = float(haversine(_REACH[width]))
    beyond = _enlarge(_sum_lobe(spheres, width // 2, alpha, outer), width, width // 2)
    return sum_band(*spheres[width], alpha, inner, outer) + beyond


def _at_least(radiance: np.ndarray, width: int) -> _Sphere:
    height = max(len(radiance), width // 2)
    width = max(radiance.shape[1], width)
    if radiance.shape[:2] != (height, width):
        radiance = _enlarge(radiance, width, height)
    cosines = sin_cos(np.arange(height + 1) * (180 / height))[1]
    return _Sphere(radiance, (cosines[:-1] - cosines[1:]) / (2 * width))


def _enlarge(values: np.ndarray, width: int, height: int) -> np.ndarray:
    return _resample(values, _tents(len(values), height).normalized(), width)


def _shrink(sphere: _Sphere, width: int) -> _Sphere:
    """Share each texel's light among the nearest new ones, which keeps its amount and its place."""
    old_height, old_width = sphere.radiance.shape[:2]
    rows = _tents(old_height, width // 2)
    areas = sphere.areas[rows.wrapped(old_height, "mirror").indices]
    rows = rows._replace(weights=rows.weights * areas)
    radiance = _resample(sphere.radiance, rows.normalized(), width)
    return _Sphere(radiance, rows.totals() * (old_width / width))


def _tents(size: int, new_size: int) -> Taps:
    if new_size >= size:
        return make_taps(size, new_size, lambda distance: 1.0 - distance, radius=1.0)
    # Integrated over each old texel, the tents weigh every one alike, whatever the two sizes.
    half = 0.5 * new_size / size

    def mean_over_texel(distance: Array) -> Array:
        return (_tent_area(distance + half) - _tent_area(distance - half)) / (2 * half)

    return make_taps(size, new_size, mean_over_texel, radius=1.0 + half)


def _tent_area(x: Array) -> Array:
    """From the tent's middle to x."""
    x = np.clip(x, -1.0, 1.0)
    return x - 0.5 * x * abs(x)


def _resample(values: np.ndarray, rows: Taps, width: int) -> np.ndarray:
    height, old_width = values.shape[:2]
    indices = rows.wrapped(height, "mirror").indices
    beyond = indices != rows.indices
    result = apply_taps(values, Taps(indices, rows.weights * ~beyond), axis=0)
    # What lies over a pole is half a turn round.
    polar = beyond.any(axis=1)
    far_side = apply_taps(values, Taps(indices[polar], (rows.weights * beyond)[polar]), axis=0)
    result[polar] += np.roll(far_side, old_width // 2, axis=1)
    columns = _tents(old_width, width).normalized()
    return apply_taps(result, columns.wrapped(old_width, "repeat"), axis=1)
