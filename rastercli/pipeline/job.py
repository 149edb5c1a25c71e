"""What the threads share while they draw one region: a band of whole rows of tiles."""

from collections.abc import Callable
from typing import Annotated

from rastercli.jit import LANES, Buffer, Float32, Int32, Ints, Struct, kernel
from rastercli.pipeline.bins import Bins, PixelBox
from rastercli.pipeline.geometry import Geometry
from rastercli.pipeline.transform import Placement
from rastercli.pipeline.viewport import Viewport
from rastercli.pipeline.world import Instance, Step, World

NEXT_PACKET, NEXT_TILE = 0, 8  # a cache line apart

# What became of the primitives. All but the last add up to those submitted.
FATES = (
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


class Job(Struct):
    counters: Annotated[Buffer[int], 16]  # the next work that no thread has claimed
    is_cancelled: bool  # every long loop then ends, and leaves what it has not done
    viewport: Viewport
    world: World
    top: int
    rows: int
    tile_columns: int
    tile_count: int
    clip_from_world: Annotated[Buffer[float], 16]
    placements: Buffer[Placement]  # one an instance
    # Where each instance starts in the queue of packets. One outside the frustum takes no room.
    first_packets: Buffer[int]
    may_clip: bool  # whether any instance's box crosses a clipping plane
    set_up_clipped: "Callable[[FrontEnd], None]"  # left out, and so not compiled, if none does
    set_up_lines: "Callable[[FrontEnd], None] | None"

    solid: Buffer[Bins]  # one for each thread of the front end
    blended: Buffer[Bins]
    tile_steps: Buffer[Step]
    skips_empty_tiles: bool
    view_steps: Buffer[Step]  # the end of a surface's program: this view's lights, or recorders
    clips_light: bool  # at white, before samples are averaged; for an image that ends there anyway
    watch: Step | None  # sees each batch of fragments once it is shaded


class Staging(Struct):
    """Sixteen screen triangles in lanes, on their way to the bins one by one."""

    x0: Annotated[Buffer[Int32], LANES]
    y0: Annotated[Buffer[Int32], LANES]
    x1: Annotated[Buffer[Int32], LANES]
    y1: Annotated[Buffer[Int32], LANES]
    x2: Annotated[Buffer[Int32], LANES]
    y2: Annotated[Buffer[Int32], LANES]
    id: Annotated[Buffer[Int32], LANES]
    shape: Annotated[Buffer[Int32], LANES]
    kind: Annotated[Buffer[Int32], LANES]
    only_tile: Annotated[Buffer[Int32], LANES]  # or -1 if it may touch several
    nearness_dx: Annotated[Buffer[float], LANES]
    nearness_dy: Annotated[Buffer[float], LANES]
    nearness_at_origin: Annotated[Buffer[float], LANES]
    farthest: Annotated[Buffer[Float32], LANES]
    nearest: Annotated[Buffer[Float32], LANES]


class PolygonVertices(Struct):
    x: Annotated[Buffer[float], LANES]
    y: Annotated[Buffer[float], LANES]
    z: Annotated[Buffer[float], LANES]
    w: Annotated[Buffer[float], LANES]


class FrontEnd(Struct):
    """One thread's state while it transforms, clips, sets up and bins."""

    job: Job
    solid: Bins  # emptied after each chunk
    blended: Bins  # kept until the region is shaded
    fates: Annotated[Buffer[int], len(FATES)]
    next_packet: int  # the part of the queue that this thread has claimed
    end_packet: int

    instance: Instance
    geometry: Geometry
    placement: Placement
    first_id: int
    packet: int  # within the instance
    pending: int  # a bit for each of its lanes that the next stage is to take up
    kinds: Ints  # OPAQUE, CUTOUT or BLENDED
    staging: Staging
    polygons: Buffer[PolygonVertices]  # two, for the clipper to go back and forth between


@kernel
def region_box(job: Job) -> PixelBox:
    return PixelBox(0, job.top, job.viewport.width - 1, job.top + job.rows - 1)
