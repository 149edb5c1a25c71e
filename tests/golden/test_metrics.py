import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from rastercli.core.errors import RasterError
from rastercli.golden.metrics import error_map, measure
from rastercli.golden.pixels import as_image


def flat(value, dtype=np.uint8, size=(4, 5)):
    return np.tile(np.array(value, dtype), (*size, 1))


def test_figures_worked_by_hand():
    expected, actual = flat([10, 20, 30]), flat([10, 20, 30])
    actual[1, 3] = [10, 17, 30]
    actual[2, 1] = [14, 20, 30]
    difference = measure(expected, actual)
    assert (difference.differing, difference.total, difference.largest) == (2, 20, 4)
    assert difference.area == (1, 1, 3, 2)
    assert difference.worst == (1, 2, "red", (10, 20, 30, 255), (14, 20, 30, 255))
    assert difference.psnr == pytest.approx(10 * math.log10(255**2 / ((9 + 16) / 60)))

    beyond_three = measure(expected, actual, max_delta=3)
    assert (beyond_three.differing, beyond_three.changed) == (1, 2)
    assert beyond_three.area == (1, 2, 1, 1)


@given(*[arrays(np.uint8, (3, 4, 4))] * 2, st.integers(0, 255))
def test_agrees_with_a_plain_loop(expected, actual, max_delta):
    pixels = zip(expected.reshape(-1, 4).tolist(), actual.reshape(-1, 4).tolist(), strict=True)
    errors = [max(abs(p - q) for p, q in zip(a, b, strict=True)) for a, b in pixels]
    difference = measure(expected, actual, max_delta)
    assert difference.differing == sum(error > max_delta for error in errors)
    assert difference.largest == max(errors)
    assert error_map(expected, actual).ravel().tolist() == errors


@pytest.mark.parametrize(
    "same",
    [
        flat([77, 255]),
        flat([77, 77, 77]),
        flat([77, 77, 77, 255]),
        flat([77 * 257], np.uint16),
        flat([77 / 255] * 3, np.float32),
    ],
)
def test_one_picture_in_any_layout_is_equal(same):
    assert measure(flat([77]), same).changed == 0
    assert measure(same, flat([78])).changed == 20


def test_white_is_not_transparent():
    difference = measure(flat([255, 255, 255]), flat([255, 255, 255, 0]))
    assert (difference.differing, difference.worst.channel) == (20, "alpha")
    assert difference.psnr == pytest.approx(10 * math.log10(4))


def test_the_last_bit_of_deep_images_counts():
    assert measure(flat([40_000], np.uint16), flat([40_001], np.uint16)).largest == 1
    assert measure(flat([1]), flat([258], np.uint16)).largest == 1
    bright = flat([1000], np.float32)
    assert measure(bright, np.nextafter(bright, np.inf)).largest == 2.0**-14
    assert measure(flat([2**24], np.int32), flat([2**24 + 1], np.int32)).largest == 1


def test_nan_and_infinity_match_only_themselves():
    expected = as_image(np.array([[np.nan, np.inf, np.nan, np.inf, 1]], np.float32))
    actual = as_image(np.array([[np.nan, np.inf, 0, -np.inf, 1]], np.float32))
    assert error_map(expected, actual).tolist() == [[0, 0, np.inf, np.inf, 0]]
    assert measure(expected, actual, max_delta=1e30).differing == 2
    assert measure(expected, expected.copy()).changed == 0


def test_changes_are_found_across_bands():
    expected = np.zeros((1500, 600, 1), np.uint8)
    actual = expected.copy()
    actual[3, 599], actual[1499, 7] = 1, 9
    difference = measure(expected, actual)
    assert (difference.differing, difference.area) == (2, (7, 3, 593, 1497))
    assert difference.worst[:2] == (7, 1499)


@pytest.mark.parametrize("array", [np.zeros(4), np.zeros((3, 8, 8)), np.zeros((0, 2)), [["a"]]])
def test_arrays_that_are_no_image_are_refused(array):
    with pytest.raises(RasterError, match="is not an image"):
        as_image(np.asarray(array))
