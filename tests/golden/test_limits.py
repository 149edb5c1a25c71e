import numpy as np
import pytest

from rastercli.core.errors import RasterError
from rastercli.golden.flip import mean_flip
from rastercli.golden.result import judge
from rastercli.golden.tolerance import Tolerance


@pytest.fixture
def evaluator():
    return pytest.importorskip(
        "flip_evaluator", reason="needs flip-evaluator, which has no wheel here"
    )


def broken_limits(**limits):
    """For 10,000 pixels, of which 50 are off by 2 and 7 by 100."""
    expected = np.full((100, 100, 3), 100, np.uint8)
    actual = expected.copy()
    actual[0, :50] += 2
    actual[50, :7] += 100
    return judge("image", expected, actual, Tolerance(**limits)).broken_limits


@pytest.mark.parametrize(
    ("limits", "broken"),
    [
        ({}, ("max-delta",)),
        ({"max_delta": 99}, ("max-delta",)),
        ({"max_delta": 100}, ()),
        ({"max_pixels": 56}, ("max-pixels",)),
        ({"max_pixels": "57"}, ()),
        ({"max_pixels": "0.56%"}, ("max-pixels",)),
        ({"max_pixels": "0.57%"}, ()),
        ({"max_delta": 2, "max_pixels": 7}, ()),
        ({"max_delta": 2, "max_pixels": 6}, ("max-pixels",)),
    ],
)
def test_limits_at_their_edges(limits, broken):
    assert broken_limits(**limits) == broken


def test_a_perceptual_limit_stands_alone_or_beside_the_others():
    assert broken_limits(max_flip=0.1) == ()
    assert broken_limits(max_flip=0.0001) == ("max-flip",)
    assert broken_limits(max_flip=0.1, max_delta=2) == ("max-delta",)
    assert broken_limits(max_flip=0.0001, max_pixels=1) == ("max-pixels", "max-flip")


@pytest.mark.parametrize(
    "limits",
    [
        *({"max_pixels": text} for text in ("-1", "1.5", "101%", "many", "%", "", "nan", "inf")),
        *({"max_delta": number} for number in (-1, float("nan"), "2")),
        {"max_flip": 5},
    ],
)
def test_senseless_limits_are_refused(limits):
    with pytest.raises(RasterError, match=next(iter(limits)).replace("_", "-")):
        Tolerance(**limits)


def test_a_given_zero_overrides():
    assert Tolerance(max_delta=0).over(Tolerance(5, "1%")) == Tolerance(0, "1%")


def shaded_pair():
    """Smooth colour with an edge, and the same with the edge moved and some specks."""
    y, x = np.mgrid[:48, :64]
    a = np.dstack([4 * x, 5 * y, 200 * (x > y)]).astype(np.uint8)
    b = np.dstack([4 * x, 5 * y, 200 * (x > y + 1)]).astype(np.uint8)
    b[::9, ::7, 1] ^= 64
    return a, b


def as_light(codes):
    return (30 * (codes / 255) ** 4).astype(np.float32)


@pytest.mark.parametrize(
    "pair", [shaded_pair(), np.random.default_rng(1).integers(0, 256, (2, 24, 32, 3), np.uint8)]
)
def test_flip_is_the_evaluators_own_figure(evaluator, pair):
    _, mean, _ = evaluator.evaluate(*(image / np.float32(255) for image in pair), "LDR")
    assert mean_flip(*pair) == pytest.approx(mean, rel=1e-5)
    _, mean, _ = evaluator.evaluate(*map(as_light, pair), "HDR")
    assert mean_flip(*map(as_light, pair)) == pytest.approx(mean, rel=1e-5)


@pytest.mark.parametrize("grey", [0, 255])
def test_flip_sees_a_change_in_alpha_alone(grey):
    opaque = np.full((16, 16, 4), [grey, grey, grey, 255], np.uint8)
    assert mean_flip(opaque, np.full_like(opaque, [grey, grey, grey, 0])) > 0.9


@pytest.mark.parametrize("value", [50.0, np.nan])
def test_flip_takes_a_black_float_reference(value):
    black = np.zeros((16, 16, 3), np.float32)
    assert 0.9 < mean_flip(black, black + value) <= 1
