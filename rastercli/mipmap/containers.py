"""DDS and KTX 2.0 files of a whole chain: uncompressed RGBA, top row first, straight alpha."""

import struct
from collections.abc import Sequence
from typing import BinaryIO

import numpy as np

from rastercli.mipmap.codes import as_rgba
from rastercli.texture.texels import strips

# By the bytes of a sample and whether it is sRGB. Only 8-bit formats come in an sRGB form.
_DXGI_FORMATS = {(1, False): 28, (1, True): 29, (2, False): 11, (4, False): 2}
_VULKAN_FORMATS = {(1, False): 37, (1, True): 43, (2, False): 91, (4, False): 109}
_CHANNELS = 4

_DDS_HEADER_BYTES, _DDS_PIXEL_FORMAT_BYTES = 124, 32
_DDS_FIELDS = 0x1 | 0x2 | 0x4 | 0x8 | 0x1000 | 0x20000  # caps, height, width, pitch, format, mips
_DDS_FOUR_CC, _DDS_RGBA = 0x4, 0x41
_DDS_RGBA_MASKS = (0xFF, 0xFF00, 0xFF0000, 0xFF000000)
_DDS_CAPS = 0x8 | 0x1000 | 0x400000  # complex, texture, mipmap
_DDS_TEXTURE_2D, _DDS_STRAIGHT_ALPHA = 3, 1

_KTX_IDENTIFIER = b"\xabKTX 20\xbb\r\n\x1a\n"
_KTX_HEADER = struct.Struct("<12s9I4I2Q")
_KTX_LEVEL = struct.Struct("<3Q")
_KTX_METADATA = (b"KTXorientation\0rd\0", b"KTXwriter\0raster\0")  # in order of key
# From the Khronos Data Format Specification.
_DFD_VERSION, _DFD_RGBSDA, _DFD_BT709, _DFD_LINEAR, _DFD_SRGB = 2, 1, 1, 1, 2
_DFD_CHANNELS = (0, 1, 2, 15)
_DFD_LINEAR_SAMPLE, _DFD_SIGNED_FLOAT = 0x10, 0xC0


def write_dds(stream: BinaryIO, levels: Sequence[np.ndarray], srgb: bool) -> None:
    """With the DX10 header, the only one that can say sRGB."""
    _write_dds_header(stream, levels, struct.pack("<I4s20x", _DDS_FOUR_CC, b"DX10"))
    dxgi_format, array_size = _DXGI_FORMATS[levels[0].itemsize, srgb], 1
    stream.write(
        struct.pack("<2I4x2I", dxgi_format, _DDS_TEXTURE_2D, array_size, _DDS_STRAIGHT_ALPHA)
    )
    for level in levels:
        _write_texels(stream, level)


def write_legacy_dds(stream: BinaryIO, levels: Sequence[np.ndarray], srgb: bool) -> None:
    """For older readers. It is 8-bit only, and has no place for `srgb`."""
    _write_dds_header(stream, levels, struct.pack("<I4x5I", _DDS_RGBA, 32, *_DDS_RGBA_MASKS))
    for level in levels:
        _write_texels(stream, level)


def _write_dds_header(stream: BinaryIO, levels: Sequence[np.ndarray], pixel_format: bytes) -> None:
    (height, width), size = levels[0].shape[:2], levels[0].itemsize
    pitch, depth = width * _CHANNELS * size, 0
    stream.write(struct.pack("<4s2I", b"DDS ", _DDS_HEADER_BYTES, _DDS_FIELDS))
    stream.write(struct.pack("<5I44x", height, width, pitch, depth, len(levels)))
    stream.write(struct.pack("<I", _DDS_PIXEL_FORMAT_BYTES) + pixel_format)
    stream.write(struct.pack("<I16x", _DDS_CAPS))


def write_ktx2(stream: BinaryIO, levels: Sequence[np.ndarray], srgb: bool) -> None:
    (height, width), size = levels[0].shape[:2], levels[0].itemsize
    descriptor = _data_format(levels[0].dtype, srgb)
    metadata = b"".join(
        struct.pack("<I", len(pair)) + pair + bytes(-len(pair) % 4) for pair in _KTX_METADATA
    )
    descriptor_at = _KTX_HEADER.size + _KTX_LEVEL.size * len(levels)
    metadata_at = descriptor_at + len(descriptor)
    padding = -(metadata_at + len(metadata)) % (_CHANNELS * size)
    depth, layers, faces, supercompression, no_global_data = 0, 0, 1, 0, (0, 0)
    stream.write(
        _KTX_HEADER.pack(
            *(_KTX_IDENTIFIER, _VULKAN_FORMATS[size, srgb], size, width, height),
            *(depth, layers, faces, len(levels), supercompression),
            *(descriptor_at, len(descriptor), metadata_at, len(metadata), *no_global_data),
        )
    )
    # The index starts with the largest level, and the data with the smallest.
    lengths = [level.shape[0] * level.shape[1] * _CHANNELS * size for level in levels]
    for number, length in enumerate(lengths):
        start = metadata_at + len(metadata) + padding + sum(lengths[number + 1 :])
        stream.write(_KTX_LEVEL.pack(start, length, length))
    stream.write(descriptor + metadata + bytes(padding))
    for level in reversed(levels):
        _write_texels(stream, level)


def _data_format(dtype: np.dtype, srgb: bool) -> bytes:
    bits, is_float = 8 * dtype.itemsize, dtype.kind == "f"
    limits = struct.pack("<2f", -1, 1) if is_float else struct.pack("<2I", 0, 2**bits - 1)
    samples = b""
    for number, channel in enumerate(_DFD_CHANNELS):
        flags = _DFD_SIGNED_FLOAT if is_float else 0
        if srgb and channel == _DFD_CHANNELS[-1]:
            flags |= _DFD_LINEAR_SAMPLE
        samples += struct.pack("<HBB4x", number * bits, bits - 1, channel | flags) + limits
    transfer = _DFD_SRGB if srgb else _DFD_LINEAR
    model = struct.pack("<3B5xB7x", _DFD_RGBSDA, _DFD_BT709, transfer, _CHANNELS * dtype.itemsize)
    block_bytes = 8 + len(model) + len(samples)
    return struct.pack("<I4x2H", 4 + block_bytes, _DFD_VERSION, block_bytes) + model + samples


def _write_texels(stream: BinaryIO, level: np.ndarray) -> None:
    for rows in strips(*level.shape[:2]):
        stream.write(as_rgba(level[rows]).astype(level.dtype.newbyteorder("<"), copy=False).data)
