from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rastercli.core.files import LoadLog
from rastercli.mesh import displace as module
from rastercli.mesh.dice import Dicer
from rastercli.mesh.displace import displace
from rastercli.mesh.heights import HeightField
from rastercli.mesh.mesh import Mesh
from rastercli.mesh.shapes import make_shape
from rastercli.texture.maps import Displacement, ImageSource, TextureMap
from tests.reference.meshes import face_normals, unindexed, with_corners

NOISE = np.random.default_rng(1).random((4, 8), np.float32)
CLAMP = ("clamp", "clamp")


def shape(name):
    return unindexed(make_shape(name))


def displaced(mesh, values, scale=0.1, log=None, **options):
    """The mesh with the map on its first material."""
    texture = TextureMap(ImageSource(Path("h.png")), **options)
    field = HeightField(Displacement(texture, scale), np.asarray(values, np.float32))
    return unindexed(displace(mesh.indexed, {0: field}, log or LoadLog()))


def changed(mesh, **fields):
    return unindexed(with_corners(mesh.indexed, **fields))


def height_at(plane, u, v):
    distances = np.hypot(plane.positions[:, 0] + 0.5 - u, 0.5 - plane.positions[:, 2] - v)
    assert distances.min() < 1e-9
    return plane.positions[distances.argmin(), 1]


def is_closed(indices):
    """Whether each edge is crossed once in each direction."""
    tails, heads = indices.ravel().astype(np.int64), np.roll(indices, 1, axis=1).ravel()
    forth, back = (tails << 32) + heads, (heads.astype(np.int64) << 32) + tails
    return len(np.unique(forth)) == len(forth) and np.array_equal(np.sort(forth), np.sort(back))


def areas(mesh):
    a, b, c = mesh.positions[mesh.indices].transpose(1, 0, 2)
    return np.linalg.norm(np.cross(b - a, c - a), axis=1) / 2


@given(st.integers(0, 2**32))
def test_dicing_tiles_each_triangle_and_is_counted_exactly(seed):
    random, cube = np.random.default_rng(seed), shape("cube")
    lengths = random.choice([0, 1, 3, 20], (12, 1)) * random.random((12, 3))
    dicer = Dicer(cube.indices, lengths)
    diced = dicer.dice(1.0)
    assert len(diced.triangles) == 12 + dicer.added_triangles(1.0)
    assert is_closed(diced.vertices[diced.triangles])
    points = diced.interpolate(cube.positions[cube.indices])
    shared = np.zeros((diced.vertices.max() + 1, 3))
    shared[diced.vertices] = points
    assert np.abs(shared[diced.vertices] - points).max() < 1e-12
    shares = np.linalg.det(diced.weights[diced.triangles])
    assert shares.min() > 1e-6
    assert np.bincount(diced.parents[diced.triangles[:, 0]], shares) == pytest.approx(np.ones(12))


def test_a_thin_triangle_costs_its_length():
    assert Dicer(np.array([[0, 1, 2]]), np.array([[1.0, 1000, 1000]])).added_triangles(1) == 1998


def test_each_texel_is_reached_with_row_0_at_the_top():
    plane = displaced(shape("plane"), NOISE, 2.0)
    for (row, column), value in np.ndenumerate(NOISE):
        assert height_at(plane, (column + 0.5) / 8, 1 - (row + 0.5) / 4) == pytest.approx(2 * value)


@pytest.mark.parametrize(
    ("wrap", "expected"),
    [("repeat", [0.5, 0, 1, 0, 1]), ("clamp", [0, 0, 1, 1, 1]), ("mirror", [0, 0, 1, 1, 0])],
)
def test_wrap_and_transform_are_honoured(wrap, expected):
    twice = ((2.0, 0.0, 0.0), (0.0, 1.0, 0.0))
    plane = displaced(shape("plane"), [[0, 1]], 1.0, wrap=(wrap, "repeat"), transform=twice)
    assert [height_at(plane, u, 0) for u in (0, 1 / 8, 3 / 8, 5 / 8, 7 / 8)] == expected


def test_the_second_uv_set_is_used_if_there_is_one():
    plane = shape("plane")
    both = changed(plane, second_uvs=1 - plane.uvs)
    cases = (both, 0), (both, 1), (plane, 1)
    planes = (displaced(mesh, [[0, 1]], 1.0, wrap=CLAMP, uv_set=uv_set) for mesh, uv_set in cases)
    assert [height_at(one, 0, 0) for one in planes] == [0, 1, 0]


def test_a_slope_gets_its_normal():
    ramp = (np.arange(16)[None] + 0.5) / 16
    plane = displaced(shape("plane"), ramp, 0.75, wrap=CLAMP)
    inner = np.abs(plane.positions[plane.indices][..., 0]) < 0.4
    assert np.abs(plane.normals[inner] - [-0.6, 0.8, 0]).max() < 1e-5


def test_a_smooth_map_needs_few_triangles_and_is_still_followed():
    def wave(u):
        return 0.5 + 0.5 * np.sin(2 * np.pi * u)

    values = np.tile(np.rint(255 * wave((np.arange(1024) + 0.5) / 1024)) / 255, (1024, 1))
    plane = displaced(shape("plane"), values, 1.0)
    x, y, _ = plane.positions[plane.indices].mean(axis=1).T
    assert len(plane.indices) < 40_000
    assert np.abs(y - wave(x + 0.5)).max() < 0.01


@pytest.mark.parametrize("name", ["cube", "sphere", "cylinder", "cone", "torus"])
def test_closed_shapes_stay_closed(name):
    mesh = displaced(shape(name), NOISE)
    assert is_closed(mesh.indices)
    assert np.abs(np.linalg.norm(mesh.normals, axis=2) - 1).max() < 1e-6


def test_seams_whose_vertices_are_only_nearly_equal_are_closed():
    cube = shape("cube")
    corners = cube.positions[cube.indices].reshape(-1, 3)
    corners += np.random.default_rng(2).normal(size=corners.shape) * 1e-15
    soup = changed(cube, positions=corners, indices=np.arange(36, dtype=np.int32).reshape(-1, 3))
    assert is_closed(displaced(soup, NOISE).indices)


@pytest.mark.parametrize("scale", [0.2, -0.2])
def test_an_even_height_resizes_a_cube_and_keeps_its_edges_sharp(scale):
    cube = shape("cube")
    mesh = displaced(cube, [[0.5]], scale)
    assert mesh.positions[mesh.indices] == pytest.approx(cube.positions[cube.indices] * (1 + scale))
    assert mesh.normals == pytest.approx(cube.normals, abs=1e-6)


def test_faces_that_sink_do_not_poke_through_each_other():
    mesh = displaced(shape("cube"), np.pad([[0.0]], 2, constant_values=1), -0.1)
    assert np.sort(np.abs(mesh.positions), axis=1)[:, 1].max() == pytest.approx(0.4)


def test_the_facets_of_a_smooth_mesh_stay_hidden():
    mesh = displaced(shape("sphere"), np.tile(NOISE, (8, 8)), 1e-7)
    corners = mesh.positions[mesh.indices]
    assert np.abs(mesh.normals - corners / np.linalg.norm(corners, axis=2)[..., None]).max() < 1e-3


def test_an_undisplaced_material_stays_put_and_joined():
    cube = shape("cube")
    slots = (cube.normals[:, 0, 1] != 1).astype(np.int32)
    mesh = displaced(changed(cube, material_slots=slots), NOISE)
    plain = mesh.material_slots == 1
    corners = mesh.positions[mesh.indices]
    assert is_closed(mesh.indices)
    assert areas(mesh)[plain].sum() == pytest.approx(5)
    assert mesh.normals[plain, 0] == pytest.approx(face_normals(corners[plain]))
    assert plain.sum() < 300
    assert corners[~plain][..., 1].max() == pytest.approx(0.5 + 0.1 * NOISE.max())


def test_other_attributes_are_carried_in_the_parents_order():
    plane = shape("plane")
    rgba = np.concatenate([plane.uvs, 1 - plane.uvs], axis=2)
    tangents = np.tile(np.float32([1, 0, 0, -1]), (2, 3, 1))
    groups = np.int32([7, 3])
    extras = {"colors": rgba, "tangents": tangents, "smoothing_groups": groups}
    mesh = displaced(changed(plane, second_uvs=2 * plane.uvs, **extras), NOISE)
    uvs = mesh.positions[mesh.indices][..., [0, 2]] * (1, -1) + 0.5
    assert np.allclose(mesh.uvs, uvs) and np.allclose(mesh.second_uvs, 2 * uvs)
    assert np.allclose(mesh.colors, np.concatenate([uvs, 1 - uvs], axis=2))
    assert (mesh.tangents == (1, 0, 0, -1)).all()
    assert (np.diff(mesh.smoothing_groups) <= 0).all() and set(mesh.smoothing_groups) == {3, 7}


@pytest.mark.parametrize("repeats", [50.0, 1e12])
def test_the_budget_holds_with_a_warning_and_no_aliasing(monkeypatch, repeats):
    monkeypatch.setattr(module, "TRIANGLE_BUDGET", 2000)
    log, tiled = LoadLog(), ((repeats, 0.0, 0.0), (0.0, repeats, 0.0))
    plane = displaced(shape("plane"), NOISE, 1.0, log, transform=tiled)
    assert 1500 < len(plane.indices) <= 2002
    assert plane.positions[:, 1] == pytest.approx(NOISE.mean())
    assert [text[:46] for text in log.warnings] == [
        "displacement is limited to 2,000 new triangles"
    ]


def test_what_cannot_be_displaced_is_left_alone():
    log, plane = LoadLog(), shape("plane")
    lines = changed(unindexed(Mesh(plane.positions, plane.indices[:, :2])), uvs=plane.uvs[:, :2])
    assert displaced(lines, NOISE, log=log).positions is plane.positions
    assert displace(displaced(plane, NOISE, 0.0).indexed, {}, log).positions is plane.positions
    assert log.warnings == []
    assert displaced(changed(plane, uvs=None), NOISE, log=log).positions is plane.positions
    assert "has no UVs" in log.warnings[0]


@pytest.mark.filterwarnings("error")
@given(st.integers(0, 2**32))
def test_any_mesh_and_map_give_a_sound_mesh(assert_sound, seed):
    random = np.random.default_rng(seed)
    positions = random.integers(-1, 2, (6, 3)) * random.choice([1e-300, 1e-20, 1.0, 3e38])
    uvs = random.normal(size=(8, 3, 2)) * random.choice([0, 1e-30, 0.5, 1e11])
    mesh = changed(unindexed(Mesh(positions, random.integers(0, 6, (8, 3), np.int32))), uvs=uvs)
    values = random.choice([0, 1, 1, -3e38, 3e38, np.nan, np.inf], random.integers(1, 4, 2))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(module, "TRIANGLE_BUDGET", 2000)
        assert_sound(displaced(mesh, values, random.choice([-1e30, 1e-30, 0.1])))
