"""What the threads share while they draw one region: a band of whole rows of tiles."""

from collections.abc import Callable
from typing import Annotated

from rastercli.jit import Buffer, Step, Struct, kernel
from rastercli.pipeline.state.bins import Bins, PixelBox
from rastercli.pipeline.state.samples import SampleBins
from rastercli.pipeline.state.viewport import Viewport
from rastercli.shading.world import World

MAX_TILE_STEPS = 16
NEXT_CLUSTER, NEXT_TILE = 0, 8  # a cache line apart

# What became of the primitives. All but the last add up to those submitted.
OUTCOMES = (
    "culled_in_groups",
    "outside_frustum",
    "facing_away",
    "zero_area",
    "between_samples",
    "invisible",
    "rasterized",
    "clipped",
)
IN_GROUPS, OUTSIDE, FACING_AWAY, ZERO_AREA, BETWEEN_SAMPLES, UNSEEN, RASTERIZED, CLIPPED = range(8)

Hook = Callable[[Struct], None]  # an entry that is only compiled once it is assigned


class Transform(Struct):
    """Of one instance, for this view."""

    clip_from_mesh: Annotated[Buffer[float], 16]
    w_is_z: bool  # as in any perspective view


class Region(Struct):
    """Rows `top` to `top + rows` of one pass."""

    counters: Annotated[Buffer[int], 16]  # the next work that no thread has claimed
    is_cancelled: bool  # every long loop then ends, and leaves what it has not done
    viewport: Viewport
    world: World
    top: int
    rows: int
    tile_columns: int
    tile_count: int

    # For the front end.
    clip_from_world: Annotated[Buffer[float], 16]
    transforms: Buffer[Transform]  # one an instance
    # Where each instance starts in the queue of clusters. One outside the frustum takes no room.
    first_clusters: Buffer[int]
    may_clip: bool  # whether any instance's box crosses a clipping plane
    set_up_clipped: Hook
    set_up_lines: Hook
    bin_samples: Hook | None  # where small, plain triangles meet only the depth test

    # For the tiles.
    solid: Buffer[Bins]  # one for each thread of the front end
    late: Buffer[Bins]
    samples: Buffer[SampleBins]
    tile_steps: Buffer[Step]
    view_steps: Buffer[Step]
    has_chunks_to_come: bool
    set_up_planes: Hook
    find_weights: Hook
    add_through_glass: Callable[[Struct, Struct, Struct], None] | None  # if it tints or bends
    widen_footprints: Step | None  # for an image that is to be distorted
    clips_light: bool  # at white, before samples are averaged; for an image that ends there anyway
    on_shaded: Step | None  # sees each 16 fragments once they are shaded

    # What the threads report.
    outcomes: Annotated[Buffer[int], len(OUTCOMES)]
    step_ticks: Annotated[Buffer[int], MAX_TILE_STEPS]
    has_shaded: bool
    has_light: bool


@kernel
def region_box(region: Region) -> PixelBox:
    return PixelBox(0, region.top, region.viewport.width - 1, region.top + region.rows - 1)
