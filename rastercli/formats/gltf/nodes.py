"""The node tree, and the skins, instances and cameras that hang on it."""

import math

import numpy as np

from rastercli.core.portable import Array, determinant, matmul, normalize
from rastercli.formats.gltf import schema
from rastercli.formats.gltf.accessors import Accessors
from rastercli.formats.gltf.document import Document
from rastercli.mesh.build import LARGEST
from rastercli.scene.hierarchy import compose, rotation_matrix
from rastercli.scene.model import ModelCamera, Node, Skin

MOST_PLACED = 2_000_000

_INSTANCE_PARTS = {"TRANSLATION": (0, 0, 0), "ROTATION": (0, 0, 0, 1), "SCALE": (1, 1, 1)}


class Tree:
    """The model has the nodes outside the default scene first, and then the scene, depth first."""

    def __init__(self, document: Document, accessors: Accessors) -> None:
        self._document, self._accessors = document, accessors
        self._placed = 0
        self._skins: dict[int, Skin] = {}
        gltf = document.gltf
        # A file with no nodes is a library of meshes.
        self.stored = gltf.nodes or [schema.Node(mesh=index) for index in range(len(gltf.meshes))]
        children = {child for node in self.stored for child in node.children}
        self._parents = self._walk([at for at in range(len(self.stored)) if at not in children])
        if len(self._parents) < len(self.stored):
            stray = min(set(range(len(self.stored))) - set(self._parents))
            raise document.error(f"nodes[{stray}] is inside a node that is its own ancestor")
        self.scene = self._parents
        if gltf.scenes:
            roots = document.item(gltf.scenes, gltf.scene, "scenes").nodes
            for root in roots:
                document.item(gltf.nodes, root, "nodes")
            self.scene = self._walk(list(roots)) if gltf.nodes else self._parents
        order = [index for index in self._parents if index not in self.scene] + list(self.scene)
        self.places = {index: place for place, index in enumerate(order)}  # file's to model's

    def nodes(self) -> tuple[Node, ...]:
        """With their names, parents and transforms, and nothing in them yet."""
        return tuple(
            Node(
                name=(node := self.stored[index]).name,
                parent=None if (parent := self._parents[index]) is None else self.places[parent],
                translation=node.translation,
                rotation=node.rotation,
                scale=node.scale,
                matrix=None if node.matrix is None else _affine(node.matrix),
                visible=not node.extensions.visibility or node.extensions.visibility.visible,
            )
            for index in self.places
        )

    def check(self, model_from_node: Array) -> None:
        if not (is_sound := _is_sound(model_from_node)).all():
            raise self._too_far(f"nodes[{list(self.places)[is_sound.argmin()]}]")

    def skin(self, index: int) -> Skin:
        if index not in self._skins:
            self._skins[index] = self._read_skin(index)
        return self._skins[index]

    def _read_skin(self, index: int) -> Skin:
        document = self._document
        skin = document.item(document.gltf.skins, index, "skins")
        for joint in skin.joints:
            document.item(self.stored, joint, "nodes")
        joints = np.array([self.places[joint] for joint in skin.joints], np.intp)
        if skin.inverse_bind_matrices is None:
            return Skin(joints, None)
        stored = self._accessors.read(skin.inverse_bind_matrices, "inverseBindMatrices", ("MAT4",))
        if len(stored) < len(joints):
            raise document.error(f"skins[{index}] has fewer inverse bind matrices than joints")
        matrices = stored[: len(joints)].reshape(-1, 4, 4).swapaxes(1, 2)
        return Skin(joints, matrices.astype(np.float64))

    def instances(self, node: schema.Node, matrix: Array, primitives: int) -> Array | None:
        """Where copies of the node's mesh, of so many primitives, lie within it, if it has any."""
        if node.extensions.instancing is None:
            self._count_placed(primitives)
            return None
        parts: list[np.ndarray] = []
        count = None
        for name, default in _INSTANCE_PARTS.items():
            if (index := node.extensions.instancing.attributes.get(name)) is None:
                parts.append(np.array(default))
            else:
                parts.append(self._accessors.read(index, name, (f"VEC{len(default)}",), count))
                count = len(parts[-1])
        self._count_placed((count or 1) * max(primitives, 1))
        translations, rotations, scales = parts
        instances = compose(translations, rotation_matrix(rotations), scales).reshape(-1, 4, 4)
        if not _is_sound(matmul(matrix if node.skin is None else np.eye(4), instances)).all():
            raise self._too_far("an instance")
        return instances

    def camera(self, node: schema.Node, index: int, matrix: Array) -> ModelCamera | None:
        """None for a camera that could not make a picture."""
        camera = self._document.item(self._document.gltf.cameras, index, "cameras")
        lens = camera.perspective or camera.orthographic
        if lens is None or determinant(normalize(matrix[:3, :3].T).T) == 0:
            return None
        if not (0 < lens.yfov < math.pi if camera.perspective else lens.ymag):
            return None
        near = lens.znear if lens.znear and lens.znear > 0 else None
        return ModelCamera(
            name=node.name or camera.name,
            model_from_camera=matrix,
            fov=math.degrees(lens.yfov) if camera.perspective else None,
            height=None if camera.perspective else 2.0 * abs(lens.ymag),
            near=near,
            far=lens.zfar if lens.zfar and (near or 0) < lens.zfar <= LARGEST else None,
        ).placed(matrix)

    def _count_placed(self, primitives: int) -> None:
        self._placed += primitives
        if self._placed > MOST_PLACED:
            raise self._document.error(
                f"the scene places its primitives more than the limit of {MOST_PLACED:,} times",
                "join small meshes into larger ones",
            )

    def _walk(self, roots: list[int]) -> dict[int, int | None]:
        """Each node with its parent, depth first. A loop, since trees can be very deep."""
        document, parents = self._document, dict[int, int | None]()
        pending: list[tuple[int, int | None]] = [(root, None) for root in reversed(roots)]
        while pending:
            index, parent = pending.pop()
            node = document.item(self.stored, index, "nodes")
            if index in parents:
                raise document.error(f"nodes[{index}] has two parents, or is its own ancestor")
            parents[index] = parent
            if node.children:
                pending += [(child, index) for child in reversed(node.children)]
        return parents

    def _too_far(self, name: str) -> Exception:
        return self._document.error(f"the transform of {name} is NaN or beyond {LARGEST:.0e}")


def _affine(columns: list[float]) -> Array:
    return np.array([columns[0::4], columns[1::4], columns[2::4], [0.0, 0.0, 0.0, 1.0]])


def _is_sound(matrices: Array) -> np.ndarray:
    return np.asarray((np.abs(matrices) <= LARGEST).all(axis=(1, 2)))
