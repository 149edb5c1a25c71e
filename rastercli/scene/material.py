"""The material, whether it comes from a scene file or from a model. Colours are linear.

Its factors and map slots are declared here and nowhere else. The scene reader, the schema, the
loading of maps and `raster explain` all follow from `FACTORS` and `MAP_SLOTS`.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, Literal, NamedTuple

from rastercli.core.color import Rgb
from rastercli.texture.maps import Displacement, TextureMap

AlphaMode = Literal["auto", "opaque", "mask", "blend"]
Shading = Literal["lit", "unlit"]
LayerBlend = Literal["over", "multiply", "add"]


class Factor(NamedTuple):
    """A number. One that lighting needs is also a field of `Factors`, in shading/surface.py."""

    description: str
    lowest: float = 0.0
    highest: float = 1.0


class MapSlot(NamedTuple):
    """A place for a texture. The step that applies it is `apply_NAME`, in shading/maps.py."""

    description: str
    holds: Literal["color", "number", "normals", "heights"]
    needs_light: bool = True
    multiplies: str | None = None  # a factor, which is 1 or white under this map unless given
    uv_set: int = 0  # unless given


def _declare(default: Any, declaration: Factor | MapSlot) -> Any:
    return field(default=default, metadata={"is": declaration})


def _factor(default: float, description: str, *limits: float) -> Any:
    return _declare(default, Factor(description, *limits))


def _map(description: str, holds: Any, **details: Any) -> Any:
    return _declare(None, MapSlot(description, holds, **details))


@dataclass(frozen=True)
class Layer:
    texture: TextureMap
    blend: LayerBlend = "over"
    opacity: float = 1.0


@dataclass(frozen=True)
class Material:
    """glTF's metallic-roughness material. Resume records depend on the order of its maps."""

    name: str = ""
    color: Rgb = (1.0, 1.0, 1.0)
    emission: Rgb = (0.0, 0.0, 0.0)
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
    specular: float = _factor(1.0, "0 leaves a purely diffuse surface.")
    transmission: float = _factor(
        0.0, "1 is clear glass, which still reflects. It does not refract."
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
MAP_SLOTS: dict[str, MapSlot] = _declared(MapSlot)


def adjusted(material: Material, keys: Mapping[str, Any]) -> Material:
    """With a scene's material keys set. A map that is given alone shows as it is."""
    changes = dict(keys)
    for name, slot in MAP_SLOTS.items():
        if changes.get(name) and slot.multiplies and slot.multiplies not in keys:
            is_color = slot.holds == "color"
            changes[slot.multiplies] = (1.0, 1.0, 1.0) if is_color else 1.0
    if "color" in keys:
        changes["color"], alpha = keys["color"].linear[:3], keys["color"].linear[3]
        changes["opacity"] = keys.get("opacity", material.opacity) * alpha
    if changes.get("opacity", 1.0) < 1.0 and material.alpha == "opaque":
        changes.setdefault("alpha", "blend")
    emission = keys["emission"].linear[:3] if "emission" in keys else changes.get("emission")
    gain = changes.pop("emission_intensity", 1.0)
    changes["emission"] = tuple(channel * gain for channel in emission or material.emission)
    return replace(material, **changes)
