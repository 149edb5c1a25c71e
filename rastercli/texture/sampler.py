"""What every filter shares: the sampler's settings, one lookup, and reading texels."""

from collections.abc import Callable
from typing import Annotated, Any, NamedTuple

from rastercli.jit import (
    LANES,
    Buffer,
    Floats,
    Inline,
    Int32,
    Ints,
    Struct,
    Vec3,
    floor,
    from_float_bits,
    kernel,
    maximum,
    permute,
)
from rastercli.jit.lanemath import clamp
from rastercli.texture.mip_chain import (
    BLUE_MASK,
    BLUE_ONE,
    BLUE_SHIFT,
    COLOR,
    GREEN_SHIFT,
    RED_GREEN_MASK,
    RED_GREEN_ONE,
    SCALAR,
    MipChain,
)

REPEAT, CLAMP, MIRROR = range(3)
WRAP_MODES = {"repeat": REPEAT, "clamp": CLAMP, "mirror": MIRROR}
WAVE = 4  # the most lookups that a filter answers at once


class TexelRead(Struct):
    """One texel that a filter read, and its weight."""

    level: int
    column: int  # of the padded level: `width` stands for column 0
    row: int  # from the bottom, likewise
    weight: float
    tap_u: float  # of the tap that read it, wrapped
    tap_v: float


class TexelLog(Struct):
    """The texels that lane 0 reads, for `raster explain`."""

    reads: Buffer[TexelRead]
    count: int
    is_nearest: bool  # in place of the filter that was asked for


class Quad(Struct):
    """The 2 x 2 texels of a bilinear tap."""

    lower_left: Annotated[Buffer[Int32], LANES]  # in the chain's words
    upper_left: Annotated[Buffer[Int32], LANES]
    right: Floats  # that column's share
    upper: Floats  # the rows' weights
    lower: Floats


class LocatedTap(Struct):
    """A trilinear tap."""

    finer: Inline[Quad]
    coarser: Inline[Quad]
    has_coarser: bool
    lookup: "Lookup"


class TapList(Struct):
    """Located, and not yet read."""

    count: int
    taps: Annotated[Buffer[LocatedTap], 2 * WAVE]


class Lookup(Struct):
    """Sixteen questions to a texture, and the answers."""

    u: Floats
    v: Floats
    du_dx: Floats  # for a step of one pixel to the right
    dv_dx: Floats
    du_dy: Floats  # and down
    dv_dy: Floats
    value: Vec3  # a chain of scalars answers in all three
    level: Floats
    total_weight: Floats  # of its taps
    alpha: Floats  # of a colour that has a chain for it
    log: TexelLog | None
    # A filter answers a whole wave of lookups: this one, and so many that follow it.
    followers: int
    next: "Lookup"
    taps: Inline[TapList]  # of them all


class Sampler(Struct):
    """A mip chain, and how to filter and wrap it."""

    chain: MipChain
    filter: "Callable[[Sampler, Lookup], None]"
    minify: "Callable[[Sampler, Lookup], None]"  # for `sample_nearest_if_magnified` to call
    read_taps: Callable[[MipChain, TapList], None]
    wrap_u: int
    wrap_v: int
    bias: float
    # Levels are clamped to this range: the whole chain, or one forced level.
    lowest_level: float
    highest_level: float
    blends_levels: bool
    max_anisotropy: float


class MipLevel(NamedTuple):
    number: Ints
    start: Ints
    width: Ints
    height: Ints


@kernel
def mip_level(chain: MipChain, number: Ints) -> MipLevel:
    width, height = maximum(chain.width >> number, 1), maximum(chain.height >> number, 1)
    return MipLevel(number, permute(chain.level_starts, number), width, height)


@kernel
def wrap(coordinate: Floats, mode: int) -> Floats:
    """Into 0..1, but for CLAMP, which is left to the clamp on texel numbers."""
    if mode == REPEAT:
        return coordinate - floor(coordinate)
    if mode == MIRROR:
        return 1.0 - abs(coordinate - 2.0 * floor(coordinate * 0.5) - 1.0)
    return coordinate


@kernel
def decode(encoding: int, words: Ints) -> Vec3:
    """Texels in linear light, in units of `unit(chain)`: scaling once, after filtering, is less."""
    if encoding == SCALAR:
        value = from_float_bits(words)
        return Vec3(value, value, value)
    red, green = words & RED_GREEN_MASK, (words >> GREEN_SHIFT) & RED_GREEN_MASK
    codes = Vec3(Floats(red), Floats(green), Floats((words >> BLUE_SHIFT) & BLUE_MASK))
    return codes * codes if encoding == COLOR else codes


@kernel
def unit(chain: MipChain) -> Vec3:
    if chain.encoding == SCALAR:
        return Vec3(1.0, 1.0, 1.0)
    step = Vec3(1 / RED_GREEN_ONE, 1 / RED_GREEN_ONE, 1 / BLUE_ONE)
    return step * step * chain.scale if chain.encoding == COLOR else step


class Tap(NamedTuple):
    u: Floats  # wrapped
    v: Floats
    weight: Floats


@kernel
def log_read(log: TexelLog, level: MipLevel, tap: Tap, texel: tuple[Ints, Ints, Floats]) -> None:
    column, row, weight = texel
    if weight[0] > 0.0 and log.count < len(log.reads):
        read = log.reads[log.count]
        read.level, read.column, read.row = level.number[0], column[0], row[0]
        read.weight, read.tap_u, read.tap_v = weight[0], tap.u[0], tap.v[0]
        log.count += 1


@kernel
def nearest_tap(sampler: Sampler, lookup: Lookup, level: MipLevel, tap: Tap) -> Vec3:
    column = Ints(clamp(tap.u * Floats(level.width), 0.0, Floats(level.width - 1)))
    row = Ints(clamp(tap.v * Floats(level.height), 0.0, Floats(level.height - 1)))
    if lookup.log is not None:
        log_read(lookup.log, level, tap, (column, row, tap.weight))
    words = sampler.chain.words[level.start + row * (level.width + 1) + column]
    return decode(sampler.chain.encoding, words) * tap.weight


@kernel
def for_each(first: Lookup, stage: Any, shared: Any) -> None:
    """Call `stage(shared, lookup)` for each lookup of a wave."""
    lookup = first
    for _ in range(first.followers + 1):
        stage(shared, lookup)
        lookup = lookup.next
