"""Clip: drop what lies outside the frustum, and cut what crosses near, far or the guard band."""

from typing import NamedTuple

from rastercli.jit import (
    LANES,
    Doubles,
    Ints,
    Mask,
    Vec3,
    all_of,
    bits_of,
    entry,
    kernel,
    lane_numbers,
    load,
    lowest_bit,
    minimum,
    select,
    store,
)
from rastercli.jit.lanemath import lerp
from rastercli.pipeline.bins import OUTLINE
from rastercli.pipeline.geometry import TRIANGLE, Box
from rastercli.pipeline.job import CLIPPED, OUTSIDE, RASTERIZED, FrontEnd, Job, PolygonVertices
from rastercli.pipeline.setup import (
    bin_staged,
    doubled_area,
    nearness_plane,
    stage_corners,
    stage_nearness,
    to_window,
)
from rastercli.pipeline.transform import (
    ClipVertex,
    Corners,
    Placement,
    corners_to_clip,
    load_packet,
    screen_planes,
    to_clip,
)
from rastercli.pipeline.viewport import GUARD_BAND, THICKEST_LINE, Viewport

CLIP_PLANES = 6
_CLIP_BAND = GUARD_BAND - THICKEST_LINE  # leaves room for rounding, and for half a line


@kernel
def distance_inside(viewport: Viewport, plane: int, v: ClipVertex) -> Doubles:
    """Not negative on the visible side of near, far, and the guard band's four sides."""
    if plane < 2:
        return v.z - viewport.near if plane == 0 else viewport.far - v.z
    sideways = v.x if plane < 4 else v.y
    return v.w * _CLIP_BAND + (sideways if plane & 1 else -sideways)


@kernel
def needs_clipping(viewport: Viewport, v: ClipVertex) -> Mask:
    band = v.w * _CLIP_BAND
    return ~(
        (v.z >= viewport.near) & (v.z <= viewport.far) & (abs(v.x) <= band) & (abs(v.y) <= band)
    )


class Outcodes(NamedTuple):
    """For each side of the region's frustum, whether a vertex lies beyond it."""

    near: Mask
    far: Mask
    left: Mask
    right: Mask
    top: Mask
    bottom: Mask


@kernel
def _outcodes(job: Job, v: ClipVertex, margin: float) -> Outcodes:
    viewport = job.viewport
    return Outcodes(
        v.z < viewport.near,
        v.z > viewport.far,
        v.x < v.w * -margin,
        v.x > v.w * (viewport.width + margin),
        v.y < v.w * (job.top - margin),
        v.y > v.w * (job.top + job.rows + margin),
    )


@kernel
def outside_frustum(job: Job, corners: Corners, margin: float) -> Mask:
    """Where all three corners lie beyond one side, by `margin` pixels."""
    a = _outcodes(job, corners[0], margin)
    b = _outcodes(job, corners[1], margin)
    c = _outcodes(job, corners[2], margin)
    in_depth = (a.near & b.near & c.near) | (a.far & b.far & c.far)
    across = (a.left & b.left & c.left) | (a.right & b.right & c.right)
    return in_depth | across | (a.top & b.top & c.top) | (a.bottom & b.bottom & c.bottom)


@kernel
def box_to_clip(placement: Placement, box: Box) -> ClipVertex:
    """Its eight corners, twice over."""
    corner = lane_numbers()
    mesh_position = Vec3(
        select((corner & 1) == 0, Doubles(box.low[0]), box.high[0]),
        select((corner & 2) == 0, Doubles(box.low[1]), box.high[1]),
        select((corner & 4) == 0, Doubles(box.low[2]), box.high[2]),
    )
    return to_clip(placement, mesh_position)


@kernel
def box_is_outside(job: Job, corners: ClipVertex, margin: float) -> bool:
    codes = _outcodes(job, corners, margin)
    across = all_of(codes.left) | all_of(codes.right)
    return (
        across | all_of(codes.top) | all_of(codes.bottom) | all_of(codes.near) | all_of(codes.far)
    )


@kernel
def _vertices(polygon: PolygonVertices) -> ClipVertex:
    return ClipVertex(
        load(polygon.x, 0), load(polygon.y, 0), load(polygon.z, 0), load(polygon.w, 0)
    )


@kernel
def _set_vertex(polygon: PolygonVertices, index: int, v: ClipVertex, lane: int) -> None:
    polygon.x[index], polygon.y[index] = v.x[lane], v.y[lane]
    polygon.z[index], polygon.w[index] = v.z[lane], v.w[lane]


@kernel
def _add_between(
    into: PolygonVertices, index: int, of: PolygonVertices, ends: tuple[int, int], t: float
) -> None:
    a, b = ends
    into.x[index], into.y[index] = lerp(of.x[a], of.x[b], t), lerp(of.y[a], of.y[b], t)
    into.z[index], into.w[index] = lerp(of.z[a], of.z[b], t), lerp(of.w[a], of.w[b], t)


@kernel
def _clip_to_plane(
    source: PolygonVertices, count: int, distance: Doubles, target: PolygonVertices
) -> int:
    """Sutherland and Hodgman, "Reentrant Polygon Clipping" (1974). Returns the new count."""
    kept = 0
    for this in range(count):
        following = this + 1 if this + 1 < count else 0
        is_inside = distance[this] >= 0.0
        if is_inside and kept < LANES:
            _add_between(target, kept, source, (this, this), 0.0)
            kept += 1
        if is_inside != (distance[following] >= 0.0) and kept < LANES:
            # Always from the inner end, so that both triangles at an edge get the same point.
            inner, outer = (this, following) if is_inside else (following, this)
            t = distance[inner] / (distance[inner] - distance[outer])
            _add_between(target, kept, source, (inner, outer), t)
            kept += 1
    return kept


@kernel
def _clip_triangle(front: FrontEnd, corners: Corners, lane: int) -> int:
    """Leaves the polygon in `front.polygons[0]`, and returns its number of vertices."""
    _set_vertex(front.polygons[0], 0, corners[0], lane)
    _set_vertex(front.polygons[0], 1, corners[1], lane)
    _set_vertex(front.polygons[0], 2, corners[2], lane)
    count = 3
    for plane in range(CLIP_PLANES):
        source, target = front.polygons[plane & 1], front.polygons[1 - (plane & 1)]
        distance = distance_inside(front.job.viewport, plane, _vertices(source))
        count = _clip_to_plane(source, count, distance, target)
    return count


@kernel
def _pick(polygon: PolygonVertices, vertices: Ints) -> ClipVertex:
    vertices = minimum(vertices, LANES - 1)
    return ClipVertex(
        polygon.x[vertices], polygon.y[vertices], polygon.z[vertices], polygon.w[vertices]
    )


@entry
def set_up_clipped(front: FrontEnd) -> None:
    """Cut each pending triangle to a polygon, and bin that as a fan, a piece in each lane."""
    viewport, polygon = front.job.viewport, front.polygons[0]
    corners = corners_to_clip(front.placement, load_packet(front.geometry, front.packet))
    planes = screen_planes(corners, TRIANGLE)
    nearness = nearness_plane(viewport, corners, planes)
    pending = front.pending
    while pending:
        lane = lowest_bit(pending)
        pending &= pending - 1
        count = _clip_triangle(front, corners, lane)
        window = (
            to_window(viewport, _pick(polygon, Ints(0))),
            to_window(viewport, _pick(polygon, lane_numbers() + 1)),
            to_window(viewport, _pick(polygon, lane_numbers() + 2)),
        )
        # Snapping can turn a sliver of the fan over, and it would then cover samples twice.
        area = doubled_area(window)
        upright = area > 0 if planes.determinant[lane] > 0.0 else area < 0
        pieces = bits_of(
            stage_corners(front, window, OUTLINE) & upright & (lane_numbers() + 2 < count)
        )
        plane = Vec3(Doubles(nearness.x[lane]), nearness.y[lane], nearness.z[lane])
        stage_nearness(front, window, plane)
        store(front.staging.id, 0, Ints(front.first_id + front.packet * LANES + lane))
        store(front.staging.kind, 0, Ints(front.kinds[lane]))
        bin_staged(front, pieces)
        front.fates[RASTERIZED if pieces else OUTSIDE] += 1
        front.fates[CLIPPED] += 1
