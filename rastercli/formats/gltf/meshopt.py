"""Buffer views that meshoptimizer compressed.

Its codecs work in integers, check their bounds and take linear time. Its filters round differently
from one CPU to the next, so they are undone here.
"""

import meshopt
import numpy as np

from rastercli.core.portable import Array, unfold_octahedron
from rastercli.formats.gltf import schema

_FILTER_STRIDES = {"OCTAHEDRAL": (4, 8), "QUATERNION": (8,), "COLOR": (4, 8)}


def decompress(data: memoryview, view: schema.Meshopt) -> memoryview:
    """Raises ValueError or RuntimeError if it is damaged."""
    count, stride, filter = view.count, view.byte_stride, view.filter
    if stride not in _FILTER_STRIDES.get(filter, (stride,)):
        raise ValueError(f"the {filter} filter cannot have a byteStride of {stride}")
    rows = meshopt.decode_gltf_buffer(bytes(data), count, stride, view.mode)
    if view.mode == "ATTRIBUTES" and filter == "EXPONENTIAL":
        rows = _exponential(rows.view("<i4"))
    elif view.mode == "ATTRIBUTES" and filter != "NONE":
        undo = {"OCTAHEDRAL": _octahedral, "QUATERNION": _quaternion, "COLOR": _color}[filter]
        rows = undo(rows.view(f"<i{stride // 4}"))
    return rows.reshape(-1).view(np.uint8).data


def _exponential(words: np.ndarray) -> np.ndarray:
    """A signed exponent of 8 bits, over a signed mantissa of 24."""
    return np.ldexp(((words << 8) >> 8).astype("<f4"), words >> 24)


def _octahedral(rows: np.ndarray) -> np.ndarray:
    """x, y, the number that stands for 1, and a fourth that is kept."""
    vectors = unfold_octahedron(rows[:, :2].astype(np.float64), rows[:, 2:3])
    return np.hstack([_rounded(vectors, rows.dtype), rows[:, 3:]])


def _quaternion(rows: np.ndarray) -> np.ndarray:
    """The three smallest components, then their scale, whose low bits place the largest."""
    x, y, z = (rows[:, :3] / ((rows[:, 3:] | 3) * np.sqrt(2.0))).T
    largest = np.sqrt(np.maximum(1.0 - x * x - y * y - z * z, 0.0))
    order = (np.arange(4) - (rows[:, 3:] & 3)) % 4
    return _rounded(np.take_along_axis(np.column_stack([largest, x, y, z]), order, 1), rows.dtype)


def _color(rows: np.ndarray) -> np.ndarray:
    """Y, Co, Cg, and alpha under a leading 1 that tells how many bits each has."""
    unsigned = rows.view(f"<u{rows.itemsize}")
    (luma, alpha), (orange, green) = unsigned[:, ::3].T.astype(int), rows[:, 1:3].T.astype(int)
    one = (1 << np.frexp(alpha | 1)[1]) - 1
    alpha = ((alpha << 1) & one) | (alpha & 1)
    colors = np.column_stack([luma + orange - green, luma + green, luma - orange - green, alpha])
    return _rounded(colors / one[:, None], unsigned.dtype)


def _rounded(values: Array, dtype: np.dtype) -> np.ndarray:
    """As normalised integers."""
    limits = np.iinfo(dtype)
    whole = np.trunc(values * limits.max + np.copysign(0.5, values))
    return whole.clip(limits.min, limits.max).astype(dtype)
