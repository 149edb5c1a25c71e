"""PNG at its full depth.

The chunks are read here, because Pillow's own reader drops the low byte of 16-bit colour, misses
some colour keys and refuses large metadata. A kernel unfilters the rows of an ordinary texture, in
less time than importing Pillow takes. Pillow does the others, and any that seem damaged.
"""

import struct
import zlib
from typing import NamedTuple

import numpy as np

from rastercli.formats.images.encoded import Decoded, Encoded
from rastercli.texture.texels import strips

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_GREY, _RGB, _PALETTE, _GREY_ALPHA, _RGBA = 0, 2, 3, 4, 6
_CHANNELS = {_GREY: 1, _RGB: 3, _PALETTE: 1, _GREY_ALPHA: 2, _RGBA: 4}
# (Colour type, depth): Pillow's mode, and the raw modes that between them give every byte of a
# pixel. Reading 16-bit colour as if it were little-endian yields its low bytes.
_UNPACKING = {
    **{(kind, bits): ("P", [f"P;{bits}"]) for kind in (_GREY, _PALETTE) for bits in (1, 2, 4)},
    (_GREY, 8): ("L", ["L"]),
    (_PALETTE, 8): ("L", ["L"]),
    (_GREY_ALPHA, 8): ("LA", ["LA"]),
    (_RGB, 8): ("RGB", ["RGB"]),
    (_RGBA, 8): ("RGBA", ["RGBA"]),
    (_GREY, 16): ("LA", ["LA"]),
    (_GREY_ALPHA, 16): ("RGBA", ["RGBA"]),
    (_RGB, 16): ("RGB", ["RGB;16B", "RGB;16L"]),
    (_RGBA, 16): ("RGBA", ["RGBA;16B", "RGBA;16L"]),
}
_USED_CHUNKS = (b"IHDR", b"PLTE", b"tRNS", b"IDAT", b"eXIf")
_INFLATE_STEP = 2**14
_MOST_DEFLATION = 1032  # two bits can stand for 258 bytes


class _Header(NamedTuple):
    width: int
    height: int
    bits: int
    kind: int
    interlaced: bool


def read(file: Encoded) -> Decoded:
    header = _read_header(file)
    chunks = _read_chunks(file)
    pixels = _read_samples(file, header, chunks.get(b"IDAT", b""))
    transparency = chunks.get(b"tRNS", b"")
    if header.kind == _PALETTE:
        if len(chunks.get(b"PLTE", b"")) < 3:
            raise file.damaged("it has no palette")
        pixels = _apply_palette(pixels, chunks[b"PLTE"], transparency)
    elif header.kind in (_GREY, _RGB):
        if len(transparency) == 2 * pixels.shape[2]:
            key = np.frombuffer(transparency, ">u2") & (2**header.bits - 1)
            pixels = _apply_color_key(pixels, key)
        if header.bits < 8:
            pixels[..., 0] *= 255 // (2**header.bits - 1)
    if b"eXIf" not in chunks:
        return Decoded(pixels)
    from rastercli.formats.images.tags import is_rotated

    return Decoded(pixels, is_rotated(chunks[b"eXIf"]))


def _read_header(file: Encoded) -> _Header:
    if not file.data.startswith(_SIGNATURE):
        raise file.damaged("its signature is wrong, as after a copy in text mode")
    try:
        name, *fields = struct.unpack_from(">4x4sIIBBxx?", file.data, len(_SIGNATURE))
    except struct.error as error:
        raise file.damaged() from error
    header = _Header(*fields)
    if name != b"IHDR" or (header.kind, header.bits) not in _UNPACKING:
        raise file.damaged("its header is not valid")
    file.check_size(header.width, header.height)
    return header


def _read_chunks(file: Encoded) -> dict[bytes, bytes]:
    """The chunks that affect the pixels, checked; those of one name are joined."""
    data, at = memoryview(file.data), len(_SIGNATURE)
    parts: dict[bytes, list[memoryview]] = {}
    while at + 8 <= len(data):
        length, name = struct.unpack_from(">I4s", data, at)
        if name == b"IEND":
            break
        start, end = at + 8, at + 8 + length
        if name in _USED_CHUNKS:
            if end + 4 > len(data):
                raise file.damaged()
            if zlib.crc32(data[start - 4 : end]) != int.from_bytes(data[end : end + 4]):
                raise file.damaged(f"the checksum of its {name.decode()} chunk is wrong")
            parts.setdefault(name, []).append(data[start:end])
        at = end + 4
    return {name: b"".join(pieces) for name, pieces in parts.items()}


def _read_samples(file: Encoded, header: _Header, stream: bytes) -> np.ndarray:
    if len(stream) * _MOST_DEFLATION < _least_length(header):  # refused before it takes memory
        raise file.damaged("it has fewer rows than its header says")
    pixel_bytes, stored = _CHANNELS[header.kind] * max(header.bits // 8, 1), None
    if file.may_use_kernels and header.bits >= 8 and not header.interlaced:
        from rastercli.formats.images.png_filters import unfiltered_rows

        stored = unfiltered_rows(stream, header.height, header.width * pixel_bytes, pixel_bytes)
    if stored is None:
        stored = _read_with_pillow(file, header, stream, pixel_bytes)
    stored = stored.reshape(header.height, header.width, pixel_bytes)
    return stored.view(np.uint16).byteswap(inplace=True) if header.bits == 16 else stored


def _read_with_pillow(
    file: Encoded, header: _Header, stream: bytes, pixel_bytes: int
) -> np.ndarray:
    from PIL import Image

    from rastercli.formats.images.pillow import copy_pixels

    mode, raw_modes = _UNPACKING[header.kind, header.bits]
    size = (header.width, header.height)
    stored = np.empty((header.height, header.width, pixel_bytes), np.uint8)
    for first, raw_mode in enumerate(raw_modes):
        target = stored[..., first :: len(raw_modes)]
        try:
            image = Image.frombytes(mode, size, stream, "zip", raw_mode, header.interlaced)
            copy_pixels(image, mode, target)
            del image  # before the second pass makes another
            # Pillow leaves rows black, and says nothing, if the stream ends properly but early.
            if not target[-1].any() and _inflated_length(stream) < _least_length(header):
                raise file.damaged("it has fewer rows than its header says")
        except (ValueError, zlib.error) as error:
            raise file.damaged() from error
    return stored


def _inflated_length(stream: bytes) -> int:
    inflater = zlib.decompressobj()
    steps = range(0, len(stream), _INFLATE_STEP)
    return sum(len(inflater.decompress(stream[at : at + _INFLATE_STEP])) for at in steps)


def _least_length(header: _Header) -> int:
    """Each row has a filter byte. Interlacing only adds to this."""
    return header.height * (1 + (header.width * _CHANNELS[header.kind] * header.bits + 7) // 8)


def _apply_palette(indices: np.ndarray, colors: bytes, alphas: bytes) -> np.ndarray:
    table = np.zeros((256, 4 if alphas else 3), np.uint8)
    count = min(len(colors) // 3, len(table))
    table[:count, :3] = np.frombuffer(colors, np.uint8, 3 * count).reshape(count, 3)
    if alphas:
        table[:, 3] = np.frombuffer(alphas.ljust(len(table), b"\xff"), np.uint8, len(table))
    pixels = np.empty((*indices.shape[:2], table.shape[1]), np.uint8)
    for rows in strips(*indices.shape[:2]):
        pixels[rows] = table.take(indices[rows, :, 0], axis=0)
    return pixels


def _apply_color_key(colors: np.ndarray, key: np.ndarray) -> np.ndarray:
    height, width, channels = colors.shape
    pixels = np.empty((height, width, channels + 1), colors.dtype)
    pixels[..., :-1] = colors
    for rows in strips(height, width):
        pixels[rows, :, -1] = (colors[rows] != key).any(axis=2) * np.iinfo(colors.dtype).max
    return pixels
