"""The box-filtered mip chain, made in one pass down the image.

Each row is made linear, and every row of a smaller level is made as soon as the two or three
above it exist. So a level needs only its last few rows as floats: the work stays in the CPU's
cache, and each level still comes from the unrounded one above.
"""

from rastercli.jit import (
    LANES,
    Buffer,
    Float32,
    Floats,
    Ints,
    Struct,
    Uint8,
    Uint16,
    entry,
    float_bits,
    kernel,
    lane_numbers,
    load,
    load_pairs,
    maximum,
    minimum,
    rint,
    select,
    sqrt,
    store,
)
from rastercli.texture.mip_chain import (
    BLUE_ONE,
    BLUE_SHIFT,
    COLOR,
    GREEN_SHIFT,
    RED_GREEN_ONE,
    SCALAR,
    MipChain,
)

ROW_PADDING = 3 * LANES  # zeros after each row, for the loads that run past its end
ALPHA = 3  # of four channels; the other three are multiplied by it


class InputChannel(Struct):
    """One channel of the image. Only the buffer of the image's own type is filled."""

    bytes: Buffer[Uint8]
    shorts: Buffer[Uint16]
    floats: Buffer[Float32]
    first: int
    step: int
    decoded: Buffer[Float32]  # the value of each code
    low: float  # floats are clamped instead
    high: float


class Rows(Struct):
    """One level as floats: rows x channels x stride, top row first."""

    values: Buffer[Float32]
    width: int
    height: int
    stride: int
    channels: int
    row_mask: int  # row y is kept at y & row_mask
    alpha_gain: float  # applied to what is packed, not to what the next level is made from


class Downsampling(Struct):
    """An image and its levels. With a chain, each row is also packed into that."""

    inputs: Buffer[InputChannel]
    levels: Buffer[Rows]
    scratch: Buffer[Float32]  # one row of level 0
    chain: MipChain | None
    ceiling: float  # of a SCALAR chain's values


@entry
def downsample(job: Downsampling) -> None:
    """Make every level, in one pass down the image."""
    for row in range(job.levels[0].height):
        _read_row(job, row)
        y = row
        for level in range(len(job.levels)):
            rows = job.levels[level]
            if job.chain is not None:
                _pack_row(job, job.chain, level, y)
            y = _row_completed_by(y, rows.height)
            if y < 0 or level + 1 == len(job.levels):
                break
            for channel in range(rows.channels):
                _blend_rows(rows, y, channel, job.scratch)
                _blend_columns(job.scratch, rows.width, job.levels[level + 1], y, channel)


@kernel
def _row_start(rows: Rows, y: int, channel: int) -> int:
    return ((y & rows.row_mask) * rows.channels + channel) * rows.stride


@kernel
def _row_completed_by(y: int, height: int) -> int:
    """The row of the next level that needs no row after y, or a negative number."""
    if height == 1:
        return 0
    return (y - 1 - (height & 1)) >> 1 if (y + height) & 1 else -1


@kernel
def _read_row(job: Downsampling, y: int) -> None:
    rows = job.levels[0]
    values, width = rows.values, rows.width
    for channel in range(rows.channels):
        source, start = job.inputs[channel], _row_start(rows, y, channel)
        first, step = source.first + y * width * source.step, source.step
        if len(source.bytes):
            _look_up(source.bytes, first, step, source.decoded, values, start, width)
        elif len(source.shorts):
            _look_up(source.shorts, first, step, source.decoded, values, start, width)
        else:
            for x in range(width):
                value = source.floats[first + x * step]
                values[start + x] = minimum(maximum(value, source.low), source.high)
    if rows.channels > ALPHA:
        alphas = _row_start(rows, y, ALPHA)
        for channel in range(ALPHA):
            start = _row_start(rows, y, channel)
            for x in range(0, width, LANES):
                store(values, start + x, load(values, start + x) * load(values, alphas + x))


@kernel
def _look_up(
    codes: Buffer[int],
    first: int,
    step: int,
    table: Buffer[Float32],
    values: Buffer[Float32],
    start: int,
    count: int,
) -> None:
    for x in range(count):
        values[start + x] = table[codes[first + x * step]]


@kernel
def _box(a: Floats, b: Floats, c: Floats, index: Floats, size: int) -> Floats:
    """The mean over texel `index` of the halved side, which covers a, b and perhaps c.

    Guthe and Heckbert, "Non-Power-of-Two Mipmapping" (2005). Written as steps away from b, so
    that a constant stays exactly constant.
    """
    if size == 1:
        return a
    if size & 1 == 0:
        return (a + b) * 0.5
    return b + ((a - b) * ((size >> 1) - index) + (c - b) * (index + 1.0)) * (1.0 / size)


@kernel
def _blend_rows(rows: Rows, y: int, channel: int, blended: Buffer[Float32]) -> None:
    values, height = rows.values, rows.height
    a = _row_start(rows, 2 * y, channel)
    b = _row_start(rows, minimum(2 * y + 1, height - 1), channel)
    c = _row_start(rows, minimum(2 * y + 2, height - 1), channel)
    for x in range(0, rows.width, LANES):
        mean = _box(
            load(values, a + x), load(values, b + x), load(values, c + x), Floats(y), height
        )
        store(blended, x, mean)


@kernel
def _blend_columns(blended: Buffer[Float32], width: int, half: Rows, y: int, channel: int) -> None:
    values, start, half_width = half.values, _row_start(half, y, channel), half.width
    for x in range(0, half_width, LANES):
        a, b = load_pairs(blended, 2 * x)
        c, _ = load_pairs(blended, 2 * x + 2)
        columns = lane_numbers() + x
        mean = _box(a, b, c, Floats(columns), width)
        store(values, start + x, select(columns < half_width, mean, 0.0))


@kernel
def _pack_row(job: Downsampling, chain: MipChain, level: int, y: int) -> None:
    rows = job.levels[level]
    words, width = chain.words, rows.width
    bottom = chain.level_starts[level]
    start = bottom + (rows.height - 1 - y) * (width + 1)
    for x in range(0, width, LANES):
        packed = _pack(job, chain, rows, _row_start(rows, y, 0) + x)
        if x + LANES <= width:
            store(words, start + x, packed)
        else:
            for lane in range(width - x):
                words[start + x + lane] = packed[lane]
    words[start + width] = words[start]
    if start == bottom:
        for x in range(width + 1):
            words[bottom + rows.height * (width + 1) + x] = words[bottom + x]


@kernel
def _pack(job: Downsampling, chain: MipChain, rows: Rows, at: int) -> Ints:
    values, stride = rows.values, rows.stride
    if chain.encoding == SCALAR:
        return float_bits(minimum(load(values, at) * rows.alpha_gain, job.ceiling))
    gain = Floats(1.0 / chain.scale)
    if rows.channels > ALPHA:  # as alpha gains, so does the colour that it multiplies
        gain = gain * minimum(1.0 / load(values, at + ALPHA * stride), rows.alpha_gain)
    root = chain.encoding == COLOR
    red = _code(load(values, at) * gain, root, RED_GREEN_ONE)
    green = _code(load(values, at + stride) * gain, root, RED_GREEN_ONE)
    blue = _code(load(values, at + 2 * stride) * gain, root, BLUE_ONE)
    return red | (green << GREEN_SHIFT) | (blue << BLUE_SHIFT)


@kernel
def _code(value: Floats, root: bool, one: int) -> Ints:
    value = minimum(maximum(value, 0.0), 1.0)
    return Ints(rint((sqrt(value) if root else value) * one))
