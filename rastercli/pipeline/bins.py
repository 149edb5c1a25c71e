"""What the front end hands to the rasterizer: screen triangles, listed by the tiles they touch."""

from typing import Any, NamedTuple

import numpy as np

from rastercli.jit import LANES, Buffer, Float32, Int32, Struct, kernel

END = -1
# A tile has two lists, so that solid surfaces can hide cut-outs before any alpha is looked up.
PLAIN_LIST, CUTOUT_LIST, LISTS_PER_TILE = 0, 1, 2
MAX_PIECES = 14  # of one clipped triangle: a fan over a polygon that fits the lanes
PACKET_PIECES = LANES * MAX_PIECES


class ScreenTriangle(Struct):
    """Corners are in subpixels and run clockwise. A thin line has its first corner again third."""

    x0: Int32
    y0: Int32
    x1: Int32
    y1: Int32
    x2: Int32
    y2: Int32
    id: Int32  # of the primitive that it is, or is a piece of
    is_thin_line: bool
    nearness_dx: float  # nearness = dx x + dy y + at_origin, for x and y in subpixels
    nearness_dy: float
    nearness_at_origin: float
    farthest: Float32  # a sliver's plane is steep, and snapping can cover a sample just off it
    nearest: Float32


class Link(Struct):
    triangle: Int32
    next: Int32


class Bins(Struct):
    """One thread's triangles. Lists need no order, as the depth test breaks ties by id."""

    triangles: Buffer[ScreenTriangle]
    triangle_count: int
    links: Buffer[Link]
    link_count: int
    heads: Buffer[Int32]  # tile x list


class PixelBox(NamedTuple):
    """Inclusive on every side."""

    left: int
    top: int
    right: int
    bottom: int


@kernel
def add_to_list(bins: Bins, list_index: int, triangle_index: int) -> None:
    link = bins.links[bins.link_count]
    link.triangle, link.next = triangle_index, bins.heads[list_index]
    bins.heads[list_index] = bins.link_count
    bins.link_count += 1


@kernel
def has_room_for_a_packet(bins: Bins, tiles: int) -> bool:
    return bins.triangle_count + PACKET_PIECES <= len(
        bins.triangles
    ) and bins.link_count + PACKET_PIECES * tiles <= len(bins.links)


def reset(bins: Bins, tiles: int, capacity: int) -> None:
    """Empty the bins, for a region of so many tiles."""
    bins.triangle_count = bins.link_count = 0
    bins.update(heads=np.full(tiles * LISTS_PER_TILE, END, np.int32))
    _reserve(bins, tiles, capacity)


def grow(bins: Bins, tiles: int) -> None:
    """Make room for at least as much again."""
    needed = 2 * max(bins.triangle_count, bins.link_count // 2) + 1
    _reserve(bins, tiles, max(needed, len(bins.triangles) - PACKET_PIECES))


def _reserve(bins: Bins, tiles: int, capacity: int) -> None:
    """Make room for `capacity` triangles, keeping those there. Untouched room costs no memory."""
    triangles, links = capacity + PACKET_PIECES, 2 * capacity + PACKET_PIECES * tiles
    bins.triangles = _resized(ScreenTriangle, bins.triangles, bins.triangle_count, triangles)
    bins.links = _resized(Link, bins.links, bins.link_count, links)


def _resized(struct: type[Struct], table: Any, used: int, size: int) -> Any:
    if table is not None and len(table) == size:
        return table
    resized = struct.table(size)
    if used:
        resized[:used] = table[:used]
    return resized
