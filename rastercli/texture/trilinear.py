"""Trilinear taps: Williams, "Pyramidal Parametrics" (1983).

A filter first works out where all its taps lie, and then has them read. Apart, each half is a short
loop that a CPU can overlap with itself, and the texels are on their way before they are needed.
"""

from typing import Any, NamedTuple

from rastercli.jit import (
    LANES,
    Floats,
    Ints,
    Vec3,
    any_of,
    entry,
    floor,
    gather_pairs,
    kernel,
    minimum,
    prefetch,
    select,
    store,
)
from rastercli.jit.lanemath import clamp
from rastercli.texture.mip_chain import COLOR, SCALAR, VECTOR, MipChain
from rastercli.texture.sampler import (
    REPEAT,
    Lookup,
    MipLevel,
    Quad,
    Sampler,
    Tap,
    TapList,
    decode,
    log_read,
    mip_level,
)


@kernel
def _straddle(coordinate: Floats, size: Ints, mode: int) -> tuple[Ints, Floats]:
    """The first of the two texels whose centres lie either side, and the second one's share."""
    overhang = 0.5 if mode == REPEAT else 0.0  # only a repeating texture blends across its edge
    texel = clamp(coordinate * Floats(size) - 0.5, -overhang, Floats(size) - (1.0 - overhang))
    first = floor(texel)
    return select(first < 0.0, size - 1, Ints(first)), texel - first


@kernel
def _locate(sampler: Sampler, lookup: Lookup, quad: Quad, level: MipLevel, tap: Tap) -> None:
    column, right = _straddle(tap.u, level.width, sampler.wrap_u)
    row, up = _straddle(tap.v, level.height, sampler.wrap_v)
    lower_left = level.start + row * (level.width + 1) + column
    store(quad.lower_left, 0, lower_left)
    store(quad.upper_left, 0, lower_left + (level.width + 1))
    upper = tap.weight * up
    lower = tap.weight - upper
    quad.right, quad.upper, quad.lower = right, upper, lower
    for lane in (0, LANES - 1):  # a block's other texels lie between these, or close by
        prefetch(sampler.chain.words, quad.lower_left[lane])
        prefetch(sampler.chain.words, quad.upper_left[lane])
    if lookup.log is not None:
        for corner in range(4):
            weight = (upper if corner >> 1 else lower) * (right if corner & 1 else 1.0 - right)
            log_read(lookup.log, level, tap, (column + (corner & 1), row + (corner >> 1), weight))


class TwoLevels(NamedTuple):
    finer: MipLevel
    coarser: MipLevel
    coarser_share: Floats


@kernel
def levels_round(chain: MipChain, level: Floats) -> TwoLevels:
    coarser = mip_level(chain, minimum(Ints(level) + 1, chain.last_level))
    return TwoLevels(mip_level(chain, Ints(level)), coarser, level - floor(level))


@kernel
def add_tap(sampler: Sampler, taps: TapList, lookup: Lookup, levels: TwoLevels, tap: Tap) -> None:
    """Bilinear on each level. Once read, it adds to the lookup's value."""
    added, coarser_weight = taps.taps[taps.count], tap.weight * levels.coarser_share
    taps.count += 1
    added.lookup, added.has_coarser = lookup, any_of(coarser_weight > 0.0)
    finer = Tap(tap.u, tap.v, tap.weight - coarser_weight)
    _locate(sampler, lookup, added.finer, levels.finer, finer)
    if added.has_coarser:
        _locate(sampler, lookup, added.coarser, levels.coarser, Tap(tap.u, tap.v, coarser_weight))


@kernel
def _blend_row(encoding: int, pair: tuple[Ints, Ints], weight: Floats, right: Floats) -> Vec3:
    on_left, on_right = decode(encoding, pair[0]), decode(encoding, pair[1])
    return on_left * (weight * (1.0 - right)) + on_right * (weight * right)


@kernel
def _bilinear(chain: MipChain, encoding: int, quad: Quad) -> Vec3:
    lower = _blend_row(encoding, gather_pairs(chain.words, quad.lower_left), quad.lower, quad.right)
    upper = _blend_row(encoding, gather_pairs(chain.words, quad.upper_left), quad.upper, quad.right)
    return lower + upper


@kernel
def _read_taps(chain: MipChain, encoding: int, taps: TapList) -> None:
    for index in range(taps.count):
        tap = taps.taps[index]
        value = _bilinear(chain, encoding, tap.finer)
        if tap.has_coarser:
            value += _bilinear(chain, encoding, tap.coarser)
        tap.lookup.value += value
    taps.count = 0


@entry
def read_colors(chain: MipChain, taps: TapList) -> None:
    """Adds each tap to its lookup's value, and empties the list."""
    _read_taps(chain, COLOR, taps)


@entry
def read_vectors(chain: MipChain, taps: TapList) -> None:
    """Likewise."""
    _read_taps(chain, VECTOR, taps)


@entry
def read_scalars(chain: MipChain, taps: TapList) -> None:
    """Likewise."""
    _read_taps(chain, SCALAR, taps)


READERS: dict[int, Any] = {COLOR: read_colors, VECTOR: read_vectors, SCALAR: read_scalars}
