"""The depth test for cut-outs, which looks up their alpha only where they would win."""

from rastercli.jit import Floats, Ints, Mask, any_of, entry, kernel, mask_of
from rastercli.pipeline.rasterize.depth import is_in_front, keep, slot_of, z_of
from rastercli.pipeline.rasterize.edges import grid_column, grid_row
from rastercli.pipeline.shade.interpolate import (
    forget_primitives,
    identify,
    point_at,
    set_up_primitives,
    weigh_fragments,
)
from rastercli.pipeline.state.tile import Coverage, Tile, block_left, block_top
from rastercli.pipeline.state.viewport import SUBPIXELS
from rastercli.shading.surface import run_program


@kernel
def is_solid(tile: Tile, covered: Coverage) -> Mask:
    """Where the samples miss the cut-out's holes."""
    f, viewport, id = tile.fragments, tile.region.viewport, covered.triangle.id
    if f.ids[0] != id:
        point_at(f, identify(tile, id), Ints(id))
        set_up_primitives(f, f.shader.alpha, Ints(id))
    x = block_left(covered.block) + viewport.sample_x[covered.sample] / SUBPIXELS
    y = block_top(covered.block) + viewport.sample_y[covered.sample] / SUBPIXELS
    f.x = f.covered_x = Floats(grid_column()) + x
    f.y = f.covered_y = Floats(grid_row()) + y
    weigh_fragments(f)
    run_program(f, f.shader.alpha)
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
