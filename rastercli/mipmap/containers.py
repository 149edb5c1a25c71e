"""DDS and KTX 2.0 files of a whole chain: RGBA or blocks, top row first, straight alpha."""

import struct
from collections.abc import Sequence
from typing import BinaryIO, NamedTuple

import numpy as np

from rastercli.formats.images import ktx2
from rastercli.formats.images.gpu import BLOCK_SIDE, TEXEL_FORMATS, TexelFormat
from rastercli.texture.texels import as_rgba, strips

_RGBA_FORMATS = {1: "rgba8", 2: "rgba16", 4: "rgba32f"}  # by the bytes of a sample

_DDS_HEADER_BYTES, _DDS_PIXEL_FORMAT_BYTES = 124, 32
_DDS_FIELDS = 0x1 | 0x2 | 0x4 | 0x1000 | 0x20000  # caps, height, width, format, mips
_DDS_PITCH, _DDS_LINEAR_SIZE = 0x8, 0x80000
_DDS_FOUR_CC, _DDS_RGBA = 0x4, 0x41
_DDS_RGBA_MASKS = (0xFF, 0xFF00, 0xFF0000, 0xFF000000)
_DDS_CAPS = 0x8 | 0x1000 | 0x400000  # complex, texture, mipmap
_DDS_TEXTURE_2D, _DDS_STRAIGHT_ALPHA = 3, 1
_DDS_LEGACY_NAMES = {1: b"DXT1", 3: b"DXT5", 4: b"ATI1", 5: b"ATI2"}

_KTX_METADATA = (b"KTXorientation\0rd\0", b"KTXwriter\0raster\0")  # in order of key
# From the Khronos Data Format Specification. The colour model of BCn is 127 + n.
_DFD_VERSION, _DFD_RGBSDA, _DFD_BC, _DFD_BT709, _DFD_LINEAR, _DFD_SRGB = 2, 1, 127, 1, 1, 2
_DFD_ALPHA = 15
_DFD_CHANNELS = {0: (0, 1, 2, _DFD_ALPHA), 1: (0,), 3: (_DFD_ALPHA, 0), 4: (0,), 5: (0, 1), 7: (0,)}
_DFD_LINEAR_SAMPLE, _DFD_SIGNED_FLOAT = 0x10, 0xC0

Levels = Sequence[np.ndarray]


class Blocks(NamedTuple):
    """What is stored in place of the levels' own texels."""

    format: TexelFormat
    levels: Sequence[bytes]


def _format_of(levels: Levels, blocks: Blocks | None) -> TexelFormat:
    return blocks.format if blocks else TEXEL_FORMATS[_RGBA_FORMATS[levels[0].itemsize]]


def write_dds(stream: BinaryIO, levels: Levels, srgb: bool, blocks: Blocks | None = None) -> None:
    """With the DX10 header, the only one that can say sRGB."""
    format, array_size = _format_of(levels, blocks), 1
    _write_dds_header(stream, levels, format, _four_cc(b"DX10"))
    stream.write(
        struct.pack("<2I4x2I", format.dxgi[srgb], _DDS_TEXTURE_2D, array_size, _DDS_STRAIGHT_ALPHA)
    )
    _write_levels(stream, blocks.levels if blocks else levels)


def write_legacy_dds(
    stream: BinaryIO, levels: Levels, srgb: bool, blocks: Blocks | None = None
) -> None:
    """For older readers. It is 8-bit only, and has no place for `srgb` or BC7."""
    format = _format_of(levels, blocks)
    masks = struct.pack("<I4x5I", _DDS_RGBA, 32, *_DDS_RGBA_MASKS)
    pixel_format = _four_cc(_DDS_LEGACY_NAMES[format.bc]) if blocks else masks
    _write_dds_header(stream, levels, format, pixel_format)
    _write_levels(stream, blocks.levels if blocks else levels)


def _four_cc(name: bytes) -> bytes:
    return struct.pack("<I4s20x", _DDS_FOUR_CC, name)


def _write_dds_header(
    stream: BinaryIO, levels: Levels, format: TexelFormat, pixel_format: bytes
) -> None:
    (height, width), depth = levels[0].shape[:2], 0
    fields = _DDS_FIELDS | (_DDS_LINEAR_SIZE if format.bc else _DDS_PITCH)
    pitch_or_size = format.level_bytes(width, height if format.bc else 1)
    stream.write(struct.pack("<4s2I", b"DDS ", _DDS_HEADER_BYTES, fields))
    stream.write(struct.pack("<5I44x", height, width, pitch_or_size, depth, len(levels)))
    stream.write(struct.pack("<I", _DDS_PIXEL_FORMAT_BYTES) + pixel_format)
    stream.write(struct.pack("<I16x", _DDS_CAPS))


def write_ktx2(stream: BinaryIO, levels: Levels, srgb: bool, blocks: Blocks | None = None) -> None:
    (height, width), format = levels[0].shape[:2], _format_of(levels, blocks)
    descriptor = _data_format(format, srgb)
    metadata = b"".join(
        struct.pack("<I", len(pair)) + pair + bytes(-len(pair) % 4) for pair in _KTX_METADATA
    )
    descriptor_at = ktx2.HEADER.size + ktx2.LEVEL.size * len(levels)
    metadata_at = descriptor_at + len(descriptor)
    padding = -(metadata_at + len(metadata)) % format.block_bytes
    depth, layers, faces, supercompression, no_global_data = 0, 0, 1, 0, (0, 0)
    stream.write(
        ktx2.HEADER.pack(
            *(ktx2.IDENTIFIER, format.vulkan[srgb], levels[0].itemsize, width, height),
            *(depth, layers, faces, len(levels), supercompression),
            *(descriptor_at, len(descriptor), metadata_at, len(metadata), *no_global_data),
        )
    )
    # The index starts with the largest level, and the data with the smallest.
    lengths = [format.level_bytes(level.shape[1], level.shape[0]) for level in levels]
    for number, length in enumerate(lengths):
        start = metadata_at + len(metadata) + padding + sum(lengths[number + 1 :])
        stream.write(ktx2.LEVEL.pack(start, length, length))
    stream.write(descriptor + metadata + bytes(padding))
    _write_levels(stream, (blocks.levels if blocks else levels)[::-1])


def _data_format(format: TexelFormat, srgb: bool) -> bytes:
    channels, is_float = _DFD_CHANNELS[format.bc], format.dtype.startswith("f")
    bits = 8 * format.block_bytes // len(channels)
    limits = (
        struct.pack("<2f", -1, 1) if is_float else struct.pack("<2I", 0, 2 ** min(bits, 32) - 1)
    )
    samples = b""
    for number, channel in enumerate(channels):
        flags = _DFD_SIGNED_FLOAT if is_float else 0
        if srgb and channel == _DFD_ALPHA:
            flags |= _DFD_LINEAR_SAMPLE
        samples += struct.pack("<HBB4x", number * bits, bits - 1, channel | flags) + limits
    model, last = (_DFD_BC + format.bc, BLOCK_SIDE - 1) if format.bc else (_DFD_RGBSDA, 0)
    transfer = _DFD_SRGB if srgb else _DFD_LINEAR
    basic = struct.pack("<3Bx2B2xB7x", model, _DFD_BT709, transfer, last, last, format.block_bytes)
    length = 8 + len(basic) + len(samples)
    return struct.pack("<I4x2H", 4 + length, _DFD_VERSION, length) + basic + samples


def _write_levels(stream: BinaryIO, levels: Sequence[np.ndarray | bytes]) -> None:
    for level in levels:
        if isinstance(level, bytes):
            stream.write(level)
            continue
        little_endian = level.dtype.newbyteorder("<")
        for rows in strips(*level.shape[:2]):
            stream.write(as_rgba(level[rows]).astype(little_endian, copy=False).data)
