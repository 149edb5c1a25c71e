"""A four-wide bounding volume hierarchy, split by binned surface area (Wald, 2007).

While it is built, a box is one value in lanes: its low corner in lanes 0 to 2, and minus its high
corner in lanes 4 to 6. So `minimum` of two boxes is the box round both.
"""

import math
from typing import Annotated

import numpy as np

from rastercli.jit import (
    Buffer,
    Float32,
    Floats,
    Int32,
    Ints,
    Struct,
    entry,
    kernel,
    lane_numbers,
    load,
    maximum,
    minimum,
    permute,
    select,
)
from rastercli.jit.lanemath import clamp
from rastercli.rays.scene import MOST_DEPTH, WIDTH, Node

BOX_FLOATS = 8

_BINS = 16
_FREE_DEPTH = MOST_DEPTH - 20  # below this, runs are halved whatever their boxes
_NOWHERE = 1e30
_PADDING = 1e-6  # for a tree about one unit across, so that rounding loses no hit


class Run(Struct):
    """Items that are to go under one node."""

    box: Floats
    centres: Floats  # the box round twice their centres
    start: int
    end: int
    node: int
    depth: int


class Builder(Struct):
    """The state of one build."""

    boxes: Buffer[Float32]  # of the items
    order: Buffer[Int32]
    most_in_leaf: int
    nodes: Buffer[Node]
    runs: Buffer[Run]  # a stack
    bin_boxes: Annotated[Buffer[Floats], 3 * _BINS]  # axis x bin
    bin_counts: Annotated[Buffer[int], 3 * _BINS]
    costs_above: Annotated[Buffer[float], _BINS]


def empty_boxes(count: int) -> np.ndarray:
    """With a spare row, as they are read 16 numbers at a time."""
    return np.zeros((count + 1, BOX_FLOATS), np.float32)


def build_bvh(
    boxes: np.ndarray, items: np.ndarray, most_in_leaf: int
) -> tuple[np.ndarray, np.ndarray]:
    """The nodes, with the root first, and the items in the order that the leaves count them in."""
    order, nodes = items.astype(np.int32), Node.table(WIDTH * len(items) + 1)
    runs = Run.table(WIDTH * MOST_DEPTH)
    count = _build(
        Builder(boxes=boxes, order=order, most_in_leaf=most_in_leaf, nodes=nodes, runs=runs)
    )
    return nodes[:count], order


@kernel
def _box_of(builder: Builder, at: int) -> Floats:
    return load(builder.boxes, builder.order[at] * BOX_FLOATS)


@kernel
def _centre(box: Floats) -> Floats:
    """Twice it, as a box."""
    return box - permute(box, lane_numbers() ^ 4)


@kernel
def _sides(box: Floats) -> Floats:
    return -(box + permute(box, lane_numbers() ^ 4))


@kernel
def _half_area(box: Floats) -> float:
    sides = _sides(box)
    return sides[0] * sides[1] + sides[2] * (sides[0] + sides[1])


@kernel
def _measure(builder: Builder, run: Run) -> None:
    box = centres = Floats(_NOWHERE)
    for at in range(run.start, run.end):
        item = _box_of(builder, at)
        box, centres = minimum(box, item), minimum(centres, _centre(item))
    run.box, run.centres = box, centres


@kernel
def _bins_of(box: Floats, run: Run, scale: Floats) -> Ints:
    """For each axis."""
    return Ints(clamp((_centre(box) - run.centres) * scale, 0.0, _BINS - 1.0))


@kernel
def _fill_bins(builder: Builder, run: Run, bins: int, scale: Floats) -> None:
    for axis in range(3):
        for at in range(axis * _BINS, axis * _BINS + bins):
            builder.bin_boxes[at], builder.bin_counts[at] = Floats(_NOWHERE), 0
    for index in range(run.start, run.end):
        box = _box_of(builder, index)
        chosen = _bins_of(box, run, scale)
        for axis in range(3):
            at = axis * _BINS + chosen[axis]
            builder.bin_boxes[at] = minimum(builder.bin_boxes[at], box)
            builder.bin_counts[at] += 1


@kernel
def _cheapest_split(builder: Builder, items: int, bins: int) -> tuple[int, int]:
    """An axis, and the first bin above the split; or bin 0 if the items all share one."""
    best, best_axis, best_bin = math.inf, 0, 0
    for axis in range(3):
        first, box, count = axis * _BINS, Floats(_NOWHERE), 0
        for above in range(bins - 1, 0, -1):
            box, count = (
                minimum(box, builder.bin_boxes[first + above]),
                count + builder.bin_counts[first + above],
            )
            builder.costs_above[above] = _half_area(box) * count
        box, count = Floats(_NOWHERE), 0
        for below in range(bins - 1):
            box, count = (
                minimum(box, builder.bin_boxes[first + below]),
                count + builder.bin_counts[first + below],
            )
            cost = _half_area(box) * count + builder.costs_above[below + 1]
            if 0 < count < items and cost < best:
                best, best_axis, best_bin = cost, axis, below + 1
    return best_axis, best_bin


@kernel
def _partition(builder: Builder, run: Run) -> int:
    """Sort the run's items into two sides. Returns where the second starts."""
    items, order = run.end - run.start, builder.order
    bins = minimum(items, _BINS)
    scale = bins * 0.999 / maximum(_sides(run.centres), 1e-20)
    _fill_bins(builder, run, bins, scale)
    axis, first_above = _cheapest_split(builder, items, bins)
    if first_above == 0 or run.depth > _FREE_DEPTH:
        return run.start + items // 2
    middle = run.start
    for at in range(run.start, run.end):
        is_below = _bins_of(_box_of(builder, at), run, scale)[axis] < first_above
        order[at], order[middle] = order[middle], order[at]
        middle += is_below
    return middle


@kernel
def _split(builder: Builder, run: Run, other: Run) -> None:
    other.end, other.depth = run.end, run.depth
    other.start = run.end = _partition(builder, run)
    _measure(builder, run)
    _measure(builder, other)


@kernel
def _split_up(builder: Builder, first: int) -> int:
    """Make up to WIDTH runs of the one at the top of the stack. Returns how many."""
    runs, count = builder.runs, 1
    while count < WIDTH:
        chosen, largest = -1, -1.0
        for at in range(first, first + count):
            items = runs[at].end - runs[at].start
            size = float(items) if runs[at].depth > _FREE_DEPTH else _half_area(runs[at].box)
            if items > builder.most_in_leaf and size > largest:
                chosen, largest = at, size
        if chosen < 0:
            break
        _split(builder, runs[chosen], runs[first + count])
        count += 1
    return count


@kernel
def _set_box(node: Node, box: Floats) -> None:
    for axis in range(3):
        node.low[axis], node.high[axis] = box[axis] - _PADDING, _PADDING - box[4 + axis]


@entry
def _build(builder: Builder) -> int:
    """Returns the number of nodes."""
    runs, nodes, top, count = builder.runs, builder.nodes, 0, 1
    runs[0].start, runs[0].end, runs[0].node, runs[0].depth = 0, len(builder.order), 0, 0
    _measure(builder, runs[0])
    while top >= 0:
        run = runs[top]
        node = nodes[run.node]
        _set_box(node, run.box)
        if run.end - run.start <= builder.most_in_leaf:
            node.first, node.items, top = run.start, run.end - run.start, top - 1
            continue
        node.first, node.items, run.depth = count, 0, run.depth + 1
        children = _split_up(builder, top)
        for child in range(WIDTH):
            runs[top + child].node = count + child
            _set_box(nodes[count + child], select(lane_numbers() < 4, _NOWHERE, -_NOWHERE))
        top, count = top + children - 1, count + WIDTH
    return count
