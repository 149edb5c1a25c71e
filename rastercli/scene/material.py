"""The material, whether it comes from a scene file or from a model. Colours are linear.

Its factors, colours, map slots and extensions are declared here and nowhere else. The scene reader,
the schema, the glTF reader, the loading of maps and `raster explain` all follow from the tables.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import partial
from typing import Any, Literal, NamedTuple

from rastercli.core.color import Rgb
from rastercli.core.limits import LARGEST
from rastercli.texture.maps import Channel, Displacement, TextureMap

AlphaMode = Literal["auto", "opaque", "mask", "blend"]
Shading = Literal["lit", "unlit"]
LayerBlend = Literal["over", "multiply", "add"]

_BLACK, _WHITE = (0.0, 0.0, 0.0), (1.0, 1.0, 1.0)
_THICKEST_FILM = 1e5


class Factor(NamedTuple):
    """A number. One that lighting needs is also a field of `Factors`, in shading/surface.py."""

    description: str
    lowest: float = 0.0
    highest: float = 1.0


class ColorFactor(NamedTuple):
    description: str
    highest: float = 1.0


class MapSlot(NamedTuple):
    """A place for a texture. Its step is `apply_NAME`, in shading/maps.py or extensions.py."""

    description: str
    holds: Literal["color", "number", "normals", "heights", "directions"]
    needs_light: bool = True
    multiplies: str | None = None  # a factor, which is 1 or white under this map unless given
    uv_set: int = 0  # unless given


class Extension(NamedTuple):
    """The field of its name turns it on. With those called NAME_KEY it is a mapping in a scene."""

    description: str
    main_key: str = "factor"  # of the field of its name, whose value may stand for the mapping


class GltfProperty(NamedTuple):
    """Where a glTF material keeps a field."""

    extension: str  # after KHR_materials_
    name: str
    channel: Channel = "value"
    default: float | None = None  # where it is not the field's own
    in_radians: bool = False


EXTENSIONS = {
    "transmission": Extension("Glass: light passes through, and reflections stay."),
    "volume": Extension("Makes glass solid, so that it refracts and absorbs.", "thickness"),
    "sheen": Extension("The soft rim of light on cloth.", "color"),
    "clearcoat": Extension("A layer of varnish."),
    "iridescence": Extension("A thin film, as of soap, whose hue changes with the angle."),
    "anisotropy": Extension("Stretches reflections, as on brushed metal."),
}


def _declare(default: Any, declaration: Any, gltf: GltfProperty | None) -> Any:
    return field(default=default, metadata={"is": declaration, "gltf": gltf})


def _factor(default: float, text: str, *limits: float, gltf: GltfProperty | None = None) -> Any:
    return _declare(default, Factor(text, *limits), gltf)


def _color(default: Rgb, text: str, *limits: float, gltf: GltfProperty) -> Any:
    return _declare(default, ColorFactor(text, *limits), gltf)


def _map(text: str, holds: Any, gltf: GltfProperty | None = None, **details: Any) -> Any:
    return _declare(None, MapSlot(text, holds, **details), gltf)


def _multiplier(factor: str, gltf: GltfProperty, holds: str = "number") -> Any:
    noun = _split(factor)[1]
    given = "white" if holds == "color" else "1"
    text = f"Multiplies {noun}, which is then {given} unless given."
    return _map(text, holds, gltf, multiplies=factor)


def _split(name: str) -> tuple[str | None, str]:
    """A field's extension, if it has one, and its key."""
    extension, _, key = name.partition("_")
    if extension not in EXTENSIONS:
        return None, name
    return extension, key or EXTENSIONS[extension].main_key


_specular, _transmission, _volume, _sheen, _clearcoat, _iridescence, _anisotropy = (
    partial(GltfProperty, name) for name in ("specular", *EXTENSIONS)
)


@dataclass(frozen=True)
class Layer:
    texture: TextureMap
    blend: LayerBlend = "over"
    opacity: float = 1.0


@dataclass(frozen=True)
class Material:
    """glTF's metallic-roughness material. Resume records depend on the order of its maps."""

    name: str = ""
    color: Rgb = _WHITE
    emission: Rgb = _BLACK
    alpha: AlphaMode = "auto"
    shading: Shading | None = None  # None follows the scene's render.shading
    cull_back: bool = False  # a glTF material that is not double-sided
    emits_without_normals: bool = False  # glTF adds emission to lines and points that are unlit
    opacity_map_replaces_alpha: bool = False  # MTL's map_d repeats the texture's own alpha
    is_format_default: bool = False  # what glTF prescribes for a mesh that names no material

    opacity: float = _factor(1.0, "0 is invisible.")
    alpha_cutoff: float = _factor(0.5, "With a mask, what is less opaque than this is cut out.")
    metallic: float = _factor(0.0, "1 is bare metal.")
    roughness: float = _factor(0.6, "0 is a mirror.")
    specular: float = _factor(
        1.0, "0 leaves a purely diffuse surface.", gltf=_specular("specularFactor")
    )

    texture: TextureMap | None = _map(
        "Multiplies color; its alpha multiplies opacity.", "color", needs_light=False
    )
    normal_map: TextureMap | None = _map("Normals in tangent space, with +Y up.", "normals")
    bump_map: TextureMap | None = _map("Heights that tilt the normals.", "heights")
    roughness_map: TextureMap | None = _map(
        "Multiplies roughness, which is then 1 unless given.", "number", multiplies="roughness"
    )
    metallic_map: TextureMap | None = _map(
        "Multiplies metallic, which is then 1 unless given.", "number", multiplies="metallic"
    )
    emission_map: TextureMap | None = _map(
        "Multiplies emission, which is then white unless given.", "color", multiplies="emission"
    )
    opacity_map: TextureMap | None = _map("Multiplies opacity.", "number", needs_light=False)
    occlusion_map: TextureMap | None = _map(
        "Precomputed shadowing of ambient and environment light.", "number", uv_set=1
    )
    lightmap: TextureMap | None = _map("Precomputed light.", "color", uv_set=1)
    displacement: Displacement | None = None
    layers: tuple[Layer, ...] = ()

    ior: float = _factor(
        1.5,
        "The index of refraction, which sets how much a non-metal reflects. 0 stands for infinity.",
        0.0,
        LARGEST,
        gltf=GltfProperty("ior", "ior"),
    )
    specular_color: Rgb = _color(
        _WHITE, "Tints what a non-metal reflects.", LARGEST, gltf=_specular("specularColorFactor")
    )
    specular_map: TextureMap | None = _multiplier("specular", _specular("specularTexture", "a"))
    specular_color_map: TextureMap | None = _multiplier(
        "specular_color", _specular("specularColorTexture"), "color"
    )
    glossiness_map: TextureMap | None = _map(
        "Multiplies 1 - roughness. Roughness is then 0 unless given.", "number"
    )

    transmission: float = _factor(0.0, "1 is clear.", gltf=_transmission("transmissionFactor"))
    transmission_map: TextureMap | None = _multiplier(
        "transmission", _transmission("transmissionTexture", "r")
    )
    transmission_tint: float = _factor(0.0, "How far the base colour tints what passes through.")
    transmission_blur: float = _factor(0.0, "How far roughness blurs what passes through.")

    volume: float = _factor(
        0.0, "In the mesh's own units.", 0.0, LARGEST, gltf=_volume("thicknessFactor")
    )
    volume_thickness_map: TextureMap | None = _multiplier(
        "volume", _volume("thicknessTexture", "g")
    )
    volume_color: Rgb = _color(
        _WHITE, "What white light has become after distance.", gltf=_volume("attenuationColor")
    )
    volume_distance: float = _factor(
        1.0,
        "In the scene's units.",
        1e-9,
        LARGEST,
        gltf=_volume("attenuationDistance", default=LARGEST),
    )

    sheen: Rgb = _color(_BLACK, "Black is none.", gltf=_sheen("sheenColorFactor"))
    sheen_map: TextureMap | None = _multiplier("sheen", _sheen("sheenColorTexture"), "color")
    sheen_roughness: float = _factor(
        0.5, "Near 0 it keeps to the outline.", gltf=_sheen("sheenRoughnessFactor", default=0.0)
    )
    sheen_roughness_map: TextureMap | None = _multiplier(
        "sheen_roughness", _sheen("sheenRoughnessTexture", "a")
    )

    clearcoat: float = _factor(0.0, "1 is a full coat.", gltf=_clearcoat("clearcoatFactor"))
    clearcoat_map: TextureMap | None = _multiplier("clearcoat", _clearcoat("clearcoatTexture", "r"))
    clearcoat_roughness: float = _factor(
        0.0, "0 is a mirror.", gltf=_clearcoat("clearcoatRoughnessFactor")
    )
    clearcoat_roughness_map: TextureMap | None = _multiplier(
        "clearcoat_roughness", _clearcoat("clearcoatRoughnessTexture", "g")
    )
    clearcoat_normal_map: TextureMap | None = _map(
        "The coat's own normals. Without it the coat is smooth.",
        "normals",
        _clearcoat("clearcoatNormalTexture"),
    )

    iridescence: float = _factor(0.0, "1 is a full film.", gltf=_iridescence("iridescenceFactor"))
    iridescence_map: TextureMap | None = _multiplier(
        "iridescence", _iridescence("iridescenceTexture", "r")
    )
    iridescence_ior: float = _factor(
        1.3, "The film's index of refraction.", 1.0, 100.0, gltf=_iridescence("iridescenceIor")
    )
    iridescence_thickness: float = _factor(
        400.0,
        "In nanometres.",
        0.0,
        _THICKEST_FILM,
        gltf=_iridescence("iridescenceThicknessMaximum"),
    )
    iridescence_min_thickness: float = _factor(
        100.0,
        "Where thickness_map is 0.",
        0.0,
        _THICKEST_FILM,
        gltf=_iridescence("iridescenceThicknessMinimum"),
    )
    iridescence_thickness_map: TextureMap | None = _map(
        "From min_thickness at 0 to thickness at 1.",
        "number",
        _iridescence("iridescenceThicknessTexture", "g"),
    )

    anisotropy: float = _factor(
        0.0, "1 is fully rough along the tangent.", gltf=_anisotropy("anisotropyStrength")
    )
    anisotropy_rotate: float = _factor(
        0.0,
        "Turns the direction counter-clockwise from the tangent, in degrees.",
        -LARGEST,
        LARGEST,
        gltf=_anisotropy("anisotropyRotation", in_radians=True),
    )
    anisotropy_map: TextureMap | None = _map(
        "Red and green are a direction in tangent space, and blue multiplies factor.",
        "directions",
        _anisotropy("anisotropyTexture"),
        multiplies="anisotropy",
    )

    def uses(self, extension: str) -> bool:
        is_on = getattr(self, extension) != getattr(Material, extension)
        return is_on and (extension != "volume" or self.uses("transmission"))

    def needs(self, name: str) -> bool:
        """False for a field of an extension that is not used."""
        extension = _split(name)[0]
        return extension is None or self.uses(extension)

    @property
    def filters_light(self) -> bool:
        """Whether it is glass that tints, blurs or bends what lies behind it."""
        return bool(
            self.transmission and (self.transmission_tint or self.transmission_blur or self.volume)
        )

    @property
    def is_layered(self) -> bool:
        """Whether it takes more than the core model to light it. Clear glass does not."""
        return bool(
            (self.ior, self.specular_color) != (Material.ior, Material.specular_color)
            or self.specular_color_map
            or self.filters_light
            or (self.transmission and self.transmission_map)
            or any(self.uses(name) for name in EXTENSIONS if name != "transmission")
        )

    @property
    def is_missing(self) -> bool:
        """Of a model's own: whether it only stands in for one that the file does not give."""
        return self.is_format_default or self == Material()

    def maps(self) -> Iterator[TextureMap]:
        yield from filter(None, (getattr(self, name) for name in MAP_SLOTS))
        yield from (layer.texture for layer in self.layers)
        if self.displacement:
            yield self.displacement.map


def _declared(kind: type) -> dict[str, Any]:
    found = {one.name: one.metadata.get("is") for one in fields(Material)}
    return {
        name: declaration for name, declaration in found.items() if isinstance(declaration, kind)
    }


FACTORS: dict[str, Factor] = _declared(Factor)
COLORS: dict[str, ColorFactor] = _declared(ColorFactor)
MAP_SLOTS: dict[str, MapSlot] = _declared(MapSlot)
GLTF_PROPERTIES: dict[str, GltfProperty] = {
    one.name: one.metadata["gltf"] for one in fields(Material) if one.metadata.get("gltf")
}
# For each field: its extension, or None, and its key in a scene.
KEYS = {name: _split(name) for name in (*FACTORS, *COLORS, *MAP_SLOTS)}
MAP_KEYS = tuple(dict.fromkeys(KEYS[name][1] for name in MAP_SLOTS))


def in_full(name: str) -> Any:
    """The value of a factor or colour that changes nothing when it multiplies."""
    return 1.0 if name in FACTORS else _WHITE


def adjusted(material: Material, keys: Mapping[str, Any]) -> Material:
    """With these fields set, as a scene gives them. A map that is given alone shows as it is."""
    changes = dict(keys)
    for name, slot in MAP_SLOTS.items():
        if changes.get(name) and slot.multiplies and slot.multiplies not in keys:
            changes[slot.multiplies] = in_full(slot.multiplies)
    if changes.get("glossiness_map"):
        changes.setdefault("roughness", 0.0)
    if "color" in keys:
        changes["color"], alpha = keys["color"].linear[:3], keys["color"].linear[3]
        changes["opacity"] = keys.get("opacity", material.opacity) * alpha
    if changes.get("opacity", 1.0) < 1.0 and material.alpha == "opaque":
        changes.setdefault("alpha", "blend")
    emission = keys["emission"].linear[:3] if "emission" in keys else changes.get("emission")
    gain = changes.pop("emission_intensity", 1.0)
    changes["emission"] = tuple(channel * gain for channel in emission or material.emission)
    return replace(material, **changes)
