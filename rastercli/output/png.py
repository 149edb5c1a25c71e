"""A PNG writer that takes rows as they are drawn (ISO/IEC 15948), deflated by ISA-L.

As in pigz, strips of rows are deflated apart and joined into one zlib stream, so any number of
threads write the same file.
"""

import io
import struct
from typing import BinaryIO, NamedTuple

import numpy as np
from isal import isal_zlib

from rastercli.core.pool import in_slices

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_COLOR_TYPES = {1: 0, 2: 4, 3: 2, 4: 6}  # by channels: grey, grey and alpha, RGB, RGBA
_SUB, _UP = 1, 2
# Level 2 is as quick as level 1 and a little smaller; level 3 is slower and no smaller.
_LEVEL = 2
_STRIP_BYTES = 256 * 1024  # filtered rows stay in the CPU's cache until they are deflated
_STRIPS_A_THREAD = 4  # fewer would not repay starting it
_ZLIB_HEADER, _LAST_BLOCK = b"\x78\x01", b"\x03\x00"
_ADLER_MODULUS = 65_521


class _Strip(NamedTuple):
    chunk: bytes
    adler: int  # the checksum of the filtered rows
    length: int  # and their bytes


class PngWriter:
    """Give `write` every row from the top down, in bands of any height, then call `finish`.

    Rows are uint8 or uint16, rows x columns or rows x columns x 1 to 4 channels.
    """

    def __init__(self, stream: BinaryIO, height: int, threads: int = 1) -> None:
        self._stream = stream
        self._height = height
        self._threads = threads
        self._written = 0
        self._adler = isal_zlib.adler32(b"")
        self._above = np.zeros(0, np.uint8)

    def write(self, rows: np.ndarray) -> None:
        rows = np.atleast_3d(rows)
        if self._written == 0:
            self._start(rows)
        for strip in self._strips(rows):
            self._stream.write(strip.chunk)
            self._adler = _join_adlers(self._adler, strip.adler, strip.length)
        self._above = rows[-1:].copy()
        self._written += len(rows)

    def finish(self) -> None:
        if self._written != self._height:
            raise ValueError(f"a PNG of {self._height} rows was given {self._written}")
        ending = _LAST_BLOCK + struct.pack(">I", self._adler)
        self._stream.write(_chunk(b"IDAT", ending) + _chunk(b"IEND", b""))

    def _start(self, rows: np.ndarray) -> None:
        _, width, channels = rows.shape
        if rows.dtype.kind != "u" or rows.itemsize > 2 or channels not in _COLOR_TYPES:
            raise ValueError(f"a PNG cannot hold {channels} channels of {rows.dtype}")
        self._above = np.zeros_like(rows[:1])
        bits, color_type = 8 * rows.itemsize, _COLOR_TYPES[channels]
        header = struct.pack(">IIBB3x", width, self._height, bits, color_type)
        self._stream.write(_SIGNATURE + _chunk(b"IHDR", header))

    def _strips(self, rows: np.ndarray) -> list[_Strip]:
        step, by_top = max(1, _STRIP_BYTES // self._above.nbytes), {}

        def pack(top: int, end: int) -> None:
            above = rows[top - 1 : top] if top else self._above
            by_top[top] = _pack(rows[top:end], above, is_first=self._written + top == 0)

        in_slices(pack, len(rows), step, min(self._threads, len(rows) // step // _STRIPS_A_THREAD))
        return [by_top[top] for top in sorted(by_top)]


def encode_png(pixels: np.ndarray, threads: int = 1) -> bytes:
    """A whole image as a PNG file: uint8 or uint16, with 1 to 4 channels."""
    stream = io.BytesIO()
    writer = PngWriter(stream, len(pixels), threads)
    writer.write(pixels)
    writer.finish()
    return stream.getvalue()


def _pack(rows: np.ndarray, above: np.ndarray, *, is_first: bool) -> _Strip:
    filtered = _filter(_lines(rows), _lines(above)[0], pixel_bytes=rows.shape[2] * rows.itemsize)
    deflate = isal_zlib.compressobj(_LEVEL, wbits=-isal_zlib.MAX_WBITS)
    body = deflate.compress(filtered.data) + deflate.flush(isal_zlib.Z_SYNC_FLUSH)
    chunk = _chunk(b"IDAT", _ZLIB_HEADER + body if is_first else body)
    return _Strip(chunk, isal_zlib.adler32(filtered.data), filtered.size)


def _lines(rows: np.ndarray) -> np.ndarray:
    big_endian = np.ascontiguousarray(rows, rows.dtype.newbyteorder(">"))
    return big_endian.view(np.uint8).reshape(len(rows), -1)


def _chunk(kind: bytes, body: bytes) -> bytes:
    checksum = isal_zlib.crc32(body, isal_zlib.crc32(kind))
    return b"".join([struct.pack(">I", len(body)), kind, body, struct.pack(">I", checksum)])


def _join_adlers(first: int, second: int, second_length: int) -> int:
    """The Adler-32 (RFC 1950) of two runs of bytes, one after the other."""
    (first_high, first_low), (second_high, second_low) = divmod(first, 2**16), divmod(second, 2**16)
    low = first_low + second_low - 1
    high = first_high + second_high + second_length * (first_low - 1)
    return high % _ADLER_MODULUS * 2**16 + low % _ADLER_MODULUS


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
