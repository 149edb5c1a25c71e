"""A bump map is drawn as the normal map that it amounts to, which mip-maps as it should."""

from typing import Literal

import numpy as np

from rastercli.texture.maps import TextureMap, Wrap
from rastercli.texture.texels import strips

RELIEF = 0.01  # at strength 1, from black to white is this share of the texture's width

_PADDING: dict[Wrap, Literal["wrap", "edge"]] = {
    "repeat": "wrap",
    "clamp": "edge",
    "mirror": "edge",
}


def normals_from_heights(heights: np.ndarray, map: TextureMap) -> np.ndarray:
    """uint16 rows x columns x 3, from float32 rows x columns. Both have the top row first."""
    padded = np.pad(heights, ((1, 1), (0, 0)), _PADDING[map.wrap[1]])
    gain = 0.5 * RELIEF * map.strength * heights.shape[1]  # differences span two texels
    normals = np.empty((*heights.shape, 3), np.uint16)
    for rows in strips(*heights.shape):
        across = np.pad(heights[rows].astype(np.float64), ((0, 0), (1, 1)), _PADDING[map.wrap[0]])
        x = (across[:, :-2] - across[:, 2:]) * gain
        y = (padded[2:][rows].astype(np.float64) - padded[:-2][rows]) * gain
        z = 1.0 / np.sqrt(x * x + y * y + 1.0)
        normals[rows] = np.rint((np.stack([x * z, y * z, z], axis=-1) + 1.0) * (65535 / 2))
    return normals
