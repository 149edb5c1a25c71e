"""Meshes typed into a scene file, or handed over as arrays."""

from collections.abc import Sequence
from itertools import chain

import numpy as np
from numpy.typing import ArrayLike

from rastercli.core.errors import RasterError, Where
from rastercli.core.files import LoadLog
from rastercli.mesh.build import at_corners, build_mesh, with_alpha
from rastercli.mesh.mesh import Model, Node
from rastercli.mesh.polygons import segments, triangulate

IndexLists = np.ndarray | Sequence[Sequence[int]]


def inline_model(
    *,
    positions: ArrayLike,
    faces: IndexLists | None = None,
    lines: IndexLists | None = None,
    points: ArrayLike | None = None,
    uvs: ArrayLike | None = None,
    second_uvs: ArrayLike | None = None,
    normals: ArrayLike | None = None,
    colors: ArrayLike | None = None,
    log: LoadLog,
    where: Where = None,
) -> Model:
    """A node each for the faces, the lines and the points.

    Attributes are given for each vertex, and colours are linear. Indices must be in range.
    """
    if faces is None and lines is None and points is None:
        raise RasterError("this mesh has nothing to draw; add faces, lines or points", where)
    positions = np.asarray(positions, np.float64).reshape(-1, 3)
    primitives = []
    if faces is not None and len(faces):
        vertices, sizes = _flatten(faces, 3, "face", where)
        primitives.append(vertices[triangulate(positions, vertices, sizes)])
    if lines is not None and len(lines):
        vertices, sizes = _flatten(lines, 2, "line", where)
        primitives.append(vertices[segments(sizes)])
    if points is not None and np.size(points):
        primitives.append(np.asarray(points, np.intp).reshape(-1, 1))

    uvs, second_uvs, normals, colors = (
        None if values is None else np.asarray(values)
        for values in (uvs, second_uvs, normals, colors)
    )
    meshes = (
        build_mesh(
            positions.copy(),  # the caller may go on to change its own array
            indices,
            log,
            where,
            uvs=at_corners(uvs, indices),
            second_uvs=at_corners(second_uvs, indices),
            normals=at_corners(normals, indices),
            colors=None if colors is None else at_corners(with_alpha(colors), indices),
        )
        for indices in primitives
    )
    return Model(tuple(Node(mesh) for mesh in meshes if len(mesh.indices)))


def _flatten(
    lists: IndexLists, fewest: int, noun: str, where: Where
) -> tuple[np.ndarray, np.ndarray]:
    if isinstance(lists, np.ndarray):
        vertices, sizes = lists.astype(np.intp).ravel(), np.full(len(lists), lists.shape[1])
    else:
        vertices = np.fromiter(chain.from_iterable(lists), np.intp)
        sizes = np.fromiter(map(len, lists), np.intp)
    if sizes.min() < fewest:
        raise RasterError(
            f"{noun} {sizes.argmin()} is too short; give each {noun} {fewest} or more indices",
            where,
        )
    return vertices, sizes
