"""A triangle's edge functions at a pixel's samples, from the corners that the rasterizer had."""

from typing import Annotated, Any

import numpy as np

from rastercli.explain.probe import Corner, inspect_primitive
from rastercli.jit import LANES, Buffer, Int32, Struct, entry, lane_numbers, store
from rastercli.mesh.mesh import TRIANGLE
from rastercli.pipeline.clip.frustum import needs_clipping
from rastercli.pipeline.clip.polygons import clip_triangle, pick_vertices
from rastercli.pipeline.rasterize.setup import to_window
from rastercli.pipeline.state.fragments import Fragments
from rastercli.pipeline.state.packet import FrontEnd, Polygon
from rastercli.pipeline.state.region import Region
from rastercli.pipeline.state.viewport import SUBPIXELS
from rastercli.pipeline.transform.planes import screen_planes
from rastercli.pipeline.transform.vertices import corners_to_clip
from rastercli.shading.surface import fetch_corners

Point = tuple[int, int]  # in subpixels


class Outline(Struct):
    """What is left of a triangle after clipping, snapped to subpixels."""

    x: Annotated[Buffer[Int32], LANES]
    y: Annotated[Buffer[Int32], LANES]
    count: int
    clipped: bool
    clockwise: bool  # before clipping and snapping


@entry
def find_outline(f: Fragments, front: FrontEnd, outline: Outline) -> None:
    """Of the triangle in `f`. One that crosses no plane comes out of the clipper as it went in."""
    viewport = f.region.viewport
    clip = corners_to_clip(f.transform, fetch_corners(f.primitives))
    crosses = needs_clipping(viewport, clip[0]) | needs_clipping(viewport, clip[1])
    outline.clipped = (crosses | needs_clipping(viewport, clip[2]))[0]
    outline.clockwise = screen_planes(clip, TRIANGLE).determinant[0] > 0.0
    outline.count = clip_triangle(front, clip, 0)
    window = to_window(viewport, pick_vertices(front.polygons[0], lane_numbers()))
    store(outline.x, 0, window.x)
    store(outline.y, 0, window.y)


def edge_functions(region: Region, id: int, pixel: tuple[int, int]) -> dict[str, Any]:
    """Ready for JSON, in pixels. Only pieces with a sample in them or on their edge are listed."""
    f, outline, viewport = Fragments(region=region), Outline(), region.viewport
    inspect_primitive(f, id, Corner.table(3))
    find_outline(f, FrontEnd(region=region, polygons=Polygon.table(2)), outline)
    corners = _points(outline.array("x"), outline.array("y"), outline.count)
    left, top = pixel[0] * SUBPIXELS, pixel[1] * SUBPIXELS
    samples = _points(
        left + viewport.array("sample_x"), top + viewport.array("sample_y"), viewport.samples
    )
    pieces = []
    for second in range(1, len(corners) - 1):
        area = _edge_function(corners[0], corners[second], corners[second + 1])
        # As in set-up, a sliver of a fan that snapping turned over is dropped.
        if area and (not outline.clipped or (area > 0) == outline.clockwise):
            order = (0, second, second + 1) if area > 0 else (0, second + 1, second)
            pieces.append(_piece(corners, order, samples))
    return {
        "clipped": bool(outline.clipped),
        "corners": [[x / SUBPIXELS, y / SUBPIXELS] for x, y in corners],
        "pieces": [p for p in pieces if any(min(one["values"]) >= 0 for one in p["samples"])],
    }


def _points(x: np.ndarray, y: np.ndarray, count: int) -> list[Point]:
    return list(zip(x[:count].tolist(), y[:count].tolist(), strict=True))


def _edge_function(start: Point, end: Point, at: Point) -> int:
    """Twice the area of the three points' triangle: positive if they run clockwise."""
    return (start[1] - end[1]) * (at[0] - start[0]) + (end[0] - start[0]) * (at[1] - start[1])


def _piece(
    corners: list[Point], order: tuple[int, int, int], samples: list[Point]
) -> dict[str, Any]:
    ends = list(zip(order, (*order[1:], order[0]), strict=True))
    edges = [_edge(corners, start, end) for start, end in ends]
    tests = []
    for sample in samples:
        values = [_edge_function(corners[start], corners[end], sample) for start, end in ends]
        passes = (v > 0 or (v == 0 and e["top_left"]) for v, e in zip(values, edges, strict=True))
        tests.append(
            {
                "values": [value / SUBPIXELS**2 for value in values],
                "inside": all(passes),
                "top_left_decides": min(values) == 0,
            }
        )
    return {"edges": edges, "samples": tests}


def _edge(corners: list[Point], start: int, end: int) -> dict[str, Any]:
    (x0, y0), (x1, y1) = corners[start], corners[end]
    a, b = y0 - y1, x1 - x0
    sides = ("right", "left") if a else ("bottom", "top")
    top_left = a > 0 or (a == 0 and b > 0)  # the inside lies to its right, or straight below
    return {
        "from": start,
        "to": end,
        "a": a / SUBPIXELS,
        "b": b / SUBPIXELS,
        "side": sides[top_left],
        "top_left": top_left,
    }
