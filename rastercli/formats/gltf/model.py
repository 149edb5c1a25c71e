"""A glTF file's default scene as a Model: a node for each primitive, wherever it is placed."""

from collections.abc import Hashable

import numpy as np

from rastercli.formats.gltf import schema
from rastercli.formats.gltf.accessors import Accessors
from rastercli.formats.gltf.document import Document
from rastercli.formats.gltf.materials import Materials
from rastercli.formats.gltf.nodes import Tree
from rastercli.formats.gltf.primitives import Pose, read_primitive
from rastercli.formats.source import Source
from rastercli.mesh.mesh import Mesh
from rastercli.scene.model import Model, Node, Submesh


def read_model(source: Source) -> Model:
    document = Document(source)
    with np.errstate(all="ignore"):  # whatever is not finite is dealt with at the end
        model = _Reader(document).read()
    if not model.nodes:
        raise document.error("the file's scene has no triangles, lines or points")
    return model


class _Reader:
    def __init__(self, document: Document) -> None:
        self._document = document
        self._accessors = Accessors(document)
        self._materials = Materials(document)
        self._tree = Tree(document, self._accessors)
        self._meshes: dict[Hashable, list[Submesh]] = {}
        self._geometry: dict[Hashable, Mesh] = {}  # meshes that differ in material share arrays

    def read(self) -> Model:
        placed = self._tree.scene()
        if not self._document.gltf.nodes:  # a library of meshes
            count = len(self._document.gltf.meshes)
            placed = [(schema.Node(mesh=index), np.eye(4)) for index in range(count)]
        nodes, cameras = [], []
        for node, matrix in placed:
            if node.camera is not None and (camera := self._tree.camera(node, node.camera, matrix)):
                cameras.append(camera)
            if node.mesh is not None:
                meshes = self._meshes_of(node, node.mesh)
                if node.skin is not None:  # its joints alone place it
                    matrix = np.eye(4)
                for instance in self._tree.instances(node, matrix, len(meshes)):
                    nodes += [Node((mesh,), instance) for mesh in meshes]
        return Model(tuple(nodes), tuple(cameras))

    def _meshes_of(self, node: schema.Node, index: int) -> list[Submesh]:
        stored = self._document.item(self._document.gltf.meshes, index, "meshes")
        key = index, node.weights, node.skin
        if key not in self._meshes:
            joints = None if node.skin is None else self._tree.joints(node.skin)
            pose = Pose(node.weights or stored.weights, joints)
            meshes = (
                self._mesh(primitive, pose, node.skin)
                for primitive in stored.primitives
                if "POSITION" in primitive.attributes
            )
            self._meshes[key] = [mesh for mesh in meshes if len(mesh.mesh.indices)]
        return self._meshes[key]

    def _mesh(self, primitive: schema.Primitive, pose: Pose, skin: int | None) -> Submesh:
        material, second_set = self._materials.surface(primitive.material)
        attributes = (tuple(one.items()) for one in (primitive.attributes, *primitive.targets))
        key = *attributes, primitive.indices, primitive.mode, pose.weights, skin, second_set
        if key not in self._geometry:
            self._geometry[key] = read_primitive(
                primitive, pose, second_set, self._accessors, self._document
            )
        return Submesh(self._geometry[key], (material,))
