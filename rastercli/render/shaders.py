"""Shaders: the steps that draw a material on a mesh, for colour, for data or for a shadow."""

from collections.abc import Collection, Sequence
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from rastercli.core.files import LoadLog
from rastercli.core.limits import LARGEST
from rastercli.core.portable import sin_cos
from rastercli.jit import Step, Struct, step
from rastercli.jit.memory import layout_of
from rastercli.mesh.mesh import TRIANGLE, Mesh
from rastercli.pipeline.shade.interpolate import locate
from rastercli.render.materials import LoadedMap, LoadedMaterial, Opacity
from rastercli.scene.material import Material
from rastercli.scene.outputs import Need
from rastercli.shading import maps, normals, varyings
from rastercli.shading.tone import Tone, map_tones
from rastercli.shading.world import (
    BLENDED,
    CUTOUT,
    INVISIBLE,
    OPAQUE,
    Factors,
    Program,
    Shader,
    SurfaceMap,
)
from rastercli.texture.maps import IDENTITY

_CLEAR = 1e-6  # in the data outputs a blended surface is there, unless it is as clear as this
_FAINTEST = 0.25  # unlit glass has no reflections to be seen by
# A blended surface shadows so many of each 2 x 2 texels, which the filter then averages.
_DITHER = np.tile(np.array([[1, 5], [7, 3]]) / 8, (2, 2)).ravel()


class Attributes(NamedTuple):
    """What a mesh has."""

    is_surface: bool  # triangles, rather than lines or points
    uvs: bool
    normals: bool
    tangents: bool
    colors: bool
    unsigned_normals: bool = False

    @classmethod
    def of(cls, mesh: Mesh) -> "Attributes":
        is_surface = mesh.topology == TRIANGLE
        has = (one is not None for one in (mesh.uvs, mesh.normals, mesh.tangents, mesh.colors))
        uvs, normals, tangents, colors = has
        return cls(
            is_surface,
            uvs,
            normals or is_surface,
            tangents or bool(mesh.tangent_uvs),
            colors,
            mesh.normals_are_unsigned,
        )


def _map_entry(slot: str) -> Any:
    if hasattr(maps, name := f"apply_{slot}"):
        return getattr(maps, name)
    from rastercli.shading import extensions

    return getattr(extensions, name)


class _Builder:
    """Builds a program, and fetches each attribute when a step first needs it."""

    def __init__(self, has: Attributes) -> None:
        self._has, self._uv_sets, self._has_tangents = has, set[int](), False
        self._per_primitive: list[Step] = []
        self._per_point: list[Step] = []

    def fetch(self, entry: Any, settings: Struct | None = None) -> None:
        self._per_primitive.append(step(entry, settings))

    def add(self, entry: Any, settings: Struct | None = None, label: str = "") -> None:
        self._per_point.append(step(entry, settings, label))

    def fetch_uvs(self, uv_set: int) -> None:
        if uv_set not in self._uv_sets:
            self._uv_sets.add(uv_set)
            self.fetch(varyings.fetch_uvs, varyings.UvSet(number=uv_set))

    def add_maps(self, *loaded: LoadedMap | None, entry: Any = None) -> None:
        for slot, source, settings in filter(None, loaded):
            self.fetch_uvs(source.uv_set)
            self._per_point.append(step(entry or _map_entry(slot), settings, slot, source))

    def add_vertex_colors(self) -> None:
        if self._has.colors:
            self.fetch(varyings.fetch_colors)
            self.add(varyings.apply_vertex_colors, label="with_vertex_colors")

    def fetch_tangents(self, first: LoadedMap | None) -> bool:
        """For the first map that needs them. False where there can be none."""
        has, source = self._has, first and first.source
        if self._has_tangents:
            return True
        (u_scale, u_shear, _), (v_shear, v_scale, _) = source.transform if source else IDENTITY
        is_upright = u_scale > 0 and v_scale > 0 and u_shear == v_shear == 0
        if has.tangents and (is_upright or (source and source.keeps_tangents)):
            self.fetch(normals.fetch_tangents)
        elif not (has.is_surface and has.uvs):
            return False
        else:
            self.fetch_uvs(source.uv_set if source else 0)
            self.fetch(normals.derive_tangents, first.settings if first else SurfaceMap())
        self._has_tangents = True
        return True

    def add_normal_maps(self, loaded: list[LoadedMap]) -> None:
        if loaded and self._has.uvs and self.fetch_tangents(loaded[0]):
            self.add_maps(*loaded)

    def add_extensions(self, loaded: LoadedMaterial, log: LoadLog) -> None:
        """All that must come before the surface's normal is tilted."""
        from rastercli.shading import extensions

        material, own = loaded.material, loaded.tangent_maps(log)
        factors = _filled(extensions.ExtensionFactors, material)
        self.add(extensions.apply_extension_factors, factors)
        if not (own or material.anisotropy):
            return
        if not self.fetch_tangents(next(iter([*loaded.normal_maps(log), *own]), None)):
            factors.anisotropy = 0.0
            return
        self.add_maps(*own)
        if material.anisotropy:
            sine, cosine = sin_cos(material.anisotropy_rotate)
            self.add(extensions.orient_anisotropy, extensions.Turn(sine=sine, cosine=cosine))

    def program(self, alpha: float = 1.0) -> Program:
        return Program(alpha=alpha, per_primitive=self._per_primitive, per_point=self._per_point)


def color_shader(loaded: LoadedMaterial, has: Attributes, log: LoadLog, tone: Tone) -> Shader:
    material, base, is_lit = loaded.material, loaded.base(log), loaded.is_lit and has.normals
    surface = _Builder(has)
    surface.add_vertex_colors()
    surface.add_maps(base.texture, base.opacity_map if base.kind == BLENDED else None)
    surface.add_maps(*loaded.layers(log))
    lighting = [step(map_tones, tone, "toned")] if tone.gain != 1.0 or tone.is_neutral else []
    shader = _shader(loaded, has, base, base.kind, material.alpha_cutoff)
    if is_lit:
        from rastercli.shading import lights

        surface.fetch(normals.fetch_normals)
        surface.add(maps.apply_factors)
        if material.is_layered:
            from rastercli.render.extensions import layer_steps

            surface.add_extensions(loaded, log)
            steps = layer_steps(material, loaded.normalized_by)
            shader.update(**steps, has_passage=material.filters_light)
        surface.add_normal_maps(loaded.normal_maps(log))
        surface.add_maps(*loaded.lighting_maps(log))
        lighting.insert(0, step(lights.illuminate, label="lit"))
        if not has.is_surface:
            lighting.insert(1, step(lights.unlit_without_normal))
            lighting[:0] = _signing_steps(has)
    elif loaded.is_lit and material.emits_without_normals:
        surface.add(maps.start_emission)
        surface.add_maps(*(one for one in loaded.lighting_maps(log) if one.slot == "emission_map"))
        lighting.insert(0, step(maps.add_emission))
    alpha = loaded.opacity
    if material.transmission and is_lit:
        lighting = _as_glass(material, lighting)
    elif material.transmission:
        alpha = max(loaded.shadow_opacity, alpha * _FAINTEST * material.filters_light)
    if loaded.render.back_faces and has.is_surface:
        from rastercli.pipeline.shade import sides

        lighting.append(sides.back_face_step(loaded.render.back_faces.linear))
    shader.update(surface=surface.program(alpha), lighting=lighting)
    return shader


def factor_table(materials: Sequence[Material]) -> np.ndarray:
    table = Factors.table(len(materials))
    for name in layout_of(Factors).fields if materials else ():
        table[name] = np.clip(list(map(attrgetter(name), materials)), -LARGEST, LARGEST)
    return table


def _filled(kind: type[Struct], material: Material) -> Any:
    return kind(**{name: getattr(material, name) for name in layout_of(kind).fields})


def _as_glass(material: Material, lighting: list[Step]) -> list[Step]:
    """It is toned before it is divided by alpha, or no glint could be white."""
    from rastercli.shading import glass

    holes = [step(glass.cut_out_glass)] if material.alpha == "mask" else []
    if material.is_layered:
        return [*holes, *lighting, step(glass.let_filtered_light_through)]
    return [*holes, step(glass.thin_out_diffuse), *lighting, step(glass.let_light_through)]


def _signing_steps(has: Attributes) -> list[Step]:
    return [step(locate), step(normals.turn_normal_to_eye)] if has.unsigned_normals else []


def data_shader(
    loaded: LoadedMaterial, has: Attributes, log: LoadLog, needs: Collection[Need]
) -> Shader:
    from rastercli.pipeline.shade import record

    base, surface = loaded.base(log), _Builder(has)
    if base.kind == BLENDED:
        material = loaded.material  # blended with a mask, it is glass
        cutoff = material.alpha_cutoff / material.opacity if material.alpha == "mask" else _CLEAR
        shader = _shader(loaded, has, base, CUTOUT if base.alpha_varies else OPAQUE, cutoff)
    else:
        shader = _shader(loaded, has, base, base.kind, loaded.material.alpha_cutoff)
    if "base_color" in needs:
        surface.add_vertex_colors()
        surface.add_maps(base.texture, *loaded.layers(log))
    if "uvs" in needs and has.uvs:
        surface.fetch_uvs(0)
    if "footprint" in needs and base.texture:
        surface.fetch_uvs(base.texture.source.uv_set)
        shader.base_texture = base.texture.settings
    if "normal" in needs and has.normals:
        surface.fetch(normals.fetch_normals)
        surface.add(record.interpolate_normal)
        surface.add_normal_maps(loaded.normal_maps(log))
    shader.update(
        surface=surface.program(),
        lighting=[*_signing_steps(has), step(record.run_view_steps)],
    )
    return shader


def shadow_shader(loaded: LoadedMaterial, has: Attributes, log: LoadLog) -> Shader:
    base = loaded.base(log)
    if not has.is_surface:
        return Shader(kind=INVISIBLE)
    if base.kind == BLENDED:
        shader = _shader(loaded, has, base, CUTOUT, _DITHER / max(loaded.shadow_opacity, _CLEAR))
    else:
        shader = _shader(loaded, has, base, base.kind, loaded.material.alpha_cutoff)
    shader.culls_back = shader.culls_front = False  # either side stops light
    return shader


def _shader(
    loaded: LoadedMaterial, has: Attributes, base: Opacity, kind: int, cutoff: Any
) -> Shader:
    cull = loaded.render.cull
    is_one_sided = loaded.material.cull_back and not loaded.render.back_faces
    shader = Shader(
        kind=kind,
        culls_back=cull == "back" or (is_one_sided and cull == "none"),
        culls_front=cull == "front",
        alpha_cutoff=cutoff,
    )
    if kind == CUTOUT:
        opacity = 1.0 if base.kind == BLENDED else loaded.material.opacity
        shader.alpha = _alpha_program(loaded, has, base, opacity)
    return shader


def ray_shader(loaded: LoadedMaterial, has: Attributes, log: LoadLog) -> Shader:
    base = loaded.base(log)
    shader = Shader(kind=base.kind, alpha_cutoff=loaded.material.alpha_cutoff)
    if base.kind in (CUTOUT, BLENDED):
        opacity = loaded.shadow_opacity if base.kind == BLENDED else loaded.material.opacity
        shader.alpha = _alpha_program(loaded, has, base, opacity)
    return shader


def _alpha_program(
    loaded: LoadedMaterial, has: Attributes, base: Opacity, opacity: float
) -> Program:
    holes = _Builder(has)
    if loaded.has_vertex_alpha:
        holes.add_vertex_colors()
    holes.add_maps(*base.alpha_maps, entry=maps.apply_opacity_map)
    return holes.program(opacity)
