import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rastercli.core.files import LoadLog
from rastercli.formats.images.decode import decode_image
from rastercli.texture import mip_chain as layout
from rastercli.texture.box_filter import box_levels
from rastercli.texture.build import build_color, build_scalar, build_vectors, scalar_values
from rastercli.texture.maps import ImageSource
from rastercli.texture.texels import Component

CODES = np.array([2046, 2046, 1022])


def unpack(chain):
    """Each level as linear rows x columns x channels, top row first. Checks the padding."""
    levels = []
    for number, level in enumerate(layout.chain_levels(chain.width, chain.height)):
        assert chain.level_starts[number] == level.start
        words = chain.words[level.start : level.end].reshape(level.height + 1, level.width + 1)
        assert np.array_equal(words[-1], words[0]) and np.array_equal(words[:, -1], words[:, 0])
        words = words[-2::-1, :-1, None]
        if chain.encoding == layout.SCALAR:
            levels.append(words.view(np.float32))
        else:
            values = (words.view(np.uint32) >> np.array([0, 11, 22]) & 2047) / CODES
            levels.append(values**2 * chain.scale if chain.encoding == layout.COLOR else values)
    return levels


def to_linear(encoded):
    return np.where(encoded <= 0.04045, encoded / 12.92, ((encoded + 0.055) / 1.055) ** 2.4)


def area_chain(level):
    """Float64 means over exact areas: cut each texel into equal slivers, and regroup them."""
    levels = [level]
    while max(level.shape[:2]) > 1:
        for _ in range(2):
            size, half = len(level), max(len(level) // 2, 1)
            slivers = level.repeat(half, axis=0).reshape(half, size, *level.shape[1:])
            level = slivers.mean(axis=1).swapaxes(0, 1)
        levels.append(level)
    return levels


def color(pixels, srgb=True, use_alpha=True, cutoff=None):
    chains = build_color(pixels, srgb=srgb, use_alpha=use_alpha, coverage_cutoff=cutoff)
    return [chain and unpack(chain) for chain in chains]


sides = st.integers(1, 70)


@given(sides, sides, st.sampled_from([2, 4]), st.sampled_from([np.uint8, np.uint16]))
def test_colour_chain_matches_exact_areas(width, height, channels, dtype):
    top = np.iinfo(dtype).max
    pixels = np.random.default_rng(width).integers(0, top, (height, width, channels), dtype)
    alpha = pixels[..., -1:] / top
    colors, alphas = color(pixels)
    expected = area_chain(to_linear(pixels[..., :-1] / top) * alpha)
    for level, exact in zip(colors, expected, strict=True):
        assert (abs(np.sqrt(level) - np.sqrt(exact)) <= 0.501 / CODES).all()
    for level, exact in zip(alphas, area_chain(alpha), strict=True):
        assert abs(level - exact).max() < 1e-6


@given(sides, sides)
def test_float_levels_are_the_packed_ones(width, height):
    pixels = np.random.default_rng(height).normal(0, 9, (height, width, 1)).astype(np.float32)
    chain = build_scalar(pixels, "value", srgb=True, opacity=False, coverage_cutoff=None)
    floats = [pixels, *box_levels(pixels, [Component(0, low=-1e9)])]
    for packed, level in zip(unpack(chain), floats, strict=True):
        assert np.array_equal(packed, level)
        assert level.mean() == pytest.approx(pixels.mean(), abs=1e-5)


@pytest.mark.parametrize("srgb", [True, False])
def test_every_byte_comes_back(srgb):
    values = np.arange(256) / 255
    levels, alpha = color(np.arange(256, dtype=np.uint8).reshape(1, 256, 1), srgb)
    table = to_linear(values) if srgb else values
    assert alpha is None
    assert (np.arange(256) == abs(levels[0][0, :, :, None] - table).argmin(axis=2).T).all()


def test_a_constant_stays_exact_down_odd_levels():
    pixels = np.full((37, 91, 1), 255, np.uint8)
    chain = build_scalar(pixels, "value", srgb=False, opacity=True, coverage_cutoff=0.5)
    assert all((level == 1).all() for level in unpack(chain))


def test_alpha_that_is_unused_or_opaque_makes_no_plane():
    pixels = np.array([[[255, 0, 0, 255], [0, 255, 0, 0]]], np.uint8)
    levels, alpha = color(pixels, use_alpha=False)
    assert alpha is None and levels[1].ravel() == pytest.approx([0.5, 0.5, 0], abs=1e-3)
    assert color(pixels)[0][1].ravel() == pytest.approx([0.5, 0, 0], abs=1e-3)
    assert color(pixels[:, :1])[1] is None


def test_bright_floats_are_scaled_and_negative_ones_dropped():
    levels, _ = color(np.array([[[8, 2, -4], [0, 2, 4]]], np.float32))
    assert levels[0].ravel() == pytest.approx([8, 2, 0, 0, 2, 4], abs=0.01)
    assert levels[1].ravel() == pytest.approx([4, 2, 2], abs=0.01)


def test_vectors_are_linear():
    levels = unpack(build_vectors(np.array([[[255, 0, 255]], [[0, 0, 255]]], np.uint8)))
    assert levels[0].tolist() == [[[1, 0, 1]], [[0, 0, 1]]]
    assert levels[1].tolist() == [[[0.5, 0, 1]]]


@pytest.mark.parametrize(
    ("texel", "channel", "opacity", "expected"),
    [
        ([51, 102, 153, 204], "value", False, to_linear(0.2)),
        ([51, 102, 153, 204], "value", True, 0.8),
        ([51, 102, 153, 255], "value", True, to_linear(0.2)),
        ([51, 102, 153, 204], "b", True, to_linear(0.6)),
        ([51, 204], "g", False, to_linear(0.2)),
        ([51, 204], "a", False, 0.8),
        ([51, 102, 153], "a", True, 1.0),
    ],
)
def test_which_channel_a_scalar_reads(texel, channel, opacity, expected):
    pixels = np.array([[texel]], np.uint8)
    chain = build_scalar(pixels, channel, srgb=True, opacity=opacity, coverage_cutoff=None)
    values = scalar_values(pixels, channel, srgb=True, opacity=opacity)
    assert values.dtype == np.float32 and values.shape == (1, 1)
    assert unpack(chain)[0].item() == values.item() == pytest.approx(expected)


@pytest.mark.parametrize("cutoff", [0.3, 0.5, 0.9])
def test_coverage_is_kept_and_colour_follows_the_scaled_alpha(cutoff):
    pixels = np.full((256, 200, 4), 255, np.uint8)
    pixels[..., 3] = 255 * np.random.default_rng(2).random((256, 200)) ** 4
    wanted = (pixels[..., 3] / 255 >= cutoff).mean()
    assert (color(pixels)[1][4] >= cutoff).mean() < wanted / 2
    colors, alphas = color(pixels, cutoff=cutoff)
    for level, alpha in zip(colors[:5], alphas, strict=False):
        assert (alpha >= cutoff).mean() == pytest.approx(wanted, abs=0.005)
        assert alpha.max() <= 1 and abs(level - alpha).max() < 1.1e-3
    mask = build_scalar(pixels, "value", srgb=False, opacity=True, coverage_cutoff=cutoff)
    assert all(map(np.array_equal, unpack(mask), alphas))


def test_coverage_of_sponzas_plant(assets):
    pixels = decode_image(ImageSource(assets / "sponza/textures/vase_plant_diff.png"), LoadLog())
    shares = [(alpha >= 0.5).mean() for alpha in color(pixels, cutoff=0.5)[1][:6]]
    assert max(shares) - min(shares) < 0.005
