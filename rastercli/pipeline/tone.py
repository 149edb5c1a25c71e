"""Exposure and tone mapping, of all that was drawn. A background colour stays as typed."""

from rastercli.jit import Struct, Vec3, entry, kernel, maximum, minimum, select
from rastercli.lanemath import TINY, lerp
from rastercli.pipeline.resolve import read_colors, write_colors
from rastercli.pipeline.tile import Tile
from rastercli.pipeline.viewport import TILE_BLOCKS

_FRESNEL = 0.04  # what a dielectric reflects head on, which the curve takes off again
_SHOULDER = 0.8 - _FRESNEL
_DESATURATION = 0.15
_BRIGHTEST = 1e30


class Tone(Struct):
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


@entry
def map_tones(tile: Tile, tone: Tone) -> None:
    for block in range(TILE_BLOCKS):
        color, alpha = read_colors(tile.colors[block])
        color = minimum(color * tone.gain, _BRIGHTEST)
        if tone.is_neutral:
            color = _neutral(color / maximum(alpha, TINY)) * alpha
        write_colors(tile.colors[block], color, alpha)
