"""COLLADA's primitives, and the arrays that their inputs name."""

from functools import cache

import numpy as np

from rastercli.formats.collada.document import Document
from rastercli.formats.draft import Faces
from rastercli.formats.vertex_colors import full_scale, linear_colors
from rastercli.formats.xml_tree import Element
from rastercli.mesh.build import with_alpha
from rastercli.mesh.mesh import LINE, TRIANGLE, Attribute

PRIMITIVES = {
    **dict.fromkeys(("triangles", "polylist", "polygons", "trifans", "tristrips"), TRIANGLE),
    **dict.fromkeys(("lines", "linestrips"), LINE),
}
_LEAST_WIDTHS = {"POSITION": 3, "NORMAL": 3, "TEXCOORD": 2, "COLOR": 3}


class Geometry:
    def __init__(self, document: Document) -> None:
        self._document = document
        self._table = cache(self._read_table)

    def faces(self, primitive: Element, uv_set: str | None) -> Faces | None:
        inputs = [(one, one.integer("offset", 0)) for one in primitive.all("input")]
        rows, sizes = _corners(primitive, 1 + max((offset for _, offset in inputs), default=0))
        if not len(rows):
            return None
        for one, offset in list(inputs):
            if one.get("semantic") == "VERTEX":
                shared = self._document.require("vertices", one, "source").all("input")
                inputs += [(each, offset) for each in shared]
        inputs.sort(key=lambda pair: pair[0].get("set") != uv_set)
        found: dict[str, Attribute] = {}
        for one, offset in inputs:
            if (semantic := one.get("semantic")) in _LEAST_WIDTHS and semantic not in found:
                values = self._table(self._document.require("source", one, "source"), semantic)
                if semantic == "POSITION":
                    found[semantic] = Attribute(values, rows[:, offset])
                elif len(values):  # -1 is how some exporters say that a corner has none
                    found[semantic] = Attribute(values, np.maximum(rows[:, offset], 0))
        if "POSITION" not in found:
            raise primitive.error(f"these {primitive.tag} have no positions")
        positions, vertices = found["POSITION"]
        uvs, normals, colors = map(found.get, ("TEXCOORD", "NORMAL", "COLOR"))
        faces = Faces(positions, np.asarray(vertices), sizes, PRIMITIVES[primitive.tag])
        faces.uvs, faces.normals, faces.colors, faces.where = uvs, normals, colors, primitive.where
        return faces

    def _read_table(self, source: Element, semantic: str) -> np.ndarray:
        array, accessor = source.first("float_array"), source.first("technique_common", "accessor")
        array = (accessor and self._document.find("float_array", accessor.get("source"))) or array
        if array is None or accessor is None:
            raise source.error("this source lacks its numbers or its accessor")
        values, stride = (
            array.numbers()[accessor.integer("offset", 0) :],
            accessor.integer("stride", 1),
        )
        if stride < (width := _LEAST_WIDTHS[semantic]):
            raise accessor.error(f"a {semantic} needs a stride of at least {width}")
        table = values[: len(values) // stride * stride].reshape(-1, stride)
        if semantic != "COLOR":
            return table[:, :width]
        colors = table[:, :3] / full_scale(table[:, :3], source.log, source.where)
        return linear_colors(with_alpha(colors))


def _corners(primitive: Element, stride: int) -> tuple[np.ndarray, np.ndarray]:
    """A row of indices for each corner, and the size of each face."""
    if holed := primitive.all("ph", "p"):
        primitive.log.warn("holes in polygons are filled; export triangles", primitive.where)
    runs = []
    for element in primitive.all("p") + holed:
        if len(indices := element.integers()) % stride:
            raise element.error(f"each corner needs {stride:,} indices, and some are left over")
        runs.append(indices.reshape(-1, stride))
    if primitive.tag in ("tristrips", "trifans"):
        runs = [run[_unrolled(len(run), primitive.tag)] for run in runs]
    rows = np.concatenate(runs) if runs else np.zeros((0, stride), np.intp)
    if primitive.tag in ("polygons", "linestrips"):
        return rows, np.array([len(run) for run in runs], np.intp)
    if primitive.tag == "polylist":
        return rows, primitive.integers(primitive.text_of("vcount"))
    size = PRIMITIVES[primitive.tag]
    return rows, np.full(len(rows) // size, size)


def _unrolled(count: int, tag: str) -> np.ndarray:
    """The corners of a strip's or a fan's triangles."""
    at = np.arange(max(count - 2, 0))
    first, second = (0 * at, at + 1) if tag == "trifans" else (at + at % 2, at + 1 - at % 2)
    return np.column_stack([first, second, at + 2]).ravel()
