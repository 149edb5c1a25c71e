"""Scale, rotate and translate as a matrix."""

import numpy as np
from numpy.typing import ArrayLike

from rastercli.core.portable import Array, sin_cos


def transform_matrix(
    scale: ArrayLike = 1.0, rotate: ArrayLike = 0.0, translate: ArrayLike = 0.0
) -> Array:
    """Scale, rotate by degrees about fixed X, then Y, then Z, and translate.

    Each argument is ... x 3, or broadcasts to that; the result is ... x 4 x 4.
    """
    scale, rotate, translate, _ = np.broadcast_arrays(scale, rotate, translate, np.zeros(3))
    (sx, sy, sz), (cx, cy, cz) = (np.moveaxis(part, -1, 0) for part in sin_cos(rotate))
    rotation = [
        [cy * cz, sx * sy * cz - cx * sz, cx * sy * cz + sx * sz],
        [cy * sz, sx * sy * sz + cx * cz, cx * sy * sz - sx * cz],
        [-sy, sx * cy, cx * cy],
    ]
    matrix = np.zeros((*scale.shape[:-1], 4, 4))
    matrix[..., :3, :3] = np.moveaxis(np.array(rotation), (0, 1), (-2, -1)) * scale[..., None, :]
    matrix[..., :3, 3] = translate
    matrix[..., 3, 3] = 1.0
    return matrix
