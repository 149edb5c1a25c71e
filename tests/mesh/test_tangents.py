"""MikkTSpace, against a slow reference and against arithmetic by hand."""

from dataclasses import replace

import numpy as np
import pytest

from rastercli.mesh import tangents
from rastercli.mesh.mesh import Attribute, Mesh
from rastercli.mesh.normals import unit_normals
from rastercli.mesh.shapes import make_shape
from rastercli.texture.maps import IDENTITY


def made(mesh, threads=1, transform=IDENTITY):
    mesh = replace(mesh, tangent_uvs=(0, transform))
    return mesh.at_corners(tangents.mikk_tangents(mesh, unit_normals(mesh), threads))


def reference(mesh):
    """For meshes on which all the corners of a vertex that have one sign are connected."""
    normals, uvs = mesh.at_corners(unit_normals(mesh)), mesh.at_corners(mesh.uvs)
    sums, keys = {}, []
    for points, of_face, uv in zip(mesh.corner_positions(), normals, np.float64(uvs), strict=True):
        along_u = np.linalg.solve(uv[1:] - uv[0], points[1:] - points[0])[0]
        sign = np.sign(np.linalg.det(uv[1:] - uv[0]))
        for k, normal in enumerate(of_face):
            flat = np.array([points[k - 1] - points[k], points[k - 2] - points[k], along_u])
            flat -= np.outer(flat @ normal, normal)
            a, b, tangent = flat / np.linalg.norm(flat, axis=1, keepdims=True)
            keys.append((*points[k], *normal, *uv[k], sign))
            sums[keys[-1]] = sums.get(keys[-1], 0) + tangent * np.arccos(a @ b)
    rows = [[*sums[key] / np.linalg.norm(sums[key]), key[-1]] for key in keys]
    return np.reshape(rows, (-1, 3, 4))


def sheet(points, uvs, faces):
    faces = np.int32(faces)
    return Mesh(np.float32(points), faces, uvs=Attribute(np.float32(uvs), faces))


@pytest.mark.parametrize("is_flat", [False, True])
def test_a_bumpy_sheet_with_mirrored_uvs(is_flat):
    random, grid = np.random.default_rng(3), np.indices((7, 7)).reshape(2, -1).T
    points = np.column_stack([grid, np.zeros(49)]) + random.uniform(-0.2, 0.2, (49, 3))
    uvs = abs(grid - [3, 0]) + random.uniform(-0.2, 0.2, (49, 2))
    firsts = np.arange(49).reshape(7, 7)[:-1, :-1].reshape(-1, 1, 1)
    mesh = sheet(points, uvs, (firsts + np.array([[0, 7, 8], [0, 8, 1]])).reshape(-1, 3))
    if is_flat:
        mesh = replace(mesh, smoothing_groups=np.zeros(72, np.int32))
    assert set(made(mesh)[..., 3].ravel()) == {-1, 1}
    assert made(mesh) == pytest.approx(reference(mesh), abs=1e-5)


def test_triangles_that_touch_at_a_point_keep_their_own():
    points = [[0, 0, 0], [1, 0, 0], [0, 1, 0], [-1, 0, 0], [0, -1, 0]]
    uvs = [[0, 0], [1, 0], [0, 1], [0, 1], [-1, 0]]
    mesh = sheet(points, uvs, [[0, 1, 2], [0, 3, 4]])
    assert made(mesh)[:, 0].tolist() == [[1, 0, 0, 1], [0, 1, 0, 1]]
    assert made(mesh, transform=((-1, 0, 0), (0, 1, 0)))[0, 0].tolist() == [-1, 0, 0, -1]


def test_uvs_with_no_area_borrow_a_tangent_or_have_none():
    points = [[0, 0, 0], [1, 0, 0], [0, 1, 0], [1, 1, 0]]
    mesh = sheet(points, [[0, 0], [1, 0], [0, 1], [0.5, 0.5]], [[0, 1, 2], [2, 1, 3]])
    assert made(mesh)[1].tolist() == [[1, 0, 0, 1], [1, 0, 0, 1], [0, 0, 0, 1]]


def test_threads_and_slices_change_nothing(monkeypatch):
    whole = made(make_shape("torus"))
    monkeypatch.setattr(tangents, "_AT_ONCE", 37)
    assert made(make_shape("torus"), threads=3).tobytes() == whole.tobytes()
