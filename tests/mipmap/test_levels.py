import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from rastercli.mipmap.codes import encode
from rastercli.mipmap.levels import make_levels
from rastercli.mipmap.options import MipOptions
from tests.texture.test_build import area_chain, color, to_linear

FILTERS = ["box", "kaiser", "lanczos"]
every_filter = pytest.mark.parametrize("name", FILTERS)


def levels(pixels, name="box", **options):
    return make_levels(np.asarray(pixels), MipOptions(filter=name, **options))


def noise(*shape, dtype=np.uint8):
    return np.random.default_rng(3).integers(0, np.iinfo(dtype).max, shape, dtype, endpoint=True)


def to_srgb(linear):
    return np.where(linear <= 0.0031308, 12.92 * linear, 1.055 * linear ** (1 / 2.4) - 0.055)


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_codes_are_the_nearest(dtype):
    linear = np.random.default_rng(1).random(50_000).astype(np.float32) ** 3
    exact = to_srgb(linear.astype(float)) * np.iinfo(dtype).max
    assert abs(encode(linear, dtype, srgb=True) - exact).max() < 0.5001


@every_filter
@pytest.mark.parametrize(("colorspace", "grey"), [(None, 188), ("linear", 128)])
def test_a_checker_averages_to_half_the_light(name, colorspace, grey):
    checker = (np.indices((32, 32)).sum(axis=0) % 2 * 255).astype(np.uint8)[..., None]
    for level in levels(checker, name, colorspace=colorspace)[1:]:
        # 127.5 is a tie, which a sinc's rounding may tip either way.
        assert set(level.ravel()) <= ({127, 128} if colorspace and name != "box" else {grey})


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_box_levels_are_exact_areas_and_keep_the_mean(dtype):
    pixels, top = noise(37, 91, 3, dtype=dtype), np.iinfo(dtype).max
    linear = to_linear(pixels / top)
    for level, exact in zip(levels(pixels), area_chain(linear), strict=True):
        assert level.dtype == dtype
        assert abs(level - top * to_srgb(exact)).max() < 0.51
        assert to_linear(level / top).mean() == pytest.approx(linear.mean(), abs=0.7 / top)


def test_box_is_the_chain_that_the_renderer_samples():
    pixels = noise(37, 91, 4)
    for level, rgb, alpha in zip(levels(pixels), *color(pixels), strict=True):
        assert abs(level[..., 3:] - 255 * alpha).max() < 0.501
        assert (
            abs(level[..., :3] - 255 * to_srgb(rgb / alpha.clip(1e-9)))[alpha[..., 0] > 0.3].max()
            < 1
        )


@given(
    st.sampled_from([(1, 1), (1, 37), (50, 1), (2, 3), (91, 37), (64, 16)]),
    st.integers(1, 4),
    st.sampled_from([np.uint8, np.uint16, np.float32]),
    st.sampled_from(FILTERS),
    st.sampled_from(["repeat", "clamp", "mirror"]),
)
def test_any_size_and_type_keeps_a_flat_colour(size, channels, dtype, name, wrap):
    texel = np.array([200, 17, 90, 140][:channels]) * {np.float32: 1 / 256, np.uint16: 250}.get(
        dtype, 1
    )
    chain = levels(np.full((*size, channels), texel, dtype), name, wrap=(wrap, wrap))
    assert len(chain) == max(size).bit_length()
    for number, level in enumerate(chain):
        assert level.shape == (*(max(side >> number, 1) for side in size), channels)
        assert level.dtype == dtype and abs(level - texel).max() < 1e-5


def test_lanczos_agrees_with_pillows():
    values = np.random.default_rng(1).random((61, 90), np.float32)
    theirs = np.asarray(Image.fromarray(values).resize((45, 30), Image.Resampling.LANCZOS))
    ours = levels(values[..., None], "lanczos", colorspace="linear")[1][..., 0]
    assert abs(ours - theirs)[3:-3, 3:-3].max() < 1e-5


def test_kaiser_is_a_sinc_under_numpys_window():
    impulse = np.zeros((1, 32, 1), np.float32)
    impulse[0, 16] = 1
    weights = np.sinc(np.arange(-11, 12, 2) / 4) * np.kaiser(25, 4)[1::2]
    level = levels(impulse, "kaiser", colorspace="linear")[1].ravel()
    assert level[5:11] == pytest.approx(weights[::2] / weights.sum(), abs=1e-6)


@pytest.mark.parametrize("name", FILTERS[1:])
@pytest.mark.parametrize("wrap", [("repeat", "clamp"), ("clamp", "mirror"), ("mirror", "repeat")])
def test_the_edges_see_what_the_wrap_mode_puts_there(name, wrap):
    across, down = ({"repeat": "wrap", "clamp": "edge", "mirror": "symmetric"}[one] for one in wrap)
    pixels = noise(16, 24, 3)
    padded = np.pad(pixels, ((0, 0), (8, 8), (0, 0)), across)
    padded = np.pad(padded, ((8, 8), (0, 0), (0, 0)), down)
    assert np.array_equal(levels(pixels, name, wrap=wrap)[1], levels(padded, name)[1][4:-4, 4:-4])


@every_filter
def test_clear_texels_lend_no_colour_unless_asked(name):
    pixels = np.full((32, 32, 4), [0, 255, 0, 0], np.uint8)
    pixels[5:12, 3:14] = [255, 0, 0, 255]
    chain = levels(pixels, name)
    assert np.array_equal(chain[0], pixels)
    assert all((level[..., :3] == [255, 0, 0]).all() for level in chain[1:])
    separate = levels(pixels, name, separate_alpha=True)[-1].ravel()
    assert separate[1] > 240 and separate[3] == chain[-1][0, 0, 3] == round(255 * 77 / 1024)


@every_filter
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_normals_are_unit_and_alpha_does_not_weigh_them(name, dtype):
    pixels, top = noise(37, 20, 4, dtype=dtype), np.iinfo(dtype).max
    chain = levels(pixels, name, normal_map=True)
    for level, plain in zip(chain, levels(pixels[..., :3], name, normal_map=True), strict=True):
        assert abs(np.linalg.norm(plain / top * 2 - 1, axis=2) - 1).max() <= 1.74 / top
        assert np.array_equal(level[..., :3], plain)


def test_opposed_normals_become_flat():
    opposed = np.array([[[255, 128, 128], [0, 127, 127]]], np.uint8)
    assert levels(opposed, normal_map=True)[1].tolist() == [[[128, 128, 255]]]


@every_filter
def test_coverage_of_a_cut_out(name):
    pixels = np.full((128, 128, 2), 255, np.uint8)
    pixels[..., 1] = 255 * np.random.default_rng(2).random((128, 128)) ** 3
    kept, lost = (
        [(one[..., 1] > 127).mean() for one in levels(pixels, name, alpha_coverage=cutoff)[:4]]
        for cutoff in (0.5, None)
    )
    assert np.ptp(kept) < 0.02 and np.ptp(lost) > 0.15
