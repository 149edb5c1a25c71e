"""Shadows from lights that have a size, and from point lights."""

from typing import Annotated

from rastercli.jit import (
    Buffer,
    Floats,
    Struct,
    Vec3,
    any_of,
    entry,
    in_floats,
    kernel,
    maximum,
    minimum,
    rint,
    select,
    sqrt,
)
from rastercli.jit.lanemath import TINY, clamp, dot, normalize, perpendiculars
from rastercli.rays.scene import RayScene, TracedPoint, in_subset, send
from rastercli.rays.spiral import spiral_direction, spiral_share

FARTHEST = 1e20  # in scene space

_SHORT_OF_LIGHT = 1 - 1e-5


class TracedShadow(Struct):
    """One light, in scene space."""

    scene: RayScene
    is_distant: bool
    position: Annotated[Buffer[float], 3]
    radius: float  # of a distant one: at a distance of 1
    count: int  # of rays


@kernel
def _within_pixel(point: TracedPoint, index: int) -> Vec3:
    """A place on the point's own triangle, so that a sharp shadow has a smooth edge."""
    w, rays = point.weights, point.rays
    across, down = index * 0.7548776662466927, index * 0.5698402909980532
    x, y = across - rint(across), down - rint(down)
    b1 = clamp(w.b1 + w.db1_dx * x + w.db1_dy * y, 0.0, 1.0)
    b2 = clamp(w.b2 + w.db2_dx * x + w.db2_dy * y, 0.0, 1.0 - b1)
    return rays.edge1 * (b1 - w.b1) + rays.edge2 * (b2 - w.b2)


@entry
def trace_shadow(point: TracedPoint, shadow: TracedShadow) -> None:
    """Dims the light sample by the share of the light's disc that is hidden."""
    rays, to_light, incoming = point.rays, point.light.to_light, point.light.incoming
    either_side = point.light.counts_from_behind
    is_lit = (dot(point.surface.normal, to_light) > 0.0) | either_side
    is_lit &= incoming.x + incoming.y + incoming.z > 0.0
    if not any_of(is_lit):
        return
    to_centre, axes = to_light, perpendiculars(to_light)
    if not shadow.is_distant:
        at = shadow.position
        to_centre = in_floats(Vec3(at[0] - rays.x, at[1] - rays.y, at[2] - rays.z))
    arrived = sent = Floats(0.0)
    for index in range(shadow.count):
        reach = sqrt(spiral_share(rays, index, shadow.count)) * shadow.radius
        rays.offset = _within_pixel(point, index)
        to_target = to_centre + spiral_direction(rays, index, axes) * reach
        rays.length = Floats(FARTHEST)
        if not shadow.is_distant:
            to_target -= rays.offset
            rays.length = minimum(sqrt(dot(to_target, to_target)) * _SHORT_OF_LIGHT, FARTHEST)
        is_sent = (
            is_lit & in_subset(rays, index) & ((dot(to_target, rays.normal) > 0.0) | either_side)
        )
        arrived += send(rays, shadow.scene, normalize(to_target), is_sent)
        sent += select(is_sent, 1.0, 0.0)
    # A normal map can turn a point toward a light that is under its surface.
    point.light.incoming *= select(is_lit, arrived / maximum(sent, TINY), 1.0)
