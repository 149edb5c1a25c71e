"""The depth test."""

from typing import Any

from rastercli.jit import Doubles, Floats, Ints, Mask, entry, kernel, mask_of, select
from rastercli.jit.lanemath import clamp
from rastercli.pipeline.rasterize.edges import grid_column, grid_row
from rastercli.pipeline.rasterize.setup import stored_z
from rastercli.pipeline.state.tile import Coverage, Tile, Visibility, block_left, block_top
from rastercli.pipeline.state.viewport import SUBPIXELS


@kernel
def window_z_in_block(plane: Any, first: Any, column: Ints, row: Ints) -> Doubles:
    """So many pixels from a block's first sample, which is given in subpixels."""
    (z_dx, z_dy, z_at_origin), (x, y) = plane, first
    across, down = Doubles(column * SUBPIXELS) * z_dx, Doubles(row * SUBPIXELS) * z_dy
    return across + down + (z_dx * x + z_dy * y + z_at_origin)


@kernel
def z_of(tile: Tile, covered: Coverage) -> Floats:
    t, viewport = covered.triangle, tile.region.viewport
    x = (tile.left + block_left(covered.block)) * SUBPIXELS + viewport.sample_x[covered.sample]
    y = (tile.top + block_top(covered.block)) * SUBPIXELS + viewport.sample_y[covered.sample]
    plane = t.z_dx, t.z_dy, t.z_at_origin
    window_z = window_z_in_block(plane, (x, y), grid_column(), grid_row())
    return clamp(stored_z(viewport, window_z), t.farthest, t.nearest)


@kernel
def slot_of(tile: Tile, covered: Coverage) -> int:
    return covered.block * tile.region.viewport.samples + covered.sample


@kernel
def is_in_front(window_z: Floats, id: int, of: Visibility) -> Mask:
    """A tie goes to what comes first in the scene, so the order of drawing does not matter."""
    return (window_z > of.window_z) | ((window_z == of.window_z) & (id < of.ids))


@kernel
def keep(visible: Visibility, winners: Mask, window_z: Floats, id: int) -> None:
    visible.window_z = select(winners, window_z, visible.window_z)
    visible.ids = select(winners, id, visible.ids)


@entry
def keep_nearest(tile: Tile) -> None:
    """From coverage to visibility."""
    for index in range(tile.coverage.count):
        covered = tile.coverage.entries[index]
        visible, id = tile.visible[slot_of(tile, covered)], covered.triangle.id
        window_z = z_of(tile, covered)
        keep(visible, mask_of(covered.lanes) & is_in_front(window_z, id, visible), window_z, id)
