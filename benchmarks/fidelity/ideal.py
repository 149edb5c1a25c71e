"""What a textured floor should look like: ray-cast and supersampled in NumPy, with no mip maps.

Each pixel gets 64 to 1,024 jittered rays, more where it spans more texels. A ray reads the
full-size texture bilinearly, and rays are averaged in linear light.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image

GAUSSIAN_SIGMA = 0.5  # pixels
MARGIN = 2  # pixels that a pixel filter reaches beyond its own

_RAYS_ACROSS = 8
_RAYS_DOWN = (8, 128)  # least and most


def _box(distance: np.ndarray) -> np.ndarray:
    return (np.abs(distance) < 0.5).astype(np.float64)


def _tent(distance: np.ndarray) -> np.ndarray:
    return np.maximum(1 - np.abs(distance), 0)


def _gaussian(distance: np.ndarray) -> np.ndarray:
    return np.exp(-0.5 * (distance / GAUSSIAN_SIGMA) ** 2) / (GAUSSIAN_SIGMA * np.sqrt(2 * np.pi))


# Their standard deviations are 0.29, 0.41 and 0.5 pixels.
PIXEL_FILTERS = {"box": _box, "tent": _tent, "Gaussian": _gaussian}


class FloorView(NamedTuple):
    """An eye at (0, 1, 0), above the endless plane y = 0, where (u, v) = (x, -z) / tile."""

    size: tuple[int, int]
    forward: np.ndarray  # a unit vector
    fov: float
    tile: float

    def uv(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Under these places in the image, which must be below the horizon."""
        width, height = self.size
        pixel = 2 * np.tan(np.radians(self.fov) / 2) / height
        right = np.cross(self.forward, [0, 1, 0])
        right /= np.linalg.norm(right)
        down = np.cross(self.forward, right)
        ray_x, ray_y, ray_z = (
            ahead + across * pixel * (x - width / 2) + below * pixel * (y - height / 2)
            for ahead, across, below in zip(self.forward, right, down, strict=True)
        )
        return ray_x / (-ray_y * self.tile), ray_z / (ray_y * self.tile)


def ideal_rows(view: FloorView, texture: Path, rows: range, seed: int = 0) -> dict[str, np.ndarray]:
    """For each pixel filter, those rows as sRGB from 0 to 255, not rounded."""
    texels = _to_linear(np.asarray(Image.open(texture).convert("RGB"))[::-1] / 255)
    planes = np.pad(texels, ((0, 1), (0, 1), (0, 0)), mode="wrap").transpose(2, 0, 1)
    planes, random = np.ascontiguousarray(planes, np.float32), np.random.default_rng(seed)
    # Both filters are separable, so each row of pixels is summed down first, for its neighbours.
    offsets = np.arange(-MARGIN, MARGIN + 1)
    columns = np.arange(-MARGIN * _RAYS_ACROSS, (view.size[0] + MARGIN) * _RAYS_ACROSS)
    sums = np.zeros((len(PIXEL_FILTERS), len(rows) + 4 * MARGIN, 3, len(columns)))
    for index, row in enumerate(range(rows.start - MARGIN, rows.stop + MARGIN)):
        count = _rays_down(view, row, len(texels))
        x = (columns + random.random((count, len(columns)))) / _RAYS_ACROSS
        y = row + (np.arange(count)[:, None] + random.random(x.shape)) / count
        colors = _bilinear(planes, *view.uv(x, y))
        distances = (np.arange(count) + 0.5) / count - 0.5 - offsets[:, None]
        for total, weigh in zip(sums, PIXEL_FILTERS.values(), strict=True):
            weights = (weigh(distances) / count).astype(np.float32)
            total[index : index + len(offsets)] += (weights @ colors).transpose(1, 0, 2)
    across = (columns[:, None] + 0.5) / _RAYS_ACROSS - (np.arange(view.size[0]) + 0.5)
    images = {}
    for (name, weigh), total in zip(PIXEL_FILTERS.items(), sums, strict=True):
        linear = total[2 * MARGIN : -2 * MARGIN] @ weigh(across) / _RAYS_ACROSS
        images[name] = 255 * _to_srgb(linear.transpose(0, 2, 1))
    return images


def _rays_down(view: FloorView, row: int, texture_side: int) -> int:
    """Two for each texel that the row spans."""
    u, v = view.uv(np.zeros(2), np.array([row, row + 1.0]))
    return int(np.clip(2 * texture_side * np.hypot(u[1] - u[0], v[1] - v[0]), *_RAYS_DOWN))


def _bilinear(planes: np.ndarray, u: np.ndarray, v: np.ndarray) -> np.ndarray:
    """`planes` is channels x rows x columns, and ends with its first row and column again."""
    height, width = planes.shape[1] - 1, planes.shape[2] - 1
    s, t = u * width - 0.5, v * height - 0.5
    column, row = np.floor(s), np.floor(t)
    across, up = (s - column).astype(np.float32), (t - row).astype(np.float32)
    first = row.astype(np.intp) % height * (width + 1) + column.astype(np.intp) % width
    flat = planes.reshape(3, -1)
    a, b, c, d = (flat.take(first + step, axis=1) for step in (0, 1, width + 1, width + 2))
    lower, upper = a + (b - a) * across, c + (d - c) * across
    return lower + (upper - lower) * up


def _to_linear(srgb: np.ndarray) -> np.ndarray:
    return np.where(srgb <= 0.04045, srgb / 12.92, ((srgb + 0.055) / 1.055) ** 2.4)


def _to_srgb(linear: np.ndarray) -> np.ndarray:
    return np.where(linear <= 0.0031308, linear * 12.92, 1.055 * linear ** (1 / 2.4) - 0.055)
