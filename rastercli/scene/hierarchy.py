"""Where the nodes of a model's tree lie, worked out a level at a time."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from rastercli.core.lazy import lazy
from rastercli.core.portable import Array, determinant, dot, length, matmul

if TYPE_CHECKING:
    from rastercli.scene.model import Node


class Hierarchy:
    """Its arrays have a row for each node."""

    def __init__(self, nodes: Sequence["Node"]) -> None:
        self._nodes = nodes
        depths: list[int] = []
        for node in nodes:
            depths.append(0 if node.parent is None else depths[node.parent] + 1)
        self._parents = np.array([node.parent or 0 for node in nodes], np.intp)
        starts = np.cumsum(np.bincount(np.array(depths, np.intp)))[:-1]
        self._levels = np.split(np.argsort(depths, kind="stable"), starts)[1:]  # below the roots
        self._has_matrix = np.array([node.matrix is not None for node in nodes], bool)
        self.parent_from_node = np.empty((len(nodes), 4, 4))
        if self._has_matrix.any():
            matrices = [node.matrix for node in nodes if node.matrix is not None]
            self.parent_from_node[self._has_matrix] = np.array(matrices)
        if not self._has_matrix.all():
            self.parent_from_node[~self._has_matrix] = compose(*self._stored())[~self._has_matrix]
        self.rest = self.model_from_node(self.parent_from_node)

    def model_from_node(self, parent_from_node: Array) -> Array:
        matrices = parent_from_node.copy()
        for level in self._levels:
            matrices[level] = matmul(matrices[self._parents[level]], matrices[level])
        return matrices

    @lazy
    def factors(self) -> tuple[Array, Array, Array]:
        """Translations, 3 x 3 rotations and scales at rest, which a clip replaces one by one."""
        translations, rotations, scales = self._stored()
        matrices = self.parent_from_node[self._has_matrix]
        sizes = length(matrices[:, :3, :3].swapaxes(1, 2))
        sizes[determinant(matrices) < 0, 0] *= -1.0
        translations[self._has_matrix], scales[self._has_matrix] = matrices[:, :3, 3], sizes
        axes = matrices[:, :3, :3] / np.where(sizes == 0, 1.0, sizes)[:, None]
        rotations[self._has_matrix] = np.where(sizes[:, None] == 0, np.eye(3), axes)
        return translations, rotations, scales

    def _stored(self) -> tuple[Array, Array, Array]:
        rows = np.array([node.translation + node.rotation + node.scale for node in self._nodes])
        translations, quaternions, scales = np.split(rows.astype(np.float64), [3, 7], axis=1)
        return translations, rotation_matrix(quaternions), scales


def rotation_matrix(quaternion: ArrayLike) -> Array:
    """3 x 3, from (x, y, z, w) of any length. It may be a stack."""
    x, y, z, w = np.moveaxis(np.asarray(quaternion, np.float64), -1, 0)
    square = dot(quaternion, quaternion)
    s = 2.0 / np.where(square > 0, square, 1.0)
    rows = [
        [1.0 - s * (y * y + z * z), s * (x * y - z * w), s * (x * z + y * w)],
        [s * (x * y + z * w), 1.0 - s * (x * x + z * z), s * (y * z - x * w)],
        [s * (x * z - y * w), s * (y * z + x * w), 1.0 - s * (x * x + y * y)],
    ]
    return np.moveaxis(np.array(rows), (0, 1), (-2, -1))


def compose(translation: ArrayLike, rotation: Array, scale: ArrayLike) -> Array:
    """Scale, then rotate by a 3 x 3 matrix, then translate. Each may be a stack."""
    linear = rotation * np.asarray(scale)[..., None, :]
    matrix = np.zeros((*np.broadcast_shapes(linear.shape[:-2], np.shape(translation)[:-1]), 4, 4))
    matrix[..., :3, :3], matrix[..., :3, 3], matrix[..., 3, 3] = linear, translation, 1.0
    return matrix
