"""glTF materials, textures and samplers."""

import math
from dataclasses import replace
from typing import NamedTuple

from msgspec import structs

from rastercli.core.color import Rgb
from rastercli.core.errors import RasterError
from rastercli.core.portable import sin_cos
from rastercli.formats.gltf import schema
from rastercli.formats.gltf.document import Document
from rastercli.formats.gltf.material_extensions import extension_fields
from rastercli.mesh.build import fraction
from rastercli.scene.material import MAP_SLOTS, AlphaMode, Material
from rastercli.texture.maps import IDENTITY, Channel, ImageSource, TextureMap, UvTransform, Wrap

_NEAREST = 9728
_BYTES_A_VALUE = 32  # about what a corner takes in memory
_WRAPS: dict[int, Wrap] = {33071: "clamp", 33648: "mirror"}
_ALPHA_MODES: dict[str, AlphaMode] = {"OPAQUE": "opaque", "MASK": "mask", "BLEND": "blend"}


class Surface(NamedTuple):
    material: Material
    uv_sets: tuple[int, int] = (0, 1)  # the n of the TEXCOORD_n that each `uv_set` stands for

    @property
    def tangent_uvs(self) -> tuple[int, UvTransform] | None:
        """Those of the first map that lies in tangent space, if it has one."""
        slots = (
            name for name, slot in MAP_SLOTS.items() if slot.holds in ("normals", "directions")
        )
        map = next(filter(None, (getattr(self.material, name) for name in slots)), None)
        if map is None and self.material.anisotropy:
            return 0, IDENTITY
        return map and (map.uv_set, map.transform)


class Materials:
    def __init__(self, document: Document) -> None:
        self._document = document
        self._surfaces: dict[int | None, Surface] = {}
        self._images: dict[int, ImageSource | None] = {}
        self._named_sets: dict[int, None] = {}  # by the maps of the material being read
        self._first_set = 0

    def surface(self, index: int | None) -> Surface:
        document = self._document
        if not document.source.with_materials:
            return Surface(Material())
        if index not in self._surfaces:
            stored = schema.Material()
            if index is not None:
                stored = document.item(document.gltf.materials, index, "materials")
            surface = self._surface(stored)
            material = structs.replace(surface.material, is_format_default=index is None)
            self._surfaces[index] = Surface(material, surface.uv_sets)
        return self._surfaces[index]

    def _surface(self, stored: schema.Material, first_set: int = 0) -> Surface:
        self._named_sets, self._first_set = {}, first_set
        material = self._with_extensions(self._material(stored), stored.extensions)
        second_set, *others = [n for n in self._named_sets if n != first_set] or [1]
        if others and first_set not in self._named_sets:
            return self._surface(stored, others[0])
        for other in others:
            self._document.warn(
                f"a material can use two UV sets, so TEXCOORD_{second_set} stands in for "
                f"TEXCOORD_{other}; bake its maps onto two"
            )
        material = structs.replace(material, emits_without_normals=any(material.emission))
        return Surface(material, (first_set, second_set))

    def _material(self, stored: schema.Material) -> Material:
        pbr, extensions = self._metallic_roughness(stored), stored.extensions
        *color, opacity = pbr.base_color_factor
        return Material(
            name=stored.name,
            color=_scaled(color, 1.0),
            texture=self._map(pbr.base_color_texture),
            opacity=1.0 if stored.alpha_mode == "OPAQUE" else fraction(opacity),
            alpha=_ALPHA_MODES[stored.alpha_mode],
            alpha_cutoff=max(stored.alpha_cutoff, 0.0),
            shading=None if extensions.unlit is None else "unlit",
            metallic=fraction(pbr.metallic_factor),
            metallic_map=self._map(pbr.metallic_roughness_texture, "b"),
            roughness=fraction(pbr.roughness_factor),
            roughness_map=self._map(pbr.metallic_roughness_texture, "g"),
            emission=_scaled(list(stored.emissive_factor), extensions.emissive.emissive_strength),
            emission_map=self._map(stored.emissive_texture),
            normal_map=self._map(stored.normal_texture),
            occlusion_map=self._map(stored.occlusion_texture, "r"),
            cull_back=not stored.double_sided,
        )

    def _with_extensions(self, material: Material, stored: schema.MaterialExtensions) -> Material:
        fields = extension_fields(stored, self._map)
        is_metal = material.metallic == 1.0 and material.metallic_map is None
        if is_metal or material.shading == "unlit":
            fields.pop("transmission", None)
        elif "transmission" in fields:
            fields |= {"transmission_tint": 1.0, "transmission_blur": 1.0}
        if glossy := stored.glossy:  # with an infinite index, the specular colour is F0 itself
            fields |= {
                "ior": 0.0,
                "specular_color": _scaled(list(glossy.specular_factor), 1.0),
                "specular_color_map": self._map(glossy.specular_glossiness_texture),
                "glossiness_map": self._map(glossy.specular_glossiness_texture, "a"),
            }
        return structs.replace(material, **fields)

    def _metallic_roughness(self, stored: schema.Material) -> schema.MetallicRoughness:
        if (glossy := stored.extensions.glossy) is None:
            return stored.pbr_metallic_roughness
        return schema.MetallicRoughness(
            base_color_factor=glossy.diffuse_factor,
            base_color_texture=glossy.diffuse_texture,
            metallic_factor=0.0,
            roughness_factor=1.0 - glossy.glossiness_factor,
        )

    def _map(self, use: schema.TextureUse | None, channel: Channel = "value") -> TextureMap | None:
        if use is None:
            return None
        document, gltf = self._document, self._document.gltf
        texture = document.item(gltf.textures, use.index, "textures")
        if (source := texture.image) is None:
            document.warn(f"textures[{use.index}] has no image that raster reads, and is left out")
            return None
        if source not in self._images:
            self._images[source] = self._image(source)
        if (image := self._images[source]) is None:
            return None
        sampler = schema.Sampler()
        if texture.sampler is not None:
            sampler = document.item(gltf.samplers, texture.sampler, "samplers")
        transform = use.extensions.transform
        uv_set = (
            use.tex_coord if not transform or transform.tex_coord is None else transform.tex_coord
        )
        return TextureMap(
            image,
            wrap=(_WRAPS.get(sampler.wrap_s, "repeat"), _WRAPS.get(sampler.wrap_t, "repeat")),
            filter="nearest" if sampler.mag_filter == sampler.min_filter == _NEAREST else None,
            magnifies_nearest=sampler.mag_filter == _NEAREST != sampler.min_filter,
            keeps_tangents=transform is not None,
            transform=_flipped(transform) if transform else IDENTITY,
            uv_set=self._slot(uv_set),
            channel=channel,
            strength=use.scale * use.strength,
        )

    def _slot(self, uv_set: int) -> int:
        self._named_sets[uv_set] = None
        return int(uv_set != self._first_set)

    def _image(self, index: int) -> ImageSource | None:
        document, model = self._document, self._document.source.path
        image = document.item(document.gltf.images, index, "images")
        source = ImageSource(model, named_at=model, optional=True)
        if image.buffer_view is not None:
            data = document.view(image.buffer_view)
            document.spend(len(data) // _BYTES_A_VALUE, f"images[{index}]")
            return replace(source, embedded=bytes(data))
        try:
            embedded = document.embedded(image.uri or "", f"images[{index}]")
        except RasterError as error:
            document.source.log.warn(f"{error} (it is left out)")
            return None
        if embedded is not None:
            return replace(source, embedded=embedded)
        path = document.finder.find_texture([image.uri or ""], model.parent, model)
        return replace(source, path=path) if path else None


def _flipped(transform: schema.TextureTransform) -> UvTransform:
    """glTF's V runs down the picture, so its transform is applied between two flips."""
    sine, cosine = map(float, sin_cos(math.degrees(transform.rotation)))
    (scale_u, scale_v), (offset_u, offset_v) = transform.scale, transform.offset
    return (
        (cosine * scale_u, -sine * scale_v, offset_u + sine * scale_v),
        (sine * scale_u, cosine * scale_v, 1.0 - offset_v - cosine * scale_v),
    )


def _scaled(color: list[float], gain: float) -> Rgb:
    red, green, blue = (max(value * gain, 0.0) for value in color)
    return red, green, blue
