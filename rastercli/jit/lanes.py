"""SIMD values for kernels: 16 lanes of one number type, which operators act on lane by lane.

A scalar beside lanes takes their type, so `x * 0.5` stays float32. Two kinds of lanes never mix
unasked: convert with the type's name, as in `Floats(column)`. These are only declarations;
backend/arithmetic.py says what code each becomes.
"""

from typing import TYPE_CHECKING, Any, Self, TypeVar

LANES = 16
EVERY_LANE = 2**LANES - 1  # as `bits_of` has them


class Mask:
    """A truth value a lane. Combine with & | ^ ~."""

    if TYPE_CHECKING:

        def __init__(self, value: bool) -> None: ...
        def __getitem__(self, lane: int) -> bool: ...
        def __and__(self, other: "Mask | bool") -> "Mask": ...
        def __invert__(self) -> "Mask": ...

        __or__ = __xor__ = __and__


class _Numbers:
    if TYPE_CHECKING:

        def __init__(self, value: "_Numbers | float") -> None: ...
        def __getitem__(self, lane: int) -> Any: ...
        def __neg__(self) -> Self: ...
        def __abs__(self) -> Self: ...
        def __add__(self, other: Self | float) -> Self: ...
        def __radd__(self, other: float) -> Self: ...
        def __sub__(self, other: Self | float) -> Self: ...
        def __rsub__(self, other: float) -> Self: ...
        def __mul__(self, other: Self | float) -> Self: ...
        def __rmul__(self, other: float) -> Self: ...
        def __truediv__(self, other: Self | float) -> Self: ...
        def __rtruediv__(self, other: float) -> Self: ...
        def __and__(self, other: Self | int) -> Self: ...
        def __or__(self, other: Self | int) -> Self: ...
        def __xor__(self, other: Self | int) -> Self: ...
        def __lshift__(self, other: Self | int) -> Self: ...
        def __rshift__(self, other: Self | int) -> Self: ...
        def __rlshift__(self, other: int) -> Self: ...
        def __rrshift__(self, other: int) -> Self: ...
        def __lt__(self, other: Self | float) -> Mask: ...
        def __le__(self, other: Self | float) -> Mask: ...
        def __gt__(self, other: Self | float) -> Mask: ...
        def __ge__(self, other: Self | float) -> Mask: ...
        def __eq__(self, other: Self | float) -> Mask: ...  # type: ignore[override]
        def __ne__(self, other: Self | float) -> Mask: ...  # type: ignore[override]


class Floats(_Numbers):
    """float32 lanes."""


class Doubles(_Numbers):
    """float64 lanes."""


class Ints(_Numbers):
    """int32 lanes. From floats it truncates, and the value must fit: clamp first."""


class Longs(_Numbers):
    """int64 lanes."""


class Vec3:
    """Three lanes values of one type: a point, a direction or a colour in each lane."""

    if TYPE_CHECKING:
        x: Any
        y: Any
        z: Any

        def __init__(
            self, x: _Numbers | float, y: _Numbers | float, z: _Numbers | float
        ) -> None: ...
        def __neg__(self) -> "Vec3": ...
        def __add__(self, other: "Vec3 | _Numbers | float") -> "Vec3": ...

        __sub__ = __mul__ = __truediv__ = __radd__ = __rsub__ = __rmul__ = __add__


T = TypeVar("T")


def only_in_kernels() -> Any:
    raise TypeError("this function exists only inside kernels")


def select(mask: Mask | bool, if_true: Any, if_false: Any) -> Any:
    """Choose in each lane. Between two scalars it gives Floats or Ints."""
    return only_in_kernels()


def minimum(a: Any, b: Any) -> Any:
    """Of lanes or scalars. It is b where a is NaN, so a limit given second also removes NaN."""
    return only_in_kernels()


def maximum(a: Any, b: Any) -> Any:
    """Of lanes or scalars. It is b where a is NaN."""
    return only_in_kernels()


def sqrt(x: T) -> T:
    return only_in_kernels()


def floor(x: T) -> T:
    return only_in_kernels()


def rint(x: T) -> T:
    """The nearest whole number; halves go to the even one."""
    return only_in_kernels()


def lane_numbers() -> Ints:
    """0, 1, ... 15."""
    return only_in_kernels()


def in_doubles(vector: Vec3) -> Vec3:
    return only_in_kernels()


def in_floats(vector: Vec3) -> Vec3:
    return only_in_kernels()


def permute(table: T, lanes: Ints) -> T:
    """`table[lane]` for each of the lanes given: a table of 32-bit values, in registers."""
    return only_in_kernels()


def lanes_in(mask: Mask) -> Ints:
    """The numbers of the lanes that are set, in order, and then zeros."""
    return only_in_kernels()


def least(x: Floats) -> float:
    """Of the lanes, none of which may be NaN."""
    return only_in_kernels()


def any_of(mask: Mask) -> bool:
    return only_in_kernels()


def all_of(mask: Mask) -> bool:
    return only_in_kernels()


def bits_of(mask: Mask) -> int:
    """Lane i as bit i."""
    return only_in_kernels()


def mask_of(bits: int) -> Mask:
    return only_in_kernels()


def count_bits(bits: int) -> int:
    return only_in_kernels()


def lowest_bit(bits: int) -> int:
    """The position of the lowest set bit; 64 if there is none."""
    return only_in_kernels()


def ticks() -> int:
    """The CPU's clock, in units of its own; always 0 on a CPU other than x86 or ARM64."""
    return only_in_kernels()


def float_bits(x: Floats) -> Ints:
    return only_in_kernels()


def from_float_bits(bits: Ints) -> Floats:
    return only_in_kernels()
