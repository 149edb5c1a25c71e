import sys

import numpy as np
import OpenEXR
import pytest
from PIL import Image

from rastercli.core.errors import RasterError
from rastercli.output.images import check_writable, image_format, save_image

NOISE = np.random.default_rng(0).integers(0, 256, (9, 13, 4), np.uint8)


@pytest.mark.parametrize("name", ["a.png", "a.PNG", "a.webp", "a.tif", "a.tiff"])
def test_lossless_formats_keep_every_channel(tmp_path, name):
    save_image(tmp_path / name, NOISE)
    with Image.open(tmp_path / name) as image:
        assert np.array_equal(np.asarray(image), NOISE)


@pytest.mark.parametrize(("alpha", "expected"), [(0, 255), (128, 187), (255, 0)])
def test_jpeg_lays_the_image_over_white_in_linear_light(tmp_path, alpha, expected):
    save_image(tmp_path / "a.jpg", np.full((8, 8, 4), (0, 0, 0, alpha), np.uint8))
    with Image.open(tmp_path / "a.jpg") as image:
        assert image.format == "JPEG"
        assert np.abs(np.asarray(image).astype(int) - expected).max() <= 1


def test_exr_keeps_values_above_one(tmp_path):
    linear = np.random.default_rng(1).uniform(0, 50, NOISE.shape).astype(np.float32)
    save_image(tmp_path / "a.exr", NOISE, linear)
    assert np.array_equal(OpenEXR.File(str(tmp_path / "a.exr")).channels()["RGBA"].pixels, linear)


def test_exr_from_srgb_is_linear_and_premultiplied(tmp_path):
    save_image(tmp_path / "a.exr", np.full((1, 1, 4), (255, 188, 0, 51), np.uint8))
    pixel = OpenEXR.File(str(tmp_path / "a.exr")).channels()["RGBA"].pixels[0, 0]
    assert pixel == pytest.approx([0.2, 0.2 * 0.5029, 0, 0.2], abs=1e-4)


@pytest.mark.parametrize(
    ("name", "size", "message"),
    [
        ("a.webp", (16_384, 1), "16,383 pixels a side"),
        ("a.tiff", (32_768, 32_768), "1,000,000,000 pixels"),
        ("a.bmp", (1, 1), r"cannot write '\.bmp'"),
        ("a", (1, 1), "no extension"),
    ],
)
def test_what_a_format_cannot_hold_is_refused(tmp_path, name, size, message):
    with pytest.raises(RasterError, match=message):
        check_writable(tmp_path / name, image_format(tmp_path / name), size)


def test_a_missing_extra_says_how_to_install_it(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "OpenEXR", None)
    with pytest.raises(RasterError, match=r"rastercli\[exr\]"):
        save_image(tmp_path / "a.exr", NOISE)
    assert not list(tmp_path.iterdir())
