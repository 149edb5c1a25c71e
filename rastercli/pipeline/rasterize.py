"""Rasterize: find the samples of a tile that each triangle covers, from coarse to fine.

This stage only lists them. What becomes of them, such as the depth test, is the sweep's choice.
"""

from collections.abc import Callable

from rastercli.jit import LANES, Buffer, Struct, entry, kernel, lowest_bit, maximum, prefetch
from rastercli.pipeline.bins import (
    END,
    LISTS_PER_TILE,
    OUTLINE,
    PAGE_ENTRIES,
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
from rastercli.pipeline.occlusion import measure_squares, set_aside, sort_waiting, squares_that_hide
from rastercli.pipeline.tile import (
    COVERAGE_BATCH,
    DEPTH_BUCKETS,
    MOST_WAITING,
    Tile,
    Traversal,
    block_at,
    tile_box,
)
from rastercli.pipeline.viewport import BLOCK, BLOCK_BITS, BLOCKS_ACROSS, SQUARE_BITS, SUBPIXELS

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
    skips_hidden: bool  # for the depth test alone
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
def _cover_large(
    tile: Tile, triangle: ScreenTriangle, edges: Edges, box: PixelBox, in_box: int
) -> None:
    viewport, notes = tile.job.viewport, tile.traversal
    squares = Grid(tile.left, tile.top, SQUARE_BITS)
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
def _cover_triangle(tile: Tile, triangle: ScreenTriangle, box: PixelBox, squares: int) -> None:
    edges = edges_of(triangle, 0)
    if _is_small(box):
        for top in range(box.top & -BLOCK, box.bottom + 1, BLOCK):
            for left in range(box.left & -BLOCK, box.right + 1, BLOCK):
                _test_block(tile, triangle, edges, left, top)
    else:
        _cover_large(tile, triangle, edges, box, squares)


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


@kernel
def _take_page(tile: Tile, sweep: Sweep, bins: Bins, page: Page) -> None:
    _prefetch_page(bins, page if page.next == END else bins.pages[page.next])
    for index in range(page.count):
        triangle = bins.triangles[page.triangles[index]]
        if triangle.shape == STAMP:
            _cover_stamp(tile, triangle)
        elif triangle.shape == OUTLINE:
            set_aside(tile, triangle)
        else:
            tile.triangle = triangle
            sweep.cover_thin_line(tile)
        if tile.covered_count >= COVERAGE_BATCH:
            _hand_on(tile, sweep)


@kernel
def _cover_bucket(tile: Tile, sweep: Sweep, index: int) -> int:
    """Returns the squares that it may have changed."""
    changed, limit = 0, tile_box(tile)
    while index != END:
        triangle, index = tile.waiting[index].triangle, tile.waiting[index].next
        box = pixels_within(triangle, limit, tile.job.viewport)
        squares = cells_in_box(Grid(tile.left, tile.top, SQUARE_BITS), box)
        if sweep.skips_hidden:
            squares &= ~squares_that_hide(tile, triangle)
        if squares:
            changed |= squares
            _cover_triangle(tile, triangle, box, squares)
        if tile.covered_count >= COVERAGE_BATCH or (index == END and tile.covered_count):
            _hand_on(tile, sweep)
    return changed


@kernel
def _cover_waiting(tile: Tile, sweep: Sweep) -> None:
    sort_waiting(tile)
    changed = _EVERY_LANE
    for bucket in range(DEPTH_BUCKETS):
        if tile.buckets[bucket] != END:
            measure_squares(tile, changed if sweep.skips_hidden else 0)
            changed = _cover_bucket(tile, sweep, tile.buckets[bucket])
    tile.waiting_count = 0


@entry
def rasterize(tile: Tile, sweep: Sweep) -> None:
    all_bins = tile.job.blended if sweep.of_blended else tile.job.solid
    is_read = len(sweep.traversals) > 0
    tile.traversal = sweep.traversals[tile.index] if is_read else tile.unread_traversal
    tile.covered_count = tile.waiting_count = 0
    thread, page = -1, END
    while thread < len(all_bins):
        if page != END:
            _take_page(tile, sweep, all_bins[thread], all_bins[thread].pages[page])
            page = all_bins[thread].pages[page].next
        elif (thread := thread + 1) < len(all_bins):
            page = all_bins[thread].heads[tile.index * LISTS_PER_TILE + sweep.which_list]
        is_due = thread == len(all_bins) or tile.waiting_count + PAGE_ENTRIES > MOST_WAITING
        if is_due and tile.waiting_count:
            _cover_waiting(tile, sweep)
    if tile.covered_count:
        _hand_on(tile, sweep)
