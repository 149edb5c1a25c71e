"""Accessors as arrays: interleaved, sparse or quantised."""

import numpy as np

from rastercli.formats.gltf import schema
from rastercli.formats.gltf.document import Document
from rastercli.formats.source import quoted

_COMPONENTS = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5124: "<i4", 5125: "<u4"}
_FLOAT = "<f4"
_WIDTHS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4, "MAT4": 16}
_LONGEST_VECTOR = 4


class Accessors:
    def __init__(self, document: Document) -> None:
        self._document = document
        self._arrays: dict[int, np.ndarray] = {}

    def read(
        self, index: int, use: str, types: tuple[str, ...], rows: int | None = None
    ) -> np.ndarray:
        """Rows x components, not to be changed. Normalised integers come as floats."""
        document, name = self._document, f"accessors[{index}]"
        accessor = document.item(document.gltf.accessors, index, "accessors")
        if accessor.type not in types:
            raise document.error(
                f"{name} is {quoted(accessor.type)}, but {use} must be {' or '.join(types)}"
            )
        if rows is not None and accessor.count != rows:
            raise document.error(f"{name} has {accessor.count:,} values, but {use} needs {rows:,}")
        if index not in self._arrays:
            self._arrays[index] = self._decode(accessor, name)
        return self._arrays[index]

    def check_range(self, values: np.ndarray, name: str, end: int) -> None:
        """That they are whole numbers below `end`."""
        if values.dtype.kind == "f":
            raise self._document.error(f"{name} holds indices, so must not be of floats")
        if (bad := (values < 0) | (values >= end)).any():
            raise self._document.error(
                f"index {values[bad][0]} in {name} is out of range: it must be below {end:,}"
            )

    def _decode(self, accessor: schema.Accessor, name: str) -> np.ndarray:
        dtype = np.dtype(_COMPONENTS.get(accessor.component_type, _FLOAT))
        shape = accessor.count, _WIDTHS[accessor.type]
        values = None
        if accessor.buffer_view is not None:
            values = self._strided(accessor.buffer_view, accessor.byte_offset, shape, dtype, name)
        self._document.spend(accessor.count * max(shape[1] // _LONGEST_VECTOR, 1), name)
        if values is None:
            values = np.zeros(shape, dtype)
        if sparse := accessor.sparse:
            where, what = sparse.indices, sparse.values
            index_type = np.dtype(_COMPONENTS[where.component_type])
            rows = self._strided(
                where.buffer_view, where.byte_offset, (sparse.count, 1), index_type, name
            )
            self.check_range(rows, name, accessor.count)
            values = values.copy()
            values[rows[:, 0]] = self._strided(
                what.buffer_view, what.byte_offset, (sparse.count, shape[1]), dtype, name
            )
        if accessor.normalized and dtype.kind != "f":
            return np.maximum(values / np.iinfo(dtype).max, -1.0)
        return values

    def _strided(
        self, view: int, offset: int, shape: tuple[int, int], dtype: np.dtype, name: str
    ) -> np.ndarray:
        data, (count, width) = self._document.view(view), shape
        if count == 0:
            return np.zeros(shape, dtype)
        row_bytes = width * dtype.itemsize
        stride = self._document.gltf.buffer_views[view].byte_stride or row_bytes
        if stride < row_bytes:
            raise self._document.error(f"the values of {name} are wider than their byteStride")
        if offset + stride * (count - 1) + row_bytes > len(data):
            raise self._document.error(
                f"{name} claims {count:,} values, which run past the {len(data):,} bytes of "
                f"bufferViews[{view}]"
            )
        return np.ndarray(shape, dtype, data, offset, (stride, dtype.itemsize))
