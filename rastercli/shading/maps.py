"""A material's factors, and the textures that multiply them."""

from rastercli.jit import Floats, Vec3, entry, kernel, maximum
from rastercli.jit.lanemath import clamp
from rastercli.shading.normals import shading_normal, tilt_normal
from rastercli.shading.surface import ShadingPoint
from rastercli.shading.varyings import interpolate, map_coordinates
from rastercli.shading.world import SurfaceMap
from rastercli.texture.sampler import Lookup, Sampler, for_each

OVER, MULTIPLY, ADD = range(3)
LAYER_BLENDS = {"over": OVER, "multiply": MULTIPLY, "add": ADD}

_LEAST_ALPHA = 1e-6


@entry
def apply_factors(point: ShadingPoint) -> None:
    """Writes all of the surface that only lighting needs, for the maps to change."""
    surface, factors = point.surface, point.factors
    surface.normal = shading_normal(point)
    surface.roughness, surface.metallic = Floats(factors.roughness), Floats(factors.metallic)
    surface.specular, surface.occlusion = Floats(factors.specular), Floats(1.0)
    surface.emission, surface.baked = factors.emission, Vec3(0.0, 0.0, 0.0)


@kernel
def _aim(point: ShadingPoint, map: SurfaceMap) -> None:
    u, v = map_coordinates(point.primitives, map)
    lookup, w = point.lookup, point.weights
    lookup.u, lookup.v = interpolate(w, u), interpolate(w, v)
    lookup.du_dx, lookup.dv_dx = u.y * w.db1_dx + u.z * w.db2_dx, v.y * w.db1_dx + v.z * w.db2_dx
    lookup.du_dy, lookup.dv_dy = u.y * w.db1_dy + u.z * w.db2_dy, v.y * w.db1_dy + v.z * w.db2_dy


@kernel
def _take_as_alpha(sampler: Sampler, lookup: Lookup) -> None:
    lookup.alpha = lookup.value.x


@kernel
def _look_up(point: ShadingPoint, map: SurfaceMap, with_alpha: bool) -> None:
    """The first point of a wave looks up for them all."""
    if point.is_follower:
        return
    first = point.lookup
    for _ in range(first.followers + 1):
        _aim(point, map)
        point = point.next
    if with_alpha and map.alpha is not None:
        map.alpha.filter(map.alpha, first)
        for_each(first, _take_as_alpha, map.alpha)
    map.sampler.filter(map.sampler, first)


@kernel
def sample(point: ShadingPoint, map: SurfaceMap) -> Vec3:
    _look_up(point, map, False)
    return point.lookup.value


@kernel
def _sample_with_alpha(point: ShadingPoint, map: SurfaceMap) -> tuple[Vec3, Floats]:
    _look_up(point, map, True)
    return point.lookup.value, Floats(1.0) if map.alpha is None else point.lookup.alpha


@entry
def apply_texture(point: ShadingPoint, map: SurfaceMap) -> None:
    """Multiplies the base colour and alpha."""
    color, alpha = _sample_with_alpha(point, map)
    if map.alpha is not None:
        color *= 1.0 / maximum(alpha, _LEAST_ALPHA)
        point.surface.alpha *= alpha
    point.surface.base_color *= color


@entry
def apply_layer(point: ShadingPoint, map: SurfaceMap) -> None:
    """Blends over the base colour."""
    color, alpha = _sample_with_alpha(point, map)
    color, uncovered = color * map.strength, 1.0 - alpha * map.strength
    under = point.surface.base_color
    if map.blend == MULTIPLY:
        point.surface.base_color = under * (color + uncovered)
    else:
        point.surface.base_color = color + (under * uncovered if map.blend == OVER else under)


@entry
def apply_opacity_map(point: ShadingPoint, map: SurfaceMap) -> None:
    """Multiplies alpha."""
    point.surface.alpha *= sample(point, map).x


@entry
def apply_normal_map(point: ShadingPoint, map: SurfaceMap) -> None:
    """Tilts the normal."""
    point.surface.normal = tilt_normal(point, sample(point, map) * 2.0 - 1.0, map.strength)


@entry
def apply_roughness_map(point: ShadingPoint, map: SurfaceMap) -> None:
    """Multiplies roughness."""
    point.surface.roughness = clamp(point.surface.roughness * sample(point, map).x, 0.0, 1.0)


@entry
def apply_metallic_map(point: ShadingPoint, map: SurfaceMap) -> None:
    """Multiplies metallic."""
    point.surface.metallic = clamp(point.surface.metallic * sample(point, map).x, 0.0, 1.0)


@entry
def apply_occlusion_map(point: ShadingPoint, map: SurfaceMap) -> None:
    """Writes occlusion."""
    point.surface.occlusion = maximum(1.0 + (sample(point, map).x - 1.0) * map.strength, 0.0)


@entry
def apply_emission_map(point: ShadingPoint, map: SurfaceMap) -> None:
    """Multiplies emission."""
    point.surface.emission *= sample(point, map)


@entry
def start_emission(point: ShadingPoint) -> None:
    """Writes emission alone, for lines and points that have no normals, and so no lighting."""
    point.surface.emission = point.factors.emission


@entry
def add_emission(point: ShadingPoint) -> None:
    """Adds it to the unlit colour."""
    point.radiance += point.surface.emission


@entry
def apply_lightmap(point: ShadingPoint, map: SurfaceMap) -> None:
    """Reads the base colour and metallic, and writes the baked light."""
    surface = point.surface
    diffuse = (1.0 - surface.metallic) * map.strength
    surface.baked = sample(point, map) * surface.base_color * diffuse
