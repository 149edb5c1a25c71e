"""Filling the texels between charts, so that no mip level takes in anything but the nearest one.

It is pull-push (Gortler et al., "The Lumigraph", 1996), with some dilation at every level.
"""

from itertools import product

import numpy as np

_RINGS = 2
_CLEARLY_OPEN = 0.15  # from this to nothing within a texel, something stands on the surface
_NEIGHBOURS = [offset for offset in product((-1, 0, 1), repeat=2) if any(offset)]
_DIAGONAL = 2.0**-4
_ACROSS_BORDER = 2.0**-12  # only `wrap: repeat` sees those, so any other neighbour comes first


def pad(values: np.ndarray, is_known: np.ndarray) -> None:
    """In place. Values are rows x columns x channels, and 0 where they are not known."""
    for _ in range(_RINGS):
        is_known = _dilate(values, is_known)
    if is_known.all() or not is_known.any():
        return
    counts = _sums_of_four(is_known.astype(np.float32))
    smaller = _sums_of_four(values) / np.maximum(counts, 1)[..., None]
    pad(smaller, counts > 0)
    height, width = is_known.shape
    larger = smaller.repeat(2, axis=0)[:height].repeat(2, axis=1)[:, :width]
    np.copyto(values, larger, where=~is_known[..., None])


def spread_under_objects(values: np.ndarray, open_shares: np.ndarray) -> None:
    """In place. Filtering would draw the dark of a floor under a box out beside it, in steps.

    So an enclosed texel beside open ones takes their light. Shares are NaN between charts.
    """
    is_open = open_shares > _CLEARLY_OPEN
    _dilate(spread := values * is_open[..., None], is_open)
    np.maximum(values, spread, out=values, where=(open_shares == 0)[..., None])


def _dilate(values: np.ndarray, is_known: np.ndarray) -> np.ndarray:
    """Give one more ring of texels the mean of their neighbours. Returns what is known then."""
    height, width = is_known.shape
    grown = is_known.copy()
    for offset in _NEIGHBOURS:
        grown |= np.roll(is_known, offset, (0, 1))
    rows, columns = np.nonzero(grown & ~is_known)
    sums, total = np.zeros((len(rows), values.shape[2])), np.zeros(len(rows))
    for down, across in _NEIGHBOURS:
        row, column = (rows + down) % height, (columns + across) % width
        is_across = (row != rows + down) | (column != columns + across)
        weight = is_known[row, column] * np.where(is_across, _ACROSS_BORDER, 1.0)
        weight *= _DIAGONAL if down and across else 1.0
        sums += values[row, column] * weight[:, None]
        total += weight
    values[rows, columns] = sums / total[:, None]
    return grown


def _sums_of_four(values: np.ndarray) -> np.ndarray:
    sums = values[::2, ::2].copy()
    for more in (values[::2, 1::2], values[1::2, ::2], values[1::2, 1::2]):
        sums[: more.shape[0], : more.shape[1]] += more
    return sums
