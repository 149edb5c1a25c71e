import io
import tracemalloc
import zlib

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from rastercli.output.png import PngWriter, encode_png


def read_with_libpng(data, channels):
    image = np.atleast_3d(cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_UNCHANGED))
    return image[..., {1: [0], 2: [0, 3], 3: [2, 1, 0], 4: [2, 1, 0, 3]}[channels]]


@given(
    st.sampled_from([np.uint8, np.uint16]),
    st.tuples(st.integers(1, 40), st.integers(1, 40), st.integers(1, 4)),
    st.integers(1, 40),
)
def test_libpng_reads_back_every_kind_in_bands_of_any_height(dtype, shape, band):
    pixels = np.random.default_rng(1).integers(0, np.iinfo(dtype).max, shape, dtype, endpoint=True)
    stream = io.BytesIO()
    writer = PngWriter(stream, len(pixels))
    for top in range(0, len(pixels), band):
        writer.write(pixels[top : top + band])
    writer.finish()
    read = read_with_libpng(stream.getvalue(), shape[2])
    assert read.dtype == dtype
    assert np.array_equal(read, pixels)


@pytest.mark.parametrize("along", [0, 1])
def test_the_filter_follows_the_direction_of_stripes(along):
    stripes = np.random.default_rng(2).integers(0, 256, (1, 600, 4), np.uint8).repeat(600, axis=0)
    pixels = stripes.swapaxes(0, along)
    data = encode_png(pixels)
    assert np.array_equal(np.asarray(Image.open(io.BytesIO(data))), pixels)
    assert len(data) < pixels.nbytes / 50


def test_any_number_of_threads_writes_one_valid_stream():
    pixels = np.random.default_rng(4).integers(0, 9, (1100, 700, 3), np.uint16).cumsum(0, np.uint16)
    data = encode_png(pixels, threads=3)
    assert data == encode_png(pixels)
    assert np.array_equal(read_with_libpng(data, 3), pixels)
    bodies, at = [], 8
    while at < len(data):
        end = at + 8 + int.from_bytes(data[at : at + 4])
        assert zlib.crc32(data[at + 4 : end]) == int.from_bytes(data[end : end + 4])
        bodies.append(data[at + 8 : end])
        at = end + 4
    assert len(bodies) > 12
    # zlib, unlike libpng, insists on the checksum that is joined from the strips'.
    assert len(zlib.decompress(b"".join(bodies[1:]))) == pixels.nbytes + len(pixels)


def test_memory_follows_the_band_and_not_the_image(tmp_path):
    band = np.random.default_rng(3).integers(0, 256, (256, 2048, 4), np.uint8)
    with (tmp_path / "big.png").open("wb") as stream:
        tracemalloc.start()
        writer = PngWriter(stream, 16 * len(band))
        for _ in range(16):
            writer.write(band)
        writer.finish()
        _, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
    assert peak < 2 * band.nbytes


def test_missing_rows_are_not_passed_off_as_an_image():
    writer = PngWriter(io.BytesIO(), 3)
    writer.write(np.zeros((2, 2), np.uint8))
    with pytest.raises(ValueError, match="3 rows was given 2"):
        writer.finish()
