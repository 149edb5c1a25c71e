"""Morph targets and linear blend skinning, in float64."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rastercli.core.classes import dataclass
from rastercli.core.portable import Array, determinant, dot
from rastercli.jit import Buffer, Int32, Struct, entry, kernel, sqrt
from rastercli.mesh.mesh import ATTRIBUTES, TRIANGLE, Attribute, Mesh

MorphTarget = dict[str, np.ndarray]  # V x 3 changes to "positions", "normals" or "tangents"
Vector = tuple[float, float, float]
Matrix = tuple[Vector, Vector, Vector]  # by rows


@dataclass(frozen=True, eq=False)
class Deformable:
    """An undeformed mesh whose attributes are all per vertex."""

    raw: Mesh  # yet to pass `build_mesh`
    joints: NDArray[np.int32] | None = None  # V x K, into its skin's joints
    weights: Array | None = None  # V x K

    def deformed(self, morphs: Iterable[tuple[float, MorphTarget]], skin: Array | None) -> Mesh:
        """Morphed by these weighted targets, then skinned by J x 4 x 4 matrices. It is raw too."""
        raw, indices = self.raw, self.raw.indices
        vectors = {"positions": raw.positions.astype(np.float64, order="C")}
        for name in ("normals", "tangents"):
            if attribute := getattr(raw, name):
                vectors[name] = attribute.values.astype(np.float64, order="C")
        for weight, target in morphs:
            for name in target.keys() & vectors.keys():
                vectors[name][:, :3] += np.float64(weight) * target[name]
        if skin is not None and self.joints is not None:
            work = Skinning(joints=self.joints, weights=self.weights, matrices=skin, **vectors)
            work.update(influences=self.joints.shape[1])
            work.update(has_normals="normals" in vectors, has_tangents="tangents" in vectors)
            _skin_vertices(work, len(raw.positions))
            indices = self._wound(skin)
        positions = vectors.pop("positions")
        values = {name: one.values for name in ATTRIBUTES if (one := getattr(raw, name))} | vectors
        others: dict[str, Any] = {name: Attribute(rows, indices) for name, rows in values.items()}
        return replace(raw, positions=positions, indices=indices, **others)

    def _wound(self, skin: Array) -> NDArray[np.int32]:
        """A triangle that mostly follows joints that mirror is turned over, to keep its front."""
        indices, signs = self.raw.indices, np.sign(determinant(skin))
        if (
            self.raw.topology != TRIANGLE
            or self.weights is None
            or not self.weights.size
            or signs.min() >= 0
        ):
            return indices
        is_mirrored = dot(self.weights, signs[self.joints]) < 0
        return np.where(
            is_mirrored[indices].sum(axis=1)[:, None] >= 2, indices[:, [0, 2, 1]], indices
        )


class Skinning(Struct):
    """Vertices that are skinned in place."""

    influences: int  # joints a vertex
    joints: Buffer[Int32]
    weights: Buffer[float]
    matrices: Buffer[float]  # 4 x 4 for each joint
    positions: Buffer[float]
    normals: Buffer[float]
    tangents: Buffer[float]
    has_normals: bool
    has_tangents: bool


@kernel
def _read(values: Buffer[float], at: int) -> Vector:
    return values[at], values[at + 1], values[at + 2]


@kernel
def _write(values: Buffer[float], at: int, vector: Vector) -> None:
    values[at], values[at + 1], values[at + 2] = vector


@kernel
def _dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@kernel
def _cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@kernel
def _times(matrix: Matrix, vector: Vector) -> Vector:
    return _dot(matrix[0], vector), _dot(matrix[1], vector), _dot(matrix[2], vector)


@kernel
def _unit(vector: Vector, sign: float) -> Vector:
    length = sqrt(_dot(vector, vector))
    divisor = sign * (length if length > 0.0 else 1.0)
    return vector[0] / divisor, vector[1] / divisor, vector[2] / divisor


@kernel
def _blend_row(work: Skinning, vertex: int, row: int) -> tuple[Vector, float]:
    """One row of the weighted mean of a vertex's joints, with its translation apart."""
    x = y = z = shift = total = 0.0
    for influence in range(vertex * work.influences, (vertex + 1) * work.influences):
        weight, at = work.weights[influence], 16 * work.joints[influence] + 4 * row
        x += work.matrices[at] * weight
        y += work.matrices[at + 1] * weight
        z += work.matrices[at + 2] * weight
        shift += work.matrices[at + 3] * weight
        total += weight
    if total > 0.0:
        return (x / total, y / total, z / total), shift / total
    return (1.0 * (row == 0), 1.0 * (row == 1), 1.0 * (row == 2)), 0.0  # no joint holds it


@entry
def _skin_vertices(work: Skinning, count: int) -> None:
    """Positions and tangents follow the blended matrix, and normals its inverse transpose."""
    for vertex in range(count):
        first, shift_x = _blend_row(work, vertex, 0)
        second, shift_y = _blend_row(work, vertex, 1)
        third, shift_z = _blend_row(work, vertex, 2)
        linear = first, second, third
        x, y, z = _times(linear, _read(work.positions, 3 * vertex))
        _write(work.positions, 3 * vertex, (x + shift_x, y + shift_y, z + shift_z))
        cofactors = _cross(second, third), _cross(third, first), _cross(first, second)
        handedness = -1.0 if _dot(first, cofactors[0]) < 0.0 else 1.0
        if work.has_normals:
            normal = _times(cofactors, _read(work.normals, 3 * vertex))
            _write(work.normals, 3 * vertex, _unit(normal, handedness))
        if work.has_tangents:
            tangent = _times(linear, _read(work.tangents, 4 * vertex))
            _write(work.tangents, 4 * vertex, _unit(tangent, 1.0))
            work.tangents[4 * vertex + 3] *= handedness
