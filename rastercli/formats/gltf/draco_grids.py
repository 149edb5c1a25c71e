"""Draco's floats, worked out again so that they have the same bits on every CPU.

Draco stores integers on a grid. Its builds for ARM fuse the multiply and the add that turn those
into floats, and DracoPy gives out the floats alone. So the grid is found again, and with it the
integers.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rastercli.core.portable import unfold_octahedron

_MOST_BITS = 24  # a finer grid is lost in float32
_MOST_TRIES = 16
_NORMAL_BITS = range(2, 19)
_NORMAL_SLACK = 1e-6  # above what float32 loses, and below the finest of those grids
_SAMPLE = 64  # rows, which rule out most grids quickly


@np.errstate(all="ignore")  # most of a stream is no float
def regrid(values: np.ndarray, stream: bytes) -> np.ndarray:
    """N x K float32, as a CPU that does not fuse decodes them. Those on no grid are kept.

    Somewhere the stream has K floats for the grid's corner, one for its side, and a byte of bits.
    """
    width, codes = values.shape[1], np.frombuffer(stream, np.uint8)
    size = 4 * (width + 1)
    if not values.size or len(codes) <= size:
        return values
    starts = np.flatnonzero((codes[size:] >= 1) & (codes[size:] <= _MOST_BITS))
    floats = sliding_window_view(codes, size)[starts].view("<f4")
    last = (1 << codes[starts + size].astype(np.int32))[:, None] - 1
    grids = np.hstack([floats[:, :width], floats[:, width:] / last.astype(np.float32), last])
    grids = grids[grids[:, width] > 0]
    for row in (values.min(axis=0), values.max(axis=0), *values[:: len(values) // 8 + 1]):
        grids = grids[_snap(row, grids)[1].all(axis=1)]
    for grid in grids[np.argsort(-grids[:, width], kind="stable")][:_MOST_TRIES]:
        snapped, fits = _snap(values, grid[None])
        if fits.all():
            return snapped
    return values


def _snap(values: np.ndarray, grids: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The nearest points of grids, and whether the values are just those, fused or not."""
    corner, spacing, last = grids[:, :-2], grids[:, -2:-1], grids[:, -1:]
    offset = np.rint((values - corner) / spacing).clip(0, last) * spacing  # exact in float64
    unfused = offset.astype(np.float32) + corner.astype(np.float32)
    return unfused, (values == unfused) | (values == (offset + corner).astype(np.float32))


@np.errstate(all="ignore")
def regrid_normals(normals: np.ndarray) -> np.ndarray:
    """N x 3 float32, from the coarsest octahedral grid that they lie on, if there is one."""
    for bits in _NORMAL_BITS:
        for some in (normals[:: len(normals) // _SAMPLE + 1], normals):
            snapped = _snap_normals(some.astype(np.float64), 2 ** (bits - 1) - 1)
            if not (np.abs(snapped - some) < _NORMAL_SLACK).all():
                break
        else:
            return snapped.astype(np.float32)
    return normals


def _snap_normals(normals: np.ndarray, one: int) -> np.ndarray:
    """The middle of Draco's octahedron is +X."""
    x, y, z = np.abs(normals).T
    whole = np.rint(normals * (one / (x + y + z))[:, None]) + 0.0  # no -0
    folded = np.copysign(one - np.abs(whole[:, :0:-1]), whole[:, 1:])
    points = np.where(whole[:, :1] < 0, folded, whole[:, 1:])
    return unfold_octahedron(points, one)[:, [2, 0, 1]]
