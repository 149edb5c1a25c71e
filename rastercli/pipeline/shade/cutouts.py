"""The depth test for cut-outs, which looks up their alpha only where they would win."""

from rastercli.jit import Floats, Ints, Mask, any_of, entry, kernel, mask_of
from rastercli.pipeline.rasterize.depth import is_in_front, keep, slot_of, z_of
from rastercli.pipeline.rasterize.edges import grid_column, grid_row
from rastercli.pipeline.shade.interpolate import (
    choose_primitive,
    evaluate_fragments,
    forget_primitives,
)
from rastercli.pipeline.state.tile import Coverage, Tile, block_left, block_top
from rastercli.pipeline.state.viewport import SUBPIXELS


@kernel
def is_solid(tile: Tile, covered: Coverage) -> Mask:
    """Where the samples miss the cut-out's holes."""
    f, viewport, id = tile.fragments, tile.region.viewport, covered.triangle.id
    choose_primitive(tile, id)
    x = block_left(covered.block) + viewport.sample_x[covered.sample] / SUBPIXELS
    y = block_top(covered.block) + viewport.sample_y[covered.sample] / SUBPIXELS
    f.x = f.covered_x = Floats(grid_column()) + x
    f.y = f.covered_y = Floats(grid_row()) + y
    evaluate_fragments(f, f.shader.alpha, Ints(id))
    return f.surface.alpha >= f.shader.alpha_cutoff


@entry
def keep_nearest_cutout(tile: Tile) -> None:
    """From coverage to visibility, but for the holes."""
    forget_primitives(tile.fragments)
    for index in range(tile.coverage.count):
        covered = tile.coverage.entries[index]
        visible, id = tile.visible[slot_of(tile, covered)], covered.triangle.id
        window_z = z_of(tile, covered)
        winners = mask_of(covered.lanes) & is_in_front(window_z, id, visible)
        if any_of(winners):
            keep(visible, winners & is_solid(tile, covered), window_z, id)
