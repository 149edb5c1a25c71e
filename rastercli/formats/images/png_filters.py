"""Inflating a PNG's rows with ISA-L, and undoing their filters (ISO/IEC 15948, clause 9)."""

import numpy as np
from isal import igzip_lib

from rastercli.jit import LANES, Buffer, Ints, Uint8, entry, kernel, load, maximum, select, store
from rastercli.texture.texels import strips

_NONE, _SUB, _UP, _AVERAGE, _PAETH = range(5)
_STRIP_BYTES = 2**19  # each strip waits twice for the GIL


def unfiltered_rows(
    stream: bytes, height: int, row_bytes: int, pixel_bytes: int
) -> np.ndarray | None:
    """uint8, rows x bytes. None unless the stream is sound, and holds those rows and no more."""
    inflater = igzip_lib.IgzipDecompressor(igzip_lib.DECOMP_ZLIB)
    rows = np.empty((1 + height) * row_bytes + LANES, np.uint8)
    rows[:row_bytes] = 0  # what the filters take to lie above the first row
    try:
        for strip in strips(height, row_bytes, pixels=_STRIP_BYTES):
            count, below = strip.stop - strip.start, rows[strip.start * row_bytes :]
            lines = inflater.decompress(b"" if strip.start else stream, count * (1 + row_bytes))
            padded = np.frombuffer(lines + bytes(LANES), np.uint8)
            if unfilter(padded, below, row_bytes, pixel_bytes) != count:
                return None
        if not inflater.eof and (inflater.decompress(b"", 1) or not inflater.eof):
            return None
    except (igzip_lib.IsalError, EOFError):  # type: ignore[misc]  # its stub is wrong
        return None
    return rows[row_bytes:-LANES].reshape(height, row_bytes)


@entry
def unfilter(lines: Buffer[Uint8], rows: Buffer[Uint8], row_bytes: int, pixel_bytes: int) -> int:
    """Returns how many lines it did. `rows` begins with the row above the first.

    The lanes hold the bytes of one pixel, and then rubbish, which the next pixel overwrites. So
    both buffers end with LANES spare bytes.
    """
    count = (len(lines) - LANES) // (1 + row_bytes)
    for y in range(count):
        line, above = y * (1 + row_bytes) + 1, y * row_bytes
        kind, row = lines[line - 1], above + row_bytes
        if kind > _PAETH:
            return y
        looks_left = kind != _NONE and kind != _UP
        left, corner = Ints(0), Ints(0)
        for x in range(0, row_bytes, pixel_bytes if looks_left else LANES):
            up = load(rows, above + x)
            left = (load(lines, line + x) + _predicted(kind, left, up, corner)) & 0xFF
            store(rows, row + x, left)
            corner = up
    return count


@kernel
def _predicted(kind: int, left: Ints, up: Ints, corner: Ints) -> Ints:
    if kind == _PAETH:
        return _paeth(left, up, corner)
    if kind == _AVERAGE:
        return (left + up) >> 1
    if kind == _SUB:
        return left
    return up if kind == _UP else Ints(0)


@kernel
def _paeth(left: Ints, up: Ints, corner: Ints) -> Ints:
    """The neighbour that is nearest to left + up - corner."""
    from_left, from_up = _distance(up, corner), _distance(left, corner)
    from_corner = _distance(left, 2 * corner - up)
    other = select(from_up <= from_corner, up, corner)
    return select((from_left <= from_up) & (from_left <= from_corner), left, other)


@kernel
def _distance(a: Ints, b: Ints) -> Ints:
    return maximum(a - b, b - a)
