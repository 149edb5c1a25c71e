"""A glTF primitive's vertices: the undeformed mesh, its morph targets and its joints."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from rastercli.core.portable import Array
from rastercli.formats.gltf import schema
from rastercli.formats.gltf.accessors import Accessors
from rastercli.formats.gltf.document import Document
from rastercli.mesh.build import attribute, with_alpha
from rastercli.mesh.mesh import TRIANGLE, Mesh
from rastercli.texture.maps import UvTransform

if TYPE_CHECKING:
    from rastercli.mesh.deform import MorphTarget

POINTS, LINES, LINE_LOOP, LINE_STRIP, TRIANGLES, TRIANGLE_STRIP, TRIANGLE_FAN = range(7)

_MORPHED = {"POSITION": "positions", "NORMAL": "normals", "TANGENT": "tangents"}
_MORPHS_A_CORNER = 8  # for `Document.spend`: they take little time
_CORNERS_A_SKINNED_VERTEX = 3


class Vertices:
    """Those that a primitive uses, which may be a few of many that it shares with others."""

    def __init__(
        self, primitive: schema.Primitive, accessors: Accessors, document: Document
    ) -> None:
        accessors, faces = accessors.of(primitive)
        self._primitive, self._accessors, self._document = primitive, accessors, document
        self._stored = len(accessors.read(primitive.attributes["POSITION"], "POSITION", ("VEC3",)))
        self._used: slice | np.ndarray = slice(None)
        self._count = self._stored
        order, mode = None if faces is None else faces.ravel(), int(primitive.mode)
        if order is not None:
            accessors.check_range(order, "the Draco data", self._stored)
            mode = TRIANGLES if mode == TRIANGLE_STRIP else mode
        elif primitive.indices is None:
            order = np.arange(self._stored, dtype=np.int32)
        else:
            order = accessors.read(primitive.indices, "indices", ("SCALAR",))[:, 0]
            accessors.check_range(order, f"accessors[{primitive.indices}]", self._stored)
        if len(order) < self._stored:
            self._used, order = np.unique(order, return_inverse=True)
            self._count = int(order.max(initial=-1)) + 1
        self._indices = _assemble(order.astype(np.int32, copy=False), mode)
        document.spend(max(self._indices.size, len(order)), "a primitive")

    def raw_mesh(
        self, uv_sets: tuple[int, int], tangent_uvs: tuple[int, UvTransform] | None
    ) -> Mesh:
        """Undeformed, and yet to pass `build_mesh`."""
        indices = self._indices
        normals, tangents = self._read("NORMAL", "VEC3"), self._read("TANGENT", "VEC4")
        colors = self._read("COLOR_0", "VEC3", "VEC4")
        mesh = Mesh(
            self._rows(self._primitive.attributes["POSITION"], "POSITION", "VEC3"),
            indices,
            uvs=attribute(self._uvs(uv_sets[0]), indices),
            second_uvs=attribute(self._uvs(uv_sets[1]), indices),
            normals=attribute(normals, indices),
            # The bitangent points up the picture in both conventions, so its sign stays.
            tangents=None if normals is None else attribute(tangents, indices),
            colors=None if colors is None else attribute(with_alpha(colors), indices),
            # Without normals, glTF says flat.
            smoothing_groups=np.zeros(len(indices), "i4") if normals is None else None,
        )
        lacks_tangents = mesh.topology == TRIANGLE and mesh.uvs and not mesh.tangents
        return replace(mesh, tangent_uvs=tangent_uvs) if lacks_tangents else mesh

    def morph_target(self, target: dict[str, int]) -> "MorphTarget":
        changes = {}
        for name, field in _MORPHED.items():
            if name in target and name in self._primitive.attributes:
                self._document.spend(self._count // _MORPHS_A_CORNER, "a morph target")
                changes[field] = self._rows(target[name], name, "VEC3")
        return changes

    def influences(self, joint_count: int) -> tuple[np.ndarray, Array]:
        """The joints of each vertex and their weights: V x 4 for each set that it has."""
        joints, weights = [np.empty((self._count, 0), np.int32)], [np.empty((self._count, 0))]
        number = 0
        while (index := self._primitive.attributes.get(f"JOINTS_{number}")) is not None:
            self._document.spend(self._count * _CORNERS_A_SKINNED_VERTEX, "a skin")
            chosen = self._rows(index, "JOINTS", "VEC4")
            self._accessors.check_range(chosen, f"accessors[{index}]", joint_count)
            if (shares := self._read(f"WEIGHTS_{number}", "VEC4")) is not None:
                joints.append(chosen.astype(np.int32))
                weights.append(shares)
            number += 1
        return np.hstack(joints), np.hstack(weights)

    def _read(self, name: str, *types: str) -> np.ndarray | None:
        index = self._primitive.attributes.get(name)
        return None if index is None else self._rows(index, name, *types)

    def _rows(self, index: int, name: str, *types: str) -> np.ndarray:
        return self._accessors.read(index, name, types, self._stored)[self._used]

    def _uvs(self, number: int) -> np.ndarray | None:
        if (uvs := self._read(f"TEXCOORD_{number}", "VEC2")) is None:
            return None
        return (uvs * np.array([1.0, -1.0]) + np.array([0.0, 1.0])).astype(np.float32)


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
