"""Glass that tints, blurs and refracts, against arithmetic by hand."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from rastercli import Renderer
from rastercli.pipeline import draw as pipeline
from rastercli.render import behind
from tests.reference.scenes import (
    MATTE,
    array,
    centre,
    draw,
    floor,
    from_above,
    linear,
    lit,
    merged,
    on_screen,
    pane,
    picture,
    plain,
    quad,
)

# With no reflections, all that is seen has passed through.
TINTED = {"specular": 0, "roughness": 0, "shading": "lit", "transmission": {"tint": 1, "blur": 1}}
HALF = 0.21404  # sRGB's 0.5


def seen_through(size, objects, background="white", **image):
    return on_screen(size, objects, lights=[], image={"background": background, **image})


@pytest.mark.parametrize("samples", [1, 4])
@pytest.mark.parametrize("roughness", [0, 0.5])
def test_tints_multiply_and_what_lies_between_them_takes_only_the_nearer(samples, roughness):
    size, glass = (70, 5), TINTED | {"roughness": roughness}
    objects = [
        pane(size, glass | {"color": [1, 0.5, 1]}, 1),
        pane(size, {"color": "lime", "opacity": 0.25}, 2),
        pane(size, glass | {"color": [0.5, 1, 0]}, 3),
    ]
    expected = np.full((5, 70, 4), [0.75 * HALF, HALF, 0, 1])
    assert_allclose(linear(seen_through(size, objects, samples=samples)), expected, atol=1e-4)
    on_wall = seen_through(size, [*objects, pane(size, {}, 4)], "black", samples=samples)
    assert_allclose(linear(on_wall), expected, atol=1e-4)


def test_every_kind_of_background_is_tinted(tmp_path):
    grey, objects = plain(tmp_path, 0.5, 0.5, 0.5), [pane((4, 4), TINTED | {"color": [1, 0.5, 0]})]
    for background in ("environment", {"file": grey}):
        scene = merged(seen_through((4, 4), objects, background), environment=grey)
        assert_allclose(centre(scene), [0.5, 0.5 * HALF, 0], atol=1e-4)


@pytest.mark.parametrize("roughness", [0, 0.8])
def test_over_nothing_it_is_what_gives_the_right_picture_over_white(roughness):
    objects = [pane((8, 8), TINTED | {"color": [1, 0.5, 0.5], "roughness": roughness})]
    *color, alpha = linear(seen_through((8, 8), objects, "transparent"))[4, 4]
    assert alpha == pytest.approx(1 - HALF, abs=1e-4)
    assert_allclose(np.array(color) + (1 - alpha), [1, HALF, HALF], atol=1e-4)


def test_without_tint_the_colour_does_not_filter():
    glass = TINTED | {"color": "red", "transmission": {"blur": 1}}
    assert_allclose(centre(seen_through((1, 1), [pane((1, 1), glass)])), 1, atol=1e-4)


@pytest.mark.parametrize("scale", [1, 2])
def test_a_slab_moves_and_dims_what_is_behind_it_by_snell_s_and_beer_s_laws(scale, tmp_path):
    ramp = np.tile((np.arange(64) + 0.5)[:, None] / 64, (4, 1, 3))
    wall = pane((64, 4), {"texture": picture(tmp_path, ramp)}, 90)
    volume = {"thickness": 10, "color": [1, 0.5, 1], "distance": 20}
    corners = np.array([[0, 4, 1], [64, 4, 65], [64, 0, 65], [0, 0, 1]])  # at 45 degrees
    slab = quad(corners / scale, TINTED | {"volume": volume}) | {"scale": scale}
    shift = 10 * scale * np.sin(np.pi / 4 - np.arcsin(np.sin(np.pi / 4) / 1.5))
    expected = (32.5 - shift) / 64 * np.array([1, HALF ** (scale / 2), 1])
    assert_allclose(linear(seen_through((64, 4), [wall, slab]))[2, 32, :3], expected, rtol=3e-3)


def test_a_closed_volume_absorbs_once_and_a_closed_wall_twice():
    def through(**more):
        cube = {"shape": "cube", "material": TINTED | {"color": [1, 0.5, 1]} | more}
        return centre(
            lit((1, 1), from_above(0.1), [cube], lights=[], image={"background": "white"})
        )

    assert_allclose(through(), [1, HALF**2, 1], atol=1e-4)
    assert_allclose(through(volume={"color": [0.5, 1, 1]}), [HALF, HALF, 1], atol=1e-4)


def test_normalizing_a_model_keeps_its_volume_s_colour():
    volume = {"thickness": 8, "distance": 8, "color": [0.5, 1, 1]}
    slab = quad([[-4, 0, 4], [4, 0, 4], [4, 0, -4], [-4, 0, -4]], TINTED | {"volume": volume})
    objects = [slab | {"normalize": True}, slab | {"translate": [0, -1, 0]}]
    scene = lit((1, 1), from_above(0.1), objects, lights=[], image={"background": "white"})
    assert_allclose(centre(scene), [HALF**2, 1, 1], atol=1e-4)


def edge_behind(size, **glass):
    half = pane((size[0] / 2, size[1]), {"color": "black"}, 5)
    return seen_through(size, [half, pane(size, TINTED | glass)])


def blurred_share(image):
    row = image[len(image) // 2, :, 0]
    assert row.mean() == pytest.approx(0.5, abs=0.01)
    return (4 * row * (1 - row)).mean()


def test_blur_grows_with_roughness_and_is_a_share_of_the_image():
    def blur(side, **glass):
        return blurred_share(linear(edge_behind((side, side), **glass)))

    assert blur(128) == pytest.approx(0, abs=1e-4)
    assert blur(128, roughness=0.6, ior=1) == pytest.approx(0, abs=1e-4)
    assert blur(128, roughness=0.7) / blur(128, roughness=0.6) == pytest.approx(2, rel=0.15)
    assert blur(256, roughness=0.6) == pytest.approx(blur(128, roughness=0.6), rel=0.1)


def test_a_huge_image_looks_into_a_smaller_picture(monkeypatch):
    scene = edge_behind((128, 128), roughness=0.7)
    whole = linear(scene)
    monkeypatch.setattr(behind, "MOST_PIXELS", 64 * 64)
    assert 0 < abs(linear(scene) - whole).max() < 0.05


def test_the_bits_depend_on_neither_regions_nor_threads(monkeypatch):
    ball = {
        "shape": "sphere",
        "material": {"roughness": 0.3, "transmission": {"blur": 1}, "volume": 1},
    }
    objects = [ball, {"shape": "torus", "translate": [0, 0, -1], "material": {"color": "red"}}]
    scene = lit((150, 200), {"position": [0.5, 1, 2]}, objects, image={"samples": 4})
    whole = Renderer(scene, threads=1).render().color
    monkeypatch.setattr(pipeline, "REGION_SAMPLES", 1)
    assert np.array_equal(Renderer(scene, threads=3).render().color, whole)


@pytest.mark.parametrize("transmission", [0.5, {"factor": 0.5, "tint": 1}])
def test_a_mask_cuts_holes_in_glass(transmission, tmp_path):
    holes = {"file": picture(tmp_path, np.array([[0.4, 0.6]])), "filter": "nearest"}
    glass = TINTED | {"transmission": transmission, "alpha": "mask", "opacity_map": holes}
    scene = seen_through((2, 1), [pane((2, 1), glass)])
    assert_allclose(linear(scene)[0, :, 0], [1, 0.5], atol=1e-4)
    assert array(scene, "object").tolist() == [[0, 1]]


def test_its_shadow_is_the_mean_of_what_it_stops(tmp_path):
    def lit_share(glass):
        roof = floor(TINTED | glass, translate=[2, 2, 0])
        sun = {"type": "directional", "direction": [-1, -1, 0], "shadows": True, "size": 0.1}
        return centre(lit((1, 1), from_above(0.1), [floor(MATTE), roof], lights=[sun]))[0] * 2**0.5

    assert lit_share({}) == pytest.approx(1, abs=1e-3)
    assert lit_share({"color": "red"}) == pytest.approx(1 / 3, abs=1e-3)
    assert lit_share({"transmission": {"map": plain(tmp_path, 0.25)}}) == pytest.approx(
        0.25, abs=1e-3
    )


@pytest.mark.parametrize("background", ["white", "transparent"])
def test_the_ground_s_shadow_shows_once_through_frosted_glass(background):
    sun = {"type": "directional", "direction": [-1, -1, 0], "shadows": True}
    scene = lit((16, 16), from_above(0.1), [floor(translate=[2, 2, 0])], lights=[sun])
    scene = merged(scene, ground={"height": 0, "opacity": 0.5}, image={"background": background})
    glass = floor(TINTED | {"roughness": 0.7, "color": "white"}, translate=[0, 9, 0])
    behind_glass = draw(scene | {"objects": [*scene["objects"], glass]}).color[8, 8]
    assert_allclose(behind_glass, draw(scene).color[8, 8], atol=1)
