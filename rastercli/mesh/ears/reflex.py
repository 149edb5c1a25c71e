"""Whether a corner is an ear. Only a reflex corner, or a flat one, can lie in the way of one.

Those corners are the leaves of a binary tree of boxes, in the ring's order, which keeps
neighbours together without a sort. The root is box 1, and box n has the children 2n and 2n + 1.
"""

from math import inf

from rastercli.jit import Buffer, Struct, kernel, maximum, minimum
from rastercli.mesh.ears.ring import Corner, Corners, turn_at

ROOT = 1


class Box(Struct):
    """Bounds in the polygon's plane. An empty one has left > right."""

    left: float
    right: float
    bottom: float
    top: float


class ReflexTree(Struct):
    """A bounding-box hierarchy over one ring's corners that are not convex."""

    boxes: Buffer[Box]  # four for each corner of a ring are enough
    first_leaf: int


@kernel
def build_tree(tree: ReflexTree, corners: Corners, start: int) -> None:
    size, at = 1, corners[start].after
    while at != start:
        size, at = size + 1, corners[at].after
    first_leaf = 1
    while first_leaf < size:
        first_leaf *= 2
    tree.first_leaf = first_leaf
    for leaf in range(first_leaf, first_leaf + size):
        corner = corners[at]
        corner.leaf, at = leaf, corner.after
        _set_leaf(tree.boxes[leaf], corner, turn_at(corners, corner) <= 0.0)
    for leaf in range(first_leaf + size, 2 * first_leaf):
        _set_leaf(tree.boxes[leaf], corners[start], False)
    for node in range(first_leaf - 1, 0, -1):
        _enclose_children(tree.boxes, node)


@kernel
def update_leaf(tree: ReflexTree, corners: Corners, corner: Corner) -> None:
    """After one of its neighbours has gone."""
    blocks, leaf = turn_at(corners, corner) <= 0.0, tree.boxes[corner.leaf]
    if blocks != (leaf.left <= leaf.right):
        _set_leaf(leaf, corner, blocks)
        node = corner.leaf >> 1
        while node >= ROOT:
            _enclose_children(tree.boxes, node)
            node >>= 1


@kernel
def is_blocked(tree: ReflexTree, a: Corner, b: Corner, c: Corner) -> bool:
    """Whether a leaf lies in or on the triangle. Not one at `a`: a bridge returns there."""
    left, right = minimum(a.x, minimum(b.x, c.x)), maximum(a.x, maximum(b.x, c.x))
    bottom, top = minimum(a.y, minimum(b.y, c.y)), maximum(a.y, maximum(b.y, c.y))
    node = ROOT
    while True:
        box = tree.boxes[node]
        if box.left <= right and box.right >= left and box.bottom <= top and box.top >= bottom:
            if node < tree.first_leaf:
                node *= 2
                continue
            x, y = box.left, box.bottom
            inside = _is_left(x, y, a, b) and _is_left(x, y, b, c) and _is_left(x, y, c, a)
            if inside and node != c.leaf and not (x == a.x and y == a.y):
                return True
        while node & 1:  # up past the right-hand children
            node >>= 1
        if node < ROOT:
            return False
        node += 1


@kernel
def _is_left(x: float, y: float, start: Corner, end: Corner) -> bool:
    """Of the line, or on it."""
    return (start.x - x) * (end.y - y) >= (end.x - x) * (start.y - y)


@kernel
def _set_leaf(box: Box, corner: Corner, blocks: bool) -> None:
    if blocks:
        box.left, box.right, box.bottom, box.top = corner.x, corner.x, corner.y, corner.y
    else:
        box.left, box.right, box.bottom, box.top = inf, -inf, inf, -inf


@kernel
def _enclose_children(boxes: Buffer[Box], node: int) -> None:
    box, one, other = boxes[node], boxes[2 * node], boxes[2 * node + 1]
    box.left, box.right = minimum(one.left, other.left), maximum(one.right, other.right)
    box.bottom, box.top = minimum(one.bottom, other.bottom), maximum(one.top, other.top)
