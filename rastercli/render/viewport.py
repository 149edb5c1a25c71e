"""From a camera to the viewport and the pass that the pipeline takes."""

from functools import cache

import numpy as np

from rastercli.core.portable import determinant
from rastercli.jit import LANES
from rastercli.pipeline.dispatch import Pass
from rastercli.pipeline.state.viewport import SUBPIXELS, Viewport
from rastercli.scene.camera import Viewpoint
from rastercli.scene.description import DepthBuffer, Render
from rastercli.shading.world import World

# Vulkan's standard sample locations, in sixteenths of a pixel from its top-left corner.
SAMPLE_POSITIONS = {
    1: [(8, 8)],
    2: [(12, 12), (4, 4)],
    4: [(6, 2), (14, 6), (2, 10), (10, 14)],
    8: [(9, 5), (7, 11), (13, 9), (5, 3), (3, 13), (1, 7), (11, 15), (15, 1)],
    16: [
        (9, 9), (7, 5), (5, 10), (12, 7), (3, 6), (10, 13), (13, 11), (11, 3),
        (6, 14), (8, 1), (4, 2), (2, 12), (0, 8), (15, 4), (14, 15), (1, 0),
    ],
}  # fmt: skip

_ROUNDS_TO_WHOLE = 1.5 * 2.0**52  # adding it to a float64 and taking it off again rounds


def make_viewport(view: Viewpoint, samples: int, depth_buffer: DepthBuffer) -> Viewport:
    (width, height), (left, right, bottom, top) = view.size, view.window
    x_axis, y_axis, z_axis = view.world_from_view[:3, :3].T.tolist()
    return _sample_pattern(samples).copy(
        width=width,
        height=height,
        near=view.near,
        far=view.far,
        perspective=view.perspective,
        mirrored=determinant(view.world_from_view) < 0,
        corner=[x * left + y * top for x, y in zip(x_axis, y_axis, strict=True)],
        right=[x * (right - left) / width for x in x_axis],
        down=[y * (bottom - top) / height for y in y_axis],
        forward=[-z for z in z_axis],
        **_depth_mapping(view, depth_buffer),
    )


@cache
def _sample_pattern(samples: int) -> Viewport:
    offsets = np.array(SAMPLE_POSITIONS[samples]) * (SUBPIXELS // 16)
    sample_x, sample_y = np.resize(offsets, (LANES, 2)).T
    return Viewport(
        samples=samples,
        sample_x=sample_x,
        sample_y=sample_y,
        first_sample=offsets.min(),
        last_sample=offsets.max(),
    )


def _depth_mapping(view: Viewpoint, depth_buffer: DepthBuffer) -> dict[str, float]:
    if depth_buffer == "reversed":  # 1/z or -z: as precise far away as near, whatever the planes
        return {"z_offset": 1.0} if view.perspective else {"z_scale": -1.0}
    # The others hold minus OpenGL's window depth, which runs from 0 at near to 1 at far.
    steps = {"float": 1, "unorm24": 2**24 - 1, "unorm16": 2**16 - 1}[depth_buffer]
    scale = steps * (view.far if view.perspective else 1.0) / (view.far - view.near)
    return {
        "z_scale": -scale,
        "z_offset": scale * view.near,
        "z_rounding": 0.0 if depth_buffer == "float" else _ROUNDS_TO_WHOLE,
    }


def make_pass(
    world: World, render: Render, threads: int, view: Viewpoint, samples: int = 1
) -> Pass:
    viewport = make_viewport(view, samples, render.depth_buffer)
    return Pass(world, viewport, view.clip_from_world(), threads, render.interpolation == "affine")
