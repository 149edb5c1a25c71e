"""The depth test for lines, once all solid surfaces are drawn.

A line has one depth across its width, so half of one that lies on a slope would sink into it. So
the surface at each sample is followed to the line's axis, and the two are compared there.
"""

from typing import NamedTuple

from rastercli.jit import (
    Doubles,
    Ints,
    Mask,
    Vec3,
    any_of,
    bits_of,
    entry,
    kernel,
    lowest_bit,
    mask_of,
    maximum,
    minimum,
    select,
    sqrt,
)
from rastercli.jit.lanemath import clamp, dot, lerp
from rastercli.mesh.geometry import NO_WING, gather_vectors, vertices_of
from rastercli.mesh.mesh import TRIANGLE
from rastercli.pipeline.clip.segments import clip_segment
from rastercli.pipeline.rasterize.depth import is_in_front, keep, slot_of, z_of
from rastercli.pipeline.rasterize.edges import grid_column, grid_row
from rastercli.pipeline.rasterize.setup import depth_plane, to_window
from rastercli.pipeline.state.fragments import NOTHING
from rastercli.pipeline.state.region import Region
from rastercli.pipeline.state.tile import (
    Coverage,
    Tile,
    block_left,
    block_top,
    copy_visibility,
    has_triangles,
    slot_count,
)
from rastercli.pipeline.state.viewport import SUBPIXELS, Viewport
from rastercli.pipeline.transform.planes import screen_planes
from rastercli.pipeline.transform.vertices import Corners, corners_to_clip
from rastercli.shading.world import find_instance

# These two are depths, in widths of a pixel.
_TOUCHING = 0.05
_DEEPEST = 32.0  # that a small triangle is followed, for each pixel of the way
# Toward a silhouette a surface falls away faster than its tangent plane does.
_CURVING = 3.0


class _Axis(NamedTuple):
    """The point of a line that is nearest to each sample."""

    dx: Doubles  # from the sample, in pixels
    dy: Doubles
    window_z: Doubles
    reach: float  # of a silhouette, half its width; of any other line, 0


@kernel
def _distance(axis: _Axis) -> Doubles:
    return sqrt(axis.dx * axis.dx + axis.dy * axis.dy)


@kernel
def _clip_corners(region: Region, instance: int, ids: Ints) -> Corners:
    geometry = region.world.geometries[region.world.instances[instance].geometry]
    vertices = vertices_of(geometry, ids - region.world.first_ids[instance])
    return corners_to_clip(
        region.transforms[instance], gather_vectors(geometry.positions, vertices)
    )


@kernel
def _find_axis(region: Region, instance: int, id: int, sample: Vec3) -> _Axis:
    clip, world = _clip_corners(region, instance, Ints(id)), region.world
    a, b, _ = clip_segment(region.viewport, clip[0], clip[1])
    x, y, run, rise = (
        a.x / a.w - sample.x,
        a.y / a.w - sample.y,
        b.x / b.w - a.x / a.w,
        b.y / b.w - a.y / a.w,
    )
    along = clamp(-(x * run + y * rise) / maximum(run * run + rise * rise, 1e-30), 0.0, 1.0)
    window_z = lerp(
        to_window(region.viewport, a).window_z, to_window(region.viewport, b).window_z, along
    )
    wings = world.geometries[world.instances[instance].geometry].wings
    is_smooth = len(wings) > 0 and wings[2 * (id - world.first_ids[instance])] != NO_WING
    return _Axis(
        x + run * along,
        y + rise * along,
        window_z,
        0.5 * world.instances[instance].thickness * is_smooth,
    )


@kernel
def _is_on_or_over(viewport: Viewport, triangle: Corners, sample: Vec3, axis: _Axis) -> Mask:
    plane = depth_plane(viewport, triangle, screen_planes(triangle, TRIANGLE))
    surface_z, pixel = dot(plane, sample), Doubles(sqrt(dot(viewport.right, viewport.right)))
    pixel *= (
        abs(surface_z - viewport.z_scale)
        if viewport.perspective
        else Doubles(abs(viewport.z_scale))
    )
    slope = sqrt(plane.x * plane.x + plane.y * plane.y)
    fall = maximum(-(plane.x * axis.dx + plane.y * axis.dy), slope * axis.reach * _CURVING)
    # A sliver that is seen edge-on would let through whatever is behind it.
    lowest = surface_z - pixel * _DEEPEST * (_distance(axis) + axis.reach)
    for corner in triangle:
        lowest = select(
            corner.w > 0.0, minimum(lowest, to_window(viewport, corner).window_z), lowest
        )
    return axis.window_z + pixel * _TOUCHING >= maximum(surface_z - fall, lowest)


@kernel
def _lies_on(region: Region, ids: Ints, wanted: Mask, sample: Vec3, axis: _Axis) -> Mask:
    """On those primitives. They are taken an instance at a time."""
    world, found = region.world, Mask(False)
    while any_of(wanted):
        first = ids[lowest_bit(bits_of(wanted))]
        instance = find_instance(world, first, 0)
        here = wanted & (ids >= world.first_ids[instance]) & (ids < world.first_ids[instance + 1])
        if world.geometries[world.instances[instance].geometry].topology == TRIANGLE:
            triangle = _clip_corners(region, instance, select(here, ids, first))
            found |= here & _is_on_or_over(region.viewport, triangle, sample, axis)
        wanted &= ~here
    return found


@kernel
def _sample_positions(tile: Tile, covered: Coverage) -> Vec3:
    """(x, y, 1), in pixels."""
    viewport = tile.region.viewport
    x = tile.left + block_left(covered.block) + viewport.sample_x[covered.sample] / SUBPIXELS
    y = tile.top + block_top(covered.block) + viewport.sample_y[covered.sample] / SUBPIXELS
    return Vec3(Doubles(grid_column()) + x, Doubles(grid_row()) + y, 1.0)


@kernel
def _showing(tile: Tile, covered: Coverage, is_nearer: Mask) -> Mask:
    region, id, lanes = tile.region, covered.triangle.id, mask_of(covered.lanes)
    instance, sample = find_instance(region.world, id, 0), _sample_positions(tile, covered)
    line = region.world.instances[instance]
    is_edge = len(region.world.geometries[line.geometry].wings) > 0
    if not (is_edge or any_of(lanes & ~is_nearer)):
        return lanes
    axis = _find_axis(region, instance, id, sample)
    if is_edge:
        lanes &= _distance(axis) <= 0.5 * line.thickness + 1 / SUBPIXELS
    ids = tile.peeling.solid[slot_of(tile, covered)].ids
    behind = lanes & ~is_nearer & (ids != NOTHING)
    return (lanes & is_nearer) | _lies_on(region, ids, behind, sample, axis)


@entry
def remember_surfaces(tile: Tile) -> None:
    """So that each line is held against them, whatever other lines came before it."""
    if has_triangles(tile, tile.region.late):
        for slot in range(slot_count(tile)):
            copy_visibility(tile.visible[slot], tile.peeling.solid[slot])


@entry
def keep_lines(tile: Tile) -> None:
    """From coverage to visibility. A line that lies on a surface takes its depth."""
    for index in range(tile.coverage.count):
        covered = tile.coverage.entries[index]
        slot, id, window_z = slot_of(tile, covered), covered.triangle.id, z_of(tile, covered)
        visible, surface = tile.visible[slot], tile.peeling.solid[slot]
        showing = _showing(tile, covered, is_in_front(window_z, id, surface))
        window_z = maximum(window_z, surface.window_z)
        is_first = (visible.ids == surface.ids) | is_in_front(window_z, id, visible)
        keep(visible, showing & is_first, window_z, id)
