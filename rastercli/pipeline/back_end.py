"""The back end: takes each tile of a region through its steps, such as rasterize and shade."""

from rastercli.jit import Floats, any_of, entry, fetch_add, kernel, ticks
from rastercli.pipeline.state.region import NEXT_TILE
from rastercli.pipeline.state.tile import Tile, has_samples, has_triangles
from rastercli.pipeline.state.viewport import TILE

_BLACK = 0.5 / 255 / 12.92  # less light than this comes to 0 in 8-bit sRGB


@kernel
def _draw_tile(tile: Tile) -> None:
    region, fragments = tile.region, tile.fragments
    tile.left = fragments.left = tile.index % region.tile_columns * TILE
    tile.top = fragments.top = tile.index // region.tile_columns * TILE + region.top
    for index in range(len(region.tile_steps)):
        step, started = region.tile_steps[index], ticks()
        step.run(tile, step.settings)
        tile.step_ticks[index] += ticks() - started


@kernel
def _report(tile: Tile) -> None:
    region, groups = tile.region, tile.groups
    for index in range(len(region.tile_steps)):
        fetch_add(region.step_ticks, index, tile.step_ticks[index])
        tile.step_ticks[index] = 0
    if any_of(groups.most_opaque != 0.0):
        region.has_shaded = True
    if any_of(groups.brightest > _BLACK):
        region.has_light = True
    groups.most_opaque = groups.brightest = Floats(0.0)


@entry
def draw_tiles(tile: Tile) -> None:
    """Claim tiles until none is left, and take each through the region's steps."""
    region = tile.region
    tile.index = fetch_add(region.counters, NEXT_TILE, 1)
    while tile.index < region.tile_count and not region.is_cancelled:
        if not region.has_chunks_to_come or has_triangles(tile, region.solid) or has_samples(tile):
            _draw_tile(tile)
        tile.index = fetch_add(region.counters, NEXT_TILE, 1)
    _report(tile)
