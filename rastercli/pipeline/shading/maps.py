"""Textures on a surface: for its colour, its opacity and the numbers of its material."""

from typing import Annotated

from rastercli.jit import Buffer, Float32, Floats, Struct, Vec3, entry, kernel, maximum
from rastercli.jit.lanemath import clamp
from rastercli.pipeline.fragments import Fragments
from rastercli.pipeline.shading.interpolate import interpolate
from rastercli.texture.sampler import Sampler

OVER, MULTIPLY, ADD = range(3)
LAYER_BLENDS = {"over": OVER, "multiply": MULTIPLY, "add": ADD}

_LEAST_ALPHA = 1e-6


class SurfaceMap(Struct):
    sampler: Sampler  # a colour is multiplied by its alpha
    alpha: Sampler | None
    uv_set: int
    is_transformed: bool
    transform: Annotated[Buffer[Float32], 6]  # two rows, each for (u, v, 1)
    strength: float  # a layer's opacity
    blend: int  # a layer's


@kernel
def map_coordinates(f: Fragments, map: SurfaceMap) -> tuple[Vec3, Vec3]:
    """The varyings of u and v, after the map's own transform."""
    u, v, m = f.corner_u[map.uv_set], f.corner_v[map.uv_set], map.transform
    if not map.is_transformed:
        return u, v
    return u * m[0] + v * m[1] + Vec3(m[2], 0.0, 0.0), u * m[3] + v * m[4] + Vec3(m[5], 0.0, 0.0)


@kernel
def aim_lookup(f: Fragments, map: SurfaceMap) -> None:
    u, v = map_coordinates(f, map)
    lookup = f.lookup
    lookup.u, lookup.v = interpolate(f, u), interpolate(f, v)
    lookup.du_dx, lookup.dv_dx = u.y * f.db1_dx + u.z * f.db2_dx, v.y * f.db1_dx + v.z * f.db2_dx
    lookup.du_dy, lookup.dv_dy = u.y * f.db1_dy + u.z * f.db2_dy, v.y * f.db1_dy + v.z * f.db2_dy


@kernel
def sample(f: Fragments, map: SurfaceMap) -> Vec3:
    aim_lookup(f, map)
    map.sampler.filter(map.sampler, f.lookup)
    return f.lookup.value


@kernel
def _sample_with_alpha(f: Fragments, map: SurfaceMap) -> tuple[Vec3, Floats]:
    color = sample(f, map)
    if map.alpha is None:
        return color, Floats(1.0)
    map.alpha.filter(map.alpha, f.lookup)
    return color, f.lookup.value.x


@entry
def apply_texture(f: Fragments, map: SurfaceMap) -> None:
    color, alpha = _sample_with_alpha(f, map)
    if map.alpha is not None:
        color *= 1.0 / maximum(alpha, _LEAST_ALPHA)
        f.alpha *= alpha
    f.color *= color


@entry
def apply_layer(f: Fragments, map: SurfaceMap) -> None:
    color, alpha = _sample_with_alpha(f, map)
    color, uncovered = color * map.strength, 1.0 - alpha * map.strength
    if map.blend == MULTIPLY:
        f.color *= color + uncovered
    else:
        f.color = color + (f.color * uncovered if map.blend == OVER else f.color)


@entry
def apply_opacity_map(f: Fragments, map: SurfaceMap) -> None:
    f.alpha *= sample(f, map).x


@entry
def apply_roughness_map(f: Fragments, map: SurfaceMap) -> None:
    f.roughness = clamp(f.roughness * sample(f, map).x, 0.0, 1.0)


@entry
def apply_metallic_map(f: Fragments, map: SurfaceMap) -> None:
    f.metallic = clamp(f.metallic * sample(f, map).x, 0.0, 1.0)


@entry
def apply_occlusion_map(f: Fragments, map: SurfaceMap) -> None:
    f.occlusion = maximum(1.0 + (sample(f, map).x - 1.0) * map.strength, 0.0)


@entry
def apply_emission_map(f: Fragments, map: SurfaceMap) -> None:
    """Runs while the emission is still the only light in the sum."""
    f.radiance *= sample(f, map)


@entry
def apply_lightmap(f: Fragments, map: SurfaceMap) -> None:
    f.radiance += sample(f, map) * f.color * ((1.0 - f.metallic) * map.strength)
