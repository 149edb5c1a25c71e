"""Open edges: those that only one triangle has, once vertices at one place count as one."""

from collections.abc import Sequence

import numpy as np

from rastercli.core.portable import Array, transform_points
from rastercli.mesh.rings import first_at_each_place

_LOW_BITS = 2**32 - 1


def open_edges(positions: Array, triangles: np.ndarray) -> Array:
    """N x 2 x 3. A triangle with two corners at one place, as at a sphere's pole, has no edges."""
    a, b, c = first_at_each_place(positions)[triangles.T]
    is_whole = (a != b) & (b != c) & (c != a)
    a, b, c = a[is_whole], b[is_whole], c[is_whole]
    return positions[_unpaired(np.concatenate([a, b, c]), np.concatenate([b, c, a]))]


def count_open_edges(borders: Sequence[Array], matrices: Array) -> int:
    """Of a model's meshes, from each one's own open edges. Where two meet, they close."""
    if sum(bool(len(border)) for border in borders) < 2:
        return sum(map(len, borders))
    ends = np.concatenate(list(map(transform_points, matrices, borders))).reshape(-1, 3)
    return len(_unpaired(*first_at_each_place(ends).reshape(-1, 2).T))


def _unpaired(starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """N x 2: the edges that come once, in either direction."""
    keys = np.minimum(starts, ends).astype(np.int64) << 32 | np.maximum(starts, ends)
    keys.sort()
    is_new = np.ones(len(keys) + 1, bool)
    is_new[1:-1] = keys[1:] != keys[:-1]
    alone = keys[is_new[:-1] & is_new[1:]]
    return np.column_stack([alone >> 32, alone & _LOW_BITS])
