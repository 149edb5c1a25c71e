"""The cast: every placed mesh of a scene, as the tables that the pipeline reads."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from rastercli.core.files import LoadLog
from rastercli.core.portable import Array, cofactors, dot, matmul, transform_points
from rastercli.mesh.mesh import Mesh
from rastercli.pipeline.geometry import LINE, POINT, TRIANGLE, PackedMesh
from rastercli.pipeline.viewport import THICKEST_LINE
from rastercli.pipeline.world import BLENDED, CUTOUT, Instance, Shader, World
from rastercli.scene.description import Scene
from rastercli.scene.extent import Extent, box_corners
from rastercli.scene.layout import Layout, Prop
from rastercli.scene.material import Material
from rastercli.stage.library import Library
from rastercli.stage.looks import Look
from rastercli.stage.programs import Attributes

_MOST_OUTLINE_POINTS = 2_000_000

Wardrobe = tuple[tuple[Look, ...], Attributes]  # a look for each material slot, and for what mesh


class Part(NamedTuple):
    """One node of one prop."""

    mesh: PackedMesh
    looks: tuple[Look, ...]
    prop: Prop
    model_from_mesh: Array
    first_in_object: int

    @property
    def wardrobe(self) -> Wardrobe:
        return self.looks, Attributes.of(self.mesh.mesh)


class Cast:
    def __init__(self, scene: Scene, layout: Layout, library: Library, log: LoadLog) -> None:
        self.layout, self._library, self._log = layout, library, log
        self._looks = cache(partial(Look, render=scene.render, library=library))
        by_prop = [self._parts_of(prop) for prop in self.layout.props]
        self.parts = [part for parts in by_prop for part in parts]
        self.meshes = list(dict.fromkeys(part.mesh for part in self.parts))
        self._first_shaders: dict[Wardrobe, int] = {}
        self.shader_keys: list[tuple[Look, Attributes]] = []
        for looks, has in dict.fromkeys(part.wardrobe for part in self.parts):
            self._first_shaders[looks, has] = len(self.shader_keys)
            self.shader_keys += [(look, has) for look in looks]
        self.copy_indices, self.part_indices = _expand(by_prop, self.layout.prop_indices)
        self._instances = self._make_instances()
        counts = self._of_instances([part.mesh.count for part in self.parts], np.int64)
        self.first_ids = np.concatenate([[0], np.cumsum(counts)]).astype(np.int64)
        self.extent = self._measure()

    def world(self, shader: Callable[[Look, Attributes], Shader], *, with_normals: bool) -> World:
        shaders = [shader(look, has) for look, has in self.shader_keys]
        kinds = {one.kind for one in shaders}
        return World(
            geometries=[mesh.geometry(with_normals=with_normals) for mesh in self.meshes],
            instances=self._instances,
            first_ids=self.first_ids,
            shaders=shaders,
            has_cutouts=CUTOUT in kinds,
            has_blended=BLENDED in kinds,
            has_lines=any(mesh.topology != TRIANGLE for mesh in self.meshes),
        )

    def world_from_mesh(self, instances: np.ndarray | slice | int) -> Array:
        """... x 3 x 4, for positions relative to the packed mesh's origin."""
        rows = self._instances["world_from_mesh"][instances]
        return rows.reshape(*rows.shape[:-1], 3, 4)

    def sample_primitives(self, instance: int, most: int) -> Array:
        """The corners in world space of an instance's primitives, or of an even share of them."""
        packed = self.parts[self.part_indices[instance]].mesh
        corners = packed.mesh.positions[packed.mesh.indices[:: packed.count // most + 1]]
        return transform_points(self.world_from_mesh(instance), corners - packed.origin)

    def _parts_of(self, prop: Prop) -> list[Part]:
        parts, first = [], 0
        for node in prop.model.nodes:
            if len(node.mesh.indices):
                materials = (prop.material,) if prop.material else node.mesh.materials
                mesh = self._pack(node.mesh, materials)
                looks = tuple(self._looks(one, mesh.has_vertex_alpha) for one in materials)
                matrix = node.model_from_mesh.copy()
                matrix[:3, 3] += dot(matrix[:3, :3], mesh.origin)
                parts.append(Part(mesh, looks, prop, matrix, first))
                first += mesh.count
        return parts

    def _pack(self, mesh: Mesh, materials: tuple[Material, ...]) -> PackedMesh:
        if not any(material.displacement for material in materials):
            return self._library.get(mesh, lambda log: PackedMesh(mesh), self._log)

        def displaced(log: LoadLog) -> PackedMesh:
            from rastercli.mesh.displace import displace

            slots = mesh.material_indices if materials is mesh.materials else None
            dressed = replace(mesh, materials=materials, material_indices=slots)
            return PackedMesh(displace(dressed, self._heights(materials, log), log))

        return self._library.get((mesh, materials), displaced, self._log)

    def _heights(self, materials: tuple[Material, ...], log: LoadLog) -> dict[Material, np.ndarray]:
        found = {}
        for material in materials:
            if material.displacement is None:
                continue
            map = material.displacement.map
            if self._library.is_normal_map(map, log):
                log.warn("this displacement map holds normals, and is used as such", map.image.path)
            elif (heights := self._library.heights(map, log)) is not None:
                found[material] = heights
        return found

    def _of_instances(self, of_parts: list, dtype: type = np.float64) -> np.ndarray:
        return np.array(of_parts, dtype)[self.part_indices]

    def _make_instances(self) -> np.ndarray:
        parts, table = self.parts, Instance.table(len(self.part_indices))
        if not parts:
            return table
        world_from_model = self.layout.world_from_model[self.copy_indices]
        matrices = matmul(world_from_model, self._of_instances([p.model_from_mesh for p in parts]))
        table["world_from_mesh"] = matrices[:, :3].reshape(-1, 12)
        table["world_from_mesh_normal"], table["mirrored"] = _normal_matrices(matrices)
        table["object_id"] = self.copy_indices + 1
        geometries = {mesh: index for index, mesh in enumerate(self.meshes)}
        columns: dict[str, list] = {
            "geometry": [geometries[part.mesh] for part in parts],
            "first_shader": [self._first_shaders[part.wardrobe] for part in parts],
            "uses_slots": [_uses_slots(part) for part in parts],
            "first_in_object": [part.first_in_object for part in parts],
            "thickness": [_thickness(part) for part in parts],
        }
        for name, values in columns.items():
            table[name] = self._of_instances(values)
        return table

    def _measure(self) -> Extent:
        lows = self._of_instances([part.mesh.low for part in self.parts]).reshape(-1, 3)
        highs = self._of_instances([part.mesh.high for part in self.parts]).reshape(-1, 3)
        matrices = self.world_from_mesh(slice(None))
        centres = transform_points(matrices, 0.5 * (lows + highs))
        reaches = dot(np.abs(matrices[..., :3]), 0.5 * (highs - lows)[:, None])
        # It must not refer to the cast: a cycle would keep a finished scene in memory.
        outline = partial(_outline, [part.mesh for part in self.parts], self.part_indices, matrices)
        return Extent(centres - reaches, centres + reaches, outline)


def _outline(meshes: list[PackedMesh], mesh_indices: np.ndarray, matrices: Array) -> Array | None:
    """Every placed vertex; or if those are too many, every placed box's corners."""
    copies = np.bincount(mesh_indices, minlength=len(meshes))
    sizes = [len(packed.mesh.positions) for packed in meshes]
    is_exact = (copies * sizes).sum() <= _MOST_OUTLINE_POINTS
    if not is_exact and 8 * copies.sum() > _MOST_OUTLINE_POINTS:
        return None
    points = []
    by_mesh = np.split(np.argsort(mesh_indices, kind="stable"), np.cumsum(copies)[:-1])
    for packed, instances in zip(meshes, by_mesh, strict=True):
        local = packed.vertices() if is_exact else box_corners(packed.low, packed.high)
        points.append(transform_points(matrices[instances, None], local).reshape(-1, 3))
    return np.concatenate(points)


def _expand(by_prop: list[list[Part]], prop_indices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each instance in scene order: the copy of a prop that it belongs to, and its part."""
    sizes = np.array([len(parts) for parts in by_prop], np.int64)
    counts = sizes[prop_indices]
    copies = np.repeat(np.arange(len(counts)), counts)
    offsets = (np.cumsum(sizes) - sizes)[prop_indices] - (np.cumsum(counts) - counts)
    return copies, np.arange(len(copies)) + offsets[copies]


def _normal_matrices(matrices: Array) -> tuple[Array, np.ndarray]:
    """Inverse transposes, scaled to suit float32; and which of the matrices mirror."""
    linear = _to_unit_size(matrices[:, :3, :3])
    normal = cofactors(linear)
    mirrored = dot(linear[:, 0], normal[:, 0]) < 0.0
    return _to_unit_size(np.where(mirrored[:, None, None], -normal, normal)).reshape(
        -1, 9
    ), mirrored


def _to_unit_size(matrices: Array) -> Array:
    largest = np.abs(matrices).max(axis=(1, 2), keepdims=True)
    return matrices / np.where(largest > 0.0, largest, 1.0)


def _uses_slots(part: Part) -> bool:
    return len(part.looks) > 1 and part.mesh.mesh.material_indices is not None


def _thickness(part: Part) -> float:
    sizes = {LINE: part.prop.line_width, POINT: part.prop.point_size}
    return min(sizes.get(part.mesh.topology, 0.0), THICKEST_LINE)
