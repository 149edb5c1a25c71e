"""The outcome for one image, and how a pair of images is judged."""

from dataclasses import dataclass, replace
from enum import StrEnum
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from rastercli.golden.metrics import Difference, measure
from rastercli.golden.pixels import has_codes, size_of
from rastercli.golden.tolerance import Tolerance

_MIXED_KINDS = (
    "a float image is compared with an integer one as stored, with no sRGB curve between them; "
    "if one is linear, save both in one format"
)


class Status(StrEnum):
    """In the order in which reports list them."""

    FAILED = "failed"
    MISSING = "missing"  # one of the two images does not exist
    ERROR = "error"  # bad input: nothing could be compared
    UPDATED = "updated"
    CREATED = "created"
    UNUSED = "unused"  # a golden file that no scene makes
    PASSED = "passed"

    @property
    def is_failure(self) -> bool:
        return self in (Status.FAILED, Status.MISSING, Status.ERROR)


class Owner(NamedTuple):
    """What the actual image shows at some of the differing pixels. Id 0 is the background."""

    id: int
    object: str | None
    part: str | None
    pixels: int


class FactChange(NamedTuple):
    fact: str  # a key of `raster info`
    expected: Any
    actual: Any
    text: str  # both values, for a person


@dataclass(frozen=True, eq=False)
class Result:
    name: str
    status: Status
    message: str = ""  # what the numbers cannot say
    tolerance: Tolerance = Tolerance()  # noqa: RUF009 (frozen)
    broken_limits: tuple[str, ...] = ()  # of size, max-delta, max-pixels, max-flip and facts
    difference: Difference | None = None
    expected_path: Path | None = None
    actual_path: Path | None = None
    expected: np.ndarray | None = None
    actual: np.ndarray | None = None
    owners: tuple[Owner, ...] = ()  # most pixels first
    actual_facts: dict[str, Any] | None = None  # in place of images
    changed_facts: tuple[FactChange, ...] = ()
    warnings: tuple[str, ...] = ()
    seconds: float = 0.0

    def without_images(self) -> "Result":
        """What is worth keeping until the end of a long run."""
        return replace(self, expected=None, actual=None, actual_facts=None)


def judge(name: str, expected: np.ndarray, actual: np.ndarray, tolerance: Tolerance) -> Result:
    result = Result(name, Status.FAILED, tolerance=tolerance, expected=expected, actual=actual)
    if size_of(expected) != size_of(actual):
        message = "sizes differ: expected {} x {}, got {} x {}"
        sizes = (*size_of(expected), *size_of(actual))
        return replace(result, message=message.format(*sizes), broken_limits=("size",))
    difference = measure(expected, actual, tolerance.delta)
    if tolerance.max_flip is not None:
        from rastercli.golden.flip import mean_flip

        flip = mean_flip(expected, actual) if difference.changed else 0.0
        difference = replace(difference, flip=flip)
    broken = _broken_limits(difference, tolerance)
    status = Status.FAILED if broken else Status.PASSED
    if broken and has_codes(expected) != has_codes(actual):
        result = replace(result, warnings=(_MIXED_KINDS,))
    return replace(result, status=status, broken_limits=broken, difference=difference)


def _broken_limits(difference: Difference, tolerance: Tolerance) -> tuple[str, ...]:
    broken = []
    if difference.differing > tolerance.allowed_pixels(difference.total):
        broken.append("max-delta" if tolerance.max_pixels is None else "max-pixels")
    if (difference.flip or 0.0) > (tolerance.max_flip or 0.0):
        broken.append("max-flip")
    return tuple(broken)
