"""The filters. Each answers a lookup with a value and the level that it chose."""

from typing import Any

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
from rastercli.jit.lanemath import log2
from rastercli.texture.footprint import (
    choose_level,
    footprint_ellipse,
    log2_longer_step,
    shortest_axis,
)
from rastercli.texture.maps import Filter, Wrap
from rastercli.texture.mip_chain import MipChain
from rastercli.texture.sampler import (
    WRAP_MODES,
    Lookup,
    Sampler,
    Tap,
    TapList,
    for_each,
    mip_level,
    nearest_tap,
    unit,
    wrap,
)
from rastercli.texture.trilinear import READERS, add_tap, levels_round

_ROUND_ENOUGH = 1.05  # a footprint whose axes have no greater ratio takes a single tap
_TAPS_A_SHORT_AXIS = 1.5
_TAP_BLUR = 0.75  # of the short axis squared
_ONE_TO_ONE = 1 / 256  # of a level, left for rounding errors


@kernel
def _wrapped_tap(sampler: Sampler, u: Floats, v: Floats, weight: Floats) -> Tap:
    return Tap(wrap(u, sampler.wrap_u), wrap(v, sampler.wrap_v), weight)


@kernel
def _nearest(sampler: Sampler, lookup: Lookup) -> None:
    lookup.level = choose_level(sampler, Floats(0.0))
    level = mip_level(sampler.chain, Ints(lookup.level))
    tap = _wrapped_tap(sampler, lookup.u, lookup.v, Floats(1.0))
    lookup.value = nearest_tap(sampler, lookup, level, tap) * unit(sampler.chain)


@entry
def sample_nearest(sampler: Sampler, first: Lookup) -> None:
    """The one texel that holds (u, v)."""
    for_each(first, _nearest, sampler)


@kernel
def _level_of_longer_step(sampler: Sampler, lookup: Lookup) -> None:
    lookup.level = choose_level(sampler, log2_longer_step(sampler.chain, lookup))


@kernel
def _one_tap(shared: tuple[Sampler, TapList], lookup: Lookup) -> None:
    sampler, taps = shared
    lookup.value = Vec3(-0.0, -0.0, -0.0)  # which leaves any sum as it is
    tap = _wrapped_tap(sampler, lookup.u, lookup.v, Floats(1.0))
    add_tap(sampler, taps, lookup, levels_round(sampler.chain, lookup.level), tap)


@kernel
def _scale(sampler: Sampler, lookup: Lookup) -> None:
    lookup.value *= unit(sampler.chain)


@entry
def sample_trilinear(sampler: Sampler, first: Lookup) -> None:
    """Also the two bilinear filters, whose levels are whole numbers."""
    for_each(first, _level_of_longer_step, sampler)
    for_each(first, _one_tap, (sampler, first.taps))
    sampler.read_taps(sampler.chain, first.taps)
    for_each(first, _scale, sampler)


@kernel
def _taps_under_tent(shared: tuple[Sampler, TapList], lookup: Lookup) -> None:
    sampler, taps = shared
    chain = sampler.chain
    ellipse = footprint_ellipse(chain, lookup)
    minor = shortest_axis(sampler, ellipse)
    lookup.level = choose_level(sampler, log2(minor))
    ratio = minimum(ellipse.major / maximum(minor, 1.0), sampler.max_anisotropy)
    count = select(ratio > _ROUND_ENOUGH, -floor(-_TAPS_A_SHORT_AXIS * ratio), 1.0)
    reach = sqrt(maximum(ellipse.major * ellipse.major - _TAP_BLUR * minor * minor, 0.0))
    reach_u = ellipse.along_s * reach * (1.0 / chain.width)
    reach_v = ellipse.along_t * reach * (1.0 / chain.height)
    lookup.value, total_weight, index, spacing = Vec3(0.0, 0.0, 0.0), Floats(0.0), 0.0, 2.0 / count
    levels = levels_round(chain, lookup.level)
    while any_of(count > index):
        offset = minimum((index + 0.5) * spacing - 1.0, 1.0)  # past its last tap, a lane weighs 0
        u, v = lookup.u + reach_u * offset, lookup.v + reach_v * offset
        tap = _wrapped_tap(sampler, u, v, 1.0 - abs(offset))
        if taps.count == len(taps.taps):
            sampler.read_taps(chain, taps)
        add_tap(sampler, taps, lookup, levels, tap)
        total_weight += tap.weight
        index += 1.0
    lookup.total_weight = total_weight


@kernel
def _normalize(sampler: Sampler, lookup: Lookup) -> None:
    lookup.value = lookup.value * unit(sampler.chain) * (1.0 / lookup.total_weight)


@entry
def sample_anisotropic(sampler: Sampler, first: Lookup) -> None:
    """Trilinear taps the size of the short axis, weighted by a tent along the long one.

    The tent reaches the next pixel's centre, less the blur that each tap brings by itself.
    """
    for_each(first, _taps_under_tent, (sampler, first.taps))
    sampler.read_taps(sampler.chain, first.taps)
    for_each(first, _normalize, sampler)


@kernel
def _nearest_where_magnified(sampler: Sampler, lookup: Lookup) -> None:
    log2_texels = log2_longer_step(sampler.chain, lookup) + sampler.bias
    is_magnified = log2_texels < sampler.lowest_level + _ONE_TO_ONE
    weight = select(is_magnified, Floats(1.0), Floats(0.0))
    if lookup.log is not None and weight[0] > 0.0:
        lookup.log.count, lookup.log.is_nearest = 0, True
    finest = floor(Floats(sampler.lowest_level + 0.5))
    tap = _wrapped_tap(sampler, lookup.u, lookup.v, weight)
    value = nearest_tap(sampler, lookup, mip_level(sampler.chain, Ints(finest)), tap)
    lookup.value = select(is_magnified, value * unit(sampler.chain), lookup.value)
    lookup.level = select(is_magnified, finest, lookup.level)


@entry
def sample_nearest_if_magnified(sampler: Sampler, first: Lookup) -> None:
    """Where a pixel spans more than a texel, the sampler's other filter answers."""
    sampler.minify(sampler, first)
    for_each(first, _nearest_where_magnified, sampler)


_FILTERS: dict[Filter, Any] = {
    "nearest": sample_nearest,
    "bilinear": sample_trilinear,
    "bilinear-mip": sample_trilinear,
    "trilinear": sample_trilinear,
    "anisotropic": sample_anisotropic,
}


def _filter_entry(filter: Filter) -> Any:
    if filter != "ewa":
        return _FILTERS[filter]
    from rastercli.texture.ewa import sample_ewa

    return sample_ewa


def make_sampler(
    chain: MipChain,
    filter: Filter,
    wrap: tuple[Wrap, Wrap],
    *,
    bias: float,
    forced_level: float | None,
    max_anisotropy: float,
    magnifies_nearest: bool = False,
) -> Sampler:
    lowest, highest = 0.0, float(chain.last_level)
    if forced_level is not None:
        lowest = highest = min(max(forced_level, lowest), highest)
    elif filter in ("nearest", "bilinear"):
        highest = 0.0
    return Sampler(
        chain=chain,
        filter=sample_nearest_if_magnified if magnifies_nearest else _filter_entry(filter),
        minify=_filter_entry(filter),
        read_taps=None if filter in ("nearest", "ewa") else READERS[chain.encoding],
        wrap_u=WRAP_MODES[wrap[0]],
        wrap_v=WRAP_MODES[wrap[1]],
        bias=bias,
        lowest_level=lowest,
        highest_level=highest,
        blends_levels=filter not in ("nearest", "bilinear", "bilinear-mip"),
        max_anisotropy=max_anisotropy,
    )
