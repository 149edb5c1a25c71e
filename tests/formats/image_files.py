"""Small image files, made without raster's own writers."""

import io
import struct
import zlib
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from rastercli.core.files import LoadLog
from rastercli.formats.images.decode import decode_bytes

RNG = np.random.default_rng(5)
RGBA = RNG.integers(1, 256, (13, 21, 4), np.uint8)
DEEP = RNG.integers(1, 2**16, (37, 41, 4), np.uint16)


def decode(data, *, as_texture=True, warns=None):
    log = LoadLog()
    pixels = decode_bytes(data, Path("x.jpg"), log, max_side=16384, as_texture=as_texture)
    assert [warns in text for text in log.warnings] == ([True] if warns else [])
    assert pixels.flags.c_contiguous and pixels.dtype.isnative
    return pixels


def saved(image, kind, **options):
    stream = io.BytesIO()
    (Image.fromarray(image) if isinstance(image, np.ndarray) else image).save(
        stream, kind, **options
    )
    return stream.getvalue()


def chunk(name, body):
    return struct.pack(">I", len(body)) + name + body + struct.pack(">I", zlib.crc32(name + body))


def png(width, height, bits, kind, rows, extra=b""):
    header = chunk(b"IHDR", struct.pack(">IIBBxxx", width, height, bits, kind))
    stream = zlib.compress(b"".join(b"\0" + row for row in rows))
    return b"\x89PNG\r\n\x1a\n" + header + extra + chunk(b"IDAT", stream) + chunk(b"IEND", b"")


def deep_png(pixels):
    height, width, channels = pixels.shape
    rows = [row.astype(">u2").tobytes() for row in pixels]
    return png(width, height, 16, {1: 0, 2: 4, 3: 2, 4: 6}[channels], rows)


def deep_tiff(pixels, order="<", extra=2):
    height, width, channels = pixels.shape
    body = pixels.astype(pixels.dtype.newbyteorder(order)).tobytes()
    tags = {256: width, 257: height, 258: 8 * pixels.itemsize, 262: 1 + (channels > 2), 273: 8}
    tags |= {277: channels, 279: len(body), 338: extra, 339: 3 if pixels.dtype.kind == "f" else 1}
    entries = b"".join(struct.pack(order + "HHII", tag, 4, 1, tags[tag]) for tag in tags)
    start = (b"II*\0" if order == "<" else b"MM\0*") + struct.pack(order + "I", 8 + len(body))
    return start + body + struct.pack(order + "H", len(tags)) + entries + bytes(4)


def hdr(size, body):
    return b"#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n" + size + b"\n" + body


def exr(folder, channels, **header):
    openexr = pytest.importorskip("OpenEXR")
    planes = {name: np.array(plane, np.float32) for name, plane in channels.items()}
    openexr.File({"type": openexr.scanlineimage, **header}, planes).write(str(folder / "a.exr"))
    return (folder / "a.exr").read_bytes()
