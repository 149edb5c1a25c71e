"""A glTF primitive as a Mesh, in its default pose."""

from typing import NamedTuple

import numpy as np

from rastercli.mesh.build import at_corners, build_mesh, with_alpha
from rastercli.mesh.gltf import schema
from rastercli.mesh.gltf.accessors import Accessors
from rastercli.mesh.gltf.document import Document
from rastercli.mesh.mesh import Mesh
from rastercli.portable import Array, cofactors, determinant, dot, normalize, transform_points

POINTS, LINES, LINE_LOOP, LINE_STRIP, TRIANGLES, TRIANGLE_STRIP, TRIANGLE_FAN = range(7)

_MORPHED = ("POSITION", "NORMAL", "TANGENT")


class Pose(NamedTuple):
    weights: tuple[float, ...]  # of the morph targets
    joints: Array | None  # J x 4 x 4, from the bind pose to the model


def read_primitive(
    primitive: schema.Primitive,
    pose: Pose,
    second_set: int,
    accessors: Accessors,
    document: Document,
) -> Mesh:
    vertices = _Vertices(primitive, accessors)
    vectors = vertices.morphed(pose.weights)
    if pose.joints is not None and "JOINTS_0" in primitive.attributes:
        _apply_skin(vectors, vertices.skin_matrices(pose.joints))
    order = np.arange(vertices.count)
    if primitive.indices is not None:
        order = accessors.indices(primitive.indices, "indices", "SCALAR", vertices.count)[:, 0]
    indices = _assemble(order.astype(np.int32), primitive.mode)

    colors = vertices.read("COLOR_0", "VEC3", "VEC4")
    normals = vectors.get("NORMAL")
    return build_mesh(
        vectors["POSITION"],
        indices,
        document.source.log,
        document.source.path,
        uvs=at_corners(vertices.uvs(0), indices),
        second_uvs=at_corners(vertices.uvs(second_set), indices),
        normals=at_corners(normals, indices),
        # The bitangent points up the picture in both conventions, so its sign stays.
        tangents=None if normals is None else at_corners(vectors.get("TANGENT"), indices),
        colors=None if colors is None else at_corners(with_alpha(colors), indices),
        smoothing_groups=np.zeros(len(indices)) if normals is None else None,  # glTF says flat
    )


class _Vertices:
    def __init__(self, primitive: schema.Primitive, accessors: Accessors) -> None:
        self._primitive, self._accessors = primitive, accessors
        self.count = len(accessors.read(primitive.attributes["POSITION"], "POSITION", ("VEC3",)))

    def read(self, name: str, *types: str) -> np.ndarray | None:
        index = self._primitive.attributes.get(name)
        return None if index is None else self._accessors.read(index, name, types, self.count)

    def uvs(self, number: int) -> Array | None:
        uvs = self.read(f"TEXCOORD_{number}", "VEC2")
        return None if uvs is None else uvs * np.array([1.0, -1.0]) + np.array([0.0, 1.0])

    def morphed(self, weights: tuple[float, ...]) -> dict[str, Array]:
        vectors = {}
        for name in _MORPHED:
            if (stored := self.read(name, "VEC4" if name == "TANGENT" else "VEC3")) is None:
                continue
            vectors[name] = stored.astype(np.float64)
            for weight, target in zip(weights, self._primitive.targets, strict=False):
                if weight and name in target:
                    change = self._accessors.read(target[name], name, ("VEC3",), self.count)
                    vectors[name][:, :3] += np.float64(weight) * change
        return vectors

    def skin_matrices(self, joints: Array) -> Array:
        """V x 3 x 4: each vertex's blend of the joints."""
        blend, total, number = np.zeros((self.count, 3, 4)), np.zeros((self.count, 1, 1)), 0
        while (index := self._primitive.attributes.get(f"JOINTS_{number}")) is not None:
            chosen = self._accessors.indices(index, "JOINTS", "VEC4", len(joints), self.count)
            weights = self.read(f"WEIGHTS_{number}", "VEC4")
            for joint, weight in zip(chosen.T, () if weights is None else weights.T, strict=False):
                blend += joints[joint, :3] * weight[:, None, None]
                total += weight[:, None, None]
            number += 1
        return np.where(total > 0, blend / total, np.eye(3, 4))


def _apply_skin(vectors: dict[str, Array], matrices: Array) -> None:
    vectors["POSITION"] = transform_points(matrices, vectors["POSITION"])
    handedness = np.where(determinant(matrices) < 0, -1.0, 1.0)[:, None]
    if (normals := vectors.get("NORMAL")) is not None:
        normals[:] = handedness * normalize(dot(cofactors(matrices), normals[:, None, :]))
    if (tangents := vectors.get("TANGENT")) is not None:
        tangents[:, :3] = normalize(dot(matrices[..., :3], tangents[:, None, :3]))
        tangents[:, 3:] *= handedness


def _assemble(order: np.ndarray, mode: int) -> np.ndarray:
    """N x K indices. As in OpenGL, vertices too few for a last primitive are left over."""
    if mode in (POINTS, LINES, TRIANGLES):
        corners = {POINTS: 1, LINES: 2, TRIANGLES: 3}[mode]
        return order[: len(order) - len(order) % corners].reshape(-1, corners)
    if mode in (LINE_LOOP, LINE_STRIP):
        path = np.concatenate([order, order[:1]]) if mode == LINE_LOOP else order
        return np.column_stack([path[:-1], path[1:]])
    if mode == TRIANGLE_FAN:
        return np.column_stack([order[1:-1], order[2:], np.repeat(order[:1], len(order[2:]))])
    triangles = np.column_stack([order[:-2], order[1:-1], order[2:]])
    triangles[1::2] = triangles[1::2][:, [0, 2, 1]]
    return triangles
