"""FBX's Phong and PBR materials, which ufbx gives one set of names."""

from dataclasses import replace
from typing import Any, NamedTuple

import ufbx
from msgspec import structs

from rastercli.formats.factors import (
    BLACK,
    WHITE,
    bounded,
    phong_roughness,
    phong_specular,
    radiance,
    rgb,
)
from rastercli.formats.native.host import Host
from rastercli.formats.udim import onto_tiles
from rastercli.mesh.build import LARGEST_ATTRIBUTE
from rastercli.scene.material import Material
from rastercli.texture.maps import ImageSource, TextureMap, Wrap

_WRAPS: tuple[Wrap, Wrap] = ("repeat", "clamp")


class Surface(NamedTuple):
    material: Material
    uv_set: str | None  # the name of the one that its texture reads


class Materials:
    def __init__(self, host: Host) -> None:
        self._host = host
        self._surfaces: dict[int, Surface] = {}
        self._images: dict[tuple[str, ...], ImageSource | None] = {}

    def surface(self, stored: Any) -> Surface:
        if stored.element_id not in self._surfaces:
            texture = stored.pbr.base_color.texture
            surface = Surface(self._material(stored), texture.uv_set if texture else None)
            self._surfaces[stored.element_id] = surface
        return self._surfaces[stored.element_id]

    def _material(self, stored: Any) -> Material:
        """A texture stands in place of its colour or number."""
        pbr, fbx = stored.pbr, stored.fbx
        texture, emission_map = self._map(pbr.base_color), self._map(pbr.emission_color)
        mask = self._map(pbr.opacity, fbx.transparency_color, fbx.transparency_factor)
        color = WHITE if texture else _color(pbr.base_color, _color(fbx.diffuse_color, WHITE))
        emission = WHITE if emission_map else _color(pbr.emission_color, BLACK)
        if pbr.emission_color.texture and not emission_map:
            emission = BLACK
        material = Material(
            name=stored.name,
            color=rgb(color, 1.0 if texture else _number(pbr.base_factor, 1.0)),
            texture=texture,
            emission=radiance(emission, _number(pbr.emission_factor, 1.0)),
            emission_map=emission_map,
            opacity=1.0 if mask else _opacity(stored),
            opacity_map=mask,
            opacity_map_replaces_alpha=bool(mask),
            normal_map=self._map(pbr.normal_map, fbx.normal_map),
        )
        if not material.normal_map:
            material = structs.replace(material, bump_map=self._map(fbx.bump))
        if not stored.features.pbr.enabled:
            shine = rgb(_color(fbx.specular_color, BLACK), _number(fbx.specular_factor, 1.0))
            roughness = phong_roughness(_number(fbx.specular_exponent, 20.0))
            return structs.replace(material, specular=phong_specular(shine), roughness=roughness)
        roughness_map, metallic_map = self._map(pbr.roughness), self._map(pbr.metalness)
        return structs.replace(
            material,
            roughness=1.0 if roughness_map else bounded(_number(pbr.roughness, material.roughness)),
            roughness_map=roughness_map,
            metallic=1.0 if metallic_map else bounded(_number(pbr.metalness, 0.0)),
            metallic_map=metallic_map,
            occlusion_map=self._map(pbr.ambient_occlusion),
        )

    def _map(self, *slots: Any) -> TextureMap | None:
        textures = [slot.texture for slot in slots if slot.texture and slot.texture_enabled]
        files = [file for texture in textures for file in texture.file_textures]
        if not files or (image := self._image(stored := files[0])) is None:
            return None
        texture = TextureMap(image, (_WRAPS[stored.wrap_u], _WRAPS[stored.wrap_v]))
        u, v, _, offset = stored.texture_to_uv
        rows = (u.x, v.x, offset.x), (u.y, v.y, offset.y)
        is_sound = all(abs(value) < LARGEST_ATTRIBUTE for row in rows for value in row)
        return replace(
            texture, transform=onto_tiles(rows if is_sound else texture.transform, image)
        )

    def _image(self, stored: Any) -> ImageSource | None:
        names = tuple(filter(None, (stored.relative_filename, stored.absolute_filename)))
        if stored.content:
            embedded = ImageSource(self._host.path, bytes(stored.content), optional=True)
            return self._images.setdefault(("", *names, str(hash(embedded))), embedded)
        if names and names not in self._images:
            self._images[names] = self._host.ask("image", list(names))
        return self._images.get(names)


def _number(slot: Any, default: float) -> float:
    return float(slot.value_vec4.x) if slot.has_value else default


def _color(slot: Any, default: tuple[float, ...]) -> tuple[float, ...]:
    return tuple(slot.value_vec4)[:3] if slot.has_value else default


def _opacity(stored: Any) -> float:
    """Exporters disagree on the factor and the colour, and most add the result as `Opacity`."""
    if stored.pbr.opacity.has_value:
        return bounded(stored.pbr.opacity.value_vec4.x)
    if stated := ufbx.find_prop(stored.props, "Opacity"):
        return bounded(stated.value_vec4.x)
    tint = sum(_color(stored.fbx.transparency_color, WHITE)) / 3
    return bounded(1.0 - tint * _number(stored.fbx.transparency_factor, 0.0)) or 1.0
