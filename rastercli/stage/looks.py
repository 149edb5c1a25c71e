"""A material with its maps loaded, and with `alpha: auto` decided."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

from rastercli.core.files import LoadLog
from rastercli.pipeline.shading import maps
from rastercli.pipeline.shading.maps import LAYER_BLENDS, SurfaceMap
from rastercli.pipeline.world import BLENDED, CUTOUT, INVISIBLE, OPAQUE
from rastercli.scene.description import Render
from rastercli.scene.material import Material
from rastercli.stage.library import Library
from rastercli.texture.filters import make_sampler
from rastercli.texture.maps import IDENTITY, TextureMap
from rastercli.texture.mip_chain import MipChain


class Base(NamedTuple):
    """All that decides where a surface is there at all."""

    kind: int
    texture: SurfaceMap | None
    opacity_map: SurfaceMap | None
    alpha_maps: list[SurfaceMap]  # the texture's alpha alone, and the opacity map
    alpha_varies: bool


MapStep = tuple[Any, SurfaceMap]  # the entry that applies it


@dataclass(frozen=True, eq=False)
class Look:
    """Each method loads what it needs, so a map that nothing uses is never read."""

    material: Material
    has_vertex_alpha: bool
    render: Render
    library: Library
    sources: WeakKeyDictionary[SurfaceMap, TextureMap] = field(default_factory=WeakKeyDictionary)

    @property
    def is_lit(self) -> bool:
        return (self.material.shading or self.render.shading) == "lit"

    @property
    def opacity(self) -> float:
        return 1.0 if self.material.alpha == "opaque" else self.material.opacity

    @property
    def stopping_power(self) -> float:
        """The share of light that it does not let through, where its maps are opaque."""
        return self.opacity * (1.0 - self.material.transmission * (1.0 - self.material.metallic))

    def errands(self) -> Iterator[Callable[[LoadLog], object]]:
        """The loading that a colour image needs, in pieces for separate threads."""
        yield self.base
        yield self.layers
        if self.is_lit:
            yield self.normal_maps
            for entry, map in self._lighting_maps():
                yield partial(self._lighting_map, entry, map)

    def base(self, log: LoadLog) -> Base:
        material, library = self.material, self.library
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
        keeps_coverage = not is_blended and 0.0 < material.alpha_cutoff < material.opacity
        cutoff = material.alpha_cutoff / material.opacity if keeps_coverage else None

        color, opacity, alpha_maps = None, None, []
        if texture and (chains := library.color(texture, log, use_alpha=use_alpha, cutoff=cutoff)):
            color = self._surface_map(texture, *chains)
            alpha_maps += [self._surface_map(texture, chains[1])] if chains[1] else []
        if opacity_map and (chain := library.scalar(opacity_map, log, opacity=True, cutoff=cutoff)):
            opacity = self._surface_map(opacity_map, chain)
            alpha_maps.append(opacity)
        varies = mode != "opaque" and (bool(alpha_maps) or self.has_vertex_alpha)
        return Base(self._kind(is_blended, varies), color, opacity, alpha_maps, varies)

    def _is_translucent(
        self, texture: TextureMap | None, opacity_map: TextureMap | None, log: LoadLog
    ) -> bool:
        """What `alpha: auto` asks. The maps are looked through only if nothing else says so."""
        if self.material.opacity < 1.0 or self.has_vertex_alpha:
            return True
        kind_of = self.library.alpha_kind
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

    def layers(self, log: LoadLog) -> list[SurfaceMap]:
        loaded = []
        for layer in self.material.layers:
            if chains := self.library.color(layer.texture, log, use_alpha=True):
                loaded.append(self._surface_map(layer.texture, *chains))
                loaded[-1].strength, loaded[-1].blend = layer.opacity, LAYER_BLENDS[layer.blend]
        return loaded

    def normal_maps(self, log: LoadLog) -> list[tuple[TextureMap, SurfaceMap]]:
        """Exporters often file a normal map under bump or displacement, and some under both."""
        material, library = self.material, self.library
        normal_map, bump_map = material.normal_map, material.bump_map
        if bump_map and library.is_normal_map(bump_map, log):
            if normal_map is None:
                log.warn("this bump map holds normals, and is used as such", bump_map.image.path)
            normal_map, bump_map = normal_map or bump_map, None
        if material.displacement and library.is_normal_map(material.displacement.map, log):
            normal_map = normal_map or material.displacement.map
        loaded = []
        if normal_map and (chain := library.normals(normal_map, log)):
            loaded.append((normal_map, self._surface_map(normal_map, chain)))
        if bump_map and (chain := library.normals_of_bumps(bump_map, log)):
            loaded.append((bump_map, self._surface_map(replace(bump_map, strength=1.0), chain)))
        return loaded

    def normal_files(self) -> list[Path]:
        named = self.material.normal_map, self.material.bump_map
        return [map.image.path for map in named if map]

    def lighting_maps(self, log: LoadLog) -> list[MapStep]:
        loaded = [
            (entry, self._lighting_map(entry, map, log)) for entry, map in self._lighting_maps()
        ]
        return [(entry, map) for entry, map in loaded if map]

    def _lighting_maps(self) -> list[tuple[Any, TextureMap]]:
        """In the order in which they apply."""
        material = self.material
        named = [
            (maps.apply_roughness_map, material.roughness_map),
            (maps.apply_metallic_map, material.metallic_map if material.metallic else None),
            (maps.apply_occlusion_map, material.occlusion_map),
            (maps.apply_emission_map, material.emission_map),
            (maps.apply_lightmap, material.lightmap),
        ]
        return [(entry, map) for entry, map in named if map]

    def _lighting_map(self, entry: Any, map: TextureMap, log: LoadLog) -> SurfaceMap | None:
        if entry in (maps.apply_emission_map, maps.apply_lightmap):
            chains = self.library.color(map, log, use_alpha=False)
            return chains and self._surface_map(map, chains[0])
        chain = self.library.scalar(map, log)
        return self._surface_map(map, chain) if chain else None

    def _surface_map(
        self, map: TextureMap, chain: MipChain, alpha: MipChain | None = None
    ) -> SurfaceMap:
        sampler = partial(
            make_sampler,
            filter=map.filter or self.render.filter,
            wrap=map.wrap,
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
        self.sources[loaded] = map
        return loaded
