"""Normals for the corners that a file gave none."""

import math

import numpy as np
from numpy.typing import NDArray

from rastercli.core.portable import Array, dot, normalize, sin_cos
from rastercli.mesh.build import weld
from rastercli.mesh.mesh import Mesh

# Faces that meet at more than this many degrees keep a sharp edge.
CREASE_ANGLE = 55.0
# Where more faces than two share an edge, each is compared with this many of the others.
_NEIGHBOURS_ON_AN_EDGE = 3
_UP = (0.0, 1.0, 0.0)  # for a triangle with no area, which is never drawn
# arccos x = sqrt(1 - x) times this polynomial, to 2e-8 (Abramowitz and Stegun, 4.4.46).
_ARCCOS = (
    *(-0.0012624911, 0.0066700901, -0.0170881256, 0.0308918810),
    *(-0.0501743046, 0.0889789874, -0.2145988016, 1.5707963050),
)


def corner_normals(mesh: Mesh) -> NDArray[np.float32]:
    """Unit normals, N x 3 x 3, of a triangle mesh.

    The mesh's own are kept. The rest average the faces around the vertex that share its smoothing
    group or, without groups, that no crease parts from it.
    """
    if mesh.normals is None:
        return _from_faces(mesh)
    normals = normalize(mesh.normals).astype(np.float32)
    missing = dot(normals, normals) == 0
    if missing.any():
        normals[missing] = _from_faces(mesh)[missing]
    return normals


def face_normals(corners: Array) -> Array:
    """Of triangles, N x 3 x 3. Zero for one with no area."""
    return normalize(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]))


def corner_angles(corners: Array) -> Array:
    """N x 3, in radians. As weights they ignore how a surface was cut up (Thürmer and Wüthrich)."""
    edges = normalize(np.roll(corners, -1, axis=1) - corners)
    cosine = np.clip(-dot(edges, np.roll(edges, 1, axis=1)), -1.0, 1.0)
    size = np.abs(cosine)
    series = np.zeros_like(size)
    for coefficient in _ARCCOS:
        series = series * size + coefficient
    acute = np.sqrt(1.0 - size) * series
    return np.where(cosine < 0, math.pi - acute, acute)


def sum_by_label(labels: np.ndarray, values: Array) -> Array:
    """Row i is the sum of the rows of `values` labelled i, added in their order."""
    return np.column_stack([np.bincount(labels, column) for column in values.T])


def averaged_normals(corners: Array, fans: np.ndarray) -> NDArray[np.float32]:
    """Unit normals, N x 3 x 3, that are equal at corners with the same label in `fans` (3N)."""
    faces = face_normals(corners)
    weighted = faces[:, None, :] * corner_angles(corners)[:, :, None]
    normals = normalize(sum_by_label(fans, weighted.reshape(-1, 3)))[fans].reshape(-1, 3, 3)
    # Two sheets back to back cancel out, and a fold can outvote a face.
    triangle, corner = np.nonzero(dot(normals, faces[:, None, :]) <= 0)
    normals[triangle, corner] = _or_up(faces[triangle])
    return normals.astype(np.float32)


def _from_faces(mesh: Mesh) -> NDArray[np.float32]:
    corners, groups = mesh.positions[mesh.indices], mesh.smoothing_groups
    if len(corners) == 0 or (groups is not None and not groups.any()):
        return np.repeat(_or_up(face_normals(corners)).astype(np.float32)[:, None], 3, axis=1)
    vertices = weld(mesh.positions)[1][mesh.indices]
    if groups is None:
        return averaged_normals(corners, _fans_between_creases(vertices, face_normals(corners)))
    return averaged_normals(corners, _fans_by_group(vertices, groups))


def _or_up(normals: Array) -> Array:
    return np.where(dot(normals, normals)[:, None] > 0.5, normals, _UP)


def _fans_by_group(vertices: np.ndarray, groups: np.ndarray) -> np.ndarray:
    keys = (groups.astype(np.int64)[:, None] << 32) + vertices
    fans = np.unique(keys.ravel(), return_inverse=True)[1]
    flat = np.repeat(groups == 0, 3)
    fans[flat] = fans.max() + 1 + np.arange(flat.sum())
    return fans


def _fans_between_creases(vertices: np.ndarray, faces: Array) -> np.ndarray:
    """Label the corners, joining those on either side of each smooth edge."""
    tails = np.flatnonzero(np.repeat(faces.any(axis=1), 3))
    heads = tails - tails % 3 + (tails + 1) % 3
    vertex = vertices.ravel().astype(np.int64)
    rising = vertex[tails] < vertex[heads]
    low, high = np.where(rising, tails, heads), np.where(rising, heads, tails)
    keys = (vertex[low] << 32) + vertex[high]
    order = np.argsort(keys, kind="stable")
    keys, low, high = keys[order], low[order], high[order]

    smooth_cosine = sin_cos(CREASE_ANGLE)[1]
    ones, others = [], []
    for step in range(1, _NEIGHBOURS_ON_AN_EDGE + 1):
        edge = np.flatnonzero(keys[:-step] == keys[step:])
        edge = edge[dot(faces[low[edge] // 3], faces[low[edge + step] // 3]) >= smooth_cosine]
        ones += [low[edge], high[edge]]
        others += [low[edge + step], high[edge + step]]
    return _components(vertex.size, np.concatenate(ones), np.concatenate(others))


def _components(count: int, ones: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Connected components, by hooking and pointer jumping (Shiloach and Vishkin)."""
    root = np.arange(count)
    while len(ones):
        np.minimum.at(root, np.maximum(ones, others), np.minimum(ones, others))
        while not np.array_equal(above := root[root], root):
            root = above
        ones, others = root[ones], root[others]
        apart = ones != others
        ones, others = ones[apart], others[apart]
    return root
