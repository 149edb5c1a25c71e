"""Radiance .hdr: three 8-bit mantissas that share an exponent (Ward, "Real Pixels", 1991)."""

import re

import numpy as np

from rastercli.core.portable import dot
from rastercli.formats.images.encoded import Decoded, Encoded
from rastercli.texture.texels import strips

_SIZE_LINE = re.compile(rb"\n\r?\n([-+])([XY]) +(\d{1,12}) +([-+])(?!\2)[XY] +(\d{1,12}) *\r?\n")
_EXPONENT_BIAS = 128 + 8
_RUN = 128  # a count above this repeats one byte; any other is followed by that many bytes
_OLD_RUN = b"\1\1\1"
_XYZ_TO_RGB = np.array(
    [[3.2406, -1.5372, -0.4986], [-0.9689, 1.8758, 0.0415], [0.0557, -0.2040, 1.0570]]
)


def read(file: Encoded) -> Decoded:
    size = _SIZE_LINE.search(file.data)
    if size is None:
        raise file.damaged("its header gives no size")
    line_sign, line_axis, lines, step_sign, length = size.groups()
    lines, length = int(lines), int(length)
    by_columns = line_axis == b"X"
    file.check_size(*((lines, length) if by_columns else (length, lines)))
    is_xyz = b"FORMAT=32-bit_rle_xyze" in file.data[: size.start()]

    scales = np.ldexp(np.float32(1), np.arange(256, dtype=np.int32) - _EXPONENT_BIAS)
    scales[0] = 0
    pixels = np.empty((lines, length, 3), np.float32)
    at = size.end()
    for rows in strips(lines, length):
        coded = np.empty((rows.stop - rows.start, length, 4), np.uint8)
        try:
            for line in coded:
                at = _read_line(file.data, at, line)
        except (IndexError, ValueError) as error:
            raise file.damaged() from error
        values = coded[..., :3] * scales[coded[..., 3:]]
        with np.errstate(over="ignore"):
            pixels[rows] = dot(_XYZ_TO_RGB, values[..., None, :]) if is_xyz else values

    x_sign, y_sign = (line_sign, step_sign) if by_columns else (step_sign, line_sign)
    pixels = pixels.transpose(1, 0, 2) if by_columns else pixels
    return Decoded(pixels[:: 1 if y_sign == b"-" else -1, :: 1 if x_sign == b"+" else -1])


def _read_line(data: bytes, at: int, line: np.ndarray) -> int:
    """Fill one scan line, length x 4, and return where the next begins."""
    length = len(line)
    if data[at : at + 4] != b"\2\2" + length.to_bytes(2):
        return _read_flat_line(data, at, line)
    at += 4
    planes = bytearray()
    total = line.size
    while len(planes) < total:
        count = data[at]
        if count > _RUN:
            planes += data[at + 1 : at + 2] * (count - _RUN)
            at += 2
        else:
            planes += data[at + 1 : at + 1 + count]
            at += 1 + count
    line[:] = np.frombuffer(planes, np.uint8).reshape(4, length).T
    return at


def _read_flat_line(data: bytes, at: int, line: np.ndarray) -> int:
    """Whole pixels, among which (1, 1, 1, n) repeats the one before."""
    pixels = bytearray(data[at : at + line.size])
    if _OLD_RUN not in pixels:
        at += line.size
    else:
        pixels.clear()
        shift = 0
        while len(pixels) < line.size:
            last_byte = data[at + 3]
            if data[at : at + 3] == _OLD_RUN and pixels:
                pixels += pixels[-4:] * min(last_byte << shift, len(line))
                shift += 8
            else:
                pixels += data[at : at + 4]
                shift = 0
            at += 4
    line[:] = np.frombuffer(pixels, np.uint8).reshape(line.shape)
    return at
