"""Rasterize: find the samples of a tile that each triangle covers, from coarse to fine.

This stage only lists them. What becomes of them, such as the depth test, is the sweep's choice.
"""

from collections.abc import Callable

from rastercli.jit import LANES, Buffer, Struct, entry, kernel, lowest_bit, maximum, prefetch
from rastercli.pipeline.bins import (
    END,
    LISTS_PER_TILE,
    OUTLINE,
    STAMP,
    Bins,
    Page,
    PixelBox,
    ScreenTriangle,
)
from rastercli.pipeline.edges import (
    Edges,
    Grid,
    cells_in_box,
    edges_of,
    pixels_within,
    samples_inside,
    sort_grid,
)
from rastercli.pipeline.tile import COVERAGE_BATCH, Tile, Traversal, block_at, tile_box
from rastercli.pipeline.viewport import BLOCK, BLOCK_BITS, BLOCKS_ACROSS, SUBPIXELS

_SQUARE_BITS = 2 * BLOCK_BITS  # a square is 4 x 4 blocks, and a tile 4 x 4 squares
_EVERY_LANE = 2**LANES - 1
_FIRST_COLUMN = 0x1111  # of a block, as lanes
_FEW_BLOCKS = 4  # a triangle whose box has no more is not worth sorting into squares


class Sweep(Struct):
    """One walk through a tile's list of triangles."""

    of_blended: bool  # which bins
    which_list: int
    consume: Callable[[Tile, Struct], None]  # takes up `tile.covered`
    settings: Struct  # for `consume`
    cover_thin_line: Callable[[Tile], None]  # may be left out if the world has no lines
    traversals: Buffer[Traversal]  # for each tile, or empty


@kernel
def add_covered(tile: Tile, triangle: ScreenTriangle, block: int, sample: int, lanes: int) -> None:
    count = tile.covered_count
    covered = tile.covered[count]
    covered.triangle, covered.block, covered.sample, covered.lanes = triangle, block, sample, lanes
    tile.covered_count = count + (lanes != 0)  # no branch to guess wrong


@kernel
def _test_block(tile: Tile, triangle: ScreenTriangle, edges: Edges, left: int, top: int) -> None:
    viewport = tile.job.viewport
    tile.traversal.tested_blocks[block_at(left, top)] = True
    for sample in range(viewport.samples):
        x = left * SUBPIXELS + viewport.sample_x[sample]
        y = top * SUBPIXELS + viewport.sample_y[sample]
        add_covered(tile, triangle, block_at(left, top), sample, samples_inside(edges, x, y))


@kernel
def _cell_corner(grid: Grid, cell: int) -> tuple[int, int]:
    return grid.left + ((cell & 3) << grid.cell_bits), grid.top + ((cell >> 2) << grid.cell_bits)


@kernel
def _fill_blocks(tile: Tile, triangle: ScreenTriangle, blocks: Grid, filled: int) -> None:
    while filled:
        left, top = _cell_corner(blocks, lowest_bit(filled))
        filled &= filled - 1
        for sample in range(tile.job.viewport.samples):
            add_covered(tile, triangle, block_at(left, top), sample, _EVERY_LANE)


@kernel
def _test_blocks(tile: Tile, t: ScreenTriangle, edges: Edges, blocks: Grid, partial: int) -> None:
    while partial:
        left, top = _cell_corner(blocks, lowest_bit(partial))
        partial &= partial - 1
        _test_block(tile, t, edges, left, top)


@kernel
def _cover_large(tile: Tile, triangle: ScreenTriangle, edges: Edges, box: PixelBox) -> None:
    viewport, notes = tile.job.viewport, tile.traversal
    squares = Grid(tile.left, tile.top, _SQUARE_BITS)
    in_box = cells_in_box(squares, box)
    touched_squares, filled_squares = sort_grid(edges, squares, viewport)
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
            touched, filled = sort_grid(edges, blocks, viewport)
            notes.rejected_blocks[square] |= wanted & ~touched
            notes.accepted_blocks[square] |= wanted & filled
            _test_blocks(tile, triangle, edges, blocks, wanted & touched & ~filled)
        _fill_blocks(tile, triangle, blocks, wanted & filled)


@kernel
def _is_small(box: PixelBox) -> bool:
    columns = (box.right >> BLOCK_BITS) - (box.left >> BLOCK_BITS) + 1
    return columns * ((box.bottom >> BLOCK_BITS) - (box.top >> BLOCK_BITS) + 1) <= _FEW_BLOCKS


@kernel
def _cover_triangle(tile: Tile, triangle: ScreenTriangle, box: PixelBox) -> None:
    edges = edges_of(triangle, 0)
    if _is_small(box):
        for top in range(box.top & -BLOCK, box.bottom + 1, BLOCK):
            for left in range(box.left & -BLOCK, box.right + 1, BLOCK):
                _test_block(tile, triangle, edges, left, top)
    else:
        _cover_large(tile, triangle, edges, box)


@kernel
def _cover_stamp(tile: Tile, stamp: ScreenTriangle) -> None:
    """Its 4 x 4 pixels fall on up to four blocks."""
    block, right, down = block_at(stamp.x0, stamp.y0), stamp.x0 % BLOCK, stamp.y0 % BLOCK
    stays = _FIRST_COLUMN * ((1 << (BLOCK - right)) - 1)  # what is still in the first blocks
    for sample in range(tile.job.viewport.samples):
        bits = ((stamp.x1 if sample < 2 else stamp.y1) >> (LANES * (sample & 1))) & _EVERY_LANE
        near = (bits & stays) << (right + BLOCK * down)
        far = (bits & ~stays) >> (BLOCK - right) << (BLOCK * down)
        add_covered(tile, stamp, block, sample, near & _EVERY_LANE)
        add_covered(tile, stamp, block + 1, sample, far & _EVERY_LANE)
        add_covered(tile, stamp, block + BLOCKS_ACROSS, sample, near >> LANES)
        add_covered(tile, stamp, block + BLOCKS_ACROSS + 1, sample, far >> LANES)


@kernel
def _cover(tile: Tile, sweep: Sweep, triangle: ScreenTriangle, limit: PixelBox) -> None:
    if triangle.shape == STAMP:
        _cover_stamp(tile, triangle)
    elif triangle.shape == OUTLINE:
        _cover_triangle(tile, triangle, pixels_within(triangle, limit, tile.job.viewport))
    else:
        tile.triangle = triangle
        sweep.cover_thin_line(tile)


@kernel
def _hand_on(tile: Tile, sweep: Sweep) -> None:
    if len(sweep.traversals):
        for index in range(tile.covered_count):
            covered = tile.covered[index]
            tile.traversal.tested_blocks[covered.block] |= covered.triangle.shape != OUTLINE
    sweep.consume(tile, sweep.settings)
    tile.covered_count = 0


@kernel
def _prefetch_page(bins: Bins, page: Page) -> None:
    for index in range(page.count):
        prefetch(bins.triangles, page.triangles[index])
    prefetch(bins.pages, maximum(page.next, 0))


@entry
def rasterize(tile: Tile, sweep: Sweep) -> None:
    job, limit = tile.job, tile_box(tile)
    all_bins = job.blended if sweep.of_blended else job.solid
    is_read = len(sweep.traversals) > 0
    tile.traversal = sweep.traversals[tile.index] if is_read else tile.unread_traversal
    tile.covered_count = 0
    for thread in range(len(all_bins)):
        bins = all_bins[thread]
        page_index = bins.heads[tile.index * LISTS_PER_TILE + sweep.which_list]
        while page_index != END:
            page = bins.pages[page_index]
            page_index = page.next
            _prefetch_page(bins, page if page_index == END else bins.pages[page_index])
            for index in range(page.count):
                _cover(tile, sweep, bins.triangles[page.triangles[index]], limit)
                if tile.covered_count >= COVERAGE_BATCH:
                    _hand_on(tile, sweep)
    if tile.covered_count:
        _hand_on(tile, sweep)
