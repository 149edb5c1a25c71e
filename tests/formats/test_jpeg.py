"""A JPEG texture is decoded in place, and any other JPEG by Pillow's own `load`."""

import io

import numpy as np
import pytest
from PIL import Image

from rastercli.core.errors import RasterError
from rastercli.formats.images.jpeg import decode_in_place
from tests.formats.image_files import decode, saved

NOISE = np.random.default_rng(3).integers(0, 256, (35, 67, 3), np.uint8)


@pytest.mark.parametrize("size", [(1, 1), (1, 6), (3, 5), (35, 67)])
@pytest.mark.parametrize(
    "options", [{}, {"subsampling": 0}, {"progressive": True}, {"keep_rgb": True}]
)
def test_the_pixels_are_pillow_s(size, options, monkeypatch):
    monkeypatch.setattr("rastercli.formats.images.jpeg._WORTH_SHRINKING", 100)
    data = saved(NOISE[: size[0], : size[1]], "JPEG", **options)
    pixels = decode_in_place(Image.open(io.BytesIO(data)), data)
    assert np.array_equal(pixels, Image.open(io.BytesIO(data)))


@pytest.mark.parametrize("progressive", [False, True])
def test_a_damaged_one_gets_the_same_verdict_either_way(progressive):
    def verdict(data, as_texture):
        try:
            return decode(data, as_texture=as_texture).tobytes()
        except RasterError as error:
            return str(error)

    whole = saved(NOISE, "JPEG", progressive=progressive)
    places = [*range(170, len(whole), 23), len(whole) - 2]
    damaged = [whole[:at] + end for at in places for end in (b"", b"\xff" + whole[at + 1 :])]
    verdicts = [verdict(data, True) for data in damaged]
    assert verdicts == [verdict(data, False) for data in damaged]
    assert {type(one) for one in verdicts} == {bytes, str}
