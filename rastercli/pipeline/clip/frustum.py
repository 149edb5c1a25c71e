"""Where vertices lie: outside the frustum, or across near, far or the guard band."""

from typing import NamedTuple

from rastercli.jit import Doubles, Mask, all_of, any_of, kernel
from rastercli.pipeline.state.region import Region
from rastercli.pipeline.state.viewport import GUARD_BAND, THICKEST_LINE, Viewport
from rastercli.pipeline.transform.vertices import ClipVertex, Corners

CLIP_PLANES = 6
_CLIP_BAND = GUARD_BAND - THICKEST_LINE  # leaves room for rounding, and for half a line


@kernel
def distance_inside(viewport: Viewport, plane: int, v: ClipVertex) -> Doubles:
    """Not negative on the visible side of near, far, and the guard band's four sides."""
    if plane < 2:
        return v.z - viewport.near if plane == 0 else viewport.far - v.z
    sideways = v.x if plane < 4 else v.y
    return v.w * _CLIP_BAND + (sideways if plane & 1 else -sideways)


@kernel
def needs_clipping(viewport: Viewport, v: ClipVertex) -> Mask:
    band = v.w * _CLIP_BAND
    return ~(
        (v.z >= viewport.near) & (v.z <= viewport.far) & (abs(v.x) <= band) & (abs(v.y) <= band)
    )


class Outcodes(NamedTuple):
    """For each side of the region's frustum, whether a vertex lies beyond it."""

    near: Mask
    far: Mask
    left: Mask
    right: Mask
    top: Mask
    bottom: Mask


@kernel
def _outcodes(region: Region, v: ClipVertex, margin: float) -> Outcodes:
    viewport = region.viewport
    return Outcodes(
        v.z < viewport.near,
        v.z > viewport.far,
        v.x < v.w * -margin,
        v.x > v.w * (viewport.width + margin),
        v.y < v.w * (region.top - margin),
        v.y > v.w * (region.top + region.rows + margin),
    )


@kernel
def outside_frustum(region: Region, corners: Corners, margin: float) -> Mask:
    """Where all three corners lie beyond one side, by `margin` pixels."""
    a = _outcodes(region, corners[0], margin)
    b = _outcodes(region, corners[1], margin)
    c = _outcodes(region, corners[2], margin)
    in_depth = (a.near & b.near & c.near) | (a.far & b.far & c.far)
    across = (a.left & b.left & c.left) | (a.right & b.right & c.right)
    return in_depth | across | (a.top & b.top & c.top) | (a.bottom & b.bottom & c.bottom)


@kernel
def box_is_outside(region: Region, corners: ClipVertex, margin: float) -> bool:
    codes = _outcodes(region, corners, margin)
    across = all_of(codes.left) | all_of(codes.right)
    return (
        across | all_of(codes.top) | all_of(codes.bottom) | all_of(codes.near) | all_of(codes.far)
    )


@kernel
def box_is_inside(region: Region, corners: ClipVertex) -> bool:
    codes = _outcodes(region, corners, 0.0)
    is_beyond = codes.left | codes.right | codes.top | codes.bottom
    return not any_of(is_beyond | needs_clipping(region.viewport, corners))
