"""Set-up and binning: snap corners to the subpixel grid, and list triangles under their tiles."""

from typing import NamedTuple

from rastercli.jit import (
    Doubles,
    Floats,
    Ints,
    Longs,
    Mask,
    Vec3,
    kernel,
    lowest_bit,
    maximum,
    minimum,
    rint,
    select,
    store,
)
from rastercli.jit.lanemath import clamp
from rastercli.pipeline.bins import CUTOUT_LIST, LISTS_PER_TILE, Bins, add_to_list
from rastercli.pipeline.edges import (
    Grid,
    cells_in_box,
    edges_of,
    margin_of,
    pixel_span,
    pixels_within,
    sort_grid,
)
from rastercli.pipeline.job import FrontEnd, Job, Staging, region_box
from rastercli.pipeline.transform import ClipVertex, Corners, ScreenPlanes, plane_over_w
from rastercli.pipeline.viewport import GUARD_BAND, SUBPIXELS, TILE, TILE_BITS, Viewport
from rastercli.pipeline.world import BLENDED, CUTOUT

_NEARNESS_SLACK = 1 / 64  # of a triangle's range, so that the clamp never breaks an honest tie
_FLOAT32_RANGE = 1e38


class WindowVertex(NamedTuple):
    x: Ints  # in subpixels
    y: Ints
    nearness: Doubles


WindowCorners = tuple[WindowVertex, WindowVertex, WindowVertex]


@kernel
def snap(pixels: Doubles) -> Ints:
    return Ints(rint(clamp(pixels, -GUARD_BAND, GUARD_BAND) * SUBPIXELS))


@kernel
def _nearness_times_w(viewport: Viewport, clip: ClipVertex) -> Doubles:
    return clip.z * viewport.nearness_per_z + viewport.nearness_per_one


@kernel
def to_window(viewport: Viewport, clip: ClipVertex) -> WindowVertex:
    one_over_w = 1.0 / clip.w
    nearness = _nearness_times_w(viewport, clip) * one_over_w
    return WindowVertex(snap(clip.x * one_over_w), snap(clip.y * one_over_w), nearness)


@kernel
def doubled_area(window: WindowCorners) -> Longs:
    """Positive where the corners run clockwise on the screen."""
    v0, v1, v2 = window
    return Longs(v1.x - v0.x) * Longs(v2.y - v0.y) - Longs(v1.y - v0.y) * Longs(v2.x - v0.x)


@kernel
def nearness_plane(viewport: Viewport, clip: Corners, planes: ScreenPlanes) -> Vec3:
    """From the corners as they were before clipping and snapping, so coplanar surfaces tie."""
    return plane_over_w(
        planes,
        _nearness_times_w(viewport, clip[0]),
        _nearness_times_w(viewport, clip[1]),
        _nearness_times_w(viewport, clip[2]),
    )


@kernel
def stored_nearness(viewport: Viewport, nearness: Doubles) -> Floats:
    """Rounded as the depth buffer in use would have it."""
    return Floats(nearness + viewport.nearness_rounding - viewport.nearness_rounding)


@kernel
def stage_corners(front: FrontEnd, window: WindowCorners, shape: int) -> Mask:
    """Put the corners in the staging lanes. Says whose boxes hold a sample of the region."""
    v0, v1, v2 = window
    job, staging = front.job, front.staging
    region, margin = region_box(job), margin_of(shape)
    store(staging.shape, 0, Ints(shape))
    left, right = pixel_span(v0.x, v1.x, v2.x, margin, job.viewport)
    top, bottom = pixel_span(v0.y, v1.y, v2.y, margin, job.viewport)
    left, right = maximum(left, region.left), minimum(right, region.right)
    top, bottom = maximum(top, region.top), minimum(bottom, region.bottom)
    in_one_tile = ((left ^ right) | (top ^ bottom)) < TILE
    tile = ((top - job.top) >> TILE_BITS) * job.tile_columns + (left >> TILE_BITS)
    store(staging.only_tile, 0, select(in_one_tile, tile, -1))
    swapped = doubled_area(window) < 0
    store(staging.x0, 0, v0.x)
    store(staging.y0, 0, v0.y)
    store(staging.x1, 0, select(swapped, v2.x, v1.x))
    store(staging.y1, 0, select(swapped, v2.y, v1.y))
    store(staging.x2, 0, select(swapped, v1.x, v2.x))
    store(staging.y2, 0, select(swapped, v1.y, v2.y))
    return (left <= right) & (top <= bottom)


@kernel
def stage_nearness(front: FrontEnd, window: WindowCorners, plane: Vec3) -> None:
    viewport, staging = front.job.viewport, front.staging
    store(staging.nearness_dx, 0, plane.x * (1 / SUBPIXELS))
    store(staging.nearness_dy, 0, plane.y * (1 / SUBPIXELS))
    store(staging.nearness_at_origin, 0, plane.z)
    v0, v1, v2 = window
    low = minimum(minimum(v0.nearness, v1.nearness), v2.nearness)
    high = maximum(maximum(v0.nearness, v1.nearness), v2.nearness)
    slack = (high - low) * _NEARNESS_SLACK
    store(staging.farthest, 0, maximum(stored_nearness(viewport, low - slack), -_FLOAT32_RANGE))
    store(staging.nearest, 0, maximum(stored_nearness(viewport, high + slack), -_FLOAT32_RANGE))


@kernel
def _add_triangle(bins: Bins, staging: Staging, lane: int) -> int:
    index = bins.triangle_count
    bins.triangle_count = index + 1
    t = bins.triangles[index]
    t.x0, t.y0 = staging.x0[lane], staging.y0[lane]
    t.x1, t.y1 = staging.x1[lane], staging.y1[lane]
    t.x2, t.y2 = staging.x2[lane], staging.y2[lane]
    t.id, t.shape = staging.id[lane], staging.shape[lane]
    t.nearness_dx, t.nearness_dy = staging.nearness_dx[lane], staging.nearness_dy[lane]
    t.nearness_at_origin = staging.nearness_at_origin[lane]
    t.farthest, t.nearest = staging.farthest[lane], staging.nearest[lane]
    return index


@kernel
def _list_in_touched_tiles(job: Job, bins: Bins, index: int, which_list: int) -> None:
    """Tests 16 tiles at once, so a long thin triangle is listed only where it passes."""
    triangle = bins.triangles[index]
    box = pixels_within(triangle, region_box(job), job.viewport)
    edges = edges_of(triangle, margin_of(triangle.shape))
    for top in range(box.top & -TILE, box.bottom + 1, 4 * TILE):
        for left in range(box.left & -TILE, box.right + 1, 4 * TILE):
            grid = Grid(left, top, TILE_BITS)
            touched = sort_grid(edges, grid, job.viewport)[0] & cells_in_box(grid, box)
            first = ((top - job.top) >> TILE_BITS) * job.tile_columns + (left >> TILE_BITS)
            while touched:
                cell = lowest_bit(touched)
                touched &= touched - 1
                tile = first + (cell >> 2) * job.tile_columns + (cell & 3)
                add_to_list(bins, tile * LISTS_PER_TILE + which_list, index)


@kernel
def bin_staged(front: FrontEnd, lanes: int) -> None:
    staging = front.staging
    while lanes:
        lane = lowest_bit(lanes)
        lanes &= lanes - 1
        bins = front.blended if staging.kind[lane] == BLENDED else front.solid
        which_list = (staging.kind[lane] == CUTOUT) * CUTOUT_LIST
        index = _add_triangle(bins, staging, lane)
        if staging.only_tile[lane] >= 0:
            add_to_list(bins, staging.only_tile[lane] * LISTS_PER_TILE + which_list, index)
        else:
            _list_in_touched_tiles(front.job, bins, index, which_list)
