"""Thin glass: light that would be scattered passes through instead, and reflections stay."""

from rastercli.jit import Floats, entry, kernel, maximum
from rastercli.jit.lanemath import dot
from rastercli.pipeline.fragments import Fragments
from rastercli.pipeline.shading.lights import Finish, dielectric_fresnel

_LEAST_ALPHA = 1e-6


@kernel
def _transmitted(f: Fragments, finish: Finish) -> Floats:
    return (1.0 - f.metallic) * finish.transmission


@entry
def thin_out_diffuse(f: Fragments, finish: Finish) -> None:
    f.color *= 1.0 - _transmitted(f, finish)


@entry
def let_light_through(f: Fragments, finish: Finish) -> None:
    """After lighting. Blending will multiply the colour by alpha, so it is divided here."""
    reflected = dielectric_fresnel(f, abs(dot(f.normal, f.to_eye)))
    stopped = maximum(1.0 - _transmitted(f, finish) * (1.0 - reflected), _LEAST_ALPHA)
    f.color, f.alpha = f.color / stopped, f.alpha * stopped
