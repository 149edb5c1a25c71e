"""The depth test, for plain surfaces and for cut-outs."""

from rastercli.jit import Doubles, Floats, Ints, Mask, any_of, entry, kernel, mask_of, select
from rastercli.jit.lanemath import clamp
from rastercli.pipeline.edges import grid_column, grid_row
from rastercli.pipeline.fragments import forget_primitives, point_at, run_program
from rastercli.pipeline.setup import stored_nearness
from rastercli.pipeline.tile import Covered, Tile, Visibility, block_left, block_top
from rastercli.pipeline.viewport import SUBPIXELS
from rastercli.pipeline.world import find_instance, find_shader


@kernel
def nearness_of(tile: Tile, covered: Covered) -> Floats:
    t, viewport = covered.triangle, tile.job.viewport
    x = (tile.left + block_left(covered.block)) * SUBPIXELS + viewport.sample_x[covered.sample]
    y = (tile.top + block_top(covered.block)) * SUBPIXELS + viewport.sample_y[covered.sample]
    across = Doubles(grid_column() * SUBPIXELS) * t.nearness_dx
    down = Doubles(grid_row() * SUBPIXELS) * t.nearness_dy
    nearness = across + down + (t.nearness_dx * x + t.nearness_dy * y + t.nearness_at_origin)
    return clamp(stored_nearness(viewport, nearness), t.farthest, t.nearest)


@kernel
def slot_of(tile: Tile, covered: Covered) -> int:
    return covered.block * tile.job.viewport.samples + covered.sample


@kernel
def is_in_front(nearness: Floats, id: int, of: Visibility) -> Mask:
    """A tie goes to what comes first in the scene, so the order of drawing does not matter."""
    return (nearness > of.nearness) | ((nearness == of.nearness) & (id < of.ids))


@kernel
def keep(visible: Visibility, winners: Mask, nearness: Floats, id: int) -> None:
    visible.nearness = select(winners, nearness, visible.nearness)
    visible.ids = select(winners, id, visible.ids)


@entry
def keep_nearest(tile: Tile) -> None:
    for index in range(tile.covered_count):
        covered = tile.covered[index]
        visible, id = tile.visible[slot_of(tile, covered)], covered.triangle.id
        nearness = nearness_of(tile, covered)
        keep(visible, mask_of(covered.lanes) & is_in_front(nearness, id, visible), nearness, id)


@kernel
def _is_solid(tile: Tile, covered: Covered) -> Mask:
    """Where the samples miss the cut-out's holes."""
    f, viewport, id = tile.fragments, tile.job.viewport, covered.triangle.id
    instance = tile.last_instance = find_instance(tile.job.world, id, tile.last_instance)
    point_at(f, instance, find_shader(tile.job.world, instance, id), Ints(id))
    x = block_left(covered.block) + viewport.sample_x[covered.sample] / SUBPIXELS
    y = block_top(covered.block) + viewport.sample_y[covered.sample] / SUBPIXELS
    f.x = f.spot_x = Floats(grid_column()) + x
    f.y = f.spot_y = Floats(grid_row()) + y
    run_program(f, f.shader.alpha, Ints(id))
    return f.alpha >= f.shader.alpha_cutoff


@entry
def keep_nearest_cutout(tile: Tile) -> None:
    forget_primitives(tile.fragments)
    for index in range(tile.covered_count):
        covered = tile.covered[index]
        visible, id = tile.visible[slot_of(tile, covered)], covered.triangle.id
        nearness = nearness_of(tile, covered)
        winners = mask_of(covered.lanes) & is_in_front(nearness, id, visible)
        if any_of(winners):
            keep(visible, winners & _is_solid(tile, covered), nearness, id)
