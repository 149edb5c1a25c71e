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
from rastercli.pipeline.rasterize.edges import (
    Grid,
    cells_in_box,
    classify_cells,
    edges_of,
    margin_of,
    pixel_span,
    pixels_within,
)
from rastercli.pipeline.state.bins import BLENDED_LIST, LISTS_PER_TILE, Bins, add_to_list
from rastercli.pipeline.state.packet import FrontEnd, SetupLanes
from rastercli.pipeline.state.region import Region, region_box
from rastercli.pipeline.state.viewport import GUARD_BAND, SUBPIXELS, TILE, TILE_BITS, Viewport
from rastercli.pipeline.transform.planes import ScreenPlanes, plane_over_w
from rastercli.pipeline.transform.vertices import ClipVertex, Corners

_DEPTH_SLACK = 1 / 64  # of a triangle's range, so that the clamp never breaks an honest tie
_FLOAT32_RANGE = 1e38


class WindowVertex(NamedTuple):
    x: Ints  # in subpixels
    y: Ints
    window_z: Doubles


WindowCorners = tuple[WindowVertex, WindowVertex, WindowVertex]


@kernel
def snap(pixels: Doubles) -> Ints:
    return Ints(rint(clamp(pixels, -GUARD_BAND, GUARD_BAND) * SUBPIXELS))


@kernel
def _z_times_w(viewport: Viewport, clip: ClipVertex) -> Doubles:
    return clip.z * viewport.z_scale + viewport.z_offset


@kernel
def to_window(viewport: Viewport, clip: ClipVertex) -> WindowVertex:
    one_over_w = 1.0 / clip.w
    window_z = _z_times_w(viewport, clip) * one_over_w
    return WindowVertex(snap(clip.x * one_over_w), snap(clip.y * one_over_w), window_z)


@kernel
def doubled_area(window: WindowCorners) -> Longs:
    """Positive where the corners run clockwise on the screen."""
    v0, v1, v2 = window
    return Longs(v1.x - v0.x) * Longs(v2.y - v0.y) - Longs(v1.y - v0.y) * Longs(v2.x - v0.x)


@kernel
def depth_plane(viewport: Viewport, clip: Corners, planes: ScreenPlanes) -> Vec3:
    """From the corners as they were before clipping and snapping, so coplanar surfaces tie."""
    return plane_over_w(
        planes,
        _z_times_w(viewport, clip[0]),
        _z_times_w(viewport, clip[1]),
        _z_times_w(viewport, clip[2]),
    )


@kernel
def stored_z(viewport: Viewport, window_z: Doubles) -> Floats:
    """Rounded as the depth buffer in use would have it."""
    return Floats(window_z + viewport.z_rounding - viewport.z_rounding)


@kernel
def set_up_corners(front: FrontEnd, window: WindowCorners, shape: int) -> Mask:
    """Put the corners in the setup lanes. Says whose boxes hold a sample of the region."""
    v0, v1, v2 = window
    region, setup = front.region, front.setup
    limit, margin = region_box(region), margin_of(shape)
    store(setup.shape, 0, Ints(shape))
    left, right = pixel_span(v0.x, v1.x, v2.x, margin, region.viewport)
    top, bottom = pixel_span(v0.y, v1.y, v2.y, margin, region.viewport)
    left, right = maximum(left, limit.left), minimum(right, limit.right)
    top, bottom = maximum(top, limit.top), minimum(bottom, limit.bottom)
    in_one_tile = ((left ^ right) | (top ^ bottom)) < TILE
    tile = ((top - region.top) >> TILE_BITS) * region.tile_columns + (left >> TILE_BITS)
    store(setup.only_tile, 0, select(in_one_tile, tile, -1))
    swapped = doubled_area(window) < 0
    store(setup.x0, 0, v0.x)
    store(setup.y0, 0, v0.y)
    store(setup.x1, 0, select(swapped, v2.x, v1.x))
    store(setup.y1, 0, select(swapped, v2.y, v1.y))
    store(setup.x2, 0, select(swapped, v1.x, v2.x))
    store(setup.y2, 0, select(swapped, v1.y, v2.y))
    return (left <= right) & (top <= bottom)


@kernel
def set_up_depth(front: FrontEnd, window: WindowCorners, plane: Vec3) -> None:
    viewport, setup = front.region.viewport, front.setup
    store(setup.z_dx, 0, plane.x * (1 / SUBPIXELS))
    store(setup.z_dy, 0, plane.y * (1 / SUBPIXELS))
    store(setup.z_at_origin, 0, plane.z)
    v0, v1, v2 = window
    low = minimum(minimum(v0.window_z, v1.window_z), v2.window_z)
    high = maximum(maximum(v0.window_z, v1.window_z), v2.window_z)
    slack = (high - low) * _DEPTH_SLACK
    store(setup.farthest, 0, maximum(stored_z(viewport, low - slack), -_FLOAT32_RANGE))
    store(setup.nearest, 0, maximum(stored_z(viewport, high + slack), -_FLOAT32_RANGE))


@kernel
def _add_triangle(bins: Bins, setup: SetupLanes, lane: int) -> int:
    index = bins.triangle_count
    bins.triangle_count = index + 1
    t = bins.triangles[index]
    t.x0, t.y0 = setup.x0[lane], setup.y0[lane]
    t.x1, t.y1 = setup.x1[lane], setup.y1[lane]
    t.x2, t.y2 = setup.x2[lane], setup.y2[lane]
    t.id, t.shape = setup.id[lane], setup.shape[lane]
    t.z_dx, t.z_dy = setup.z_dx[lane], setup.z_dy[lane]
    t.z_at_origin = setup.z_at_origin[lane]
    t.farthest, t.nearest = setup.farthest[lane], setup.nearest[lane]
    return index


@kernel
def _list_in_touched_tiles(region: Region, bins: Bins, index: int, which_list: int) -> None:
    """Tests 16 tiles at once, so a long thin triangle is listed only where it passes."""
    triangle = bins.triangles[index]
    box = pixels_within(triangle, region_box(region), region.viewport)
    edges = edges_of(triangle, margin_of(triangle.shape))
    for top in range(box.top & -TILE, box.bottom + 1, 4 * TILE):
        for left in range(box.left & -TILE, box.right + 1, 4 * TILE):
            grid = Grid(left, top, TILE_BITS)
            touched = classify_cells(edges, grid, region.viewport)[0] & cells_in_box(grid, box)
            first = ((top - region.top) >> TILE_BITS) * region.tile_columns + (left >> TILE_BITS)
            while touched:
                cell = lowest_bit(touched)
                touched &= touched - 1
                tile = first + (cell >> 2) * region.tile_columns + (cell & 3)
                add_to_list(bins, tile * LISTS_PER_TILE + which_list, index)


@kernel
def bin_lanes(front: FrontEnd, lanes: int) -> None:
    setup = front.setup
    while lanes:
        lane = lowest_bit(lanes)
        lanes &= lanes - 1
        bins = front.late if setup.which_list[lane] >= BLENDED_LIST else front.solid
        which_list = setup.which_list[lane] % LISTS_PER_TILE
        index = _add_triangle(bins, setup, lane)
        if setup.only_tile[lane] >= 0:
            add_to_list(bins, setup.only_tile[lane] * LISTS_PER_TILE + which_list, index)
        else:
            _list_in_touched_tiles(front.region, bins, index, which_list)
