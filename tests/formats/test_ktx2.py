"""KTX2 files as other writers make them. Those in basis/ are RAMPS, encoded by alktx2 0.1.7."""

import struct
import sys
import zlib
from pathlib import Path

import numpy as np
import pytest

from rastercli.core.errors import RasterError
from tests.formats.image_files import RGBA, decode

Y, X = np.indices((18, 22))
RAMPS = np.stack([100 + 3 * X, 40 + 4 * Y, 200 - 2 * X, 255 - 9 * Y], axis=2)
BASIS = Path(__file__).parent / "basis"


def ktx2(pixels, format, *, scheme=0, pack=bytes, faces=1, flags=0, **metadata):
    pairs = [f"{key}\0{value}\0".encode() for key, value in metadata.items()]
    keys = b"".join(struct.pack("<I", len(one)) + one + bytes(-len(one) % 4) for one in pairs)
    data, (height, width) = pack(pixels.tobytes()), pixels.shape[:2]
    header = struct.pack("<9I", format, pixels.itemsize, width, height, 0, 0, faces, 1, scheme)
    index = struct.pack("<4I5Q", 104, 44, 148, len(keys), 0, 0, 148 + len(keys), len(data), 0)
    descriptor = struct.pack("<I8x4B28x", 44, 1, 1, 1, flags)
    return b"\xabKTX 20\xbb\r\n\x1a\n" + header + index + descriptor + keys + data


def test_channels_and_depths():
    assert np.array_equal(decode(ktx2(RGBA[..., :1], 9)), RGBA[..., :1])
    assert np.array_equal(decode(ktx2(RGBA[..., :2], 16)), RGBA[..., :3] * [1, 1, 0])
    assert np.array_equal(decode(ktx2(RGBA[..., :3], 29)), RGBA[..., :3])
    assert np.array_equal(decode(ktx2(RGBA.astype("<f2"), 97)), RGBA)


def test_orientation_swizzle_and_premultiplied_alpha():
    assert np.array_equal(decode(ktx2(RGBA, 43, KTXorientation="ru")), RGBA[::-1])
    assert np.array_equal(
        decode(ktx2(RGBA[..., :2], 16, KTXswizzle="rrrg")), RGBA[..., [0, 0, 0, 1]]
    )
    assert np.array_equal(decode(ktx2(RGBA, 43, KTXswizzle="bgr1")), RGBA[..., 2::-1])
    halved = np.array([[[10, 20, 51, 51]]], np.uint8)
    assert decode(ktx2(halved, 37, flags=1)).tolist() == [[[50, 100, 255, 51]]]


def test_supercompression():
    assert np.array_equal(decode(ktx2(RGBA, 43, scheme=3, pack=zlib.compress)), RGBA)
    zstd = pytest.importorskip(
        "backports.zstd" if sys.version_info < (3, 14) else "compression.zstd"
    )
    assert np.array_equal(decode(ktx2(RGBA, 43, scheme=2, pack=zstd.compress)), RGBA)
    with pytest.raises(RasterError, match="damaged"):
        decode(ktx2(RGBA, 43, scheme=2))


@pytest.mark.parametrize(("codec", "miss"), [("etc1s", 5), ("uastc", 2.5)])
def test_basis_universal(codec, miss):
    pytest.importorskip("opengl_basisu")
    data = (BASIS / f"{codec}.ktx2").read_bytes()
    assert abs(decode(data) - RAMPS).mean() < miss
    with pytest.raises(RasterError, match="damaged"):
        decode(data[:-9])


def test_basis_universal_names_its_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "opengl_basisu", None)
    with pytest.raises(RasterError, match=r"rastercli\[basis\]"):
        decode((BASIS / "etc1s.ktx2").read_bytes())


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (ktx2(RGBA, 43, faces=6), "cube map"),
        (ktx2(RGBA, 157), "Vulkan format 157"),
        (ktx2(RGBA, 43)[:-1], "cut short"),
        (ktx2(RGBA, 91), "fewer texels"),
        (ktx2(RGBA, 43, KTXswizzle="rxba"), "swizzle"),
        (b"\xabKTX 11\xbb", "KTX 1"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(data, message):
    with pytest.raises(RasterError, match=message):
        decode(data)
