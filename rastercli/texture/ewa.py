"""The elliptical weighted average: Greene and Heckbert (1986), after Heckbert's thesis (1989).

Every texel under the pixel's Gaussian is read, on the finer of the two levels round d. There the
short axis spans one to two texels and the long one at most `max_anisotropy` times as many, which
bounds the cost at the horizon.
"""

from typing import NamedTuple

from rastercli.core.portable import LN2
from rastercli.jit import (
    Floats,
    Ints,
    Vec3,
    any_of,
    entry,
    floor,
    kernel,
    maximum,
    minimum,
    select,
    sqrt,
)
from rastercli.jit.lanemath import TINY, clamp, exp2, log2
from rastercli.texture.footprint import Ellipse, choose_level, footprint_ellipse, shortest_axis
from rastercli.texture.sampler import (
    CLAMP,
    Lookup,
    MipLevel,
    Sampler,
    Tap,
    for_each,
    mip_level,
    nearest_tap,
    unit,
    wrap,
)

_PIXEL_SIGMA = 0.475  # a mip level adds a little blur of its own
_BILINEAR_VARIANCE = 1 / 6  # in level-0 texels squared
_LEAST_VARIANCE = 0.2  # in texels squared of the level being read; with less they show as blocks
_CUTOFF_SIGMAS = 3.0
_WEIGHT_AT_CUTOFF = 0.011109  # exp(-3^2 / 2), taken off so that weights fall to zero


class _Gaussian(NamedTuple):
    """In texels of the level being read, as a Gaussian down the rows times one along each row."""

    sigma_t: Floats
    sigma_s: Floats  # within one row
    shear: Floats  # how far a row's centre moves in s for a step in t


@kernel
def _variance(axis: Floats, least: Floats) -> Floats:
    """Along one axis, in level-0 texels: the pixel's Gaussian, over a bilinear texture."""
    return maximum(axis * axis * (_PIXEL_SIGMA * _PIXEL_SIGMA) + _BILINEAR_VARIANCE, least)


@kernel
def _gaussian(sampler: Sampler, level: MipLevel, ellipse: Ellipse, minor: Floats) -> _Gaussian:
    s_scale = Floats(level.width) * (1.0 / sampler.chain.width)
    t_scale = Floats(level.height) * (1.0 / sampler.chain.height)
    # A bias, a forced level or the chain's end can leave the ellipse too large for its level.
    widest = 2.0 * Floats(1 << level.number)
    minor, major = minimum(minor, widest), minimum(ellipse.major, widest * sampler.max_anisotropy)
    least = _LEAST_VARIANCE / (s_scale * t_scale)
    long, short = _variance(major, least), _variance(minor, least)
    s, t = ellipse.along_s, ellipse.along_t
    ss = (long * s * s + short * t * t) * (s_scale * s_scale)
    tt = maximum((long * t * t + short * s * s) * (t_scale * t_scale), _LEAST_VARIANCE)
    st = (long - short) * s * t * (s_scale * t_scale)
    shear = st / tt
    return _Gaussian(sqrt(tt), sqrt(maximum(ss - st * shear, _LEAST_VARIANCE)), shear)


@kernel
def _centre(coordinate: Floats, size: Ints, mode: int) -> Floats:
    """In texels, moved by whole periods to where float32 has digits to spare."""
    if mode != CLAMP:
        coordinate -= 2.0 * floor(coordinate * 0.5)
    return clamp(coordinate * Floats(size) - 0.5, -65536.0, 65536.0)


@kernel
def _average(sampler: Sampler, lookup: Lookup) -> None:
    ellipse = footprint_ellipse(sampler.chain, lookup)
    minor = shortest_axis(sampler, ellipse)
    lookup.level = choose_level(sampler, log2(minor))
    level = mip_level(sampler.chain, Ints(lookup.level))
    gaussian = _gaussian(sampler, level, ellipse, minor)
    s, t = (
        _centre(lookup.u, level.width, sampler.wrap_u),
        _centre(lookup.v, level.height, sampler.wrap_v),
    )
    texel_u, texel_v = 1.0 / Floats(level.width), 1.0 / Floats(level.height)
    total, total_weight = Vec3(0.0, 0.0, 0.0), Floats(0.0)
    row = -floor(_CUTOFF_SIGMAS * gaussian.sigma_t - t)
    while any_of(row - t < _CUTOFF_SIGMAS * gaussian.sigma_t):
        down = (row - t) / gaussian.sigma_t
        reach = gaussian.sigma_s * sqrt(maximum(_CUTOFF_SIGMAS * _CUTOFF_SIGMAS - down * down, 0.0))
        middle, v = s + gaussian.shear * (row - t), wrap((row + 0.5) * texel_v, sampler.wrap_v)
        column = -floor(reach - middle)
        while any_of(column - middle < reach):
            across = (column - middle) / gaussian.sigma_s
            weight = exp2((across * across + down * down) * (-0.5 / LN2)) - _WEIGHT_AT_CUTOFF
            weight = select(column - middle < reach, maximum(weight, 0.0), 0.0)
            tap = Tap(wrap((column + 0.5) * texel_u, sampler.wrap_u), v, weight)
            total += nearest_tap(sampler, lookup, level, tap)
            total_weight += weight
            column += 1.0
        row += 1.0
    lookup.value = total * unit(sampler.chain) / maximum(total_weight, TINY)


@entry
def sample_ewa(sampler: Sampler, first: Lookup) -> None:
    """The mean of the texels in the footprint's ellipse, weighted by a Gaussian."""
    for_each(first, _average, sampler)
