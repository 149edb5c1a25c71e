"""Environment maps: as the background, as diffuse light and in reflections."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.reference import rays
from tests.reference.light import map_directions
from tests.reference.sampling import to_linear
from tests.reference.scenes import MATTE, array, floor, linear, lit, merged, picture, plain

SIZE = (33, 33)
WAYS = {
    "ahead": {"direction": [0, 0, -1]},
    "right": {"direction": [1, 0.2, 0]},
    "at the seam": {"direction": [0, 0, 1]},
    "up": {"direction": [0, 1, 0], "up": [0, 0, 1]},
    "down": {"direction": [0, -1, 0], "up": [1, 0, 0]},
}
MIRROR = {"metallic": 1, "roughness": 0}


@pytest.fixture(scope="module")
def compass(tmp_path_factory):
    """Its colour is 1 + the direction."""
    return picture(tmp_path_factory.mktemp("sky"), 1 + map_directions(64))


def facing(way, material, environment):
    """A ball in the middle of a wide view."""
    camera = WAYS[way] | {"position": -rays.unit(WAYS[way]["direction"]), "fov": 90}
    scene = lit(SIZE, camera, [{"shape": "sphere", "material": material}], environment=environment)
    return merged(scene, image={"background": "environment"})


def normals_and_rays(scene):
    normals = array(scene, "normal")
    return (
        normals,
        rays.unit(rays.camera_rays(scene["camera"], SIZE)[1]),
        np.isfinite(normals[..., 0]),
    )


@pytest.mark.parametrize(
    "material", [MATTE, {}, MIRROR, {"metallic": 1, "roughness": 0.7}], ids=str
)
def test_a_uniform_environment_of_a_half_gives_a_half(material, tmp_path):
    assert_allclose(linear(facing("up", material, plain(tmp_path, 0.5)))[..., :3], 0.5, atol=2e-3)


def test_an_ordinary_image_is_srgb_and_intensity_scales_it(tmp_path):
    sky = {"map": plain(tmp_path, 255, 153, 51), "intensity": 3}
    image = linear(facing("ahead", MATTE, sky))[..., :3]
    assert_allclose(image / to_linear([1, 0.6, 0.2]), 3, rtol=4e-3)


@pytest.mark.parametrize(
    ("way", "rotate"), [*((way, 0) for way in WAYS), ("ahead", 70), ("up", -400)]
)
def test_the_background_a_mirror_and_a_matte_ball_show_each_direction(way, rotate, compass):
    """Cosine weighting leaves two thirds of a linear function. `rotate` is as an object's."""
    turn, sky = rays.rotation([0, rotate, 0]), {"map": compass, "rotate": rotate}
    mirror = facing(way, MIRROR, sky)
    normals, steps, ball = normals_and_rays(mirror)
    bounced = steps - 2 * np.vecdot(steps, normals)[..., None] * normals
    image, matte = linear(mirror)[..., :3], linear(facing(way, MATTE, sky))[..., :3]
    assert_allclose(image[~ball], 1 + steps[~ball] @ turn, atol=0.01)
    assert_allclose(image[ball], 1 + bounced[ball] @ turn, atol=0.02)
    assert_allclose(matte[ball], 1 + normals[ball] @ turn * 2 / 3, atol=0.01)


@pytest.mark.parametrize("way", ["at the seam", "up", "down"])
def test_there_is_no_seam_and_no_pinch_close_up(way, compass):
    past_the_ball = {"fov": 8, "position": rays.unit(WAYS[way]["direction"])}
    scene = merged(facing(way, MATTE, compass), camera=past_the_ball)
    steps = rays.unit(rays.camera_rays(scene["camera"], SIZE)[1])
    assert_allclose(linear(scene)[..., :3], 1 + steps, atol=4e-3)


def test_reflections_blur_with_roughness_as_the_ggx_lobe_does(tmp_path):
    """Head on, a level metal plate sees a cap of sky 25 degrees round the zenith."""
    directions = map_directions(128)
    radiance = (directions[..., 1] > np.cos(np.radians(25.3))).astype(float)
    sky, up = picture(tmp_path, radiance), directions[:32, 0, 1]
    camera = {"position": [0, 9, 0], "direction": [0, -1, 0]}
    for roughness in (0.2, 1 / 3, 0.5, 0.75, 1):
        lobe = up * np.sqrt(1 - up**2) / ((1 + up) / 2 * (roughness**4 - 1) + 1) ** 2
        plate = floor({"metallic": 1, "roughness": roughness})
        seen = linear(lit((1, 1), camera, [plate], environment=sky))[0, 0, 0]
        assert seen == pytest.approx(np.average(radiance[:32, 0], weights=lobe), abs=0.03)


def test_a_small_bright_sun_keeps_its_energy_beside_a_dim_sky(tmp_path):
    radiance = np.full((64, 128), 0.01)
    radiance[20, 70] = 5000
    directions = map_directions(128)
    areas = np.sqrt(1 - directions[..., 1] ** 2) * (2 * np.pi / 128) ** 2
    scene = facing("at the seam", MATTE, picture(tmp_path, radiance))
    normals, _, ball = normals_and_rays(scene)
    cosines = np.maximum(normals[ball] @ directions.reshape(-1, 3).T, 0)
    image = linear(scene)[..., 0]
    expected = cosines @ (radiance * areas).ravel() / np.pi
    assert image[ball].sum() == pytest.approx(expected.sum(), rel=0.01)
    assert_allclose(image[ball], expected, atol=0.02 * expected.max())
    assert_allclose(image[~ball], 0.01, rtol=0.02)


def test_an_environment_adds_to_lights_and_is_dimmed_by_occlusion(tmp_path):
    material = MATTE | {"occlusion_map": plain(tmp_path, 102)}
    sun = {"type": "directional", "direction": [0, 0, -1]}
    scene = merged(facing("ahead", material, plain(tmp_path, 0.5)), lights=[sun])
    assert linear(scene)[16, 16, 0] == pytest.approx(1 + 0.4 * 0.5, abs=2e-3)


def test_the_background_shows_through_glass_and_edges_and_is_exposed(tmp_path):
    scene = facing("ahead", {"color": "black", "opacity": 0.5}, plain(tmp_path, 0.25))
    render, image = {"shading": "unlit", "cull": "back"}, {"samples": 4, "exposure": 1}
    light = linear(merged(scene, render=render, image=image))
    assert_allclose([light[0, 0], light[16, 16]], [[0.5] * 3 + [1], [0.25] * 3 + [1]], atol=2e-3)
    assert_allclose(light[..., 3], 1, atol=1e-6)
