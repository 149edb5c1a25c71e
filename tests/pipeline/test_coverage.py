"""Which pixels a triangle covers."""

import numpy as np
import pytest

from tests.reference.coverage import triangle_covers
from tests.reference.rays import box, unit
from tests.reference.scenes import array, art, draw, drawn, on_screen, triangles, unlit

SIZE = (150, 70)  # several tiles, and not a whole number of blocks


def shapes(size, *corners):
    return art(on_screen(size, [triangles(one) for one in corners]))


def test_centres_on_top_and_left_edges_count_and_others_do_not():
    assert shapes((6, 6), [(0.5, 0.5), (4.5, 0.5), (0.5, 4.5)]) == drawn("""
        1 1 1 1 . .
        1 1 1 . . .
        1 1 . . . .
        1 . . . . .
        . . . . . .
        . . . . . .
    """)
    assert shapes((6, 6), [(4.5, 4.5), (4.5, 0.5), (0.5, 4.5)]) == drawn("""
        . . . . . .
        . . . 1 . .
        . . 1 1 . .
        . 1 1 1 . .
        . . . . . .
        . . . . . .
    """)


def test_a_shared_edge_or_corner_goes_to_one_triangle():
    a, b, c, d, middle = (0.5, 0.5), (6.5, 0.5), (6.5, 6.5), (0.5, 6.5), (3.5, 3.5)
    fan = [a, b, middle], [b, c, middle], [c, d, middle], [d, a, middle]
    assert shapes((7, 7), *fan) == drawn("""
        1 1 1 1 1 1 .
        4 1 1 1 1 2 .
        4 4 1 1 2 2 .
        4 4 4 2 2 2 .
        4 4 3 3 2 2 .
        4 3 3 3 3 2 .
        . . . . . . .
    """)


@pytest.mark.parametrize(("nudge", "row"), [(0.4 / 256, ". 1 1"), (0.6 / 256, ". . 1")])
def test_corners_snap_to_the_nearest_256th_of_a_pixel(nudge, row):
    assert shapes((3, 1), [(1.5 + nudge, -9), (1.5 + nudge, 9), (20, 0)]) == row


@pytest.mark.parametrize("steps", [2, 256], ids=["half pixels", "subpixels"])
@pytest.mark.parametrize("reach", [1, 3, 10, 60, 400, 20_000])
def test_coverage_is_the_integer_top_left_rule(reach, steps):
    rng = np.random.default_rng(reach)
    middles = rng.integers(-3, np.add(SIZE, 3), (200, 1, 2))
    corners = middles + rng.integers(-reach * steps, reach * steps + 1, (200, 3, 2)) / steps
    corners[::5, 0, 1], corners[::7, 1, 0] = corners[::5, 1, 1], corners[::7, 2, 0]  # level, plumb
    covers = np.array([triangle_covers(one, SIZE) for one in corners])
    frame = draw(on_screen(SIZE, [triangles(corners)]), "overdraw", "triangle")
    assert np.array_equal(frame.data["overdraw"], covers.sum(axis=0))
    assert np.array_equal(frame.data["triangle"], np.where(covers.any(0), covers.argmax(0), -1))
    assert np.array_equal(frame.color[..., 3], covers.any(axis=0) * 255)


def test_long_slivers_are_exact():
    rng = np.random.default_rng(1)
    starts, ends = rng.integers(-200, 400, (2, 300, 2)) / 2
    corners = np.stack([starts, ends, ends + rng.integers(-2, 3, (300, 2)) / 2], axis=1)
    expected = sum(triangle_covers(one, SIZE) for one in corners)
    assert np.array_equal(array(on_screen(SIZE, [triangles(corners)]), "overdraw"), expected)


@pytest.mark.parametrize("size", [(1, 1), (32768, 2), (2, 32768)], ids=str)
def test_the_smallest_and_longest_images_are_exact(size):
    corners = [(-0.5, -0.5), (size[0] + 1, -0.5), (-0.5, size[1] + 1)]
    covered = array(on_screen(size, [triangles(corners)]), "overdraw")
    assert np.array_equal(covered, triangle_covers(corners, size))


@pytest.mark.parametrize("reach", [2.0**19, 2.0**21, 2.0**22, 2.0**30, 2.0**40])
def test_an_edge_keeps_its_place_when_its_ends_are_far_past_the_guard_band(reach):
    below, above = ([(-reach, -reach / 2), (reach, reach / 2), (0, y)] for y in (reach, -reach))
    assert shapes((8, 4), below, above) == drawn("""
        1 2 2 2 2 2 2 2
        1 1 1 2 2 2 2 2
        1 1 1 1 1 2 2 2
        1 1 1 1 1 1 1 2
    """)


@pytest.mark.parametrize("reach", [1e3, 3e6, 1e9, 1e12])
def test_a_fan_that_is_clipped_at_the_guard_band_covers_each_pixel_once(reach):
    angles = (np.arange(40) + np.random.default_rng(2).random(40)) * 2 * np.pi / 40
    rim = np.column_stack([np.cos(angles), np.sin(angles)]) * reach
    corners = [[(70.5, 30.5), rim[index - 1], rim[index]] for index in range(40)]
    assert (array(on_screen(SIZE, [triangles(corners)]), "overdraw") == 1).all()


@pytest.mark.parametrize("near", [None, 1e-2, 1e-9])
@pytest.mark.parametrize("shape", ["cube", "sphere", "cylinder", "cone"])
def test_from_inside_a_closed_mesh_there_is_no_crack_and_no_double_hit(shape, near):
    rng = np.random.default_rng(3)
    for _ in range(4):
        pose = {"position": rng.uniform(-0.08, 0.08, 3), "direction": rng.normal(size=3)}
        scene = unlit((160, 120), pose | {"fov": 150, "near": near}, [{"shape": shape}])
        assert (array(scene, "overdraw") == 1).all()


@pytest.mark.parametrize("samples", [2, 4, 8, 16])
def test_no_sample_falls_between_separate_objects_that_share_edges(samples):
    turn = {"rotate": [10, 20, 30], "scale": [1, 2, 3]}
    walls = [triangles(one) | turn for one in box()]
    camera = {"position": [0.1, 0, 0], "direction": unit([1, 1, 1]), "fov": 150}
    frame = draw(unlit((160, 120), camera, walls, image={"samples": samples}), "overdraw")
    assert (frame.color == 255).all()
    assert (frame.data["overdraw"] == 1).all()
