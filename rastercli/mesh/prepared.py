"""A mesh made ready to draw: float32 positions, bounds and normals.

It shares the mesh's arrays wherever it can. The rest is worked out in slices, on all threads.
"""

from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from rastercli.core.errors import RasterError
from rastercli.core.lazy import lazy
from rastercli.core.pool import in_slices
from rastercli.core.portable import Array, cross
from rastercli.jit import LANES, aligned_empty
from rastercli.mesh import geometry
from rastercli.mesh.geometry import CLUSTER, AttributeBuffer, Box, Geometry
from rastercli.mesh.mesh import TRIANGLE, Attribute, Mesh

_MAX_PRIMITIVES = 2**29 - 1  # so that a corner's number fits 32 bits
_FAR_FROM_ORIGIN = 64  # times a mesh's own size
_LARGEST_COORDINATE = 1e37
# Up to this size a mesh keeps a copy of its corners in packets. That takes 36 bytes a triangle, and
# saves the front end a quarter of its time.
_MOST_IN_PACKETS = 2**20
_AT_ONCE = 2**15  # rows
_SIDE_BY_SIDE = 256

_prepared: WeakKeyDictionary[Mesh, "PreparedMesh"] = WeakKeyDictionary()


def prepare_mesh(mesh: Mesh, threads: int) -> "PreparedMesh":
    """Made once, and kept for as long as the mesh is."""
    if mesh not in _prepared:  # it gets a copy, or it would keep its own key alive
        _prepared.setdefault(mesh, PreparedMesh(replace(mesh), threads))
    return _prepared[mesh]


class PreparedMesh:
    """Its positions, `low` and `high` count from `origin`."""

    def __init__(self, mesh: Mesh, threads: int) -> None:
        self.mesh, self._threads = mesh, threads
        self.count, self.topology = mesh.indices.shape
        if self.count > _MAX_PRIMITIVES:
            raise RasterError(f"one mesh may have {_MAX_PRIMITIVES:,} triangles; split it")
        self.origin, self._positions = _near_origin(mesh.positions)
        self._clusters = Box.table(-(-self.count // CLUSTER))
        self.geometry = plain = self._make_geometry()
        in_slices(
            lambda start, end: geometry.prepare_clusters(
                plain, start, end, np.empty(9 * CLUSTER, "f4")
            ),
            len(self._clusters),
            _AT_ONCE // LANES,
            threads,
        )
        self.low, self.high = self._clusters["low"].min(axis=0), self._clusters["high"].max(axis=0)
        plain.bounds.update(low=self.low, high=self.high)

    @lazy
    def geometry_with_normals(self) -> Geometry:
        normals = self.mesh.normals
        if self.topology == TRIANGLE:
            from rastercli.mesh.normals import unit_normals

            normals = unit_normals(self.mesh, self._threads)
        lit = self.geometry.copy(normals=self._buffer(normals))
        if normals and self.mesh.tangent_uvs:
            from rastercli.mesh.tangents import mikk_tangents

            lit.tangents = self._buffer(mikk_tangents(self.mesh, normals, self._threads))
        return lit

    @lazy
    def has_vertex_alpha(self) -> bool:
        return self.mesh.colors is not None and bool(self.mesh.colors.values[:, 3].min() < 1.0)

    def vertices(self) -> Array:
        """Those that can show: a triangle with no area must not decide the framing."""
        mesh, is_used = self.mesh, np.zeros(len(self.mesh.positions), bool)

        def mark(start: int, end: int) -> None:
            triangles = mesh.indices[start:end].astype(np.intp)
            has_area = _has_area(*mesh.positions.take(triangles.T, axis=0).astype(np.float64))
            is_used[triangles if has_area.all() else triangles[has_area]] = True

        if self.topology == TRIANGLE:
            in_slices(mark, self.count, _AT_ONCE // 4, self._threads)
        is_mixed = is_used.any() and not is_used.all()
        return (mesh.positions.compress(is_used, 0) if is_mixed else mesh.positions) - self.origin

    def _make_geometry(self) -> Geometry:
        mesh, slots = self.mesh, self.mesh.material_slots
        named = {name: getattr(mesh, name) for name in ("uvs", "second_uvs", "tangents", "colors")}
        in_packets = len(self._clusters) * CLUSTER if self.count <= _MOST_IN_PACKETS else 0
        return Geometry(
            packets=aligned_empty(9 * in_packets, np.float32),
            topology=self.topology,
            count=self.count,
            positions=self._positions,
            indices=mesh.indices,
            clusters=self._clusters,
            part_slots=mesh.part_slots,
            has_twin=None if mesh.has_twin is None else np.pad(mesh.has_twin, (0, LANES)),
            material_slots=None if slots is None else np.pad(slots, (0, LANES), "edge"),
            **{name: self._buffer(one) for name, one in named.items() if one},
        )

    def _buffer(self, attribute: Attribute | None) -> AttributeBuffer:
        values, indices = attribute or (None, None)
        if indices is self.mesh.indices:
            return AttributeBuffer(values=values, binding=geometry.PER_VERTEX)
        binding = geometry.PER_PRIMITIVE if indices is None else geometry.PER_CORNER
        return AttributeBuffer(values=values, binding=binding, indices=indices)


def _has_area(first: Array, second: Array, third: Array) -> np.ndarray:
    """As a rule, one component of the cross product settles it."""
    a, b = second - first, third - first
    has_area = a[:, 0] * b[:, 1] != a[:, 1] * b[:, 0]
    if len(unsure := np.flatnonzero(~has_area)):
        has_area[unsure] = cross(a[unsure], b[unsure]).any(axis=1)
    return has_area


def _bounds(positions: np.ndarray) -> Array:
    """The low and the high corner. NumPy is slow on short rows, so many are laid side by side."""
    if whole := len(positions) - len(positions) % _SIDE_BY_SIDE:
        wide = positions[:whole].reshape(-1, 3 * _SIDE_BY_SIDE)
        ends = np.reshape([wide.min(axis=0), wide.max(axis=0)], (-1, 3))
        positions = np.concatenate([ends, positions[whole:]])
    return np.array([positions.min(axis=0), positions.max(axis=0)], np.float64)


def _near_origin(positions: np.ndarray) -> tuple[Array, np.ndarray]:
    """An origin, and float32 positions that count from it.

    It is zero, unless the mesh lies so far out (as map data does) that float32 would blur it.
    """
    low, high = ends = _bounds(positions)
    centre = 0.5 * low + 0.5 * high
    origin = centre if np.abs(centre).max() > _FAR_FROM_ORIGIN * (high - low).max() else np.zeros(3)
    if positions.dtype == np.float32 and not origin.any() and abs(ends).max() < _LARGEST_COORDINATE:
        return origin, positions
    local = np.empty(positions.shape, np.float32)
    for start in range(0, len(positions), _AT_ONCE):
        some = slice(start, start + _AT_ONCE)
        local[some] = np.clip(positions[some] - origin, -_LARGEST_COORDINATE, _LARGEST_COORDINATE)
    return origin, local
