"""A PNG writer that takes rows as they are drawn (ISO/IEC 15948), deflated by ISA-L."""

import io
import struct
from typing import BinaryIO

import numpy as np
from isal import isal_zlib

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_COLOR_TYPES = {1: 0, 2: 4, 3: 2, 4: 6}  # by channels: grey, grey and alpha, RGB, RGBA
_SUB, _UP = 1, 2
# Level 2 is as quick as level 1 and a little smaller; level 3 is slower and no smaller.
_LEVEL = 2
_STRIP_BYTES = 256 * 1024  # filtered rows stay in the CPU's cache until they are deflated


class PngWriter:
    """Give `write` every row from the top down, in bands of any height, then call `finish`.

    Rows are uint8 or uint16, rows x columns or rows x columns x 1 to 4 channels.
    """

    def __init__(self, stream: BinaryIO, height: int) -> None:
        self._stream = stream
        self._height = height
        self._written = 0
        self._deflate = isal_zlib.compressobj(_LEVEL)
        self._above = np.zeros(0, np.uint8)

    def write(self, rows: np.ndarray) -> None:
        if rows.ndim == 2:
            rows = rows[..., None]
        if self._written == 0:
            self._start(rows)
        step = max(1, _STRIP_BYTES // len(self._above))
        for top in range(0, len(rows), step):
            strip = np.ascontiguousarray(rows[top : top + step], rows.dtype.newbyteorder(">"))
            lines = strip.view(np.uint8).reshape(len(strip), -1)
            filtered = _filter(lines, self._above, pixel_bytes=rows.shape[2] * rows.itemsize)
            if deflated := self._deflate.compress(filtered.data):
                self._chunk(b"IDAT", deflated)
            self._above[:] = lines[-1]
        self._written += len(rows)

    def finish(self) -> None:
        if self._written != self._height:
            raise ValueError(f"a PNG of {self._height} rows was given {self._written}")
        self._chunk(b"IDAT", self._deflate.flush())
        self._chunk(b"IEND", b"")

    def _start(self, rows: np.ndarray) -> None:
        _, width, channels = rows.shape
        if rows.dtype.kind != "u" or rows.itemsize > 2 or channels not in _COLOR_TYPES:
            raise ValueError(f"a PNG cannot hold {channels} channels of {rows.dtype}")
        self._above = np.zeros(width * channels * rows.itemsize, np.uint8)
        self._stream.write(_SIGNATURE)
        bits, color_type = 8 * rows.itemsize, _COLOR_TYPES[channels]
        self._chunk(b"IHDR", struct.pack(">IIBB3x", width, self._height, bits, color_type))

    def _chunk(self, kind: bytes, body: bytes) -> None:
        checksum = isal_zlib.crc32(body, isal_zlib.crc32(kind))
        self._stream.write(struct.pack(">I", len(body)) + kind + body + struct.pack(">I", checksum))


def encode_png(pixels: np.ndarray) -> bytes:
    """A whole image as a PNG file: uint8 or uint16, with 1 to 4 channels."""
    stream = io.BytesIO()
    writer = PngWriter(stream, len(pixels))
    writer.write(pixels)
    writer.finish()
    return stream.getvalue()


def _filter(lines: np.ndarray, above: np.ndarray, pixel_bytes: int) -> np.ndarray:
    """The lines as differences from the left or from above, whichever suits the middle one.

    Paeth's predictor, which NumPy cannot do in one pass, would cost more than the deflating.
    """
    filtered = np.empty((len(lines), 1 + lines.shape[1]), np.uint8)
    kinds, body = filtered[:, 0], filtered[:, 1:]
    middle = len(lines) // 2
    line, previous = lines[middle], lines[middle - 1] if middle else above
    if _cost(line - previous) <= _cost(line[pixel_bytes:] - line[:-pixel_bytes]):
        kinds[:] = _UP
        np.subtract(lines[0], above, out=body[0])
        np.subtract(lines[1:], lines[:-1], out=body[1:])
    else:
        kinds[:] = _SUB
        body[:, :pixel_bytes] = lines[:, :pixel_bytes]
        np.subtract(lines[:, pixel_bytes:], lines[:, :-pixel_bytes], out=body[:, pixel_bytes:])
    return filtered


def _cost(differences: np.ndarray) -> int:
    return int(np.minimum(differences, -differences).sum())
