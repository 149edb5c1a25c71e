"""Shadow maps, fitted to the scene and not to a camera, so that every view shares them."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rastercli.core.portable import Array, dot, tan
from rastercli.jit import step
from rastercli.pipeline.dispatch import Pass
from rastercli.pipeline.draw import draw_region, regions
from rastercli.pipeline.shade.resolve import DepthTarget, resolve_depth
from rastercli.pipeline.tile_steps import depth_steps
from rastercli.render.instances import Instances
from rastercli.render.shadow_windows import choose_windows
from rastercli.scene.camera import Viewpoint, Window, pose_matrix
from rastercli.scene.description import DirectionalLight, SpotLight
from rastercli.scene.extent import Extent
from rastercli.scene.framing import fit_depth
from rastercli.scene.pose import look_along
from rastercli.shading.shadows import FILTER_RADIUS, ShadowMap

_WIDEST_CONE = 60.0  # degrees from the axis, for one flat map; a wider spot gets half a cube
_MOST_TEXELS = 2**27  # of all lights together: 512 MiB
_MARGIN = FILTER_RADIUS + 4  # texels, for the filter and for a receiver that is lifted

MakePass = Callable[[Viewpoint], Pass]


class LightView(NamedTuple):
    eye: Array
    perspective: bool
    maps: list[ShadowMap]  # a point uses the first that it lies on


def map_side(image_size: tuple[int, int], lights: int) -> int:
    """Of a square map. One of another shape has as many texels."""
    affordable = math.sqrt(_MOST_TEXELS / (2 * lights))
    return int(max(min(np.clip(2.5 * max(image_size), 1024, 4096), affordable), 64))


def draw_shadow_maps(
    light: DirectionalLight | SpotLight, instances: Instances, side: int, make_pass: MakePass
) -> LightView:
    views = (
        _spot_views(light) if isinstance(light, SpotLight) else [_sun_view(light, instances.extent)]
    )
    maps = []
    for view in views:
        near, far = fit_depth(view, instances.extent)
        view = replace(view, near=near if view.perspective else -far, far=far)
        windows = choose_windows(view, instances, side)
        # Beyond the second, more maps do not take more memory.
        each = side / math.sqrt(max(len(windows) * len(views) / 2, 1))
        maps += [_draw(_with_window(view, window, each), make_pass) for window in windows]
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


def _draw(view: Viewpoint, make_pass: MakePass) -> ShadowMap:
    (width, height), window = view.size, view.window
    window_z = np.empty((height, width), np.float32)
    drawing = make_pass(view)
    for rows in regions(drawing.viewport):
        target = DepthTarget(words=window_z[rows.start : rows.stop].view(np.int32))
        draw_region(drawing, rows, depth_steps(drawing.world), [step(resolve_depth, target)])
    right, up, back = view.world_from_view[:3, :3].T
    return ShadowMap(
        right=right,
        down=-up,
        forward=-back,
        window_z=window_z,
        width=width,
        height=height,
        left=window.left,
        top=window.top,
        texel=(window.right - window.left) / width,
    )
