"""The image as the kernels see it: its grids, its samples and how depth is compared."""

from typing import Annotated

import numpy as np

from rastercli.core.portable import determinant
from rastercli.jit import LANES, Buffer, Struct, Triple
from rastercli.scene.camera import Viewpoint
from rastercli.scene.description import DepthBuffer

SUBPIXEL_BITS = 8
SUBPIXELS = 1 << SUBPIXEL_BITS  # positions snap to 1/256 pixel
# Only what reaches past the guard band is clipped at the sides. Inside it a position takes 29 bits
# and a difference 30, so an edge function fits 64 bits, and its steps across a block fit 32.
GUARD_BAND = 2.0**20 - 1
THICKEST_LINE = 2.0**15

# A block is 4 x 4 pixels, one for each lane. A square is 4 x 4 blocks, and a tile 4 x 4 squares.
BLOCK_BITS, SQUARE_BITS, TILE_BITS = 2, 4, 6
BLOCK, SQUARE, TILE = 1 << BLOCK_BITS, 1 << SQUARE_BITS, 1 << TILE_BITS
BLOCKS_ACROSS = TILE // BLOCK
TILE_BLOCKS = BLOCKS_ACROSS * BLOCKS_ACROSS
MAX_SAMPLES = 16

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


class Viewport(Struct):
    width: int
    height: int
    near: float
    far: float
    perspective: bool
    mirrored: bool  # the camera's own matrix turns right-handed into left-handed

    samples: int
    sample_x: Annotated[Buffer[int], MAX_SAMPLES]  # in subpixels
    sample_y: Annotated[Buffer[int], MAX_SAMPLES]
    first_sample: int  # the least and the greatest of those offsets
    last_sample: int

    # The depth buffer holds "nearness" = (per_z z + per_one) / w. Greater is nearer.
    nearness_per_z: float
    nearness_per_one: float
    nearness_rounding: float

    # A point's offset from the eye in world space is (corner + right x + down y) w + forward z.
    corner: Triple
    right: Triple
    down: Triple
    forward: Triple


def make_viewport(view: Viewpoint, samples: int, depth_buffer: DepthBuffer) -> Viewport:
    offsets = np.array(SAMPLE_POSITIONS[samples]) * (SUBPIXELS // 16)
    sample_x, sample_y = np.resize(offsets, (LANES, 2)).T
    width, height = view.size
    x_axis, y_axis, z_axis = view.world_from_view[:3, :3].T
    window = view.window
    return Viewport(
        width=width,
        height=height,
        near=view.near,
        far=view.far,
        perspective=view.perspective,
        mirrored=determinant(view.world_from_view) < 0,
        samples=samples,
        sample_x=sample_x,
        sample_y=sample_y,
        first_sample=offsets.min(),
        last_sample=offsets.max(),
        corner=x_axis * window.left + y_axis * window.top,
        right=x_axis * (window.right - window.left) / width,
        down=y_axis * (window.bottom - window.top) / height,
        forward=-z_axis,
        **_nearness(view, depth_buffer),
    )


def _nearness(view: Viewpoint, depth_buffer: DepthBuffer) -> dict[str, float]:
    if depth_buffer == "reversed":  # 1/z or -z: as precise far away as near, whatever the planes
        return {"nearness_per_one": 1.0} if view.perspective else {"nearness_per_z": -1.0}
    # The others hold minus OpenGL's window depth, which runs from 0 at near to 1 at far.
    steps = {"float": 1, "unorm24": 2**24 - 1, "unorm16": 2**16 - 1}[depth_buffer]
    scale = steps * (view.far if view.perspective else 1.0) / (view.far - view.near)
    return {
        "nearness_per_z": -scale,
        "nearness_per_one": scale * view.near,
        "nearness_rounding": 0.0 if depth_buffer == "float" else _ROUNDS_TO_WHOLE,
    }
