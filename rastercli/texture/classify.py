"""Telling from its texels what a texture is for."""

from typing import Literal

import numpy as np

from rastercli.texture.maps import Channel
from rastercli.texture.texels import full_scale, has_alpha_channel, scalar_component

AlphaKind = Literal["opaque", "mask", "blend"]

_SLACK = 0.04  # how far from 0 or 1 an alpha still counts as clear or solid: compression noise
_EDGE_REACH = 0.25  # a cut-out's edge comes this near to both clear and solid within a few cells
_CELLS = 128  # along a side, so that an enlarged cut-out is judged like the original
# Of the cells that show anything, how many a mask may have, away from its edges, that are
_MOST_TRANSLUCENT = 0.01  # in-between throughout
_MOST_STREAKED = 0.15  # in-between in places, as where a thin gap has blurred shut

_NORMAL_SAMPLES = 128  # along a side
_UNIT_SLACK = 0.2  # filtered and compressed normals are short of unit length
_LEAST_UNIT_SHARE = 0.85
_LEAST_MEAN_Z = 0.5  # a map may lean one way throughout, as a ramp does, but it is always bluish


def alpha_kind(pixels: np.ndarray, channel: Channel) -> AlphaKind:
    """What `alpha: auto` means. `channel` is "a" for a colour texture, or an opacity map's own.

    In-between values make a mask if they only soften the edge between clear and solid.
    """
    if channel == "a" and not has_alpha_channel(pixels):
        return "opaque"
    pixels, component = scalar_component(pixels, channel, srgb=False, opacity=True)
    alpha, one = pixels[..., component.channel], full_scale(pixels)
    low, high = (_cells(alpha, extreme) / one for extreme in (np.minimum, np.maximum))
    if low.min() >= 1:
        return "opaque"
    if high.max() <= 0:
        return "mask"
    if high.max() < 1 - _SLACK or low.min() > _SLACK:
        return "blend"
    shown = high > _SLACK
    on_edge = (_around(low, np.minimum) < _EDGE_REACH) & (
        _around(high, np.maximum) > 1 - _EDGE_REACH
    )
    streaked = (~on_edge & (low < 1 - _SLACK))[shown].mean()
    translucent = (~on_edge & (low > _SLACK) & (high < 1 - _SLACK))[shown].mean()
    return "blend" if translucent > _MOST_TRANSLUCENT or streaked > _MOST_STREAKED else "mask"


def _cells(values: np.ndarray, extreme: np.ufunc) -> np.ndarray:
    """The least or the greatest value in each cell of a coarse grid."""
    for _ in range(2):
        step = max(1, len(values) // _CELLS)
        cells = values[::step].copy()
        for offset in range(1, step):
            rows = np.ascontiguousarray(values[offset::step])
            extreme(cells[: len(rows)], rows, out=cells[: len(rows)])
        values = cells.T
    return values


def _around(cells: np.ndarray, extreme: np.ufunc) -> np.ndarray:
    """The same over each cell and its eight neighbours."""
    for _ in range(2):
        padded = np.pad(cells, ((1, 1), (0, 0)), mode="edge")
        cells = extreme(extreme(padded[:-2], padded[2:]), cells).T
    return cells


def looks_like_normal_map(pixels: np.ndarray) -> bool:
    """Whether the texels are unit vectors that point out of the surface."""
    if pixels.shape[2] < 3:
        return False
    # Odd steps, so as not to keep time with a pattern.
    down, across = (side // _NORMAL_SAMPLES | 1 for side in pixels.shape[:2])
    colors = pixels[::down, ::across, :3].reshape(-1, 3).astype(np.float64) / full_scale(pixels)
    # Bakers leave the space between islands black.
    x, y, z = (2.0 * colors[colors.max(axis=1) > _SLACK] - 1.0).T
    coloured = np.maximum(abs(z - x), abs(z - y)) > _SLACK  # one grey is of unit length too
    unit = (abs(np.sqrt(x * x + y * y + z * z) - 1.0) < _UNIT_SLACK) & (z > -_SLACK) & coloured
    if np.count_nonzero(unit) <= _LEAST_UNIT_SHARE * len(unit):
        return False
    return bool(z[unit].mean() > _LEAST_MEAN_Z)
