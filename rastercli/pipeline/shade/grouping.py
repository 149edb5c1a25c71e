"""From the visibility buffer to groups: one fragment for each primitive in each pixel.

A block that one instance and shader fill is a group as it is. All other fragments are queued by
instance and shader, so that they fill the lanes too. The order of the groups is that in which a
pixel's fragments are added up, so changing it changes last bits.
"""

from collections.abc import Callable

from rastercli.jit import (
    EVERY_LANE,
    LANES,
    Ints,
    Struct,
    all_of,
    bits_of,
    entry,
    kernel,
    lane_numbers,
    load,
    lowest_bit,
    maximum,
    select,
)
from rastercli.pipeline.shade.interpolate import Owner, identify
from rastercli.pipeline.shade.packets import find_packet, owner_hash
from rastercli.pipeline.state.fragments import NOTHING
from rastercli.pipeline.state.groups import QUEUES, SCATTERED, Queue, is_full
from rastercli.pipeline.state.tile import Tile
from rastercli.pipeline.state.viewport import SUBPIXELS, TILE_BLOCKS
from rastercli.shading.world import all_share


class Shading(Struct):
    """Whether each sample is shaded, or each pixel."""

    supersample: bool
    shade_groups: Callable[[Tile], None]


@kernel
def _finish_group(tile: Tile, shading: Shading) -> None:
    groups = tile.groups
    groups.count += 1
    if is_full(groups):
        shading.shade_groups(tile)


@kernel
def _empty_queue(tile: Tile, shading: Shading, queue: Queue) -> None:
    group, is_used = tile.groups.groups[tile.groups.count], lane_numbers() < queue.count
    group.ids = select(is_used, load(queue.ids, 0), queue.ids[0])
    group.coverage = select(is_used, load(queue.coverage, 0), queue.coverage[0])
    group.pixels = select(is_used, load(queue.pixels, 0), queue.pixels[0])
    group.block, group.count, queue.count = SCATTERED, queue.count, 0
    group.packet = find_packet(tile.groups, group, Owner(queue.instance, queue.shader))
    _finish_group(tile, shading)


@kernel
def _group_in_place(tile: Tile, block: int, ids: Ints, coverage: Ints) -> bool:
    """Make the block the next group, if its primitives have one owner."""
    groups = tile.groups
    group, before = groups.groups[groups.count], groups.groups[maximum(groups.count - 1, 0)]
    group.ids, group.coverage, group.pixels = ids, coverage, lane_numbers() + block * LANES
    group.block, group.count = block, LANES
    if groups.count and all_of(ids == before.ids):
        group.packet, group.packet_lanes = before.packet, before.packet_lanes
        return True
    owner = identify(tile, ids[0])
    if all_of(ids == ids[0]) or all_share(tile.region.world, owner.instance, owner.shader, ids):
        group.packet = find_packet(groups, group, owner)
        return True
    return False


@kernel
def _enqueue(tile: Tile, shading: Shading, id: int, pixel: int, coverage: int) -> None:
    owner = identify(tile, id)
    queue = tile.groups.queues[owner_hash(owner)]
    if queue.count == LANES or Owner(queue.instance, queue.shader) != owner:
        if queue.count:
            _empty_queue(tile, shading, queue)
        queue.instance, queue.shader = owner
    at = queue.count
    queue.ids[at], queue.pixels[at], queue.coverage[at] = id, pixel, coverage
    queue.count = at + 1


@kernel
def _group_sample(tile: Tile, shading: Shading, block: int, ids: Ints, coverage: Ints) -> None:
    """Where there is no fragment, the id is NOTHING."""
    lanes = bits_of(ids != NOTHING)
    if lanes == EVERY_LANE and _group_in_place(tile, block, ids, coverage):
        _finish_group(tile, shading)
        return
    while lanes:
        lane = lowest_bit(lanes)
        lanes &= lanes - 1
        _enqueue(tile, shading, ids[lane], block * LANES + lane, coverage[lane])


@kernel
def _group_block(tile: Tile, shading: Shading, block: int) -> None:
    """A fragment belongs to the first of its samples."""
    first, end = tile.groups.first_sample, tile.groups.end_sample
    visible, first_slot, done = tile.visible, block * tile.region.viewport.samples, Ints(0)
    for sample in range(first, end):
        is_new = (done & (1 << sample)) == 0
        ids, coverage = select(is_new, visible[first_slot + sample].ids, NOTHING), Ints(0)
        if all_of(ids == NOTHING):
            continue
        for other in range(sample, end):
            coverage |= select(visible[first_slot + other].ids == ids, 1 << other, 0)
        done |= coverage
        _group_sample(tile, shading, block, ids, coverage)


@entry
def shade(tile: Tile, shading: Shading) -> None:
    """Add what is visible to the tile's colours."""
    viewport, groups = tile.region.viewport, tile.groups
    groups.first_sample, groups.end_sample, groups.x, groups.y = 0, viewport.samples, 0.5, 0.5
    for sample in range(viewport.samples if shading.supersample else 1):
        if shading.supersample:
            groups.first_sample, groups.end_sample = sample, sample + 1
            groups.x = viewport.sample_x[sample] / SUBPIXELS
            groups.y = viewport.sample_y[sample] / SUBPIXELS
        for block in range(TILE_BLOCKS):
            _group_block(tile, shading, block)
        for index in range(QUEUES):
            if groups.queues[index].count:
                _empty_queue(tile, shading, groups.queues[index])
        shading.shade_groups(tile)
