"""TIFF at its full depth.

Pillow reads the 8-bit and fewer-bit kinds. It narrows 16-bit colour and refuses float colour, so
for those it only decompresses: their strips are handed to it as a grey image of plain bytes.
"""

from itertools import accumulate
from typing import NamedTuple

import numpy as np
from PIL import Image

from rastercli.formats.images import pillow
from rastercli.formats.images.encoded import Decoded, Encoded, straighten_alpha
from rastercli.formats.images.tags import Tag, Tags, byte_order, is_rotated, read_tags

_WHITE_IS_ZERO, _BLACK_IS_ZERO, _RGB = 0, 1, 2
_COLOR_CHANNELS = {_WHITE_IS_ZERO: 1, _BLACK_IS_ZERO: 1, _RGB: 3}
_SAMPLE_KINDS = {1: "u", 2: "i", 3: "f"}
_UNCOMPRESSED, _SEPARATE_PLANES = 1, 2
_DIFFERENCES, _FLOAT_DIFFERENCES = 2, 3  # predictors
_UNSPECIFIED, _PREMULTIPLIED, _STRAIGHT = 0, 1, 2  # what an extra sample is
_MOST_SAMPLES = 64
_BLOCK_BYTES = 2**24
_HEADER = b"II*\0\x08\0\0\0"  # little-endian, with the directory straight after
_Turn = Image.Transpose
# Pillow obeys a TIFF's orientation; these undo each.
_UNDO = {
    2: _Turn.FLIP_LEFT_RIGHT,
    3: _Turn.ROTATE_180,
    4: _Turn.FLIP_TOP_BOTTOM,
    5: _Turn.TRANSPOSE,
    6: _Turn.ROTATE_90,
    7: _Turn.TRANSVERSE,
    8: _Turn.ROTATE_270,
}


class _Block(NamedTuple):
    """Strips or tiles that lie one below another."""

    top: int
    left: int
    first_sample: int
    shape: tuple[int, int, int]  # rows, columns, samples
    piece_rows: int
    pieces: range


def read(file: Encoded) -> Decoded:
    try:
        tags = read_tags(file.data)
    except ValueError as error:
        raise file.damaged(str(error)) from error
    file.check_size(_value(tags, Tag.WIDTH, 0), _value(tags, Tag.HEIGHT, 0))
    deep = _value(tags, Tag.BITS) in (16, 32, 64)
    if deep and _value(tags, Tag.PHOTOMETRIC) in _COLOR_CHANNELS:
        return Decoded(_read_deep(file, tags), is_rotated(file.data))
    if _value(tags, Tag.BITS) not in (1, 2, 4, 8, 16):
        raise file.unsupported(f"it has {_value(tags, Tag.BITS)} bits a sample")
    return Decoded(_read_shallow(file, tags), is_rotated(file.data))


def _value(tags: Tags, tag: Tag, default: int = 1) -> int:
    return tags.get(tag, (default,))[0]


def _read_shallow(file: Encoded, tags: Tags, *, check_size: bool = True) -> np.ndarray:
    with pillow.opened(file, check_size=check_size) as image:
        # Given its memory, Pillow does not apply its own limit, which is below ours.
        image.im = Image.new(image.mode, (_value(tags, Tag.WIDTH), _value(tags, Tag.HEIGHT))).im
        image.load()
        undo = _UNDO.get(_value(tags, Tag.ORIENTATION))
        return pillow.to_array(image if undo is None else image.transpose(undo))


def _read_deep(file: Encoded, tags: Tags) -> np.ndarray:
    photometric, samples = _value(tags, Tag.PHOTOMETRIC), _value(tags, Tag.SAMPLES)
    colors = _COLOR_CHANNELS[photometric]
    kind = _SAMPLE_KINDS.get(_value(tags, Tag.SAMPLE_FORMAT))
    if kind is None or not colors <= samples <= _MOST_SAMPLES or len(set(tags[Tag.BITS])) > 1:
        raise file.unsupported("its samples are of an unusual kind")
    stored = np.dtype(f"{byte_order(file.data)}{kind}{_value(tags, Tag.BITS) // 8}")
    extra = _value(tags, Tag.EXTRA_SAMPLES, _STRAIGHT) if samples > colors else _UNSPECIFIED
    shape = (_value(tags, Tag.HEIGHT), _value(tags, Tag.WIDTH), colors + (extra != _UNSPECIFIED))
    is_16_bit = kind == "u" and stored.itemsize == 2
    blocks = _blocks(file, tags, stored)
    pixels = np.empty(shape, np.uint16 if is_16_bit else np.float32)
    for block in blocks:
        raw = _decompress(file, tags, block, stored)
        values = _undo_predictor(raw, _value(tags, Tag.PREDICTOR), stored, block.shape)
        target = pixels[block.top :, block.left :, block.first_sample :]
        shared = tuple(map(slice, np.minimum(target.shape, block.shape)))
        if kind != "f" and not is_16_bit:
            values = values / np.iinfo(stored).max
        with np.errstate(over="ignore", invalid="ignore"):
            target[shared] = values[shared]
    if photometric == _WHITE_IS_ZERO and is_16_bit:
        np.invert(pixels[..., 0], out=pixels[..., 0])
    if extra == _PREMULTIPLIED:
        straighten_alpha(pixels)
    return pixels


def _pieces(tags: Tags) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """The offset and the length of each strip or tile."""
    return (
        tags.get(Tag.TILE_OFFSETS) or tags.get(Tag.STRIP_OFFSETS, ()),
        tags.get(Tag.TILE_BYTES) or tags.get(Tag.STRIP_BYTES, ()),
    )


def _blocks(file: Encoded, tags: Tags, stored: np.dtype) -> list[_Block]:
    width, height, samples = (_value(tags, tag) for tag in (Tag.WIDTH, Tag.HEIGHT, Tag.SAMPLES))
    planes = samples if _value(tags, Tag.PLANAR) == _SEPARATE_PLANES else 1
    columns = _value(tags, Tag.TILE_WIDTH, width)
    rows = _value(tags, Tag.TILE_HEIGHT, min(_value(tags, Tag.STRIP_ROWS, height), height))
    file.check_size(columns, rows)
    across, down = -(-width // columns), -(-height // rows)
    if min(map(len, _pieces(tags))) < planes * across * down:
        raise file.damaged("some of its strips are missing")
    if Tag.TILE_WIDTH in tags:
        height = down * rows  # the last tile is padded, the last strip is not
    run = max(1, _BLOCK_BYTES // (rows * columns * samples * stored.itemsize))
    blocks = []
    for plane, x, y in np.ndindex(planes, across, -(-down // run)):
        first, last = (plane * down + min(edge * run, down) for edge in (y, y + 1))
        top = y * run * rows
        shape = (min(run * rows, height - top), columns, samples // planes)
        pieces = range(first * across + x, last * across, across)
        blocks.append(_Block(top, x * columns, plane, shape, rows, pieces))
    return blocks


def _decompress(file: Encoded, tags: Tags, block: _Block, stored: np.dtype) -> np.ndarray:
    """The block's rows of bytes."""
    from PIL.TiffImagePlugin import ImageFileDirectory_v2

    offsets, lengths = _pieces(tags)
    if any(offsets[piece] + lengths[piece] > len(file.data) for piece in block.pieces):
        raise file.damaged()
    if sum(lengths[piece] for piece in block.pieces) > len(file.data) + _BLOCK_BYTES:
        raise file.damaged("its strips overlap")
    rows, columns, samples = block.shape
    counts = tuple(lengths[piece] for piece in block.pieces)
    as_bytes: Tags = {
        Tag.WIDTH: (columns * samples * stored.itemsize,),
        Tag.HEIGHT: (rows,),
        Tag.BITS: (8,),
        Tag.COMPRESSION: (_value(tags, Tag.COMPRESSION, _UNCOMPRESSED) & 0xFFFF,),
        Tag.PHOTOMETRIC: (_BLACK_IS_ZERO,),
        Tag.STRIP_ROWS: (block.piece_rows,),
        Tag.STRIP_OFFSETS: (0, *accumulate(counts[:-1])),
        Tag.STRIP_BYTES: counts,
    }
    data = memoryview(file.data)
    body = b"".join(data[offsets[piece] :][: lengths[piece]] for piece in block.pieces)
    directory = ImageFileDirectory_v2(_HEADER)
    directory.update(as_bytes)  # it counts the strips' offsets from its own end
    grey = file._replace(data=_HEADER + directory.tobytes(len(_HEADER)) + body)
    return _read_shallow(grey, as_bytes, check_size=False)[..., 0]


def _undo_predictor(
    raw: np.ndarray, predictor: int, stored: np.dtype, shape: tuple[int, int, int]
) -> np.ndarray:
    rows, _, samples = shape
    if predictor == _FLOAT_DIFFERENCES:
        # A row holds every value's top byte, then every second byte, and so on, as differences.
        planes = raw.reshape(rows, -1, samples).cumsum(axis=1, dtype=np.uint8)
        values = planes.reshape(rows, stored.itemsize, -1).transpose(0, 2, 1)
        return np.ascontiguousarray(values).view(stored.newbyteorder(">")).reshape(shape)
    if predictor == _DIFFERENCES:
        unsigned = np.dtype(f"u{stored.itemsize}")
        differences = raw.view(unsigned.newbyteorder(stored.byteorder)).reshape(shape)
        return differences.cumsum(axis=1, dtype=unsigned).view(stored.newbyteorder("="))
    return raw.view(stored).reshape(shape)
