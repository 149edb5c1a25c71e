"""The directory of tags that a TIFF file and an EXIF block both begin with."""

import struct
from enum import IntEnum


class Tag(IntEnum):
    WIDTH = 256
    HEIGHT = 257
    BITS = 258
    COMPRESSION = 259
    PHOTOMETRIC = 262
    STRIP_OFFSETS = 273
    ORIENTATION = 274
    SAMPLES = 277
    STRIP_ROWS = 278
    STRIP_BYTES = 279
    PLANAR = 284
    PREDICTOR = 317
    TILE_WIDTH = 322
    TILE_HEIGHT = 323
    TILE_OFFSETS = 324
    TILE_BYTES = 325
    EXTRA_SAMPLES = 338
    SAMPLE_FORMAT = 339


Tags = dict[int, tuple[int, ...]]

_WANTED = frozenset(Tag)
_INTEGER_TYPES = {1: "B", 3: "H", 4: "I", 16: "Q"}
_BIG_TIFF = 43
_TURNED = range(2, 9)


def byte_order(data: bytes) -> str:
    return "<" if data.startswith(b"II") else ">"


def read_tags(data: bytes) -> Tags:
    """The first directory's values for each `Tag`. Raises ValueError if it is damaged."""
    order = byte_order(data)
    tags = {}
    try:
        big = struct.unpack_from(order + "H", data, 2)[0] == _BIG_TIFF
        word, counter = ("Q", "Q") if big else ("I", "H")
        word_bytes = struct.calcsize(order + word)
        entry = struct.Struct(f"{order}HH{word}{word}")
        (start,) = struct.unpack_from(order + word, data, word_bytes)
        (entries,) = struct.unpack_from(order + counter, data, start)
        for index in range(entries):
            at = start + struct.calcsize(order + counter) + index * entry.size
            tag, kind, count, offset = entry.unpack_from(data, at)
            if tag in _WANTED and kind in _INTEGER_TYPES and count:
                values = struct.Struct(f"{order}{count}{_INTEGER_TYPES[kind]}")
                if values.size <= word_bytes:  # small values stand in place of their offset
                    offset = at + entry.size - word_bytes
                tags[tag] = values.unpack_from(data, offset)
    except (struct.error, OverflowError) as error:
        raise ValueError("its tags run past the end") from error
    return tags


def is_rotated(exif: bytes) -> bool:
    try:
        tags = read_tags(exif.removeprefix(b"Exif\0\0"))
    except ValueError:
        return False  # viewers would not turn it either
    return tags.get(Tag.ORIENTATION, (1,))[0] in _TURNED
