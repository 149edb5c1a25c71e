"""A glTF primitive as a Mesh, in its default pose."""

from typing import NamedTuple

import numpy as np

from rastercli.core.portable import Array, cofactors, determinant, dot, normalize, transform_points
from rastercli.formats.gltf import schema
from rastercli.formats.gltf.accessors import Accessors
from rastercli.formats.gltf.document import DRACO, Document
from rastercli.mesh.build import attribute, build_mesh, with_alpha
from rastercli.mesh.mesh import Mesh

POINTS, LINES, LINE_LOOP, LINE_STRIP, TRIANGLES, TRIANGLE_STRIP, TRIANGLE_FAN = range(7)

_MORPHED = ("POSITION", "NORMAL", "TANGENT")
_MORPHS_A_CORNER = 8  # for `Document.spend`: they take little time, and keep no memory
_CORNERS_A_SKINNED_VERTEX = 3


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
    if DRACO in primitive.extensions and not _is_stored(primitive, document):
        raise document.lacking([DRACO])
    vertices = _Vertices(primitive, accessors, document)
    vectors = vertices.morphed(pose.weights)
    if pose.joints is not None and "JOINTS_0" in primitive.attributes:
        _apply_skin(vectors, vertices.skin_matrices(pose.joints))
    indices = vertices.indices

    colors = vertices.read("COLOR_0", "VEC3", "VEC4")
    normals = vectors.get("NORMAL")
    raw = Mesh(
        vectors["POSITION"],
        indices,
        uvs=attribute(vertices.uvs(0), indices),
        second_uvs=attribute(vertices.uvs(second_set), indices),
        normals=attribute(normals, indices),
        # The bitangent points up the picture in both conventions, so its sign stays.
        tangents=None if normals is None else attribute(vectors.get("TANGENT"), indices),
        colors=None if colors is None else attribute(with_alpha(colors), indices),
        smoothing_groups=np.zeros(len(indices), "i4")
        if normals is None
        else None,  # glTF says flat
    )
    return build_mesh(raw, document.source.log, document.source.path)


def _is_stored(primitive: schema.Primitive, document: Document) -> bool:
    index = primitive.attributes["POSITION"]
    return document.item(document.gltf.accessors, index, "accessors").buffer_view is not None


class _Vertices:
    """Those that a primitive uses, which may be a few of many that it shares with others."""

    def __init__(
        self, primitive: schema.Primitive, accessors: Accessors, document: Document
    ) -> None:
        self._primitive, self._accessors, self._document = primitive, accessors, document
        self._stored = len(accessors.read(primitive.attributes["POSITION"], "POSITION", ("VEC3",)))
        self._used: slice | np.ndarray = slice(None)
        self._count = self._stored
        if primitive.indices is None:
            order = np.arange(self._stored)
        else:
            order = accessors.read(primitive.indices, "indices", ("SCALAR",))[:, 0]
            accessors.check_range(order, f"accessors[{primitive.indices}]", self._stored)
        if len(order) < self._stored:
            self._used, order = np.unique(order, return_inverse=True)
            self._count = int(order.max(initial=-1)) + 1
        self.indices = _assemble(order.astype(np.int32), primitive.mode)
        document.spend(max(self.indices.size, len(order)), "a primitive")

    def read(self, name: str, *types: str) -> np.ndarray | None:
        index = self._primitive.attributes.get(name)
        return None if index is None else self._rows(index, name, *types)

    def _rows(self, index: int, name: str, *types: str) -> np.ndarray:
        return self._accessors.read(index, name, types, self._stored)[self._used]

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
                    self._document.spend(self._count // _MORPHS_A_CORNER, "a morph target")
                    change = self._rows(target[name], name, "VEC3")
                    vectors[name][:, :3] += np.float64(weight) * change
        return vectors

    def skin_matrices(self, joints: Array) -> Array:
        """V x 3 x 4: each vertex's blend of the joints."""
        blend, total, number = np.zeros((self._count, 3, 4)), np.zeros((self._count, 1, 1)), 0
        while (index := self._primitive.attributes.get(f"JOINTS_{number}")) is not None:
            self._document.spend(self._count * _CORNERS_A_SKINNED_VERTEX, "a skin")
            chosen = self._rows(index, "JOINTS", "VEC4")
            self._accessors.check_range(chosen, f"accessors[{index}]", len(joints))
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
