"""The keys of `lights` and `environment`."""

from collections.abc import Mapping
from typing import Any

from rastercli.core.errors import nearest
from rastercli.formats.scene.colors import COLOR
from rastercli.formats.scene.containers import Field, Record, optional
from rastercli.formats.scene.python_values import IMAGE
from rastercli.formats.scene.reading import At, Definitions, Rule, Schema
from rastercli.formats.scene.scalars import ANY, NOT_NEGATIVE, SHARE, Keyword, Number, Switch
from rastercli.formats.scene.vectors import VECTOR, Direction
from rastercli.scene import description

_WIDEST_SUN = 180
_FIELDS = {
    "position": Field(VECTOR, "Where the light is. It falls off as 1/r^2."),
    "range": optional(Number(0, above=True), "The distance at which it has faded out."),
    "direction": Field(Direction(), "The way the light travels."),
    "angle": Field(Number(0, 90, above=True), "Degrees from the axis to the cone's edge."),
    "softness": Field(SHARE, "The share of the angle over which the light fades."),
    "color": Field(COLOR, "The light's colour.", default="white"),
    "intensity": Field(NOT_NEGATIVE, "At 1, a white diffuse surface facing the light is white."),
    "shadows": Field(Switch(), "Whether objects cast shadows in this light."),
    "size": Field(NOT_NEGATIVE, "Softens shadows: a radius, or a directional light's degrees."),
}
_MODELS = {
    "ambient": description.AmbientLight,
    "directional": description.DirectionalLight,
    "point": description.PointLight,
    "spot": description.SpotLight,
    "from_file": description.FileLights,
}


def _record(kind: str, light: Any) -> Record:
    def build(values: dict[str, Any], at: At, written: Mapping[str, Any]) -> description.Light:
        del values["type"]
        if kind == "directional" and values.get("size", 0) >= _WIDEST_SUN:
            raise at.child(written, "size").mismatch(f"below {_WIDEST_SUN} degrees", values["size"])
        return light(**values)

    keys = light.__struct_fields__
    return Record(
        f"{kind}_light",
        light,
        {
            "type": Field(Keyword([kind]), "The kind of light."),
            **{key: _FIELDS[key] for key in keys},
        },
        required=("type", "position") if "position" in keys else ("type",),
        build=build,
        other_names={"strength": "intensity", "power": "intensity", "energy": "intensity"},
    )


class _Light(Rule):
    """Its type decides which keys it has."""

    def __init__(self) -> None:
        self.records = {kind: _record(kind, light) for kind, light in _MODELS.items()}

    def read(self, value: Any, at: At) -> description.Light:
        if not isinstance(value, Mapping):
            raise at.mismatch("a mapping such as {type: ambient}", value)
        if "type" not in value:
            raise at.error(f"'type' is missing; add one of: {', '.join(_MODELS)}")
        kind = Keyword(list(_MODELS)).read(value["type"], at.child(value, "type"))
        record = self.records[kind]
        for key in value:
            if key in _FIELDS and key not in record.fields:
                owners = " or ".join(k for k, other in self.records.items() if key in other.fields)
                raise at.child(value, key).error(
                    f"{kind} lights have no '{key}'; remove it, or use a {owners} light"
                )
        return record.read(value, at)

    def schema(self, definitions: Definitions) -> Schema:
        return {"anyOf": [record.schema(definitions) for record in self.records.values()]}


class _EnvironmentMap(Rule):
    """A file that is called `studio` wins over the built-in one."""

    def read(self, value: Any, at: At) -> Any:
        if isinstance(value, str) and value.isalnum():
            is_absent = not at.reading.log.root.has_file(at.folder / value)
            if is_absent and value.lower() == "studio":
                return "studio"
            if is_absent and (guess := nearest(value, ["studio"])).endswith("?"):
                raise at.mismatch("studio, or the path of an image", value, guess)
        return IMAGE.read(value, at)

    def schema(self, definitions: Definitions) -> Schema:
        return IMAGE.schema(definitions) | {"examples": ["studio"]}


LIGHT = _Light()
ENVIRONMENT = Record(
    "environment",
    description.Environment,
    {
        "map": Field(
            _EnvironmentMap(),
            "studio, or an equirectangular image: Radiance .hdr, EXR or an ordinary one.",
        ),
        "intensity": Field(NOT_NEGATIVE, "Multiplies the map."),
        "rotate": Field(ANY, "Degrees about +Y."),
    },
    required=("map",),
    shorthand="map",
    extra_schema={"required": []},  # it may be inherited; the scene's schema says when
    other_names={"file": "map", "texture": "map", "strength": "intensity"},
)
