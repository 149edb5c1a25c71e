"""A material with its maps loaded, and with `alpha: auto` decided."""

import math
from collections.abc import Callable, Hashable, Iterator
from dataclasses import field, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from msgspec import structs

from rastercli.core.classes import dataclass
from rastercli.core.files import LoadLog
from rastercli.core.lazy import lazy
from rastercli.core.portable import Array, power
from rastercli.render.resources import Resources
from rastercli.scene.description import Render
from rastercli.scene.material import DEFAULT, MAP_SLOTS, Material
from rastercli.shading.maps import LAYER_BLENDS
from rastercli.shading.world import BLENDED, CUTOUT, INVISIBLE, OPAQUE, Shader, SurfaceMap
from rastercli.texture.filters import make_sampler
from rastercli.texture.maps import IDENTITY, TextureMap
from rastercli.texture.mip_chain import MipChain, texel_values


def template_of(material: Material) -> Material:
    """What decides its shaders. The rest is in its `Factors`."""
    if material.transmission:  # its colour and metal decide how much light it stops
        return material
    return structs.replace(
        material,
        name="",
        color=DEFAULT.color,
        emission=DEFAULT.emission,
        # The map of a factor that is 0 is not read.
        roughness=float(material.roughness != 0),
        metallic=float(material.metallic != 0),
        specular=float(material.specular != 0),
    )


class LoadedMap(NamedTuple):
    slot: str  # the material's key
    source: TextureMap
    settings: SurfaceMap


class Opacity(NamedTuple):
    """All that decides where a surface is there at all."""

    kind: int
    texture: LoadedMap | None
    opacity_map: LoadedMap | None
    alpha_maps: list[LoadedMap]  # the texture's alpha alone, and the opacity map
    alpha_varies: bool


@dataclass(eq=False)
class LoadedMaterial:
    """Each method loads what it needs, so a map that nothing uses is never read."""

    material: Material
    has_vertex_alpha: bool
    render: Render
    resources: Resources
    normalized_by: float = 1.0  # its model's scale, which must not deepen a volume's colour
    template: "LoadedMaterial | None" = None  # the one whose shaders it has, if not its own
    shaders: dict[Hashable, Shader] = field(default_factory=dict)  # by purpose and attributes

    @property
    def is_lit(self) -> bool:
        return (self.material.shading or self.render.shading) == "lit"

    @property
    def opacity(self) -> float:
        return 1.0 if self.material.alpha == "opaque" else self.material.opacity

    @lazy
    def shadow_opacity(self) -> float:
        """The share of light that it does not let through, where its maps are opaque."""
        material = self.material
        passing = material.transmission * (1.0 - material.metallic)
        if material.transmission and material.is_layered:
            metallic = material.metallic * self._mean("metallic_map")
            passing = material.transmission * self._mean("transmission_map") * (1.0 - metallic)
            passing *= self._mean_filter()
        return self.opacity * (1.0 - passing)

    def _mean(self, slot: str) -> float:
        map = getattr(self.material, slot)
        if not (self.is_lit and map and (chain := self.resources.scalar(map, LoadLog()))):
            return 1.0
        return min(max(texel_values(chain, chain.last_level, 0, 0).item(), 0.0), 1.0)

    def _mean_filter(self) -> float:
        """Over the three colours, for a mesh at its own size."""
        material = self.material
        tint = 1.0 + (np.minimum(material.color, 1.0) - 1.0) * material.transmission_tint
        if material.volume:
            tint *= power(material.volume_color, material.volume / material.volume_distance)
        return math.fsum(tint) / 3

    def loaders(self) -> Iterator[Callable[[LoadLog], object]]:
        """The loading that a colour image needs, in pieces for separate threads."""
        yield self.base
        yield self.layers
        if self.is_lit:
            yield self.normal_maps
            yield self.tangent_maps
            yield from (partial(self._lighting_map, slot) for slot in self._lighting_slots())

    def base(self, log: LoadLog) -> Opacity:
        material, resources = self.material, self.resources
        texture, opacity_map, mode = material.texture, material.opacity_map, material.alpha
        if mode == "opaque":
            opacity_map = None
        named_again = (
            texture
            and opacity_map
            and (opacity_map.image, opacity_map.channel) == (texture.image, "value")
        )
        if named_again and material.opacity_map_replaces_alpha:
            opacity_map = None  # exporters name the texture again to say "use its alpha, if any"
        use_alpha = mode != "opaque" and not (opacity_map and material.opacity_map_replaces_alpha)
        is_blended = mode == "blend" or (
            mode == "auto"
            and self._is_translucent(texture if use_alpha else None, opacity_map, log)
        )
        if (
            not is_blended and material.alpha_cutoff <= 0.0
        ):  # so even clear texels show their colour
            use_alpha = False
        keeps_coverage = not is_blended and 0.0 < material.alpha_cutoff < material.opacity
        cutoff = material.alpha_cutoff / material.opacity if keeps_coverage else None

        color, opacity, alpha_maps = None, None, []
        if texture and (
            chains := resources.color(texture, log, use_alpha=use_alpha, cutoff=cutoff)
        ):
            color = self._bind("texture", texture, *chains)
            alpha_maps += [self._bind("texture", texture, chains[1])] if chains[1] else []
        if opacity_map and (
            chain := resources.scalar(opacity_map, log, opacity=True, cutoff=cutoff)
        ):
            opacity = self._bind("opacity_map", opacity_map, chain)
            alpha_maps.append(opacity)
        varies = mode != "opaque" and (bool(alpha_maps) or self.has_vertex_alpha)
        return Opacity(self._kind(is_blended, varies), color, opacity, alpha_maps, varies)

    def mean_color(self, log: LoadLog) -> Array:
        """Roughly: of the light that it scatters."""
        color = np.array(self.material.color)
        if texture := self.base(log).texture:
            chain = texture.settings.sampler.chain
            color = color * texel_values(chain, chain.last_level, 0, 0)
        return color.clip(0.0, 1.0)

    def _is_translucent(
        self, texture: TextureMap | None, opacity_map: TextureMap | None, log: LoadLog
    ) -> bool:
        """What `alpha: auto` asks. The maps are looked through only if nothing else says so."""
        if self.material.opacity < 1.0 or self.has_vertex_alpha:
            return True
        kind_of = self.resources.alpha_kind
        if texture and kind_of(texture, "a", log) == "blend":
            return True
        return bool(opacity_map and kind_of(opacity_map, opacity_map.channel, log) == "blend")

    def _kind(self, is_blended: bool, alpha_varies: bool) -> int:
        material = self.material
        if material.transmission and self.opacity:
            return BLENDED
        if material.alpha == "opaque":
            return OPAQUE
        if material.opacity <= 0.0 if is_blended else material.opacity < material.alpha_cutoff:
            return INVISIBLE
        if is_blended:
            return BLENDED if alpha_varies or material.opacity < 1.0 else OPAQUE
        return CUTOUT if alpha_varies else OPAQUE

    def layers(self, log: LoadLog) -> list[LoadedMap]:
        loaded = []
        for layer in self.material.layers:
            if chains := self.resources.color(layer.texture, log, use_alpha=True):
                loaded.append(self._bind("layer", layer.texture, *chains))
                loaded[-1].settings.update(strength=layer.opacity, blend=LAYER_BLENDS[layer.blend])
        return loaded

    def normal_maps(self, log: LoadLog) -> list[LoadedMap]:
        """Exporters often file a normal map under bump or displacement, and some under both."""
        material, resources = self.material, self.resources
        normal_map, bump_map = material.normal_map, material.bump_map
        if bump_map and resources.is_normal_map(bump_map, log):
            if normal_map is None:
                log.warn("this bump map holds normals, and is used as such", bump_map.image.path)
            normal_map, bump_map = normal_map or bump_map, None
        if material.displacement and resources.is_normal_map(material.displacement.map, log):
            normal_map = normal_map or material.displacement.map
        loaded = []
        if normal_map and (chain := resources.normals(normal_map, log)):
            loaded.append(self._bind("normal_map", normal_map, chain))
        if bump_map and (chain := resources.normals_of_bumps(bump_map, log)):
            loaded.append(self._bind("normal_map", replace(bump_map, strength=1.0), chain))
        return loaded

    def tangent_maps(self, log: LoadLog) -> list[LoadedMap]:
        """The extensions' maps of directions."""
        loaded = []
        for slot in ("clearcoat_normal_map", "anisotropy_map"):
            map = getattr(self.material, slot)
            if map and self.material.needs(slot) and (chain := self.resources.normals(map, log)):
                loaded.append(self._bind(slot, map, chain))
        return loaded

    def normal_files(self) -> list[Path]:
        named = self.material.normal_map, self.material.bump_map
        return [map.image.path for map in named if map]

    def lighting_maps(self, log: LoadLog) -> list[LoadedMap]:
        return list(
            filter(None, (self._lighting_map(slot, log) for slot in self._lighting_slots()))
        )

    def _lighting_slots(self) -> Iterator[str]:
        """Those that hold a number or a colour, but for a map of a factor that is 0."""
        for name, slot in MAP_SLOTS.items():
            is_plain = slot.needs_light and slot.holds in ("number", "color")
            factor = getattr(self.material, slot.multiplies) if slot.multiplies else 1
            if (
                is_plain
                and getattr(self.material, name)
                and factor != 0
                and self.material.needs(name)
            ):
                yield name

    def _lighting_map(self, slot: str, log: LoadLog) -> LoadedMap | None:
        map = getattr(self.material, slot)
        if MAP_SLOTS[slot].holds == "color":
            chains = self.resources.color(map, log, use_alpha=False)
            return chains and self._bind(slot, map, chains[0])
        chain = self.resources.scalar(map, log)
        return self._bind(slot, map, chain) if chain else None

    def _bind(
        self, slot: str, map: TextureMap, chain: MipChain, alpha: MipChain | None = None
    ) -> LoadedMap:
        sampler = partial(
            make_sampler,
            filter=map.filter or self.render.filter,
            wrap=map.wrap,
            magnifies_nearest=map.magnifies_nearest,
            bias=self.render.mip_bias,
            forced_level=self.render.mip_level,
            max_anisotropy=self.render.max_anisotropy,
        )
        loaded = SurfaceMap(
            sampler=sampler(chain),
            alpha=alpha and sampler(alpha),
            uv_set=map.uv_set,
            is_transformed=map.transform != IDENTITY,
            transform=map.transform,
            strength=map.strength,
        )
        return LoadedMap(slot, map, loaded)
