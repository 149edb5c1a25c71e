"""Blended surfaces, sorted for each sample."""

from itertools import permutations

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.reference.coverage import SAMPLES, triangle_covers
from tests.reference.sampling import to_linear
from tests.reference.scenes import array, draw, linear, on_screen, pane, plain, triangles

BLACK = {"background": "black"}


def glass(color, depth, size=(1, 1), opacity=0.5):
    return pane(size, {"color": color, "opacity": opacity}, depth)


def test_half_red_over_half_blue_over_black_in_any_order():
    layers = [glass("red", 1), glass("blue", 2), glass("black", 3, opacity=1), glass("lime", 4)]
    for objects in permutations(layers):
        assert_allclose(linear(on_screen((1, 1), objects))[0, 0], [0.5, 0, 0.25, 1], atol=1e-6)


def test_panes_that_cross_swap_order_where_they_cross():
    objects = [glass("red", [1, 3, 3, 1], (2, 1)), glass("blue", 2, (2, 1))]
    expected = [[0.5, 0, 0.25, 1], [0.25, 0, 0.5, 1]]
    assert_allclose(linear(on_screen((2, 1), objects, image=BLACK))[0], expected, atol=1e-6)


@pytest.mark.parametrize(
    ("opacities", "expected"),
    [((0.5, 0.5), [0.5, 0, 0.25]), ((0.5, 1), [0.5, 0, 0.5]), ((1, 0.5), [1, 0, 0])],
)
def test_in_a_tie_the_first_is_in_front(opacities, expected):
    objects = [glass("red", 1, opacity=opacities[0]), glass("blue", 1, opacity=opacities[1])]
    assert_allclose(linear(on_screen((1, 1), objects))[0, 0, :3], expected, atol=1e-6)


@pytest.mark.parametrize(
    ("samples", "supersample"), [(1, False), (4, False), (16, False), (4, True)]
)
def test_a_heap_of_crossing_triangles_matches_sorting_each_sample(samples, supersample):
    rng, size, count = np.random.default_rng(samples), (70, 40), 50
    corners = rng.integers(-40, 180, (count, 3, 2)) / 2
    depths, colors = rng.uniform(1, 9, (count, 3)), rng.random((count, 3))
    opacities = np.where(np.arange(count) % 10, rng.uniform(0.1, 0.7, count), 1)
    planes = (np.linalg.pinv(np.insert(corners, 2, 1, axis=2)) @ depths[..., None])[..., 0]
    layers = np.insert(to_linear(colors), 3, 1, axis=1) * opacities[:, None]
    expected = np.zeros((samples, *size[::-1], 4))
    for image, (dx, dy) in zip(expected, SAMPLES[samples], strict=True):
        x, y = np.meshgrid(np.arange(size[0]) + dx, np.arange(size[1]) + dy)
        covers = np.array([triangle_covers(one, size, (dx, dy)) for one in corners])
        order = np.argsort([a * x + b * y + c for a, b, c in planes], axis=0)
        for which, covered in zip(order, np.take_along_axis(covers, order, 0), strict=True):
            image += layers[which] * covered[..., None] * (1 - image[..., 3:])
    objects = [
        triangles(np.column_stack([xy, z]), {"color": color, "opacity": opacity})
        for xy, z, color, opacity in zip(corners, depths, colors, opacities, strict=True)
    ]
    scene = on_screen(size, objects, image={"samples": samples, "supersample": supersample})
    is_wrong = abs(linear(scene) - expected.mean(axis=0)).max(axis=-1) > 1e-3
    assert is_wrong.sum() <= 2  # where two cross within a rounding error of a sample


@pytest.mark.parametrize("count", [20, 300])
def test_no_layer_is_lost_however_many_there_are(count):
    depths, opacity = np.random.default_rng(0).permutation(count) / count + 1, 1 / count
    corners = [[(-9, -9, z), (200, -9, z), (-9, 200, z)] for z in depths]
    colors = np.repeat(np.where(depths[:, None] < 1.5, [1, 0, 0], [0, 0, 1]), 3, axis=0)
    scene = on_screen((66, 8), [triangles(corners, {"opacity": opacity}, colors=colors)])
    through = (1 - opacity) ** (count // 2)
    expected = [1 - through, 0, through * (1 - through), 1 - through**2]
    assert_allclose(linear(scene), np.broadcast_to(expected, (8, 66, 4)), atol=1e-3)


@pytest.mark.parametrize("samples", SAMPLES)
def test_a_shared_edge_is_blended_once(samples):
    scene = on_screen((9, 9), [glass("white", 1, (9, 9))], image={"samples": samples})
    assert_allclose(linear(scene), 0.5, atol=1e-6)


def test_glass_on_nothing_is_written_with_straight_alpha():
    edge = triangles([(1.5, -9), (1.5, 9), (-99, 0)], {"color": "#ff8040", "opacity": 0.4})
    color = draw(on_screen((3, 1), [edge], image={"samples": 4})).color[0]
    assert color.tolist() == [[255, 128, 64, 102], [255, 128, 64, 51], [0, 0, 0, 0]]


def test_every_source_of_opacity_multiplies(tmp_path):
    material = {
        "color": [1, 1, 1, 0.9],
        "opacity": 0.8,
        "texture": plain(tmp_path, 255, 255, 255, 153),
        "opacity_map": plain(tmp_path, 102),
    }
    scene = on_screen((1, 1), [pane((1, 1), material, colors=[[1, 1, 1, 0.5]] * 4)])
    assert_allclose(linear(scene), 0.9 * 0.8 * 0.6 * 0.4 * 0.5, rtol=2e-3)


def test_data_describes_the_nearest_surface_even_if_it_is_glass():
    objects = [pane((2, 1), depth=3), glass("red", 2), glass("red", 4, (3, 1))]
    assert array(on_screen((3, 1), objects), "depth").tolist() == [[2, 3, 4]]
