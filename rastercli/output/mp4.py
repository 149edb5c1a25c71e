"""Frames as H.264 in MP4, in the form that browsers play, through the `video` extra."""

import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from tempfile import TemporaryDirectory
from types import ModuleType
from typing import BinaryIO

import numpy as np
from PIL import Image

from rastercli.core.color import LUMINANCE
from rastercli.core.errors import RasterError, import_extra
from rastercli.output.alpha import over_white

# BT.709 in limited range: a row each for Y, Cb and Cr, applied to (R, G, B, 1).
_LUMA = np.array(LUMINANCE)
_YCBCR_FROM_RGB = (
    *(219 / 255 * _LUMA),
    16.0,
    *(112 / 255 * (np.array([0, 0, 1]) - _LUMA) / (1 - _LUMA[2])),
    128.0,
    *(112 / 255 * (np.array([1, 0, 0]) - _LUMA) / (1 - _LUMA[0])),
    128.0,
)
_X264_OPTIONS = {
    "crf": "16",
    "preset": "fast",
    "rc-lookahead": "10",  # each such frame is in memory
    "threads": "4",  # its choices follow this number, so it must not follow the machine
    "colorspace": "bt709",
    "color_primaries": "bt709",
    "color_trc": "iec61966-2-1",  # sRGB
    "color_range": "tv",
    "chroma_sample_location": "center",
}


def pyav() -> ModuleType:
    return import_extra("av", "video", "writing MP4")


@contextmanager
def encoder(stream: BinaryIO, fps: float) -> Iterator[Callable[[np.ndarray], None]]:
    av = pyav()
    # FFmpeg needs a named file to move the index to the front, so that playing can start at once.
    with TemporaryDirectory(prefix="raster-") as folder:
        path = os.path.join(folder, "video.mp4")
        with av.open(f"file:{path}", "w", options={"movflags": "+faststart"}) as file:
            if "libx264" not in av.codecs_available:
                raise RasterError("this build of 'av' cannot write H.264; install it from a wheel")
            rate = Fraction(float(fps)).limit_denominator(1001)
            video = file.add_stream("libx264", rate=rate, options=dict(_X264_OPTIONS))

            def add(color: np.ndarray) -> None:
                frame = av.VideoFrame.from_ndarray(_planes(color), format="yuv420p")
                if not video.codec_context.is_open:
                    video.width, video.height = frame.width, frame.height
                file.mux(video.encode(frame))

            yield add
            file.mux(video.encode(None))
        with open(path, "rb") as finished:
            shutil.copyfileobj(finished, stream)


def _planes(color: np.ndarray) -> np.ndarray:
    """Y, then Cb and Cr at half size. 4:2:0 has only even sizes, so an odd edge is repeated."""
    height, width = color.shape[:2]
    rgb = np.pad(over_white(color), ((0, height % 2), (0, width % 2), (0, 0)), "edge")
    luma, blue, red = Image.fromarray(rgb).convert("RGB", _YCBCR_FROM_RGB).split()
    planes = b"".join(plane.tobytes() for plane in (luma, blue.reduce(2), red.reduce(2)))
    return np.frombuffer(planes, np.uint8).reshape(-1, luma.width)
