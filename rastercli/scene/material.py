"""The material, whether it comes from a scene file or from a model. Colours are linear.

Its factors, colours, map slots and extensions are declared here and nowhere else. The scene reader,
the schema, the glTF reader, the loading of maps and `raster explain` all follow from the tables.
"""

from collections.abc import Iterator, Mapping
from functools import partial
from inspect import get_annotations
from typing import Annotated, Any, Literal, NamedTuple

from msgspec import Struct, structs

from rastercli.core.classes import dataclass
from rastercli.core.color import Rgb
from rastercli.core.limits import LARGEST
from rastercli.texture.maps import Channel, Displacement, TextureMap

AlphaMode = Literal["auto", "opaque", "mask", "blend"]
Shading = Literal["lit", "unlit"]
LayerBlend = Literal["over", "multiply", "add"]
_Map = TextureMap | None

_BLACK, _WHITE = (0.0, 0.0, 0.0), (1.0, 1.0, 1.0)
_THICKEST_FILM = 1e5


class Factor(NamedTuple):
    """A number. One that lighting needs is also a field of `Factors`, in shading/world.py."""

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


def _multiplier(factor: str, holds: Any = "number") -> MapSlot:
    noun = _split(factor)[1]
    given = "white" if holds == "color" else "1"
    text = f"Multiplies {noun}, which is then {given} unless given."
    return MapSlot(text, holds, multiplies=factor)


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


class Material(Struct, frozen=True, cache_hash=True, gc=False):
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

    opacity: Annotated[float, Factor("0 is invisible.")] = 1.0
    alpha_cutoff: Annotated[
        float, Factor("With a mask, what is less opaque than this is cut out.")
    ] = 0.5
    metallic: Annotated[float, Factor("1 is bare metal.")] = 0.0
    roughness: Annotated[float, Factor("0 is a mirror.")] = 0.6
    specular: Annotated[
        float, Factor("0 leaves a purely diffuse surface."), _specular("specularFactor")
    ] = 1.0

    texture: Annotated[
        _Map, MapSlot("Multiplies color; its alpha multiplies opacity.", "color", needs_light=False)
    ] = None
    normal_map: Annotated[_Map, MapSlot("Normals in tangent space, with +Y up.", "normals")] = None
    bump_map: Annotated[_Map, MapSlot("Heights that tilt the normals.", "heights")] = None
    roughness_map: Annotated[
        _Map,
        MapSlot(
            "Multiplies roughness, which is then 1 unless given.", "number", multiplies="roughness"
        ),
    ] = None
    metallic_map: Annotated[
        _Map,
        MapSlot(
            "Multiplies metallic, which is then 1 unless given.", "number", multiplies="metallic"
        ),
    ] = None
    emission_map: Annotated[
        _Map,
        MapSlot(
            "Multiplies emission, which is then white unless given.", "color", multiplies="emission"
        ),
    ] = None
    opacity_map: Annotated[_Map, MapSlot("Multiplies opacity.", "number", needs_light=False)] = None
    occlusion_map: Annotated[
        _Map, MapSlot("Precomputed shadowing of ambient and environment light.", "number", uv_set=1)
    ] = None
    lightmap: Annotated[_Map, MapSlot("Precomputed light.", "color", uv_set=1)] = None
    displacement: Displacement | None = None
    layers: tuple[Layer, ...] = ()

    ior: Annotated[
        float,
        Factor(
            "The index of refraction, which sets how much a non-metal reflects. "
            "It is at least 1, or 0 for infinity.",
            0.0,
            LARGEST,
        ),
        GltfProperty("ior", "ior"),
    ] = 1.5
    specular_color: Annotated[
        Rgb,
        ColorFactor("Tints what a non-metal reflects.", LARGEST),
        _specular("specularColorFactor"),
    ] = _WHITE
    specular_map: Annotated[_Map, _multiplier("specular"), _specular("specularTexture", "a")] = None
    specular_color_map: Annotated[
        _Map, _multiplier("specular_color", "color"), _specular("specularColorTexture")
    ] = None
    glossiness_map: Annotated[
        _Map, MapSlot("Multiplies 1 - roughness. Roughness is then 0 unless given.", "number")
    ] = None

    transmission: Annotated[float, Factor("1 is clear."), _transmission("transmissionFactor")] = 0.0
    transmission_map: Annotated[
        _Map, _multiplier("transmission"), _transmission("transmissionTexture", "r")
    ] = None
    transmission_tint: Annotated[
        float, Factor("How far the base colour tints what passes through.")
    ] = 0.0
    transmission_blur: Annotated[float, Factor("How far roughness blurs what passes through.")] = (
        0.0
    )

    volume: Annotated[
        float, Factor("In the mesh's own units.", 0.0, LARGEST), _volume("thicknessFactor")
    ] = 0.0
    volume_thickness_map: Annotated[
        _Map, _multiplier("volume"), _volume("thicknessTexture", "g")
    ] = None
    volume_color: Annotated[
        Rgb, ColorFactor("What white light has become after distance."), _volume("attenuationColor")
    ] = _WHITE
    volume_distance: Annotated[
        float,
        Factor("In the scene's units.", 1e-9, LARGEST),
        _volume("attenuationDistance", default=LARGEST),
    ] = 1.0

    sheen: Annotated[Rgb, ColorFactor("Black is none."), _sheen("sheenColorFactor")] = _BLACK
    sheen_map: Annotated[_Map, _multiplier("sheen", "color"), _sheen("sheenColorTexture")] = None
    sheen_roughness: Annotated[
        float,
        Factor("Near 0 it keeps to the outline."),
        _sheen("sheenRoughnessFactor", default=0.0),
    ] = 0.5
    sheen_roughness_map: Annotated[
        _Map, _multiplier("sheen_roughness"), _sheen("sheenRoughnessTexture", "a")
    ] = None

    clearcoat: Annotated[float, Factor("1 is a full coat."), _clearcoat("clearcoatFactor")] = 0.0
    clearcoat_map: Annotated[
        _Map, _multiplier("clearcoat"), _clearcoat("clearcoatTexture", "r")
    ] = None
    clearcoat_roughness: Annotated[
        float, Factor("0 is a mirror."), _clearcoat("clearcoatRoughnessFactor")
    ] = 0.0
    clearcoat_roughness_map: Annotated[
        _Map, _multiplier("clearcoat_roughness"), _clearcoat("clearcoatRoughnessTexture", "g")
    ] = None
    clearcoat_normal_map: Annotated[
        _Map,
        MapSlot("The coat's own normals. Without it the coat is smooth.", "normals"),
        _clearcoat("clearcoatNormalTexture"),
    ] = None

    iridescence: Annotated[
        float, Factor("1 is a full film."), _iridescence("iridescenceFactor")
    ] = 0.0
    iridescence_map: Annotated[
        _Map, _multiplier("iridescence"), _iridescence("iridescenceTexture", "r")
    ] = None
    iridescence_ior: Annotated[
        float, Factor("The film's index of refraction.", 1.0, 100.0), _iridescence("iridescenceIor")
    ] = 1.3
    iridescence_thickness: Annotated[
        float,
        Factor("In nanometres.", 0.0, _THICKEST_FILM),
        _iridescence("iridescenceThicknessMaximum"),
    ] = 400.0
    iridescence_min_thickness: Annotated[
        float,
        Factor("Where thickness_map is 0.", 0.0, _THICKEST_FILM),
        _iridescence("iridescenceThicknessMinimum"),
    ] = 100.0
    iridescence_thickness_map: Annotated[
        _Map,
        MapSlot("From min_thickness at 0 to thickness at 1.", "number"),
        _iridescence("iridescenceThicknessTexture", "g"),
    ] = None

    anisotropy: Annotated[
        float, Factor("1 is fully rough along the tangent."), _anisotropy("anisotropyStrength")
    ] = 0.0
    anisotropy_rotate: Annotated[
        float,
        Factor(
            "Turns the direction counter-clockwise from the tangent, in degrees.", -LARGEST, LARGEST
        ),
        _anisotropy("anisotropyRotation", in_radians=True),
    ] = 0.0
    anisotropy_map: Annotated[
        _Map,
        MapSlot(
            "Red and green are a direction in tangent space, and blue multiplies factor.",
            "directions",
            multiplies="anisotropy",
        ),
        _anisotropy("anisotropyTexture"),
    ] = None

    def uses(self, extension: str) -> bool:
        is_on = getattr(self, extension) != getattr(DEFAULT, extension)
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
            (self.ior, self.specular_color) != (DEFAULT.ior, DEFAULT.specular_color)
            or self.specular_color_map
            or self.filters_light
            or (self.transmission and self.transmission_map)
            or any(self.uses(name) for name in EXTENSIONS if name != "transmission")
        )

    @property
    def is_missing(self) -> bool:
        """Of a model's own: whether it only stands in for one that the file does not give."""
        return self.is_format_default or self == DEFAULT

    def maps(self) -> Iterator[TextureMap]:
        yield from filter(None, (getattr(self, name) for name in MAP_SLOTS))
        yield from (layer.texture for layer in self.layers)
        if self.displacement:
            yield self.displacement.map


DEFAULT = Material()


def _declared(kind: type) -> dict[str, Any]:
    return {
        name: note
        for name, annotation in get_annotations(Material).items()
        for note in getattr(annotation, "__metadata__", ())
        if isinstance(note, kind)
    }


FACTORS: dict[str, Factor] = _declared(Factor)
COLORS: dict[str, ColorFactor] = _declared(ColorFactor)
MAP_SLOTS: dict[str, MapSlot] = _declared(MapSlot)
GLTF_PROPERTIES: dict[str, GltfProperty] = _declared(GltfProperty)
# For each field: its extension, or None, and its key in a scene.
KEYS = {name: _split(name) for name in (*FACTORS, *COLORS, *MAP_SLOTS)}
MAP_KEYS = tuple(dict.fromkeys(KEYS[name][1] for name in MAP_SLOTS))


def in_full(name: str) -> Any:
    """The value of a factor or colour that changes nothing when it multiplies."""
    return 1.0 if name in FACTORS else _WHITE


def adjusted(material: Material, keys: Mapping[str, Any]) -> Material:
    """With these fields set, as a scene gives them. A map that is given alone shows as it is."""
    changes = dict(keys)
    for name in keys:
        factor = MAP_SLOTS[name].multiplies if name in MAP_SLOTS else None
        if factor and keys[name] and factor not in keys:
            changes[factor] = in_full(factor)
    if changes.get("glossiness_map"):
        changes.setdefault("roughness", 0.0)
    if "color" in keys:
        changes["color"], alpha = keys["color"].linear[:3], keys["color"].linear[3]
        changes["opacity"] = keys.get("opacity", material.opacity) * alpha
    if changes.get("opacity", 1.0) < 1.0 and material.alpha == "opaque":
        changes.setdefault("alpha", "blend")
    if "emission" in keys:
        changes["emission"] = keys["emission"].linear[:3]
    if (gain := changes.pop("emission_intensity", None)) is not None:
        emission = changes.get("emission", material.emission)
        changes["emission"] = tuple(channel * gain for channel in emission)
    return structs.replace(material, **changes)
