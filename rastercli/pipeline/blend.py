"""Transparency, sorted for each sample: Everitt, "Interactive Order-Independent Transparency".

Each round peels off the nearest blended layer that is left and shades it. What the layers so far
let through is kept for each sample, and weights all that lies behind them.
"""

from rastercli.jit import (
    LANES,
    Buffer,
    Floats,
    Ints,
    Struct,
    any_of,
    entry,
    kernel,
    load,
    mask_of,
    select,
    store,
)
from rastercli.pipeline.depth import is_in_front, keep, nearness_of, slot_of
from rastercli.pipeline.fragments import NOTHING
from rastercli.pipeline.occlusion import measure_peeled
from rastercli.pipeline.tile import FARTHEST, Tile, copy_visibility, has_triangles, slot_count
from rastercli.pipeline.world import Step, run_steps

_HIDDEN = 1e-5  # a sample that lets less through is finished


class Layers(Struct):
    find_next: Buffer[Step]
    shade: Buffer[Step]


@entry
def keep_next_layer(tile: Tile) -> None:
    for index in range(tile.covered_count):
        covered = tile.covered[index]
        slot, id = slot_of(tile, covered), covered.triangle.id
        visible, last = tile.visible[slot], tile.peeled[slot]
        nearness = nearness_of(tile, covered)
        is_left = ~is_in_front(nearness, id, last) & (id != last.ids)
        winners = mask_of(covered.lanes) & is_left & is_in_front(nearness, id, visible)
        keep(visible, winners, nearness, id)


@kernel
def _take_layer(tile: Tile) -> bool:
    """Leave visible only the blended surfaces that were found. False if there are none."""
    found = False
    for slot in range(slot_count(tile)):
        visible, last = tile.visible[slot], tile.peeled[slot]
        is_new = visible.ids != tile.solid[slot].ids
        is_new &= load(tile.transmittance, slot * LANES) > _HIDDEN
        last.nearness, last.ids = select(is_new, visible.nearness, FARTHEST), visible.ids
        visible.ids = select(is_new, visible.ids, NOTHING)
        found |= any_of(is_new)
    return found


@kernel
def _find_layer(tile: Tile, layers: Layers) -> bool:
    for slot in range(slot_count(tile)):
        # A finished sample is made to hide everything, so that nothing is drawn for its sake.
        visible, solid = tile.visible[slot], tile.solid[slot]
        is_finished = tile.peeled[slot].nearness == FARTHEST
        visible.nearness, visible.ids = select(is_finished, -FARTHEST, solid.nearness), solid.ids
    measure_peeled(tile)
    run_steps(layers.find_next, tile)
    return _take_layer(tile)


@entry
def shade_in_layers(tile: Tile, layers: Layers) -> None:
    if has_triangles(tile, tile.job.blended):
        tile.is_layered = True
        for slot in range(slot_count(tile)):
            copy_visibility(tile.visible[slot], tile.solid[slot])
            tile.peeled[slot].nearness, tile.peeled[slot].ids = Floats(-FARTHEST), Ints(-1)
            store(tile.transmittance, slot * LANES, Floats(1.0))
        while _find_layer(tile, layers):
            run_steps(layers.shade, tile)
        for slot in range(slot_count(tile)):
            copy_visibility(tile.solid[slot], tile.visible[slot])
    run_steps(layers.shade, tile)
    tile.is_layered = False
