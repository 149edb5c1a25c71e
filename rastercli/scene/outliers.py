"""The few stray points or specks that lie far from the bulk of a model."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from rastercli.core.portable import Array, cross, length, transform_points
from rastercli.mesh.clouds import spread
from rastercli.mesh.mesh import POINT, TRIANGLE, Mesh
from rastercli.scene.model import Model, Pose, Submesh

_FAR = 5.0  # the whole is at least this many times as large as its bulk
_SAMPLE, _AT_ONCE = 2**14, 2**15
_MOST_MESHES = 1000


class _Rule(NamedTuple):
    tail: float  # the share that the bulk leaves out at each end of each axis
    room: float  # round the bulk, in its longest side


_FOR_CLOUDS, _FOR_SURFACES = _Rule(0.05, 0.25), _Rule(0.02, 1.0)


class Outliers(NamedTuple):
    masks: dict[Submesh, np.ndarray]  # of the primitives of those that have any
    primitives: int
    ratio: float  # of the whole model's size to the bulk's


_known: WeakKeyDictionary[Model, Outliers | None] = WeakKeyDictionary()


def find_outliers(model: Model) -> Outliers | None:
    """A model that is animated, or places a mesh twice, was made by hand and has none."""
    if model not in _known:
        meshes = model.rest.submeshes
        is_plain = not model.clips and 0 < len(set(meshes)) == len(meshes) <= _MOST_MESHES
        with np.errstate(all="ignore"):
            _known[model] = _find(model.rest) if is_plain else None
    return _known[model]


def _find(pose: Pose) -> Outliers | None:
    placed = list(zip(pose.submeshes, pose.model_from_mesh, strict=True))
    highest = max(one.mesh.topology for one in pose.submeshes)
    samples = [_sample(one.mesh, at) for one, at in placed if one.mesh.topology == highest]
    rule = _FOR_CLOUDS if highest == POINT else _FOR_SURFACES
    corners, weights = map(np.concatenate, zip(*samples, strict=True))
    low, high = _bulk(corners.reshape(-1, 3), weights.repeat(highest), rule.tail)
    size = float((high - low).max())
    ends = np.concatenate([_box(one.mesh, matrix) for one, matrix in placed])
    whole = float(np.ptp(ends, axis=0).max())
    if not 0 < _FAR * size < whole:
        return None
    room, masks = size * rule.room, {}
    most = 2 * rule.tail * np.cumsum(weights)[-1]
    for submesh, matrix in placed:
        points = transform_points(matrix, submesh.mesh.positions)
        is_far = ((points < low - room) | (points > high + room)).any(axis=1)[submesh.mesh.indices]
        if (is_far.any(axis=1) != (is_stray := is_far.all(axis=1))).any():
            return None  # what is joined to the bulk belongs to it
        if is_stray.any():
            masks[submesh] = is_stray
            strays = points[submesh.mesh.indices[is_stray]]
            if submesh.mesh.topology == highest != POINT and _weights(strays).max() > most:
                return None  # such as a floor of two triangles, which the sample has missed
    count = sum(map(np.count_nonzero, masks.values()))
    return Outliers(masks, int(count), whole / size) if count else None


def _box(mesh: Mesh, matrix: Array) -> Array:
    starts = range(0, len(mesh.positions), _AT_ONCE)
    chunks = (
        transform_points(matrix, mesh.positions[at : at + _AT_ONCE]).T.copy() for at in starts
    )
    return np.array([end for one in chunks for end in (one.min(axis=1), one.max(axis=1))])


def _sample(mesh: Mesh, matrix: Array) -> tuple[Array, Array]:
    """Primitives' corners, and how much of the mesh each stands for."""
    chosen = spread(len(mesh.indices), _SAMPLE)
    corners = transform_points(matrix, mesh.positions[mesh.indices[chosen]])
    return corners, _weights(corners) * (len(mesh.indices) / len(chosen))


def _weights(corners: Array) -> Array:
    """In proportion to the area, the length, or the number of points."""
    edges, topology = corners - corners[:, :1], corners.shape[1]
    if topology == TRIANGLE:
        return length(cross(edges[:, 1], edges[:, 2]))
    return np.ones(len(corners)) if topology == POINT else length(edges[:, 1])


def _bulk(points: Array, weights: Array, tail: float) -> Array:
    """The low and the high corner of the box that leaves out the tails."""
    ends = []
    for values in points.T:
        order = np.argsort(values, kind="stable")
        totals = np.cumsum(weights[order])
        at = np.searchsorted(totals, totals[-1] * np.array([tail, 1.0 - tail]))
        ends.append(values[order[np.minimum(at, len(order) - 1)]])
    return np.transpose(ends)
