"""Light, by glTF's metallic-roughness model, times pi: a white diffuse surface gives back 1.

Each lamp is a short program: aim at it, perhaps narrow it to a cone or shadow it, and reflect it.
"""

from typing import Any, NamedTuple

from rastercli.jit import (
    Floats,
    Struct,
    Triple,
    Vec3,
    any_of,
    entry,
    kernel,
    maximum,
    minimum,
    sqrt,
)
from rastercli.jit.lanemath import TINY, clamp, dot, exp2, lerp, normalize
from rastercli.pipeline.fragments import Fragments
from rastercli.pipeline.shading.interpolate import locate
from rastercli.pipeline.shading.normals import shading_normal
from rastercli.pipeline.world import run_steps

_DIELECTRIC = 0.04  # the reflectance, head on, of glass, paint and the like
_SMOOTHEST = 0.03  # a lamp has no size, so a perfect mirror would show none of it


class Finish(Struct):
    roughness: float
    metallic: float
    specular: float
    transmission: float
    emission: Triple


class Lamp(Struct):
    color: Triple  # times its intensity
    to_light: Triple  # a unit vector against the way that it shines
    from_eye: Triple  # its position
    cone_edge: float  # the cosine at which a spot has faded out
    cone_sharpness: float


@entry
def begin_lighting(f: Fragments, finish: Finish) -> None:
    locate(f)
    f.normal, f.radiance, f.occlusion = shading_normal(f), finish.emission, Floats(1.0)
    f.roughness, f.metallic = Floats(finish.roughness), Floats(finish.metallic)
    f.specular = Floats(finish.specular)


@entry
def illuminate(f: Fragments) -> None:
    run_steps(f.job.view_steps, f)
    f.color = f.radiance


@entry
def aim_at_sun(f: Fragments, lamp: Lamp) -> None:
    f.to_light, f.incoming = lamp.to_light, lamp.color


@entry
def aim_at_point(f: Fragments, lamp: Lamp) -> None:
    offset = lamp.from_eye - f.from_eye
    f.to_light, f.incoming = normalize(offset), lamp.color / maximum(dot(offset, offset), TINY)


@entry
def narrow_to_cone(f: Fragments, lamp: Lamp) -> None:
    inside = clamp(
        (dot(f.to_light, lamp.to_light) - lamp.cone_edge) * lamp.cone_sharpness, 0.0, 1.0
    )
    f.incoming *= inside * inside


@kernel
def _microfacets(f: Fragments, half: Vec3, n_dot_l: Floats) -> Floats:
    """GGX's distribution times pi, times Smith's height-correlated visibility (Heitz, 2014)."""
    roughness = maximum(f.roughness, _SMOOTHEST)
    alpha = roughness * roughness
    alpha2, n_dot_v = alpha * alpha, maximum(dot(f.normal, f.to_eye), 1e-4)
    n_dot_h = dot(f.normal, half)
    aslant = half - f.normal * n_dot_h  # its square is 1 - n.h^2, with no digits lost
    spread = dot(aslant, aslant) + n_dot_h * n_dot_h * alpha2
    masking = n_dot_l * sqrt(lerp(n_dot_v * n_dot_v, 1.0, alpha2))
    shadowing = n_dot_v * sqrt(lerp(n_dot_l * n_dot_l, 1.0, alpha2))
    return 0.5 * alpha2 / maximum(spread * spread * (masking + shadowing), TINY)


@kernel
def _fresnel(head_on: Any, cosine: Floats) -> Any:
    """Schlick's approximation."""
    away = 1.0 - minimum(cosine, 1.0)
    return lerp(head_on, 1.0, (away * away) * (away * away) * away)


@kernel
def dielectric_fresnel(f: Fragments, cosine: Floats) -> Floats:
    return f.specular * _fresnel(_DIELECTRIC, cosine)


@entry
def reflect_lamp(f: Fragments) -> None:
    n_dot_l = maximum(dot(f.normal, f.to_light), 0.0)
    if not any_of(n_dot_l * (f.incoming.x + f.incoming.y + f.incoming.z) > 0.0):
        return
    half = normalize(f.to_light + f.to_eye)
    v_dot_h, mirror = dot(f.to_eye, half), _microfacets(f, half, n_dot_l)
    dielectric = lerp(f.color, mirror, dielectric_fresnel(f, v_dot_h))
    metal = _fresnel(f.color, v_dot_h) * mirror
    f.radiance += lerp(dielectric, metal, f.metallic) * f.incoming * n_dot_l


class Albedo(NamedTuple):
    """The shares of light from all round that a surface gives back. For white they add up to 1."""

    diffuse: Vec3
    glossy: Vec3


@kernel
def albedo(f: Fragments) -> Albedo:
    """The split sum, in Karis's fit ("Physically Based Shading on Mobile", 2014)."""
    r, n_dot_v = f.roughness, clamp(dot(f.normal, f.to_eye), 0.0, 1.0)
    fit = minimum((1.0 - r) * (1.0 - r), exp2(-9.28 * n_dot_v)) * (1.0 - r) + (0.0425 - 0.0275 * r)
    scale, bias = 1.04 - 0.572 * r - 1.04 * fit, 1.04 * fit + (0.022 * r - 0.04)
    lost = 1.0 / (scale + bias) - 1.0  # to further bounces, which Turquin (2019) puts back
    coat = f.specular * (_DIELECTRIC * scale + bias) * (1.0 + _DIELECTRIC * lost)
    metal = maximum(f.color * scale + bias, 0.0) * (1.0 + f.color * lost)
    return Albedo(f.color * ((1.0 - coat) * (1.0 - f.metallic)), lerp(coat, metal, f.metallic))


@entry
def reflect_ambient(f: Fragments, lamp: Lamp) -> None:
    shares = albedo(f)
    f.radiance += (shares.diffuse + shares.glossy) * lamp.color * f.occlusion


@entry
def reflect_studio(f: Fragments, lamp: Lamp) -> None:
    """The default rig's surroundings: a bright ceiling over a dim floor, so that metal has a shape.

    The lamp's colour is the mean, and its direction is up.
    """
    shares = albedo(f)
    mirrored = f.normal * (2.0 * dot(f.normal, f.to_eye)) - f.to_eye
    height, blur = dot(mirrored, lamp.to_light), 0.12 + f.roughness
    glossy = shares.glossy * (2.4 + 2.0 * height / sqrt(height * height + blur * blur))
    diffuse = shares.diffuse * (1.0 + 0.35 * dot(f.normal, lamp.to_light))
    f.radiance += (diffuse + glossy) * lamp.color * f.occlusion
