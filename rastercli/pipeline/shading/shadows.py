"""Shadows: Williams, "Casting Curved Shadows on Curved Surfaces" (1978).

Each texel near the point is compared with the depth that the point's own plane has at that texel
(Isidoro, 2006), so a flat surface needs next to no bias at any slope.
"""

from typing import NamedTuple

from rastercli.jit import (
    Buffer,
    Float32,
    Floats,
    Int32,
    Ints,
    Mask,
    Struct,
    Triple,
    Vec3,
    any_of,
    entry,
    float_bits,
    floor,
    gather_pairs,
    kernel,
    maximum,
    minimum,
    select,
)
from rastercli.jit.lanemath import TINY, clamp, dot
from rastercli.pipeline.fragments import Fragments
from rastercli.pipeline.resolve import write_block
from rastercli.pipeline.tile import Tile
from rastercli.pipeline.viewport import TILE_BLOCKS

FILTER_RADIUS = 2  # texels; the filter is a tent

_LIFT = 1.5  # texels along the normal, which clears the facets next to a crease
_BIAS = 0.5  # texels toward the light
_CONE_SLOPE = 4.0  # texels toward the light, for each texel aside
_ROUNDING = 4e-6  # of float32 positions, relative to their size
# A plane that is more aslant is taken to have these cosines.
_LEAST_LIGHT_COSINE, _LEAST_EYE_COSINE = 0.002, 0.1


class ShadowMap(Struct):
    nearness: Buffer[Float32]  # rows x columns
    width: int
    height: int
    left: float  # the window, as the camera has it
    top: float
    texel: float  # a texel's side, in the window's units
    right: Triple
    down: Triple
    forward: Triple


class Shadow(Struct):
    maps: Buffer[ShadowMap]  # a point uses the first that it lies on
    perspective: bool
    from_eye: Triple  # where the maps were drawn from


class DepthTarget(Struct):
    words: Buffer[Int32]  # the region's nearness, as bits


@entry
def resolve_depth(tile: Tile, target: DepthTarget) -> None:
    for block in range(TILE_BLOCKS):
        write_block(tile, target.words, block, float_bits(tile.visible[block].nearness))


class _Receiver(NamedTuple):
    x: Floats  # in texels, with their centres at whole numbers
    y: Floats
    nearness: Floats
    nearness_dx: Floats
    nearness_dy: Floats
    nearness_per_texel: Floats  # for a move toward the light by the width of one


@kernel
def _in_light_space(map: ShadowMap, v: Vec3) -> Vec3:
    return Vec3(dot(v, map.right), dot(v, map.down), dot(v, map.forward))


@kernel
def _world_texel(shadow: Shadow, map: ShadowMap, point: Vec3) -> Floats:
    return point.z * map.texel if shadow.perspective else Floats(map.texel)


@kernel
def _project(f: Fragments, shadow: Shadow, map: ShadowMap, point: Vec3) -> _Receiver:
    normal = _in_light_space(map, f.face_normal)
    world_texel = _world_texel(shadow, map, point)
    blur = (abs(f.depth) + abs(point.z)) * _ROUNDING
    point += normal * (world_texel * _LIFT + blur)
    depth = point.z - (world_texel * _BIAS + blur)
    if shadow.perspective:
        nearness, x, y = 1.0 / depth, point.x / point.z, point.y / point.z
        slope = map.texel / minimum(dot(normal, point), -_LEAST_LIGHT_COSINE * point.z)
    else:
        nearness, x, y = -depth, point.x, point.y
        slope = map.texel / minimum(normal.z, -_LEAST_LIGHT_COSINE)
    per_texel = nearness * map.texel if shadow.perspective else Floats(map.texel)
    x, y = (x - map.left) / map.texel - 0.5, (y + map.top) / map.texel - 0.5
    return _Receiver(x, y, nearness, normal.x * slope, normal.y * slope, per_texel)


@kernel
def _tent(distance: Floats) -> Floats:
    return FILTER_RADIUS - abs(distance)


@kernel
def _is_blocked(at: _Receiver, dx: Floats, dy: Floats, nearness: Floats) -> Mask:
    """Whether a texel rises above both the point's plane and a cone round the way to the light.

    Without the cone, the other face of every inside corner would draw a dark line in it.
    """
    cone = maximum(abs(dx), abs(dy)) * at.nearness_per_texel * _CONE_SLOPE
    return nearness > at.nearness + maximum(at.nearness_dx * dx + at.nearness_dy * dy, cone)


@kernel
def _lit_share(map: ShadowMap, at: _Receiver) -> Floats:
    """Percentage-closer filtering (Reeves, Salesin and Cook, 1987) over 4 x 4 texels."""
    x = clamp(at.x, FILTER_RADIUS - 1.0, map.width - FILTER_RADIUS - 1.0)
    y = clamp(at.y, FILTER_RADIUS - 1.0, map.height - FILTER_RADIUS - 1.0)
    left, top = floor(x) - (FILTER_RADIUS - 1), floor(y) - (FILTER_RADIUS - 1)
    first, lit, total = Ints(top) * map.width + Ints(left), Floats(0.0), Floats(TINY)
    for row in range(2 * FILTER_RADIUS):
        dy, row_weight = top + row - at.y, _tent(top + row - y)
        for column in range(0, 2 * FILTER_RADIUS, 2):
            pair = gather_pairs(map.nearness, first + (row * map.width + column))
            for index in range(2):
                centre = left + (column + index)
                weight = _tent(centre - x) * row_weight
                lit += select(_is_blocked(at, centre - at.x, dy, pair[index]), 0.0, weight)
                total += weight
    return lit / total


@kernel
def _is_on(map: ShadowMap, at: _Receiver) -> Mask:
    low = FILTER_RADIUS - 1.0
    across = (at.x >= low) & (at.x <= map.width - FILTER_RADIUS - 1.0)
    return across & (at.y >= low) & (at.y <= map.height - FILTER_RADIUS - 1.0)


@kernel
def _along_surface(f: Fragments, pixel_step: Vec3) -> Vec3:
    """How far the point moves on its own plane for a step of one pixel."""
    sideways = pixel_step * f.depth if f.job.viewport.perspective else pixel_step
    facing = maximum(dot(f.face_normal, f.to_eye), _LEAST_EYE_COSINE)
    return sideways - f.to_eye * (dot(f.face_normal, sideways) / facing)


@kernel
def _lit_share_of_pixel(f: Fragments, shadow: Shadow, map: ShadowMap, point: Vec3) -> Floats:
    """With multisampling, a pixel that is wider than the filter is sampled in four places."""
    viewport = f.job.viewport
    right = _in_light_space(map, _along_surface(f, viewport.right))
    down = _in_light_space(map, _along_surface(f, viewport.down))
    reach = _world_texel(shadow, map, point) * FILTER_RADIUS
    is_wide = (maximum(dot(right, right), dot(down, down)) > reach * reach) & (viewport.samples > 1)
    taps, lit = 4 if any_of(is_wide) else 1, Floats(0.0)
    x, y = select(is_wide, 0.125, 0.0), select(is_wide, 0.375, 0.0)  # a rotated grid
    for _ in range(taps):
        lit += _lit_share(map, _project(f, shadow, map, point + right * x + down * y))
        x, y = -y, x
    return lit * (1.0 / taps)


@entry
def cast_shadow(f: Fragments, shadow: Shadow) -> None:
    brightness = maximum(maximum(f.incoming.x, f.incoming.y), f.incoming.z)
    pending = (dot(f.normal, f.to_light) > 0.0) & (brightness > 0.0)
    for index in range(len(shadow.maps)):
        if not any_of(pending):
            return
        map = shadow.maps[index]
        point = _in_light_space(map, f.from_eye - shadow.from_eye)
        here = pending & _is_on(map, _project(f, shadow, map, point))
        if shadow.perspective:
            here &= point.z > 0.0
        if any_of(here):
            f.incoming *= select(here, _lit_share_of_pixel(f, shadow, map, point), 1.0)
            pending &= ~here
