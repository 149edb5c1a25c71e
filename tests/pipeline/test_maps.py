"""Maps of a material's numbers, precomputed light and layers."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.reference.sampling import to_linear
from tests.reference.scenes import MATTE, linear, merged, on_screen, pane, picture, plain

AMBIENT = {"type": "ambient"}
SUN = {"type": "directional", "direction": [0.3, 0, 1]}
HEAD_ON = SUN | {"direction": [0, 0, 1]}
GREY = float(to_linear(0.6))  # of the code 153
STORED = 2e-3


def shade(material, *lights, **attributes):
    scene = on_screen((2, 1), [pane((2, 1), material, **attributes)], lights=lights)
    return linear(merged(scene, render={"shading": "lit" if lights else "unlit"}))[0, :, :3]


@pytest.mark.parametrize("name", ["roughness", "metallic"])
@pytest.mark.parametrize(
    ("keys", "value"),
    [
        ({}, 0.2),
        ({"channel": "g"}, 0.4),
        ({"channel": "b"}, 0.6),
        ({"channel": "a"}, 0.8),
        ({"channel": "b", "colorspace": "srgb"}, GREY),
    ],
    ids=str,
)
def test_a_map_multiplies_its_factor(name, keys, value, tmp_path):
    mapped = {f"{name}_map": {"file": plain(tmp_path, 51, 102, 153, 204), **keys}}
    assert_allclose(shade(mapped, SUN), shade({name: value}, SUN), rtol=1e-4)
    assert_allclose(shade(mapped | {name: 0.5}, SUN), shade({name: value / 2}, SUN), rtol=1e-4)


def test_an_emission_map_is_a_colour_that_multiplies_the_emission(tmp_path):
    material = MATTE | {"emission_map": plain(tmp_path, 255, 153, 0)}
    assert_allclose(shade(material, AMBIENT)[0], [2, 1 + GREY, 1], atol=STORED)
    material |= {"emission": "cyan", "emission_intensity": 2}
    assert_allclose(shade(material, AMBIENT)[0], [1, 1 + 2 * GREY, 1], atol=STORED)


@pytest.mark.parametrize(("texel", "alpha"), [((102,), 0.4), ((255, 255, 255, 51), 0.2)])
def test_an_opacity_map_reads_alpha_if_it_has_any(texel, alpha, tmp_path):
    assert_allclose(shade({"opacity_map": plain(tmp_path, *texel)}), alpha, atol=1e-6)


@pytest.mark.parametrize(("strength", "expected"), [(1, 0.2), (0.5, 0.6), (0, 1)])
def test_occlusion_dims_light_from_all_round_and_not_lamps(strength, expected, tmp_path):
    material = MATTE | {"occlusion_map": {"file": plain(tmp_path, 51), "strength": strength}}
    assert_allclose(shade(material, AMBIENT), expected, atol=1e-5)
    assert_allclose(shade(material, HEAD_ON), 1, atol=1e-5)


def test_a_lightmap_is_more_light_on_the_surface_s_colour(tmp_path):
    material = MATTE | {"color": [1, 0.6, 0], "lightmap": plain(tmp_path, 153)}
    dim = AMBIENT | {"intensity": 0.25}
    assert_allclose(shade(material, dim)[0], np.array([1, GREY, 0]) * (GREY + 0.25), atol=STORED)
    bright = material | {"lightmap": plain(tmp_path, 4.0)}
    assert_allclose(shade(bright, dim)[0, 0], 4.25, rtol=STORED)


@pytest.mark.parametrize(
    ("key", "own_set"), [("texture", 0), ("emission_map", 0), ("occlusion_map", 1), ("lightmap", 1)]
)
def test_which_uv_set_a_map_reads(key, own_set, tmp_path):
    def brighter_side(keys, **attributes):
        texture = {"file": picture(tmp_path, [[255, 0]]), **keys}
        return shade(MATTE | {key: texture}, AMBIENT, **attributes)[:, 0].argmax()

    mirrored = [[1, 0], [0, 0], [0, 1], [1, 1]]
    assert brighter_side({}, uvs2=mirrored) == own_set
    assert brighter_side({"uv_set": 1 - own_set}, uvs2=mirrored) == 1 - own_set
    assert brighter_side({"uv_set": 1}) == 0


@pytest.mark.parametrize("blend", ["over", "multiply", "add"])
@pytest.mark.parametrize(("alpha", "opacity"), [(255, 1), (102, 1), (102, 0.5), (0, 1)])
def test_a_layer_is_blended_in_linear_light(blend, alpha, opacity, tmp_path):
    base, top, share = np.array([GREY, GREY, 1]), np.array([1, GREY, 0]), alpha / 255 * opacity
    full = {"over": top, "multiply": base * top, "add": base + top}[blend]
    layer = {"texture": plain(tmp_path, 255, 153, 0, alpha), "blend": blend, "opacity": opacity}
    actual = shade({"color": [0.6, 0.6, 1], "layers": [layer]})[0]
    assert_allclose(actual, base + (full - base) * share, atol=STORED)


def test_layers_go_on_in_order_with_their_own_transforms_and_are_lit(tmp_path):
    badge = {"file": picture(tmp_path, [[(0, 0, 255, 255), (0, 0, 0, 0)]]), "offset": [0.5, 0]}
    layers = [{"texture": badge}, {"texture": plain(tmp_path, 153), "blend": "multiply"}]
    material = MATTE | {"texture": plain(tmp_path, 255, 0, 0), "layers": layers}
    expected = [[2 * GREY, 0, 0], [0, 0, 2 * GREY]]
    assert_allclose(shade(material, AMBIENT | {"intensity": 2}), expected, atol=STORED)


def test_a_material_may_have_dozens_of_layers(tmp_path):
    layers = [{"texture": plain(tmp_path, 255), "blend": "add", "opacity": 0.01}] * 70
    assert_allclose(shade({"color": "black", "layers": layers}), 0.7, atol=1e-5)
