"""Shadow maps, fitted to the scene and not to a camera, so that every view shares them."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rastercli.pipeline.run import Pass, draw_region, regions
from rastercli.pipeline.shading.shadows import FILTER_RADIUS, DepthTarget, ShadowMap, resolve_depth
from rastercli.pipeline.sweeps import depth_sweeps
from rastercli.pipeline.viewport import make_viewport
from rastercli.pipeline.world import World, step
from rastercli.portable import Array, dot, tan
from rastercli.scene.camera import Viewpoint, Window
from rastercli.scene.extent import Extent, box_corners
from rastercli.scene.framing import fit_depth
from rastercli.scene.model import DirectionalLight, SpotLight
from rastercli.scene.pose import look_along

_WIDEST_CONE = 80.0  # degrees from the axis; one flat map cannot reach 90
_MOST_MAPS = 3
_SHRINKAGE = 0.3  # a further map has to cover at most this share of the area of the one before
_MARGIN = FILTER_RADIUS + 4  # texels, for the filter and for a receiver that is lifted


class LightView(NamedTuple):
    view: Viewpoint  # of which only the pose and the projection hold for every map
    maps: list[ShadowMap]  # finest first


def map_side(image_size: tuple[int, int]) -> int:
    """Of a square map. One of another shape has as many texels."""
    return int(np.clip(2.5 * max(image_size), 1024, 4096))


def draw_shadow_maps(
    light: DirectionalLight | SpotLight, world: World, extent: Extent, side: int, threads: int
) -> LightView:
    view = _light_view(light, extent)
    windows = list(_nested_windows(_spans(view, extent), view.window))
    maps = [_draw(_with_window(view, window, side), world, threads) for window in reversed(windows)]
    return LightView(view, maps)


def _light_view(light: DirectionalLight | SpotLight, extent: Extent) -> Viewpoint:
    world_from_view = np.eye(4)
    world_from_view[:3, :3] = look_along(np.array(light.direction))
    if isinstance(light, SpotLight):
        world_from_view[:3, 3], reach = light.position, tan(min(light.angle, _WIDEST_CONE))
    else:
        centre, back = 0.5 * (extent.low + extent.high), world_from_view[:3, 2]
        world_from_view[:3, 3] = centre + back * (1.1 * dot(extent.corners - centre, back).max())
        reach = math.inf
    window = Window(-reach, reach, -reach, reach)
    view = Viewpoint((1, 1), world_from_view, window, 0.0, 0.0, isinstance(light, SpotLight))
    near, far = fit_depth(view, extent)
    return replace(view, near=near if view.perspective else -far, far=far)


def _spans(view: Viewpoint, extent: Extent) -> Array:
    """N x 4: left, right, bottom and top of each placed mesh, as the light sees it."""
    offsets = box_corners(extent.lows, extent.highs) - view.eye
    x, y, z = (dot(offsets, axis) for axis in view.world_from_view[:3, :3].T)
    if view.perspective:
        x, y = x / np.maximum(-z, view.near), y / np.maximum(-z, view.near)
    spans = np.stack([x.min(axis=1), x.max(axis=1), y.min(axis=1), y.max(axis=1)], axis=1)
    if view.perspective:
        spans[(-z < view.near).any(axis=1)] = view.window  # it passes the light: no bounds hold
        spans = spans[(-z > 0.0).any(axis=1)]
    return spans


def _nested_windows(spans: Array, limit: Window) -> Iterator[Window]:
    """One round everything, then smaller ones round what is left without the largest meshes.

    So a small model on a huge ground still gets a map of its own.
    """
    spans = spans.clip(limit.left, limit.right)
    areas = (spans[:, 1] - spans[:, 0]) * (spans[:, 3] - spans[:, 2])
    spans = spans[areas > 0.0][np.argsort(areas[areas > 0.0], kind="stable")]
    lows, highs = np.minimum.accumulate(spans), np.maximum.accumulate(spans)
    unions = np.where([True, False, True, False], lows, highs)  # row n spans the n + 1 smallest
    areas = (unions[:, 1] - unions[:, 0]) * (unions[:, 3] - unions[:, 2])
    count = len(unions)
    for _ in range(_MOST_MAPS):
        if not count:
            return
        yield Window(*unions[count - 1].tolist())
        count = int(np.count_nonzero(areas <= _SHRINKAGE * areas[count - 1]))


def _with_window(view: Viewpoint, window: Window, side: int) -> Viewpoint:
    across, down = window.right - window.left, window.top - window.bottom
    texel = max(math.sqrt(across) * math.sqrt(down), max(across, down) / 2) / side
    width, height = (math.ceil(span / texel) + 2 * _MARGIN for span in (across, down))
    left, top = window.left - _MARGIN * texel, window.top + _MARGIN * texel
    padded = Window(left, left + width * texel, top - height * texel, top)
    return replace(view, size=(width, height), window=padded)


def _draw(view: Viewpoint, world: World, threads: int) -> ShadowMap:
    (width, height), window = view.size, view.window
    nearness = np.empty((height, width), np.float32)
    drawing = Pass(world, make_viewport(view, 1, "reversed"), view.clip_from_world(), threads)
    for rows in regions(drawing.viewport):
        target = DepthTarget(words=nearness[rows.start : rows.stop].view(np.int32))
        draw_region(drawing, rows, depth_sweeps(world), [("resolve", step(resolve_depth, target))])
    return ShadowMap(
        nearness=nearness,
        width=width,
        height=height,
        left=window.left,
        top=window.top,
        texel=(window.right - window.left) / width,
    )
