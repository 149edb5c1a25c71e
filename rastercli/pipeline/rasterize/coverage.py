"""Which samples of a tile one triangle covers, from coarse to fine: squares, blocks, samples."""

from rastercli.jit import EVERY_LANE, LANES, bits_of, kernel, lowest_bit
from rastercli.pipeline.rasterize.edges import (
    Edges,
    Grid,
    cells_in_box,
    classify_cells,
    edges_of,
    is_short,
    least_rise,
    rise,
    samples_inside,
)
from rastercli.pipeline.state.bins import PixelBox, ScreenTriangle
from rastercli.pipeline.state.tile import Tile, block_at
from rastercli.pipeline.state.viewport import (
    BLOCK,
    BLOCK_BITS,
    BLOCKS_ACROSS,
    SQUARE_BITS,
    SUBPIXELS,
)

_FIRST_COLUMN = 0x1111  # of a block, as lanes
_FEW_BLOCKS = 4  # a triangle whose box has no more is not worth sorting into squares


@kernel
def add_coverage(tile: Tile, triangle: ScreenTriangle, block: int, sample: int, lanes: int) -> None:
    count = tile.coverage.count
    covered = tile.coverage.entries[count]
    covered.triangle, covered.block, covered.sample, covered.lanes = triangle, block, sample, lanes
    tile.coverage.count = count + (lanes != 0)  # no branch to guess wrong


@kernel
def _start_triangle(tile: Tile, edges: Edges) -> None:
    viewport, walk = tile.region.viewport, tile.walk
    walk.is_short = is_short(edges)
    for sample in range(viewport.samples):
        x = tile.left * SUBPIXELS + viewport.sample_x[sample]
        y = tile.top * SUBPIXELS + viewport.sample_y[sample]
        least = walk.least_rises[sample]
        least.first, least.second = least_rise(edges[0], x, y), least_rise(edges[1], x, y)
        least.third = least_rise(edges[2], x, y)


@kernel
def _test_short(tile: Tile, triangle: ScreenTriangle, edges: Edges, left: int, top: int) -> None:
    right, down = left - tile.left, top - tile.top
    first, second = rise(edges[0], right, down), rise(edges[1], right, down)
    third = rise(edges[2], right, down)
    for sample in range(tile.region.viewport.samples):
        least = tile.walk.least_rises[sample]
        inside = (first >= least.first) & (second >= least.second) & (third >= least.third)
        add_coverage(tile, triangle, block_at(left, top), sample, bits_of(inside))


@kernel
def _test_block(tile: Tile, triangle: ScreenTriangle, edges: Edges, left: int, top: int) -> None:
    viewport = tile.region.viewport
    tile.walk.traversal.tested_blocks[block_at(left, top)] = True
    if tile.walk.is_short:
        _test_short(tile, triangle, edges, left, top)
        return
    for sample in range(viewport.samples):
        x = left * SUBPIXELS + viewport.sample_x[sample]
        y = top * SUBPIXELS + viewport.sample_y[sample]
        add_coverage(tile, triangle, block_at(left, top), sample, samples_inside(edges, x, y))


@kernel
def _cell_corner(grid: Grid, cell: int) -> tuple[int, int]:
    return grid.left + ((cell & 3) << grid.cell_bits), grid.top + ((cell >> 2) << grid.cell_bits)


@kernel
def _fill_blocks(tile: Tile, triangle: ScreenTriangle, blocks: Grid, filled: int) -> None:
    while filled:
        left, top = _cell_corner(blocks, lowest_bit(filled))
        filled &= filled - 1
        for sample in range(tile.region.viewport.samples):
            add_coverage(tile, triangle, block_at(left, top), sample, EVERY_LANE)


@kernel
def _test_blocks(tile: Tile, t: ScreenTriangle, edges: Edges, blocks: Grid, partial: int) -> None:
    while partial:
        left, top = _cell_corner(blocks, lowest_bit(partial))
        partial &= partial - 1
        _test_block(tile, t, edges, left, top)


@kernel
def _cover_large(
    tile: Tile, triangle: ScreenTriangle, edges: Edges, box: PixelBox, in_box: int
) -> None:
    viewport, notes = tile.region.viewport, tile.walk.traversal
    squares = Grid(tile.left, tile.top, SQUARE_BITS)
    touched_squares, filled_squares = classify_cells(edges, squares, viewport)
    notes.rejected_squares |= in_box & ~touched_squares
    notes.accepted_squares |= in_box & filled_squares
    touched_squares &= in_box
    while touched_squares:
        square = lowest_bit(touched_squares)
        touched_squares &= touched_squares - 1
        left, top = _cell_corner(squares, square)
        blocks = Grid(left, top, BLOCK_BITS)
        wanted = filled = cells_in_box(blocks, box)
        if not (filled_squares >> square) & 1:
            touched, filled = classify_cells(edges, blocks, viewport)
            notes.rejected_blocks[square] |= wanted & ~touched
            notes.accepted_blocks[square] |= wanted & filled
            _test_blocks(tile, triangle, edges, blocks, wanted & touched & ~filled)
        _fill_blocks(tile, triangle, blocks, wanted & filled)


@kernel
def _has_few_blocks(box: PixelBox) -> bool:
    columns = (box.right >> BLOCK_BITS) - (box.left >> BLOCK_BITS) + 1
    return columns * ((box.bottom >> BLOCK_BITS) - (box.top >> BLOCK_BITS) + 1) <= _FEW_BLOCKS


@kernel
def cover_triangle(tile: Tile, triangle: ScreenTriangle, box: PixelBox, squares: int) -> None:
    edges = edges_of(triangle, 0)
    _start_triangle(tile, edges)
    if _has_few_blocks(box):
        for top in range(box.top & -BLOCK, box.bottom + 1, BLOCK):
            for left in range(box.left & -BLOCK, box.right + 1, BLOCK):
                _test_block(tile, triangle, edges, left, top)
    else:
        _cover_large(tile, triangle, edges, box, squares)


@kernel
def cover_small(tile: Tile, small: ScreenTriangle) -> None:
    """Its 4 x 4 pixels fall on up to four blocks."""
    left, top, first_masks, later_masks = small.x0, small.y0, small.x1, small.y1
    block, right, down = block_at(left, top), left % BLOCK, top % BLOCK
    stays = _FIRST_COLUMN * ((1 << (BLOCK - right)) - 1)  # what is still in the first blocks
    for sample in range(tile.region.viewport.samples):
        bits = ((first_masks if sample < 2 else later_masks) >> (LANES * (sample & 1))) & EVERY_LANE
        near = (bits & stays) << (right + BLOCK * down)
        far = (bits & ~stays) >> (BLOCK - right) << (BLOCK * down)
        add_coverage(tile, small, block, sample, near & EVERY_LANE)
        add_coverage(tile, small, block + 1, sample, far & EVERY_LANE)
        add_coverage(tile, small, block + BLOCKS_ACROSS, sample, near >> LANES)
        add_coverage(tile, small, block + BLOCKS_ACROSS + 1, sample, far >> LANES)
