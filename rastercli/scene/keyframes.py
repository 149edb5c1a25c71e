"""A clip's keys, and the values between them (glTF 2.0, appendix C)."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rastercli.core.classes import dataclass
from rastercli.core.portable import Array, arctan, dot, length, normalize, sin_cos

if TYPE_CHECKING:
    from rastercli.mesh.deform import Deformable, MorphTarget

Interpolation = Literal["STEP", "LINEAR", "CUBICSPLINE"]

_IN_TANGENT, _VALUE, _OUT_TANGENT = range(3)
_SMALLEST_ARC = 1e-6  # degrees; below it, an arc is its chord


class Channel(NamedTuple):
    """The K keys of one property of one node. Every number is finite, and times never fall."""

    node: int
    times: np.ndarray
    values: np.ndarray  # K x 1 x width; for a spline K x 3 x width, between the two tangents


class Track:
    """Channels of one property, interpolation and width, which are sampled together."""

    def __init__(
        self, path: str, interpolation: Interpolation, channels: Sequence[Channel]
    ) -> None:
        self.path = path  # translation, rotation, scale or weights
        self._interpolation = interpolation
        self.nodes = np.array([one.node for one in channels], np.intp)
        self._times = np.concatenate([one.times for one in channels], dtype=np.float64)
        self._values = np.concatenate([one.values for one in channels])
        counts = np.array([len(one.times) for one in channels], np.intp)
        self._lasts = np.cumsum(counts) - 1
        self._firsts = self._lasts - counts + 1

    def at(self, time: float) -> Array:
        """A row for each of its nodes. Outside a channel's keys, the nearest one holds."""
        before = self._keys_before(time)
        after = np.minimum(before + 1, self._lasts)
        start, end = (self._values[keys].astype(np.float64) for keys in (before, after))
        if self._interpolation == "STEP":
            return start[:, 0]
        seconds = (self._times[after] - self._times[before])[:, None]
        elapsed = np.clip(time - self._times[before][:, None], 0.0, seconds)
        t = elapsed / np.where(seconds > 0.0, seconds, 1.0)
        if self._interpolation == "CUBICSPLINE":
            return _hermite(start, end, t, seconds)
        if self.path == "rotation":
            return _slerp(start[:, 0], end[:, 0], t)
        return start[:, 0] + t * (end[:, 0] - start[:, 0])

    def _keys_before(self, time: float) -> NDArray[np.intp]:
        """Each channel's last key at or before the time, or else its first: one bisection."""
        low, high = self._firsts, self._lasts
        for _ in range(int((high - low).max()).bit_length()):
            middle = (low + high + 1) // 2
            is_past = self._times[middle] <= time
            low, high = np.where(is_past, middle, low), np.where(is_past, high, middle - 1)
            high = np.maximum(low, high)
        return low


@dataclass(frozen=True, eq=False)
class Keyframes:
    """A clip, decoded and checked."""

    seconds: float
    tracks: tuple[Track, ...]
    targets: dict["Deformable", tuple["MorphTarget", ...]]  # of the meshes that it morphs


def _hermite(start: Array, end: Array, t: Array, seconds: Array) -> Array:
    left = 1.0 - t
    values = start[:, _VALUE] + t * t * (3.0 - 2.0 * t) * (end[:, _VALUE] - start[:, _VALUE])
    return values + seconds * t * left * (left * start[:, _OUT_TANGENT] - t * end[:, _IN_TANGENT])


def _slerp(start: Array, end: Array, t: Array) -> Array:
    """The short way round, at an even speed (Shoemake, 1985)."""
    a, b = normalize(start), normalize(end)
    b = np.where(dot(a, b)[:, None] < 0.0, -b, b)
    # From the two diagonals: unlike an arc cosine, this is accurate for a small angle.
    across, along = length(a - b), length(a + b)
    arc = 2.0 * arctan(across / np.where(along > 0.0, along, 1.0))[:, None]
    shares = np.stack([1.0 - t, t])
    of_a, of_b = np.where(arc > _SMALLEST_ARC, sin_cos(shares * arc)[0], shares)
    return np.where((t == 0.0) | (arc == 0.0), start, normalize(of_a * a + of_b * b))
