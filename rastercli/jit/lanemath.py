"""Maths for kernels. Like portable.py it uses only + - * / and square root."""

import math
from typing import Any

from rastercli.core.color import LUMINANCE
from rastercli.core.portable import LN2
from rastercli.jit import (
    Floats,
    Ints,
    Vec3,
    float_bits,
    from_float_bits,
    kernel,
    maximum,
    minimum,
    rint,
    select,
    sqrt,
)

TINY = 1e-30  # keeps a float32 divisor from being zero

_MANTISSA_BITS, _EXPONENT_BIAS = 23, 127
_SQRT_HALF_BITS = 0x3F3504F3


@kernel
def clamp(x: Any, low: Any, high: Any) -> Any:
    """NaN becomes `low`."""
    return minimum(maximum(x, low), high)


@kernel
def lerp(a: Any, b: Any, t: Any) -> Any:
    return a + (b - a) * t


@kernel
def dot(a: Vec3, b: Vec3) -> Any:
    return a.x * b.x + a.y * b.y + a.z * b.z


@kernel
def largest(vector: Vec3) -> Any:
    return maximum(maximum(vector.x, vector.y), vector.z)


@kernel
def smallest(vector: Vec3) -> Any:
    return minimum(minimum(vector.x, vector.y), vector.z)


@kernel
def cross(a: Vec3, b: Vec3) -> Vec3:
    return Vec3(a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x)


@kernel
def normalize(vector: Vec3) -> Vec3:
    """A zero vector stays zero."""
    return vector * (1.0 / sqrt(maximum(dot(vector, vector), 1e-37)))


@kernel
def log2(x: Floats) -> Floats:
    """For positive x, to 2e-6, and exact at powers of two."""
    exponent = (float_bits(x) - _SQRT_HALF_BITS) >> _MANTISSA_BITS
    mantissa = from_float_bits(float_bits(x) - (exponent << _MANTISSA_BITS))
    t = (mantissa - 1.0) / (mantissa + 1.0)  # ln m = 2 atanh t, and |t| < 0.172
    squared = t * t
    return Floats(exponent) + t * (2 / LN2 + squared * (2 / 3 / LN2 + squared * (2 / 5 / LN2)))


@kernel
def exp2(x: Floats) -> Floats:
    """To 5e-5 of the value, and exact at whole numbers."""
    x = clamp(x, -126.0, 126.0)
    whole = rint(x)
    rest = (x - whole) * LN2
    series = 1.0 + rest * (1.0 + rest * (1 / 2 + rest * (1 / 6 + rest * (1 / 24))))
    return series * from_float_bits((Ints(whole) + _EXPONENT_BIAS) << _MANTISSA_BITS)


@kernel
def cos_turns(turns: Floats) -> Floats:
    """cos(2 pi turns), to 4e-6."""
    x = (0.25 - abs(turns - rint(turns))) * (2 * math.pi)  # whose sine it is
    s = x * x
    return x * (1.0 + s * (-1 / 6 + s * (1 / 120 + s * (-1 / 5040 + s * (1 / 362880)))))


@kernel
def atan2(y: Floats, x: Floats) -> Floats:
    """To 1e-5 radians (Abramowitz and Stegun, 4.4.47)."""
    ratio = minimum(abs(x), abs(y)) / maximum(maximum(abs(x), abs(y)), TINY)
    s = ratio * ratio
    angle = ratio * (0.999866 + s * (-0.3302995 + s * (0.180141 + s * (-0.085133 + s * 0.0208351))))
    angle = select(abs(y) > abs(x), math.pi / 2 - angle, angle)
    angle = select(x < 0.0, math.pi - angle, angle)
    return select(y < 0.0, -angle, angle)


@kernel
def _sine_of_turns(turns: Floats) -> Floats:
    x = turns - rint(turns)
    x = select(abs(x) > 0.25, select(x > 0.0, 0.5, -0.5) - x, x) * (2 * math.pi)
    s = x * x
    return x * (1.0 + s * (-1 / 6 + s * (1 / 120 + s * (-1 / 5040 + s * (1 / 362880)))))


@kernel
def sin_cos_of_turns(turns: Floats) -> tuple[Floats, Floats]:
    """To 4e-6."""
    return _sine_of_turns(turns), _sine_of_turns(turns + 0.25)


@kernel
def perpendiculars(unit: Vec3) -> tuple[Vec3, Vec3]:
    """Two that complete an orthonormal basis (Duff and others, 2017)."""
    sign = select(unit.z < 0.0, -1.0, 1.0)
    a = -1.0 / (sign + unit.z)
    b = unit.x * unit.y * a
    first = Vec3(1.0 + sign * unit.x * unit.x * a, sign * b, -sign * unit.x)
    return first, Vec3(b, sign + unit.y * unit.y * a, -unit.y)


@kernel
def luminance(color: Vec3) -> Floats:
    return color.x * LUMINANCE[0] + color.y * LUMINANCE[1] + color.z * LUMINANCE[2]
