"""How far an image may stray from the expected one."""

import math
from dataclasses import dataclass
from fractions import Fraction

from rastercli.core.errors import RasterError


@dataclass(frozen=True)
class Tolerance:
    """A limit that is None was not given. With none given, images must be equal."""

    max_delta: float | None = None
    max_pixels: int | str | None = None  # a count, or a share such as "0.5%"
    max_flip: float | None = None

    def __post_init__(self) -> None:
        _check_number("max-delta", self.max_delta, math.inf, "of 0 or more")
        _check_number("max-flip", self.max_flip, 1.0, "from 0 to 1")
        if self.max_pixels is not None:
            _count(self.max_pixels, total=0)

    @property
    def delta(self) -> float:
        """The largest error at which a pixel does not yet differ."""
        return self.max_delta or 0.0

    def over(self, other: "Tolerance") -> "Tolerance":
        """These limits, and the other's wherever these say nothing."""
        return Tolerance(
            other.max_delta if self.max_delta is None else self.max_delta,
            other.max_pixels if self.max_pixels is None else self.max_pixels,
            other.max_flip if self.max_flip is None else self.max_flip,
        )

    def allowed_pixels(self, total: int) -> int:
        """How many of `total` pixels may differ."""
        if self.max_pixels is not None:
            return _count(self.max_pixels, total)
        # A perceptual limit on its own would mean nothing if every pixel had to match too.
        perceptual_only = self.max_flip is not None and self.max_delta is None
        return total if perceptual_only else 0

    def allows_anything(self, total: int, white: int) -> bool:
        """Of images with so many pixels. A `white` of 1 is that of numbers with no bound."""
        any_pixels = self.allowed_pixels(total) >= total or 1 < white <= self.delta
        return any_pixels and self.max_flip in (None, 1)


def _check_number(name: str, value: object, most: float, span: str) -> None:
    if value is None:
        return
    if not (isinstance(value, int | float) and math.isfinite(value) and 0 <= value <= most):
        raise RasterError(f"{name} cannot be {value!r}; give a number {span}")


def _count(limit: int | str, total: int) -> int:
    text = str(limit).strip()
    try:
        number = float(text.removesuffix("%"))
    except ValueError:
        number = math.nan
    if text.endswith("%") and 0 <= number <= 100:
        # In floating point, 0.57% of 10,000 would come to 56.
        return math.floor(Fraction(str(number)) * total / 100)
    if not text.endswith("%") and number >= 0 and number.is_integer():
        return int(number)
    raise RasterError(
        f"max-pixels cannot be {limit!r}; give a whole number such as 20, or a share such as 0.5%"
    )
