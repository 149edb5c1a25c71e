"""Maths that gives the same bits on every CPU.

BLAS and the platform's sin, exp, log and pow differ from machine to machine in their last bits.
These use only + - * / and square root, which IEEE 754 fixes, in a fixed order. All take and
return float64, and work element by element on arrays.
"""

import math
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Numbers = list[float]

LN2 = 0.6931471805599453

_FEW, _SMALL = 8, 32  # numbers
_SQRT_HALF = math.sqrt(0.5)
_EXP_DIVISORS = tuple(float(n) for n in range(14, 0, -1))
_ATANH_TERMS = tuple(1.0 / n for n in range(23, 0, -2))
_NEXT, _LAST = np.array([1, 2, 0]), np.array([2, 0, 1])


def sin_cos(degrees: ArrayLike) -> tuple[Array, Array]:
    """Sine and cosine, exact at multiples of 90 degrees."""
    degrees = np.fmod(np.asarray(degrees, np.float64), 360.0)
    quarters = np.rint(degrees / 90.0)
    x = (degrees - 90.0 * quarters) * (math.pi / 180.0)
    sine, cosine = _of_each(partial(_taylor, 1), x) * x, _of_each(partial(_taylor, -1), x)
    turn = quarters.astype(np.int64) % 4
    return (
        np.choose(turn, [sine, cosine, -sine, -cosine]) + 0.0,
        np.choose(turn, [cosine, -sine, -cosine, sine]) + 0.0,
    )


def _taylor(side: int, x: Any) -> Any:
    """From the inside out: sin x / x for a side of 1, and cos x for -1."""
    series = 1.0
    for n in range(18, 0, -2):
        series = 1.0 - series * x * x / (n * (n + side))
    return series


@lru_cache(16)
def tan(degrees: float) -> float:
    sine, cosine = sin_cos(degrees)
    return float(sine / cosine)


def arctan(x: ArrayLike) -> Array:
    """In degrees, for x from -1 to 1."""
    x = np.asarray(x, np.float64)
    for _ in range(2):  # halve the angle
        x = x / (1.0 + np.sqrt(1.0 + x * x))
    series, square = np.zeros_like(x), x * x
    for n in range(23, 0, -2):
        series = 1.0 / n - series * square
    return x * series * (4.0 * 180.0 / math.pi)


def exp2(x: ArrayLike) -> Array:
    x = np.clip(np.asarray(x, np.float64), -1100.0, 1023.0)
    whole = np.rint(x)
    return np.ldexp(_of_each(_exp_series, (x - whole) * LN2), whole.astype(np.int32))


def _exp_series(x: Any) -> Any:
    series = 1.0
    for n in _EXP_DIVISORS:
        series = 1.0 + series * x / n
    return series


def log2(x: ArrayLike) -> Array:
    """For positive x. Exact at powers of two."""
    mantissa, exponent = np.frexp(np.asarray(x, np.float64))
    low = mantissa < _SQRT_HALF
    mantissa = np.where(low, 2.0 * mantissa, mantissa)
    t = (mantissa - 1.0) / (mantissa + 1.0)
    return (exponent - low) + _of_each(_log2_series, t)


def _log2_series(t: Any) -> Any:
    series = 0.0
    for term in _ATANH_TERMS:  # ln m = 2 atanh t
        series = term + series * t * t
    return 2.0 * t * series / LN2


def _of_each(series: Callable[[Any], Any], x: Array) -> Array:
    """Python's floats round as NumPy's do, and a few of them are far quicker."""
    if x.size > _FEW:
        return series(x)
    return np.array([series(one) for one in x.ravel().tolist()]).reshape(x.shape)


def power(x: ArrayLike, exponent: float) -> Array:
    """x to a positive power; 0 where x is not positive."""
    x = np.asarray(x, np.float64)
    return np.where(x > 0.0, exp2(log2(np.where(x > 0.0, x, 1.0)) * exponent), 0.0)


def scalar_power(x: float, exponent: float) -> float:
    """The bits of `power` for one positive number, in a tenth of the time."""
    mantissa, octave = math.frexp(x)
    if mantissa < _SQRT_HALF:
        mantissa, octave = 2.0 * mantissa, octave - 1
    octaves = (octave + _log2_series((mantissa - 1.0) / (mantissa + 1.0))) * exponent
    whole = round(octaves)
    return math.ldexp(_exp_series((octaves - whole) * LN2), whole)


def dot(a: ArrayLike, b: ArrayLike) -> Array:
    """Dot product over the last axis."""
    a, b = np.asarray(a, np.float64), np.asarray(b, np.float64)
    if a.ndim == b.ndim == 1 and len(a) == len(b) == 3:
        return np.array(_dot(a.tolist(), b.tolist()))[()]
    # For a few numbers, NumPy's calls cost more than its loops.
    if max(a.size, b.size) <= _SMALL and a.shape[-1] == b.shape[-1]:
        return np.add.accumulate(a * b, axis=-1)[..., -1].copy()[()]
    total = a[..., 0] * b[..., 0]
    for axis in range(1, a.shape[-1]):
        total = total + a[..., axis] * b[..., axis]
    return total


def _dot(a: Numbers, b: Numbers) -> float:
    """Of one pair. Python's floats round as NumPy's do, and a few of them are far quicker."""
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def _cross(a: Numbers, b: Numbers) -> Numbers:
    return [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]


def cross(a: Array, b: Array) -> Array:
    """Over the last axis. `np.cross` takes ten times as long on one pair of vectors."""
    if a.ndim == b.ndim == 1 and a.dtype == b.dtype == np.float64:
        return np.array(_cross(a.tolist(), b.tolist()))
    return a[..., _NEXT] * b[..., _LAST] - a[..., _LAST] * b[..., _NEXT]


def length(vectors: ArrayLike) -> Array:
    return np.sqrt(dot(vectors, vectors))


def normalize(vectors: ArrayLike) -> Array:
    """Unit vectors along the last axis. A zero vector stays zero."""
    vectors = np.asarray(vectors, np.float64)
    if vectors.shape == (3,):
        squared = _dot(numbers := vectors.tolist(), numbers)
        return vectors / (math.sqrt(squared) if squared > 0.0 else 1.0)
    lengths = length(vectors)[..., None]
    return vectors / np.where(lengths > 0.0, lengths, 1.0)


def matmul(a: Array, b: Array) -> Array:
    """`a @ b` for matrices, or stacks of them."""
    return dot(a[..., :, None, :], b.swapaxes(-1, -2)[..., None, :, :])


def transform_points(matrix: Array, points: ArrayLike) -> Array:
    """Points (... x 3) under an affine 4 x 4 matrix."""
    points = np.asarray(points, np.float64)
    return dot(matrix[..., :3, :3], points[..., None, :]) + matrix[..., :3, 3]


def cofactors(matrix: Array) -> Array:
    """The upper 3 x 3's inverse transpose times its determinant, which exists even when flat."""
    return cross(matrix[..., _NEXT, :3], matrix[..., _LAST, :3])


def determinant(matrix: Array) -> Array:
    """Of the upper 3 x 3. Negative where the transform mirrors."""
    if matrix.ndim == 2 and matrix.dtype == np.float64:
        first, second, third = matrix[:3].tolist()
        return np.array(_dot(first, _cross(second, third)))[()]
    return dot(matrix[..., 0, :3], cofactors(matrix)[..., 0, :])


def invert_affine(matrix: Array) -> Array:
    rows = matrix[:3].tolist()
    columns = [_cross(rows[at - 2], rows[at - 1]) for at in range(3)]
    linear = (np.array(columns).T / _dot(rows[0], columns[0])).tolist()
    shift = [row[3] for row in rows]
    return np.array([*([*row, -_dot(row, shift)] for row in linear), [0.0, 0.0, 0.0, 1.0]])


def unfold_octahedron(points: Array, one: ArrayLike) -> Array:
    """Unit vectors, from N x 2 points in the square from -`one` to `one`. Its middle is +Z."""
    z = one - np.abs(points[:, :1]) - np.abs(points[:, 1:])
    return normalize(np.hstack([points - np.copysign(np.maximum(-z, 0.0), points), z]))
