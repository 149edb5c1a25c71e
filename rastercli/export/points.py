"""Coloured points on the surfaces that an image shows."""

from typing import NamedTuple

import numpy as np

from rastercli.core.color import linear_to_srgb
from rastercli.core.portable import Array, invert_affine, transform_points
from rastercli.export.renders import CameraFile, Render
from rastercli.scene.lens import Distortion


class Points(NamedTuple):
    pixels: np.ndarray = np.zeros((0, 2))  # column and row
    positions: np.ndarray = np.zeros((0, 3))  # in world space
    colors: np.ndarray = np.zeros((0, 3), np.uint8)


def has_points(render: Render) -> bool:
    return "position" in render.data or "depth" in render.data


def sample_points(render: Render, camera: CameraFile, count: int, seed: int) -> Points:
    name = "position" if "position" in render.data else "depth"
    array = render.array(name, camera.size)
    is_drawn = np.isfinite(array).all(axis=2) if name == "position" else array[..., 0] > 0
    drawn = np.flatnonzero(is_drawn)
    chosen = np.random.default_rng(seed).choice(drawn, min(count, len(drawn)), replace=False)
    rows, columns = np.divmod(np.sort(chosen), camera.size[0])
    pixels, values = np.column_stack([columns, rows]), array[rows, columns].astype(np.float64)
    if name == "depth":
        depths = values / camera.depth_scale if array.dtype == np.uint16 else values
        world_from_camera = invert_affine(np.array(camera.world_to_camera))
        values = transform_points(world_from_camera, _rays(pixels, camera) * depths)
    return Points(pixels, values, _srgb(render.pixels(camera.size)[rows, columns]))


def _rays(pixels: np.ndarray, camera: CameraFile) -> Array:
    """In the camera's space, with z = 1."""
    (fx, _, cx), (_, fy, cy), _ = camera.K
    x, y = (pixels[:, 0] - cx) / fx, (pixels[:, 1] - cy) / fy
    if any(camera.distortion):
        x, y = Distortion(*camera.distortion).invert(x, y)
    return np.column_stack([x, y, np.ones_like(x)])


def _srgb(colors: np.ndarray) -> np.ndarray:
    colors = colors[:, :3] if colors.shape[1] >= 3 else colors[:, [0, 0, 0]]
    if colors.dtype.kind == "f":
        shares = linear_to_srgb(np.nan_to_num(colors).clip(0, 1))
    else:
        shares = colors / np.iinfo(colors.dtype).max
    return np.rint(255 * shares).astype(np.uint8)
