"""Rules for the long lists of an inline mesh.

A sound list becomes an array in one step. Any other is read row by row, which finds the line of
the first fault.
"""

from itertools import chain, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rastercli.core.classes import dataclass
from rastercli.core.color import srgb_to_linear
from rastercli.core.limits import LARGEST
from rastercli.core.portable import Array
from rastercli.formats.scene.colors import COLOR, read_srgb
from rastercli.formats.scene.reading import At, Definitions, Rule, Schema, is_list
from rastercli.formats.scene.scalars import NUMBER_TYPES, Number
from rastercli.formats.scene.vectors import Fixed

INDEX = Number(0, np.iinfo(np.int32).max, whole=True)
_BLOCK_ROWS = 4096


def numeric_array(value: Any, at: At, dimensions: int = 2) -> np.ndarray | None:
    """The list as an array, if it is a regular one of numbers."""
    if not is_list(value):
        raise at.mismatch("a list", value)
    if not isinstance(value, np.ndarray):
        try:
            types = set(map(type, chain.from_iterable(value) if dimensions > 1 else value))
            # Left to itself, NumPy would take true for 1, and make every number as wide as a word.
            if bool in types or not all(issubclass(kind, NUMBER_TYPES) for kind in types):
                return None
            value = np.array(value)
        except (TypeError, ValueError, OverflowError):
            return None
    return np.asarray(value) if value.dtype.kind in "iuf" and value.ndim == dimensions else None


def _first_row_outside(array: np.ndarray, low: float, high: float) -> int | None:
    if not array.size or (low <= float(array.min()) and float(array.max()) <= high):
        return None
    numbers = array.astype(np.float64).reshape(len(array), -1)
    return int(np.argmin(((low <= numbers) & (numbers <= high)).all(axis=1)))


@dataclass(frozen=True)
class Rows(Rule):
    """One row of `width` numbers a vertex."""

    width: int

    def read(self, value: Any, at: At) -> Array:
        row, array = Fixed(self.width), numeric_array(value, at)
        if array is None or array.shape[1] != self.width:
            rows = [row.read(item, at.child(value, index)) for index, item in enumerate(value)]
            return np.array(rows, np.float64).reshape(-1, self.width)
        if (bad := _first_row_outside(array, -LARGEST, LARGEST)) is not None:
            row.read(value[bad], at.child(value, bad))
        return np.array(array, np.float64, order="C")

    def schema(self, definitions: Definitions) -> Schema:
        return {"type": "array", "items": Fixed(self.width).schema(definitions)}


class VertexColors(Rule):
    def read(self, value: Any, at: At) -> Array:
        array = numeric_array(value, at)
        if array is not None and array.dtype == np.uint8:  # the type itself says 0 to 255
            array = array / np.iinfo(np.uint8).max
        if array is None or array.shape[1] not in (3, 4):
            colors = [read_srgb(item, at.child(value, index)) for index, item in enumerate(value)]
            array = np.array(colors).reshape(-1, 4)
        elif (bad := _first_row_outside(array, 0, 1)) is not None:
            read_srgb(value[bad], at.child(value, bad))
        rgba = np.ones((len(array), 4))
        rgba[:, : array.shape[1]] = array
        rgba[:, :3] = _decode(rgba[:, :3])
        return rgba

    def schema(self, definitions: Definitions) -> Schema:
        return {"type": "array", "items": COLOR.schema(definitions)}


def _decode(srgb: Array) -> Array:
    """In blocks that fit the cache, since the portable curve makes many passes."""
    blocks = np.array_split(srgb, len(srgb) // _BLOCK_ROWS + 1)
    return np.concatenate([srgb_to_linear(block) for block in blocks])


@dataclass(frozen=True)
class Indices(Rule):
    """Rows of `fewest` or more vertex numbers, or with None a flat list of them."""

    fewest: int | None

    def read(self, value: Any, at: At) -> NDArray[np.int32] | list[list[int]]:
        array = numeric_array(value, at, 2 if self.fewest else 1)
        if (
            array is not None
            and (not self.fewest or array.shape[1] >= self.fewest)
            and _first_row_outside(array, INDEX.low, INDEX.high) is None
            and (array.dtype.kind != "f" or (array == np.rint(array)).all())
        ):
            return np.array(array, np.int32, order="C")
        read = self._row if self.fewest else INDEX.read
        return [read(item, at.child(value, index)) for index, item in enumerate(value)]

    def _row(self, row: Any, at: At) -> list[int]:
        if not is_list(row) or len(row) < (self.fewest or 0):
            raise at.mismatch(f"a list of {self.fewest} or more vertex numbers", row)
        if all(type(index) is int and 0 <= index <= INDEX.high for index in row):
            return list(row)
        return [INDEX.read(index, at) for index in row]

    def schema(self, definitions: Definitions) -> Schema:
        item = INDEX.schema(definitions)
        if self.fewest:
            item = {"type": "array", "items": item, "minItems": self.fewest}
        return {"type": "array", "items": item}


def first_index_past(indices: Any, count: int) -> tuple[int, int] | None:
    """The first row that names a vertex beyond the `count` there are, and that vertex."""
    if isinstance(indices, np.ndarray):
        row = _first_row_outside(indices, 0, count - 1)
    else:
        row = next((i for i, item in enumerate(indices) if _largest(item) >= count), None)
    return None if row is None else (row, int(np.max(indices[row])))


def _largest(item: list[int] | int) -> int:
    return max(item) if isinstance(item, list) else item


def segments(lines: Any) -> NDArray[np.int32]:
    """Lines of two or more vertices, as N x 2."""
    if isinstance(lines, np.ndarray):
        return np.stack([lines[:, :-1], lines[:, 1:]], axis=-1).reshape(-1, 2)
    return np.array([pair for line in lines for pair in pairwise(line)], np.int32)
