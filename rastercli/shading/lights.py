"""Lights. Each is a short program: sample it, perhaps narrow or shadow it, and reflect it."""

from rastercli.jit import (
    Floats,
    Struct,
    Triple,
    Vec3,
    any_of,
    entry,
    kernel,
    maximum,
    run_steps,
    select,
    sqrt,
)
from rastercli.jit.lanemath import TINY, clamp, dot, normalize
from rastercli.shading.brdf import brdf, directional_albedo, reflect
from rastercli.shading.surface import ShadingPoint


class LightSettings(Struct):
    """One light, as a view has it."""

    color: Triple  # times its intensity
    to_light: Triple  # a unit vector against the way that it shines
    from_eye: Triple  # its position
    cone_edge: float  # the cosine at which a spot has faded out
    cone_sharpness: float
    range: float


@entry
def illuminate(point: ShadingPoint) -> None:
    """Writes the radiance: the surface's own, and then what each of the view's lights adds."""
    point.radiance = point.surface.emission + point.surface.baked
    point.arriving.diffuse = point.arriving.glossy = Vec3(1.0, 1.0, 1.0)
    point.light.counts_from_behind = point.shader.has_passage
    run_steps(point.view_steps, point)


@entry
def unlit_without_normal(point: ShadingPoint) -> None:
    """Writes the base colour as the radiance of lines and points whose normal is zero."""
    normal = point.surface.normal
    point.radiance = select(dot(normal, normal) > 0.0, point.radiance, point.surface.base_color)


@entry
def sample_directional(point: ShadingPoint, light: LightSettings) -> None:
    """Writes the light sample."""
    point.light.to_light, point.light.incoming = light.to_light, light.color


@entry
def sample_point(point: ShadingPoint, light: LightSettings) -> None:
    """Writes the light sample, which falls off with the square of the distance."""
    offset = light.from_eye - point.from_eye
    point.light.to_light = normalize(offset)
    point.light.incoming = light.color / maximum(dot(offset, offset), TINY)


@entry
def fade_with_range(point: ShadingPoint, light: LightSettings) -> None:
    """Dims the light sample by glTF's 1 - (distance / range)^4."""
    offset = (light.from_eye - point.from_eye) / light.range
    squared = dot(offset, offset)
    point.light.incoming *= maximum(1.0 - squared * squared, 0.0)


@entry
def narrow_to_cone(point: ShadingPoint, light: LightSettings) -> None:
    """Dims the light sample toward a spot's edge."""
    cosine = dot(point.light.to_light, light.to_light)
    inside = clamp((cosine - light.cone_edge) * light.cone_sharpness, 0.0, 1.0)
    point.light.incoming *= inside * inside


@entry
def reflect_light(point: ShadingPoint) -> None:
    """Adds what the surface sends on of the light sample."""
    to_light, incoming = point.light.to_light, point.light.incoming
    n_dot_l = maximum(dot(point.surface.normal, to_light), 0.0)
    if any_of(n_dot_l * (incoming.x + incoming.y + incoming.z) > 0.0):
        point.radiance += brdf(point.surface, point.to_eye, to_light, n_dot_l) * incoming * n_dot_l


@entry
def reflect_ambient(point: ShadingPoint, light: LightSettings) -> None:
    """Adds light that is the same from all round."""
    albedo = directional_albedo(point.surface, point.to_eye)
    shares = albedo.diffuse * point.arriving.diffuse + albedo.glossy * point.arriving.glossy
    point.radiance += shares * light.color * point.surface.occlusion


@kernel
def diffuse_gradient(light: LightSettings, normal: Vec3) -> Floats:
    return 1.0 + 0.35 * dot(normal, light.to_light)


@kernel
def glossy_gradient(light: LightSettings, normal: Vec3, to_eye: Vec3, roughness: Floats) -> Floats:
    height, blur = dot(reflect(normal, to_eye), light.to_light), 0.12 + roughness
    return 2.4 + 2.0 * height / sqrt(height * height + blur * blur)


@entry
def reflect_gradient(point: ShadingPoint, light: LightSettings) -> None:
    """Adds the default rig's surroundings: a bright ceiling over a dim floor, which shapes metal.

    The light's colour is the mean, and its direction is up.
    """
    surface, albedo = point.surface, directional_albedo(point.surface, point.to_eye)
    glossy = albedo.glossy * glossy_gradient(light, surface.normal, point.to_eye, surface.roughness)
    diffuse = albedo.diffuse * diffuse_gradient(light, surface.normal)
    arriving = diffuse * point.arriving.diffuse + glossy * point.arriving.glossy
    point.radiance += arriving * light.color * surface.occlusion
