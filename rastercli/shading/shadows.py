"""Shadows: Williams, "Casting Curved Shadows on Curved Surfaces" (1978).

Each texel near the point is compared with the depth that the point's own plane has at that texel
(Isidoro, 2006), so a flat surface needs next to no bias at any slope.
"""

from typing import NamedTuple

from rastercli.jit import (
    Buffer,
    Float32,
    Floats,
    Ints,
    Mask,
    Struct,
    Triple,
    Vec3,
    any_of,
    entry,
    floor,
    gather_fours,
    kernel,
    maximum,
    minimum,
    select,
)
from rastercli.jit.lanemath import TINY, clamp, dot
from rastercli.shading.surface import ShadingPoint

FILTER_RADIUS = 2  # texels; the filter is a tent

_LIFT = 1.5  # texels along the normal, which clears the facets next to a crease
_BIAS = 0.5  # texels toward the light
_CONE_SLOPE = 4.0  # texels toward the light, for each texel aside
_ROUNDING = 4e-6  # of float32 positions, relative to their size
# A plane that is more aslant is taken to have these cosines.
_LEAST_LIGHT_COSINE, _LEAST_EYE_COSINE = 0.002, 0.1


class ShadowMap(Struct):
    """A depth buffer, drawn from a light."""

    window_z: Buffer[Float32]  # rows x columns
    width: int
    height: int
    left: float  # the window, as the camera has it
    top: float
    texel: float  # a texel's side, in the window's units
    right: Triple
    down: Triple
    forward: Triple


class Shadow(Struct):
    """The maps of one light, as a view has them."""

    maps: Buffer[ShadowMap]  # a point uses the first that it lies on
    perspective: bool
    from_eye: Triple  # where the maps were drawn from
    pixel_right: Triple  # the way across one pixel of the view, at a depth of 1
    pixel_down: Triple
    view_is_perspective: bool
    view_is_multisampled: bool


class _Receiver(NamedTuple):
    x: Floats  # in texels, with their centres at whole numbers
    y: Floats
    window_z: Floats
    z_dx: Floats
    z_dy: Floats
    z_per_texel: Floats  # for a move toward the light by the width of one


@kernel
def _in_light_space(map: ShadowMap, v: Vec3) -> Vec3:
    return Vec3(dot(v, map.right), dot(v, map.down), dot(v, map.forward))


@kernel
def _world_texel(shadow: Shadow, map: ShadowMap, point: Vec3) -> Floats:
    return point.z * map.texel if shadow.perspective else Floats(map.texel)


@kernel
def _project(at: ShadingPoint, shadow: Shadow, map: ShadowMap, point: Vec3) -> _Receiver:
    normal = _in_light_space(map, at.primitives.face_normal)
    world_texel = _world_texel(shadow, map, point)
    blur = (abs(at.depth) + abs(point.z)) * _ROUNDING
    point += normal * (world_texel * _LIFT + blur)
    depth = point.z - (world_texel * _BIAS + blur)
    if shadow.perspective:
        window_z, x, y = 1.0 / depth, point.x / point.z, point.y / point.z
        slope = map.texel / minimum(dot(normal, point), -_LEAST_LIGHT_COSINE * point.z)
    else:
        window_z, x, y = -depth, point.x, point.y
        slope = map.texel / minimum(normal.z, -_LEAST_LIGHT_COSINE)
    per_texel = window_z * map.texel if shadow.perspective else Floats(map.texel)
    x, y = (x - map.left) / map.texel - 0.5, (y + map.top) / map.texel - 0.5
    return _Receiver(x, y, window_z, normal.x * slope, normal.y * slope, per_texel)


@kernel
def _tent(distance: Floats) -> Floats:
    return FILTER_RADIUS - abs(distance)


@kernel
def _is_blocked(at: _Receiver, dx: Floats, dy: Floats, window_z: Floats) -> Mask:
    """Whether a texel rises above both the point's plane and a cone round the way to the light.

    Without the cone, the other face of every inside corner would draw a dark line in it.
    """
    cone = maximum(abs(dx), abs(dy)) * at.z_per_texel * _CONE_SLOPE
    return window_z > at.window_z + maximum(at.z_dx * dx + at.z_dy * dy, cone)


@kernel
def _lit_share(map: ShadowMap, at: _Receiver) -> Floats:
    """Percentage-closer filtering (Reeves, Salesin and Cook, 1987) over 4 x 4 texels."""
    x = clamp(at.x, FILTER_RADIUS - 1.0, map.width - FILTER_RADIUS - 1.0)
    y = clamp(at.y, FILTER_RADIUS - 1.0, map.height - FILTER_RADIUS - 1.0)
    left, top = floor(x) - (FILTER_RADIUS - 1), floor(y) - (FILTER_RADIUS - 1)
    first, lit, total = Ints(top) * map.width + Ints(left), Floats(0.0), Floats(TINY)
    for row in range(2 * FILTER_RADIUS):
        dy, row_weight = top + row - at.y, _tent(top + row - y)
        depths = gather_fours(map.window_z, first + row * map.width)
        for column in range(2 * FILTER_RADIUS):
            weight = _tent(left + column - x) * row_weight
            lit += select(_is_blocked(at, left + column - at.x, dy, depths[column]), 0.0, weight)
            total += weight
    return lit / total


@kernel
def _is_on(map: ShadowMap, at: _Receiver) -> Mask:
    low = FILTER_RADIUS - 1.0
    across = (at.x >= low) & (at.x <= map.width - FILTER_RADIUS - 1.0)
    return across & (at.y >= low) & (at.y <= map.height - FILTER_RADIUS - 1.0)


@kernel
def _along_surface(at: ShadingPoint, shadow: Shadow, pixel_step: Vec3) -> Vec3:
    """How far the point moves on its own plane for a step of one pixel."""
    sideways = pixel_step * at.depth if shadow.view_is_perspective else pixel_step
    facing = maximum(dot(at.primitives.face_normal, at.to_eye), _LEAST_EYE_COSINE)
    return sideways - at.to_eye * (dot(at.primitives.face_normal, sideways) / facing)


@kernel
def _lit_share_of_pixel(at: ShadingPoint, shadow: Shadow, map: ShadowMap, point: Vec3) -> Floats:
    """A pixel that is wider than the filter is sampled in four places."""
    right = _in_light_space(map, _along_surface(at, shadow, shadow.pixel_right))
    down = _in_light_space(map, _along_surface(at, shadow, shadow.pixel_down))
    reach = _world_texel(shadow, map, point) * FILTER_RADIUS
    is_wide = maximum(dot(right, right), dot(down, down)) > reach * reach
    taps, lit = 4 if any_of(is_wide) else 1, Floats(0.0)
    x, y = select(is_wide, 0.125, 0.0), select(is_wide, 0.375, 0.0)  # a rotated grid
    for _ in range(taps):
        lit += _lit_share(map, _project(at, shadow, map, point + right * x + down * y))
        x, y = -y, x
    return lit * (1.0 / taps)


@entry
def cast_shadow(at: ShadingPoint, shadow: Shadow) -> None:
    """Dims the light sample by the share of it that is blocked."""
    brightness = maximum(maximum(at.light.incoming.x, at.light.incoming.y), at.light.incoming.z)
    is_facing = (dot(at.surface.normal, at.light.to_light) > 0.0) | at.light.counts_from_behind
    pending = is_facing & (brightness > 0.0)
    for index in range(len(shadow.maps)):
        if not any_of(pending):
            return
        map = shadow.maps[index]
        point = _in_light_space(map, at.from_eye - shadow.from_eye)
        receiver = _project(at, shadow, map, point)
        here = pending & _is_on(map, receiver)
        if shadow.perspective:
            here &= point.z > 0.0
        if any_of(here):
            if shadow.view_is_multisampled:
                lit = _lit_share_of_pixel(at, shadow, map, point)
            else:
                lit = _lit_share(map, receiver)
            at.light.incoming *= select(here, lit, 1.0)
            pending &= ~here
