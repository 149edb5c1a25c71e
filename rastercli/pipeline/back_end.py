"""The back end: takes each tile of a region through its steps, such as rasterize and shade."""

from rastercli.jit import entry, fetch_add, ticks
from rastercli.pipeline.state.region import NEXT_TILE
from rastercli.pipeline.state.tile import Tile, has_samples, has_triangles
from rastercli.pipeline.state.viewport import TILE


@entry
def draw_tiles(tile: Tile) -> None:
    """Claim tiles until none is left, and take each through the region's steps."""
    region, fragments = tile.region, tile.fragments
    while True:
        tile.index = fetch_add(region.counters, NEXT_TILE, 1)
        if tile.index >= region.tile_count or region.is_cancelled:
            return
        if region.has_chunks_to_come and not (
            has_triangles(tile, region.solid) or has_samples(tile)
        ):
            continue
        tile.left = fragments.left = tile.index % region.tile_columns * TILE
        tile.top = fragments.top = tile.index // region.tile_columns * TILE + region.top
        for index in range(len(region.tile_steps)):
            step, started = region.tile_steps[index], ticks()
            step.run(tile, step.settings)
            tile.step_ticks[index] += ticks() - started
