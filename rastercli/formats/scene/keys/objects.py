"""The keys of an object, its instances and an inline mesh."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from rastercli.core import limits
from rastercli.core.limits import LARGEST
from rastercli.core.portable import Array
from rastercli.formats.scene import arrays, conflicts
from rastercli.formats.scene.containers import Field, ListOf, MappingOr, Record, gives, optional
from rastercli.formats.scene.keys.materials import ADJUSTMENT, OBJECT_MATERIAL
from rastercli.formats.scene.merging import copy_mappings
from rastercli.formats.scene.python_values import MESH
from rastercli.formats.scene.reading import At, Definitions, Rule, Schema
from rastercli.formats.scene.scalars import COUNT, Keyword, Number, Switch, Text
from rastercli.formats.scene.vectors import VECTOR, AffineMatrix, Fixed
from rastercli.scene import description
from rastercli.scene.transforms import transform_matrix

_PRIMITIVES = ("faces", "lines", "points")
_ATTRIBUTES = ("uvs", "uvs2", "normals", "colors")
_CONTENTS = ("mesh", "shape", "children")
_MERGED = ("material", "adjust", "parts")  # a view's changes are laid over these
_PIXELS = Number(0, limits.IMAGE_SIDE, above=True)


def _inline_mesh(
    values: dict[str, Any], at: At, written: Mapping[str, Any]
) -> description.InlineMesh:
    count = len(values["positions"])
    values = {key: value for key, value in values.items() if len(value) or key == "positions"}
    for key in _ATTRIBUTES:
        if key in values and len(values[key]) != count:
            raise at.child(written, key).error(
                f"there are {len(values[key]):,} of these for {count:,} positions; "
                "give one for each position"
            )
    for key in _PRIMITIVES:
        if key in values and (past := arrays.first_index_past(values[key], count)):
            row, index = past
            raise (
                at.child(written, key)
                .child(written[key], row)
                .error(
                    f"index {index} is out of range; there are {count:,} positions, "
                    "and they are counted from 0"
                )
            )
    if not any(key in values for key in _PRIMITIVES):
        raise at.error("this mesh has nothing to draw; give it faces, lines or points")
    if "lines" in values:
        values["lines"] = arrays.segments(values["lines"])
    if "points" in values:
        values["points"] = np.asarray(values["points"], np.int32)
    return description.InlineMesh(**values)


_INLINE_MESH = Record(
    "inline_mesh",
    description.InlineMesh,
    {
        "positions": Field(arrays.Rows(3), "[x, y, z] of each vertex."),
        "faces": optional(arrays.Indices(3), "Polygons: vertex numbers from 0, counter-clockwise."),
        "lines": optional(arrays.Indices(2), "Lines, each through two or more vertices."),
        "points": optional(arrays.Indices(None), "The vertices to draw as points."),
        "uvs": optional(arrays.Rows(2), "[u, v] of each vertex; (0, 0) is the bottom-left."),
        "uvs2": optional(arrays.Rows(2), "A second UV set, for uv_set: 1."),
        "normals": optional(arrays.Rows(3), "The normal of each vertex."),
        "colors": optional(arrays.VertexColors(), "The colour of each vertex."),
    },
    required=("positions",),
    build=_inline_mesh,
    other_names={"vertices": "positions", "triangles": "faces", "indices": "faces"},
    shared=True,
    extra_schema={"anyOf": [gives(key) for key in _PRIMITIVES]},
)
_TRANSFORM_FIELDS = {
    "scale": Field(Fixed(3, or_one=True), "One number or three. Applied first.", default=1),
    "rotate": Field(VECTOR, "Degrees about fixed X, then Y, then Z.", default=[0, 0, 0]),
    "translate": Field(VECTOR, "Applied last.", default=[0, 0, 0]),
    "matrix": optional(AffineMatrix(), "4 rows of 4, in place of scale, rotate and translate."),
}
TRANSFORM_NAMES = {"position": "translate", "location": "translate", "transform": "matrix"}


class _Instances(Rule):
    """Transforms, or from Python an N x 4 x 4 array. Either way the model has the array."""

    entries = ListOf(
        Record(
            "instance",
            dict,
            _TRANSFORM_FIELDS,
            conflicting=conflicts.TRANSFORM,
            other_names=TRANSFORM_NAMES,
        )
    )

    def read(self, value: Any, at: At) -> Array:
        if (
            isinstance(value, np.ndarray)
            and value.shape[1:] == (4, 4)
            and value.dtype.kind in "iuf"
        ):
            return self._read_array(np.array(value, np.float64), at)
        entries, plain = self.entries.read(value, at), description.SceneObject()
        matrices = transform_matrix(
            *(
                np.array([entry.get(key, getattr(plain, key)) for entry in entries]).reshape(-1, 3)
                for key in ("scale", "rotate", "translate")
            )
        )
        for index, entry in enumerate(entries):
            if "matrix" in entry:
                matrices[index] = entry["matrix"]
        return matrices

    def _read_array(self, matrices: Array, at: At) -> Array:
        affine = (matrices[:, -1] == np.eye(4)[-1]).all(axis=1)
        for index in np.flatnonzero(~affine | ~(np.abs(matrices) <= LARGEST).all(axis=(1, 2))):
            matrices[index] = AffineMatrix().read(matrices[index], at.child(matrices, int(index)))
        return matrices

    def schema(self, definitions: Definitions) -> Schema:
        return self.entries.schema(definitions)


def _object(values: dict[str, Any], at: At, written: Mapping[str, Any]) -> description.SceneObject:
    for content in _CONTENTS:
        if content in values:
            break
    else:
        raise at.error("this object has nothing to draw; give it a mesh, a shape or children")
    mappings = [key for key in _MERGED if key in written and isinstance(written[key], Mapping)]
    kept = description.Written(copy_mappings(written, mappings)) if mappings else None
    return description.SceneObject(**values, where=at.child(written, content).where, written=kept)


_LOOKS = {
    "material": optional(OBJECT_MATERIAL, "A name or a mapping. Replaces the file's own."),
    "adjust": optional(ADJUSTMENT, "Changes these keys of its materials, and keeps the rest."),
    "visible": Field(Switch(), "What is hidden keeps its number, and casts no shadow."),
}


class _Parts(Rule):
    part = Record("part", dict, _LOOKS, other_names={"hidden": "visible", "color": "adjust"})

    def read(self, value: Any, at: At) -> tuple[description.PartRule, ...]:
        if not isinstance(value, Mapping):
            raise at.mismatch("a mapping from parts' names to their keys", value)
        places = {name: at.child(value, name) for name in value if value[name] is not None}
        return tuple(
            description.PartRule(str(name), here.where, **self.part.read(value[name], here))
            for name, here in places.items()
        )

    def schema(self, definitions: Definitions) -> Schema:
        part = {"anyOf": [self.part.schema(definitions), {"type": "null"}]}
        return {"type": "object", "additionalProperties": part}


class _Clip(Rule):
    def read(self, value: Any, at: At) -> str | int:
        return value if isinstance(value, str) else COUNT.read(value, at)

    def schema(self, definitions: Definitions) -> Schema:
        return {"anyOf": [{"type": "string"}, COUNT.schema(definitions)]}


class _PointSize(Rule):
    auto = Keyword(["auto"])

    def read(self, value: Any, at: At) -> Any:
        is_word = isinstance(value, str) and value.isalpha()
        return (self.auto if is_word else _PIXELS).read(value, at)

    def schema(self, definitions: Definitions) -> Schema:
        return {"anyOf": [_PIXELS.schema(definitions), self.auto.schema(definitions)]}


# What a view may change too.
CHANGEABLE = {
    **_LOOKS,
    **_TRANSFORM_FIELDS,
    "parts": optional(_Parts(), "By name or glob: a material, adjust or visible. Later ones win."),
    "animation": optional(_Clip(), "The clip that `time` plays: a name, or an index from 0."),
    "variant": optional(Text(), "Which of a glTF file's sets of materials, by name."),
}


OBJECT = Record(
    "object",
    description.SceneObject,
    {
        "mesh": optional(
            MappingOr(_INLINE_MESH, MESH),
            "A mesh file, such as an OBJ, a GLB or an STL, or an inline mesh.",
        ),
        "shape": optional(
            Keyword(description.Shape), "A built-in shape, centred and one unit across."
        ),
        "name": optional(Text(), "Names the object in reports and in the camera file."),
        **CHANGEABLE,
        "fallback_material": optional(
            OBJECT_MATERIAL, "For meshes that have no material, texture or vertex colours."
        ),
        "up": Field(Keyword(description.Up), "z turns a Z-up file upright; auto goes by the file."),
        "normalize": Field(Switch(), "Centres its model at rest, with a longest side of 1."),
        "instances": optional(
            _Instances(), "One copy each, moved after the object's own transform."
        ),
        "line_width": Field(_PIXELS, "The width of its lines, in pixels."),
        "point_size": Field(_PointSize(), "The size of its points in pixels. auto closes a cloud."),
        "outliers": Field(
            Keyword(description.OutlierRule), "hide leaves out strays far from its model's bulk."
        ),
        "vertex_colors": Field(Switch(), "false ignores those of its model."),
    },
    build=_object,
    conflicting=conflicts.OBJECT,
    other_names={
        **TRANSFORM_NAMES,
        **dict.fromkeys(["file", "path", "model"], "mesh"),
        **{key: f"material: {{{key}: ...}}" for key in ("color", "texture")},
        "type": "shape",
        "size": "scale",
    },
    shared=True,
    extra_schema={"anyOf": [gives(key) for key in _CONTENTS]},
)
OBJECT.fields["children"] = optional(ListOf(OBJECT), "Objects placed relative to this one.")
