"""A background that is a picture. A plain one is added by the resolve."""

from rastercli.jit import Floats, Struct, all_of, entry, maximum, minimum
from rastercli.pipeline.rasterize.edges import grid_column, grid_row
from rastercli.pipeline.state.tile import Tile, block_left, block_top, read_colors, write_colors
from rastercli.pipeline.state.viewport import TILE_BLOCKS
from rastercli.shading.environment import EnvironmentLight, radiance_from
from rastercli.shading.tone import Tone, toned


class EnvironmentBackground(Struct):
    """The environment, seen directly."""

    light: EnvironmentLight
    tone: Tone


@entry
def draw_environment(tile: Tile, background: EnvironmentBackground) -> None:
    """Fill what is left of each pixel."""
    viewport = tile.region.viewport
    for block in range(TILE_BLOCKS):
        color, alpha = read_colors(tile.colors[block])
        if all_of(alpha >= 1.0):
            continue
        ray = viewport.forward
        if viewport.perspective:
            x = Floats(grid_column()) + (tile.left + block_left(block) + 0.5)
            y = Floats(grid_row()) + (tile.top + block_top(block) + 0.5)
            ray += viewport.corner + viewport.right * x + viewport.down * y
        seen = toned(radiance_from(background.light, ray), background.tone)
        color += (minimum(seen, 1.0) if tile.region.clips_light else seen) * maximum(
            1.0 - alpha, 0.0
        )
        write_colors(tile.colors[block], color, Floats(1.0))
