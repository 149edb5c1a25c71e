"""A glTF file as a Model: all its nodes, of which those in the default scene draw."""

from collections.abc import Hashable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from rastercli.core.portable import Array
from rastercli.formats.gltf import schema
from rastercli.formats.gltf.accessors import Accessors
from rastercli.formats.gltf.document import Document
from rastercli.formats.gltf.lights import read_light
from rastercli.formats.gltf.materials import Materials, Surface
from rastercli.formats.gltf.nodes import Tree
from rastercli.formats.gltf.primitives import Vertices
from rastercli.formats.source import Source
from rastercli.mesh.build import build_mesh
from rastercli.scene.model import Clip, Model, Node, Submesh

if TYPE_CHECKING:
    from rastercli.mesh.deform import Deformable


def read_model(source: Source) -> Model:
    document = Document(source)
    with np.errstate(all="ignore"):  # whatever is not finite is dealt with at the end
        model = _Reader(document).read()
    if not model.rest.submeshes:
        raise document.error("the file's scene has no triangles, lines or points")
    return model


class _Reader:
    def __init__(self, document: Document) -> None:
        self._document = document
        self._accessors = Accessors(document)
        self._materials = Materials(document)
        self._variants = schema.variant_names(document.gltf)
        self._tree = Tree(document, self._accessors)
        self._meshes: dict[Hashable, tuple[Submesh, ...]] = {}
        self._geometry: dict[Hashable, Submesh] = {}  # those that differ in material share arrays
        self._primitives: dict[Deformable, schema.Primitive] = {}

    def read(self) -> Model:
        tree, nodes = self._tree, self._tree.nodes()
        needs_its_lights = "KHR_lights_punctual" in self._document.gltf.extensions_required
        model = Model(
            nodes, self._clips(nodes), variants=self._variants, needs_its_lights=needs_its_lights
        )
        tree.check(matrices := model.hierarchy.rest)
        for index in tree.scene:
            stored, place = tree.stored[index], tree.places[index]
            node = nodes[place]
            if stored.camera is not None:
                node.camera = tree.camera(stored, stored.camera, matrices[place])
            if stored.extensions.light is not None:
                node.light = read_light(self._document, stored.extensions.light)
            if stored.mesh is not None:
                mesh = self._document.item(self._document.gltf.meshes, stored.mesh, "meshes")
                node.name = node.name or schema.name_of(mesh.name) or f"node {index}"
                node.weights = stored.weights or mesh.weights
                node.skin = None if stored.skin is None else tree.skin(stored.skin)
                if (key := (stored.mesh, node.weights, node.skin)) not in self._meshes:
                    self._meshes[key] = self._submeshes(mesh, node, matrices)
                node.submeshes = self._meshes[key]
                node.instances = tree.instances(stored, matrices[place], len(node.submeshes))
        return model

    def _clips(self, nodes: tuple[Node, ...]) -> tuple[Clip, ...]:
        if not self._document.gltf.animations:
            return ()
        from rastercli.formats.gltf.clips import Animations

        return Animations(self._document, nodes, self._tree.places, self._primitives).clips()

    def _submeshes(self, mesh: schema.Mesh, node: Node, matrices: Array) -> tuple[Submesh, ...]:
        submeshes = []
        for primitive in mesh.primitives:
            if "POSITION" not in primitive.attributes:
                continue
            surface = self._materials.surface(self._material_of(primitive))
            attributes = (tuple(one.items()) for one in (primitive.attributes, *primitive.targets))
            key = (
                *attributes,
                primitive.indices,
                primitive.mode,
                primitive.extensions.draco and primitive.extensions.draco.buffer_view,
                node.weights,
                node.skin,
                surface.uv_sets,
                surface.tangent_uvs,
            )
            if key not in self._geometry:
                self._geometry[key] = self._at_rest(primitive, surface, node, matrices)
            submeshes.append(replace(self._geometry[key], materials=(surface.material,)))
        return tuple(one for one in submeshes if len(one.mesh.indices))

    def _material_of(self, primitive: schema.Primitive) -> int | None:
        wanted, stored = self._document.source.variant, primitive.extensions.variants
        if stored is None or wanted not in self._variants:
            return primitive.material
        mappings, index = (
            self._document.convert(stored, schema.Mappings).mappings,
            self._variants.index(wanted),
        )
        return next((one.material for one in mappings if index in one.variants), primitive.material)

    def _at_rest(
        self, primitive: schema.Primitive, surface: Surface, node: Node, model_from_node: Array
    ) -> Submesh:
        source = self._document.source
        vertices = Vertices(primitive, self._accessors, self._document)
        raw, kept = vertices.raw_mesh(surface.uv_sets, surface.tangent_uvs), None
        skin = node.skin if "JOINTS_0" in primitive.attributes else None
        if skin or primitive.targets:
            from rastercli.mesh.deform import Deformable

            deformable = Deformable(raw, *(vertices.influences(len(skin.joints)) if skin else ()))
            if skin or any(node.weights):
                pairs = zip(node.weights, primitive.targets, strict=False)
                morphs = ((weight, vertices.morph_target(one)) for weight, one in pairs if weight)
                raw = deformable.deformed(morphs, skin.matrices(model_from_node) if skin else None)
            if self._document.gltf.animations:
                kept, self._primitives[deformable] = deformable, primitive
        return Submesh(
            build_mesh(raw, source.log, source.path), deformable=kept, is_skinned=bool(skin)
        )
