"""Cutting one triangle to a polygon."""

from rastercli.jit import LANES, Doubles, Ints, kernel, load, minimum
from rastercli.jit.lanemath import lerp
from rastercli.pipeline.clip.frustum import CLIP_PLANES, distance_inside
from rastercli.pipeline.state.packet import FrontEnd, Polygon
from rastercli.pipeline.transform.vertices import ClipVertex, Corners


@kernel
def _vertices(polygon: Polygon) -> ClipVertex:
    return ClipVertex(
        load(polygon.x, 0), load(polygon.y, 0), load(polygon.z, 0), load(polygon.w, 0)
    )


@kernel
def _set_vertex(polygon: Polygon, index: int, v: ClipVertex, lane: int) -> None:
    polygon.x[index], polygon.y[index] = v.x[lane], v.y[lane]
    polygon.z[index], polygon.w[index] = v.z[lane], v.w[lane]


@kernel
def _add_between(into: Polygon, index: int, of: Polygon, ends: tuple[int, int], t: float) -> None:
    a, b = ends
    into.x[index], into.y[index] = lerp(of.x[a], of.x[b], t), lerp(of.y[a], of.y[b], t)
    into.z[index], into.w[index] = lerp(of.z[a], of.z[b], t), lerp(of.w[a], of.w[b], t)


@kernel
def _clip_to_plane(source: Polygon, count: int, distance: Doubles, target: Polygon) -> int:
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
def clip_triangle(front: FrontEnd, corners: Corners, lane: int) -> int:
    """Leaves the polygon in `front.polygons[0]`, and returns its number of vertices."""
    _set_vertex(front.polygons[0], 0, corners[0], lane)
    _set_vertex(front.polygons[0], 1, corners[1], lane)
    _set_vertex(front.polygons[0], 2, corners[2], lane)
    count = 3
    for plane in range(CLIP_PLANES):
        source, target = front.polygons[plane & 1], front.polygons[1 - (plane & 1)]
        distance = distance_inside(front.region.viewport, plane, _vertices(source))
        count = _clip_to_plane(source, count, distance, target)
    return count


@kernel
def pick_vertices(polygon: Polygon, vertices: Ints) -> ClipVertex:
    vertices = minimum(vertices, LANES - 1)
    return ClipVertex(
        polygon.x[vertices], polygon.y[vertices], polygon.z[vertices], polygon.w[vertices]
    )
