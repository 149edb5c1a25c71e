"""Integer edge functions: Pineda, "A Parallel Algorithm for Polygon Rasterization" (1988).

The same three functions classify a 4 x 4 grid of tiles, of squares, of blocks or of samples,
one cell a lane, as in Abrash, "Rasterization on Larrabee" (2009).
"""

from typing import Any, NamedTuple

from rastercli.jit import Ints, Mask, bits_of, kernel, lane_numbers, maximum, minimum
from rastercli.jit.lanemath import clamp
from rastercli.pipeline.state.bins import THIN_LINE, PixelBox, ScreenTriangle
from rastercli.pipeline.state.viewport import SUBPIXEL_BITS, SUBPIXELS, Viewport

_INT32_MAX = 2**31 - 1
_SHORT = 512 * SUBPIXELS


class Edge(NamedTuple):
    """a x + b y + c is not negative inside, for x and y in subpixels."""

    a: int
    b: int
    c: int
    grid: Ints  # a i + b j over 4 x 4 cells, with i and j from -1 to 2 so that it fits


Edges = tuple[Edge, Edge, Edge]


@kernel
def grid_column() -> Ints:
    return lane_numbers() & 3


@kernel
def grid_row() -> Ints:
    return lane_numbers() >> 2


@kernel
def is_top_or_left(a: Any, b: Any) -> Any:
    """Of an edge of a clockwise triangle. One of no length counts too, as it excludes nothing."""
    return (a > 0) | ((a == 0) & (b >= 0))


@kernel
def _edge(x0: int, y0: int, x1: int, y1: int, margin: int) -> Edge:
    a, b = y0 - y1, x1 - x0
    # Any other edge gives up the samples that lie exactly on it, by needing 1 where these need 0.
    c = -a * x0 - b * y0 - (1 - is_top_or_left(a, b)) + margin * (abs(a) + abs(b))
    return Edge(a, b, c, (grid_column() - 1) * a + (grid_row() - 1) * b)


@kernel
def edges_of(t: ScreenTriangle, margin: int) -> Edges:
    """With each edge moved out by `margin` subpixels."""
    return (
        _edge(t.x0, t.y0, t.x1, t.y1, margin),
        _edge(t.x1, t.y1, t.x2, t.y2, margin),
        _edge(t.x2, t.y2, t.x0, t.y0, margin),
    )


@kernel
def _is_inside(edge: Edge, at_first: int, step_bits: int) -> Mask:
    """At 4 x 4 points 2^step_bits subpixels apart, given the edge's value at the first.

    Shifting the one value down, and not the sixteen steps up, is exact and keeps the lanes narrow.
    """
    at_middle = (at_first >> step_bits) + edge.a + edge.b
    return edge.grid >= clamp(-at_middle, -_INT32_MAX, _INT32_MAX)


@kernel
def _value(edge: Edge, x: int, y: int) -> int:
    return edge.a * x + edge.b * y + edge.c


@kernel
def samples_inside(edges: Edges, x: int, y: int) -> int:
    """A bit for each of 4 x 4 samples a pixel apart, the first at subpixel (x, y)."""
    inside = _is_inside(edges[0], _value(edges[0], x, y), SUBPIXEL_BITS)
    inside &= _is_inside(edges[1], _value(edges[1], x, y), SUBPIXEL_BITS)
    return bits_of(inside & _is_inside(edges[2], _value(edges[2], x, y), SUBPIXEL_BITS))


@kernel
def is_short(edges: Edges) -> bool:
    """Whether each edge's value in pixels fits 32 bits, in any tile that the triangle touches."""
    first, second = edges[0], edges[1]  # the third is minus their sum
    return (abs(first.a) | abs(first.b) | abs(second.a) | abs(second.b)) < _SHORT


@kernel
def least_rise(edge: Edge, x: int, y: int) -> int:
    """What `rise` has to reach for a sample to be inside, where it counts from subpixel (x, y)."""
    return -((_value(edge, x, y) >> SUBPIXEL_BITS) + edge.a + edge.b)


@kernel
def rise(edge: Edge, right: int, down: int) -> Ints:
    """Of a short edge, over 4 x 4 samples that start so many pixels away."""
    return edge.grid + (edge.a * right + edge.b * down)


@kernel
def _test_corners(edge: Edge, x: int, y: int, cell_bits: int, span: int) -> tuple[Mask, Mask]:
    """Which cells have their innermost corner inside the edge, and which their outermost."""
    corner, step_bits = _value(edge, x, y), cell_bits + SUBPIXEL_BITS
    innermost = corner + (maximum(edge.a, 0) + maximum(edge.b, 0)) * span
    outermost = corner + (minimum(edge.a, 0) + minimum(edge.b, 0)) * span
    return _is_inside(edge, innermost, step_bits), _is_inside(edge, outermost, step_bits)


class Grid(NamedTuple):
    """4 x 4 square cells, each 2 to the power of `cell_bits` pixels wide."""

    left: int
    top: int
    cell_bits: int


@kernel
def cells_in_box(grid: Grid, box: PixelBox) -> int:
    left = grid.left + (grid_column() << grid.cell_bits)
    top = grid.top + (grid_row() << grid.cell_bits)
    size = 1 << grid.cell_bits
    across = (left <= box.right) & (left + size > box.left)
    return bits_of(across & (top <= box.bottom) & (top + size > box.top))


@kernel
def classify_cells(edges: Edges, grid: Grid, viewport: Viewport) -> tuple[int, int]:
    """Bits for the cells that may hold a covered sample, and for those that are wholly covered."""
    x, y = (
        grid.left * SUBPIXELS + viewport.first_sample,
        grid.top * SUBPIXELS + viewport.first_sample,
    )
    span = ((1 << grid.cell_bits) - 1) * SUBPIXELS + viewport.last_sample - viewport.first_sample
    some0, all0 = _test_corners(edges[0], x, y, grid.cell_bits, span)
    some1, all1 = _test_corners(edges[1], x, y, grid.cell_bits, span)
    some2, all2 = _test_corners(edges[2], x, y, grid.cell_bits, span)
    return bits_of(some0 & some1 & some2), bits_of(all0 & all1 & all2)


@kernel
def pixel_span(a: Any, b: Any, c: Any, margin: int, viewport: Viewport) -> tuple[Any, Any]:
    """Along one axis, the first and last pixel with a sample between three subpixel positions."""
    low, high = minimum(minimum(a, b), c) - margin, maximum(maximum(a, b), c) + margin
    first = (low + (SUBPIXELS - 1 - viewport.last_sample)) >> SUBPIXEL_BITS
    return first, (high - viewport.first_sample) >> SUBPIXEL_BITS


@kernel
def margin_of(shape: int) -> int:
    """How far beyond its corners it may cover samples: a thin line reaches half a pixel."""
    return (shape == THIN_LINE) * SUBPIXELS


@kernel
def pixels_within(t: ScreenTriangle, limit: PixelBox, viewport: Viewport) -> PixelBox:
    left, right = pixel_span(t.x0, t.x1, t.x2, margin_of(t.shape), viewport)
    top, bottom = pixel_span(t.y0, t.y1, t.y2, margin_of(t.shape), viewport)
    return PixelBox(
        maximum(left, limit.left),
        maximum(top, limit.top),
        minimum(right, limit.right),
        minimum(bottom, limit.bottom),
    )
