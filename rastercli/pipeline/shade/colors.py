"""From groups of fragments to the tile's colours."""

from rastercli.jit import Floats, any_of, entry, kernel, maximum, select
from rastercli.jit.lanemath import clamp
from rastercli.pipeline.shade.accumulate import accumulate
from rastercli.pipeline.shade.waves import run_in_waves
from rastercli.pipeline.state.fragments import Fragments
from rastercli.pipeline.state.groups import Group
from rastercli.pipeline.state.tile import Tile, block_left, block_top
from rastercli.pipeline.state.viewport import SUBPIXELS
from rastercli.shading.surface import BRIGHTEST, light_surface
from rastercli.shading.world import BLENDED, CUTOUT, Program, Shader


@kernel
def _surface_program(shader: Shader) -> Program:
    return shader.surface


@kernel
def _place_fragments(tile: Tile, f: Fragments, group: Group) -> None:
    """A fragment that has only some of the samples is known to cover the first of them."""
    groups = tile.groups
    column = Floats(block_left(group.pixels >> 4) + (group.pixels & 3))
    row = Floats(block_top(group.pixels >> 4) + ((group.pixels >> 2) & 3))
    f.x = f.covered_x = column + groups.x
    f.y = f.covered_y = row + groups.y
    f.coverage, f.block = group.coverage, group.block
    is_partial = f.coverage != (1 << groups.end_sample) - (1 << groups.first_sample)
    if any_of(is_partial):
        viewport = f.region.viewport
        for sample in range(groups.end_sample - 1, groups.first_sample - 1, -1):
            here = is_partial & ((f.coverage & (1 << sample)) != 0)
            f.covered_x = select(here, column + viewport.sample_x[sample] / SUBPIXELS, f.covered_x)
            f.covered_y = select(here, row + viewport.sample_y[sample] / SUBPIXELS, f.covered_y)
        if f.shader.kind == CUTOUT:  # the centre may be inside the triangle, but in a hole
            f.x, f.y = f.covered_x, f.covered_y


@kernel
def _light_fragments(tile: Tile, f: Fragments, group: Group) -> None:
    groups, on_shaded = tile.groups, tile.region.on_shaded
    light_surface(f)
    is_blended = f.shader.kind == BLENDED
    alpha = clamp(f.surface.alpha, 0.0, 1.0) if is_blended else Floats(1.0)
    color = clamp(f.radiance, 0.0, 1.0 if tile.region.clips_light and not is_blended else BRIGHTEST)
    groups.brightest = maximum(groups.brightest, maximum(maximum(color.x, color.y), color.z))
    groups.most_opaque = maximum(groups.most_opaque, alpha)
    f.color, f.alpha = color * alpha, alpha
    if on_shaded is not None:
        on_shaded.run(f, on_shaded.settings)
    accumulate(tile, f, group)


@entry
def shade_groups(tile: Tile) -> None:
    """Add all that have been gathered to the tile's colours."""
    run_in_waves(tile, _surface_program, _place_fragments, _light_fragments)
