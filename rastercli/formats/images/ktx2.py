"""Level 0 of a KTX 2.0 file: plain or BC texels, or Basis Universal through the 'basis' extra."""

import platform
import struct
import sys
import zlib
from types import ModuleType
from typing import NamedTuple

import numpy as np

from rastercli.core.errors import RasterError, import_extra
from rastercli.formats.images.encoded import Decoded, Encoded, straighten_alpha
from rastercli.formats.images.gpu import TEXEL_FORMATS, read_level
from rastercli.texture.texels import as_rgba, full_scale, has_alpha_channel

IDENTIFIER = b"\xabKTX 20\xbb\r\n\x1a\n"
HEADER = struct.Struct("<12s9I4I2Q")
LEVEL = struct.Struct("<3Q")

_UNDEFINED_FORMAT = 0  # as Basis Universal has it
_ZSTANDARD, _ZLIB = 2, 3
# From the Khronos Data Format Specification: colour model, flags and the first sample's channel.
_DESCRIPTOR = struct.Struct("<12xB2xB15xB")
_ETC1S, _UASTC, _PREMULTIPLIED = 163, 166, 1
_ETC1S_RRR, _UASTC_RRRG, _UASTC_RG = 3, 5, 6


class _Header(NamedTuple):
    identifier: bytes
    format: int
    type_size: int
    width: int
    height: int
    depth: int
    layers: int
    faces: int
    levels: int
    supercompression: int
    descriptor_at: int
    descriptor_bytes: int
    metadata_at: int
    metadata_bytes: int
    global_data_at: int
    global_data_bytes: int


def read(file: Encoded) -> Decoded:
    try:
        header = _Header(*HEADER.unpack_from(file.data))
        start, length, _ = LEVEL.unpack_from(file.data, HEADER.size)
        model, flags, channel = _DESCRIPTOR.unpack_from(file.data, header.descriptor_at)
        metadata = _metadata(file.data[header.metadata_at :][: header.metadata_bytes])
    except struct.error as error:
        raise file.damaged() from error
    size = header.width, max(header.height, 1)  # a 1D texture has a height of 0
    file.check_size(*size)
    if header.identifier != IDENTIFIER or start + length > len(file.data):
        raise file.damaged()
    if header.faces > 1 or header.depth > 1:
        raise file.unsupported(f"it is a {'cube map' if header.faces > 1 else '3D texture'}")
    if header.format == _UNDEFINED_FORMAT:
        pixels = _transcode(file, size, model, channel & 0xF)
    else:
        pixels = _unpack(file, header, file.data[start : start + length], size)
    if flags & _PREMULTIPLIED and has_alpha_channel(pixels):
        straighten_alpha(pixels)
    orientation = metadata.get(b"KTXorientation", b"rd")
    pixels = pixels[:: -1 if b"u" in orientation else 1, :: -1 if b"l" in orientation else 1]
    if (swizzle := metadata.get(b"KTXswizzle", b"rgba")) != b"rgba":
        pixels = _swizzled(file, pixels, swizzle)
    return Decoded(pixels, is_linear=pixels.dtype == np.uint16)


def _metadata(data: bytes) -> dict[bytes, bytes]:
    found, at = {}, 0
    while at + 4 < len(data):
        (length,) = struct.unpack_from("<I", data, at)
        key, _, value = data[at + 4 : at + 4 + length].partition(b"\0")
        found[key] = value.rstrip(b"\0")
        at += 4 + length + -length % 4
    return found


def _import(file: Encoded, module: str, what: str) -> ModuleType:
    try:
        return import_extra(module, "basis", f"reading {what}")
    except RasterError as error:
        raise RasterError(str(error), file.path) from error


def _unpack(file: Encoded, header: _Header, data: bytes, size: tuple[int, int]) -> np.ndarray:
    format = next((one for one in TEXEL_FORMATS.values() if header.format in one.vulkan), None)
    if format is None:
        raise file.unsupported(f"its Vulkan format {header.format} is not plain, BC1 to BC5 or BC7")
    try:
        if header.supercompression == _ZLIB:
            data = zlib.decompressobj().decompress(data, format.level_bytes(*size))
        elif header.supercompression == _ZSTANDARD:
            data = _unpack_zstandard(file, data, format.level_bytes(*size))
        elif header.supercompression:
            raise file.unsupported(f"it uses supercompression scheme {header.supercompression}")
    except zlib.error as error:
        raise file.damaged() from error
    return read_level(file, data, format, size)


def _unpack_zstandard(file: Encoded, data: bytes, length: int) -> bytes:
    package = "compression" if sys.version_info >= (3, 14) else "backports"
    zstd = _import(file, f"{package}.zstd", "Zstandard in KTX2")
    try:
        return zstd.ZstdDecompressor().decompress(data, length)
    except zstd.ZstdError as error:
        raise file.damaged() from error


def _transcode(file: Encoded, size: tuple[int, int], model: int, channel: int) -> np.ndarray:
    if model not in (_ETC1S, _UASTC):
        raise file.unsupported("its Basis Universal codec is neither ETC1S nor UASTC")
    is_offered = platform.machine() != "aarch64"
    purpose = "Basis Universal" if is_offered else "Basis Universal (not offered on ARM64 Linux)"
    basisu = _import(file, "opengl_basisu", purpose)
    try:
        texture = basisu.open(file.data)
        pixels = texture.transcode("rgba8").data
    except (ValueError, IndexError) as error:
        raise file.damaged() from error
    if pixels.shape[1::-1] != size:
        raise file.damaged()
    green_in_alpha = (model, channel) in ((_ETC1S, _ETC1S_RRR), (_UASTC, _UASTC_RRRG))
    if green_in_alpha and texture.has_alpha:
        return _swizzled(file, pixels, b"ra01")
    if (model, channel) == (_UASTC, _UASTC_RG):
        return _swizzled(file, pixels, b"rg01")
    return pixels if texture.has_alpha else pixels[..., :3]


def _swizzled(file: Encoded, pixels: np.ndarray, swizzle: bytes) -> np.ndarray:
    if len(swizzle) != 4 or swizzle.strip(b"rgba01"):
        raise file.damaged("its swizzle is not four of r, g, b, a, 0 and 1")
    sources = dict(zip(b"rgba01", (*as_rgba(pixels).T, 0, full_scale(pixels)), strict=True))
    result = np.empty((*pixels.shape[:2], 3 if swizzle.endswith(b"1") else 4), pixels.dtype)
    for channel, letter in zip(result.T, swizzle, strict=False):
        channel[...] = sources[letter]
    return result
