"""MTL's Phong and PBR keys as a metallic-roughness material."""

import math
from dataclasses import replace

from msgspec import structs

from rastercli.core.color import Rgb
from rastercli.formats.find import FileFinder
from rastercli.formats.obj.mtl import Definition
from rastercli.formats.obj.mtl_maps import MtlMap, read_map
from rastercli.mesh.build import fraction
from rastercli.scene.material import Material
from rastercli.texture.maps import Displacement, TextureMap

_WHITE, _BLACK = (1.0, 1.0, 1.0), (0.0, 0.0, 0.0)
_ORDINARY_KS = 0.5  # what exporters write for a dielectric that reflects 4%
_BLENDER_SHARPEST_NS = 1000.0
_NO_HIGHLIGHTS = (0, 1)  # values of illum
_MIRRORS = (3, 5, 8)
_BLENDER_METALS = (3, 6)
_REFRACTING = (6, 7)
_LEAST_IOR, _GREATEST_IOR = 1.3, 10.0  # exporters write Ni 1 for no index, which would not show


class _Reader:
    def __init__(self, definition: Definition, finder: FileFinder) -> None:
        self.definition = definition
        self.finder = finder
        self.log = definition.library.log

    def map(self, *keywords: str) -> MtlMap | None:
        statement = self.definition.first(*keywords)
        return statement and read_map(statement, self.definition.library, self.finder)

    def texture(self, *keywords: str) -> TextureMap | None:
        found = self.map(*keywords)
        return found.texture if found else None


def make_material(definition: Definition, finder: FileFinder) -> Material:
    reader, material = _Reader(definition, finder), Material(name=definition.name)
    for step in (_color, _opacity, _emission, _highlights, _metal, _glass, _relief):
        material = step(material, reader)
    return material


def _color(material: Material, reader: _Reader) -> Material:
    color, texture = reader.definition.reflectance("kd") or _WHITE, reader.texture("map_kd")
    if color == _BLACK and (statement := reader.definition.first("map_kd")) and statement.text:
        color = _WHITE
        if texture:
            reader.log.warn(
                "'Kd 0 0 0' would hide this texture, so it was read as white; write 'Kd 1 1 1'",
                statement.where,
            )
    return structs.replace(material, color=color, texture=texture)


def _opacity(material: Material, reader: _Reader) -> Material:
    opacity = reader.definition.number("d")
    if opacity is None:
        opacity = 1.0 - (reader.definition.number("tr") or 0.0)
    mask = reader.texture("map_d", "map_opacity")
    return structs.replace(
        material, opacity=fraction(opacity), opacity_map=mask, opacity_map_replaces_alpha=bool(mask)
    )


def _emission(material: Material, reader: _Reader) -> Material:
    emission, texture = reader.definition.color("ke") or _BLACK, reader.texture("map_ke")
    if texture and emission == _BLACK:
        emission = _WHITE
    return structs.replace(material, emission=emission, emission_map=texture)


def _highlights(material: Material, reader: _Reader) -> Material:
    definition, blender = reader.definition, reader.definition.library.from_blender
    texture = reader.texture("map_pr", *(["map_ns"] if blender else []))
    roughness = definition.number("pr")
    if texture:
        roughness = roughness or 1.0
    elif roughness is None and (exponent := definition.number("ns")) is not None:
        roughness = _roughness(max(exponent, 0.0), blender)

    is_pbr = definition.first("pr", "pm", "map_pr", "map_pm") is not None
    if (color := definition.reflectance("ks")) is not None:
        specular = fraction(max(color) / _ORDINARY_KS)
    else:
        specular = float(is_pbr or definition.first("map_ks") is not None)
    if not is_pbr and definition.number("illum") in _NO_HIGHLIGHTS:
        specular = 0.0
    return structs.replace(
        material,
        roughness=material.roughness if roughness is None else fraction(roughness),
        roughness_map=texture,
        specular=specular,
    )


def _roughness(exponent: float, from_blender: bool) -> float:
    if from_blender:  # which writes Ns = 1000 (1 - roughness)^2
        return 1.0 - math.sqrt(exponent / _BLENDER_SHARPEST_NS)
    # The microfacet lobe as wide as Blinn-Phong's (Walter and others, 2007); alpha is roughness^2.
    return math.sqrt(math.sqrt(2.0 / (exponent + 2.0)))


def _metal(material: Material, reader: _Reader) -> Material:
    definition, blender = reader.definition, reader.definition.library.from_blender
    metallic, illum = definition.number("pm"), definition.number("illum")
    if texture := reader.texture("map_pm", *(["map_refl", "refl"] if blender else [])):
        return structs.replace(material, metallic=fraction(metallic or 1.0), metallic_map=texture)
    if metallic is not None:
        return structs.replace(material, metallic=fraction(metallic))
    if blender and illum in _BLENDER_METALS:  # it keeps the amount in Ka
        return structs.replace(material, metallic=fraction(max(definition.color("ka") or _BLACK)))
    reflection = definition.reflectance("ks") or _BLACK
    if illum in _MIRRORS and not material.texture and _outshines(reflection, material.color):
        return structs.replace(material, metallic=1.0, color=reflection)
    return material


def _outshines(reflection: Rgb, diffuse: Rgb) -> bool:
    return max(reflection) > 4.0 * max(diffuse)


def _glass(material: Material, reader: _Reader) -> Material:
    definition, statement = reader.definition, reader.definition.first("illum")
    # Exporters that state an opacity write these models for opaque surfaces too.
    if not statement or definition.first("d", "tr", "map_d", "map_kd"):
        return material
    if definition.number("illum") not in _REFRACTING:
        return material
    # Some write Tf as what passes and some as what does not, so only its hue is believed.
    filter = definition.color("tf") or _WHITE
    red, green, blue = (channel / max(filter) for channel in filter) if max(filter) else _WHITE
    return structs.replace(
        material,
        color=(red, green, blue),
        metallic=0.0,
        roughness=material.roughness if definition.first("ns", "pr", "map_pr") else 0.0,
        specular=1.0,
        ior=min(max(definition.number("ni") or material.ior, _LEAST_IOR), _GREATEST_IOR),
        transmission=1.0,
        transmission_tint=1.0,
    )


def _relief(material: Material, reader: _Reader) -> Material:
    """Whether a map holds heights or normals is settled later, when its image is decoded."""
    material = structs.replace(
        material,
        normal_map=reader.texture("norm", "map_norm", "map_normal", "map_kn"),
        bump_map=reader.texture("bump", "map_bump"),
    )
    if (height := reader.map("disp", "map_disp")) is None:
        return material
    scale = Displacement.scale if height.gain is None else height.gain
    texture = replace(height.texture, strength=1.0)
    return structs.replace(material, displacement=Displacement(texture, scale))
