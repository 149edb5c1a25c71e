"""Exposure and tone mapping."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.reference.light import neutral
from tests.reference.sampling import to_linear, to_srgb
from tests.reference.scenes import draw, linear, on_screen, pane, triangles


@pytest.mark.parametrize("stops", [-3, 0.5, 1, 10])
def test_each_stop_doubles_the_light(stops):
    scene = on_screen((1, 1), [pane((1, 1), {"color": [1, 0.5, 0]})], image={"exposure": stops})
    expected = to_linear([1, 0.5, 0]) * 2.0**stops
    assert_allclose(linear(scene)[0, 0], [*expected, 1], rtol=1e-5)
    assert_allclose(draw(scene).color[0, 0, :3], to_srgb(expected) * 255, atol=0.51)


@pytest.mark.parametrize("stops", [-3, 0, 1, 6])
def test_neutral_is_the_khronos_curve_after_exposure(stops):
    colors = np.random.default_rng(0).random((40, 3))
    swatches = [pane((x + 1, 1), {"color": color}) for x, color in enumerate(colors)]
    scene = on_screen((40, 1), swatches, image={"exposure": stops, "tonemap": "neutral"})
    expected = [neutral(color) for color in to_linear(colors) * 2.0**stops]
    assert_allclose(draw(scene).color[0, :, :3], to_srgb(expected) * 255, atol=0.51)


def test_a_background_colour_stays_as_typed():
    image = {"exposure": 2, "tonemap": "neutral", "background": "#20242b"}
    color = draw(on_screen((2, 1), [pane((1, 1))], image=image)).color
    assert color[0, 1].tobytes().hex() == "20242bff"


def test_tone_mapping_leaves_no_fringe_on_a_transparent_background():
    edge = triangles([(1.5, -9), (1.5, 9), (-99, 0)], {"color": "#ff8040"})
    image = {"samples": 4, "exposure": 2, "tonemap": "neutral"}
    whole, half = draw(on_screen((2, 1), [edge], image=image)).color[0].tolist()
    assert half == [*whole[:3], 128]
