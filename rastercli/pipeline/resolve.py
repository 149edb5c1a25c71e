"""Resolve: from a tile's sums of linear light to the image's pixels."""

from rastercli.jit import (
    LANES,
    Buffer,
    Float32,
    Floats,
    Int32,
    Ints,
    Struct,
    Triple,
    Vec3,
    all_of,
    entry,
    kernel,
    lane_numbers,
    load,
    maximum,
    minimum,
    permute,
    select,
    sqrt,
    store,
)
from rastercli.lanemath import TINY, clamp
from rastercli.pipeline.tile import BlockColors, Tile, block_at, tile_box
from rastercli.pipeline.viewport import BLOCK, TILE_BLOCKS

_SRGB_KNEE, _SRGB_SLOPE = 0.0031308, 12.92


class Resolve(Struct):
    background: Triple  # multiplied by its alpha
    background_alpha: Float32
    background_word: Int32  # as typed, for pixels that show nothing else
    words: Buffer[Int32]  # the region's pixels: R, G, B and A, a byte each
    linear: Buffer[Float32]  # rows x columns x 4


@kernel
def read_colors(sums: BlockColors) -> tuple[Vec3, Floats]:
    return Vec3(load(sums.red, 0), load(sums.green, 0), load(sums.blue, 0)), load(sums.alpha, 0)


@kernel
def write_colors(sums: BlockColors, color: Vec3, alpha: Floats) -> None:
    store(sums.red, 0, color.x)
    store(sums.green, 0, color.y)
    store(sums.blue, 0, color.z)
    store(sums.alpha, 0, alpha)


@entry
def clear_colors(tile: Tile) -> None:
    for block in range(TILE_BLOCKS):
        write_colors(tile.colors[block], Vec3(0.0, 0.0, 0.0), Floats(0.0))


@kernel
def _over_background(sums: BlockColors, resolve: Resolve) -> tuple[Vec3, Floats]:
    color, alpha = read_colors(sums)
    rest = maximum(1.0 - alpha, 0.0)
    return color + resolve.background * rest, minimum(alpha + rest * resolve.background_alpha, 1.0)


@kernel
def srgb_byte(linear: Floats) -> Ints:
    """The curve is a polynomial in the fourth root, true to 0.002 of a step."""
    linear = clamp(linear, 0.0, 1.0)
    q = sqrt(sqrt(linear))
    curve = 318.69389 + q * (-144.68387 + q * (71.647619 + q * -16.672062))
    curve = -15.678251 + q * (41.691351 + q * curve)
    return Ints(select(linear < _SRGB_KNEE, linear * (255 * _SRGB_SLOPE), curve) + 0.5)


@kernel
def _encode(sums: BlockColors, resolve: Resolve) -> Ints:
    is_empty = load(sums.alpha, 0) == 0.0
    if all_of(is_empty):
        return Ints(resolve.background_word)
    color, alpha = _over_background(sums, resolve)
    if resolve.background_alpha < 1.0:
        color *= 1.0 / maximum(alpha, TINY)
    words = srgb_byte(color.x) | (srgb_byte(color.y) << 8) | (srgb_byte(color.z) << 16)
    return select(is_empty, resolve.background_word, words | (Ints(alpha * 255.0 + 0.5) << 24))


@kernel
def _row_of_four_blocks(words: Buffer[Int32], first_block: int, row: int) -> Ints:
    lanes, which = (lane_numbers() & 3) + row * BLOCK, lane_numbers() >> 2
    pixels = Ints(0)
    for index in range(4):
        block = load(words, (first_block + index) * LANES)
        pixels = select(which == index, permute(block, lanes), pixels)
    return pixels


@kernel
def copy_words_out(tile: Tile, region_words: Buffer[Int32]) -> None:
    """From the tile's blocks to the region's rows."""
    box = tile_box(tile)
    for y in range(box.top, box.bottom + 1):
        row_start = (y - tile.job.top) * tile.job.viewport.width
        for x in range(box.left, box.right + 1, LANES):
            pixels = _row_of_four_blocks(tile.words, block_at(x, y), y & (BLOCK - 1))
            if x + LANES <= box.right + 1:
                store(region_words, row_start + x, pixels)
            else:
                for lane in range(box.right + 1 - x):
                    region_words[row_start + x + lane] = pixels[lane]


@entry
def resolve_srgb(tile: Tile, resolve: Resolve) -> None:
    for block in range(TILE_BLOCKS):
        store(tile.words, block * LANES, _encode(tile.colors[block], resolve))
    copy_words_out(tile, resolve.words)


@entry
def resolve_linear(tile: Tile, resolve: Resolve) -> None:
    box = tile_box(tile)
    for y in range(box.top, box.bottom + 1):
        for x in range(box.left, box.right + 1):
            color, alpha = _over_background(tile.colors[block_at(x, y)], resolve)
            lane = y % BLOCK * BLOCK + x % BLOCK
            at = ((y - tile.job.top) * tile.job.viewport.width + x) * 4
            resolve.linear[at], resolve.linear[at + 1] = color.x[lane], color.y[lane]
            resolve.linear[at + 2], resolve.linear[at + 3] = color.z[lane], alpha[lane]
