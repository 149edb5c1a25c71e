"""glTF's metallic-roughness model, times pi: a white diffuse surface gives back 1.

These are pure functions. n is the normal; v, l and h point to the eye, to the light and half way.
"""

from typing import Any, NamedTuple

from rastercli.jit import Floats, Vec3, kernel, maximum, minimum, sqrt
from rastercli.jit.lanemath import TINY, clamp, dot, exp2, lerp, normalize
from rastercli.shading.surface import Surface

DIELECTRIC = 0.04  # the reflectance, head on, of glass, paint and the like
SMOOTHEST = 0.03  # a light with no size would not show in a perfect mirror


@kernel
def fresnel_schlick(head_on: Any, cosine: Floats) -> Any:
    away = 1.0 - minimum(cosine, 1.0)
    return lerp(head_on, 1.0, (away * away) * (away * away) * away)


@kernel
def fresnel_dielectric(specular: Floats, cosine: Floats) -> Floats:
    return specular * fresnel_schlick(DIELECTRIC, cosine)


@kernel
def _ggx_divisor(normal: Vec3, half: Vec3, alpha2: Floats) -> Floats:
    """GGX's distribution, times pi, is alpha^2 over this (Walter and others, 2007)."""
    n_dot_h = dot(normal, half)
    aslant = half - normal * n_dot_h  # its square is 1 - n.h^2, with no digits lost
    spread = dot(aslant, aslant) + n_dot_h * n_dot_h * alpha2
    return spread * spread


@kernel
def _smith_divisor(n_dot_v: Floats, n_dot_l: Floats, alpha2: Floats) -> Floats:
    """Smith's height-correlated visibility is 1/2 over this (Heitz, 2014)."""
    masking = n_dot_l * sqrt(lerp(n_dot_v * n_dot_v, 1.0, alpha2))
    return masking + n_dot_v * sqrt(lerp(n_dot_l * n_dot_l, 1.0, alpha2))


@kernel
def specular_ggx(normal: Vec3, to_eye: Vec3, half: Vec3, n_dot_l: Floats, rough: Floats) -> Floats:
    """The microfacet lobe, without its Fresnel term."""
    roughness, n_dot_v = maximum(rough, SMOOTHEST), maximum(dot(normal, to_eye), 1e-4)
    alpha2 = (roughness * roughness) * (roughness * roughness)
    divisor = _ggx_divisor(normal, half, alpha2) * _smith_divisor(n_dot_v, n_dot_l, alpha2)
    return 0.5 * alpha2 / maximum(divisor, TINY)


@kernel
def brdf(surface: Surface, to_eye: Vec3, to_light: Vec3, n_dot_l: Floats) -> Vec3:
    half = normalize(to_light + to_eye)
    v_dot_h = dot(to_eye, half)
    mirror = specular_ggx(surface.normal, to_eye, half, n_dot_l, surface.roughness)
    dielectric = lerp(surface.base_color, mirror, fresnel_dielectric(surface.specular, v_dot_h))
    metal = fresnel_schlick(surface.base_color, v_dot_h) * mirror
    return lerp(dielectric, metal, surface.metallic)


@kernel
def reflect(normal: Vec3, to_eye: Vec3) -> Vec3:
    return normal * (2.0 * dot(normal, to_eye)) - to_eye


@kernel
def split_sum_karis(roughness: Floats, n_dot_v: Floats) -> tuple[Floats, Floats]:
    """The specular lobe's integral is F0 x scale + bias ("Physically Based Shading on Mobile")."""
    r = roughness
    fit = minimum((1.0 - r) * (1.0 - r), exp2(-9.28 * n_dot_v)) * (1.0 - r) + (0.0425 - 0.0275 * r)
    return 1.04 - 0.572 * r - 1.04 * fit, 1.04 * fit + (0.022 * r - 0.04)


class Albedo(NamedTuple):
    """The shares of light from all round that a surface gives back. For white they add up to 1."""

    diffuse: Vec3
    glossy: Vec3


@kernel
def directional_albedo(surface: Surface, to_eye: Vec3) -> Albedo:
    color, metallic = surface.base_color, surface.metallic
    scale, bias = split_sum_karis(surface.roughness, clamp(dot(surface.normal, to_eye), 0.0, 1.0))
    lost = 1.0 / (scale + bias) - 1.0  # to further bounces, which Turquin (2019) puts back
    coat = surface.specular * (DIELECTRIC * scale + bias) * (1.0 + DIELECTRIC * lost)
    metal = maximum(color * scale + bias, 0.0) * (1.0 + color * lost)
    return Albedo(color * ((1.0 - coat) * (1.0 - metallic)), lerp(coat, metal, metallic))
