"""COLLADA's common profile as a metallic-roughness material."""

import contextlib
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from msgspec import structs

from rastercli.core.color import LUMINANCE
from rastercli.core.portable import dot
from rastercli.formats.collada.document import Document
from rastercli.formats.factors import (
    BLACK,
    WHITE,
    bounded,
    phong_roughness,
    phong_specular,
    radiance,
    rgb,
)
from rastercli.formats.find import FileFinder
from rastercli.formats.source import quoted
from rastercli.formats.xml_tree import Element
from rastercli.scene.material import Material
from rastercli.texture.maps import ImageSource, TextureMap, Wrap

_SHADERS = ("phong", "blinn", "lambert", "constant")
_WRAPS: dict[str, Wrap] = {"MIRROR": "mirror", "CLAMP": "clamp", "BORDER": "clamp"}


class Surface(NamedTuple):
    material: Material = Material()
    texcoord: str = ""  # the name of its UVs, which each instance binds to a set


class Materials:
    def __init__(self, document: Document) -> None:
        self.document = document
        self._finder = FileFinder(document.source.path, document.source.log)
        self.surface, self.image = cache(self._surface), cache(self._image)

    def _surface(self, stored: Element) -> Surface:
        plain, use = (
            Material(stored.get("name") or stored.get("id")),
            stored.first("instance_effect"),
        )
        if effect := use and self.document.instanced("effect", use):
            for shader in effect.all("profile_COMMON", "technique", "*"):
                if shader.tag in _SHADERS:
                    textures = shader.all("diffuse", "texture") + shader.all("*", "texture")
                    material = _Effect(self, effect, shader).material(plain)
                    return Surface(material, textures[0].get("texcoord") if textures else "")
        return Surface(plain)

    def _image(self, stored: Element) -> ImageSource | None:
        model = self.document.source.path
        image = ImageSource(model, named_at=stored.where, optional=True)
        if digits := stored.text_of("data") or stored.text_of("init_from", "hex"):
            with contextlib.suppress(ValueError):
                return replace(image, embedded=bytes.fromhex("".join(digits.split())))
        name = stored.text_of("init_from", "ref") or stored.text_of("init_from")
        path = self._finder.find_texture([name], model.parent, stored.where)
        return replace(image, path=path) if path else None


class _Effect:
    def __init__(self, materials: Materials, effect: Element, shader: Element) -> None:
        self._materials, self._shader = materials, shader
        self._inside = list(effect.descendants())
        self._parameters = {one.get("sid"): one for one in self._inside if one.tag == "newparam"}

    def material(self, plain: Material) -> Material:
        shader, plain = self._shader, self._with_opacity(plain)
        emission_map = self._map(shader.first("emission"))
        emission = WHITE if emission_map else radiance(self._color("emission") or BLACK)
        if shader.tag == "constant":
            # SketchUp colours its edges with nothing but `transparent`.
            color = emission if shader.first("emission") else self._color("transparent") or WHITE
            return structs.replace(plain, color=rgb(color), texture=emission_map, shading="unlit")
        exponent = self._values("shininess")
        shines = WHITE if shader.first("specular", "texture") else self._color("specular") or BLACK
        return structs.replace(
            plain,
            color=rgb(self._color("diffuse") or WHITE),
            texture=self._map(shader.first("diffuse")),
            emission=emission,
            emission_map=emission_map,
            specular=phong_specular(shines[:3]),
            roughness=phong_roughness(exponent[0]) if exponent else plain.roughness,
            bump_map=self._map(next((one for one in self._inside if one.tag == "bump"), None)),
        )

    def _with_opacity(self, material: Material) -> Material:
        if (transparent := self._shader.first("transparent")) is None:
            return material
        mode = transparent.get("opaque", "A_ONE")
        if mask := self._map(transparent):
            return structs.replace(material, opacity_map=mask, opacity_map_replaces_alpha=True)
        *color, alpha = self._color("transparent") or (*BLACK, 1.0)
        amount = float(dot(LUMINANCE, color)) if "RGB" in mode else alpha
        amount *= (self._values("transparency") or [1.0])[0]
        # Many exporters have the sense reversed, and write "invisible" for every opaque surface.
        return structs.replace(
            material, opacity=bounded(1.0 - amount if "ZERO" in mode else amount) or 1.0
        )

    def _values(self, tag: str) -> list[float]:
        holder = self._shader.first(tag)
        if reference := holder and holder.first("param"):
            holder = self._parameters.get(reference.get("ref"))
        for one in holder.children if holder else ():
            if one.tag in ("color", "float", "float3", "float4"):
                return list(one.numbers().tolist())
        return []

    def _color(self, tag: str) -> tuple[float, ...] | None:
        values = self._values(tag)
        return (*values, 1.0)[:4] if len(values) >= 3 else None

    def _map(self, holder: Element | None) -> TextureMap | None:
        """A texture names a sampler, which names a surface, which names an image. Some skip."""
        if (use := holder and holder.first("texture")) is None:
            return None
        name, wraps = use.get("texture"), ["", ""]
        if sampler := name in self._parameters and self._parameters[name].first("sampler2D"):
            wraps = [sampler.text_of("wrap_s"), sampler.text_of("wrap_t")]
            instance = sampler.first("instance_image")
            name = instance.get("url") if instance else sampler.text_of("source")
        if name in self._parameters:
            name = self._parameters[name].text_of("surface", "init_from") or name
        if (stored := self._materials.document.find("image", name)) is None:
            use.log.warn(
                f"the file has no image {quoted(name)}, so it is left out; export it again",
                use.where,
            )
            return None
        image = self._materials.image(stored)
        along_u, along_v = (_WRAPS.get(wrap, "repeat") for wrap in wraps)
        return TextureMap(image, (along_u, along_v)) if image else None
