"""What a scene draws, whatever its transforms: an instance for each mesh of each object."""

import math
from collections.abc import Callable, Hashable, Sequence
from functools import partial
from itertools import accumulate, chain
from typing import NamedTuple

import numpy as np

from rastercli.core.assets import AssetCache
from rastercli.core.files import LoadLog
from rastercli.core.portable import Array, dot
from rastercli.mesh.mesh import LINE, TRIANGLE
from rastercli.mesh.prepared import PreparedMesh
from rastercli.pipeline.state.viewport import THICKEST_LINE
from rastercli.render.materials import LoadedMaterial, template_of
from rastercli.render.resources import Resources
from rastercli.render.shaders import Attributes, factor_table
from rastercli.scene.description import Render
from rastercli.scene.layout import Layout
from rastercli.scene.material import Material
from rastercli.scene.model import Submesh
from rastercli.scene.prototype import Appearance, Prototype
from rastercli.shading.world import BLENDED, CUTOUT, Instance, Shader, World

MakeShader = Callable[[LoadedMaterial, Attributes, LoadLog], Shader]


class Drawable(NamedTuple):
    """A mesh, with a material for each of its slots."""

    mesh: PreparedMesh
    materials: tuple[LoadedMaterial, ...]


class _Item(NamedTuple):
    """One submesh of one prototype. Each copy of the prototype makes an instance of it."""

    drawable: int
    place: int  # in the prototype's pose
    first_in_object: int
    first_part: int


class DrawList:
    """Instances come in scene order, and so do shaders.

    Those numbers decide how fragments are batched, and so the order in which a pixel's light is
    added up. To number them otherwise would change last bits.
    """

    def __init__(
        self,
        layout: Layout,
        render: Render,
        resources: Resources,
        log: LoadLog,
        like: "DrawList | None" = None,
    ) -> None:
        """`like` is one whose materials are taken over where they are the same."""
        self._resources, self._log, self._render = resources, log, render
        self._materials: dict[tuple[Material, bool, float], LoadedMaterial] = (
            dict(like._materials) if like else {}
        )
        self._numbers: dict[Drawable, int] = {}
        self._known: dict[Hashable, tuple[int | None, int]] = {}
        by_prototype = [self._items_of(prototype) for prototype in layout.prototypes]
        self.drawables = list(self._numbers)
        self.meshes = list(dict.fromkeys(drawable.mesh for drawable in self.drawables))
        self.copy_indices, item_indices = _expand(by_prototype, layout.prototype_indices)
        numbers = chain.from_iterable(chain.from_iterable(by_prototype))
        items = np.fromiter(numbers, np.int64).reshape(-1, len(_Item._fields))
        self.drawable_indices, self.places, first_in_object, first_parts = items[item_indices].T
        of_mesh = {mesh: index for index, mesh in enumerate(self.meshes)}
        geometries = [of_mesh[drawable.mesh] for drawable in self.drawables]
        self.mesh_indices = self.of_instances(geometries, np.int64)
        self.model_from_mesh = self._matrices(layout)
        counts = self.of_meshes([mesh.count for mesh in self.meshes], np.int64)
        self.first_ids = np.concatenate([[0], np.cumsum(counts)]).astype(np.int64)
        self.shader_keys: list[tuple[LoadedMaterial, Attributes]] = []
        self.instances = self._make_instances(layout)
        self.instances["first_in_object"] = first_in_object
        parts = np.array([len(one.model.parts) for one in layout.prototypes], np.int64)[
            layout.prototype_indices
        ]
        self.instances["first_part"] = (
            (np.cumsum(parts) - parts)[self.copy_indices] + first_parts + 1
        )
        self._template_keys = [(one.template or one, has) for one, has in self.shader_keys]
        distinct = dict.fromkeys(self._template_keys)
        self.templates = list(dict.fromkeys(template for template, _ in distinct))
        self.is_lit = any(template.is_lit and has.normals for template, has in distinct)
        self._factors = factor_table([one.material for one, _ in self.shader_keys])
        self._worlds = AssetCache(math.inf)

    def of_instances(self, of_drawables: list, dtype: type = np.float64) -> np.ndarray:
        return np.array(of_drawables, dtype)[self.drawable_indices]

    def of_meshes(self, values: list, dtype: type = np.float64) -> np.ndarray:
        """For each instance, its mesh's value."""
        return np.array(values, dtype)[self.mesh_indices]

    def world(
        self, purpose: Hashable, make_shader: MakeShader, log: LoadLog, *, with_normals: bool
    ) -> World:
        """All but the instances' matrices. It is made once for each purpose."""
        return self._worlds.get(
            purpose, partial(self._world, purpose, make_shader, with_normals), log
        )

    def _world(
        self, purpose: Hashable, make_shader: MakeShader, with_normals: bool, log: LoadLog
    ) -> World:
        made = {}
        for template, has in dict.fromkeys(self._template_keys):
            if (purpose, has) not in template.shaders:
                template.shaders[purpose, has] = make_shader(template, has, log)
            made[template, has] = template.shaders[purpose, has]
        shaders = made.values()
        kinds, topologies = {one.kind for one in shaders}, {one.topology for one in self.meshes}
        return World(
            geometries=[
                mesh.geometry_with_normals if with_normals else mesh.geometry
                for mesh in self.meshes
            ],
            first_ids=self.first_ids,
            shaders=[made[key] for key in self._template_keys],
            factors=self._factors,
            has_cutouts=CUTOUT in kinds,
            has_blended=BLENDED in kinds,
            has_layered=any(shader.scatter for shader in shaders),
            has_passages=any(shader.has_passage for shader in shaders),
            has_lines=bool(topologies - {TRIANGLE}),
            has_lines_and_triangles=topologies >= {LINE, TRIANGLE},
        )

    def _items_of(self, prototype: Prototype) -> list[_Item]:
        if not prototype.appearance.visible:
            return []
        items, first, model, pose = [], 0, prototype.model, prototype.pose
        looks: tuple[Appearance, ...] = (prototype.appearance,)
        scale = prototype.normalized_by
        for place, (submesh, node) in enumerate(
            zip(pose.submeshes, pose.nodes.tolist(), strict=True)
        ):
            part = model.first_parts[node]
            if prototype.of_parts:
                groups = 1 if submesh.mesh.part_slots is None else len(model.nodes[node].groups)
                looks = prototype.of_parts[part : part + groups]
            if (known := self._known.get(key := (submesh, looks, scale))) is None:
                known = self._known[key] = self._number_drawable(submesh, looks, scale)
            drawable, count = known
            if drawable is not None:
                items.append(_Item(drawable, place, first, part))
            first += count
        return items

    def _number_drawable(
        self, submesh: Submesh, looks: Sequence[Appearance], normalized_by: float
    ) -> tuple[int | None, int]:
        """None for one that is hidden. Also how many primitives it has."""
        mesh, materials = submesh.mesh, list[Material]()
        if len(looks) > 1 and len(set(looks)) > 1:
            from rastercli.render.parts import with_part_materials

            if shown := with_part_materials(submesh, looks, self._resources, self._log):
                mesh, materials = shown.mesh, list(shown.materials)
        elif (look := looks[0]).visible:
            own = submesh.materials[: 1 if look.material else None]
            materials = [look.of(one, mesh.colors is not None) for one in own]
        if not materials:
            return None, len(mesh.indices)
        prepared = self._resources.mesh(mesh, tuple(materials), self._log)
        loaded = [self._load(one, prepared.has_vertex_alpha, normalized_by) for one in materials]
        drawable = Drawable(prepared, tuple(loaded))
        return self._numbers.setdefault(drawable, len(self._numbers)), prepared.count

    def _load(self, material: Material, has_alpha: bool, normalized_by: float) -> LoadedMaterial:
        scale = normalized_by if material.uses("volume") else 1.0  # the rest are shared
        if (loaded := self._materials.get(key := (material, has_alpha, scale))) is None:
            loaded = LoadedMaterial(material, has_alpha, self._render, self._resources, scale)
            if (template := template_of(material)) != material:
                loaded.template = self._load(template, has_alpha, scale)
            self._materials[key] = loaded
        return loaded

    def _matrices(self, layout: Layout) -> Array:
        """For positions that count from the prepared mesh's origin."""
        poses = dict.fromkeys(prototype.pose for prototype in layout.prototypes)
        sizes = (len(pose.nodes) for pose in poses)
        start_of = dict(zip(poses, accumulate(sizes, initial=0), strict=False))
        starts = np.array([start_of[prototype.pose] for prototype in layout.prototypes], np.int64)
        rows = starts[layout.prototype_indices[self.copy_indices]] + self.places
        every = np.concatenate([np.empty((0, 4, 4)), *(pose.model_from_mesh for pose in poses)])
        matrices, origins = every[rows], self.of_meshes([mesh.origin for mesh in self.meshes])
        matrices[:, :3, 3] += dot(matrices[:, :3, :3], origins.reshape(-1, 1, 3))
        return matrices

    def _make_instances(self, layout: Layout) -> np.ndarray:
        table = Instance.table(len(self.copy_indices), zeroed=True)
        attributes = {mesh: Attributes.of(mesh.mesh) for mesh in self.meshes}
        first_shaders: dict[tuple[tuple[LoadedMaterial, ...], Attributes], int] = {}
        rows = []
        for mesh, materials in self.drawables:
            if (key := (materials, attributes[mesh])) not in first_shaders:
                first_shaders[key] = len(self.shader_keys)
                self.shader_keys += [(material, key[1]) for material in materials]
            uses_slots = len(materials) > 1 and mesh.mesh.material_slots is not None
            rows.append((first_shaders[key], uses_slots))
        table["first_shader"], table["uses_slots"] = (
            self.of_instances(rows, np.int32).reshape(-1, 2).T
        )
        table["geometry"] = self.mesh_indices
        topology = self.of_meshes([mesh.topology for mesh in self.meshes], np.int64)
        table["object_id"] = self.copy_indices + 1
        sizes = [
            (
                1.0 if one.entry.point_size == "auto" else one.entry.point_size,
                one.entry.line_width,
                0.0,
            )
            for one in layout.prototypes
        ]
        prototypes = layout.prototype_indices[self.copy_indices]
        table["thickness"] = np.reshape(sizes, (-1, 3))[prototypes, topology - 1].clip(
            0, THICKEST_LINE
        )
        return table


def _expand(
    items: list[list[_Item]], prototype_indices: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """For each instance in scene order: the copy that it belongs to, and its item."""
    sizes = np.array([len(some) for some in items], np.int64)
    counts = sizes[prototype_indices]
    copies = np.repeat(np.arange(len(counts)), counts)
    offsets = (np.cumsum(sizes) - sizes)[prototype_indices] - (np.cumsum(counts) - counts)
    return copies, np.arange(len(copies)) + offsets[copies]
