"""Faces that are there twice, back to back, as SketchUp and ShapeNet store a two-sided surface.

Each position is hashed to a point of a plane of 64-bit integers. A face's signed area in that plane
is its key: it depends on neither the first corner nor the triangulation, and a twin's is its
negative. With the attributes hashed in as well, the keys say whether twins look alike.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from rastercli.core.portable import cross, dot, normalize
from rastercli.mesh.mesh import TRIANGLE, Mesh
from rastercli.mesh.polygons import ranks, run_starts
from rastercli.scene.model import Submesh

_SMALL = 2**12  # triangles; a larger mesh is searched only if a probe finds a likely twin
_LARGE = 2**16  # a larger one is probed only if it has several materials
_PROBES, _PROBE_SLOTS = 256, 2**16
_SIEVE_MASK, _SIEVE_SHIFTS = 2**20 - 1, (40, 24, 8)
_SLANT = np.array([1.0, 0.7548, 0.5698])  # along which hardly two vertices are level
_OPPOSITE = -0.9  # a cosine
_AT_ONCE = 2**14
_FLAT = 0.999  # the cosine between two triangles that may be the halves of a quad
_SCRAMBLE = np.uint64(0x9E3779B97F4A7C15)

Runs = tuple[np.ndarray, np.ndarray]  # the first triangle of each face, and how many it has


def mark_twins(submesh: Submesh, triangles_each: np.ndarray | None = None) -> Submesh:
    """Sets `has_twin` where drawing both would show. `triangles_each` is of the file's faces."""
    mesh, materials = submesh.mesh, submesh.materials
    count = len(mesh.indices)
    if mesh.topology != TRIANGLE or count < 2 or (count > _LARGE and len(set(materials)) < 2):
        return submesh
    if count > _SMALL and not _may_have_twins(mesh):
        return submesh
    hashes = _hashed(mesh.positions)
    areas = np.concatenate(
        [_areas(hashes[mesh.indices[at : at + _AT_ONCE]]) for at in range(0, count, _AT_ONCE)]
    )
    is_paired, has_twin = np.zeros(count, bool), np.zeros(count, bool)
    for starts, sizes in _faces(mesh, areas, triangles_each, is_paired):
        faces, groups = _opposed(_sums(areas, starts, sizes))
        if not len(faces):
            continue
        starts, sizes = starts[faces], sizes[faces]
        triangles = np.repeat(starts, sizes) + ranks(sizes)
        is_paired[triangles] = True
        shows = _would_show(submesh, hashes, areas, triangles, sizes, groups)
        has_twin[triangles[np.repeat(shows, sizes)]] = True
    smoothing = mesh.smoothing_groups
    if smoothing is not None and 2 * np.count_nonzero(smoothing[is_paired]) > count:
        mesh = replace(mesh, smoothing_groups=None)  # the two sides' normals would cancel
    if has_twin.any():
        mesh = replace(mesh, has_twin=has_twin.astype(np.int32))
    return replace(submesh, mesh=mesh)


def _faces(
    mesh: Mesh, areas: np.ndarray, triangles_each: np.ndarray | None, is_paired: np.ndarray
) -> Iterator[Runs]:
    """The file's faces; then, of what is still unpaired, triangles and flat pairs of them."""
    if triangles_each is not None and len(triangles_each) < len(areas):
        yield run_starts(triangles_each), triangles_each
    single = np.flatnonzero(~is_paired)
    yield single, np.ones_like(single)
    first = np.flatnonzero(~is_paired[:-1] & ~is_paired[1:])
    first = first[_opposed(areas[first] + areas[first + 1])[0]]
    first = first[dot(_normals(mesh, first), _normals(mesh, first + 1)) > _FLAT]
    yield first, np.full_like(first, 2)


def _may_have_twins(mesh: Mesh) -> bool:
    """Whether one of a few triangles shares its first corner with one that faces the other way."""
    positions, indices, slots = mesh.positions, mesh.indices, mesh.material_slots
    probes = np.arange(0, len(indices), len(indices) // _PROBES)
    if slots is not None:
        changes = np.flatnonzero(slots[1:] != slots[:-1]) + 1
        probes = np.concatenate([probes, changes[:: len(changes) // _PROBES + 1]])
    keys = np.empty(len(positions), np.uint16)
    for at in range(0, len(keys), _AT_ONCE):
        mixed = dot(positions[at : at + _AT_ONCE], _SLANT) + 0.0
        keys[at : at + _AT_ONCE] = _scrambled(mixed.view(np.uint64))
    table = np.full(_PROBE_SLOTS, -1, np.int16)
    table[keys[indices[probes, 0]]] = np.arange(len(probes))
    near = np.flatnonzero((probe_at := table.take(keys)) >= 0)
    is_probed = np.zeros(len(positions), bool)
    is_probed[near] = (positions[near] == positions[indices[probes[probe_at[near]], 0]]).all(axis=1)
    corners = np.flatnonzero(is_probed[indices])
    met = probes[probe_at[indices.ravel()[corners]]]
    return bool((dot(_normals(mesh, met), _normals(mesh, corners // 3)) < _OPPOSITE).any())


def _normals(mesh: Mesh, triangles: np.ndarray) -> np.ndarray:
    a, b, c = mesh.positions[mesh.indices[triangles].T].astype(np.float64)
    return normalize(cross(b - a, c - a))


def _would_show(
    submesh: Submesh,
    hashes: np.ndarray,
    areas: np.ndarray,
    triangles: np.ndarray,
    sizes: np.ndarray,
    groups: np.ndarray,
) -> np.ndarray:
    """For each face: whether its group differs in looks or in its cut, or lets light through."""
    mesh, materials, starts = submesh.mesh, submesh.materials, run_starts(sizes)
    slots = (
        np.zeros_like(triangles) if mesh.material_slots is None else mesh.material_slots[triangles]
    )
    numbers = {material: number for number, material in enumerate(materials)}
    corners = hashes[mesh.indices[triangles]]
    corners += np.array([numbers[one] for one in materials], np.uint64)[slots, None]
    for values, rows in filter(None, (mesh.uvs, mesh.colors)):
        at_corners = values[triangles[:, None] if rows is None else rows[triangles]]
        corners = _scrambled(corners) + _hashed(at_corners)
    looks = np.abs(np.add.reduceat(_areas(_scrambled(corners)), starts))
    cuts = np.add.reduceat(np.abs(areas[triangles]), starts)
    opacity = np.array([one.opacity for one in materials])[slots[starts]]
    first = np.searchsorted(groups, groups)
    shows = (looks != looks[first]) | (cuts != cuts[first]) | (opacity < 1.0)
    # Opposite an invisible face, the other one stays two-sided, or there would be a hole.
    return np.isin(groups, groups[shows]) & ~np.isin(groups, groups[opacity == 0.0])


def _opposed(keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Which keys have their negative among the others, sorted by group, and their groups."""
    groups = np.abs(keys)
    order = _sifted(groups, np.flatnonzero(keys > 0), np.flatnonzero(keys < 0))
    if not len(order):
        return order, groups[:0]
    order = order[np.argsort(groups[order], kind="stable")]
    starts = np.flatnonzero(np.diff(groups[order], prepend=-1))
    signs = np.sign(keys[order])
    has_both = np.minimum.reduceat(signs, starts) < np.maximum.reduceat(signs, starts)
    chosen = order[np.repeat(has_both, np.diff(starts, append=len(order)))]
    return chosen, groups[chosen]


def _sifted(values: np.ndarray, some: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Those of two sets of places that may have an equal value in the other set, in order.

    Each round compares a few bits through a table, in a tenth of the time that sorting takes.
    """
    if len(values) > _SMALL:
        for shift in _SIEVE_SHIFTS:
            is_there = np.zeros(_SIEVE_MASK + 1, bool)
            is_there[(values[some] >> shift) & _SIEVE_MASK] = True
            some, others = others[is_there[(values[others] >> shift) & _SIEVE_MASK]], some
    return np.sort(np.concatenate([some, others]))


def _sums(areas: np.ndarray, starts: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    if sizes.max(initial=1) == 1:
        return areas[starts]
    totals = np.concatenate([[0], np.cumsum(areas)])
    return totals[starts + sizes] - totals[starts]


def _areas(corners: np.ndarray) -> np.ndarray:
    """Doubled, and modulo 2^64."""
    x, y = corners.T, (corners >> np.uint64(29)).T
    return ((x[1] - x[0]) * (y[2] - y[0]) - (x[2] - x[0]) * (y[1] - y[0])).view(np.int64)


def _hashed(vectors: np.ndarray) -> np.ndarray:
    hashes = np.ones(vectors.shape[:-1], np.uint64)
    for column in np.moveaxis(vectors, -1, 0):
        bits = np.add(column, 0.0, dtype=np.float64).view(np.uint64)  # so that -0 is 0
        hashes = _scrambled(hashes + (bits ^ bits >> np.uint64(32)))
    return _scrambled(hashes)


def _scrambled(hashes: np.ndarray) -> np.ndarray:
    hashes = hashes * _SCRAMBLE
    return hashes ^ hashes >> np.uint64(32)
