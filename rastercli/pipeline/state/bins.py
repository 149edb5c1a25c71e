"""What the front end hands to the rasterizer: screen triangles, listed by the tiles they touch."""

from typing import Annotated, Any, NamedTuple

import numpy as np

from rastercli.jit import LANES, Buffer, Float32, Int32, Struct, kernel
from rastercli.shading.world import BLENDED, CUTOUT, OPAQUE

END = -1
# A tile has two lists in the solid bins, so that plain surfaces can hide cut-outs before any alpha
# is looked up. Two more are in the late bins, which wait until every solid surface is drawn.
PLAIN_LIST, CUTOUT_LIST, BLENDED_LIST, LINE_LIST = OPAQUE, CUTOUT, BLENDED, BLENDED + 1
LISTS_PER_TILE = 2  # in each
MAX_PIECES = 14  # of one clipped triangle: a fan over a polygon that fits the lanes
PACKET_PIECES = LANES * MAX_PIECES
PAGE_ENTRIES = 14  # so that a page is a cache line
_PACKET_PAGES = PACKET_PIECES // PAGE_ENTRIES + LISTS_PER_TILE  # that one may add to a tile

_TRIANGLES_A_PAGE = 4  # how room is shared out between the two

GENERAL, THIN_LINE, SMALL = range(3)
SMALL_SAMPLES = 4


class ScreenTriangle(Struct):
    """Binning hands this to the rasterizer. Its first six numbers are a union, tagged by `shape`.

    GENERAL: three corners in subpixels, clockwise. THIN_LINE: likewise, with the first again third.
    SMALL: x0 and y0 are the first of 4 x 4 pixels; x1 and then y1 have 16 bits for each sample.
    """

    x0: Int32
    y0: Int32
    x1: Int32
    y1: Int32
    x2: Int32
    y2: Int32
    id: Int32  # of the primitive that it is, or is a piece of
    shape: Int32
    z_dx: float  # window_z = dx x + dy y + at_origin, for x and y in subpixels
    z_dy: float
    z_at_origin: float
    farthest: Float32  # a sliver's plane is steep, and snapping can cover a sample just off it
    nearest: Float32


class Page(Struct):
    """A piece of one tile's list."""

    triangles: Annotated[Buffer[Int32], PAGE_ENTRIES]
    count: Int32
    next: Int32


class Bins(Struct):
    """One thread's triangles. Lists need no order, as the depth test breaks ties by id."""

    triangles: Buffer[ScreenTriangle]
    triangle_count: int
    pages: Buffer[Page]
    page_count: int
    heads: Buffer[Int32]  # tile x list: its newest page


class PixelBox(NamedTuple):
    """Inclusive on every side."""

    left: int
    top: int
    right: int
    bottom: int


@kernel
def add_to_list(bins: Bins, list_index: int, triangle_index: int) -> None:
    head = bins.heads[list_index]
    if head == END or bins.pages[head].count == PAGE_ENTRIES:
        bins.pages[bins.page_count].count, bins.pages[bins.page_count].next = 0, head
        head = bins.heads[list_index] = bins.page_count
        bins.page_count = head + 1
    page = bins.pages[head]
    count = page.count
    page.triangles[count], page.count = triangle_index, count + 1


@kernel
def has_room_for_a_packet(bins: Bins, tiles: int) -> bool:
    has_pages = bins.page_count + _PACKET_PAGES * tiles <= len(bins.pages)
    return has_pages and bins.triangle_count + PACKET_PIECES <= len(bins.triangles)


def make_room(bins: Bins, tiles: int, capacity: int) -> None:
    """For a region of so many tiles. What the bins hold is lost."""
    bins.triangle_count = bins.page_count = 0
    bins.update(heads=np.empty(tiles * LISTS_PER_TILE, np.int32))
    _reserve(bins, tiles, capacity)


def grow(bins: Bins, tiles: int) -> None:
    """Make room for at least as much again."""
    needed = 2 * max(bins.triangle_count, bins.page_count * _TRIANGLES_A_PAGE) + 1
    _reserve(bins, tiles, max(needed, len(bins.triangles) - PACKET_PIECES))


def _reserve(bins: Bins, tiles: int, capacity: int) -> None:
    """Make room for `capacity` triangles, keeping those there. Untouched room costs no memory."""
    triangles = capacity + PACKET_PIECES
    pages = capacity // _TRIANGLES_A_PAGE + (_PACKET_PAGES + LISTS_PER_TILE) * tiles
    if bins.triangles is None or len(bins.triangles) != triangles:
        bins.triangles = _resized(ScreenTriangle, bins.triangles, bins.triangle_count, triangles)
    if bins.pages is None or len(bins.pages) != pages:
        bins.pages = _resized(Page, bins.pages, bins.page_count, pages)


def _resized(struct: type[Struct], table: Any, used: int, size: int) -> Any:
    resized = struct.table(size)
    if used:
        resized[:used] = table[:used]
    return resized
