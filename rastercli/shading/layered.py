"""Lighting a material that has extensions: its base, and each layer over that, is a step.

A shader's `prepare` steps run once, and work out what does not depend on a light. Its `scatter`
steps run for each light sample. The `reflect_layered` steps stand in for those of lights.py.
"""

from typing import Any

from rastercli.jit import (
    Floats,
    Step,
    Struct,
    Vec3,
    any_of,
    entry,
    kernel,
    maximum,
    minimum,
    run_steps,
    select,
)
from rastercli.jit.lanemath import clamp, cross, dot, largest, lerp, normalize
from rastercli.shading.brdf import (
    DIELECTRIC,
    fresnel_dielectric,
    fresnel_schlick,
    specular_ggx,
    split_sum_karis,
)
from rastercli.shading.environment import EnvironmentLight, diffuse_light, glossy_light
from rastercli.shading.lights import LightSettings, diffuse_gradient, glossy_gradient
from rastercli.shading.lobes import (
    Frame,
    bent_normal_mcauley,
    fresnel_belcour_barla,
    specular_anisotropic_ggx,
    thin_film,
)
from rastercli.shading.surface import Layering, ShadingPoint


class Interface(Struct):
    """Between the air and what lies under it."""

    head_on: float  # the base's reflectance, from its index of refraction
    film_ior: float


@kernel
def cosine_to_eye(point: ShadingPoint, normal: Vec3) -> Floats:
    return clamp(dot(normal, point.to_eye), 0.0, 1.0)


@kernel
def _glossy_albedo(head_on: Vec3, roughness: Floats, n_dot_v: Floats) -> Vec3:
    """As in `directional_albedo`."""
    scale, bias = split_sum_karis(roughness, n_dot_v)
    return maximum(head_on * scale + bias, 0.0) * (1.0 + head_on * (1.0 / (scale + bias) - 1.0))


@kernel
def _share_out(point: ShadingPoint, dielectric: Vec3, metal: Vec3) -> None:
    """From what the two kinds of surface reflect."""
    surface, layering, transmission = point.surface, point.layering, point.extensions.transmission
    entering = (1.0 - largest(dielectric)) * (1.0 - surface.metallic)
    layering.diffuse = surface.base_color * (entering * (1.0 - transmission))
    layering.transmitted = entering * transmission
    layering.glossy[0].albedo = lerp(dielectric, metal, surface.metallic)


@entry
def prepare_base(point: ShadingPoint, interface: Interface) -> None:
    """Starts the layering."""
    surface, layering = point.surface, point.layering
    layering.head_on = minimum(point.extensions.specular_color * interface.head_on, 1.0)
    layering.film_dielectric = layering.film_metal = Vec3(0.0, 0.0, 0.0)
    layering.glossy[0].normal, layering.glossy[0].roughness = surface.normal, surface.roughness
    layering.glossy_count = 1
    _share_out_under_film(point)


@kernel
def _share_out_under_film(point: ShadingPoint) -> None:
    surface, layering, film = point.surface, point.layering, point.extensions.iridescence
    n_dot_v = cosine_to_eye(point, surface.normal)
    dielectric = _glossy_albedo(layering.head_on, surface.roughness, n_dot_v) * surface.specular
    metal = _glossy_albedo(surface.base_color, surface.roughness, n_dot_v)
    dielectric = lerp(dielectric, layering.film_dielectric, film)
    _share_out(point, dielectric, lerp(metal, layering.film_metal, film))


@entry
def prepare_iridescence(point: ShadingPoint, interface: Interface) -> None:
    """Writes the film's Fresnel terms, which are taken at n.v for every light."""
    surface, layering, own = point.surface, point.layering, point.extensions
    own.iridescence = select(own.iridescence_thickness > 0.0, own.iridescence, 0.0)
    n_dot_v = cosine_to_eye(point, surface.normal)
    film = thin_film(interface.film_ior, own.iridescence_thickness, n_dot_v)
    layering.film_dielectric = fresnel_belcour_barla(film, layering.head_on * surface.specular)
    layering.film_metal = fresnel_belcour_barla(film, surface.base_color)
    _share_out_under_film(point)


@kernel
def _grooves(point: ShadingPoint) -> Frame:
    normal, along = point.surface.normal, point.extensions.anisotropy_direction
    return Frame(along, cross(normal, along), normal)


@entry
def prepare_anisotropy(point: ShadingPoint) -> None:
    """Lays the direction across the tilted normal, and bends the base's reflection."""
    own, surface = point.extensions, point.surface
    along = own.anisotropy_direction
    own.anisotropy_direction = along = normalize(
        along - surface.normal * dot(along, surface.normal)
    )
    own.anisotropy = select(dot(along, along) > 0.5, own.anisotropy, 0.0)
    bent = bent_normal_mcauley(_grooves(point), point.to_eye, surface.roughness, own.anisotropy)
    point.layering.glossy[0].normal = bent


@kernel
def dim_layers(layering: Layering, kept: Floats) -> None:
    """For a layer that is laid over them."""
    layering.diffuse *= kept
    layering.transmitted *= kept
    layering.glossy[0].albedo *= kept


@kernel
def _coat_fresnel(point: ShadingPoint) -> Floats:
    own = point.extensions
    return fresnel_dielectric(own.clearcoat, cosine_to_eye(point, own.clearcoat_normal))


@entry
def prepare_clearcoat(point: ShadingPoint) -> None:
    """Adds a second glossy lobe, and dims all that is under it, emission too."""
    own, layering, head_on = point.extensions, point.layering, Vec3(1.0, 1.0, 1.0) * DIELECTRIC
    coat, n_dot_v = layering.glossy[1], cosine_to_eye(point, own.clearcoat_normal)
    coat.normal, coat.roughness = own.clearcoat_normal, own.clearcoat_roughness
    coat.albedo = _glossy_albedo(head_on, coat.roughness, n_dot_v) * own.clearcoat
    layering.glossy_count = 2
    dim_layers(layering, 1.0 - coat.albedo.x)
    point.radiance *= 1.0 - _coat_fresnel(point)


@kernel
def cosine_to_light(point: ShadingPoint, normal: Vec3) -> Floats:
    return clamp(dot(normal, point.light.to_light), 0.0, 1.0)


@kernel
def half_way(point: ShadingPoint) -> Vec3:
    return normalize(point.light.to_light + point.to_eye)


@kernel
def fresnel_of_dielectric(point: ShadingPoint, v_dot_h: Floats) -> Vec3:
    bare = fresnel_schlick(point.layering.head_on, v_dot_h) * point.surface.specular
    return lerp(bare, point.layering.film_dielectric, point.extensions.iridescence)


@kernel
def _scatter_base(point: ShadingPoint, mirror: Floats) -> None:
    surface, own, v_dot_h = point.surface, point.extensions, dot(point.to_eye, half_way(point))
    fresnel = fresnel_of_dielectric(point, v_dot_h)
    diffuse = surface.base_color * ((1.0 - largest(fresnel)) * (1.0 - own.transmission))
    bare_metal = fresnel_schlick(surface.base_color, v_dot_h)
    metal = lerp(bare_metal, point.layering.film_metal, own.iridescence) * mirror
    both = lerp(diffuse + fresnel * mirror, metal, surface.metallic)
    point.layering.scattered = both * cosine_to_light(point, surface.normal)


@kernel
def _highlight(point: ShadingPoint, normal: Vec3, roughness: Floats) -> Floats:
    n_dot_l = cosine_to_light(point, normal)
    return specular_ggx(normal, point.to_eye, half_way(point), n_dot_l, roughness)


@entry
def scatter_base(point: ShadingPoint) -> None:
    """Writes what is scattered."""
    _scatter_base(point, _highlight(point, point.surface.normal, point.surface.roughness))


@entry
def scatter_anisotropic_base(point: ShadingPoint) -> None:
    """Likewise. Where there is no direction, the highlight is round."""
    surface, anisotropy = point.surface, point.extensions.anisotropy
    stretched = specular_anisotropic_ggx(
        _grooves(point), point.to_eye, point.light.to_light, surface.roughness, anisotropy
    )
    round = _highlight(point, surface.normal, surface.roughness)
    _scatter_base(point, select(anisotropy > 0.0, stretched, round))


@entry
def scatter_clearcoat(point: ShadingPoint) -> None:
    """Lays the coat over what is scattered."""
    normal, roughness = point.extensions.clearcoat_normal, point.extensions.clearcoat_roughness
    coat = _highlight(point, normal, roughness) * cosine_to_light(point, normal)
    point.layering.scattered = lerp(point.layering.scattered, coat, _coat_fresnel(point))


@entry
def prepare_layers(point: ShadingPoint) -> None:
    """A view's step, before its first light."""
    run_steps(point.shader.prepare, point)


class Twins(Struct):
    """One light's step, for a material without extensions and for one with them."""

    plain: Step
    layered: Step


@entry
def reflect_by_material(point: ShadingPoint, twins: Twins) -> None:
    """Runs the one that the shader needs."""
    if len(point.shader.scatter):
        twins.layered.run(point, twins.layered.settings)
    else:
        twins.plain.run(point, twins.plain.settings)


@entry
def reflect_layered_light(point: ShadingPoint) -> None:
    """Adds what the layers send on of the light sample."""
    incoming = point.light.incoming
    if any_of(incoming.x + incoming.y + incoming.z > 0.0):
        run_steps(point.shader.scatter, point)
        point.radiance += point.layering.scattered * incoming


@kernel
def _from_all_round(point: ShadingPoint, light: Struct, diffuse: Any, glossy: Any) -> Vec3:
    """`diffuse` and `glossy` are the kernels that say how much of this light a lobe gathers."""
    layering, mirrored = point.layering, Vec3(0.0, 0.0, 0.0)
    for index in range(layering.glossy_count):
        lobe = layering.glossy[index]
        mirrored += lobe.albedo * glossy(light, lobe.normal, point.to_eye, lobe.roughness)
    scattered = layering.diffuse * diffuse(light, point.surface.normal)
    arriving = scattered * point.arriving.diffuse + mirrored * point.arriving.glossy
    return arriving * point.surface.occlusion


@entry
def reflect_layered_environment(point: ShadingPoint, light: EnvironmentLight) -> None:
    """Adds what the layers send on of the map's light."""
    point.radiance += _from_all_round(point, light, diffuse_light, glossy_light) * light.intensity


@entry
def reflect_layered_gradient(point: ShadingPoint, light: LightSettings) -> None:
    """Likewise, of the default rig's surroundings."""
    point.radiance += _from_all_round(point, light, diffuse_gradient, glossy_gradient) * light.color


@kernel
def _even_diffuse(light: LightSettings, normal: Vec3) -> Vec3:
    return light.color


@kernel
def _even_glossy(light: LightSettings, normal: Vec3, to_eye: Vec3, roughness: Floats) -> Vec3:
    return light.color


@entry
def reflect_layered_ambient(point: ShadingPoint, light: LightSettings) -> None:
    """Likewise, of light that is the same from all round."""
    point.radiance += _from_all_round(point, light, _even_diffuse, _even_glossy)
