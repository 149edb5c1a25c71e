"""Still images: PNG, JPEG, WebP, TIFF, EXR, and a GIF or MP4 of one frame."""

import io
import os
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from rastercli.core.color import decoding_table
from rastercli.core.errors import RasterError
from rastercli.core.files import write_whole
from rastercli.output.alpha import over_white
from rastercli.output.animation import WEBP_OPTIONS, animation_writer
from rastercli.output.exr import openexr, write_exr
from rastercli.output.png import PngWriter
from rastercli.output.rows import RowWriter, WholeWriter

FORMATS = {
    ".png": "png",
    ".jpg": "jpeg",
    ".jpeg": "jpeg",
    ".webp": "webp",
    ".tif": "tiff",
    ".tiff": "tiff",
    ".exr": "exr",
    ".gif": "gif",
    ".mp4": "mp4",
}
_WEBP_SIDE = 16_383
_GIF_SIDE = 65_535
_H264_SIDE, _H264_PIXELS = 8192, 8192 * 4352  # its highest level
_TIFF_PIXELS = 1_000_000_000  # at four bytes each, within reach of TIFF's 32-bit offsets

_PILLOW_OPTIONS: dict[str, dict[str, Any]] = {
    "jpeg": {"quality": 95, "subsampling": "4:4:4"},
    "webp": WEBP_OPTIONS,
    "tiff": {"compression": "tiff_adobe_deflate"},
}


def image_format(path: Path) -> str:
    """The format that the file's extension names."""
    if (suffix := path.suffix.lower()) not in FORMATS:
        problem = f"cannot write '{path.suffix}' images" if suffix else "there is no extension"
        raise RasterError(
            f"{problem}; end the name in .png, .jpg, .webp, .tiff, .exr, .gif or .mp4", path
        )
    return FORMATS[suffix]


def check_writable(path: Path, kind: str, size: tuple[int, int]) -> None:
    """Raise, before anything is drawn, if an image of this width and height cannot be stored."""
    width, height = size
    if kind == "webp" and max(size) > _WEBP_SIDE:
        limit = f"WebP holds at most {_WEBP_SIDE:,} pixels a side"
    elif kind == "tiff" and width * height > _TIFF_PIXELS:
        limit = f"TIFF holds at most {_TIFF_PIXELS:,} pixels"
    elif kind == "gif" and max(size) > _GIF_SIDE:
        limit = f"GIF holds at most {_GIF_SIDE:,} pixels a side"
    elif kind == "mp4" and (max(size) > _H264_SIDE or width * height > _H264_PIXELS):
        limit = f"MP4 holds at most {_H264_SIDE:,} pixels a side and {_H264_PIXELS:,} a frame"
    else:
        if kind == "exr":
            openexr()
        elif kind == "mp4":
            from rastercli.output.mp4 import pyav

            pyav()
        return
    raise RasterError(f"{limit}, and this image is {width} x {height}; write a .png", path)


def image_writer(stream: BinaryIO, kind: str, height: int, threads: int = 1) -> RowWriter:
    """A writer of uint8 sRGB rows with straight alpha; for EXR, of linear premultiplied ones."""
    if kind == "png":
        return PngWriter(stream, height, threads)
    if kind == "exr":
        return WholeWriter(height, partial(write_exr, stream, channels="RGBA"))
    if kind in ("gif", "mp4"):
        return WholeWriter(height, partial(_write_one_frame, stream, kind))
    return WholeWriter(height, partial(_write_with_pillow, stream, kind))


def save_image(
    path: str | os.PathLike[str], color: np.ndarray, linear: np.ndarray | None = None
) -> None:
    """Write a whole image, in the format that the extension names.

    `color` is uint8 rows x columns x 4, sRGB with straight alpha. `linear` is the same image as
    float32, linear and premultiplied; only EXR uses it, and derives it from `color` if need be.
    A PNG may also be uint16, or have fewer channels.
    """
    path = Path(path)
    height, width = color.shape[:2]
    kind = image_format(path)
    check_writable(path, kind, (width, height))
    if kind == "exr":
        color = _premultiplied_linear(color) if linear is None else linear
    with write_whole(path) as stream:
        writer = image_writer(stream, kind, height)
        writer.write(color)
        writer.finish()


def _premultiplied_linear(color: np.ndarray) -> np.ndarray:
    alpha = decoding_table(8, srgb=False)[color[..., 3:]]
    return np.concatenate([decoding_table(8, srgb=True)[color[..., :3]] * alpha, alpha], axis=-1)


def _write_one_frame(stream: BinaryIO, kind: str, color: np.ndarray) -> None:
    with animation_writer(stream, kind, fps=1) as add:
        add(color)


def _write_with_pillow(stream: BinaryIO, kind: str, color: np.ndarray) -> None:
    from PIL import Image

    image = Image.fromarray(over_white(color) if kind == "jpeg" else color)
    # Given a real file, Pillow's encoders write past Python, and misreport a full disk.
    encoded = io.BytesIO()
    image.save(encoded, kind, **_PILLOW_OPTIONS[kind])
    stream.write(encoded.getbuffer())
