"""The shortest path: small, plain triangles are binned as samples, each with its depth.

Most cover one or two. A depth test for each costs far less than one for a whole block.
"""

from rastercli.jit import (
    EVERY_LANE,
    LANES,
    Doubles,
    Floats,
    Ints,
    Mask,
    Vec3,
    any_of,
    bits_of,
    count_bits,
    entry,
    float_bits,
    kernel,
    lanes_in,
    load,
    lowest_bit,
    mask_of,
    maximum,
    permute,
    prefetch,
    select,
    store,
)
from rastercli.jit.lanemath import clamp
from rastercli.pipeline.rasterize.depth import window_z_in_block
from rastercli.pipeline.rasterize.setup import stored_z
from rastercli.pipeline.state.bins import END
from rastercli.pipeline.state.packet import FrontEnd, SetupLanes
from rastercli.pipeline.state.samples import SamplePage, open_page
from rastercli.pipeline.state.tile import Tile, block_at
from rastercli.pipeline.state.viewport import BLOCK, BLOCK_BITS, SUBPIXELS, Viewport


@kernel
def _lowest_bits(bits: Ints) -> Ints:
    """The position of the lowest in each lane: the exponent of its value."""
    return (float_bits(Floats(bits & -bits)) >> 23) - 127


@kernel
def _z_at(setup: SetupLanes, viewport: Viewport, x: Ints, y: Ints, sample: int) -> Floats:
    plane = Vec3(load(setup.z_dx, 0), load(setup.z_dy, 0), load(setup.z_at_origin, 0))
    block_x = Doubles((x & -BLOCK) * SUBPIXELS + viewport.sample_x[sample])
    block_y = Doubles((y & -BLOCK) * SUBPIXELS + viewport.sample_y[sample])
    window_z = window_z_in_block(
        (plane.x, plane.y, plane.z), (block_x, block_y), x & (BLOCK - 1), y & (BLOCK - 1)
    )
    return clamp(stored_z(viewport, window_z), load(setup.farthest, 0), load(setup.nearest, 0))


@kernel
def _list_by_tile(front: FrontEnd, pending: Mask, places: Ints, window_z: Floats) -> None:
    tiles, ids = load(front.setup.only_tile, 0), load(front.setup.id, 0)
    while any_of(pending):
        tile = front.setup.only_tile[lowest_bit(bits_of(pending))]
        here, page = pending & (tiles == tile), open_page(front.samples, tile)
        lanes, at = lanes_in(here), page.count
        store(page.places, at, permute(places, lanes))
        store(page.window_z, at, permute(window_z, lanes))
        store(page.ids, at, permute(ids, lanes))
        page.count = at + count_bits(bits_of(here))
        pending &= ~here


@entry
def bin_samples(front: FrontEnd) -> None:
    """Of the pending lanes, which are SMALL. Each round takes one sample of every triangle."""
    viewport, setup = front.region.viewport, front.setup
    for sample in range(viewport.samples):
        masks = load(setup.x1 if sample < 2 else setup.y1, 0) >> (LANES * (sample & 1))
        masks = select(mask_of(front.pending), masks & EVERY_LANE, 0)
        while any_of(masks != 0):
            bit = _lowest_bits(masks)
            x, y = load(setup.x0, 0) + (bit & (BLOCK - 1)), load(setup.y0, 0) + (bit >> BLOCK_BITS)
            lane = (y & (BLOCK - 1)) * BLOCK + (x & (BLOCK - 1))
            places = (block_at(x, y) * viewport.samples + sample) * LANES + lane
            _list_by_tile(front, masks != 0, places, _z_at(setup, viewport, x, y, sample))
            masks &= masks - 1


@kernel
def _test_page(tile: Tile, page: SamplePage) -> None:
    for index in range(page.count):
        place, window_z, id = page.places[index], page.window_z[index], page.ids[index]
        visible, lane = tile.visible_samples[place >> 4], place & (LANES - 1)
        kept_z, kept_id = visible.window_z[lane], visible.ids[lane]
        wins = (window_z > kept_z) | ((window_z == kept_z) & (id < kept_id))
        visible.window_z[lane] = maximum(window_z, kept_z)
        visible.ids[lane] = select(wins, id, kept_id)


@entry
def keep_nearest_samples(tile: Tile) -> None:
    """The depth test, for the tile's samples in the bins of every thread."""
    for thread in range(len(tile.region.samples)):
        bins = tile.region.samples[thread]
        page = bins.heads[tile.index]
        while page != END:
            following = bins.pages[maximum(bins.pages[page].next, 0)]
            for at in range(0, len(following.ids), LANES):
                prefetch(following.places, at)
                prefetch(following.window_z, at)
                prefetch(following.ids, at)
            _test_page(tile, bins.pages[page])
            page = bins.pages[page].next
