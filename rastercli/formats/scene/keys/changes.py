"""What a view, or a call of `render`, may change besides the camera."""

from collections.abc import Collection, Mapping
from typing import Any

from msgspec import structs

from rastercli.core.errors import nearest
from rastercli.formats.scene import arrays, conflicts
from rastercli.formats.scene.colors import ColorRule
from rastercli.formats.scene.containers import Field, ListOf, MappingOr, Record, optional
from rastercli.formats.scene.keys.lights import LIGHT
from rastercli.formats.scene.keys.objects import CHANGEABLE, TRANSFORM_NAMES
from rastercli.formats.scene.merging import copy_table, merge
from rastercli.formats.scene.python_values import IMAGE
from rastercli.formats.scene.reading import At, Definitions, Rule, Schema, describe
from rastercli.formats.scene.scalars import ANY, accent_forms
from rastercli.mesh.mesh import Mesh
from rastercli.scene.description import Changes, InlineMesh, ObjectPath, Scene, SceneObject
from rastercli.scene.model import Model
from rastercli.texture.maps import ImageSource

NO_ENVIRONMENT = "there is no environment to show; add environment: FILE, or environment: studio"

_MOST_NAMESAKES = 100_000
_MOST_NAMES_SHOWN = 30
_VERTICES = ("positions", "normals")
_DEFAULTS = structs.asdict(SceneObject())

_OBJECT = Record(
    "object_changes",
    dict,
    {
        **CHANGEABLE,
        "positions": optional(arrays.Rows(3), "New places for an inline mesh's vertices."),
        "normals": optional(arrays.Rows(3), "Left out, they follow the new positions."),
    },
    conflicting=conflicts.TRANSFORM,
    other_names={**TRANSFORM_NAMES, "vertices": "positions", "pose": "matrix", "color": "adjust"},
)


class _ByName(Rule):
    """Only the shape is checked here. `read_changes` does the rest, once the objects are known."""

    def read(self, value: Any, at: At) -> Mapping[str, Any]:
        if not isinstance(value, Mapping):
            raise at.mismatch("a mapping from objects' names to their changes", value)
        return value

    def schema(self, definitions: Definitions) -> Schema:
        return {"type": "object", "additionalProperties": _OBJECT.schema(definitions)}


TIME = optional(ANY, "Seconds: poses every animated model. Left out, they are at rest.")
LIGHTS = optional(ListOf(LIGHT), "With none and no environment, a rig follows the camera.")
_PICTURE = Record(
    "picture",
    dict,
    {"file": Field(IMAGE, "An image, which is stretched to fill the frame.")},
    required=("file",),
    build=lambda values, at, written: ImageSource.of(values["file"], named_at=at.where),
    other_names={"path": "file", "image": "file"},
)


class _Background(MappingOr):
    def read(self, value: Any, at: At) -> Any:
        """From Python, an array or a Pillow image stands for the whole mapping."""
        is_picture = getattr(value, "ndim", 0) > 1 or hasattr(value, "getbands")
        return super().read({"file": value} if is_picture else value, at)


BACKGROUND = Field(
    _Background(_PICTURE, ColorRule("environment")),
    "A colour, transparent, environment, or {file: photo.jpg}.",
)
CHANGE_FIELDS = {
    "time": TIME,
    "lights": LIGHTS,
    "background": BACKGROUND,
    "objects": optional(_ByName(), "Changes to objects, by name."),
}
_CHANGES = Record("changes", dict, CHANGE_FIELDS)


class ChangeReader:
    """Reads changes to one scene."""

    def __init__(self, scene: Scene) -> None:
        self._scene = scene
        self._paths: dict[str, list[ObjectPath]] = {}

    def read(self, written: Mapping[str, Any], at: At) -> Changes | None:
        """Of the keys in CHANGE_FIELDS. Any others are passed over."""
        if not (given := copy_table(written, without=written.keys() - CHANGE_FIELDS.keys())):
            return None
        values, changes = _CHANGES.read(given, at), Changes()
        changes.scene.update({key: values.get(key) for key in ("time", "lights") if key in given})
        if "background" in values:
            changes.image["background"] = values["background"]
            if values["background"] == "environment" and self._scene.environment is None:
                raise at.child(written, "background").error(NO_ENVIRONMENT)
        for name in (by_name := values.get("objects", {})):
            here = at.child(written, "objects").child(by_name, name)
            for path in self._paths_of(str(name), here):
                self._read_object(by_name[name], here, path, changes)
        return changes

    def _read_object(self, written: Any, at: At, path: ObjectPath, changes: Changes) -> None:
        entry = self._scene.objects[path[0]]
        for index in path[1:]:
            entry = entry.children[index]
        if entry.written and isinstance(written, Mapping):
            own = entry.written.keys
            written = merge(copy_table(own, without=own.keys() - written.keys()), written)
        values = _OBJECT.read(written, at)
        unset = conflicts.displaced(conflicts.TRANSFORM, values) | (written.keys() - values.keys())
        fields = {key: _DEFAULTS[key] for key in unset if key in _DEFAULTS} | values
        if named := [key for key in ("animation", "variant") if key in values]:
            # Only the model can say that it has none of that name, and this is the line to blame.
            fields["where"] = at.child(written, named[0]).where or entry.where
        if vertices := {key: fields.pop(key) for key in _VERTICES if key in fields}:
            for key, rows in vertices.items():
                _check_count(len(rows), entry, at.child(written, key))
            if isinstance(entry.mesh, Model):
                from rastercli.scene.inline import with_vertices

                fields["mesh"] = with_vertices(entry.mesh, vertices, at.reading.log, at.where)
            else:
                changes.meshes[path] = {"normals": None} | vertices
        changes.objects[path] = fields

    def _paths_of(self, name: str, at: At) -> list[ObjectPath]:
        if name not in self._paths:
            labels: set[str] = set()
            paths = _find(self._scene.objects, accent_forms(name), labels, {})
            if not paths:
                remedy = nearest(name, sorted(labels))
                if not remedy.endswith("?") and len(labels) > _MOST_NAMES_SHOWN:
                    remedy = "give the object that name"
                raise at.error(f"no object is named {describe(name)}; {remedy}")
            if len(paths) > _MOST_NAMESAKES:
                raise at.error(
                    f"over {_MOST_NAMESAKES:,} objects have this name; change their group"
                )
            self._paths[name] = paths
        return self._paths[name]


def _find(
    objects: tuple[SceneObject, ...],
    names: Collection[str],
    labels: set[str],
    found: dict[int, list[ObjectPath]],
) -> list[ObjectPath]:
    """Adds every name that it meets to `labels`. A subtree that aliases repeat is searched once."""
    if id(objects) not in found:
        paths: list[ObjectPath] = []
        for index, entry in enumerate(objects):
            if label := entry.label:
                labels.add(label)
            paths += [(index,)] * (label in names)
            if entry.children and len(paths) <= _MOST_NAMESAKES:
                paths += [(index, *path) for path in _find(entry.children, names, labels, found)]
        found[id(objects)] = paths
    return found[id(objects)]


def _check_count(count: int, entry: SceneObject, at: At) -> None:
    mesh = entry.mesh.raw if isinstance(entry.mesh, Model) else entry.mesh
    if not isinstance(mesh, InlineMesh | Mesh):
        raise at.error(
            "only an inline mesh, or a single trimesh mesh, can take new vertices; "
            "give this object's as arrays"
        )
    if count != len(mesh.positions):
        hint = " (trimesh merges vertices unless process=False)" * isinstance(mesh, Mesh)
        raise at.error(
            f"there are {count:,} of these, but the mesh has {len(mesh.positions):,} "
            f"vertices; give one for each{hint}"
        )
