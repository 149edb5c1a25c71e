"""Meshes typed into a scene file, or handed over as arrays."""

from dataclasses import replace
from itertools import chain

import numpy as np

from rastercli.core.errors import Where
from rastercli.core.files import LoadLog
from rastercli.mesh.build import attribute, build_mesh
from rastercli.mesh.mesh import Mesh
from rastercli.mesh.polygons import triangulate
from rastercli.scene.description import InlineMesh
from rastercli.scene.model import Model, Submesh


def inline_model(given: InlineMesh, log: LoadLog, where: Where) -> Model:
    """A submesh each for the faces, the lines and the points."""
    points = None if given.points is None else given.points[:, None]
    triangles = None if given.faces is None else _triangles(given.positions, given.faces)
    raws = (
        Mesh(
            given.positions,
            indices,
            uvs=attribute(given.uvs, indices),
            second_uvs=attribute(given.uvs2, indices),
            normals=attribute(given.normals, indices),
            colors=attribute(given.colors, indices),
        )
        for indices in (triangles, given.lines, points)
        if indices is not None
    )
    return Model.of(Submesh(build_mesh(raw, log, where)) for raw in raws)


def with_vertices(model: Model, rows: dict[str, np.ndarray], log: LoadLog, where: Where) -> Model:
    """One that has its raw mesh, with new "positions", "normals" or both."""
    assert model.raw is not None
    raw = replace(
        model.raw,
        positions=rows.get("positions", model.raw.positions),
        normals=attribute(rows.get("normals"), model.raw.indices),
    )
    return Model.of([replace(model.nodes[0].submeshes[0], mesh=build_mesh(raw, log, where))])


def _triangles(positions: np.ndarray, faces: np.ndarray | list[list[int]]) -> np.ndarray:
    if not isinstance(faces, np.ndarray):
        vertices = np.fromiter(chain.from_iterable(faces), np.int32)
        return vertices[triangulate(positions, vertices, np.fromiter(map(len, faces), np.intp))]
    if faces.shape[1] == 3:
        return faces
    return faces.ravel()[triangulate(positions, faces.ravel(), np.full(len(faces), faces.shape[1]))]
