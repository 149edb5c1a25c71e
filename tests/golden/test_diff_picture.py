import numpy as np

from rastercli.golden import pictures

LETTERS = {pictures.LARGEST_ERROR: "#", pictures.TOLERATED: "t", pictures.OUTLINE: "o"}


def drawn(picture):
    return ["".join(LETTERS.get(tuple(pixel), ".") for pixel in row) for row in picture.tolist()]


def test_a_change_is_ringed_and_a_tolerated_one_is_not():
    expected = np.full((9, 12, 3), 200, np.uint8)
    actual = expected.copy()
    actual[4, 4, 1] += 9
    actual[1, 10, 0] += 1
    assert drawn(pictures.diff_picture(expected, actual, max_delta=1)) == [
        "............",
        ".ooooooo..t.",
        ".o.....o....",
        ".o.....o....",
        ".o..#..o....",
        ".o.....o....",
        ".o.....o....",
        ".ooooooo....",
        "............",
    ]


def test_one_pixel_still_shows_when_the_picture_is_shrunk():
    expected = np.full((1080, 1920, 1), 255, np.uint8)
    actual = expected.copy()
    actual[400, 1300] -= 1
    shrunk = pictures.diff_picture(expected, actual).reshape(270, 4, 480, 4, 3).mean(axis=(1, 3))
    rows, columns = np.nonzero(np.ptp(shrunk, axis=-1) > 150)
    assert len(rows) > 30
    assert abs(rows.mean() * 4 - 400) < 8 and abs(columns.mean() * 4 - 1300) < 8


def test_what_only_one_image_covers_differs():
    wide, tall = np.zeros((2, 4, 1), np.uint8), np.zeros((3, 2, 1), np.uint8)
    assert drawn(pictures.diff_picture(wide, tall)) == ["..##", "..##", "##.."]


def test_deep_images_are_shown_in_eight_bits():
    codes = np.array([[[0], [128 * 257], [65_535]]], np.uint16)
    assert pictures.viewable(codes)[0, :, 0].tolist() == [0, 128, 255]
    depths = np.array([[[0.0], [10.0], [40.0], [40.0], [np.nan]]], np.float32)
    assert pictures.viewable(depths)[0, :, 0].tolist() == [0, 136, 255, 255, 0]
