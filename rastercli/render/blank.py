"""Why an image shows nothing."""

import numpy as np

from rastercli.core.portable import dot
from rastercli.pipeline.dispatch import Pass
from rastercli.scene.camera import Viewpoint
from rastercli.scene.extent import Extent, box_corners

_MOST_BOXES = 100_000  # with more, the scene's own box stands for them
_FITTED_NEAR = 1e-3  # of far: a near plane that close is not to blame
_EMPTY = "the scene has nothing to draw; add an object, or make one visible"
_OFF_SCREEN = "everything is off screen; aim the camera, or leave it out to have the scene framed"


def why_blank(drawn: Pass, view: Viewpoint, extent: Extent, *, is_lit: bool) -> str | None:
    statistics = drawn.statistics
    if statistics.has_shaded and (statistics.has_light or not is_lit):
        return None
    if extent.is_empty:
        return f"the image is blank: {_EMPTY}"
    bounds = f"the scene spans {_point(extent.low)} to {_point(extent.high)}"
    place = f"{bounds}, and the camera is at {_point(view.eye)}"
    if statistics.has_shaded:
        return (
            "everything drawn is black: no light reaches it, or its colour is black; "
            f"add, aim or brighten a light, or use render.shading: unlit ({place})"
        )
    return f"the image is blank: {_reason(drawn, view, extent)} ({place})"


def _reason(drawn: Pass, view: Viewpoint, extent: Extent) -> str:
    outcomes = drawn.statistics.outcomes
    too_small = outcomes["between_samples"] + outcomes["zero_area"]
    if outcomes["invisible"] and not (
        too_small or outcomes["facing_away"] or outcomes["rasterized"]
    ):
        return (
            "everything in view is invisible; raise its opacity, as with "
            "--set objects.0.adjust.opacity=1, or lower alpha_cutoff"
        )
    if outcomes["facing_away"] and not (outcomes["rasterized"] or outcomes["between_samples"]):
        return (
            "everything in view is culled; look from the other side, or keep back faces "
            "(render.cull: none, and doubleSided in a glTF material)"
        )
    if (drawn.world.has_cutouts or drawn.world.has_blended) and outcomes["rasterized"]:
        return (
            "everything in view is invisible through its alpha, or smaller than a pixel; "
            "try --set objects.0.adjust.alpha=opaque, or move the camera closer"
        )
    if outcomes["zero_area"] and not (outcomes["between_samples"] or outcomes["rasterized"]):
        return (
            "everything in view has no area: it is flat and seen edge-on, scaled to nothing, or "
            "far smaller than a pixel; check its size, or move the camera"
        )
    if too_small or outcomes["rasterized"]:
        return (
            "everything in view is smaller than a pixel, seen edge-on or just off screen; "
            "move the camera, or leave it out to have the scene framed"
        )
    if reason := why_out_of_view(view, extent):
        return reason
    depths = view.depths(extent.corners)
    if depths.max() > view.far or view.near > max(depths.min(), _FITTED_NEAR * view.far):
        return (
            f"everything is off screen, or outside near and far ({view.near:.4g} to "
            f"{view.far:.4g}), which cut through the scene; leave near and far out"
        )
    return _OFF_SCREEN


def why_out_of_view(view: Viewpoint, extent: Extent) -> str | None:
    """From the boxes alone. None if something may be in view."""
    if extent.is_empty:
        return _EMPTY
    few = len(extent.lows) <= _MOST_BOXES
    corners = box_corners(extent.lows, extent.highs) if few else extent.corners[None]
    x, y, depths, w = (dot(corners, row[:3]) + row[3] for row in view.clip_from_world())
    nearest, farthest = depths.min(axis=1), depths.max(axis=1)
    if farthest.max() <= min(view.near, 0.0):
        return "everything is behind the camera; turn it round (an OpenCV pose needs axes: opencv)"
    is_out = (farthest < view.near) | (nearest > view.far)
    if is_out.all():
        return (
            f"everything is outside near and far ({view.near:.4g} to {view.far:.4g}), at distances "
            f"from {nearest.min():.4g} to {farthest.max():.4g}; leave near and far out"
        )
    for beyond in (x < 0, y < 0, x > w * view.size[0], y > w * view.size[1]):
        is_out |= beyond.all(axis=1)
    return _OFF_SCREEN if is_out.all() else None


def _point(point: np.ndarray) -> str:
    return f"({', '.join(f'{number + 0.0:.6g}' for number in point.round(12))})"
