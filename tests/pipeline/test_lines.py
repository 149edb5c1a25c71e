"""Lines and points."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.reference.coverage import SAMPLES, line_covers, triangle_covers
from tests.reference.rays import fan
from tests.reference.scenes import (
    array,
    art,
    draw,
    drawn,
    linear,
    on_screen,
    pane,
    unlit,
    with_depth,
)

AHEAD = {"position": [0, 0, 0], "direction": [0, 0, -1], "fov": 90}


def line(*points, width=1, material=None, **attributes):
    mesh = {"positions": with_depth(points), "lines": [list(range(len(points)))], **attributes}
    return {"mesh": mesh, "line_width": width, "material": material or {}}


def dots(*points, size=1):
    mesh = {"positions": with_depth(points), "points": list(range(len(points)))}
    return {"mesh": mesh, "point_size": size}


def test_a_line_lights_its_first_pixel_and_not_its_last():
    lines = line((0.5, 0.5), (6.5, 2.5)), line((6.5, 3.5), (1.5, 3.5)), line((7.5, 0.5), (7.5, 3.5))
    assert art(on_screen((8, 4), lines)) == drawn("""
        1 1 . . . . . 3
        . . 1 1 1 . . 3
        . . . . . 1 . 3
        . . 2 2 2 2 2 .
    """)


def test_a_line_between_pixels_goes_up_or_left():
    assert art(on_screen((6, 4), [line((0.5, 1), (3.5, 1)), line((5, 0.5), (5, 3.5))])) == drawn("""
        1 1 1 . 2 .
        . . . . 2 .
        . . . . 2 .
        . . . . . .
    """)


def test_a_closed_loop_lights_each_corner_once():
    loop = line((0.5, 0.5), (5.5, 0.5), (5.5, 5.5), (0.5, 0.5))
    overdraw = array(on_screen((6, 6), [loop]), "overdraw")
    assert (overdraw.max(), overdraw.sum()) == (1, 15)


@pytest.mark.parametrize(("steps", "reach"), [(2, 1), (2, 3), (4, 1), (4, 4), (256, 2), (2, 300)])
def test_thin_lines_follow_the_diamond_exit_rule_exactly(steps, reach):
    """Each line has a cell to itself, unless it is long."""
    rng, cell = np.random.default_rng(reach), 12
    size, count = ((cell, cell), 200) if reach < cell else ((80, 70), 20)
    middles = rng.integers(0, size, (count, 1, 2)) if reach > cell else cell // 2
    ends = middles + rng.integers(-reach * steps, reach * steps + 1, (count, 2, 2)) / steps
    covers = [line_covers(*pair, size) for pair in ends]
    if reach < cell:
        ends[..., 0] += np.arange(count)[:, None] * cell
    expected = np.hstack(covers) if reach < cell else sum(covers)
    mesh = {
        "positions": with_depth(ends).reshape(-1, 3),
        "lines": np.arange(2 * count).reshape(-1, 2),
    }
    overdraw = array(on_screen(expected.shape[::-1], [{"mesh": mesh}]), "overdraw")
    assert np.array_equal(overdraw, expected)


@pytest.mark.parametrize("reach", [2.0**10, 2.0**22, 2.0**40])
def test_a_line_from_far_outside_is_clipped_without_moving(reach):
    assert art(on_screen((8, 3), [line((-reach, -reach / 4), (reach, reach / 4))])) == drawn("""
        1 1 1 1 . . . .
        . . . . 1 1 1 1
        . . . . . . . .
    """)


@pytest.mark.parametrize("samples", [2, 4, 8, 16])
def test_a_multisampled_line_puts_one_pixel_of_ink_in_each_column(samples):
    scene = on_screen((40, 20), [line((-5, 2.3), (50, 16.1))], image={"samples": samples})
    ink = linear(scene)[..., 3]
    assert_allclose(ink.sum(axis=0), 1)
    assert ((ink > 0) & (ink < 1)).any()


@pytest.mark.parametrize("width", [1, 3])
def test_lines_are_depth_tested_and_cut_by_near_and_far(width):
    objects = [line((0, 0.5, 0), (10, 0.5, 10), width=width), pane((6, 1), depth=4)]
    scene = on_screen((10, 1), objects, camera={"near": 2.2, "far": 8.3})
    assert art(scene) == "2 2 1 1 2 2 1 1 . ."


@pytest.mark.parametrize("width", [1, 3])
@pytest.mark.parametrize("start", [0, -1], ids=["ahead", "from behind the eye"])
def test_values_along_a_line_are_perspective_correct(width, start):
    """The point at t is (4t - 1, 0, -3t - 1), and the screen shows x / -z."""
    ends = [(4 * t - 1, 0, -3 * t - 1) for t in (start, 1)]
    wire = line(*ends, width=width, uvs=[(start, 0), (1, 0)], colors=["black", "white"])
    scene = unlit((65, 65), AHEAD, [wire])
    slope = (np.arange(1, 56) + 0.5) / 32.5 - 1
    t = (1 + slope) / (4 - 3 * slope)
    assert_allclose(array(scene, "uv")[32, 1:56, 0], t, atol=1e-4)
    assert_allclose(array(scene, "depth")[32, 1:56], 1 + 3 * t, rtol=2e-4)
    assert_allclose(linear(scene)[32, 1:56, 0], (t - start) / (1 - start), atol=1e-4)


def test_wide_lines_are_rectangles_and_points_are_squares():
    objects = [line((1, 1.5), (5, 1.5), width=3), dots((7, 1), size=2), dots((7.3, 3.9), (0, 0))]
    assert art(on_screen((9, 4), objects)) == drawn("""
        . 1 1 1 1 . 2 2 .
        . 1 1 1 1 . 2 2 .
        . 1 1 1 1 . . . .
        . . . . . . . 3 .
    """)


@pytest.mark.parametrize("width", [0.5, 2, 7.5])
def test_a_slanting_line_covers_its_rectangle_once(width):
    start, end = np.array([(10, 10), (50, 40)])
    wire = line(start, end, width=width, material={"opacity": 0.5})
    alpha = linear(on_screen((60, 50), [wire], image={"samples": 16}))[..., 3]
    across = np.array([-0.6, 0.8]) * width / 2
    halves = fan([start - across, end - across, end + across, start + across])
    count = sum(triangle_covers(half, (60, 50), spot) for half in halves for spot in SAMPLES[16])
    assert_allclose(alpha, 0.5 * count / 16, atol=1e-6)


def test_what_is_wide_shows_although_its_middle_is_off_screen():
    objects = [dots((-2, 1), size=6), line((6, -9), (6, 9), width=4)]
    assert art(on_screen((5, 1), objects)) == "1 . . . 2"


def test_a_point_keeps_its_size_at_any_distance_and_is_never_culled():
    objects = [dots((-0.5, 0, -1), (50, 0, -100), (0, 0, 1), size=4)]
    for cull in ("back", "front"):
        depth = array(unlit((32, 32), AHEAD, objects, render={"cull": cull}), "depth")
        assert sorted(depth[depth > 0]) == pytest.approx([1] * 16 + [100] * 16)


def test_lines_and_points_come_from_obj_files_and_show_their_colour_when_lit(tmp_path):
    (path := tmp_path / "wire.obj").write_text(
        "v 0.5 0.5 1\nv 2.5 0.5 1\nv 3.5 0.5 1\nl 1 2\np 3\n"
    )
    objects = [{"mesh": str(path), "material": {"color": "red"}}]
    color = draw(on_screen((4, 1), objects, render={"shading": "lit"})).color[0]
    assert color.tolist() == [[255 * on, 0, 0, 255 * on] for on in (1, 1, 0, 1)]
