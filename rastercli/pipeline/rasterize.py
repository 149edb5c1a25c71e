"""Rasterize: walk a tile's list of triangles, and hand on the samples that each covers.

What becomes of those, such as the depth test, is the sweep's choice.
"""

from collections.abc import Callable

from rastercli.jit import LANES, Buffer, Struct, entry, kernel, maximum, prefetch
from rastercli.pipeline.bins import (
    END,
    LISTS_PER_TILE,
    OUTLINE,
    PAGE_ENTRIES,
    STAMP,
    Bins,
    Page,
)
from rastercli.pipeline.coverage import cover_stamp, cover_triangle
from rastercli.pipeline.edges import (
    Grid,
    cells_in_box,
    pixels_within,
)
from rastercli.pipeline.occlusion import measure_squares, set_aside, sort_waiting, squares_to_skip
from rastercli.pipeline.tile import (
    COVERAGE_BATCH,
    DEPTH_BUCKETS,
    MOST_WAITING,
    Tile,
    Traversal,
    tile_box,
)
from rastercli.pipeline.viewport import SQUARE_BITS

_EVERY_SQUARE = 2**LANES - 1


class Sweep(Struct):
    """One walk through a tile's list of triangles."""

    of_blended: bool  # which bins
    which_list: int
    consume: Callable[[Tile, Struct], None]  # takes up `tile.covered`
    settings: Struct  # for `consume`
    cover_thin_line: Callable[[Tile], None]  # may be left out if the world has no lines
    skips_hidden: bool  # for depth tests alone
    traversals: Buffer[Traversal]  # for each tile, or empty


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
            cover_stamp(tile, triangle)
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
            squares &= ~squares_to_skip(tile, triangle)
        if squares:
            changed |= squares
            cover_triangle(tile, triangle, box, squares)
        if tile.covered_count >= COVERAGE_BATCH or (index == END and tile.covered_count):
            _hand_on(tile, sweep)
            if tile.is_layered:  # of a deep stack, each round then draws only the next few
                measure_squares(tile, changed)
                changed = 0
    return changed


@kernel
def _cover_waiting(tile: Tile, sweep: Sweep) -> None:
    sort_waiting(tile)
    changed = _EVERY_SQUARE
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
    while thread < len(all_bins) and not tile.job.is_cancelled:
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
