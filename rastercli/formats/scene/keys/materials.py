"""The keys of a material and its textures."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from msgspec import structs

from rastercli.core.errors import RasterError, nearest
from rastercli.core.portable import sin_cos
from rastercli.formats.scene.colors import COLOR
from rastercli.formats.scene.containers import Field, ListOf, MappingOr, Record, optional
from rastercli.formats.scene.python_values import IMAGE
from rastercli.formats.scene.reading import At, Definitions, Reported, Rule, Schema, describe
from rastercli.formats.scene.scalars import (
    ANY,
    NOT_NEGATIVE,
    SHARE,
    Keyword,
    Number,
    OneOfNumbers,
    Text,
    accent_forms,
    is_number,
)
from rastercli.formats.scene.vectors import Fixed
from rastercli.scene.description import MaterialKeys
from rastercli.scene.material import (
    COLORS,
    DEFAULT,
    EXTENSIONS,
    FACTORS,
    KEYS,
    MAP_SLOTS,
    AlphaMode,
    Layer,
    LayerBlend,
    Material,
    Shading,
    adjusted,
    in_full,
)
from rastercli.texture.maps import (
    Channel,
    Colorspace,
    Displacement,
    Filter,
    ImageSource,
    TextureMap,
    Wrap,
)


def _texture(values: dict[str, Any], at: At, written: Any) -> TextureMap | None:
    if values["file"] is None:  # it has yet to be baked
        return None
    image = ImageSource.of(values.pop("file"), named_at=at.child(written, "file").where)
    sine, cosine = map(float, sin_cos(values.pop("rotate"))) if "rotate" in values else (0.0, 1.0)
    (scale_u, scale_v), offset = values.pop("scale", (1.0, 1.0)), values.pop("offset", (0.0, 0.0))
    transform = (
        (cosine * scale_u, 0.0 - sine * scale_v, offset[0]),
        (sine * scale_u, cosine * scale_v, offset[1]),
    )
    slot = MAP_SLOTS.get(str(at.key))
    values.setdefault("uv_set", slot.uv_set if slot else 0)
    return TextureMap(image, transform=transform, **values)


def _material(values: dict[str, Any], at: At, written: Mapping[str, Any]) -> Material:
    """An extension that is given at all is on, in full, unless it says how much."""
    for name in EXTENSIONS.keys() & values.keys():
        values |= {name: in_full(name)} | values.pop(name)
    return adjusted(DEFAULT, values)


def _adjustment(values: dict[str, Any], at: At, written: Mapping[str, Any]) -> MaterialKeys:
    """Here null takes a map or an extension away."""
    removed = {key: getattr(DEFAULT, key) for key, value in written.items() if value is None}
    for name in EXTENSIONS:
        values |= values.pop(name, {})
    return tuple((removed | values).items())


class _Tint(Rule):
    """A colour, or a number for a grey in linear light."""

    def __init__(self, highest: float) -> None:
        self._grey = Number(0.0, highest)

    def read(self, value: Any, at: At) -> Any:
        if is_number(value):
            return (self._grey.read(value, at),) * 3
        return COLOR.read(value, at).linear[:3]  # type: ignore[union-attr]

    def schema(self, definitions: Definitions) -> Schema:
        return {"anyOf": [self._grey.schema(definitions), COLOR.schema(definitions)]}


class _Ior(Rule):
    _finite = Number(1.0)

    def read(self, value: Any, at: At) -> float:
        if 0.0 < (ior := NOT_NEGATIVE.read(value, at)) < self._finite.low:
            raise at.mismatch("a number of 1 or more, or 0 for infinity", value, "glass has 1.5")
        return ior

    def schema(self, definitions: Definitions) -> Schema:
        return {"anyOf": [self._finite.schema(definitions), {"const": 0}]}


def _declared_fields(extension: str | None) -> dict[str, Field]:
    fields = {}
    for name, key in _keys_of(extension).items():
        if name in FACTORS:
            text, lowest, highest = FACTORS[name]
            shown = getattr(DEFAULT, name) if extension else None
            fields[key] = Field(
                _Ior() if name == "ior" else Number(lowest, highest), text, default=shown
            )
        elif name in COLORS:
            shown = "white" if any(getattr(DEFAULT, name)) else "black"
            fields[key] = Field(_Tint(COLORS[name].highest), COLORS[name].description, False, shown)
        else:
            fields[key] = optional(TEXTURE, MAP_SLOTS[name].description)
    return fields


def _keys_of(extension: str | None) -> dict[str, str]:
    return {name: key for name, (owner, key) in KEYS.items() if owner == extension}


def _extension(name: str) -> Field:
    """It reads as fields of the Material."""
    description, main_key = EXTENSIONS[name]
    names, fields = {key: field for field, key in _keys_of(name).items()}, _declared_fields(name)
    fields[main_key] = fields[main_key]._replace(default="white" if name in COLORS else 1.0)

    def build(values: dict[str, Any], at: At, written: Any) -> dict[str, Any]:
        given = [key for key in names if key in written] if isinstance(written, Mapping) else values
        return {names[key]: values.get(key, getattr(DEFAULT, names[key])) for key in given}

    other_names = {
        **dict.fromkeys(["factor", "strength", "amount", "weight", "intensity"], main_key),
        **{"texture": "map", "color_map": "map", "rotation": "rotate", "angle": "rotate"},
        **{"attenuation_color": "color", "attenuation_distance": "distance"},
    }
    known = {other: key for other, key in other_names.items() if key in fields}
    record = Record(name, None, fields, build=build, other_names=known)
    return optional(MappingOr(record, _Shorthand(name, fields[main_key].rule)), description)


class _Shorthand(Rule):
    def __init__(self, name: str, rule: Rule) -> None:
        self._name, self._rule = name, rule

    def read(self, value: Any, at: At) -> dict[str, Any]:
        return {self._name: self._rule.read(value, at)}

    def schema(self, definitions: Definitions) -> Schema:
        return self._rule.schema(definitions)


TEXTURE = Record(
    "texture",
    TextureMap,
    {
        "file": Field(IMAGE, "The image."),
        "wrap": Field(
            Fixed(2, Keyword(Wrap), or_one=True, noun="wrap modes"),
            "What lies outside 0 to 1: one mode, or one each for u and v.",
            default="repeat",
        ),
        "filter": optional(Keyword(Filter), "Overrides render.filter."),
        "scale": Field(Fixed(2, or_one=True), "Multiplies uv: one number or two.", default=1),
        "rotate": Field(
            ANY, "Turns uv counter-clockwise about (0, 0), in degrees, after scale.", default=0.0
        ),
        "offset": Field(Fixed(2, or_one=True), "Added to uv, after rotate.", default=[0.0, 0.0]),
        "uv_set": optional(OneOfNumbers(0, 1), "Which of the mesh's UV sets to use."),
        "colorspace": optional(Keyword(Colorspace), "Left out, srgb for colours, linear for data."),
        "channel": Field(
            Keyword(Channel),
            "What a map of one number reads. value: an opacity map's alpha, or else red.",
        ),
        "strength": Field(ANY, "Scales the effect of a normal, bump or occlusion map."),
    },
    required=("file",),
    build=_texture,
    shorthand="file",
    other_names={"path": "file", "image": "file", "map": "file", "repeat": "scale"},
)
_DISPLACEMENT = Record(
    "displacement",
    Displacement,
    {
        "map": Field(TEXTURE, "The heights."),
        "scale": Field(ANY, "How far a value of 1 moves the surface, in the mesh's own units."),
        "triangles": optional(Number(1000, 3_000_000, whole=True), "The most to add to a mesh."),
    },
    required=("map",),
    shorthand="map",
    other_names={"file": "map", "texture": "map"},
)
_LAYER = Record(
    "layer",
    Layer,
    {
        "texture": Field(TEXTURE, "The layer's image."),
        "blend": Field(Keyword(LayerBlend), "How it combines with the colour under it."),
        "opacity": Field(SHARE, "Multiplies the layer's alpha."),
    },
    required=("texture",),
    other_names={"file": "texture", "map": "texture", "mode": "blend"},
)
_MATERIAL = Record(
    "material",
    Material,
    {
        "color": Field(COLOR, "The base colour. Its alpha multiplies opacity.", default="white"),
        "alpha": Field(Keyword(AlphaMode), "How opacity is used; auto decides from the data."),
        "emission": Field(COLOR, "Light that the surface gives off.", default="black"),
        "emission_intensity": Field(NOT_NEGATIVE, "Multiplies emission.", default=1.0),
        "shading": optional(Keyword(Shading), "Overrides render.shading."),
        **_declared_fields(None),
        **{name: _extension(name) for name in EXTENSIONS},
        "displacement": optional(_DISPLACEMENT, "Moves the surface along its normals."),
        "layers": optional(ListOf(_LAYER), "Images laid over the colour, in order."),
    },
    build=_material,
    other_names={
        **dict.fromkeys(["albedo", "diffuse", "base_color", "kd"], "color"),
        **dict.fromkeys(["map", "image", "albedo_map", "diffuse_map", "color_map"], "texture"),
        "transparency": "opacity",
        "ao_map": "occlusion_map",
        **{name: f"{owner}: {{{key}: ...}}" for name, (owner, key) in KEYS.items() if owner},
        "coat": "clearcoat",
        "thickness": "volume",
    },
    shared=True,
)


class _NamedMaterials(Rule):
    def read(self, value: Any, at: At) -> dict[str, Material]:
        if not isinstance(value, Mapping):
            raise at.mismatch("a mapping from names to materials", value)
        materials = {}
        for name, written in value.items():
            material = Material()
            try:
                if written is not None:
                    material = _MATERIAL.read(written, at.child(value, name))
            except (RasterError, Reported) as error:
                at.reading.report(error)
            materials[str(name)] = structs.replace(material, name=str(name))
        return materials

    def schema(self, definitions: Definitions) -> Schema:
        material = {"anyOf": [_MATERIAL.schema(definitions), {"type": "null"}]}
        return {"type": "object", "additionalProperties": material}


class _MaterialName(Text):
    def read(self, value: Any, at: At) -> Any:
        name, known = super().read(value, at), at.reading.materials
        for form in accent_forms(name):
            if form in known:
                return known[form]
        remedy = nearest(name, known) if known else "define it under 'materials', or give a mapping"
        raise at.error(f"no material is named {describe(name)}; {remedy}")


MATERIALS = _NamedMaterials()
OBJECT_MATERIAL = MappingOr(_MATERIAL, _MaterialName())
ADJUSTMENT = replace(_MATERIAL, name="adjustment", model=None, build=_adjustment, shared=False)
ADJUSTMENT.fields = {key: one._replace(default=None) for key, one in _MATERIAL.fields.items()}
