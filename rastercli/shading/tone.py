"""Exposure and tone mapping.

They apply to each fragment before it is blended and resolved, as on a GPU. Afterwards, one very
bright sample would saturate its pixel, and edges would lose their smoothness.
"""

from rastercli.jit import Struct, Vec3, entry, kernel, maximum, minimum, select
from rastercli.jit.lanemath import clamp, lerp
from rastercli.shading.surface import BRIGHTEST, ShadingPoint

_FRESNEL = 0.04  # what a dielectric reflects head on, which the curve takes off again
_SHOULDER = 0.8 - _FRESNEL
_DESATURATION = 0.15


class Tone(Struct):
    """The image's exposure, as a factor, and its curve."""

    gain: float
    is_neutral: bool


@kernel
def _neutral(color: Vec3) -> Vec3:
    """Khronos PBR Neutral: colours keep their hue and value up to the shoulder, then roll off."""
    darkest = minimum(minimum(color.x, color.y), color.z)
    color -= select(darkest < 2 * _FRESNEL, darkest - darkest * darkest / (4 * _FRESNEL), _FRESNEL)
    peak = maximum(maximum(maximum(color.x, color.y), color.z), _SHOULDER)
    headroom = 1.0 - _SHOULDER
    new_peak = 1.0 - headroom * headroom / (peak + (headroom - _SHOULDER))
    whiteness = 1.0 - 1.0 / (_DESATURATION * (peak - new_peak) + 1.0)
    return select(peak > _SHOULDER, lerp(color * (new_peak / peak), new_peak, whiteness), color)


@kernel
def toned(color: Vec3, tone: Tone) -> Vec3:
    color = clamp(color * tone.gain, 0.0, BRIGHTEST)
    return _neutral(color) if tone.is_neutral else color


@entry
def map_tones(point: ShadingPoint, tone: Tone) -> None:
    """Replaces the radiance."""
    point.radiance = toned(point.radiance, tone)
