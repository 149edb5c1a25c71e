"""How much light from all round reaches a point.

Rays estimate only the ratio of what arrives to what would (Heitz, Hill and McGuire, 2018). The
light itself stays exact, so an open surface has no noise at all.
"""

from typing import Any, NamedTuple

from rastercli.jit import (
    Buffer,
    Floats,
    Struct,
    Triple,
    Vec3,
    any_of,
    entry,
    kernel,
    maximum,
    minimum,
    select,
    sqrt,
)
from rastercli.jit.lanemath import TINY, clamp, dot, lerp, luminance, normalize, perpendiculars
from rastercli.rays.directions import Cell, point_in
from rastercli.rays.scene import RayScene, TracedPoint, in_subset, send
from rastercli.rays.spiral import spiral_direction, spiral_share
from rastercli.shading.brdf import reflect

_BOUNCE = 0.75  # how well lit a surface that blocks the view is, beside the point itself
_WIDEST_MIRROR, _NARROWEST_ROUGH = 0.2, 0.45  # roughness; between them two estimates mix
_LEAST_SPREAD = 0.12  # of the lobe that weights the cells, which cannot resolve a narrower one
_DIELECTRIC_RAYS = 16  # for a reflection that is only a few percent of the light


class Occlusion(Struct):
    """How occlusion is sampled."""

    scene: RayScene
    cells: Buffer[Cell]
    mean_radiance: Triple
    length: float
    mirror_rays: int  # 0 where only the open share is wanted


class _Sums(NamedTuple):
    """Over the cells, of what would arrive or of what does. Each is weighted by the cosine."""

    area: Floats
    light: Vec3
    lobe_light: Floats  # and by the glossy lobe


@kernel
def _added(sums: _Sums, more: _Sums, share: Floats) -> _Sums:
    light = sums.light + more.light * share
    return _Sums(sums.area + more.area * share, light, sums.lobe_light + more.lobe_light * share)


@kernel
def _ratio(part: Any, whole: Any) -> Any:
    """1 of nothing."""
    return 1.0 - (whole - part) / maximum(whole, TINY)


@kernel
def _mirror_visibility(point: TracedPoint, occlusion: Occlusion, mirrored: Vec3) -> Floats:
    """From rays of its own, spread as GGX spreads them."""
    rays, surface, axes = point.rays, point.surface, perpendiculars(mirrored)
    is_wanted = (surface.roughness < _NARROWEST_ROUGH) & (surface.specular + surface.metallic > 0.0)
    arrived = sent = Floats(0.0)
    for is_metal in (False, True):
        here = is_wanted & ((surface.metallic <= 0.1) ^ is_metal)
        count = (
            occlusion.mirror_rays if is_metal else minimum(occlusion.mirror_rays, _DIELECTRIC_RAYS)
        )
        for index in range(count if any_of(here) else 0):
            share = spiral_share(rays, index, count) * 0.85  # the far tail would only add noise
            slope = surface.roughness * surface.roughness * 2.0 * sqrt(share / (1.0 - share))
            direction = normalize(mirrored + spiral_direction(rays, index, axes) * slope)
            is_sent = here & in_subset(rays, index) & (dot(direction, rays.normal) > 0.0)
            arrived += send(rays, occlusion.scene, direction, is_sent)
            sent += select(is_sent, 1.0, 0.0)
    return _ratio(arrived, sent)


@entry
def trace_occlusion(point: TracedPoint, occlusion: Occlusion) -> None:
    """Writes the rays' openness."""
    rays, zero, roughness = point.rays, Floats(0.0), point.surface.roughness
    rays.offset, rays.length = Vec3(0.0, 0.0, 0.0), Floats(occlusion.length)
    mirrored = reflect(point.surface.normal, point.to_eye)
    spread = maximum(2.0 * (roughness * roughness) * (roughness * roughness), _LEAST_SPREAD)
    whole = arrived = _Sums(zero, Vec3(zero, zero, zero), zero)
    blockers, lobe_area = Vec3(zero, zero, zero), zero
    for index in range(len(occlusion.cells)):
        cell = occlusion.cells[index]
        on_map = point_in(cell, rays.jitter_u, rays.jitter_v)
        is_sent = in_subset(rays, index) & (dot(on_map, rays.normal) > 0.0)
        if not any_of(is_sent):
            continue
        shrink = 1.0 / sqrt(dot(on_map, on_map))
        direction, solid_angle = (
            on_map * shrink,
            shrink * shrink * shrink * (cell.width * cell.height),
        )
        area = select(is_sent, dot(direction, rays.normal) * solid_angle, 0.0)
        aside = 1.0 - dot(direction, mirrored) + spread
        lobe = area / (aside * aside * aside)
        this = _Sums(area, cell.radiance * area, luminance(cell.radiance) * lobe)
        arrived = _added(arrived, this, send(rays, occlusion.scene, direction, is_sent))
        whole, lobe_area = _added(whole, this, Floats(1.0)), lobe_area + lobe
        blockers += rays.blocker * area
    found, per_area = rays.openness, 1.0 / maximum(whole.area, TINY)
    found.share = clamp(_ratio(arrived.area, whole.area), 0.0, 1.0)
    # Each blocker is taken to be about as open as the point (Stewart and Langer, 1997).
    returned = minimum(blockers * per_area, 1.0 - found.share) * _BOUNCE
    bounced = returned * found.share / (1.0 - returned)
    found.ambient = found.share + bounced
    brighter = maximum(whole.light * per_area, occlusion.mean_radiance * 0.1 + TINY)
    found.environment = minimum(
        _ratio(arrived.light, whole.light) + bounced * occlusion.mean_radiance / brighter, 1.0
    )
    if occlusion.mirror_rays:
        roughly = clamp(
            (roughness - _WIDEST_MIRROR) * (1 / (_NARROWEST_ROUGH - _WIDEST_MIRROR)), 0.0, 1.0
        )
        seen = lerp(
            _mirror_visibility(point, occlusion, mirrored),
            _ratio(arrived.lobe_light, whole.lobe_light),
            roughly,
        )
        # What is seen in place of the surroundings is the blockers, in the mean light.
        dimmer = lobe_area / maximum(maximum(whole.lobe_light, lobe_area), TINY)
        found.glossy = seen + bounced / maximum(1.0 - found.share, 0.02) * (dimmer * (1.0 - seen))


@kernel
def _admit(point: TracedPoint, diffuse: Vec3) -> None:
    """A baked map has the same creases in it, so only the darker of the two counts."""
    baked = maximum(point.surface.occlusion, 1e-6)
    point.arriving.diffuse = minimum(diffuse / baked, 1.0)
    point.arriving.glossy = minimum(point.rays.openness.glossy / baked, 1.0)


@entry
def admit_ambient(point: TracedPoint) -> None:
    """Writes the shares of ambient light that arrive."""
    _admit(point, point.rays.openness.ambient)


@entry
def admit_environment(point: TracedPoint) -> None:
    """Writes the shares of the environment's light that arrive."""
    _admit(point, point.rays.openness.environment)
