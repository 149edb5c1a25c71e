"""The keys of `views`."""

import re
from collections.abc import Mapping
from typing import Any

from msgspec import structs

from rastercli.formats.scene import conflicts
from rastercli.formats.scene.containers import Field, ListOf, MappingOr, Record, gives, optional
from rastercli.formats.scene.keys.camera import (
    CAMERA,
    CAMERA_FIELDS,
    ELEVATION,
    OTHER_NAMES,
    UNSAFE_NAME,
    OrCameraFile,
    build_camera,
)
from rastercli.formats.scene.keys.changes import CHANGE_FIELDS
from rastercli.formats.scene.reading import At, Definitions, Schema, describe
from rastercli.formats.scene.scalars import ANY, COUNT, POSITIVE, File, Number, Text
from rastercli.formats.scene.vectors import Fixed
from rastercli.scene import description

MOST_VIEWS = 1_000_000_000
_HOW_MANY = Field(Number(1, MOST_VIEWS, whole=True), "How many views, evenly spaced.")


def numbered_view(index: int) -> str:
    return f"{index:04d}"


class _ViewName(Text):
    def read(self, value: Any, at: At) -> str:
        if re.search(UNSAFE_NAME, name := super().read(value, at)):
            raise at.error(
                f"{describe(name)} cannot be part of a file name, or could lead out of the output "
                "folder; use a plain name, without / or \\"
            )
        return name

    def schema(self, definitions: Definitions) -> Schema:
        return super().schema(definitions) | {"not": {"type": "string", "pattern": UNSAFE_NAME}}


def _view(values: dict[str, Any], at: At, written: Mapping[str, Any]) -> description.View:
    index = int(at.key)
    name = values.pop("name", numbered_view(index))
    keys = {key: value for key, value in values.items() if key not in CHANGE_FIELDS}
    return description.View(name, build_camera(keys | {"view_index": index}, at, written))


class _ViewList(ListOf):
    def read(self, value: Any, at: At) -> tuple[description.View, ...] | None:  # type: ignore[override]
        views = super().read(value, at)
        first_use: dict[str, int] = {}
        for view in views:
            index = view.camera.view_index
            if (first := first_use.setdefault(view.name, index)) != index:
                here = at.child(value, index).child(value[index], "name")
                message = f"duplicate view name {describe(view.name)}, as in views.{first}"
                at.reading.report(here.error(f"{message}; give each view its own"))
        return views or None


_VIEW = Record(
    "view",
    description.View,
    {
        "name": optional(_ViewName(), "Goes in the file's name. Left out, 0000, 0001, ..."),
        **CAMERA_FIELDS,
        **CHANGE_FIELDS,
    },
    build=_view,
    conflicting=conflicts.CAMERA,
    other_names=OTHER_NAMES,
    extra_schema=CAMERA.extra_schema,
)
_ORBIT = Record(
    "orbit",
    description.Orbit,
    {
        "count": _HOW_MANY,
        "elevation": optional(ELEVATION, "Degrees above look_at. Left out, the camera's, or 20."),
    },
)
_FRAMES = Record(
    "frames",
    description.Frames,
    {
        "fps": Field(POSITIVE, "Frames a second."),
        "start": Field(ANY, "The first frame's time, in seconds."),
        "end": optional(ANY, "Frames stop short of this. Left out, the longest clip's length."),
    },
    other_names={"rate": "fps", "duration": "end", "stop": "end"},
)


def _sphere(values: dict[str, Any], at: At, written: Mapping[str, Any]) -> description.Sphere:
    sphere = description.Sphere(**values)
    if sphere.elevation[0] > sphere.elevation[1]:
        raise at.child(written, "elevation").error("the lowest comes first; swap them")
    return sphere


_SPHERE = Record(
    "sphere",
    description.Sphere,
    {
        "count": _HOW_MANY,
        "seed": Field(COUNT, "Another seed gives another set."),
        "elevation": Field(Fixed(2, ELEVATION, or_one=True), "The lowest and highest, in degrees."),
    },
    build=_sphere,
)


class _ViewFile(File):
    def read(self, value: Any, at: At) -> Any:
        from rastercli.formats.cameras.views import read_views

        return read_views(value, at)


def _views(values: dict[str, Any], at: At, written: Mapping[str, Any]) -> Any:
    if not values:
        raise at.error("this names no views; give orbit, sphere, frames, file, or a list")
    if "frames" in values:
        return structs.replace(values["frames"], orbit=values.get("orbit"))
    return next(iter(values.values()))


VIEWS = MappingOr(
    Record(
        "views",
        dict,
        {
            "orbit": optional(_ORBIT, "Views on a circle round look_at, named 0000, 0001, ..."),
            "frames": optional(_FRAMES, "A view for each moment. With orbit, they make one turn."),
            "sphere": optional(_SPHERE, "Views spread evenly over a sphere round look_at."),
            "file": optional(_ViewFile(), "A NeRF transforms.json, or a COLMAP model's folder."),
        },
        build=_views,
        conflicting=conflicts.VIEWS,
        extra_schema={"anyOf": [gives(key) for key in ("orbit", "frames", "sphere", "file")]},
    ),
    _ViewList(OrCameraFile(_VIEW)),
)
