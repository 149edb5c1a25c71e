"""The kernel that unfilters a texture's rows, against Pillow, which reads the other PNGs."""

import struct
import zlib

import numpy as np
import pytest

from rastercli.core.errors import RasterError
from rastercli.formats.images.png_filters import unfiltered_rows
from tests.formats.image_files import chunk, decode

CHANNELS = {0: 1, 2: 3, 4: 2, 6: 4}


def random_lines(width, height, pixel_bytes):
    """Any bytes are valid after any filter. Small ones make Paeth's predictor meet ties."""
    rng = np.random.default_rng(width)
    lines = rng.choice(np.array([0, 1, 2, 255, 128], np.uint8), (height, 1 + width * pixel_bytes))
    lines[:, 0] = rng.integers(0, 5, height)
    return lines


def png_of(stream, width, height, bits=8, kind=2):
    header = chunk(b"IHDR", struct.pack(">IIBBxxx", width, height, bits, kind))
    return b"\x89PNG\r\n\x1a\n" + header + chunk(b"IDAT", stream) + chunk(b"IEND", b"")


@pytest.mark.parametrize(("width", "height"), [(1, 40), (5, 40), (16, 1), (701, 400)])
@pytest.mark.parametrize("bits", [8, 16])
@pytest.mark.parametrize("kind", CHANNELS)
def test_every_filter_and_pixel_size(width, height, bits, kind):
    pixel_bytes = CHANNELS[kind] * bits // 8
    stream = zlib.compress(random_lines(width, height, pixel_bytes).tobytes(), 1)
    by_pillow = decode(png_of(stream, width, height, bits, kind), as_texture=False)
    rows = unfiltered_rows(stream, height, width * pixel_bytes, pixel_bytes)
    assert rows.tobytes() == by_pillow.astype(f">u{bits // 8}").tobytes()
    assert np.array_equal(decode(png_of(stream, width, height, bits, kind)), by_pillow)


def verdict(data, as_texture):
    try:
        return decode(data, as_texture=as_texture).tobytes()
    except RasterError as error:
        return str(error)


def test_an_odd_stream_gets_the_same_verdict_as_a_texture_and_as_an_image():
    lines = random_lines(9, 12, 3).tobytes()
    sound = zlib.compress(lines)
    odd = [
        *(zlib.compress(one) for one in (lines[:-1], lines[:-28], lines + b"\0", lines * 2)),
        *(zlib.compress(b"\5" + lines[1:]), sound + b"junk", sound[:-4], sound[2:]),
        *(sound[:at] + bytes([sound[at] ^ 4]) + sound[at + 1 :] for at in range(len(sound))),
    ]
    verdicts = [verdict(png_of(stream, 9, 12), True) for stream in odd]
    assert verdicts == [verdict(png_of(stream, 9, 12), False) for stream in odd]
    assert {type(one) for one in verdicts} == {bytes, str}
