import hashlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rastercli.mesh.polygons import segments, triangulate
from tests.reference import outlines


def signed_areas(corners, normal):
    return np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) @ normal / 2


@given(st.integers(0, 2**32), st.lists(st.integers(4, 30), min_size=1, max_size=5))
def test_star_polygons_keep_their_area_and_winding_in_any_plane(seed, sizes):
    random = np.random.default_rng(seed)
    right, up = np.linalg.qr(random.normal(size=(3, 2)))[0].T
    outlines, expected = [], []
    for size in sizes:
        turn = (np.arange(size) + random.uniform(0, 0.9, size)) * 2 * np.pi / size
        radius = random.uniform(0.05, 1, size)
        x, y = radius * np.cos(turn), radius * np.sin(turn)
        expected.append((x * np.roll(y, -1) - y * np.roll(x, -1)).sum() / 2)
        outlines.append(x[:, None] * right + y[:, None] * up)
    positions, sizes = np.concatenate(outlines), np.array(sizes)
    triangles = triangulate(positions, np.arange(len(positions)), sizes)
    areas = signed_areas(positions[triangles], np.cross(right, up))
    assert areas.min() >= 0
    assert np.bincount(np.repeat(np.arange(len(sizes)), sizes - 2), areas) == pytest.approx(
        expected
    )


@pytest.mark.parametrize("first", range(4))
def test_a_dart_is_split_at_its_notch(first):
    positions = np.array([[0.0, 0, 0], [2, 1, 0], [4, 0, 0], [2, 3, 0]])
    vertices = np.roll(np.arange(4), first)
    triangles = vertices[triangulate(positions, vertices, np.array([4]))]
    assert signed_areas(positions[triangles], [0, 0, 1]).tolist() == [2, 2]


def test_convex_polygons_are_fans_in_order():
    positions = np.array([[0.0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]])
    vertices = np.array([0, 1, 2, 3, 0, 1, 2])
    triangles = triangulate(positions, vertices, np.array([4, 3]))
    assert triangles.tolist() == [[0, 1, 2], [0, 2, 3], [4, 5, 6]]


def test_a_square_with_a_bridged_hole_keeps_the_hole():
    ring = [(0, 0), (4, 0), (4, 4), (0, 4), (0, 0), (1, 1), (1, 3), (3, 3), (3, 1), (1, 1)]
    positions = np.array([(x, y, 0.0) for x, y in ring])
    triangles = triangulate(positions, np.arange(10), np.array([10]))
    assert np.abs(signed_areas(positions[triangles], [0, 0, 1])).sum() == 12


# From raster 0.1.0 with mapbox-earcut 2.1.0 on x86-64.
RELEASED = {
    outlines.l_shape: "62e588f0486a1651",
    outlines.star: "a97c4e06228f8027",
    outlines.skyline: "9ce9a4134ee7156f",
    outlines.bridged_holes: "2c326a7fbff82cbc",
    outlines.scribble: "14ffe44e2c4d523a",
    outlines.grid_scribble: "0b953190d7242677",
}


@pytest.mark.parametrize("family", RELEASED)
def test_the_triangles_and_their_order_are_as_released(family):
    positions, sizes = outlines.polygons(family, 200)
    triangles = triangulate(positions, np.arange(len(positions)), sizes)
    assert hashlib.sha256(triangles.astype("<i8").tobytes()).hexdigest()[:16] == RELEASED[family]


def test_turned_l_shapes_with_corners_in_line_keep_their_area():
    positions, sizes = outlines.polygons(outlines.l_shape, 200)
    a, b, c = positions[triangulate(positions, np.arange(len(positions)), sizes).T]
    areas = np.linalg.norm(np.cross(b - a, c - a), axis=1) / 2
    assert areas.reshape(200, -1).sum(axis=1) == pytest.approx(5)


def test_polylines_do_not_join_each_other():
    assert segments(np.array([3, 1, 2])).tolist() == [[0, 1], [1, 2], [4, 5]]
