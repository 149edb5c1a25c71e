"""The keys of a material and its textures."""

from collections.abc import Mapping
from typing import Any

from msgspec import structs

from rastercli.core.errors import RasterError, nearest
from rastercli.formats.scene.colors import COLOR
from rastercli.formats.scene.containers import Field, ListOf, MappingOr, Record, optional
from rastercli.formats.scene.reading import At, Definitions, Reported, Rule, Schema, describe
from rastercli.formats.scene.scalars import (
    ANY,
    NOT_NEGATIVE,
    SHARE,
    File,
    Keyword,
    Number,
    OneOfNumbers,
    Text,
    accent_forms,
)
from rastercli.formats.scene.vectors import Fixed
from rastercli.scene import description
from rastercli.scene.material import AlphaMode, LayerBlend, Shading
from rastercli.texture.maps import Channel, Colorspace, Filter, Wrap

MAPS = {
    "texture": "Multiplies color; its alpha multiplies opacity.",
    "normal_map": "Normals in tangent space, with +Y up.",
    "bump_map": "Heights that tilt the normals.",
    "roughness_map": "Multiplies roughness, which is then 1 unless given.",
    "metallic_map": "Multiplies metallic, which is then 1 unless given.",
    "emission_map": "Multiplies emission, which is then white unless given.",
    "opacity_map": "Multiplies opacity.",
    "occlusion_map": "Precomputed shadowing of ambient and environment light.",
    "lightmap": "Precomputed light.",
}
# So that a map given alone shows as it is.
_FACTORS_UNDER_MAPS: dict[str, Any] = {
    "roughness": 1.0,
    "metallic": 1.0,
    "emission": description.WHITE,
}


def _texture(values: dict[str, Any], at: At, written: Any) -> description.Texture:
    return description.Texture(**values, where=at.child(written, "file").where)


def _material(
    values: dict[str, Any], at: At, written: Mapping[str, Any]
) -> description.SceneMaterial:
    factors = {key: one for key, one in _FACTORS_UNDER_MAPS.items() if f"{key}_map" in values}
    return description.SceneMaterial(**factors | values)


TEXTURE = Record(
    "texture",
    description.Texture,
    {
        "file": Field(File(), "The image."),
        "wrap": Field(
            Fixed(2, Keyword(Wrap), or_one=True, noun="wrap modes"),
            "What lies outside 0 to 1: one mode, or one each for u and v.",
            default="repeat",
        ),
        "filter": optional(Keyword(Filter), "Overrides render.filter."),
        "scale": Field(Fixed(2, or_one=True), "Multiplies uv: one number or two.", default=1),
        "rotate": Field(ANY, "Turns uv counter-clockwise about (0, 0), in degrees, after scale."),
        "offset": Field(Fixed(2, or_one=True), "Added to uv, after rotate."),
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
    description.SceneDisplacement,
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
    description.SceneLayer,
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
    description.SceneMaterial,
    {
        "color": Field(COLOR, "The base colour. Its alpha multiplies opacity.", default="white"),
        "opacity": Field(SHARE, "0 is invisible."),
        "alpha": Field(Keyword(AlphaMode), "How opacity is used; auto decides from the data."),
        "alpha_cutoff": Field(SHARE, "With a mask, what is less opaque than this is cut out."),
        "metallic": Field(SHARE, "1 is bare metal."),
        "roughness": Field(SHARE, "0 is a mirror."),
        "specular": Field(SHARE, "0 leaves a purely diffuse surface."),
        "transmission": Field(
            SHARE, "1 is clear glass, which still reflects. It does not refract."
        ),
        "emission": Field(COLOR, "Light that the surface gives off.", default="black"),
        "emission_intensity": Field(NOT_NEGATIVE, "Multiplies emission."),
        "shading": optional(Keyword(Shading), "Overrides render.shading."),
        **{key: optional(TEXTURE, text) for key, text in MAPS.items()},
        "displacement": optional(_DISPLACEMENT, "Moves the surface along its normals."),
        "layers": optional(ListOf(_LAYER), "Images laid over the colour, in order."),
    },
    build=_material,
    other_names={
        **dict.fromkeys(["albedo", "diffuse", "base_color", "kd"], "color"),
        **dict.fromkeys(["map", "image", "albedo_map", "diffuse_map", "color_map"], "texture"),
        "transparency": "opacity",
        "ao_map": "occlusion_map",
    },
    shared=True,
)


class _NamedMaterials(Rule):
    def read(self, value: Any, at: At) -> dict[str, description.SceneMaterial]:
        if not isinstance(value, Mapping):
            raise at.mismatch("a mapping from names to materials", value)
        materials = {}
        for name, written in value.items():
            material = description.SceneMaterial()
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
