"""Transparency, sorted for each sample: Everitt, "Interactive Order-Independent Transparency".

Each round peels off the nearest blended layer that is left and shades it. What the layers so far
let through is kept for each sample, and weights all that lies behind them.
"""

from rastercli.jit import (
    LANES,
    Buffer,
    Floats,
    Ints,
    Step,
    Struct,
    any_of,
    entry,
    kernel,
    load,
    mask_of,
    run_steps,
    select,
    store,
)
from rastercli.pipeline.rasterize.depth import is_in_front, keep, slot_of, z_of
from rastercli.pipeline.rasterize.hierarchical_z import measure_peeled
from rastercli.pipeline.state.fragments import NOTHING
from rastercli.pipeline.state.tile import FARTHEST, Tile, copy_visibility, has_triangles, slot_count

_HIDDEN = 1e-5  # a sample that lets less through is finished


class Layers(Struct):
    """The two halves of a round, and what comes before the first and after the last."""

    start: Buffer[Step]
    find_next: Buffer[Step]
    shade: Buffer[Step]
    finish: Buffer[Step]


@entry
def keep_next_layer(tile: Tile) -> None:
    """The depth test, among what lies behind the layer that was peeled last."""
    for index in range(tile.coverage.count):
        covered = tile.coverage.entries[index]
        slot, id = slot_of(tile, covered), covered.triangle.id
        visible, last = tile.visible[slot], tile.peeling.peeled[slot]
        window_z = z_of(tile, covered)
        is_left = ~is_in_front(window_z, id, last) & (id != last.ids)
        winners = mask_of(covered.lanes) & is_left & is_in_front(window_z, id, visible)
        keep(visible, winners, window_z, id)


@kernel
def _take_layer(tile: Tile) -> bool:
    """Leave visible only the blended surfaces that were found. False if there are none."""
    found = False
    for slot in range(slot_count(tile)):
        visible, last = tile.visible[slot], tile.peeling.peeled[slot]
        is_new = visible.ids != tile.peeling.solid[slot].ids
        is_new &= load(tile.peeling.transmittance, slot * LANES) > _HIDDEN
        last.window_z, last.ids = select(is_new, visible.window_z, FARTHEST), visible.ids
        visible.ids = select(is_new, visible.ids, NOTHING)
        found |= any_of(is_new)
    return found


@kernel
def _find_layer(tile: Tile, layers: Layers) -> bool:
    for slot in range(slot_count(tile)):
        # A finished sample is made to hide everything, so that nothing is drawn for its sake.
        visible, solid = tile.visible[slot], tile.peeling.solid[slot]
        is_finished = tile.peeling.peeled[slot].window_z == FARTHEST
        visible.window_z, visible.ids = select(is_finished, -FARTHEST, solid.window_z), solid.ids
    measure_peeled(tile)
    run_steps(layers.find_next, tile)
    return _take_layer(tile)


@entry
def shade_in_layers(tile: Tile, layers: Layers) -> None:
    """Shade the blended surfaces from front to back, and then the solid ones."""
    if has_triangles(tile, tile.region.late):
        tile.peeling.is_active = True
        for slot in range(slot_count(tile)):
            copy_visibility(tile.visible[slot], tile.peeling.solid[slot])
            tile.peeling.peeled[slot].window_z, tile.peeling.peeled[slot].ids = (
                Floats(-FARTHEST),
                Ints(-1),
            )
            store(tile.peeling.transmittance, slot * LANES, Floats(1.0))
        run_steps(layers.start, tile)
        while _find_layer(tile, layers):
            run_steps(layers.shade, tile)
        for slot in range(slot_count(tile)):
            copy_visibility(tile.peeling.solid[slot], tile.visible[slot])
        run_steps(layers.finish, tile)
    run_steps(layers.shade, tile)
    tile.peeling.is_active = False
