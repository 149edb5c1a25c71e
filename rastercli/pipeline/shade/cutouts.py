"""The depth test for cut-outs, which looks up their alpha only where they would win."""

from rastercli.jit import Floats, Ints, bits_of, entry, kernel
from rastercli.pipeline.rasterize.coverage import add_coverage
from rastercli.pipeline.rasterize.depth import is_in_front, keep_nearest, slot_of, z_of
from rastercli.pipeline.rasterize.edges import grid_column, grid_row
from rastercli.pipeline.shade.interpolate import identify
from rastercli.pipeline.shade.packets import find_packet
from rastercli.pipeline.shade.waves import run_in_waves
from rastercli.pipeline.state.fragments import Fragments
from rastercli.pipeline.state.groups import Group, is_full
from rastercli.pipeline.state.tile import Tile, block_left, block_top
from rastercli.pipeline.state.viewport import SUBPIXELS
from rastercli.shading.world import Program, Shader


@kernel
def _alpha_program(shader: Shader) -> Program:
    return shader.alpha


@kernel
def _place_at_samples(tile: Tile, f: Fragments, group: Group) -> None:
    covered, viewport = tile.coverage.entries[group.entry], tile.region.viewport
    x = block_left(covered.block) + viewport.sample_x[covered.sample] / SUBPIXELS
    y = block_top(covered.block) + viewport.sample_y[covered.sample] / SUBPIXELS
    f.x = f.covered_x = Floats(grid_column()) + x
    f.y = f.covered_y = Floats(grid_row()) + y


@kernel
def _uncover_holes(tile: Tile, f: Fragments, group: Group) -> None:
    tile.coverage.entries[group.entry].lanes &= bits_of(f.surface.alpha >= f.shader.alpha_cutoff)


@kernel
def _add_group(tile: Tile, index: int) -> None:
    groups, id = tile.groups, tile.coverage.entries[index].triangle.id
    group = groups.groups[groups.count]
    group.ids, group.entry = Ints(id), index
    group.packet = find_packet(groups, group, identify(tile, id))
    groups.count += 1


@kernel
def cut_holes(tile: Tile) -> None:
    """Take the samples that fall in holes out of the tile's coverage."""
    for index in range(tile.coverage.count):
        _add_group(tile, index)
        if is_full(tile.groups) or index + 1 == tile.coverage.count:
            run_in_waves(tile, _alpha_program, _place_at_samples, _uncover_holes)


@entry
def keep_nearest_cutout(tile: Tile) -> None:
    """From coverage to visibility, but for the holes."""
    found, tile.coverage.count = tile.coverage.count, 0
    for index in range(found):
        covered = tile.coverage.entries[index]
        visible, triangle = tile.visible[slot_of(tile, covered)], covered.triangle
        winners = covered.lanes & bits_of(is_in_front(z_of(tile, covered), triangle.id, visible))
        add_coverage(tile, triangle, covered.block, covered.sample, winners)
    cut_holes(tile)
    keep_nearest(tile)
