"""Cutting the ears off one polygon after another."""

import numpy as np

from rastercli.core.portable import Array
from rastercli.jit import Buffer, Struct, entry, kernel
from rastercli.mesh.ears.reflex import Box, ReflexTree, build_tree, is_blocked, update_leaf
from rastercli.mesh.ears.repair import (
    NOWHERE,
    cut_off_loops,
    drop_flat_corners,
    find_diagonal,
    split,
)
from rastercli.mesh.ears.ring import (
    Corner,
    Triangles,
    add_triangle,
    coincide,
    has_triangles,
    link,
    turn,
    unlink,
)


class Clipper(Struct):
    """The corners of all polygons, working space for one of them, and the triangles so far."""

    x: Buffer[float]
    y: Buffer[float]
    corners: Buffer[Corner]
    waiting: Buffer[int]  # a corner of each ring that is still to be clipped
    tree: ReflexTree
    triangles: Triangles


def clip_ears(x: Array, y: Array, sizes: np.ndarray) -> np.ndarray:
    """n - 2 triangles for each flat polygon of n corners. Any that it does not need are empty."""
    largest = int(sizes.max())
    places = np.empty((len(x) - 2 * len(sizes), 3), np.int64)
    clipper = Clipper(
        x=x,
        y=y,
        corners=Corner.table(3 * largest),  # each split adds two
        waiting=np.empty(largest, np.int64),
        tree=ReflexTree(boxes=Box.table(4 * largest)),
        triangles=Triangles(places=places),
    )
    clip_polygons(clipper, sizes.astype(np.int64))
    return places


@entry
def clip_polygons(clipper: Clipper, sizes: Buffer[int]) -> None:
    """Triangulate polygons of these sizes, whose corners lie end to end in the clipper."""
    triangles, first = clipper.triangles, 0
    for number in range(len(sizes)):
        size = sizes[number]
        end = triangles.count + size - 2
        _clip_polygon(clipper, first, size)
        for unused in range(3 * triangles.count, 3 * end):
            triangles.places[unused] = first
        triangles.count, first = end, first + size


@kernel
def _clip_polygon(clipper: Clipper, first: int, size: int) -> None:
    corners, waiting = clipper.corners, clipper.waiting
    waiting[0], rings, spare = _make_ring(clipper, first, size), 1, size
    while rings > 0:
        rings -= 1
        rest = _clip_ring(clipper, waiting[rings])
        if has_triangles(corners, rest):
            one, other = find_diagonal(corners, rest)
            if one != NOWHERE:
                waiting[rings + 1], waiting[rings] = split(corners, one, other, spare)
                rings, spare = rings + 2, spare + 2


@kernel
def _make_ring(clipper: Clipper, first: int, size: int) -> int:
    """Returns the corner to start at."""
    corners, x, y = clipper.corners, clipper.x, clipper.y
    last, area = first + size - 1, 0.0
    for place in range(first, last + 1):
        before = place - 1 if place > first else last
        area += (x[before] - x[place]) * (y[place] + y[before])
    for at in range(size):
        corner, place = corners[at], first + at if area > 0.0 else last - at
        corner.x, corner.y, corner.place = x[place], y[place], place
        link(corners, at, at + 1 if at + 1 < size else 0)
    if coincide(corners[size - 1], corners[0]):
        unlink(corners, size - 1)
        return 0
    return size - 1


@kernel
def _clip_ring(clipper: Clipper, at: int) -> int:
    """As far as it goes without a split. Returns a corner of what is left."""
    corners, loops_are_cut = clipper.corners, False
    while True:
        at = _cut_off_ears(clipper, at)
        if not has_triangles(corners, at):
            return at
        at, dropped = drop_flat_corners(corners, at)
        if not dropped:
            if loops_are_cut:
                return at
            at, loops_are_cut = cut_off_loops(corners, at, clipper.triangles), True


@kernel
def _cut_off_ears(clipper: Clipper, at: int) -> int:
    """Until a whole lap finds none."""
    corners, tree, lap_start = clipper.corners, clipper.tree, at
    build_tree(tree, corners, at)
    while has_triangles(corners, at):
        b = corners[at]
        a, c = corners[b.before], corners[b.after]
        if turn(a, b, c) > 0.0 and not is_blocked(tree, a, b, c):
            add_triangle(clipper.triangles, a, b, c)
            unlink(corners, at)
            update_leaf(tree, corners, a)
            update_leaf(tree, corners, c)
            lap_start = b.after
        elif b.after == lap_start:
            return lap_start
        at = b.after
    return at
