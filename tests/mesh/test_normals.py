from dataclasses import replace

import numpy as np
import pytest

from rastercli.mesh.corners import faces_and_angles
from rastercli.mesh.mesh import Mesh
from rastercli.mesh.normals import unit_normals
from rastercli.mesh.shapes import make_shape
from rastercli.mesh.smoothing import CREASE_ANGLE
from tests.reference.meshes import smooth_normals, unindexed, with_corners

CUBE = make_shape("cube")
FLAT = CUBE.at_corners(CUBE.normals)


def corner_normals(mesh, threads=1):
    return mesh.at_corners(unit_normals(mesh, threads))


def unwelded(mesh):
    corners = mesh.positions[mesh.indices].reshape(-1, 3)
    return Mesh(corners, np.arange(len(corners), dtype=np.int32).reshape(-1, 3))


def test_a_cube_stays_sharp():
    assert np.array_equal(corner_normals(replace(CUBE, normals=None)), FLAT)


@pytest.mark.parametrize("name", ["sphere", "cylinder", "torus"])
def test_round_shapes_are_smooth_even_as_loose_triangles(name):
    mesh = make_shape(name)
    assert np.abs(corner_normals(unwelded(mesh)) - unindexed(mesh).normals).max() < 2e-3


def test_one_smoothing_group_rounds_a_cube_whatever_its_diagonals():
    mesh = replace(CUBE, normals=None, smoothing_groups=np.full(12, 7, np.int32))
    assert corner_normals(mesh) == pytest.approx(CUBE.positions[CUBE.indices] * 2 / 3**0.5)


def test_groups_part_faces_and_group_zero_is_flat():
    groups = np.repeat([1, 1, 0, 0, 2, 3], 2).astype(np.int32)  # the +Z and +X faces share one
    normals = corner_normals(replace(CUBE, normals=None, smoothing_groups=groups))
    corners = CUBE.positions[CUBE.indices]
    shared = (corners[..., 0] > 0) & (corners[..., 2] > 0) & (groups == 1)[:, None]
    assert np.allclose(normals[shared], [0.5**0.5, 0, 0.5**0.5])
    assert np.array_equal(normals[~shared], FLAT[~shared])


def test_given_normals_are_kept_and_missing_ones_filled():
    given = np.zeros((12, 3, 3), np.float32)
    given[0, 0] = (0, 3, 4)
    expected = FLAT.copy()
    expected[0, 0] = (0, 0.6, 0.8)
    assert np.array_equal(corner_normals(with_corners(CUBE, normals=given)), expected)


@pytest.mark.parametrize("groups", [None, np.ones(3, np.int32)])
def test_sheets_back_to_back_and_empty_triangles_get_unit_normals(groups):
    positions = np.array([[0.0, 0, 0], [1, 0, 0], [0, 1, 0]])
    indices = np.array([[0, 1, 2], [0, 2, 1], [1, 1, 1]], np.int32)
    normals = corner_normals(Mesh(positions, indices, smoothing_groups=groups))
    assert normals[:, 0].tolist() == [[0, 0, 1], [0, 0, -1], [0, 1, 0]]


def test_a_hub_of_fifty_thousand_shuffled_triangles_is_one_fan():
    count = 50_000
    turn = np.arange(count) * 2 * np.pi / count
    positions = np.vstack([np.column_stack([np.cos(turn), np.sin(turn), 0 * turn]), [0, 0, 0.3]])
    rim = np.random.default_rng(1).permutation(count)
    indices = np.column_stack([np.full(count, count), rim, (rim + 1) % count]).astype(np.int32)
    assert np.allclose(corner_normals(Mesh(positions, indices))[:, 0], [0, 0, 1], atol=1e-4)


def test_corner_angles_match_arccos():
    corners = np.random.default_rng(2).normal(size=(200, 3, 3))
    a, b = corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]
    cosine = (a * b).sum(1) / np.linalg.norm(a, axis=1) / np.linalg.norm(b, axis=1)
    assert faces_and_angles(
        Mesh(corners.reshape(-1, 3), np.arange(600, dtype="i4").reshape(-1, 3))
    )[1][:, 0] == pytest.approx(np.arccos(cosine), abs=1e-7)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_a_rough_terrain_agrees_with_a_slow_reference_in_any_slices(dtype, monkeypatch):
    x, z = np.mgrid[:9, :9].reshape(2, -1)
    positions = np.column_stack([x, np.random.default_rng(3).random(81) * 1.5, z]).astype(dtype)
    cells = np.flatnonzero((x < 8) & (z < 8)).astype(np.int32)[:, None]
    mesh = Mesh(
        positions, np.concatenate([cells + np.int32(one) for one in ([0, 1, 9], [1, 10, 9])])
    )
    whole, expected = corner_normals(mesh), smooth_normals(mesh.corner_positions(), CREASE_ANGLE)
    assert len(np.unique(whole.reshape(-1, 3), axis=0)) > len(positions)  # so there are creases
    assert np.abs(whole - expected).max() < 1e-6
    monkeypatch.setattr("rastercli.mesh.smoothing._AT_ONCE", 5)
    assert np.array_equal(corner_normals(mesh, threads=3), whole)


def test_a_smooth_mesh_keeps_one_normal_a_vertex_and_no_indices_of_its_own():
    sphere = replace(make_shape("sphere"), normals=None)
    normals = unit_normals(sphere)
    assert normals.indices is sphere.indices and normals.values.shape == sphere.positions.shape


@pytest.mark.parametrize("sides", [3, 8, 16, 17])
def test_two_blunt_cones_that_meet_at_their_tips_keep_a_normal_each(sides):
    turn = np.arange(sides) * 2 * np.pi / sides
    rim = np.column_stack([np.cos(turn), np.sin(turn), np.full(sides, -0.1)])
    cone = np.column_stack([np.zeros(sides), 1 + np.arange(sides), 1 + np.roll(range(sides), -1)])
    cone, tilt = cone.astype(np.int32), np.array([[0.8, 0, -0.6], [0, 1, 0], [0.6, 0, 0.8]])
    positions = np.vstack([[0, 0, 0], rim, rim @ tilt])
    alone = Mesh(positions[: sides + 1], cone)
    assert np.allclose(corner_normals(alone)[:, 0], [0, 0, 1], atol=1e-6)
    both = Mesh(positions, np.vstack([cone, np.where(cone > 0, cone + sides, 0)]))
    expected = np.repeat([[0, 0, 1], tilt[2]], sides, axis=0)
    assert np.allclose(corner_normals(both)[:, 0], expected, atol=1e-6)
