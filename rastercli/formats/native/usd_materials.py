"""UsdPreviewSurface and its textures as a Material."""

from dataclasses import replace
from typing import Any, NamedTuple

from pxr import UsdShade

from rastercli.core.portable import sin_cos
from rastercli.formats.factors import BLACK, WHITE, bounded, radiance, rgb
from rastercli.formats.native.host import Host
from rastercli.formats.native.usd_layers import Layers
from rastercli.formats.udim import onto_tiles
from rastercli.mesh.build import LARGEST_ATTRIBUTE
from rastercli.scene.material import Material
from rastercli.texture.maps import IDENTITY, Channel, Colorspace, TextureMap, UvTransform, Wrap

_WRAPS: dict[str, Wrap] = {"mirror": "mirror", "clamp": "clamp", "black": "clamp"}
_CHANNELS: dict[str, Channel] = {"r": "r", "g": "g", "b": "b", "a": "a"}
_COLORSPACES: dict[str, Colorspace] = {"raw": "linear", "sRGB": "srgb"}
_GREY = (0.18, 0.18, 0.18)


class Surface(NamedTuple):
    material: Material
    uvs: str = ""  # the primvars that it reads
    colors: str = ""


class _Shader:
    def __init__(self, prim: Any, time: Any, output: str = "") -> None:
        self._shader, self._time, self.output = UsdShade.Shader(prim), time, output
        self.kind = str(self._shader.GetIdAttr().Get() or "")

    def _producer(self, name: str) -> Any:
        stored = self._shader.GetInput(name)
        return next(iter(stored.GetValueProducingAttributes()), None) if stored else None

    def value(self, name: str, default: Any) -> Any:
        value = producer.Get(self._time) if (producer := self._producer(name)) else None
        return default if value is None else value

    def source(self, name: str, kind: str) -> "_Shader | None":
        """What is connected to that input, if it is of that kind."""
        producer = self._producer(name)
        if not producer or not UsdShade.Output.IsOutput(producer):
            return None
        found = _Shader(producer.GetPrim(), self._time, producer.GetBaseName())
        return found if found.kind.startswith(kind) else None


class Materials:
    def __init__(self, host: Host, layers: Layers, time: Any) -> None:
        self._host, self._layers, self._time = host, layers, time
        self._surfaces: dict[Any, Surface | None] = {}
        self._uvs = ""

    def bound_to(self, prim: Any) -> Surface | None:
        stored = UsdShade.MaterialBindingAPI(prim).ComputeBoundMaterial(UsdShade.Tokens.preview)[0]
        if not stored:
            return None
        if stored.GetPath() not in self._surfaces:
            self._surfaces[stored.GetPath()] = self._surface(stored)
        return self._surfaces[stored.GetPath()]

    def _surface(self, stored: Any) -> Surface | None:
        found = stored.ComputeSurfaceSource()[0]
        if (
            not found
            or "UsdPreviewSurface" not in (shader := _Shader(found.GetPrim(), self._time)).kind
        ):
            self._host.ask(
                "warn", "a material with no UsdPreviewSurface is left out; export it with one"
            )
            return None
        self._uvs = ""
        reader = shader.source("diffuseColor", "UsdPrimvarReader")
        color, texture = self._input(shader, "diffuseColor", WHITE if reader else _GREY)
        emission, emission_map = self._input(shader, "emissiveColor", BLACK)
        roughness, roughness_map = self._input(shader, "roughness", 0.5)
        metallic, metallic_map = self._input(shader, "metallic", 0.0)
        opacity, opacity_map = self._input(shader, "opacity", 1.0)
        cutoff = bounded(shader.value("opacityThreshold", 0.0))
        is_own_alpha = texture is not None and opacity_map == replace(texture, channel="a")
        material = Material(
            name=stored.GetPrim().GetName(),
            color=rgb(color),
            texture=texture,
            emission=radiance(emission),
            emission_map=emission_map,
            roughness=bounded(roughness),
            roughness_map=roughness_map,
            metallic=bounded(metallic),
            metallic_map=metallic_map,
            opacity=bounded(opacity),
            opacity_map=None if is_own_alpha else opacity_map,
            opacity_map_replaces_alpha=True,
            alpha="mask" if cutoff else "auto" if opacity_map or opacity < 1 else "opaque",
            alpha_cutoff=cutoff or Material().alpha_cutoff,
            normal_map=self._input(shader, "normal", WHITE)[1],
            occlusion_map=self._input(shader, "occlusion", 1.0)[1],
        )
        return Surface(material, self._uvs, str(reader.value("varname", "")) if reader else "")

    def _input(self, shader: _Shader, name: str, default: Any) -> tuple[Any, TextureMap | None]:
        """A factor, and the map that it multiplies."""
        if (lookup := shader.source(name, "UsdUVTexture")) is None:
            return shader.value(name, default), None
        if (image := self._layers.image(lookup.value("file", None))) is None:
            return WHITE if default == _GREY else default, None
        placement = lookup.source("st", "UsdTransform2d")
        reader = (placement or lookup).source("in" if placement else "st", "UsdPrimvarReader")
        self._uvs = self._uvs or (str(reader.value("varname", "")) if reader else "")
        along_u, along_v = (_WRAPS.get(lookup.value(f"wrap{one}", ""), "repeat") for one in "ST")
        is_color, scale = isinstance(default, tuple), tuple(lookup.value("scale", (1.0,) * 4))
        space = _COLORSPACES.get(lookup.value("sourceColorSpace", ""))
        texture = TextureMap(
            image,
            (along_u, along_v),
            transform=onto_tiles(_transform(placement) if placement else IDENTITY, image),
            colorspace=space if name.endswith("Color") and space == "linear" else None,
            channel="value" if is_color else _CHANNELS.get(lookup.output, "r"),
        )
        return scale[:3] if is_color else scale["rgba".index(texture.channel)], texture


def _transform(placement: _Shader) -> UvTransform:
    degrees = placement.value("rotation", 0.0)
    scale_u, scale_v = placement.value("scale", (1.0, 1.0))
    offset_u, offset_v = placement.value("translation", (0.0, 0.0))
    if not all(
        abs(one) < LARGEST_ATTRIBUTE for one in (degrees, scale_u, scale_v, offset_u, offset_v)
    ):
        return IDENTITY
    sine, cosine = map(float, sin_cos(degrees))
    return (cosine * scale_u, -sine * scale_v, offset_u), (
        sine * scale_u,
        cosine * scale_v,
        offset_v,
    )
