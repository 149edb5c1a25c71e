"""What the front end hands on of small, plain triangles: just the samples that they cover."""

from typing import Annotated

import numpy as np

from rastercli.jit import LANES, Buffer, Float32, Int32, Struct, kernel
from rastercli.pipeline.state.bins import END, SMALL_SAMPLES

PAGE_SAMPLES = 4 * LANES  # a page is full with so many, and has room for one more packet's worth
_PACKET_PAGES = LANES * (1 + LANES * SMALL_SAMPLES // PAGE_SAMPLES)  # that one may start


class SamplePage(Struct):
    """A piece of one tile's list."""

    count: int
    next: int
    places: Annotated[Buffer[Int32], PAGE_SAMPLES + LANES]  # block x sample x lane
    window_z: Annotated[Buffer[Float32], PAGE_SAMPLES + LANES]
    ids: Annotated[Buffer[Int32], PAGE_SAMPLES + LANES]


class SampleBins(Struct):
    """One thread's."""

    pages: Buffer[SamplePage]
    page_count: int
    heads: Buffer[Int32]  # for each tile, its newest page


@kernel
def open_page(bins: SampleBins, tile: int) -> SamplePage:
    head = bins.heads[tile]
    if head == END or bins.pages[head].count >= PAGE_SAMPLES:
        bins.pages[bins.page_count].count, bins.pages[bins.page_count].next = 0, head
        head = bins.heads[tile] = bins.page_count
        bins.page_count = head + 1
    return bins.pages[head]


@kernel
def has_room_for_samples(bins: SampleBins) -> bool:
    """For those of a packet."""
    return bins.page_count + _PACKET_PAGES <= len(bins.pages)


def make_room(bins: SampleBins, tiles: int, capacity: int) -> None:
    """For about `capacity` samples. What the bins hold is lost."""
    pages = capacity // PAGE_SAMPLES + _PACKET_PAGES
    if bins.pages is None or len(bins.pages) != pages:
        bins.update(pages=SamplePage.table(pages))
    bins.update(heads=np.empty(tiles, np.int32))
