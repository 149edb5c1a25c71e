"""A material as the renderer takes it, from a scene file or a model. Colours are linear."""

from dataclasses import dataclass
from typing import Literal

from rastercli.core.color import Rgb
from rastercli.texture.maps import TextureMap

AlphaMode = Literal["auto", "opaque", "mask", "blend"]
Shading = Literal["lit", "unlit"]
LayerBlend = Literal["over", "multiply", "add"]


@dataclass(frozen=True)
class Layer:
    texture: TextureMap
    blend: LayerBlend = "over"
    opacity: float = 1.0


@dataclass(frozen=True)
class Displacement:
    map: TextureMap
    scale: float = 0.1  # in the mesh's own units, for a value of 1
    triangles: int | None = None  # the most to add to a mesh; None leaves that to the map


@dataclass(frozen=True)
class Material:
    """glTF's metallic-roughness material. Each map multiplies the factor of the same name."""

    name: str = ""
    color: Rgb = (1.0, 1.0, 1.0)
    texture: TextureMap | None = None
    opacity: float = 1.0
    opacity_map: TextureMap | None = None
    opacity_map_replaces_alpha: bool = False  # MTL's map_d repeats the texture's own alpha
    alpha: AlphaMode = "auto"
    alpha_cutoff: float = 0.5
    shading: Shading | None = None  # None follows the scene's render.shading
    metallic: float = 0.0
    metallic_map: TextureMap | None = None
    roughness: float = 0.6
    roughness_map: TextureMap | None = None
    specular: float = 1.0
    transmission: float = 0.0  # the share of what would be diffuse light that passes through
    emission: Rgb = (0.0, 0.0, 0.0)
    emission_map: TextureMap | None = None
    normal_map: TextureMap | None = None
    bump_map: TextureMap | None = None
    occlusion_map: TextureMap | None = None
    lightmap: TextureMap | None = None
    displacement: Displacement | None = None
    layers: tuple[Layer, ...] = ()
    cull_back: bool = False  # a glTF material that is not double-sided
