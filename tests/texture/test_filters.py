"""The texture filters, as they show in an image."""

from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.reference import rays, sampling
from tests.reference.scenes import (
    array,
    draw,
    linear,
    merged,
    on_screen,
    pane,
    picture,
    quad,
    unlit,
)

FILTERS = ["nearest", "bilinear", "bilinear-mip", "trilinear", "anisotropic", "ewa"]
WRAPS = [("repeat", "repeat"), ("clamp", "mirror"), ("mirror", "clamp"), ("clamp", "repeat")]
STORED = 2.5e-3  # texels are kept in 10 or 11 bits, and levels in 256ths

SIZE = (64, 48)
CAMERA = {"position": [0.13, 1, 0.29], "direction": [0.31, -0.45, -1], "fov": 40}
GROUND = np.array([[-1, 0, 1], [1, 0, 1], [1, 0, -1], [-1, 0, -1]]) * 32
GROUND_UVS = GROUND[:, ::2] * [0.75, -0.75] + [0, -2]


def noise(width, height):
    return np.random.default_rng(width).integers(0, 256, (height, width, 3))


def ground(texture, **render):
    return unlit(SIZE, CAMERA, [quad(GROUND, {"texture": texture}, uvs=GROUND_UVS)], render=render)


@cache
def ground_uvs(dx=0.5, dy=0.5):
    weights = rays.meet_planes(*rays.camera_rays(CAMERA, SIZE, dx, dy), GROUND[:3])[1]
    return weights @ GROUND_UVS[:3]


def ground_steps(hair=1e-4):
    moved = ground_uvs(0.5 + hair, 0.5), ground_uvs(0.5, 0.5 + hair)
    return np.stack([(uv - ground_uvs()) / hair for uv in moved], axis=-1)


def expected_on_ground(texels, filter, wrap=WRAPS[0], bias=0, forced=None):
    chain = sampling.mip_chain(sampling.to_linear(texels / 255))
    uv, steps = ground_uvs(), ground_steps()
    level = np.log2(sampling.longer_step(steps * np.array(texels.shape[1::-1])[:, None])) + bias
    level *= filter not in ("nearest", "bilinear")
    level = np.clip(level if forced is None else level * 0 + forced, 0, len(chain) - 1)
    if filter == "nearest":
        return sampling.nearest(chain[int(level.max())], uv, wrap), level
    level = level if filter == "trilinear" else level.round()
    return sampling.trilinear(chain, uv, level, wrap), level


def check(scene, color, level):
    """A few pixels lie within a rounding error of the next texel or level."""
    assert (abs(linear(scene)[..., :3] - color).max(axis=-1) > STORED).sum() <= 2
    assert (abs(array(scene, "mip") - level) > 0.01).sum() <= 2


@pytest.mark.parametrize("wrap", WRAPS, ids="-".join)
@pytest.mark.parametrize("size", [(16, 16), (21, 7), (1, 5), (3, 1)], ids=str)
@pytest.mark.parametrize("filter", FILTERS[:4])
def test_a_receding_floor_matches_the_textbook_filter(filter, size, wrap, tmp_path):
    texture = {"file": picture(tmp_path, noise(*size)), "wrap": wrap}
    check(ground(texture, filter=filter), *expected_on_ground(noise(*size), filter, wrap))


@pytest.mark.parametrize("bias", [-1.5, 0.75, 30])
@pytest.mark.parametrize("filter", FILTERS[:4])
def test_the_bias_is_added_before_the_level_is_clamped(filter, bias, tmp_path):
    scene = ground(picture(tmp_path, noise(16, 16)), filter=filter, mip_bias=bias)
    check(scene, *expected_on_ground(noise(16, 16), filter, bias=bias))


@pytest.mark.parametrize("forced", [0, 2, 9])
@pytest.mark.parametrize("filter", FILTERS)
def test_a_forced_level_holds_for_every_filter(filter, forced, tmp_path):
    scene = ground(picture(tmp_path, noise(21, 7)), filter=filter, mip_level=forced, mip_bias=1)
    assert (array(scene, "mip") == min(forced, 4)).all()
    if filter in FILTERS[:4] or forced == 9:
        check(scene, *expected_on_ground(noise(21, 7), filter, forced=forced))


def test_trilinear_blends_at_a_forced_fractional_level(tmp_path):
    scene = ground(picture(tmp_path, noise(16, 16)), filter="trilinear", mip_level=1.25)
    check(scene, *expected_on_ground(noise(16, 16), "trilinear", forced=1.25))


def test_a_texture_s_own_filter_overrides_the_scene_s(tmp_path):
    scene = ground({"file": picture(tmp_path, noise(16, 16)), "filter": "nearest"}, filter="ewa")
    check(scene, *expected_on_ground(noise(16, 16), "nearest"))


@pytest.mark.parametrize(
    ("scale", "rotate", "offset"), [(4, 0, 0), (1, 90, 0), ([2, -0.5], 25, [0.3, -0.1])], ids=str
)
def test_uvs_are_scaled_then_turned_then_moved(scale, rotate, offset, tmp_path):
    turn = rays.rotation([0, 0, rotate])[:2, :2] * scale
    uv, steps = ground_uvs(), ground_steps()
    level = np.log2(sampling.longer_step(turn @ steps * [[16], [8]])).clip(0, 4)
    chain = sampling.mip_chain(sampling.to_linear(noise(16, 8) / 255))
    texture = {"scale": scale, "rotate": rotate, "offset": offset}
    scene = ground(texture | {"file": picture(tmp_path, noise(16, 8))}, filter="trilinear")
    check(scene, sampling.trilinear(chain, uv @ turn.T + offset, level), level)


@pytest.mark.parametrize("filter", FILTERS[:5])
def test_a_texture_seen_one_to_one_is_upright_and_unchanged(filter, tmp_path):
    material = {"texture": picture(tmp_path, noise(100, 37))}
    frame = draw(on_screen((100, 37), [pane((100, 37), material)], render={"filter": filter}))
    assert np.array_equal(frame.color[..., :3], noise(100, 37))


@pytest.mark.parametrize("filter", FILTERS[2:])
def test_a_distant_checker_is_half_the_light(filter, tmp_path):
    material = {"texture": picture(tmp_path, np.indices((64, 64)).sum(axis=0) % 2 * 255)}
    frame = draw(on_screen((5, 3), [pane((5, 3), material)], render={"filter": filter}))
    assert_allclose(frame.color[..., :3], 187.5, atol=0.5)


@pytest.mark.parametrize("filter", FILTERS)
def test_a_plain_texture_stays_plain_out_to_the_horizon(filter, tmp_path):
    scene = ground(picture(tmp_path, np.full((37, 300, 3), (200, 90, 10))), filter=filter)
    color = draw(merged(scene, camera={"position": [0, 0.01, 0]})).color
    assert (color == (200, 90, 10, 255)).all()


def test_a_linear_texture_is_not_decoded(tmp_path):
    texture = {"file": picture(tmp_path, np.full((2, 2), 51)), "colorspace": "linear"}
    assert_allclose(linear(ground(texture))[..., :3], 0.2, atol=STORED)


@pytest.mark.parametrize("wrap", WRAPS[:3], ids="-".join)
def test_the_anisotropic_filter_equals_its_reference(wrap, tmp_path):
    texels = noise(64, 32)
    chain, steps = (
        sampling.mip_chain(sampling.to_linear(texels / 255)),
        ground_steps() * [[64], [32]],
    )
    expected = sampling.anisotropic(chain, ground_uvs(), steps, wrap)
    image = linear(ground({"file": picture(tmp_path, texels), "wrap": wrap}, filter="anisotropic"))
    assert (abs(image[..., :3] - expected) < STORED).mean() > 0.999  # a count may round otherwise


@pytest.mark.parametrize("wrap", WRAPS[:3], ids="-".join)
def test_each_longer_filter_is_nearer_to_the_ideal(wrap, tmp_path):
    texels = noise(8, 8).repeat(4, axis=0).repeat(4, axis=1)
    light, spots = sampling.to_linear(texels / 255), (np.mgrid[-6:6, -6:6].reshape(2, -1) + 0.5) / 4
    seen = [sampling.bilinear(light, ground_uvs(0.5 + x, 0.5 + y), wrap) for x, y in spots.T]
    texture = {"file": picture(tmp_path, texels), "wrap": wrap}
    images = [linear(ground(texture, filter=filter))[..., :3] for filter in FILTERS[3:]]

    def scores(weights):
        return [sampling.psnr(np.average(seen, 0, weights), image) for image in images]

    tent, gaussian = np.maximum(1 - abs(spots), 0), np.exp(-(spots**2) / (2 * 0.5**2))
    for pixel_filter in (tent, gaussian):
        trilinear, anisotropic, ewa = scores(pixel_filter.prod(axis=0))
        assert ewa > max(trilinear + 6, anisotropic)
        assert anisotropic > trilinear + 3


@pytest.mark.parametrize("filter", FILTERS[4:])
@pytest.mark.parametrize("rotate", [0, 90])
def test_stripes_along_a_long_footprint_stay_sharp(filter, rotate, tmp_path):
    """Eight texels a pixel along the stripes, and one across them."""
    stripes = np.tile(np.arange(32) // 8 % 2 * 255, (32, 1))
    texture = {"file": picture(tmp_path, np.rot90(stripes, rotate // 90)), "rotate": rotate}
    scene = on_screen((32, 4), [pane((32, 4), {"texture": texture})], render={"filter": filter})
    assert_allclose(array(scene, "anisotropy"), 8, rtol=1e-4)
    assert_allclose(np.sort(linear(scene)[1, [2, 10], 0]), [0, 1], atol=0.01)
    blurred = linear(merged(scene, render={"max_anisotropy": 1}))
    assert np.ptp(blurred[1, [1, 9], 0]) < 0.8


@pytest.mark.parametrize("filter", FILTERS[1:])
def test_a_clamped_edge_takes_nothing_from_the_far_side(filter, tmp_path):
    texture = {"file": picture(tmp_path, np.tile(np.arange(64) // 32 * 255, (64, 1)))}
    objects = [pane((24, 5), {"texture": texture | {"wrap": "clamp"}})]
    color = draw(on_screen((24, 5), objects, render={"filter": filter})).color
    assert (color[:, 0, 0].max(), color[:, -1, 0].min()) == (0, 255)
