"""The entries that every frame needs, which may be made ready while a scene is still loading."""

from rastercli.pipeline.back_end import draw_tiles
from rastercli.pipeline.chunks import clear_tile
from rastercli.pipeline.front_end import fill_bins, queue_instances
from rastercli.pipeline.rasterize.depth import keep_nearest
from rastercli.pipeline.rasterize.small_samples import bin_samples, keep_nearest_samples
from rastercli.pipeline.rasterize.walk import rasterize
from rastercli.pipeline.shade.colors import shade_groups
from rastercli.pipeline.shade.grouping import shade
from rastercli.pipeline.shade.interpolate import set_up_planes
from rastercli.pipeline.shade.resolve import clear_colors, resolve_srgb

# In the reverse of the order in which a render comes to them.
EVERY_FRAME = (
    draw_tiles,
    clear_tile,
    fill_bins,
    queue_instances,
    set_up_planes,
    rasterize,
    keep_nearest,
    bin_samples,
    keep_nearest_samples,
    resolve_srgb,
    clear_colors,
    shade,
    shade_groups,
)
