"""A blank image says why."""

import warnings

import numpy as np
import pytest

from rastercli import RasterWarning
from tests.reference.scenes import draw, lit, merged, plain

CUBE = {"shape": "cube", "translate": [1, 2, 3]}
SCENE = lit((32, 32), {"position": [1, 2, 8], "direction": [0, 0, -1]}, [CUBE])
FLAT = {"projection": "orthographic", "height": 2}
TWO_SIDES = [CUBE | {"instances": [{"translate": [x, 0, 0]} for x in (-50, 50)]}]
REASONS = [
    "behind the camera",
    "outside near and far",
    "off screen",
    "culled",
    "smaller than a pixel",
]
REASONS += ["invisible", "no light"]


def complaint(scene):
    with pytest.warns(RasterWarning) as caught:
        draw(scene)
    (warning,) = caught
    return str(warning.message)


def first_reason(scene):
    text = complaint(scene)
    return min((reason for reason in REASONS if reason in text), key=text.index)


@pytest.mark.parametrize("lens", [{}, FLAT], ids=["perspective", "orthographic"])
@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"camera": {"direction": [0, 0, 1]}}, "behind the camera"),
        ({"camera": {"far": 2}}, "outside near and far"),
        ({"camera": {"near": 20}}, "outside near and far"),
        ({"camera": {"direction": [2, 0, -1]}}, "off screen"),
        ({"objects": TWO_SIDES}, "off screen"),
        ({"objects": [CUBE | {"scale": 50}], "render": {"cull": "back"}}, "culled"),
        ({"objects": [CUBE | {"scale": 1e-3}]}, "smaller than a pixel"),
        ({"objects": [CUBE | {"scale": 1e-3}], "render": {"cull": "back"}}, "smaller than a pixel"),
        ({"objects": [CUBE | {"scale": 1e-9}]}, "smaller than a pixel"),
        ({"objects": [CUBE | {"material": {"opacity": 0}}]}, "invisible"),
        ({"objects": [CUBE | {"material": {"opacity": 0.2, "alpha": "mask"}}]}, "invisible"),
        ({"lights": []}, "no light"),
        ({"lights": [{"type": "directional", "direction": [0, 0, 1]}]}, "no light"),
    ],
    ids=str,
)
def test_each_reason(changes, reason, lens):
    assert first_reason(merged(merged(SCENE, camera=lens), **changes)) == reason


@pytest.mark.parametrize("alpha", ["auto", "mask", "blend"])
def test_a_texture_that_is_clear_all_over_is_invisible(alpha, tmp_path):
    material = {"texture": plain(tmp_path, 255, 255, 255, 0), "alpha": alpha}
    assert first_reason(merged(SCENE, objects=[CUBE | {"material": material}])) == "invisible"


def test_it_says_where_the_scene_and_the_camera_are():
    text = complaint(merged(SCENE, camera={"far": 2}))
    assert "(0.5, 1.5, 2.5) to (1.5, 2.5, 3.5)" in text
    assert "(1, 2, 8)" in text


def test_an_empty_scene_says_so():
    assert "nothing to draw" in complaint(merged(SCENE, objects=[]))


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"objects": [CUBE | {"material": {"color": "black"}}], "render": {"shading": "unlit"}},
        {"objects": [CUBE | {"material": {"emission": "red"}}], "lights": []},
        {"objects": [CUBE | {"material": {"opacity": 0.1}}]},
        {"objects": [CUBE | {"translate": [1, 3, 3]}], "image": {"size": [32, 200]}},
    ],
    ids=["plain", "black on purpose", "glowing", "faint", "in one region of several"],
)
def test_an_image_that_shows_something_has_no_warning(changes, monkeypatch):
    monkeypatch.setattr("rastercli.pipeline.draw.REGION_SAMPLES", 1)
    with warnings.catch_warnings(action="error"):
        assert np.any(draw(merged(SCENE, **changes)).color)


def test_the_walls_of_a_room_may_be_beyond_far():
    room = merged(SCENE, objects=[CUBE | {"scale": 100}], camera={"far": 10})
    assert "outside near and far" in complaint(room)


def test_light_too_dim_to_show_counts_as_none():
    assert "no light" in complaint(merged(SCENE, lights=[{"type": "ambient", "intensity": 1e-5}]))
