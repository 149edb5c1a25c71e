"""Accessors as arrays: interleaved, sparse or quantised."""

import numpy as np

from rastercli.formats.gltf import schema
from rastercli.formats.gltf.document import Document
from rastercli.formats.source import quoted

_COMPONENTS = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5124: "<i4", 5125: "<u4"}
_DRACO = "KHR_draco_mesh_compression"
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
        count = len(self._arrays[index]) if index in self._arrays else accessor.count
        if rows is not None and count != rows:
            raise document.error(f"{name} has {count:,} values, but {use} needs {rows:,}")
        if index not in self._arrays:
            self._arrays[index] = self._decode(accessor, name)
        return self._arrays[index]

    def of(self, primitive: schema.Primitive) -> tuple["Accessors", np.ndarray | None]:
        """Those that hold a primitive's vertices, and its triangles if Draco stores them."""
        document, draco = self._document, primitive.extensions.draco
        accessors = document.gltf.accessors
        plain = document.item(accessors, primitive.attributes["POSITION"], "accessors").buffer_view
        if draco is None or (plain is not None and _DRACO not in document.gltf.extensions_required):
            return self, None
        from rastercli.formats.gltf.draco_streams import decoded_view

        decoded, name = (
            decoded_view(document, draco.buffer_view),
            f"bufferViews[{draco.buffer_view}]",
        )
        own = Accessors(document)  # primitives with different streams may name the same accessors
        for use in filter(primitive.attributes.__contains__, draco.attributes):
            accessor = document.item(accessors, index := primitive.attributes[use], "accessors")
            values = decoded.attributes.get(draco.attributes[use])
            if values is None or values.shape[1] != _WIDTHS.get(accessor.type):
                raise document.error(f"the Draco data in {name} does not hold {quoted(use)}")
            document.spend(len(values), name)
            own._arrays[index] = _in_units(values, accessor)
        return own, decoded.faces

    def check_range(self, values: np.ndarray, name: str, end: int) -> None:
        """That they are whole numbers below `end`."""
        if values.dtype.kind == "f":
            raise self._document.error(f"{name} holds indices, so must not be of floats")
        if values.size and not 0 <= int(values.min()) <= int(values.max()) < end:
            bad = (values < 0) | (values >= end)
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
        return _in_units(values, accessor)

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


def _in_units(values: np.ndarray, accessor: schema.Accessor) -> np.ndarray:
    if accessor.normalized and values.dtype.kind != "f" and accessor.component_type in _COMPONENTS:
        return np.maximum(values / np.iinfo(_COMPONENTS[accessor.component_type]).max, -1.0)
    return values
