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
    float_bits,
    gather_quads,
    kernel,
    lane_numbers,
    load,
    maximum,
    minimum,
    select,
    sqrt,
    store,
    store_square,
)
from rastercli.jit.lanemath import TINY, clamp
from rastercli.pipeline.state.fragments import Fragments
from rastercli.pipeline.state.tile import (
    BlockColors,
    Tile,
    block_left,
    block_top,
    read_colors,
    tile_box,
    write_colors,
)
from rastercli.pipeline.state.viewport import BLOCK, TILE_BLOCKS

_SRGB_KNEE, _SRGB_SLOPE = 0.0031308, 12.92


class Resolve(Struct):
    """The background, and where the pixels go."""

    background: Triple  # multiplied by its alpha
    background_alpha: Float32
    background_word: Int32  # as typed, for pixels that show nothing else
    words: Buffer[Int32]  # the region's pixels: R, G, B and A, a byte each
    linear: Buffer[Float32]  # rows x columns x 4


@entry
def clear_colors(tile: Tile) -> None:
    """Start with no light."""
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
def _srgb_word(color: Vec3, alpha: Floats) -> Ints:
    words = srgb_byte(color.x) | (srgb_byte(color.y) << 8) | (srgb_byte(color.z) << 16)
    return words | (Ints(alpha * 255.0 + 0.5) << 24)


@kernel
def _encode(sums: BlockColors, resolve: Resolve) -> Ints:
    is_empty = load(sums.alpha, 0) == 0.0
    if all_of(is_empty):
        return Ints(resolve.background_word)
    color, alpha = _over_background(sums, resolve)
    if resolve.background_alpha < 1.0:
        color *= 1.0 / maximum(alpha, TINY)
    return select(is_empty, resolve.background_word, _srgb_word(color, alpha))


@kernel
def write_block(
    tile: Tile | Fragments, region_words: Buffer[Int32], block: int, words: Ints
) -> None:
    region, width = tile.region, tile.region.viewport.width
    left, top = tile.left + block_left(block), tile.top - region.top + block_top(block)
    if left + BLOCK <= width and top + BLOCK <= region.rows:
        store_square(region_words, top * width + left, width, words)
        return
    for y in range(minimum(region.rows - top, BLOCK)):
        for x in range(minimum(width - left, BLOCK)):
            region_words[(top + y) * width + left + x] = words[y * BLOCK + x]


@entry
def resolve_srgb(tile: Tile, resolve: Resolve) -> None:
    """Write 8-bit sRGB, with straight alpha."""
    for block in range(TILE_BLOCKS):
        write_block(tile, resolve.words, block, _encode(tile.colors[block], resolve))


@entry
def resolve_linear(tile: Tile, resolve: Resolve) -> None:
    """Write linear light, multiplied by alpha."""
    box = tile_box(tile)
    for block in range(TILE_BLOCKS):
        color, alpha = _over_background(tile.colors[block], resolve)
        for lane in range(LANES):
            x = tile.left + block_left(block) + lane % BLOCK
            y = tile.top + block_top(block) + lane // BLOCK
            if x <= box.right and y <= box.bottom:
                at = ((y - tile.region.top) * tile.region.viewport.width + x) * 4
                resolve.linear[at], resolve.linear[at + 1] = color.x[lane], color.y[lane]
                resolve.linear[at + 2], resolve.linear[at + 3] = color.z[lane], alpha[lane]


class DepthTarget(Struct):
    """The region's rows of a shadow map, as bits."""

    words: Buffer[Int32]


@entry
def resolve_depth(tile: Tile, target: DepthTarget) -> None:
    """Write the depth buffer itself."""
    for block in range(TILE_BLOCKS):
        write_block(tile, target.words, block, float_bits(tile.visible[block].window_z))


@entry
def encode_srgb(linear: Buffer[Float32], words: Buffer[Int32]) -> None:
    """As `resolve_srgb`, for a row of pixels that is already over its background."""
    last = len(linear) // 4 - 1
    for start in range(0, last + 1, LANES):
        red, green, blue, alpha = gather_quads(linear, minimum(lane_numbers() + start, last))
        store(
            words, start, _srgb_word(Vec3(red, green, blue) * (1.0 / maximum(alpha, TINY)), alpha)
        )
