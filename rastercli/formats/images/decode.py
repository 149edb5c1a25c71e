"""Image files to arrays. The content decides the format, whatever the extension says.

Pixels are C-contiguous rows x columns x channels, top row first. The channels are grey, grey and
alpha, RGB or RGBA, with straight alpha. They are uint8 or uint16, as the file codes them, or
float32, which is linear. Only textures need a compiled kernel, and any thread may call this.
"""

import re
from contextlib import nullcontext
from importlib import import_module
from pathlib import Path

import numpy as np

from rastercli.core import limits
from rastercli.core.errors import RasterError
from rastercli.core.files import LoadLog
from rastercli.core.hush import hushed
from rastercli.formats.images.encoded import Encoded
from rastercli.texture.maps import ImageSource
from rastercli.texture.texels import full_scale, strips

# Format: how its files begin, and the module in formats/ that reads it.
_FORMATS = {
    "PNG": (rb"\x89PNG", "png"),
    "JPEG": (rb"\xff\xd8\xff", "pillow"),
    "TIFF": (rb"II[*+]\0|MM\0[*+]", "tiff"),
    "Radiance": (rb"#\?", "radiance"),
    "EXR": (rb"v/1\x01", "exr"),
    "WebP": (rb"RIFF....WEBP", "pillow"),
    "GIF": (rb"GIF8[79]a", "pillow"),
    "BMP": (rb"BM.{12}.\0\0\0", "pillow"),
    "DDS": (rb"DDS \x7c", "dds"),
    "KTX2": (rb"\xabKTX 20", "ktx2"),
    "PSD": (rb"8BPS", "pillow"),
    "AVIF": (rb"....ftypavi[fs]", "pillow"),
    "Netpbm": (rb"P[1-6fF]\s", "netpbm"),
    # TGA has no signature: only a palette flag, an image type and a depth that make sense.
    "TGA": (rb".[\0\1][\1\2\3\x09\x0a\x0b].{13}[\1\x08\x0f\x10\x18\x20]", "pillow"),
}
_NOT_READ = {
    rb"\xabKTX": "a KTX 1 texture; convert it to KTX2, for example with 'ktx2ktx2'",
    rb"....ftyp(hei|mif)": "a HEIF image; convert it to PNG or JPEG",
    rb"(?i)\s*<(!doctype html|html)": "a web page, not an image; download the image again",
    rb"\s*(<\?xml.*)?<svg": "an SVG drawing; export it as PNG",
}
_SIGNATURE_BYTES = 512
# Their writers often fill the fourth byte of a pixel with zero, and mean nothing by it.
_PADDED_FORMATS = ("TGA", "BMP")
_SILENT_FORMATS = ("PNG", "JPEG")  # hushing these would only lose the notice of compiling
_LARGEST_HALF = 65504.0


def decode_image(source: ImageSource, log: LoadLog) -> np.ndarray:
    """The pixels of a texture."""
    if source.bitmap:
        return source.bitmap.pixels
    if source.tiles:
        from rastercli.formats.udim import join_tiles

        tiles = (ImageSource(tile.path, tile.embedded, source.named_at) for tile in source.tiles)
        return join_tiles(source, [decode_image(tile, log) for tile in tiles], log)
    data = log.read(source.path, source.named_at) if source.embedded is None else source.embedded
    return decode_bytes(data, source.path, log, max_side=limits.TEXTURE_SIDE, as_texture=True)


def decode_bytes(
    data: bytes, path: Path, log: LoadLog, *, max_side: int, as_texture: bool
) -> np.ndarray:
    """The pixels in `data`; `path` is for messages.

    A texture is made fit to draw, with a warning for each guess. Other images stay as stored.
    """
    name = _identify(data, path)
    reader = import_module(f"rastercli.formats.images.{_FORMATS[name][1]}")
    file = Encoded(data, path, name, max_side, may_use_kernels=as_texture)
    try:
        with nullcontext() if name in _SILENT_FORMATS else hushed():
            pixels, rotated, is_linear = reader.read(file)
    except MemoryError as error:
        raise RasterError(
            "there is not enough memory for this image; scale it down", path
        ) from error
    if as_texture:
        if rotated:
            log.warn("its EXIF rotation is ignored; if it looks turned, save it upright", path)
        if name in _PADDED_FORMATS and pixels.shape[2] in (2, 4) and not pixels[..., -1].any():
            log.warn("its alpha is zero everywhere, so it is taken to be opaque", path)
            pixels = pixels[..., :-1]
        if pixels.dtype == np.float32:
            make_finite(pixels, path, log)
        elif is_linear:
            pixels = pixels / np.float32(full_scale(pixels))
    return np.ascontiguousarray(pixels)


def _identify(data: bytes, path: Path) -> str:
    if not data:
        raise RasterError("the image is empty (0 bytes); export or copy it again", path)
    start = data[:_SIGNATURE_BYTES]
    for name, (signature, _) in _FORMATS.items():
        if re.match(signature, start, re.DOTALL):
            return name
    for signature, what in _NOT_READ.items():
        if re.match(signature, start, re.DOTALL):
            raise RasterError(f"this is {what}", path)
    raise RasterError(f"this is not an image that raster reads; use {', '.join(_FORMATS)}", path)


def make_finite(pixels: np.ndarray, path: Path, log: LoadLog) -> None:
    count = 0
    for rows in strips(*pixels.shape[:2]):
        if found := np.count_nonzero(~np.isfinite(pixels[rows])):
            count += int(found)
            # Infinity is nearly always a sun that overflowed a half float.
            np.nan_to_num(pixels[rows], copy=False, nan=0.0, posinf=_LARGEST_HALF, neginf=0.0)
    if count:
        log.warn(
            f"{count:,} of its values are not finite; NaN is taken as 0 "
            f"and infinity as {_LARGEST_HALF:,.0f}",
            path,
        )
