"""What a scene draws, whatever its transforms: an instance for each mesh of each object."""

from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from rastercli.core.files import LoadLog
from rastercli.core.portable import Array, dot
from rastercli.mesh.mesh import TRIANGLE
from rastercli.mesh.prepared import PreparedMesh
from rastercli.pipeline.state.viewport import THICKEST_LINE
from rastercli.render.materials import LoadedMaterial
from rastercli.render.resources import Resources
from rastercli.render.shaders import Attributes
from rastercli.scene.description import Render
from rastercli.scene.layout import Layout, Prototype
from rastercli.scene.material import Material
from rastercli.scene.model import Submesh
from rastercli.shading.world import BLENDED, CUTOUT, Instance, Shader, World

MakeShader = Callable[[LoadedMaterial, Attributes], Shader]


class Drawable(NamedTuple):
    """A mesh, with a material for each of its slots."""

    mesh: PreparedMesh
    materials: tuple[LoadedMaterial, ...]


class DrawList:
    """Instances come in scene order, and so do shaders.

    Those numbers decide how fragments are batched, and so the order in which a pixel's light is
    added up. To number them otherwise would change last bits.
    """

    def __init__(self, layout: Layout, render: Render, resources: Resources, log: LoadLog) -> None:
        self._resources, self._log = resources, log
        self._material = cache(partial(LoadedMaterial, render=render, resources=resources))
        self._numbers: dict[Drawable, int] = {}
        self._drawable = cache(self._number_drawable)
        prototypes = layout.prototypes
        # An item is one submesh of one prototype. Each copy of the prototype makes it an instance.
        items = [self._items_of(prototype) for prototype in prototypes]
        del self._drawable  # a cycle would keep a finished scene in memory
        self.drawables = list(self._numbers)
        self.meshes = list(dict.fromkeys(drawable.mesh for drawable in self.drawables))
        self.copy_indices, item_indices = _expand(items, layout.prototype_indices)
        of_items = np.array([number for some in items for number in some], np.intp)
        self.drawable_indices = of_items[item_indices]
        self.model_from_mesh = self._item_matrices(prototypes, of_items)[item_indices]
        counts = self.of_instances([drawable.mesh.count for drawable in self.drawables], np.int64)
        self.first_ids = np.concatenate([[0], np.cumsum(counts)]).astype(np.int64)
        self.shader_keys: list[tuple[LoadedMaterial, Attributes]] = []
        self.instances = self._make_instances(layout)

    def of_instances(self, of_drawables: list, dtype: type = np.float64) -> np.ndarray:
        return np.array(of_drawables, dtype)[self.drawable_indices]

    def world(self, make_shader: MakeShader, *, with_normals: bool) -> World:
        """All but the instances' matrices."""
        shaders = [make_shader(material, has) for material, has in self.shader_keys]
        kinds = {shader.kind for shader in shaders}
        return World(
            geometries=[
                mesh.geometry_with_normals if with_normals else mesh.geometry
                for mesh in self.meshes
            ],
            first_ids=self.first_ids,
            shaders=shaders,
            has_cutouts=CUTOUT in kinds,
            has_blended=BLENDED in kinds,
            has_lines=any(mesh.topology != TRIANGLE for mesh in self.meshes),
        )

    def _items_of(self, prototype: Prototype) -> list[int]:
        return [self._drawable(one, prototype.material) for one in prototype.pose.submeshes]

    def _number_drawable(self, submesh: Submesh, override: Material | None) -> int:
        materials = (override,) if override else submesh.materials
        mesh = self._resources.mesh(submesh.mesh, materials, self._log)
        loaded = tuple(self._material(one, mesh.has_vertex_alpha) for one in materials)
        return self._numbers.setdefault(Drawable(mesh, loaded), len(self._numbers))

    def _item_matrices(self, prototypes: Sequence[Prototype], drawables: np.ndarray) -> Array:
        """For positions that count from the prepared mesh's origin."""
        matrices = np.concatenate(
            [np.empty((0, 4, 4)), *(prototype.pose.model_from_mesh for prototype in prototypes)]
        )
        origins = np.reshape([one.mesh.origin for one in self.drawables], (-1, 1, 3))[drawables]
        matrices[:, :3, 3] += dot(matrices[:, :3, :3], origins)
        return matrices

    def _make_instances(self, layout: Layout) -> np.ndarray:
        table = Instance.table(len(self.copy_indices), zeroed=True)
        geometries = {mesh: index for index, mesh in enumerate(self.meshes)}
        first_shaders: dict[tuple[tuple[LoadedMaterial, ...], Attributes], int] = {}
        rows = []
        for mesh, materials in self.drawables:
            if (key := (materials, Attributes.of(mesh.mesh))) not in first_shaders:
                first_shaders[key] = len(self.shader_keys)
                self.shader_keys += [(material, key[1]) for material in materials]
            uses_slots = len(materials) > 1 and mesh.mesh.material_slots is not None
            rows.append((geometries[mesh], first_shaders[key], uses_slots, mesh.topology))
        *columns, topology = self.of_instances(rows, np.int32).reshape(-1, 4).T
        table["geometry"], table["first_shader"], table["uses_slots"] = columns
        table["object_id"] = self.copy_indices + 1
        starts = np.searchsorted(self.copy_indices, self.copy_indices)
        table["first_in_object"] = self.first_ids[:-1] - self.first_ids[starts]
        sizes = [(one.entry.point_size, one.entry.line_width, 0.0) for one in layout.prototypes]
        prototypes = layout.prototype_indices[self.copy_indices]
        table["thickness"] = np.reshape(sizes, (-1, 3))[prototypes, topology - 1].clip(
            0, THICKEST_LINE
        )
        return table


def _expand(items: list[list[int]], prototype_indices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each instance in scene order: the copy that it belongs to, and its item."""
    sizes = np.array([len(some) for some in items], np.int64)
    counts = sizes[prototype_indices]
    copies = np.repeat(np.arange(len(counts)), counts)
    offsets = (np.cumsum(sizes) - sizes)[prototype_indices] - (np.cumsum(counts) - counts)
    return copies, np.arange(len(copies)) + offsets[copies]
