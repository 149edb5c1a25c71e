"""Cutting triangles into small ones that meet edge to edge.

Each edge is cut into as many equal segments as the most demanding triangle on it asks for. A
triangle is then filled with rows that run from side to side, parallel to its shortest edge, and
each row is zipped to the next. A long, thin triangle so costs its length, not its length squared.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rastercli.core.portable import Array
from rastercli.mesh.polygons import ranks, run_starts

Numbers = NDArray[np.int64]

_MOST_SEGMENTS = 1 << 24  # past any budget, and its square is still exact
_SLACK = 1e-3  # so that rounding in the UVs does not add a segment
# A triangle's corners, in the order of the edges that face them: shortest, longest, middle.
_APEX, _LEFT, _RIGHT = range(3)


class Diced(NamedTuple):
    """Points belong to one parent triangle each. Those that coincide share a vertex."""

    parents: Numbers  # P
    weights: Array  # P x 3, of the parent's corners
    vertices: Numbers  # P; the mesh's own keep their numbers
    is_repeat: NDArray[np.bool_]  # P; whether the parent has this point already
    on_border: NDArray[np.bool_]  # P; of its parent
    triangles: Numbers  # T x 3, into the points; in their parents' order, and wound like them

    def interpolate(self, corners: np.ndarray) -> Array:
        """Values at the parents' corners (N x 3 x C), at each point (P x C)."""
        total = np.zeros((len(self.parents), corners.shape[2]))
        for corner in range(3):
            total += corners[:, corner].take(self.parents, axis=0) * self.weights[:, corner, None]
        return total


class _Cuts(NamedTuple):
    of_edges: Numbers  # E: segments
    corners: Numbers  # N x 3: which corner is the apex, the left and the right
    facing: Numbers  # N x 3: segments of the edge that faces each of those
    width: Numbers  # N: segments that the triangle itself needs along its last row


class Dicer:
    def __init__(self, indices: np.ndarray, lengths: Array) -> None:
        """`lengths` (N x 3) has the segments wanted on the edge that faces each corner."""
        self._indices = indices.astype(np.int64)
        one, other = self._indices[:, [1, 2, 0]], self._indices[:, [2, 0, 1]]
        keys = (np.minimum(one, other) << 32) + np.maximum(one, other)
        collapsed = (one == other).any(axis=1)
        keys[collapsed] = -1  # an edge that is never cut
        self._lengths = np.where(collapsed[:, None], 0.0, lengths)
        self._edges = np.unique(keys.ravel(), return_inverse=True)[1].reshape(-1, 3)
        self._edge_lengths = np.zeros(self._edges.max() + 1)
        np.maximum.at(self._edge_lengths, self._edges.ravel(), self._lengths.ravel())

    def added_triangles(self, step: float) -> float:
        """How many more triangles there are after `dice(step)`, by Pick's theorem."""
        cuts = self._cuts(step)
        rows = cuts.facing[:, _LEFT]
        twice_inside = (cuts.width - 1) * (rows - 1) - (np.gcd(cuts.width, rows) - 1)
        added = cuts.facing.sum(axis=1) - 3 + twice_inside
        return float(np.cumsum(added, dtype=np.float64)[-1])

    def dice(self, step: float) -> Diced:
        """Cut so that no segment is longer than `step`."""
        cuts = self._cuts(step)
        bottom, right, left = cuts.facing.T
        parent, row = np.repeat(np.arange(len(right)), right + 1), ranks(right + 1)
        # Each row ends at the next vertex of the right side. The left side may have fewer.
        rows = right[parent]
        on_left = _ceil_divide(row * left[parent], rows)
        is_last = row == rows
        segments = np.where(is_last, bottom[parent], _ceil_divide(row * cuts.width[parent], rows))
        shares_left = np.append(False, on_left[1:] == on_left[:-1])

        line, place = np.repeat(np.arange(len(row)), segments + 1), ranks(segments + 1)
        parents, across = parent[line], place / np.maximum(segments, 1)[line]
        to_left, to_right = (on_left / left[parent])[line] * (1.0 - across), (row / rows)[line]
        to_right = to_right * across
        weights = np.empty((len(line), 3))
        by_role = np.column_stack([1.0 - to_left - to_right, to_left, to_right])
        np.put_along_axis(weights, cuts.corners[parents], by_role, axis=1)

        vertices, starts, last = np.full(len(line), -1), run_starts(segments + 1), is_last[line]
        vertices[last] = self._along(cuts, parents[last], _LEFT, _RIGHT, place[last])
        vertices[starts] = self._along(cuts, parent, _APEX, _LEFT, on_left)
        vertices[starts + segments] = self._along(cuts, parent, _APEX, _RIGHT, row)
        inside = vertices < 0
        vertices[inside] = vertices.max() + 1 + np.arange(inside.sum())

        triangles = _zip_rows(starts, segments, np.flatnonzero(row), shares_left)
        mirrored = (cuts.corners[:, _LEFT] - cuts.corners[:, _APEX]) % 3 != 1
        turned = mirrored[parents[triangles[:, 0]]]
        triangles[turned] = triangles[turned, ::-1]
        is_repeat = shares_left[line] & (place == 0)
        return Diced(parents, weights, vertices, is_repeat, ~inside, triangles)

    def _cuts(self, step: float) -> _Cuts:
        of_edges = _segments(self._edge_lengths / step)
        facing = of_edges[self._edges]
        corners = np.argsort(facing, axis=1, kind="stable")[:, [0, 2, 1]]
        corners[facing.max(axis=1) == 1] = (0, 1, 2)  # an uncut triangle stays as it is
        width = np.take_along_axis(self._lengths, corners[:, :1], axis=1)[:, 0]
        facing = np.take_along_axis(facing, corners, axis=1)
        return _Cuts(of_edges, corners, facing, _segments(width / step))

    def _along(
        self, cuts: _Cuts, parents: Numbers, start: int, end: int, steps: Numbers
    ) -> Numbers:
        """The vertex that lies so many segments along an edge, whichever triangle asks."""
        first, last = (self._indices[parents, cuts.corners[parents, at]] for at in (start, end))
        edge = self._edges[parents, cuts.corners[parents, 3 - start - end]]
        segments = cuts.of_edges[edge]
        before_edge = self._indices.max() + run_starts(cuts.of_edges - 1)[edge]
        between = before_edge + np.where(first < last, steps, segments - steps)
        return np.where(steps == 0, first, np.where(steps == segments, last, between))


def _segments(lengths: Array) -> Numbers:
    return np.clip(np.ceil(lengths - _SLACK), 1, _MOST_SEGMENTS).astype(np.int64)


def _ceil_divide(a: Numbers, b: Numbers) -> Numbers:
    return -(-a // b)


def _zip_rows(
    starts: Numbers, segments: Numbers, lower_rows: Numbers, shares_left: np.ndarray
) -> Numbers:
    """A triangle on each segment of two neighbouring rows, in order from left to right."""
    upper_rows = lower_rows - 1
    above, below = segments[upper_rows], segments[lower_rows]
    upper, lower, first = starts[upper_rows], starts[lower_rows], run_starts(above + below)
    triangles = np.empty(((above + below).sum(), 3), np.int64)

    strip, place = np.repeat(np.arange(len(below)), below), ranks(below)
    passed = _ceil_divide(place * above[strip], below[strip])
    tip, base = upper[strip] + passed, lower[strip] + place
    triangles[first[strip] + place + passed] = np.column_stack([tip, base, base + 1])

    strip, place = np.repeat(np.arange(len(above)), above), ranks(above)
    passed = place * below[strip] // above[strip] + 1
    tip, base = lower[strip] + passed, upper[strip] + place
    triangles[first[strip] + place + passed] = np.column_stack([base, tip, base + 1])
    # Where two rows start at one point, the first triangle between them is empty.
    return np.delete(triangles, first[shares_left[lower_rows]], axis=0)
