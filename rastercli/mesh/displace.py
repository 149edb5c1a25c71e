"""Displacement: dice a surface, move it along its normals, and give it new ones.

Triangles that meet share their vertices, and each vertex moves once, so nothing can crack. Where
two sides of a UV seam disagree the vertex takes their mean height; on a hard edge it goes to the
mitre of the two displaced faces; and where it touches an undisplaced material it stays put.
"""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from rastercli.core.files import LoadLog
from rastercli.core.portable import Array, dot, length, normalize
from rastercli.mesh.build import LARGEST, weld
from rastercli.mesh.corners import faces_and_angles
from rastercli.mesh.dice import Diced, Dicer
from rastercli.mesh.heights import HeightField
from rastercli.mesh.mesh import ATTRIBUTES, LABELS, TRIANGLE, Attribute, Mesh
from rastercli.mesh.normals import unit_normals

TRIANGLE_BUDGET = 3_000_000  # added to one mesh
# A sharp map is cut finer than its texels while that is cheap: steps, and the triangles allowed.
_FINER_STEPS = ((1 / 8, 40_000), (1 / 4, 150_000), (1 / 2, 600_000))
_LEAST_COARSENING = 1.02
_LONGEST_MITRE = 3.0  # times the height
_WELD_BITS = 24  # vertices that agree to this share of the mesh's size are one
_NORMAL_STEPS = 64  # normals that round to the same 1/64 make a smooth edge


class _Relief(NamedTuple):
    field: HeightField
    uvs: np.ndarray  # N x 3 x 2
    triangles: np.ndarray  # N: whether each has this field


def displace(mesh: Mesh, fields: Mapping[int, HeightField], log: LoadLog) -> Mesh:
    """The mesh with the height field of each material slot applied. The others stay flat."""
    if not (reliefs := _reliefs(mesh, fields, log)):
        return mesh
    corners, indices = mesh.corner_positions(), _welded_indices(mesh)
    faces, angles = faces_and_angles(mesh)
    has_area = faces.any(axis=1)
    lengths, moves = np.zeros(indices.shape), np.zeros(len(indices), bool)
    for relief in reliefs:
        chosen = relief.triangles & has_area
        lengths[chosen] = relief.field.edge_lengths(relief.uvs[chosen])
        moves |= chosen
    dicer = Dicer(indices, lengths)
    step = _choose_step(dicer, reliefs, log)
    diced = dicer.dice(step)

    normals = mesh.at_corners(unit_normals(mesh))
    flat = np.zeros((diced.vertices.max() + 1, 3))
    flat[diced.vertices] = diced.interpolate(corners)
    flat[indices] = corners
    votes = angles * moves[:, None]
    offsets = _offsets(diced, indices, normals, votes, reliefs, step)
    offsets[diced.vertices[(has_area & ~moves)[diced.parents]]] = 0.0
    moved = np.clip(flat + offsets, -LARGEST, LARGEST)

    points = diced.triangles.astype(np.int32)

    def at_points(values: Array) -> Attribute:
        return Attribute(values.astype(np.float32), points)

    def carried(old: Attribute | None) -> Any:
        return old and at_points(diced.interpolate(mesh.at_corners(old)))

    def inherited(labels: np.ndarray | None) -> Any:
        return None if labels is None else labels[diced.parents[diced.triangles[:, 0]]]

    return Mesh(
        moved,
        diced.vertices.astype(np.int32)[diced.triangles],
        normals=at_points(_new_normals(diced, normals, flat, moved, moves)),
        **{name: carried(getattr(mesh, name)) for name in ATTRIBUTES if name != "normals"},
        **{name: inherited(getattr(mesh, name)) for name in LABELS},
    )


def _reliefs(mesh: Mesh, fields: Mapping[int, HeightField], log: LoadLog) -> list[_Relief]:
    slots = np.zeros(len(mesh.indices)) if mesh.material_slots is None else mesh.material_slots
    reliefs = []
    for slot, field in fields.items() if mesh.topology == TRIANGLE else ():
        if not (field.displacement.scale and (triangles := slots == slot).any()):
            continue
        map = field.displacement.map
        if uvs := (map.uv_set and mesh.second_uvs) or mesh.uvs:
            reliefs.append(_Relief(field, mesh.at_corners(uvs), triangles))
        else:
            log.warn(
                "the mesh has no UVs, so it is not displaced; export it with UVs",
                map.image.named_at,
            )
    return reliefs


def _welded_indices(mesh: Mesh) -> np.ndarray:
    """Files repeat vertices along seams, and not always to the last bit."""
    positions = mesh.positions.astype(np.float64)
    exponent = math.frexp(np.ptp(positions, axis=0).max())[1]
    with np.errstate(over="ignore"):
        cells = np.rint(np.ldexp(positions, _WELD_BITS - exponent))
    return weld(cells)[1][mesh.indices]


def _choose_step(dicer: Dicer, reliefs: list[_Relief], log: LoadLog) -> float:
    """The distance between vertices, where 1 is what the maps need."""
    wishes = (relief.field.displacement.triangles or math.inf for relief in reliefs)
    budget = min(TRIANGLE_BUDGET, *wishes)
    if any(relief.field.spacing == 1 for relief in reliefs):
        for step, allowed in _FINER_STEPS:
            if dicer.added_triangles(step) <= min(allowed, budget):
                return step
    step = 1.0
    while (added := dicer.added_triangles(step)) > budget:
        step *= max(math.sqrt(added / budget), _LEAST_COARSENING)
    if step > 1 and budget == TRIANGLE_BUDGET:
        finest = min(reliefs, key=lambda relief: relief.field.spacing).field.displacement
        log.warn(
            f"displacement is limited to {TRIANGLE_BUDGET:,} new triangles a mesh, so they are "
            f"{step:.3g} times as wide as the map needs; use a smaller map or repeat it less, "
            "and put fine detail in a bump_map",
            finest.map.image.named_at,
        )
    return step


def _offsets(
    diced: Diced,
    indices: np.ndarray,
    normals: np.ndarray,
    votes: Array,
    reliefs: list[_Relief],
    step: float,
) -> Array:
    """How far each vertex moves. `votes` has the say of each of the mesh's corners."""
    # The whole surface first swells or shrinks to the lowest height, keeping its shape. What is
    # left then points outward, so that faces cannot poke through each other at a hard edge.
    lowest = min(relief.field.lowest for relief in reliefs)
    rise = np.zeros(len(diced.parents))
    for relief in reliefs:
        chosen = relief.triangles[diced.parents]
        rise[chosen] = relief.field.heights(diced.interpolate(relief.uvs)[chosen], step) - lowest

    point_votes = np.where(diced.is_repeat, 0.0, np.sign(votes.max(axis=1))[diced.parents])
    own = np.flatnonzero(diced.vertices <= indices.max())
    point_votes[own] *= votes[diced.parents[own], diced.weights[own].argmax(axis=1)]
    blended = diced.interpolate(normals)
    offsets = _mitred(diced.vertices, normalize(blended), rise, point_votes)
    if lowest:
        swell = _mitred(indices.ravel(), normals.reshape(-1, 3), np.array(lowest), votes.ravel())
        shortening = np.maximum(length(blended), 1.0 / _LONGEST_MITRE)[:, None]
        offsets += _mean(
            diced.vertices, diced.interpolate(swell[indices]) / shortening, point_votes
        )
    return offsets


def _mitred(vertices: np.ndarray, normals: np.ndarray, heights: Array, votes: Array) -> Array:
    """For each vertex, the offset that lies at its height along each of its normals."""
    direction = _mean(vertices, normals, votes)
    agreement = np.maximum(dot(direction, direction), 1.0 / (_LONGEST_MITRE * _LONGEST_MITRE))
    return _mean(vertices, normals * heights[..., None], votes) / agreement[:, None]


def _mean(labels: np.ndarray, values: np.ndarray, weights: Array) -> Array:
    totals = np.bincount(labels, weights)[:, None]
    sums = np.column_stack([np.bincount(labels, column * weights) for column in values.T])
    return sums / np.where(totals > 0, totals, 1.0)


def _new_normals(
    diced: Diced, normals: np.ndarray, flat: Array, moved: Array, moves: np.ndarray
) -> Array:
    """The old normals, changed by as much as the triangles turned.

    The triangles' own normals would show the facets that the old ones hid.
    """
    smooth, border = normalize(diced.interpolate(normals)), diced.on_border
    moving = moves[diced.parents]
    kinds = [diced.vertices[border], moving[border], np.rint(smooth[border] * _NORMAL_STEPS)]
    fans = np.arange(len(smooth))
    fans[border] = np.flatnonzero(border)[weld(np.column_stack(kinds))[1]]
    before, after = (
        _fan_normals(at[diced.vertices], diced.triangles, fans) for at in (flat, moved)
    )
    against_winding = dot(before, smooth)[:, None] < 0
    turn = np.where(against_winding, before - after, after - before)
    return normalize(smooth + turn * moving[:, None])


def _fan_normals(points: Array, triangles: np.ndarray, fans: np.ndarray) -> Array:
    """At each point, the area-weighted normal of the triangles that touch its fan."""
    a, b, c = (points.take(corner, axis=0) for corner in triangles.T)
    areas = np.ascontiguousarray(np.cross(b - a, c - a).T)
    sums = np.zeros((3, len(points)))
    for corner in triangles.T:
        labels = fans[corner]
        for axis in range(3):
            sums[axis] += np.bincount(labels, areas[axis], len(points))
    return normalize(sums.T)[fans]
