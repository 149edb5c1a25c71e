"""The keys of `camera` and `views`."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from msgspec import structs

from rastercli.formats.scene import conflicts
from rastercli.formats.scene.containers import Field, ListOf, MappingOr, Record, gives, optional
from rastercli.formats.scene.keys.changes import CHANGE_FIELDS
from rastercli.formats.scene.reading import At, Definitions, Rule, Schema, describe, is_list
from rastercli.formats.scene.scalars import ANY, COUNT, POSITIVE, Keyword, Number, Text, any_case
from rastercli.formats.scene.vectors import VECTOR, AffineMatrix, Direction, Fixed
from rastercli.scene import description
from rastercli.scene.lens import Distortion

MOST_VIEWS = 1_000_000_000
_ELEVATION = Number(-90, 90)
# Empty or all dots, a drive letter, a folder separator or a control character.
_UNSAFE_NAME = r"^[. ]*$|^[A-Za-z]:|[/\\\x00-\x1f\x7f]"


def numbered_view(index: int) -> str:
    return f"{index:04d}"


class _FromFile(Rule):
    def read(self, value: Any, at: At) -> str | int | None:
        if isinstance(value, bool):
            return 0 if value else None
        return value if isinstance(value, str) else COUNT.read(value, at)

    def schema(self, definitions: Definitions) -> Schema:
        return {"anyOf": [{"type": ["boolean", "string"]}, COUNT.schema(definitions)]}


class _Distortion(Rule):
    def read(self, value: Any, at: At) -> Distortion:
        if isinstance(value, np.ndarray):  # OpenCV gives one row
            value = value.ravel()
        if not is_list(value) or len(value) < 4:
            raise at.mismatch("[k1, k2, p1, p2, k3], or its first four", value)
        numbers = Fixed(len(value)).read(value, at)
        if any(numbers[5:]):
            raise at.error(
                "OpenCV's rational and prism models are not supported; calibrate without"
            )
        return Distortion(*numbers[:5])

    def schema(self, definitions: Definitions) -> Schema:
        five = {"prefixItems": [ANY.schema(definitions)] * 5, "items": {"const": 0}}
        return {"type": "array", "minItems": 4, **five}


class _ViewName(Text):
    def read(self, value: Any, at: At) -> str:
        if re.search(_UNSAFE_NAME, name := super().read(value, at)):
            raise at.error(
                f"{describe(name)} cannot be part of a file name, or could lead out of the output "
                "folder; use a plain name, without / or \\"
            )
        return name

    def schema(self, definitions: Definitions) -> Schema:
        return super().schema(definitions) | {"not": {"type": "string", "pattern": _UNSAFE_NAME}}


def _frustum(values: dict[str, Any], at: At, written: Mapping[str, Any]) -> description.Frustum:
    for low, high in (("left", "right"), ("bottom", "top")):
        if values[low] >= values[high]:
            raise at.child(written, high).error(f"must be greater than '{low}'; swap or widen them")
    return description.Frustum(**values)


def overlay(
    base: description.Camera, values: dict[str, Any], nulls: list[str]
) -> description.Camera:
    """The camera with these keys set, and those that are null or that they displace unset."""
    unset = conflicts.displaced(conflicts.CAMERA, values).union(nulls)
    kept = {key: value for key, value in structs.asdict(base).items() if key not in unset}
    return description.Camera(**kept | values)


def _camera(values: dict[str, Any], at: At, written: Mapping[str, Any]) -> description.Camera:
    camera = overlay(at.reading.camera, values, [k for k, v in written.items() if v is None])
    if camera.near is not None and camera.far is not None and camera.near >= camera.far:
        raise at.child(written, "near" if "near" in written else "far").error(
            f"near ({camera.near:g}) must be less than far ({camera.far:g}); "
            "swap them, or leave them out to have them fitted"
        )
    if camera.distortion and camera.intrinsics is None:
        raise at.child(written, "distortion").error(
            "this needs 'intrinsics'; add fx, fy, cx and cy"
        )
    if camera.projection == "orthographic":
        for key in ("fov", "intrinsics"):
            if getattr(camera, key) is not None:
                raise at.child(written, key).error(
                    "conflicts with 'projection: orthographic'; give 'height' or 'frustum' instead"
                )
        return camera
    if camera.height is not None:
        raise at.child(written, "height").error(
            "only an orthographic camera has a height; add 'projection: orthographic', or use 'fov'"
        )
    for key in ("near", "far"):
        if (distance := getattr(camera, key)) is not None and distance <= 0:
            raise at.child(written, key).mismatch("a distance above 0 in perspective", distance)
    return camera


_FRUSTUM = Record(
    "frustum",
    description.Frustum,
    {
        side: Field(ANY, f"The {side} edge of the view on the near plane, in world units.")
        for side in ("left", "right", "bottom", "top")
    },
    required=("left", "right", "bottom", "top"),
    build=_frustum,
)
_INTRINSICS = Record(
    "intrinsics",
    description.Intrinsics,
    {
        "fx": Field(POSITIVE, "Horizontal focal length, in pixels."),
        "fy": Field(POSITIVE, "Vertical focal length, in pixels."),
        "cx": Field(ANY, "Column of the principal point; the first pixel's centre is 0."),
        "cy": Field(ANY, "Row of the principal point; the first pixel's centre is 0."),
    },
    required=("fx", "fy", "cx", "cy"),
)
_FIELDS = {
    "position": optional(VECTOR, "Where the camera is. Left out, it backs off to see everything."),
    "look_at": optional(VECTOR, "The point it looks at. Left out, the scene's centre."),
    "direction": optional(Direction(), "The way it looks, in place of look_at."),
    "up": optional(Direction(), "The world direction that is up in the image. Left out, +Y."),
    "azimuth": optional(ANY, "Degrees round look_at, about the up axis."),
    "elevation": optional(_ELEVATION, "Degrees above look_at."),
    "camera_to_world": optional(AffineMatrix(), "The whole pose, as 4 rows of 4."),
    "world_to_camera": optional(AffineMatrix(), "The pose's inverse, as 4 rows of 4."),
    "axes": Field(
        Keyword(description.Axes),
        "The matrix's camera axes: opengl (y up, z back) or opencv (y down, z forward).",
    ),
    "from_file": optional(_FromFile(), "Use a glTF file's camera: true, a name or an index."),
    "projection": Field(Keyword(description.Projection), "Perspective or orthographic."),
    "fov": optional(
        Number(0, 180, above=True, below=True), "Vertical field of view in degrees. Left out, 45."
    ),
    "height": optional(POSITIVE, "Height of an orthographic view, in world units."),
    "frustum": optional(_FRUSTUM, "An off-centre view, for either projection."),
    "intrinsics": optional(_INTRINSICS, "A pinhole camera as OpenCV has it."),
    "distortion": optional(_Distortion(), "OpenCV's [k1, k2, p1, p2, k3], or its first four."),
    "near": optional(ANY, "Distance to the near plane. Left out, fitted to the scene."),
    "far": optional(ANY, "Distance to the far plane. Left out, fitted to the scene."),
}
_OTHER_NAMES = {
    **dict.fromkeys(["eye", "location", "translate", "origin", "pos"], "position"),
    **dict.fromkeys(["target", "center", "centre", "at"], "look_at"),
    **dict.fromkeys(["matrix", "pose", "transform_matrix"], "camera_to_world"),
    "extrinsics": "world_to_camera",
    "type": "projection",
    "k": "intrinsics",
}

CAMERA = Record(
    "camera",
    description.Camera,
    _FIELDS,
    build=_camera,
    conflicting=conflicts.CAMERA,
    other_names=_OTHER_NAMES,
    extra_schema={
        "if": {
            "required": ["projection"],
            "properties": {"projection": any_case(["orthographic"])},
        },
        "then": {"not": {"anyOf": [gives("fov"), gives("intrinsics")]}},
        # A missing projection may be in the file that this one extends.
        "else": {
            "not": gives("projection", "height"),
            "dependentSchemas": {
                "projection": {"properties": {k: {"exclusiveMinimum": 0} for k in ("near", "far")}}
            },
        },
    },
)


def _view(values: dict[str, Any], at: At, written: Mapping[str, Any]) -> description.View:
    index = int(at.key)
    name = values.pop("name", numbered_view(index))
    keys = {key: value for key, value in values.items() if key not in CHANGE_FIELDS}
    return description.View(name, _camera(keys | {"view_index": index}, at, written))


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
        **_FIELDS,
        **CHANGE_FIELDS,
    },
    build=_view,
    conflicting=conflicts.CAMERA,
    other_names=_OTHER_NAMES,
    extra_schema=CAMERA.extra_schema,
)
_ORBIT = Record(
    "orbit",
    description.Orbit,
    {
        "count": Field(Number(1, MOST_VIEWS, whole=True), "How many views, evenly spaced."),
        "elevation": optional(_ELEVATION, "Degrees above look_at. Left out, the camera's, or 20."),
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


def _views(values: dict[str, Any], at: At, written: Mapping[str, Any]) -> Any:
    if not values:
        raise at.error("this names no views; give orbit, frames, or a list")
    if "frames" in values:
        return structs.replace(values["frames"], orbit=values.get("orbit"))
    return values["orbit"]


VIEWS = MappingOr(
    Record(
        "views",
        dict,
        {
            "orbit": optional(_ORBIT, "Views on a circle round look_at, named 0000, 0001, ..."),
            "frames": optional(_FRAMES, "A view for each moment. With orbit, they make one turn."),
        },
        build=_views,
        extra_schema={"anyOf": [gives("orbit"), gives("frames")]},
    ),
    _ViewList(_VIEW),
)
