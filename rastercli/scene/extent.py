"""Where a scene's geometry lies, for whatever has to be fitted to it."""

from collections.abc import Callable, Iterator
from itertools import product

import numpy as np

from rastercli.core.lazy import lazy
from rastercli.core.portable import Array, dot

_CORNERS = np.array(list(product((False, True), repeat=3)))
_AT_ONCE = 2**14  # points, which stay in the cache


def box_corners(low: Array, high: Array) -> Array:
    """... x 8 x 3."""
    return np.where(_CORNERS, high[..., None, :], low[..., None, :])


class Extent:
    """`lows` and `highs` (N x 3) bound each placed mesh. `outline` gives points that span all."""

    def __init__(self, lows: Array, highs: Array, outline: Callable[[], Array | None]) -> None:
        self.is_empty = not len(lows)
        self.lows, self.highs = (np.zeros((1, 3)),) * 2 if self.is_empty else (lows, highs)
        self.low, self.high = self.lows.min(axis=0), self.highs.max(axis=0)
        self.corners = box_corners(self.low, self.high)
        self._outline = outline
        self._radii: dict[bytes, float] = {}

    @lazy
    def points(self) -> Array:
        """The vertices themselves if there are not too many, as boxes overstate a round shape."""
        points = None if self.is_empty else self._outline()
        return self.corners if points is None else points

    @lazy
    def centre(self) -> Array:
        columns = np.ascontiguousarray(self.points.T)
        return 0.5 * columns.min(axis=1) + 0.5 * columns.max(axis=1)

    @lazy
    def lowest(self) -> float:
        return float(self.points[:, 1].min())

    def offsets(self, origin: Array) -> Iterator[Array]:
        """Of the points from there, some at a time."""
        for start in range(0, len(self.points), _AT_ONCE):
            yield self.points[start : start + _AT_ONCE] - origin

    def radius(self, centre: Array) -> float:
        """Of the sphere round `centre` that holds everything; 1 for a single point."""
        key = centre.tobytes()
        if (radius := self._radii.get(key)) is None:
            squares = [dot(some, some).max() for some in self.offsets(centre)]
            radius = float(np.sqrt(np.max(squares))) or 1.0
            self._radii = {key: radius}  # an orbit asks for the same one again and again
        return radius
