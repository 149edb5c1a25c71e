"""The edges of a surface that a drawing may show.

An edge's wings are the third corners of its two triangles. A smooth edge has them, and shows where
it is on the silhouette. A crease or a border has none, and always shows.
"""

from typing import NamedTuple

import numpy as np

from rastercli.core.portable import Array, cross, dot, sin_cos
from rastercli.mesh.geometry import NO_WING
from rastercli.mesh.mesh import Mesh
from rastercli.mesh.rings import first_at_each_place

_ROUNDING = 0.01  # degrees, so that a crease of exactly the angle counts one way all round


class EdgeList(NamedTuple):
    ends: np.ndarray  # N x 2 vertices
    wings: np.ndarray  # likewise
    triangles: np.ndarray  # one that each belongs to


def find_edges(mesh: Mesh, degrees: float) -> EdgeList:
    """Vertices at one place count as one, and so does a triangle that is there twice."""
    corners = first_at_each_place(mesh.positions)[mesh.indices]
    corners.sort(axis=1)
    normals = _unit_normals(mesh.positions, corners)
    kept = np.flatnonzero(normals.any(axis=1))
    # Each triangle's sides, from the lower vertex to the higher, and the wing.
    sides = corners[kept][:, [0, 1, 2, 1, 2, 0, 0, 2, 1]].reshape(-1, 3)
    keys = sides[:, 0].astype(np.int64) << 32 | sides[:, 1]
    order = np.lexsort((sides[:, 2], keys))
    order = order[_differs(keys[order]) | _differs(sides[order, 2])]
    starts = np.flatnonzero(_differs(keys[order]))
    is_pair = np.diff(starts, append=len(order)) == 2
    one, other = order[starts], order[starts + is_pair]
    # Neighbours face the same way if they run along their edge in opposite directions.
    turns = np.where((one % 3 == 2) == (other % 3 == 2), -1.0, 1.0)
    cosines = dot(normals[kept[one // 3]], normals[kept[other // 3]]) * turns
    flat, crease = sin_cos([_ROUNDING, min(degrees + _ROUNDING, 180)])[1]
    is_smooth = is_pair & (cosines >= crease)
    wings = np.where(is_smooth[:, None], sides[[one, other], 2].T, NO_WING)
    shown = ~(is_pair & (cosines > flat))
    columns = sides[one, :2], wings, kept[one // 3]
    # In the triangles' order, which keeps each cluster of them in a small box.
    chosen = np.flatnonzero(shown)[np.argsort(one[shown], kind="stable")]
    return EdgeList(*(np.ascontiguousarray(column[chosen], np.int32) for column in columns))


def _differs(values: np.ndarray) -> np.ndarray:
    """From the one before."""
    return np.diff(values, prepend=-1) != 0


@np.errstate(all="ignore")
def _unit_normals(positions: Array, corners: np.ndarray) -> Array:
    """Zero for a triangle with no area."""
    a, b, c = (positions[column].astype(np.float64) for column in corners.T)
    normals = cross(b - a, c - a)
    return np.nan_to_num(normals / np.sqrt(dot(normals, normals))[:, None], posinf=0, neginf=0)
