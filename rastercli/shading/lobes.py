"""What glTF's extensions add to brdf.py, in the same way: pure functions, with lobes times pi."""

import math
from typing import NamedTuple

from rastercli.core.portable import LN2
from rastercli.jit import Floats, Vec3, kernel, maximum, minimum, select, sqrt
from rastercli.jit.lanemath import TINY, clamp, cos_turns, cross, dot, exp2, lerp, log2, normalize
from rastercli.shading.brdf import SMOOTHEST, fresnel_schlick

_SMOOTHEST_SHEEN = 0.07  # a smoother one is a thread of light along the outline


class Frame(NamedTuple):
    """The normal, and the two ways across it."""

    along: Vec3  # in which a highlight is stretched
    across: Vec3
    normal: Vec3


@kernel
def _in_frame(frame: Frame, direction: Vec3) -> Vec3:
    return Vec3(
        dot(frame.along, direction), dot(frame.across, direction), dot(frame.normal, direction)
    )


@kernel
def _length(vector: Vec3) -> Floats:
    return sqrt(dot(vector, vector))


@kernel
def specular_anisotropic_ggx(
    frame: Frame, to_eye: Vec3, to_light: Vec3, rough: Floats, anisotropy: Floats
) -> Floats:
    """Burley's distribution (2012) with Heitz's visibility (2014), and no Fresnel term."""
    roughness = maximum(rough, SMOOTHEST)
    across = roughness * roughness
    alphas = Vec3(lerp(across, 1.0, anisotropy * anisotropy), across, Floats(1.0))
    eye, light = _in_frame(frame, to_eye), _in_frame(frame, to_light)
    slopes = normalize(eye + light) / alphas
    spread = dot(slopes, slopes)
    smith = abs(light.z) * _length(eye * alphas) + maximum(eye.z, 1e-4) * _length(light * alphas)
    return 0.5 / maximum(alphas.x * alphas.y * spread * spread * smith, TINY)


@kernel
def bent_normal_mcauley(frame: Frame, to_eye: Vec3, roughness: Floats, anisotropy: Floats) -> Vec3:
    """A normal that stretches a reflection as the grooves do (McAuley, 2015)."""
    facing_eye = cross(cross(frame.across, to_eye), frame.across)
    kept = 1.0 - anisotropy * (1.0 - roughness)
    return normalize(lerp(facing_eye, frame.normal, (kept * kept) * (kept * kept)))


@kernel
def _charlie_exponent(cosine: Floats, alpha: Floats) -> Floats:
    smooth = (1.0 - alpha) * (1.0 - alpha)
    power = exp2(log2(maximum(cosine, TINY)) * lerp(0.19823, 0.16801, smooth))
    curve = lerp(21.5473, 25.3245, smooth) / (1.0 + lerp(3.82987, 3.32435, smooth) * power)
    return curve + lerp(-1.97760, -1.27393, smooth) * cosine + lerp(-4.32054, -4.85967, smooth)


@kernel
def _charlie_lambda(cosine: Floats, alpha: Floats) -> Floats:
    """The paper's fit, which is mirrored about a cosine of 1/2."""
    fit = _charlie_exponent(minimum(cosine, 1.0 - cosine), alpha)
    mirrored = 2.0 * _charlie_exponent(Floats(0.5), alpha) - fit
    return exp2(select(cosine < 0.5, fit, mirrored) * (1 / LN2))


@kernel
def sheen_charlie(n_dot_v: Floats, n_dot_l: Floats, n_dot_h: Floats, rough: Floats) -> Floats:
    """Estevez and Kulla, "Production Friendly Microfacet Sheen BRDF" (2017)."""
    roughness = maximum(rough, _SMOOTHEST_SHEEN)
    alpha, sine2 = roughness * roughness, maximum(1.0 - n_dot_h * n_dot_h, TINY)
    distribution = (1.0 + 0.5 / alpha) * exp2(log2(sine2) * (0.5 / alpha))
    shadowing = 1.0 + _charlie_lambda(n_dot_v, alpha) + _charlie_lambda(n_dot_l, alpha)
    return distribution / maximum(shadowing * 4.0 * n_dot_v * n_dot_l, 1.0)


class Film(NamedTuple):
    """All of a thin film that does not depend on what lies under it."""

    ior: float
    top: Floats  # what its upper side reflects
    cosine: Floats  # of the ray inside it
    first: Vec3  # how light that has crossed it twice interferes with what has not
    second: Vec3  # and light that has crossed it four times


@kernel
def _gaussian_transform(path: Floats, height: float, centre: float, variance: float) -> Floats:
    """The Fourier transform of one peak of the eye's response, for a path in micrometres."""
    area = height * sqrt(2.0 * math.pi * variance)
    return area * cos_turns(path * centre) * exp2(path * path * (-4 * math.pi**2 / LN2 * variance))


@kernel
def _sensitivity(nanometres: Floats) -> Vec3:
    """Belcour and Barla's fit of CIE's X, Y and Z, as linear sRGB."""
    path = nanometres * 1e-3
    x = _gaussian_transform(path, 5.13393, 1.6810, 4.3278e-3)
    x += _gaussian_transform(path, 0.91221, 2.2399, 4.5282e-3)
    y = _gaussian_transform(path, 4.13673, 1.7953, 9.3046e-3)
    z = _gaussian_transform(path, 4.91165, 2.2084, 6.6121e-3)
    return (
        Vec3(3.2404542, -0.9692660, 0.0556434) * x
        + Vec3(-1.5371385, 1.8760108, -0.2040259) * y
        + Vec3(-0.4985314, 0.0415560, 1.0572252) * z
    )


@kernel
def thin_film(ior: float, nanometres: Floats, n_dot_v: Floats) -> Film:
    cosine = sqrt(maximum(1.0 - (1.0 - n_dot_v * n_dot_v) / (ior * ior), 0.0))
    path, amplitude = nanometres * cosine * (2.0 * ior), (ior - 1.0) / (ior + 1.0)
    top = fresnel_schlick(amplitude * amplitude, n_dot_v)
    return Film(ior, top, cosine, _sensitivity(path), _sensitivity(2.0 * path))


@kernel
def _airy_sum(film: Film, head_on: Floats, first: Floats, second: Floats) -> Floats:
    root = sqrt(clamp(head_on, 0.0, 0.9999))
    base_ior = (1.0 + root) / (1.0 - root)
    amplitude = (base_ior - film.ior) / (base_ior + film.ior)
    bottom, entering = fresnel_schlick(amplitude * amplitude, film.cosine), 1.0 - film.top
    round_trip = clamp(film.top * bottom, 1e-5, 0.9999)
    returning = entering * entering * bottom / (1.0 - round_trip)
    # Each reflection off something denser turns the phase by half a wave.
    echo = sqrt(round_trip) * select(amplitude < 0.0, 1.0, -1.0)
    return film.top + returning + 2.0 * (returning - entering) * echo * (first + echo * second)


@kernel
def fresnel_belcour_barla(film: Film, head_on: Vec3) -> Vec3:
    """The reflectance of a film and of what lies under it (Belcour and Barla, 2017)."""
    red = _airy_sum(film, head_on.x, film.first.x, film.second.x)
    green = _airy_sum(film, head_on.y, film.first.y, film.second.y)
    blue = _airy_sum(film, head_on.z, film.first.z, film.second.z)
    return clamp(Vec3(red, green, blue), 0.0, 1.0)


@kernel
def refract_snell(normal: Vec3, to_eye: Vec3, one_over_ior: float) -> Vec3:
    """The way that the eye's ray takes inside."""
    n_dot_v = dot(normal, to_eye)
    sine2 = (1.0 - n_dot_v * n_dot_v) * (one_over_ior * one_over_ior)
    inward = sqrt(maximum(1.0 - sine2, 0.0))
    return normalize((normal * n_dot_v - to_eye) * one_over_ior - normal * inward)


@kernel
def transmittance_beer(halvings: Vec3, distance: Floats) -> Vec3:
    """`halvings` is how often each colour is halved in one unit of distance."""
    depth = halvings * distance
    return Vec3(exp2(-depth.x), exp2(-depth.y), exp2(-depth.z))
