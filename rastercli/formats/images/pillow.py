"""The formats that Pillow reads in full."""

import contextlib
import io
import struct
import warnings
from collections.abc import Iterator
from importlib import import_module

import numpy as np
from PIL import Image, ImageFile

from rastercli.formats.images.encoded import Decoded, Encoded
from rastercli.formats.images.tags import is_rotated
from rastercli.texture.texels import strips

# Naming the plugin spares importing all the others, and leaves the size limit to us.
_PLUGINS = {
    "JPEG": "Jpeg",
    "TIFF": "Tiff",
    "WebP": "WebP",
    "GIF": "Gif",
    "BMP": "Bmp",
    "DDS": "Dds",
    "PSD": "Psd",
    "AVIF": "Avif",
    "Netpbm": "Ppm",
    "TGA": "Tga",
}
# Everything that Pillow's plugins raise for a file they cannot follow.
DAMAGE = (
    *(OSError, SyntaxError, ValueError, EOFError, LookupError, TypeError, RuntimeError),
    *(ArithmeticError, AssertionError, struct.error),
)
_TGA_DEPTH, _TGA_FLAGS, _TGA_ALPHA_BITS = 16, 17, 0x0F
_JPEG_BLOCK, _JPEG_ARITHMETIC_FRAMES = 8 * 8, (b"\xff\xc9", b"\xff\xca")

# Photo editors often leave damaged EXIF. Pillow warns of it, though no pixel depends on it.
warnings.filterwarnings("ignore", category=UserWarning, module=r"PIL\.TiffImagePlugin")


def read(file: Encoded) -> Decoded:
    with opened(file) as image:
        if file.format == "JPEG" and _is_too_short(file.data, *image.size):
            raise file.damaged("it has fewer pixels than its header says")
        pixels = None
        if file.may_use_kernels and (file.format, image.mode) == ("JPEG", "RGB"):
            from rastercli.formats.images.jpeg import decode_in_place

            pixels = decode_in_place(image, file.data)
        if pixels is None:
            image.load()
            pixels = to_array(image)
        if file.format == "TGA" and _has_unused_top_bit(file.data):
            pixels = pixels[..., :3]
        return Decoded(pixels, is_rotated(image.info.get("exif", b"")))


@contextlib.contextmanager
def opened(file: Encoded, *, check_size: bool = True) -> Iterator[ImageFile.ImageFile]:
    """The image with only its header read. Pillow's errors within become one clear message."""
    name = _PLUGINS[file.format]
    try:
        plugin = import_module(f"PIL.{name}ImagePlugin")
    except ImportError as error:
        raise file.unsupported("this version of Pillow lacks the format") from error
    try:
        with getattr(plugin, f"{name}ImageFile")(io.BytesIO(file.data)) as image:
            if check_size:
                file.check_size(*image.size)
            image.decodermaxblock = 2**22  # fewer, longer spells without the GIL
            yield image
    except NotImplementedError as error:
        raise file.unsupported(str(error).lower()) from error
    except Image.DecompressionBombError as error:
        raise file.unsupported("its frame is too large") from error
    except DAMAGE as error:
        raise file.damaged() from error


def to_array(image: Image.Image) -> np.ndarray:
    """Grey or RGB, with alpha if there is any."""
    mode = _plain_mode(image)
    dtype = np.uint16 if mode.startswith("I") else np.uint8
    pixels = np.empty((image.height, image.width, Image.getmodebands(mode)), dtype)
    copy_pixels(image, mode, pixels)
    return pixels


def copy_pixels(image: Image.Image, mode: str, target: np.ndarray) -> None:
    """In strips, as Pillow would copy the whole twice."""
    for rows in strips(image.height, image.width):
        whole = rows.stop - rows.start == image.height
        strip = image if whole else image.crop((0, rows.start, image.width, rows.stop))
        values = np.asarray(strip if strip.mode == mode else strip.convert(mode))
        target[rows] = values.reshape(target[rows].shape)


def _plain_mode(image: Image.Image) -> str:
    if image.mode.startswith("I"):
        return image.mode
    color = "L" if image.mode in ("1", "L", "LA", "La") else "RGB"
    return color + "A" if image.has_transparency_data else color


def _is_too_short(jpeg: bytes, width: int, height: int) -> bool:
    """Huffman codes take a bit or more for each block. libjpeg would make up the rest in grey."""
    too_few_bits = 8 * len(jpeg) < width * height // _JPEG_BLOCK
    return too_few_bits and not any(marker in jpeg for marker in _JPEG_ARITHMETIC_FRAMES)


def _has_unused_top_bit(tga: bytes) -> bool:
    return tga[_TGA_DEPTH] == 16 and not tga[_TGA_FLAGS] & _TGA_ALPHA_BITS
