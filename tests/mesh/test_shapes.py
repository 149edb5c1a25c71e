import math
from collections import Counter
from typing import get_args

import numpy as np
import pytest

from rastercli.mesh.shapes import make_shape
from rastercli.scene.description import Shape
from tests.reference.meshes import unindexed

VOLUMES = {
    "cube": 1,
    "sphere": math.pi / 6,
    "cylinder": math.pi / 4,
    "cone": math.pi / 12,
    "torus": 2 * math.pi**2 * 0.35 * 0.15**2,
}


def mesh_of(name):
    return unindexed(make_shape(name))


@pytest.mark.parametrize("name", VOLUMES)
def test_a_solid_is_closed_and_faces_outward(name):
    mesh = mesh_of(name)
    edges = Counter((t[i], t[i - 1]) for t in mesh.indices.tolist() for i in range(3))
    assert all(count == 1 and edges[b, a] == 1 for (a, b), count in edges.items())
    volume = np.linalg.det(mesh.positions[mesh.indices]).sum() / 6
    assert volume == pytest.approx(VOLUMES[name], rel=3e-3)


@pytest.mark.parametrize("name", get_args(Shape))
def test_centred_and_one_unit_across(name):
    positions = mesh_of(name).positions
    half_height = {"plane": 0, "torus": 0.15}.get(name, 0.5)
    assert positions.max(axis=0).tolist() == [0.5, half_height, 0.5]
    assert positions.min(axis=0).tolist() == [-0.5, -half_height, -0.5]


@pytest.mark.parametrize("name", get_args(Shape))
def test_normals_follow_the_faces_and_uvs_are_not_mirrored(name):
    mesh = mesh_of(name)
    a, b, c = mesh.positions[mesh.indices].transpose(1, 0, 2)
    faces = np.cross(b - a, c - a)
    faces /= np.linalg.norm(faces, axis=1, keepdims=True)
    assert np.einsum("nkc,nc->nk", mesh.normals, faces).min() > 0.995
    assert np.linalg.norm(mesh.normals, axis=2) == pytest.approx(1, abs=1e-6)
    assert (np.linalg.det(mesh.uvs[:, 1:] - mesh.uvs[:, :1]) > 0).all()
    assert (mesh.uvs.min(), mesh.uvs.max()) == (0, 1)


@pytest.mark.parametrize("name", VOLUMES)
def test_the_texture_is_upright_from_the_front(name):
    mesh = mesh_of(name)
    corners = mesh.positions[mesh.indices]
    front = (mesh.normals[..., 2] > 0.7).all(axis=1) & (corners[..., 2] > 0.1).all(axis=1)
    for axis in range(2):
        assert np.corrcoef(corners[front][..., axis].ravel(), mesh.uvs[front][..., axis].ravel())[
            0, 1
        ] == pytest.approx(1, abs=0.1)


def test_the_top_of_the_planes_texture_is_far_from_a_camera_on_plus_z():
    mesh = mesh_of("plane")
    corners = mesh.positions[mesh.indices]
    assert np.array_equal(mesh.uvs, corners[..., [0, 2]] * (1, -1) + 0.5)
