"""Thin glass: light that would be scattered passes through instead, and reflections stay."""

from rastercli.jit import Floats, entry, kernel, maximum
from rastercli.jit.lanemath import dot
from rastercli.shading.brdf import fresnel_dielectric
from rastercli.shading.maps import Factors
from rastercli.shading.surface import ShadingPoint, Surface

_LEAST_ALPHA = 1e-6


@kernel
def _transmitted(surface: Surface, factors: Factors) -> Floats:
    return (1.0 - surface.metallic) * factors.transmission


@entry
def thin_out_diffuse(point: ShadingPoint, factors: Factors) -> None:
    """Before lighting: takes from the base colour what passes through."""
    point.surface.base_color *= 1.0 - _transmitted(point.surface, factors)


@entry
def let_light_through(point: ShadingPoint, factors: Factors) -> None:
    """After lighting: lowers alpha. Blending multiplies the radiance by it, so that is divided."""
    surface = point.surface
    reflected = fresnel_dielectric(surface.specular, abs(dot(surface.normal, point.to_eye)))
    stopped = maximum(1.0 - _transmitted(surface, factors) * (1.0 - reflected), _LEAST_ALPHA)
    point.radiance, surface.alpha = point.radiance / stopped, surface.alpha * stopped
