"""The depth test, the near and far planes, and the kinds of depth buffer."""

import numpy as np
import pytest

from tests.reference.rays import placed
from tests.reference.scenes import (
    array,
    art,
    draw,
    drawn,
    merged,
    on_screen,
    pane,
    quad,
    triangles,
    unlit,
)

AHEAD = {"position": [0, 0, 0], "direction": [0, 0, -1]}
SQUARE = np.array([[-1, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0]])
BUFFERS = ["reversed", "float", "unorm24", "unorm16"]


@pytest.mark.parametrize("buffer", BUFFERS)
def test_the_nearer_surface_wins_and_a_tie_goes_to_the_first(buffer):
    objects = [pane((2, 1), depth=5), pane((4, 1), depth=5), pane((5, 1), depth=6), pane((1, 1))]
    assert art(on_screen((6, 1), objects, render={"depth_buffer": buffer})) == "4 1 2 2 3 ."


@pytest.mark.parametrize("samples", [1, 4])
@pytest.mark.parametrize("first_is_cutout", [False, True])
def test_a_tie_goes_to_the_first_whatever_kind_of_surface_each_is(first_is_cutout, samples):
    corners = placed(SQUARE * 9, rotate=[30, 20, 10], translate=[0, 0, -4])
    cutout = quad(corners, {"alpha": "mask", "color": "red"}, colors=[[1, 1, 1, 0.9]] * 4)
    solid = quad(corners, {"color": "blue"})
    objects = [cutout, solid] if first_is_cutout else [solid, cutout]
    frame = draw(unlit((80, 80), AHEAD, objects, image={"samples": samples}), "object")
    assert (frame.data["object"] == 1).all()
    assert (frame.color[..., 0] == 255 * first_is_cutout).all()


def test_of_thousands_of_equal_triangles_the_first_wins():
    corners = np.tile([(-9, -9, 1), (300, -9, 7), (-9, 300, 3)], (3000, 1, 1))
    scene = on_screen((70, 70), [triangles(corners) | {"instances": [{}] * 3}])
    data = draw(scene, "object", "triangle", "overdraw").data
    assert [set(values.flat) for values in data.values()] == [{1}, {0}, {9000}]


@pytest.mark.parametrize("projection", [{}, {"projection": "orthographic", "height": 3}], ids=str)
def test_a_decal_in_the_plane_of_a_wall_wins_if_it_comes_first(projection):
    decal = quad(placed(SQUARE, [0.7, 0.3, 1], translate=[0.1, 0.2, -3.3]))
    wall = triangles([(-90, -70, -3.3), (110, -80, -3.3), (3, 130, -3.3)])
    alone, both = (unlit((90, 90), AHEAD | projection, one) for one in ([decal], [decal, wall]))
    assert np.array_equal(array(both, "object") == 1, array(alone, "object") == 1)


def test_near_and_far_cut_through_a_triangle():
    ramp = pane((8, 2), depth=[0, 8, 8, 0])
    assert art(on_screen((8, 2), [ramp], camera={"near": 2, "far": 5})) == drawn("""
        . . 1 1 1 . . .
        . . 1 1 1 . . .
    """)


def test_an_orthographic_near_plane_may_lie_behind_the_camera():
    scene = on_screen((2, 1), [pane((2, 1), depth=2), pane((1, 1), depth=-3)], camera={"near": -5})
    assert array(scene, "depth").tolist() == [[-3, 2]]


def test_what_is_behind_the_eye_is_not_mirrored_into_view():
    behind, ahead = (quad(placed(SQUARE, 9, translate=[0, 0, z])) for z in (2, -5))
    assert (array(unlit((8, 8), AHEAD | {"near": 1e-6}, [behind, ahead]), "overdraw") == 1).all()


def share_showing_through(buffer, near, far):
    """Of a plane a thousandth of a unit behind another, ten units away."""
    planes = [quad(placed(SQUARE * 9, 1, [20, 25, 0], [0, 0, z])) for z in (-10.001, -10)]
    scene = unlit((96, 96), AHEAD | {"near": near, "far": far, "fov": 30}, planes)
    return (array(merged(scene, render={"depth_buffer": buffer}), "object") != 2).mean()


@pytest.mark.parametrize("buffer", ["reversed", "float", "unorm24"])
def test_close_planes_are_clean_with_a_modest_depth_range(buffer):
    assert share_showing_through(buffer, 0.1, 1e3) == 0


@pytest.mark.parametrize("buffer", ["float", "unorm24", "unorm16"])
def test_close_planes_fight_with_a_vast_depth_range(buffer):
    assert share_showing_through(buffer, 1e-5, 1e5) > 0.2


def test_the_default_buffer_stays_clean_with_a_vast_depth_range():
    assert share_showing_through("reversed", 1e-5, 1e5) == 0


@pytest.mark.parametrize(("buffer", "bits"), [("unorm16", 16), ("unorm24", 24)])
def test_a_unorm_buffer_tells_depths_apart_exactly_when_their_codes_differ(buffer, bits):
    near, far, steps = 0.01, 1000, 2**bits - 1

    def winner(first_code, second_code):
        window = (np.array([first_code, second_code]) + round(0.9998 * steps)) / steps
        depths = 1 / (1 / near - window * (1 / near - 1 / far))
        walls = [quad(SQUARE * 999) | {"translate": [0, 0, -depth]} for depth in depths]
        scene = unlit((1, 1), AHEAD | {"near": near, "far": far}, walls)
        return art(merged(scene, render={"depth_buffer": buffer}))

    assert winner(0.4, -0.4) == "1"
    assert winner(0.6, 0.4) == "2"
