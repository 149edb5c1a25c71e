"""Walk a tile's list of triangles, and hand on the samples that each covers.

What becomes of those, such as the depth test, is the task's choice.
"""

from collections.abc import Callable

from rastercli.jit import LANES, Buffer, Struct, entry, kernel, maximum, prefetch
from rastercli.pipeline.rasterize.coverage import cover_small, cover_triangle
from rastercli.pipeline.rasterize.edges import Grid, cells_in_box, pixels_within
from rastercli.pipeline.rasterize.hierarchical_z import (
    add_to_sort,
    measure_squares,
    sort_by_depth,
    squares_to_skip,
)
from rastercli.pipeline.state.bins import (
    BLENDED_LIST,
    END,
    GENERAL,
    LISTS_PER_TILE,
    PAGE_ENTRIES,
    SMALL,
    Bins,
    Page,
)
from rastercli.pipeline.state.tile import (
    COVERAGE_BATCH,
    DEPTH_BUCKETS,
    MOST_SORTED,
    Tile,
    Traversal,
    tile_box,
)
from rastercli.pipeline.state.viewport import SQUARE_BITS

_EVERY_SQUARE = 2**LANES - 1


class Rasterization(Struct):
    """One walk through a tile's list of triangles."""

    which_list: int
    consume: Callable[[Tile, Struct], None]  # takes up `tile.coverage.entries`
    settings: Struct  # for `consume`
    cover_thin_line: Callable[[Tile], None]  # may be left out if the world has no lines
    skips_hidden: bool  # for depth tests alone
    traversals: Buffer[Traversal]  # for each tile, or empty


@kernel
def _hand_on(tile: Tile, task: Rasterization) -> None:
    if len(task.traversals):
        for index in range(tile.coverage.count):
            covered = tile.coverage.entries[index]
            tile.walk.traversal.tested_blocks[covered.block] |= covered.triangle.shape != GENERAL
    task.consume(tile, task.settings)
    tile.coverage.count = 0


@kernel
def _prefetch_page(bins: Bins, page: Page) -> None:
    for index in range(page.count):
        prefetch(bins.triangles, page.triangles[index])
    prefetch(bins.pages, maximum(page.next, 0))


@kernel
def _take_page(tile: Tile, task: Rasterization, bins: Bins, page: Page) -> None:
    _prefetch_page(bins, page if page.next == END else bins.pages[page.next])
    for index in range(page.count):
        triangle = bins.triangles[page.triangles[index]]
        if triangle.shape == SMALL:
            cover_small(tile, triangle)
        elif triangle.shape == GENERAL:
            add_to_sort(tile, triangle)
        else:
            tile.walk.line = triangle
            task.cover_thin_line(tile)
        if tile.coverage.count >= COVERAGE_BATCH:
            _hand_on(tile, task)


@kernel
def _cover_bucket(tile: Tile, task: Rasterization, index: int) -> int:
    """Returns the squares that it may have changed."""
    changed, limit = 0, tile_box(tile)
    while index != END:
        triangle, index = tile.walk.to_sort[index].triangle, tile.walk.to_sort[index].next
        box = pixels_within(triangle, limit, tile.region.viewport)
        squares = cells_in_box(Grid(tile.left, tile.top, SQUARE_BITS), box)
        if task.skips_hidden:
            squares &= ~squares_to_skip(tile, triangle)
        if squares:
            changed |= squares
            cover_triangle(tile, triangle, box, squares)
        if tile.coverage.count >= COVERAGE_BATCH or (index == END and tile.coverage.count):
            _hand_on(tile, task)
            if tile.peeling.is_active:  # of a deep stack, each round then draws only the next few
                measure_squares(tile, changed)
                changed = 0
    return changed


@kernel
def _cover_sorted(tile: Tile, task: Rasterization) -> None:
    sort_by_depth(tile)
    changed = _EVERY_SQUARE
    for bucket in range(DEPTH_BUCKETS):
        if tile.walk.buckets[bucket] != END:
            measure_squares(tile, changed if task.skips_hidden else 0)
            changed = _cover_bucket(tile, task, tile.walk.buckets[bucket])
    tile.walk.sort_count = 0


@entry
def rasterize(tile: Tile, task: Rasterization) -> None:
    """Go through one of the tile's lists, in the bins of every thread."""
    is_late, which_list = task.which_list >= BLENDED_LIST, task.which_list % LISTS_PER_TILE
    if is_late and tile.region.has_chunks_to_come:
        return
    all_bins = tile.region.late if is_late else tile.region.solid
    is_read = len(task.traversals) > 0
    tile.walk.traversal = task.traversals[tile.index] if is_read else tile.walk.unread_traversal
    tile.coverage.count = tile.walk.sort_count = 0
    thread, page = -1, END
    while thread < len(all_bins) and not tile.region.is_cancelled:
        if page != END:
            _take_page(tile, task, all_bins[thread], all_bins[thread].pages[page])
            page = all_bins[thread].pages[page].next
        elif (thread := thread + 1) < len(all_bins):
            page = all_bins[thread].heads[tile.index * LISTS_PER_TILE + which_list]
        is_due = thread == len(all_bins) or tile.walk.sort_count + PAGE_ENTRIES > MOST_SORTED
        if is_due and tile.walk.sort_count:
            _cover_sorted(tile, task)
    if tile.coverage.count:
        _hand_on(tile, task)
