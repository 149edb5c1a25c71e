"""Multisampling, supersampling and the resolve."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.reference.coverage import SAMPLES, triangle_covers
from tests.reference.sampling import to_linear, to_srgb
from tests.reference.scenes import draw, linear, merged, on_screen, pane, picture, quad, triangles

MANY = [2, 4, 8, 16]


@pytest.mark.parametrize("samples", SAMPLES)
def test_samples_lie_at_the_standard_vulkan_positions(samples):
    """Pixel (i, j) holds a speck round the point (i, j) / 16 of itself."""
    spots = np.stack(np.meshgrid(np.arange(16), np.arange(16)), -1).reshape(-1, 1, 2) * 17 / 16
    specks = triangles(spots + np.array([(-1, -1), (2, -1), (-1, 2)]) / 256)
    alpha = linear(on_screen((16, 16), [specks], image={"samples": samples}))[..., 3]
    assert {(x / 16, y / 16) for y, x in np.argwhere(alpha)} == set(SAMPLES[samples])
    assert set(alpha.flat) == {0, 1 / samples}


@pytest.mark.parametrize("supersample", [False, True])
@pytest.mark.parametrize("samples", MANY)
def test_a_pixel_is_the_linear_mean_of_its_samples(samples, supersample):
    rng, size = np.random.default_rng(samples), (70, 37)
    reaches = np.sort(rng.choice([1, 4, 30], 60))[:, None, None]
    corners = rng.integers(0, size, (60, 1, 2)) + rng.integers(-16, 17, (60, 3, 2)) / 16 * reaches
    colors = rng.random((60, 3))
    expected = np.zeros((samples, *size[::-1], 4))
    for layer, sample in zip(expected, SAMPLES[samples], strict=True):
        for one, color in zip(corners[::-1], colors[::-1], strict=True):
            layer[triangle_covers(one, size, sample)] = [*to_linear(color), 1]
    objects = [triangles(one, {"color": color}) for one, color in zip(corners, colors, strict=True)]
    scene = on_screen(size, objects, image={"samples": samples, "supersample": supersample})
    assert_allclose(linear(scene), expected.mean(axis=0), atol=1e-5)


def half_covered(color, background):
    half = triangles([(0.5, -9), (0.5, 9), (-9, 0)], {"color": color})
    scene = on_screen((2, 1), [half], image={"samples": 4, "background": background})
    return draw(scene).color[0].tolist()


def test_half_white_on_black_is_188():
    assert half_covered("white", "black") == [[188, 188, 188, 255], [0, 0, 0, 255]]


def test_an_edge_on_nothing_keeps_its_colour():
    assert half_covered("#ff8040", "transparent") == [[255, 128, 64, 128], [0, 0, 0, 0]]


def test_a_translucent_background_is_weighted_by_its_alpha():
    """Half red at alpha 1 and half blue at 0.2: alpha 0.6, and five parts red to one of blue."""
    assert half_covered("red", "#0000ff33") == [[235, 0, 113, 153], [0, 0, 255, 51]]


@pytest.mark.parametrize("samples", MANY)
def test_only_supersampling_shades_each_sample(samples, tmp_path):
    texels = np.random.default_rng(0).integers(0, 2, (16, 16)) * 255
    texture = {"file": picture(tmp_path, texels), "filter": "nearest", "offset": [1 / 32, -1 / 32]}
    corners = [(-9, 9, 1), (30, 9, 1), (-9, -30, 1)]
    uvs = [(x, 1 - y) for x, y, _ in corners]
    scene = on_screen((1, 1), [triangles(corners, {"texture": texture}, uvs=uvs)])
    at_samples = [texels[int(y * 16), int(x * 16)] / 255 for x, y in SAMPLES[samples]]
    once, each = (
        linear(merged(scene, image={"samples": samples, "supersample": supersample}))[0, 0, 0]
        for supersample in (False, True)
    )
    assert (once, each) == pytest.approx((texels[8, 8] / 255, np.mean(at_samples)), abs=1e-5)


def test_a_pixel_whose_centre_is_missed_is_shaded_inside_the_triangle(tmp_path):
    """The strip shows only the texture's red half. Carried on to the centre, u would be green."""
    texture = {"file": picture(tmp_path, [[(255, 0, 0), (0, 255, 0)]]), "wrap": "clamp"}
    corners = [(0, 9, 1), (0.25, 9, 1), (0.25, -9, 1), (0, -9, 1)]
    strip = quad(corners, {"texture": texture}, uvs=[(0, 0), (0.45, 0), (0.45, 1), (0, 1)])
    scene = on_screen((1, 1), [strip], image={"samples": 4}, render={"filter": "nearest"})
    assert draw(scene).color[0, 0].tolist() == [255, 0, 0, 64]


def test_surfaces_that_cross_are_smoothed_as_edges_are():
    slope = pane((1, 1), {"color": "black"}, depth=[1, 3, 3, 1])
    scene = on_screen((1, 1), [pane((1, 1), depth=1.5), slope], image={"samples": 16})
    behind = np.mean([x >= 0.25 for x, _ in SAMPLES[16]])
    assert linear(scene)[0, 0, 0] == pytest.approx(behind)


def test_every_srgb_code_comes_back_as_typed(tmp_path):
    codes = np.random.default_rng(0).permuted(np.tile(np.arange(256), (3, 1)), axis=1).T[None]
    corners, uvs = [(0, 0), (512, 0), (0, 2)], [(0, 1), (2, 1), (0, -1)]
    scene = on_screen(
        (256, 1), [triangles(corners, {"texture": picture(tmp_path, codes)}, uvs=uvs)]
    )
    for samples in (1, 4):
        assert np.array_equal(draw(merged(scene, image={"samples": samples})).color[..., :3], codes)


def test_light_is_rounded_to_the_nearest_code():
    ramp = pane((4096, 1), colors=["black", "white", "white", "black"])
    scene = on_screen((4096, 1), [ramp])
    assert_allclose(draw(scene).color[..., :3], to_srgb(linear(scene)[..., :3]) * 255, atol=0.51)
