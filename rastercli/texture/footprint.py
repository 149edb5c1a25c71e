"""A pixel's footprint on a texture, in level-0 texels, and the mip level that follows from it."""

from typing import NamedTuple

from rastercli.jit import Floats, kernel, maximum, minimum, rint, select, sqrt
from rastercli.jit.lanemath import TINY, clamp, log2
from rastercli.texture.mip_chain import MipChain
from rastercli.texture.sampler import Lookup, Sampler

_LONGEST_STEP = 1e8  # texels a pixel; its fourth power still fits a float32
_LEVEL_STEPS = 256  # as on a GPU. A texture seen 1:1 then reads one level, rounding errors or not


class Ellipse(NamedTuple):
    major: Floats  # full lengths of the axes
    minor: Floats
    along_s: Floats  # the major axis's unit direction
    along_t: Floats


@kernel
def _texel_steps(chain: MipChain, lookup: Lookup) -> tuple[Floats, Floats, Floats, Floats]:
    return (
        clamp(lookup.du_dx * chain.width, -_LONGEST_STEP, _LONGEST_STEP),
        clamp(lookup.dv_dx * chain.height, -_LONGEST_STEP, _LONGEST_STEP),
        clamp(lookup.du_dy * chain.width, -_LONGEST_STEP, _LONGEST_STEP),
        clamp(lookup.dv_dy * chain.height, -_LONGEST_STEP, _LONGEST_STEP),
    )


@kernel
def log2_longer_step(chain: MipChain, lookup: Lookup) -> Floats:
    ds_dx, dt_dx, ds_dy, dt_dy = _texel_steps(chain, lookup)
    squared = maximum(ds_dx * ds_dx + dt_dx * dt_dx, ds_dy * ds_dy + dt_dy * dt_dy)
    return 0.5 * log2(maximum(squared, TINY))


@kernel
def footprint_ellipse(chain: MipChain, lookup: Lookup) -> Ellipse:
    """The singular values and the first singular vector of the derivative matrix J."""
    ds_dx, dt_dx, ds_dy, dt_dy = _texel_steps(chain, lookup)
    ss, tt = ds_dx * ds_dx + ds_dy * ds_dy, dt_dx * dt_dx + dt_dy * dt_dy  # J times its transpose
    st = ds_dx * dt_dx + ds_dy * dt_dy
    half_gap = 0.5 * (ss - tt)
    spread = sqrt(half_gap * half_gap + st * st)
    major = sqrt(maximum(0.5 * (ss + tt) + spread, TINY))
    minor = abs(ds_dx * dt_dy - ds_dy * dt_dx) / major
    # Of the two ways to write the eigenvector, take the one that does not cancel.
    larger = maximum(spread + abs(half_gap), 1e-15)
    s, t = select(half_gap >= 0.0, larger, st), select(half_gap >= 0.0, st, larger)
    to_unit = 1.0 / sqrt(s * s + t * t)
    return Ellipse(major, minimum(minor, major), s * to_unit, t * to_unit)


@kernel
def shortest_axis(sampler: Sampler, ellipse: Ellipse) -> Floats:
    """The minor axis, widened where the ellipse is longer than the sampler will follow."""
    return maximum(ellipse.minor, ellipse.major * (1.0 / sampler.max_anisotropy))


@kernel
def choose_level(sampler: Sampler, log2_texels: Floats) -> Floats:
    level = clamp(log2_texels + sampler.bias, sampler.lowest_level, sampler.highest_level)
    return rint(level * _LEVEL_STEPS) * (1 / _LEVEL_STEPS) if sampler.blends_levels else rint(level)
