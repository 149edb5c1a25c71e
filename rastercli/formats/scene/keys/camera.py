"""The keys of `camera`, which a view has too."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from msgspec import structs

from rastercli.core.classes import dataclass
from rastercli.formats.cameras.own import LABELS
from rastercli.formats.scene import conflicts
from rastercli.formats.scene.containers import Field, MappingOr, Record, gives, optional
from rastercli.formats.scene.reading import At, Definitions, Rule, Schema, is_list
from rastercli.formats.scene.scalars import ANY, COUNT, POSITIVE, Keyword, Number, any_case, pattern
from rastercli.formats.scene.vectors import VECTOR, Direction, Fixed, PoseMatrix, Size
from rastercli.scene import description
from rastercli.scene.lens import Distortion

ELEVATION = Number(-90, 90)
# Empty or all dots, a drive letter, a folder separator or a control character.
UNSAFE_NAME = r"^[. ]*$|^[A-Za-z]:|[/\\\x00-\x1f\x7f]"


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


def _with_lens_of_k(values: dict[str, Any], at: At) -> dict[str, Any]:
    """A camera file's K serves either projection."""
    values = dict(values)
    lens = values.pop("K")
    if values.get("projection") != "orthographic":
        return values | {"intrinsics": lens}
    sides = lens.sides(values.get("size", at.reading.size))
    return values | {"frustum": description.Frustum(*sides)}


def build_camera(values: dict[str, Any], at: At, written: Mapping[str, Any]) -> description.Camera:
    if "size" in values and not values.keys() & {"K", "intrinsics"}:
        raise at.child(written, "size").error("goes with K or intrinsics; did you mean image.size?")
    if "K" in values:
        values = _with_lens_of_k(values, at)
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


class _IntrinsicMatrix(Rule):
    rows = Fixed(3, Fixed(3), noun="rows of 3 numbers")

    def read(self, value: Any, at: At) -> description.Intrinsics:
        (fx, skew, cx), (zero, fy, cy), last = self.rows.read(value, at)
        if zero or last != (0, 0, 1):
            raise at.error(
                "expected [[fx, 0, cx], [0, fy, cy], [0, 0, 1]]; it may need transposing"
            )
        if skew:
            raise at.child(value, 0).error(f"raster has no skew; make the {skew:g} a 0")
        if min(fx, fy) <= 0:
            raise at.error("the focal lengths must be above 0; to flip an axis, change the pose")
        return description.Intrinsics(fx, fy, cx, cy)

    def schema(self, definitions: Definitions) -> Schema:
        focal, zero, row = POSITIVE.schema(definitions), {"const": 0}, Fixed(3).schema(definitions)
        rows = [row | {"prefixItems": first} for first in ([focal, zero], [zero, focal])]
        return self.rows.schema(definitions) | {"prefixItems": [*rows, {"const": [0, 0, 1]}]}


@dataclass(frozen=True)
class OrCameraFile(Rule):
    """Only the schema differs: cameras/own.py has turned such a file into keys by now."""

    keys: Record

    def read(self, value: Any, at: At) -> Any:
        return self.keys.read(value, at)

    def schema(self, definitions: Definitions) -> Schema:
        contents = self.keys.mapping_schema(definitions) | {"required": ["K"]}
        contents["properties"] = {key: {} for key in LABELS} | {
            key: {"$ref": f"#/$defs/{self.keys.name}/properties/{key}"}
            for key in self.keys.fields
            if key not in LABELS
        }
        return {"anyOf": [self.keys.schema(definitions), contents, pattern(r".*\.json")]}


CAMERA_FIELDS = {
    "position": optional(VECTOR, "Where the camera is. Left out, it backs off to see everything."),
    "look_at": optional(VECTOR, "The point it looks at. Left out, the scene's centre."),
    "direction": optional(Direction(), "The way it looks, in place of look_at."),
    "up": optional(Direction(), "The world direction that is up in the image. Left out, +Y."),
    "azimuth": optional(ANY, "Degrees round look_at, about the up axis."),
    "elevation": optional(ELEVATION, "Degrees above look_at."),
    "camera_to_world": optional(PoseMatrix(), "The whole pose, as 3 or 4 rows of 4."),
    "world_to_camera": optional(PoseMatrix(), "The pose's inverse, as 3 or 4 rows of 4."),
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
    "intrinsics": optional(
        MappingOr(_INTRINSICS, _IntrinsicMatrix()),
        "A pinhole camera as OpenCV has it: by name, or its K.",
    ),
    "K": optional(
        _IntrinsicMatrix(), "The lens as --data camera writes it, for either projection."
    ),
    "size": optional(Size(), "The image that K or intrinsics is for. They scale to any other."),
    "margin": optional(
        Number(0, 0.5, below=True), "The share of the image that fitting leaves free on each side."
    ),
    "distortion": optional(_Distortion(), "OpenCV's [k1, k2, p1, p2, k3], or its first four."),
    "near": optional(ANY, "Distance to the near plane. Left out, fitted to the scene."),
    "far": optional(ANY, "Distance to the far plane. Left out, fitted to the scene."),
}
OTHER_NAMES = {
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
    CAMERA_FIELDS,
    build=build_camera,
    conflicting=conflicts.CAMERA,
    other_names=OTHER_NAMES,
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
