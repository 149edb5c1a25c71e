"""The short path for small triangles: sixteen of them are rasterized at once, one in each lane.

A triangle that fits 4 x 4 pixels of one tile leaves the front end as a mask: a bit for each
sample that it covers. One that covers none goes no further.
"""

from typing import NamedTuple

from rastercli.jit import Buffer, Int32, Ints, Mask, any_of, kernel, load, select, store
from rastercli.pipeline.rasterize.edges import is_top_or_left, pixel_span
from rastercli.pipeline.state.bins import SMALL, SMALL_SAMPLES
from rastercli.pipeline.state.packet import FrontEnd, SetupLanes
from rastercli.pipeline.state.viewport import BLOCK, SUBPIXEL_BITS, TILE


class _Edges(NamedTuple):
    """One edge of each triangle, at one sample. So near to its corners, 32 bits are plenty."""

    value: Ints
    step_right: Ints
    step_down: Ints


@kernel
def _edges_between(x0: Ints, y0: Ints, x1: Ints, y1: Ints) -> _Edges:
    """For corners that count from the sample."""
    a, b = y0 - y1, x1 - x0
    value = x0 * y1 - x1 * y0 - select(is_top_or_left(a, b), 0, 1)
    return _Edges(value, a << SUBPIXEL_BITS, b << SUBPIXEL_BITS)


@kernel
def _coverage(setup: SetupLanes, x: Ints, y: Ints, rows: int) -> Ints:
    """A bit for each of 4 x 4 samples a pixel apart, the first at subpixel (x, y)."""
    x0, x1, x2 = load(setup.x0, 0) - x, load(setup.x1, 0) - x, load(setup.x2, 0) - x
    y0, y1, y2 = load(setup.y0, 0) - y, load(setup.y1, 0) - y, load(setup.y2, 0) - y
    first, second = _edges_between(x0, y0, x1, y1), _edges_between(x1, y1, x2, y2)
    third, bits = _edges_between(x2, y2, x0, y0), Ints(0)
    row0, row1, row2 = first.value, second.value, third.value
    for row in range(rows):
        e0, e1, e2, in_row = row0, row1, row2, Ints(0)
        for column in range(BLOCK):
            in_row |= select((e0 | e1 | e2) >= 0, 1 << column, 0)
            e0, e1, e2 = e0 + first.step_right, e1 + second.step_right, e2 + third.step_right
        bits |= in_row << (row * BLOCK)
        row0, row1, row2 = row0 + first.step_down, row1 + second.step_down, row2 + third.step_down
    return bits


@kernel
def _replace(field: Buffer[Int32], where: Mask, values: Ints) -> None:
    store(field, 0, select(where, values, load(field, 0)))


@kernel
def rasterize_small(front: FrontEnd, alive: Mask) -> Mask:
    """Turn the triangles that are small into masks. Says which of those cover nothing."""
    viewport, s = front.region.viewport, front.setup
    left, right = pixel_span(load(s.x0, 0), load(s.x1, 0), load(s.x2, 0), 0, viewport)
    top, bottom = pixel_span(load(s.y0, 0), load(s.y1, 0), load(s.y2, 0), 0, viewport)
    is_small = alive & (right - left < BLOCK) & (bottom - top < BLOCK)
    is_small &= (((left ^ right) | (top ^ bottom)) & -TILE) == 0
    if viewport.samples > SMALL_SAMPLES or not any_of(is_small):
        return Mask(False)
    low = high = Ints(0)
    rows = 1
    for row in range(1, BLOCK):
        rows += any_of(is_small & (bottom - top >= row))
    for sample in range(viewport.samples):
        x = (left << SUBPIXEL_BITS) + viewport.sample_x[sample]
        y = (top << SUBPIXEL_BITS) + viewport.sample_y[sample]
        bits = _coverage(s, x, y, rows) << (16 * (sample & 1))
        low, high = (low | bits, high) if sample < 2 else (low, high | bits)
    _replace(s.shape, is_small, Ints(SMALL))
    _replace(s.x0, is_small, left)
    _replace(s.y0, is_small, top)
    _replace(s.x1, is_small, low)
    _replace(s.y1, is_small, high)
    return is_small & ((low | high) == 0)
