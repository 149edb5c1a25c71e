"""The pipeline, in order. Passes for colour, data and shadows differ only in their steps."""

from rastercli.jit import Step, step
from rastercli.pipeline.chunks import clear_tile, restore_tile, save_tile
from rastercli.pipeline.dispatch import Pass, RegionWork
from rastercli.pipeline.rasterize.small_samples import bin_samples, keep_nearest_samples
from rastercli.pipeline.state.region import Region
from rastercli.pipeline.state.viewport import TILE, Viewport
from rastercli.pipeline.workspace import give_back, take_workspace

REGION_SAMPLES = 2**24  # with the size of a chunk, this bounds the working memory


def regions(viewport: Viewport) -> list[range]:
    """The rows of each. There is one, unless the image is huge."""
    rows = max(REGION_SAMPLES // (viewport.width * viewport.samples * TILE), 1) * TILE
    return [range(top, min(top + rows, viewport.height)) for top in range(0, viewport.height, rows)]


def draw_region(drawing: Pass, rows: range, rasterize: list[Step], shade: list[Step]) -> Region:
    """Each call on `work` runs on all the threads."""
    space = take_workspace()
    work, start = RegionWork(drawing, rows, space), step(clear_tile, label="rasterize")
    if any(one.run is keep_nearest_samples for one in rasterize):
        work.region.update(bin_samples=bin_samples)
    # 1 and 2, packet by packet: transform and clip, into bins that hold a chunk of triangles.
    while not work.transform_and_clip():
        # The bins are full. Rasterize this chunk, and keep what is visible for the next.
        start = step(restore_tile, work.saved_tiles, "rasterize")
        work.draw_tiles([start, *rasterize, step(save_tile, work.saved_tiles, "rasterize")])
    # 3 and 4, tile by tile: rasterize the last chunk, and shade while the tile is in the cache.
    work.draw_tiles([start, *rasterize, *shade], is_last=True)
    give_back(space)
    return work.region
