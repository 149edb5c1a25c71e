"""What to do with a ring that has no ear, because it is degenerate or crosses itself."""

from rastercli.jit import kernel, maximum, minimum
from rastercli.mesh.ears.ring import (
    Corner,
    Corners,
    Triangles,
    add_triangle,
    coincide,
    link,
    turn,
    turn_at,
    unlink,
)

NOWHERE = -1


@kernel
def drop_flat_corners(corners: Corners, start: int) -> tuple[int, bool]:
    """Returns a corner that is left, and whether any went."""
    at, dropped = start, False
    while True:
        if _is_flat(corners, at):
            unlink(corners, at)
            at = start = corners[at].before
            dropped = True
        else:
            at = corners[at].after
            if at == start:
                return at, dropped


@kernel
def cut_off_loops(corners: Corners, start: int, triangles: Triangles) -> int:
    """Where an edge crosses the next but one, a triangle replaces the two corners between."""
    at = start
    while True:
        b = corners[at]
        a, c = corners[b.before], corners[b.after]
        d = corners[c.after]
        if _cross(a, b, c, d) and _face_each_other(corners, a, d):
            add_triangle(triangles, a, b, d)
            link(corners, b.before, c.after)
            at = start = c.after
        at = corners[at].after
        if at == start:
            return drop_flat_corners(corners, at)[0]


@kernel
def find_diagonal(corners: Corners, start: int) -> tuple[int, int]:
    """The first pair of corners between which the ring can be split, or NOWHERE."""
    one = start
    while True:
        other = corners[corners[one].after].after
        while other != corners[one].before:
            if _is_diagonal(corners, one, other):
                return one, other
            other = corners[other].after
        one = corners[one].after
        if one == start:
            return NOWHERE, NOWHERE


@kernel
def split(corners: Corners, one: int, other: int, spare: int) -> tuple[int, int]:
    """Make two rings, using two spare corners. Returns a corner of each."""
    one_again, other_again = spare, spare + 1
    _copy(corners[one], corners[one_again])
    _copy(corners[other], corners[other_again])
    link(corners, one_again, corners[one].after)
    link(corners, corners[other].before, other_again)
    link(corners, other_again, one_again)
    link(corners, one, other)
    return _drop_flat_ends(corners, one), _drop_flat_ends(corners, other_again)


@kernel
def _copy(corner: Corner, copy: Corner) -> None:
    copy.x, copy.y, copy.place = corner.x, corner.y, corner.place


@kernel
def _drop_flat_ends(corners: Corners, at: int) -> int:
    """Of the edge that starts here. Returns where that edge then ends."""
    end = corners[at].after
    while True:
        if _is_flat(corners, at):
            unlink(corners, at)
            if at == end:
                end = corners[at].before
            at = corners[at].before
        elif at == end:
            return end
        else:
            at = corners[at].after


@kernel
def _is_flat(corners: Corners, at: int) -> bool:
    corner = corners[at]
    repeated = coincide(corner, corners[corner.after])
    return corner.after != at and (repeated or turn_at(corners, corner) == 0.0)


@kernel
def _is_diagonal(corners: Corners, one: int, other: int) -> bool:
    a, b = corners[one], corners[other]
    if b.place == a.place or b.place == corners[a.after].place:
        return False
    pinched = coincide(a, b) and turn_at(corners, a) < 0.0 and turn_at(corners, b) < 0.0
    if not pinched:
        if not _face_each_other(corners, a, b):
            return False
        before_a, before_b = corners[a.before], corners[b.before]
        if turn(before_a, a, before_b) == 0.0 and turn(a, before_b, b) == 0.0:
            return False
    if _meets_an_edge(corners, one, b):
        return False
    return pinched or _encloses(corners, one, (a.x + b.x) / 2.0, (a.y + b.y) / 2.0)


@kernel
def _face_each_other(corners: Corners, a: Corner, b: Corner) -> bool:
    return _faces(corners, a, b) and _faces(corners, b, a)


@kernel
def _faces(corners: Corners, corner: Corner, target: Corner) -> bool:
    """Whether the way to the target starts inside the ring."""
    before, after = corners[corner.before], corners[corner.after]
    if turn(before, corner, after) > 0.0:
        return turn(corner, target, after) <= 0.0 and turn(corner, before, target) <= 0.0
    return turn(corner, target, before) > 0.0 or turn(corner, after, target) > 0.0


@kernel
def _meets_an_edge(corners: Corners, start: int, b: Corner) -> bool:
    """Whether the segment from `start` to b crosses or touches an edge that ends at neither."""
    a, at = corners[start], start
    while True:
        c = corners[at]
        d, at = corners[c.after], c.after
        joined = c.place == a.place or c.place == b.place or d.place == a.place
        if not (joined or d.place == b.place) and _boxes_meet(a, b, c, d):
            touch = _lies_on(c, a, b) or _lies_on(d, a, b) or _lies_on(a, c, d) or _lies_on(b, c, d)
            if touch or _cross(a, b, c, d):
                return True
        if at == start:
            return False


@kernel
def _cross(a: Corner, b: Corner, c: Corner, d: Corner) -> bool:
    """Whether the segments ab and cd pass through each other."""
    return _separates(a, b, c, d) and _separates(c, d, a, b)


@kernel
def _separates(start: Corner, end: Corner, one: Corner, other: Corner) -> bool:
    first, second = turn(start, end, one), turn(start, end, other)
    return first < 0.0 < second or second < 0.0 < first


@kernel
def _lies_on(point: Corner, start: Corner, end: Corner) -> bool:
    return turn(start, end, point) == 0.0 and _boxes_meet(point, point, start, end)


@kernel
def _boxes_meet(a: Corner, b: Corner, c: Corner, d: Corner) -> bool:
    """Those round ab and round cd."""
    return _spans_meet(a.x, b.x, c.x, d.x) and _spans_meet(a.y, b.y, c.y, d.y)


@kernel
def _spans_meet(a: float, b: float, c: float, d: float) -> bool:
    return maximum(minimum(a, b), minimum(c, d)) <= minimum(maximum(a, b), maximum(c, d))


@kernel
def _encloses(corners: Corners, start: int, x: float, y: float) -> bool:
    """By the even-odd rule."""
    at, inside = start, False
    while True:
        a = corners[at]
        b, at = corners[a.after], a.after
        if (a.y > y) != (b.y > y) and x < (b.x - a.x) * (y - a.y) / (b.y - a.y) + a.x:
            inside = not inside
        if at == start:
            return inside
