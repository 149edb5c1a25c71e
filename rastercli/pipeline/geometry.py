"""Meshes as the kernels read them.

Every primitive has three corners of its own: a line is (a, b, a) and a point (a, a, a). Sixteen
primitives make a packet, stored coordinate by coordinate so that the front end loads whole lanes
and never gathers. Eight packets make a cluster, which has a box for early culling.
"""

from functools import cached_property
from typing import Annotated, Any

import numpy as np

from rastercli.core.errors import RasterError
from rastercli.core.portable import cross
from rastercli.jit import LANES, Buffer, Float32, Int32, Struct, aligned_empty
from rastercli.mesh.mesh import Mesh
from rastercli.mesh.normals import corner_normals

PACKET_FLOATS = 9 * LANES
CLUSTER_PACKETS = 8
POINT, LINE, TRIANGLE = 1, 2, 3  # their numbers of distinct corners

_CORNERS = {POINT: [0, 0, 0], LINE: [0, 1, 0], TRIANGLE: [0, 1, 2]}
_MAX_PRIMITIVES = 2**31 // 12 - LANES  # kernels gather 12 floats a primitive with 32-bit indices
_FAR_FROM_ORIGIN = 64  # times a mesh's own size
_LARGEST_COORDINATE = 1e37


class Box(Struct):
    low: Annotated[Buffer[float], 3]
    high: Annotated[Buffer[float], 3]


class Geometry(Struct):
    """An attribute that is missing, or not needed, is empty."""

    topology: int
    count: int
    positions: Buffer[Float32]  # packets x corner x axis x lane
    bounds: Box
    clusters: Buffer[Box]
    material_slots: Buffer[Int32]  # one a primitive, padded to whole packets
    uvs: Buffer[Float32]  # primitives x corner x component, like those below
    second_uvs: Buffer[Float32]
    normals: Buffer[Float32]
    tangents: Buffer[Float32]
    colors: Buffer[Float32]


class PackedMesh:
    """A mesh's arrays in the kernels' layout. Positions are relative to `origin`."""

    def __init__(self, mesh: Mesh) -> None:
        self.mesh = mesh
        self.count, self.topology = mesh.indices.shape
        if self.count > _MAX_PRIMITIVES:
            raise RasterError(f"one mesh may have {_MAX_PRIMITIVES:,} triangles; split it")
        self.origin = _origin(mesh.positions)
        local = np.clip(mesh.positions - self.origin, -_LARGEST_COORDINATE, _LARGEST_COORDINATE)
        corners = _pad(mesh.indices, LANES * CLUSTER_PACKETS)[:, _CORNERS[self.topology]]
        self._positions = aligned_empty((len(corners) // LANES, 3, 3, LANES), np.float32)
        by_lane = corners.reshape(-1, LANES, 3).transpose(0, 2, 1)
        for axis, coordinates in enumerate(local.T.astype(np.float32, order="C")):
            self._positions[:, :, axis] = coordinates[by_lane]
        by_cluster = self._positions.reshape(-1, CLUSTER_PACKETS * 3, 3, LANES)
        self._clusters = Box.table(len(by_cluster))
        self._clusters["low"] = by_cluster.min(axis=1).min(axis=2)
        self._clusters["high"] = by_cluster.max(axis=1).max(axis=2)
        self.low = self._clusters["low"].min(axis=0)
        self.high = self._clusters["high"].max(axis=0)

    @cached_property
    def _normals(self) -> np.ndarray | None:
        return corner_normals(self.mesh) if self.topology == TRIANGLE else self.mesh.normals

    @cached_property
    def has_vertex_alpha(self) -> bool:
        return self.mesh.colors is not None and bool(self.mesh.colors[..., 3].min() < 1.0)

    def vertices(self) -> np.ndarray:
        """Those that can show: a triangle with no area must not decide the framing."""
        indices, is_used = self.mesh.indices, np.zeros(len(self.mesh.positions), bool)
        if self.topology == TRIANGLE:
            first, second, third = (self.mesh.positions[corner] for corner in indices.T)
            has_area = cross(second - first, third - first).any(axis=1)
            indices = indices[has_area] if has_area.any() else indices
        is_used[indices] = True
        return self.mesh.positions[is_used] - self.origin

    def geometry(self, *, with_normals: bool) -> Geometry:
        mesh, slots = self.mesh, self.mesh.material_indices
        return Geometry(
            topology=self.topology,
            count=self.count,
            positions=self._positions,
            bounds=Box(low=self.low, high=self.high),
            clusters=self._clusters,
            material_slots=None if slots is None else _pad(slots.astype(np.int32), LANES),
            uvs=self._three_corners(mesh.uvs),
            second_uvs=self._three_corners(mesh.second_uvs),
            normals=self._three_corners(self._normals) if with_normals else None,
            tangents=self._three_corners(mesh.tangents),
            colors=self._three_corners(mesh.colors),
        )

    def _three_corners(self, attribute: np.ndarray | None) -> Any:
        if attribute is None:
            return None
        if self.topology != TRIANGLE:
            attribute = attribute[:, _CORNERS[self.topology]]
        return np.ascontiguousarray(attribute, np.float32)


def _pad(rows: np.ndarray, multiple: int) -> np.ndarray:
    """Repeat the last row, so that spare lanes hold something harmless."""
    return np.concatenate([rows, np.repeat(rows[-1:], -len(rows) % multiple, axis=0)])


def _origin(positions: np.ndarray) -> np.ndarray:
    """Zero, unless the mesh lies so far out (as map data does) that float32 would blur it."""
    columns = np.ascontiguousarray(positions.T)
    low, high = columns.min(axis=1), columns.max(axis=1)
    centre = 0.5 * low + 0.5 * high
    return centre if np.abs(centre).max() > _FAR_FROM_ORIGIN * (high - low).max() else np.zeros(3)
