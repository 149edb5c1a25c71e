"""Glass: light that would be scattered passes through instead, and reflections stay.

What passes in all three colours lowers alpha, and is blended like any other transparency. The rest,
and how the ray is bent and blurred, is left in `point.passage` for pipeline/shade/refraction.py.
"""

from rastercli.jit import Floats, Struct, Triple, Vec3, entry, kernel, maximum, select
from rastercli.jit.lanemath import clamp, dot, largest, lerp, normalize, smallest
from rastercli.shading.brdf import fresnel_dielectric, specular_ggx
from rastercli.shading.layered import fresnel_of_dielectric
from rastercli.shading.lobes import refract_snell, transmittance_beer
from rastercli.shading.normals import world_length
from rastercli.shading.surface import ShadingPoint

_LEAST_ALPHA = 1e-6


class Glass(Struct):
    """What becomes of the light that passes."""

    tint: float  # how far the base colour filters it
    blur: float  # how far roughness scatters it
    one_over_ior: float
    halvings: Triple  # of each colour, in one unit of the volume


@kernel
def _lower_alpha(point: ShadingPoint, passing: Floats) -> None:
    """Blending multiplies the radiance by alpha, so that is divided."""
    stopped = maximum(1.0 - passing, _LEAST_ALPHA)
    point.radiance, point.surface.alpha = point.radiance / stopped, point.surface.alpha * stopped


@kernel
def _transmitted(point: ShadingPoint) -> Floats:
    return (1.0 - point.surface.metallic) * point.factors.transmission


@entry
def thin_out_diffuse(point: ShadingPoint) -> None:
    """Before lighting, where there are no extensions: takes what passes from the base colour."""
    point.surface.base_color *= 1.0 - _transmitted(point)


@entry
def let_light_through(point: ShadingPoint) -> None:
    """After lighting, where there are no extensions: lowers alpha."""
    surface = point.surface
    reflected = fresnel_dielectric(surface.specular, abs(dot(surface.normal, point.to_eye)))
    _lower_alpha(point, _transmitted(point) * (1.0 - reflected))


@entry
def prepare_thin_wall(point: ShadingPoint, glass: Glass) -> None:
    """Writes the passage."""
    passage, surface = point.passage, point.surface
    passage.filter = lerp(1.0, surface.base_color, glass.tint)
    passage.roughness, passage.inside = surface.roughness * glass.blur, Vec3(0.0, 0.0, 0.0)


@entry
def prepare_volume(point: ShadingPoint, glass: Glass) -> None:
    """Bends and dims the passage. The near side does so for the far one, which leaves it alone."""
    passage, is_entering = point.passage, point.primitives.facing > 0.0
    inward = refract_snell(point.surface.normal, point.to_eye, glass.one_over_ior)
    thickness = select(is_entering, point.extensions.volume, 0.0)
    distance = thickness * world_length(point.primitives.instance, inward)
    dimmed = passage.filter * transmittance_beer(glass.halvings, distance)
    passage.filter, passage.inside = select(is_entering, dimmed, 1.0), inward * distance
    passage.roughness = select(is_entering, passage.roughness, 0.0)


@entry
def scatter_from_behind(point: ShadingPoint) -> None:
    """Adds the glow of a light on the far side: the highlight that its mirror image would make."""
    surface, passage, to_light = point.surface, point.passage, point.light.to_light
    n_dot_l = maximum(-dot(surface.normal, to_light), 0.0)
    half = normalize(to_light + surface.normal * (2.0 * n_dot_l) + point.to_eye)
    lobe = specular_ggx(surface.normal, point.to_eye, half, n_dot_l, passage.roughness)
    entering = 1.0 - largest(fresnel_of_dielectric(point, dot(point.to_eye, half)))
    share = entering * (1.0 - surface.metallic) * point.extensions.transmission
    point.layering.scattered += passage.filter * (share * lobe * n_dot_l)


@entry
def let_filtered_light_through(point: ShadingPoint) -> None:
    """After lighting: lowers alpha, and writes the passage's colour."""
    passage, alpha = point.passage, clamp(point.surface.alpha, 0.0, 1.0)
    passing = clamp(passage.filter * point.layering.transmitted, 0.0, 1.0)
    passage.color = (passing - smallest(passing)) * alpha
    # Where alpha leaves gaps, some of what is seen has not passed through the glass at all.
    through_glass = largest(passing) * alpha
    passage.share = through_glass / maximum(through_glass + (1.0 - alpha), _LEAST_ALPHA)
    _lower_alpha(point, smallest(passing))


@entry
def cut_out_glass(point: ShadingPoint) -> None:
    """Makes alpha 0 or 1: glass is blended, so the depth test has not looked for its holes."""
    point.surface.alpha = select(point.surface.alpha >= point.shader.alpha_cutoff, 1.0, 0.0)
