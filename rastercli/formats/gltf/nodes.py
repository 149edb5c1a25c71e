"""The node tree: where everything lies in the model."""

import math

import numpy as np
from numpy.typing import ArrayLike

from rastercli.core.portable import Array, determinant, dot, matmul, normalize
from rastercli.formats.gltf import schema
from rastercli.formats.gltf.accessors import Accessors
from rastercli.formats.gltf.document import Document
from rastercli.mesh.build import LARGEST
from rastercli.scene.model import ModelCamera

MOST_PLACED = 2_000_000

_INSTANCE_PARTS = {"TRANSLATION": (0, 0, 0), "ROTATION": (0, 0, 0, 1), "SCALE": (1, 1, 1)}


class Tree:
    def __init__(self, document: Document, accessors: Accessors) -> None:
        self._document, self._accessors = document, accessors
        self._placed = 0
        nodes = document.gltf.nodes
        children = {child for node in nodes for child in node.children}
        self._roots = [index for index in range(len(nodes)) if index not in children]
        self._matrices: dict[int, Array] = {}
        for index, parent in self._walk(self._roots):
            local = _local_matrix(nodes[index])
            placed = local if parent is None else matmul(self._matrices[parent], local)
            self._matrices[index] = self._checked(placed, f"nodes[{index}]")
        if len(self._matrices) < len(nodes):
            stray = min(set(range(len(nodes))) - set(self._matrices))
            raise document.error(f"nodes[{stray}] is inside a node that is its own ancestor")

    def scene(self) -> list[tuple[schema.Node, Array]]:
        """The nodes of the file's default scene, parents first, each with its matrix."""
        gltf, roots = self._document.gltf, self._roots
        if gltf.scenes:
            roots = list(self._document.item(gltf.scenes, gltf.scene, "scenes").nodes)
        return [(gltf.nodes[index], self._matrices[index]) for index, _ in self._walk(roots)]

    def joints(self, index: int) -> Array:
        document = self._document
        skin = document.item(document.gltf.skins, index, "skins")
        for joint in skin.joints:
            document.item(document.gltf.nodes, joint, "nodes")
        matrices = np.stack([self._matrices[joint] for joint in skin.joints])
        if skin.inverse_bind_matrices is None:
            return matrices
        stored = self._accessors.read(skin.inverse_bind_matrices, "inverseBindMatrices", ("MAT4",))
        if len(stored) < len(matrices):
            raise document.error(f"skins[{index}] has fewer inverse bind matrices than joints")
        return matmul(matrices, stored[: len(matrices)].reshape(-1, 4, 4).swapaxes(1, 2))

    def instances(self, node: schema.Node, matrix: Array, primitives: int) -> list[Array]:
        """Where each copy of the node's mesh, of so many primitives, lies."""
        if node.extensions.instancing is None:
            self._count_placed(primitives)
            return [matrix]
        parts: list[ArrayLike] = []
        count = None
        for name, default in _INSTANCE_PARTS.items():
            if (index := node.extensions.instancing.attributes.get(name)) is None:
                parts.append(default)
            else:
                values = self._accessors.read(index, name, (f"VEC{len(default)}",), count)
                parts.append(values)
                count = len(values)
        self._count_placed((count or 1) * max(primitives, 1))
        placed = matmul(matrix, _compose(*parts).reshape(-1, 4, 4))
        return list(self._checked(placed, "an instance"))

    def camera(self, node: schema.Node, index: int, matrix: Array) -> ModelCamera | None:
        """None for a camera that could not make a picture."""
        camera = self._document.item(self._document.gltf.cameras, index, "cameras")
        placed = matrix.copy()
        placed[:3, :3] = normalize(matrix[:3, :3].T).T  # a camera ignores its node's scale
        lens = camera.perspective or camera.orthographic
        if lens is None or determinant(placed) == 0:
            return None
        if not (0 < lens.yfov < math.pi if camera.perspective else lens.ymag):
            return None
        near = lens.znear if lens.znear and lens.znear > 0 else None
        return ModelCamera(
            name=node.name or camera.name,
            model_from_camera=placed,
            fov=math.degrees(lens.yfov) if camera.perspective else None,
            height=None if camera.perspective else 2.0 * abs(lens.ymag),
            near=near,
            far=lens.zfar if lens.zfar and (near or 0) < lens.zfar <= LARGEST else None,
        )

    def _count_placed(self, primitives: int) -> None:
        self._placed += primitives
        if self._placed > MOST_PLACED:
            raise self._document.error(
                f"the scene places its primitives more than the limit of {MOST_PLACED:,} times",
                "join small meshes into larger ones",
            )

    def _walk(self, roots: list[int]) -> list[tuple[int, int | None]]:
        """Each node with its parent, depth first. A loop, since trees can be very deep."""
        document, parents = self._document, dict[int, int | None]()
        pending: list[tuple[int, int | None]] = [(root, None) for root in reversed(roots)]
        while pending:
            index, parent = pending.pop()
            node = document.item(document.gltf.nodes, index, "nodes")
            if index in parents:
                raise document.error(f"nodes[{index}] has two parents, or is its own ancestor")
            parents[index] = parent
            pending += [(child, index) for child in reversed(node.children)]
        return list(parents.items())

    def _checked(self, matrices: Array, name: str) -> Array:
        if not (np.abs(matrices) <= LARGEST).all():
            raise self._document.error(f"the transform of {name} is NaN or beyond {LARGEST:.0e}")
        return matrices


def _local_matrix(node: schema.Node) -> Array:
    if node.matrix is None:
        return _compose(node.translation, node.rotation, node.scale)
    matrix = np.array(node.matrix).reshape(4, 4).T.copy()
    matrix[3] = (0, 0, 0, 1)
    return matrix


def _compose(translation: ArrayLike, rotation: ArrayLike, scale: ArrayLike) -> Array:
    """Scale, then rotate by a quaternion (x, y, z, w), then translate. Each may be a stack."""
    x, y, z, w = np.moveaxis(np.asarray(rotation, np.float64), -1, 0)
    square = dot(rotation, rotation)
    s = 2.0 / np.where(square > 0, square, 1.0)
    rows = [
        [1.0 - s * (y * y + z * z), s * (x * y - z * w), s * (x * z + y * w)],
        [s * (x * y + z * w), 1.0 - s * (x * x + z * z), s * (y * z - x * w)],
        [s * (x * z - y * w), s * (y * z + x * w), 1.0 - s * (x * x + y * y)],
    ]
    linear = np.moveaxis(np.array(rows), (0, 1), (-2, -1)) * np.asarray(scale)[..., None, :]
    matrix = np.zeros((*np.broadcast_shapes(linear.shape[:-2], np.shape(translation)[:-1]), 4, 4))
    matrix[..., :3, :3], matrix[..., :3, 3], matrix[..., 3, 3] = linear, translation, 1.0
    return matrix
