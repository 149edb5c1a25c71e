"""A draw list's instances, placed in the world."""

from functools import partial

import numpy as np

from rastercli.core.portable import Array, cofactors, dot, matmul, transform_points
from rastercli.mesh.prepared import PreparedMesh
from rastercli.render.draw_list import DrawList
from rastercli.scene.extent import Extent, box_corners
from rastercli.scene.layout import Layout
from rastercli.shading.world import Instance

MOST_OUTLINE_POINTS = 2_000_000


class Instances:
    def __init__(self, draws: DrawList, layout: Layout) -> None:
        self.draws = draws
        matrices = matmul(layout.world_from_model[draws.copy_indices], draws.model_from_mesh)
        self.table = table = Instance.table(len(matrices))
        table[:] = draws.instances
        table["world_from_mesh"] = matrices[:, :3].reshape(-1, 12)
        table["world_from_mesh_normal"], table["mirrored"] = _normal_matrices(matrices)
        # N x 3 x 4, for positions that count from the prepared mesh's origin.
        self.world_from_mesh = table["world_from_mesh"].reshape(-1, 3, 4)
        lows = draws.of_meshes([mesh.low for mesh in draws.meshes]).reshape(-1, 3)
        highs = draws.of_meshes([mesh.high for mesh in draws.meshes]).reshape(-1, 3)
        centres = transform_points(self.world_from_mesh, 0.5 * (lows + highs))
        reaches = dot(np.abs(self.world_from_mesh[..., :3]), 0.5 * (highs - lows)[:, None])
        outline = partial(_outline, draws.meshes, table["geometry"], self.world_from_mesh)
        self.extent = Extent(centres - reaches, centres + reaches, outline)

    def sample_primitives(self, instance: int, most: int) -> Array:
        """The corners in world space of an instance's primitives, or of an even share of them."""
        prepared = self.draws.meshes[self.table["geometry"][instance]]
        corners = prepared.mesh.corner_positions(slice(None, None, prepared.count // most + 1))
        return transform_points(self.world_from_mesh[instance], corners - prepared.origin)


def _outline(meshes: list[PreparedMesh], mesh_indices: np.ndarray, matrices: Array) -> Array | None:
    """Every placed vertex; or if those are too many, every placed box's corners."""
    copies = np.bincount(mesh_indices, minlength=len(meshes))
    sizes = [len(prepared.mesh.positions) for prepared in meshes]
    is_exact = (copies * sizes).sum() <= MOST_OUTLINE_POINTS
    if not is_exact and 8 * copies.sum() > MOST_OUTLINE_POINTS:
        return None
    points = []
    by_mesh = np.split(np.argsort(mesh_indices, kind="stable"), np.cumsum(copies)[:-1])
    for prepared, instances in zip(meshes, by_mesh, strict=True):
        local = prepared.vertices() if is_exact else box_corners(prepared.low, prepared.high)
        rows = matrices[instances].transpose(1, 0, 2)[:, :, None]  # NumPy wants the long axis last
        points.append((dot(rows[..., :3], local) + rows[..., 3]).reshape(3, -1))
    return np.concatenate(points, axis=1).T


def _normal_matrices(matrices: Array) -> tuple[Array, np.ndarray]:
    """Inverse transposes, scaled to suit float32; and which of the matrices mirror."""
    linear = _to_unit_size(matrices[:, :3, :3])
    normal = cofactors(linear)
    mirrored = dot(linear[:, 0], normal[:, 0]) < 0.0
    outward = np.where(mirrored[:, None, None], -normal, normal)
    return _to_unit_size(outward).reshape(-1, 9), mirrored


def _to_unit_size(matrices: Array) -> Array:
    largest = np.abs(matrices).max(axis=(1, 2), keepdims=True)
    return matrices / np.where(largest > 0.0, largest, 1.0)
