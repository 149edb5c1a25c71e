"""Shadow maps, fitted to the scene and not to a camera, so that every view shares them."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rastercli.core.portable import Array, dot, tan
from rastercli.pipeline.run import Pass, draw_region, regions
from rastercli.pipeline.shading.shadows import FILTER_RADIUS, DepthTarget, ShadowMap, resolve_depth
from rastercli.pipeline.sweeps import depth_sweeps
from rastercli.pipeline.viewport import make_viewport
from rastercli.pipeline.world import World, step
from rastercli.scene.camera import Viewpoint, Window, pose_matrix
from rastercli.scene.description import DirectionalLight, SpotLight
from rastercli.scene.extent import Extent
from rastercli.scene.framing import fit_depth
from rastercli.scene.pose import look_along
from rastercli.stage.cast import Cast
from rastercli.stage.shadow_windows import choose_windows

_WIDEST_CONE = 60.0  # degrees from the axis, for one flat map; a wider spot gets half a cube
_MOST_TEXELS = 2**27  # of all lights together: 512 MiB
_MARGIN = FILTER_RADIUS + 4  # texels, for the filter and for a receiver that is lifted


class LightView(NamedTuple):
    eye: Array
    perspective: bool
    maps: list[ShadowMap]  # a point uses the first that it lies on


def map_side(image_size: tuple[int, int], lights: int) -> int:
    """Of a square map. One of another shape has as many texels."""
    affordable = math.sqrt(_MOST_TEXELS / (2 * lights))
    return int(max(min(np.clip(2.5 * max(image_size), 1024, 4096), affordable), 64))


def draw_shadow_maps(
    light: DirectionalLight | SpotLight, world: World, cast: Cast, side: int, threads: int
) -> LightView:
    views = _spot_views(light) if isinstance(light, SpotLight) else [_sun_view(light, cast.extent)]
    maps = []
    for view in views:
        near, far = fit_depth(view, cast.extent)
        view = replace(view, near=near if view.perspective else -far, far=far)
        windows = choose_windows(view, cast, side)
        # Beyond the second, more maps do not take more memory.
        each = side / math.sqrt(max(len(windows) * len(views) / 2, 1))
        maps += [_draw(_with_window(view, window, each), world, threads) for window in windows]
    return LightView(views[0].eye, views[0].perspective, maps)


def _view(axes: Array, eye: ArrayLike, window: Window, *, perspective: bool) -> Viewpoint:
    return Viewpoint((1, 1), pose_matrix(axes, eye), window, 0.0, 0.0, perspective)


def _sun_view(light: DirectionalLight, extent: Extent) -> Viewpoint:
    axes, centre = look_along(np.array(light.direction)), 0.5 * (extent.low + extent.high)
    eye = centre + axes[:, 2] * (1.1 * dot(extent.corners - centre, axes[:, 2]).max())
    return _view(axes, eye, Window(-math.inf, math.inf, -math.inf, math.inf), perspective=False)


def _spot_views(light: SpotLight) -> list[Viewpoint]:
    axes = look_along(np.array(light.direction))
    reach = tan(light.angle) if light.angle <= _WIDEST_CONE else 1.0
    faces = [(axes, Window(-reach, reach, -reach, reach))]
    if light.angle > _WIDEST_CONE:
        right, up, back = axes.T
        sides = [look_along(outward, up=-back) for outward in (right, -right, up, -up)]
        faces += [(side, Window(-1.0, 1.0, 0.0, 1.0)) for side in sides]
    return [_view(axes, light.position, window, perspective=True) for axes, window in faces]


def _with_window(view: Viewpoint, window: Window, side: float) -> Viewpoint:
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
    right, up, back = view.world_from_view[:3, :3].T
    return ShadowMap(
        right=right,
        down=-up,
        forward=-back,
        nearness=nearness,
        width=width,
        height=height,
        left=window.left,
        top=window.top,
        texel=(window.right - window.left) / width,
    )
