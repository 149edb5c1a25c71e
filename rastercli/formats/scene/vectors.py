"""Rules for short lists of a fixed length: vectors, sizes and matrices."""

import re
from itertools import pairwise
from typing import Any

from rastercli.core import limits
from rastercli.core.classes import dataclass
from rastercli.core.errors import RasterError
from rastercli.formats.scene.reading import At, Definitions, Rule, Schema, is_list
from rastercli.formats.scene.scalars import ANY, Number, is_number, pattern
from rastercli.formats.scene.yaml_text import DECIMAL_COMMA
from rastercli.scene.tree import place_of

_SIZE_TEXT = r" *([0-9]{1,20}) *[xX×] *([0-9]{1,20}) *"  # noqa: RUF001
_AFFINE_ROW = (0.0, 0.0, 0.0, 1.0)
_AFFINE_TOLERANCE = 1e-5  # a matrix inverted in float32 is this far off


def mixes_commas(value: Any) -> bool:
    """Whether a list was typed as `[0,5, 1]`: one comma bare between digits, another spaced."""
    bare = spaced = False
    for index, (left, right) in enumerate(pairwise(value)):
        if type(left) is not int:
            continue
        first, second = place_of(value, index), place_of(value, index + 1)
        if first and second and first.column and second.column:
            tight = second.column - first.column == len(f"{left},")
            bare |= tight and type(right) is int
            spaced |= second.column - first.column == len(f"{left}, ")
    return bare and spaced


@dataclass(frozen=True)
class Fixed(Rule):
    """A list of `length` values. With `or_one`, a single value stands for them all."""

    length: int
    item: Rule = ANY
    or_one: bool = False
    noun: str = "numbers"

    def read(self, value: Any, at: At) -> tuple[Any, ...]:
        if not is_list(value):
            if self.or_one:
                return (self.item.read(value, at),) * self.length
            remedy = "put them in [ ]" if isinstance(value, str) and "," in value else None
            raise at.mismatch(self._expected(), value, remedy)
        if len(value) != self.length:
            raise at.mismatch(self._expected(), value, self._length_remedy(value))
        if self.item is ANY and all(type(v) in (int, float) and abs(v) <= ANY.high for v in value):
            return tuple(map(float, value))  # the usual case, which needs no places
        return tuple(self.item.read(v, at.child(value, i)) for i, v in enumerate(value))

    def _expected(self) -> str:
        return f"{'one value or ' * self.or_one}a list of {self.length} {self.noun}"

    def _length_remedy(self, value: Any) -> str | None:
        if any(isinstance(item, str) and " " in item for item in value):
            return "put commas between them"
        short = self.length < len(value) <= 2 * self.length
        if short and any(type(a) is type(b) is int and b >= 0 for a, b in pairwise(value)):
            return DECIMAL_COMMA
        return None

    def schema(self, definitions: Definitions) -> Schema:
        item = self.item.schema(definitions)
        array = {"type": "array", "items": item, "minItems": self.length, "maxItems": self.length}
        return {"anyOf": [item, array]} if self.or_one else array


VECTOR = Fixed(3)


class Direction(Rule):
    def read(self, value: Any, at: At) -> tuple[float, ...]:
        if not any(vector := VECTOR.read(value, at)):
            raise at.error("[0, 0, 0] points nowhere; give a direction, such as [0, -1, 0]")
        return vector

    def schema(self, definitions: Definitions) -> Schema:
        return VECTOR.schema(definitions) | {"not": {"const": [0, 0, 0]}}


class AffineMatrix(Rule):
    rows = Fixed(4, Fixed(4), noun="rows of 4 numbers")

    def read(self, value: Any, at: At) -> tuple[Any, ...]:
        *upper, last = self.rows.read(value, at)
        if any(abs(a - b) > _AFFINE_TOLERANCE for a, b in zip(last, _AFFINE_ROW, strict=True)):
            raise at.child(value, len(upper)).error(
                "the last row must be [0, 0, 0, 1]; the translation goes in the last column, so "
                "this matrix may need transposing"
            )
        return (*upper, _AFFINE_ROW)

    def schema(self, definitions: Definitions) -> Schema:
        near = [Number(n - _AFFINE_TOLERANCE, n + _AFFINE_TOLERANCE) for n in _AFFINE_ROW]
        row = self.rows.item.schema(definitions)
        last = row | {"prefixItems": [number.schema(definitions) for number in near]}
        return self.rows.schema(definitions) | {"prefixItems": [row, row, row, last]}


class PoseMatrix(AffineMatrix):
    """A camera's, which may leave out the last row, as [R | t] does."""

    upper = Fixed(3, Fixed(4))

    def read(self, value: Any, at: At) -> tuple[Any, ...]:
        if is_list(value) and len(value) == 3:
            return (*self.upper.read(value, at), _AFFINE_ROW)
        return super().read(value, at)

    def schema(self, definitions: Definitions) -> Schema:
        return super().schema(definitions) | {"minItems": 3}


class Size(Rule):
    """[width, height], or WxH as on the command line."""

    sides = Fixed(2, Number(1, limits.IMAGE_SIDE, whole=True))

    def read(self, value: Any, at: At) -> tuple[int, int]:
        if isinstance(value, str):
            if not (match := re.fullmatch(_SIZE_TEXT, value)):
                raise at.mismatch("a width and a height, such as 1280x720", value)
            value = [int(side) for side in match.groups()]
        for side in value if is_list(value) else ():
            if is_number(side) and side > limits.IMAGE_SIDE:
                raise _too_large(at)
        width, height = self.sides.read(value, at)
        return width, height

    def schema(self, definitions: Definitions) -> Schema:
        return {"anyOf": [self.sides.schema(definitions), pattern(_SIZE_TEXT)]}


def _too_large(at: At) -> RasterError:
    return at.error(f"the limit is {limits.IMAGE_SIDE:,} pixels a side; choose a smaller size")
