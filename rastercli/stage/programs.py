"""Shaders: the steps that draw a material on a mesh, for colour, for data or for a shadow."""

from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np

from rastercli.core.files import LoadLog
from rastercli.jit import LANES, Struct
from rastercli.mesh.mesh import Mesh
from rastercli.pipeline.shading import glass, interpolate, lights, maps, normals, record
from rastercli.pipeline.shading.maps import SurfaceMap
from rastercli.pipeline.shading.tone import Tone, map_tones
from rastercli.pipeline.world import BLENDED, CUTOUT, INVISIBLE, OPAQUE, Program, Shader, Step, step
from rastercli.stage.looks import Base, Look
from rastercli.texture.maps import TextureMap

_CLEAR = 1e-6  # in the data outputs a blended surface is there, unless it is as clear as this
# A blended surface shadows so many of each 2 x 2 texels, which the filter then averages.
_DITHER = np.tile(np.array([[1, 5], [7, 3]]) / 8, (2, 2)).ravel()


class Attributes(NamedTuple):
    """What a mesh has."""

    is_surface: bool  # triangles, rather than lines or points
    uvs: bool
    normals: bool
    tangents: bool
    colors: bool

    @classmethod
    def of(cls, mesh: Mesh) -> "Attributes":
        is_surface = mesh.topology == "triangles"
        has = (one is not None for one in (mesh.uvs, mesh.normals, mesh.tangents, mesh.colors))
        uvs, normals, tangents, colors = has
        return cls(is_surface, uvs, normals or is_surface, tangents, colors)


class _Writer:
    """Builds a program, and fetches each attribute when a step first needs it."""

    def __init__(self, look: Look, has: Attributes, opacity: float = 1.0) -> None:
        self._has, self._uv_sets = has, set[int]()
        self._per_primitive = [step(interpolate.set_up_weights)]
        base = interpolate.BaseColor(color=look.material.color, alpha=opacity)
        self._per_fragment: list[Step] = [step(interpolate.find_weights, base)]
        if look.render.interpolation == "affine":
            self.add(interpolate.make_weights_affine)

    def fetch(self, entry: Any, settings: Struct | None = None) -> None:
        self._per_primitive.append(step(entry, settings))

    def add(self, entry: Any, settings: Struct | None = None) -> None:
        if isinstance(settings, SurfaceMap):
            self.fetch_uvs(settings.uv_set)
        self._per_fragment.append(step(entry, settings))

    def fetch_uvs(self, uv_set: int) -> None:
        if uv_set not in self._uv_sets:
            self._uv_sets.add(uv_set)
            self.fetch(interpolate.fetch_uvs, interpolate.UvSet(number=uv_set))

    def add_vertex_colors(self) -> None:
        if self._has.colors:
            self.fetch(interpolate.fetch_colors)
            self.add(interpolate.apply_vertex_colors)

    def add_normal_maps(self, loaded: list[tuple[TextureMap, SurfaceMap]]) -> None:
        if not (loaded and self._has.uvs and self._has.is_surface):
            return
        first, first_loaded = loaded[0]
        (u_scale, u_shear, _), (v_shear, v_scale, _) = first.transform
        is_upright = u_scale > 0 and v_scale > 0 and u_shear == v_shear == 0
        if self._has.tangents and is_upright:
            self.fetch(normals.fetch_tangents)
        else:
            self.fetch_uvs(first.uv_set)
            self.fetch(normals.derive_tangents, first_loaded)
        for _, map in loaded:
            self.add(normals.apply_normal_map, map)

    def add_tone(self, tone: Tone) -> None:
        if tone.gain != 1.0 or tone.is_neutral:
            self.add(map_tones, tone)

    def program(self) -> Program:
        return Program(per_primitive=self._per_primitive, per_fragment=self._per_fragment)


def color_shader(look: Look, has: Attributes, log: LoadLog, tone: Tone) -> Shader:
    base, is_lit = look.base(log), look.is_lit and has.normals
    writer = _Writer(look, has, look.opacity if is_lit else look.stopping_power)
    writer.add_vertex_colors()
    if base.texture:
        writer.add(maps.apply_texture, base.texture)
    if base.opacity_map and base.kind == BLENDED:
        writer.add(maps.apply_opacity_map, base.opacity_map)
    for layer in look.layers(log):
        writer.add(maps.apply_layer, layer)
    if is_lit:
        _add_lighting(writer, look, log, tone)
    else:
        writer.add_tone(tone)
    shader = _shader(look, has, base, base.kind, look.material.alpha_cutoff)
    shader.surface = writer.program()
    return shader


def _add_lighting(writer: _Writer, look: Look, log: LoadLog, tone: Tone) -> None:
    material = look.material
    finish = lights.Finish(
        roughness=material.roughness,
        metallic=material.metallic,
        specular=material.specular,
        transmission=material.transmission,
        emission=material.emission,
    )
    writer.fetch(normals.fetch_normals)
    writer.add(lights.begin_lighting, finish)
    writer.add_normal_maps(look.normal_maps(log))
    for entry, map in look.lighting_maps(log):
        writer.add(entry, map)
    if material.transmission:
        writer.add(glass.thin_out_diffuse, finish)
    writer.add(lights.illuminate)
    writer.add_tone(tone)  # before glass divides by its alpha, or a glint could never be white
    if material.transmission:
        writer.add(glass.let_light_through, finish)


def data_shader(look: Look, has: Attributes, log: LoadLog, names: Collection[str]) -> Shader:
    base, writer = look.base(log), _Writer(look, has)
    writer.add(record.begin_record)
    if "uv" in names and has.uvs:
        writer.fetch_uvs(0)
        writer.add(record.measure_uv)
    if "mip" in names and base.texture:
        writer.add(record.measure_footprint, base.texture)
    if "normal" in names and has.normals:
        writer.fetch(normals.fetch_normals)
        writer.add(record.measure_normal)
        writer.add_normal_maps(look.normal_maps(log))
    writer.add(record.end_record)
    if base.kind == BLENDED:
        shader = _shader(look, has, base, CUTOUT if base.alpha_varies else OPAQUE, _CLEAR)
    else:
        shader = _shader(look, has, base, base.kind, look.material.alpha_cutoff)
    shader.surface = writer.program()
    return shader


def shadow_shader(look: Look, has: Attributes, log: LoadLog) -> Shader:
    base = look.base(log)
    if not has.is_surface:
        return Shader(kind=INVISIBLE)
    if base.kind == BLENDED:
        shader = _shader(look, has, base, CUTOUT, _DITHER / max(look.stopping_power, _CLEAR))
    else:
        shader = _shader(look, has, base, base.kind, look.material.alpha_cutoff)
    shader.culls_back = shader.culls_front = False  # either side stops light
    return shader


def _shader(look: Look, has: Attributes, base: Base, kind: int, cutoff: Any) -> Shader:
    cull = look.render.cull
    shader = Shader(
        kind=kind,
        culls_back=cull == "back" or (look.material.cull_back and cull == "none"),
        culls_front=cull == "front",
        alpha_cutoff=np.broadcast_to(cutoff, LANES),
    )
    if kind == CUTOUT:
        writer = _Writer(look, has, 1.0 if base.kind == BLENDED else look.material.opacity)
        if look.has_vertex_alpha:
            writer.add_vertex_colors()
        for map in base.alpha_maps:
            writer.add(maps.apply_opacity_map, map)
        shader.alpha = writer.program()
    return shader
