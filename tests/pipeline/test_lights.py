"""Lights and the reflection model, against values worked by hand and glTF's formulas."""

import re
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.reference import rays
from tests.reference.light import albedo, reflected
from tests.reference.sampling import to_linear
from tests.reference.scenes import MATTE, centre, draw, floor, from_above, linear, lit, merged

DOWN = {"type": "directional", "direction": [0, -1, 0]}
AMBIENT = {"type": "ambient"}
BULB = {"type": "point", "position": [0, 10, 0], "intensity": 50}


def patch(*lights, material=MATTE, **keys):
    return lit((1, 1), from_above(0.1), [floor(material, **keys)], lights=lights)


@pytest.mark.parametrize(
    ("lights", "expected"),
    [
        ([AMBIENT], 1),
        ([DOWN], 1),
        ([DOWN | {"direction": [3, -4, 0]}], 0.8),
        ([DOWN | {"direction": [0, 1, 0]}, AMBIENT | {"intensity": 0.25}], 0.25),
        ([BULB], 0.5),
        ([BULB | {"position": [0, 3, 4], "intensity": 25}], 0.6),
        ([BULB | {"type": "spot"}], 0.5),
        ([BULB | {"type": "spot", "direction": [1, -1, 0]}], 0),
        ([DOWN, BULB, AMBIENT | {"intensity": 2}], 3.5),
        ([DOWN | {"intensity": 0.01}] * 100, 1),
        ([DOWN | {"color": [1, 0.5, 0]}], [1, 0.21404, 0]),
        ([], 0),
    ],
)
def test_a_white_diffuse_plane(lights, expected):
    assert_allclose(centre(patch(*lights)), expected, atol=1e-5)


@pytest.mark.parametrize("keys", [{"rotate": [180, 0, 0]}, {"scale": [1, -1, 1]}, {"scale": -2}])
def test_the_side_that_is_seen_is_lit(keys):
    assert_allclose(centre(patch(DOWN, **keys)), 1, atol=1e-6)
    assert_allclose(centre(patch(DOWN | {"direction": [0, 1, 0]}, **keys)), 0)


def test_emission_adds_to_what_is_reflected():
    material = MATTE | {"emission": [1, 0.5, 0], "emission_intensity": 3}
    assert_allclose(centre(patch(DOWN, material=material)), [4, 1.64212, 1], rtol=1e-5)


def test_a_material_s_shading_overrides_the_scene_s():
    dim = AMBIENT | {"intensity": 0.25}
    assert_allclose(centre(patch(dim, material={"shading": "unlit", "emission": "red"})), 1)
    scene = merged(patch(dim, material={"shading": "lit"}), render={"shading": "unlit"})
    assert_allclose(centre(scene), 0.25, rtol=1e-5)


@pytest.mark.parametrize(("angle", "softness"), [(30, 0.2), (10, 0), (44, 1), (90, 0.5)])
def test_a_spot_is_a_point_light_that_fades_toward_the_edge_of_its_cone(angle, softness):
    spot = BULB | {"type": "spot", "angle": angle, "softness": softness}
    image = linear(lit((201, 1), from_above(0.2), [floor(scale=99)], lights=[spot]))[0, 100:, 0]
    off_axis = np.degrees(np.arctan(np.arange(101) * 0.2 / 10))
    share = image / (0.5 * np.cos(np.radians(off_axis)) ** 3)
    assert_allclose(share[off_axis <= angle * (1 - softness)], 1, rtol=1e-4)
    assert not share[off_axis >= angle].any()
    fading = share[(off_axis > angle * (1 - softness)) & (off_axis < angle)]
    assert (np.diff([1, *fading, 0]) < 0).all()


@pytest.mark.parametrize(
    ("metallic", "roughness", "specular"),
    [*product([0, 0.4, 1], [0.1, 0.35, 0.6, 1], [1]), (0, 0.3, 0.5), (0, 0.3, 0), (1, 0.3, 0)],
)
def test_reflection_is_the_gltf_model(metallic, roughness, specular):
    camera = {"position": [0.3, 0.8, 2.5], "look_at": [0, 0, 0], "fov": 30}
    sun, bulb, color = np.array([0.2, -0.4, 1]), np.array([-2, 1.5, 1]), [0.9, 0.5, 0.2]
    finish = {"metallic": metallic, "roughness": roughness, "specular": specular}
    objects = [{"shape": "sphere", "material": finish | {"color": color}}]
    objects.append(floor(objects[0]["material"], scale=20, translate=[0, -0.5, 0]))
    lights = [DOWN | {"direction": sun}, BULB | {"position": bulb, "intensity": 7}]
    scene = lit((64, 64), camera, objects, lights=lights)
    data = draw(scene, "normal", "position").data
    seen = np.isfinite(data["normal"][..., 0])
    normal, position = rays.unit(data["normal"][seen]), data["position"][seen].astype(float)
    to_eye, to_bulb = rays.unit(camera["position"] - position), bulb - position
    finish["color"] = to_linear(color)
    expected = reflected(normal, to_eye, rays.unit(-sun), **finish)
    falloff = 7 / (to_bulb**2).sum(axis=1, keepdims=True)
    expected += reflected(normal, to_eye, rays.unit(to_bulb), **finish) * falloff
    faces = np.vecdot(normal, to_eye) > 0.01
    assert_allclose(linear(scene)[seen][faces, :3], expected[faces], rtol=1e-3, atol=1e-5)


def test_head_on_the_highlight_is_f0_over_four_alpha_squared():
    assert_allclose(centre(patch(DOWN, material={"roughness": 0.5})), 0.96 + 0.04 * 4, rtol=1e-5)
    assert_allclose(centre(patch(DOWN, material={"roughness": 0.5, "metallic": 1})), 4, rtol=1e-5)


@pytest.mark.parametrize(("metallic", "roughness"), list(product([0, 0.5, 1], [0, 0.3, 1])))
def test_a_white_sphere_vanishes_in_a_white_furnace(metallic, roughness):
    """No light is lost or made. That holds for any fit, so the tests below judge the fit."""
    sphere = {"shape": "sphere", "material": {"metallic": metallic, "roughness": roughness}}
    scene = lit((32, 32), {}, [sphere], lights=[AMBIENT], image={"background": "white"})
    assert_allclose(linear(scene), 1, atol=1e-3)


def test_the_reference_integral_against_closed_forms():
    assert_allclose(albedo(0.3, 0.5, color=[1], metallic=0, specular=0), 1, rtol=1e-3)
    assert_allclose(albedo(1, 1, color=[1], metallic=1), 1 - np.log(2), rtol=1e-3)
    assert_allclose(albedo(0.5, 0.03, color=[0], metallic=0), 0.04 + 0.96 / 32, rtol=1e-3)


def errors_of_the_fit(roughness, grey, metallic):
    """In percent of the BRDF's integral, from 0 to 85 degrees off the normal."""
    finish, color = {"roughness": roughness, "metallic": metallic}, to_linear([grey])
    head_on = color[0] if metallic else 0.04
    for angle in (0, 30, 45, 60, 75, 85):
        cosine = np.cos(np.radians(angle))
        lost = 1 / albedo(cosine, roughness, color=[1], metallic=1) - 1  # to further bounces
        expected = albedo(cosine, color=color, **finish) * (1 + head_on * lost)
        scene = patch(AMBIENT, material=finish | {"color": [grey] * 3}, rotate=[angle, 0, 0])
        yield 100 * (centre(scene)[0] / expected - 1)


@pytest.mark.parametrize("roughness", [0.1, 0.3, 0.5, 0.7, 1])
def test_ambient_gloss_is_as_near_the_brdfs_integral_as_the_manual_says(roughness):
    manual = (Path(__file__).parents[2] / "docs/conventions.md").read_text(encoding="utf-8")
    (row,) = re.findall(rf"^\| {roughness} \|(.*)", manual, re.MULTILINE)
    stated = [int(percent) for percent in re.findall(r"(\S+)%", row)]
    assert_allclose(list(errors_of_the_fit(roughness, grey=0, metallic=0)), stated, atol=0.6)
    metal = np.abs(list(errors_of_the_fit(roughness, grey=0.5, metallic=1)))
    assert (metal < [23, 23, 23, 23, 23, 41]).all()


def test_black_paint_reflects_about_four_percent_of_ambient_light_head_on():
    black = patch(AMBIENT, material={"color": "black", "roughness": 0.3})
    assert_allclose(centre(black), 0.04, atol=0.01)


def test_the_default_rig_follows_the_camera_and_leaves_nothing_black_or_burnt():
    def ball(**camera):
        return linear(lit((33, 33), camera, [{"shape": "sphere", "material": MATTE}]))[6:-6, 6:-6]

    front = ball(position=[0, 0, 1.3])
    assert_allclose(ball(position=[0, -1.3, 0], up=[1, 0, 0]), front, atol=0.02)
    assert 0.1 < front[..., :3].min() < 0.5 < front[..., :3].max() <= 1.05
