"""A PLY file's elements, as a column for each property.

ASCII is first turned into float64 values, and then read as if it were binary.
"""

import re
import struct
from array import array
from itertools import islice
from typing import NamedTuple

import numpy as np

from rastercli.core.errors import RasterError, Where
from rastercli.formats.ply.header import Element, Header
from rastercli.formats.source import Source, parse_words
from rastercli.mesh.polygons import ranks

_TEXT_AT_ONCE = 1 << 20
_WORD = re.compile(rb"\S+")
_SPACE = re.compile(rb"\s|\Z")
_TEXT_VALUE = np.dtype("f8")
_STRUCT_CODES = {"i": " bh i   q", "u": " BH I   Q", "f": "  e f   d"}  # by size in bytes


class Column(NamedTuple):
    values: np.ndarray  # of a list property, all the rows' items end to end
    sizes: np.ndarray | None  # of a list property, the items in each row
    type: str  # as the header has it
    offsets: np.ndarray | range  # of each row's first value, for `Body.where`


Table = dict[str, Column]


class _Field(NamedTuple):
    item: np.dtype
    length: np.dtype | None  # of a list


class Body:
    def __init__(self, source: Source, header: Header) -> None:
        self._source, self._header = source, header
        self._bytes = (
            self._text_values() if self._is_text else memoryview(source.data)[header.size :]
        )
        self._at = 0
        self.tables = {element.name: self._table(element) for element in header.elements}
        if self._is_text and self._at < len(self._bytes):
            source.log.warn(
                "there are more values than the header counts, and the rest were ignored",
                self.where(self._at),
            )

    @property
    def _is_text(self) -> bool:
        return self._header.byte_order is None

    def where(self, offset: int) -> Where:
        if not self._is_text:
            return self._source.path
        words = _WORD.finditer(self._source.data, self._header.size)
        word = next(islice(words, offset // _TEXT_VALUE.itemsize, None), None)
        return self._source.at(word.start() if word else len(self._source.data.rstrip()))

    def _text_values(self) -> memoryview:
        data, start, values = self._source.data, self._header.size, array("d")
        while start < len(data):
            space = _SPACE.search(data, start + _TEXT_AT_ONCE)
            stop = space.start() if space else len(data)
            values.extend(parse_words(data[start:stop].split(), self._source, start))
            start = stop
        return memoryview(values).cast("B") if values else memoryview(b"")

    def _dtype(self, name: str) -> np.dtype:
        return _TEXT_VALUE if self._is_text else np.dtype(f"{self._header.byte_order}{name}")

    def _table(self, element: Element) -> Table:
        fields = [
            _Field(self._dtype(one.type), self._dtype(one.count_type) if one.count_type else None)
            for one in element.properties
        ]
        if not fields or element.count == 0:
            return {}
        shortest_row = sum((item if count is None else count).itemsize for item, count in fields)
        if self._at + element.count * shortest_row > len(self._bytes):
            raise self._cut_short(element)
        columns = self._even_rows(element, fields) or self._uneven_rows(element, fields)
        return {
            one.name: Column(values, sizes, one.type, offsets)
            for one, (values, sizes, offsets) in zip(element.properties, columns, strict=True)
        }

    def _even_rows(self, element: Element, fields: list[_Field]) -> list[tuple] | None:
        """The usual case, where every row's lists are as long as the first row's."""
        starts, sizes, end = self._walk(element, fields, 1)
        stride, rows = end - self._at, element.count
        if self._at + rows * stride > len(self._bytes):
            return None
        columns = []
        for (item, count), start, size in zip(
            fields, starts[0].tolist(), sizes[0].tolist(), strict=True
        ):
            if count is not None:
                counts = np.ndarray(rows, count, self._bytes, start - count.itemsize, (stride,))
                if (counts != size).any():
                    return None
            values = np.ndarray((rows, size), item, self._bytes, start, (stride, item.itemsize))
            offsets = range(start, start + rows * stride, stride)
            columns.append(
                (
                    values.reshape(-1),
                    None if count is None else np.broadcast_to(size, rows),
                    offsets,
                )
            )
        self._at += rows * stride
        return columns

    def _uneven_rows(self, element: Element, fields: list[_Field]) -> list[tuple]:
        all_starts, all_sizes, self._at = self._walk(element, fields, element.count)
        columns = []
        for (item, count), starts, sizes in zip(fields, all_starts.T, all_sizes.T, strict=True):
            places = max(len(self._bytes) - item.itemsize + 1, 0)
            at_every_byte = np.ndarray(places, item, self._bytes, 0, (1,))
            values = at_every_byte[np.repeat(starts, sizes) + ranks(sizes) * item.itemsize]
            columns.append((values, None if count is None else sizes, starts))
        return columns

    def _walk(
        self, element: Element, fields: list[_Field], rows: int
    ) -> tuple[np.ndarray, np.ndarray, int]:
        """Where each field of each row starts, its number of items, and where the rows end."""
        steps = [
            (item.itemsize, None if count is None else _reader(count)) for item, count in fields
        ]
        data, at, starts, sizes = self._bytes, self._at, array("q"), array("q")
        for _ in range(rows):
            for item_bytes, reader in steps:
                size = 1
                if reader:
                    if at + reader.size > len(data):
                        raise self._cut_short(element)
                    (size,) = reader.unpack_from(data, at)
                    if not (size >= 0 and size % 1 == 0):
                        raise RasterError(
                            f"a list of '{element.name}' has the length {size:.15g}; correct it or "
                            "export the model again",
                            self.where(at),
                        )
                    at, size = at + reader.size, int(size)
                if at + size * item_bytes > len(data):
                    raise self._cut_short(element)
                starts.append(at)
                sizes.append(size)
                at += size * item_bytes
        return np.reshape(starts, (rows, -1)), np.reshape(sizes, (rows, -1)), at

    def _cut_short(self, element: Element) -> RasterError:
        return RasterError(
            f"the file is cut short: it ends before the {element.count:,} '{element.name}' rows "
            "that its header counts; copy or export it again",
            self.where(len(self._bytes)),
        )


def _reader(dtype: np.dtype) -> struct.Struct:
    order = "<" if dtype.byteorder == "|" else dtype.byteorder
    return struct.Struct(order + _STRUCT_CODES[dtype.kind][dtype.itemsize])
