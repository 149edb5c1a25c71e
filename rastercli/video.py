"""The Python API's `save_video`."""

import os
import warnings
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from itertools import chain
from numbers import Real
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike
from PIL.Image import Image

from rastercli.core.errors import RasterError, RasterWarning
from rastercli.core.files import refuse_overwrite, write_whole
from rastercli.core.forks import fork_waits
from rastercli.output.animation import MOST_FPS, animation_writer, check_animation, check_fps
from rastercli.output.images import FORMATS, check_writable
from rastercli.renderer import Frame

AnyFrame = Frame | Image | ArrayLike

_RGBA_FROM = {1: [0, 0, 0], 2: [0, 0, 0, 1], 3: [0, 1, 2], 4: [0, 1, 2, 3]}  # by channels


class _FramesFailed(Exception):
    """Carries the caller's own OSError past `write_whole`, which would blame the output."""


def save_video(frames: Iterable[AnyFrame], path: str | os.PathLike[str], fps: float = 24) -> None:
    """Write frames as .mp4, .gif or .webp. They are taken one at a time, and none is kept.

    Each is a Frame, a Pillow image, or an array of rows x columns, with or without 1 to 4 channels:
    sRGB, as uint8 or as floats from 0 to 1.
    """
    if not isinstance(path, str | os.PathLike) or not isinstance(frames, Iterable):
        raise RasterError("save_video takes an iterable of frames and then a path")
    path = Path(path)
    if (kind := FORMATS.get(path.suffix.lower(), "")) not in MOST_FPS:
        raise RasterError("this is not a video's name; end it in .mp4, .gif or .webp", path)
    if not isinstance(fps, Real):
        raise RasterError(f"fps must be a number, such as 24, not {fps!r}", path)
    check_fps(kind, rate := float(fps), "give another fps", path)
    news: set[str] = set()
    colors = _colors(frames, path, kind, news)
    try:
        if (first := next(colors, None)) is None:
            raise RasterError("there are no frames; give at least one", path)
        # Forks wait for each step, but not for the frames, whose making may itself need a fork.
        with ExitStack() as files:
            with fork_waits():
                check_writable(path, kind, (first.shape[1], first.shape[0]))
                stream = files.enter_context(write_whole(path))
                add = files.enter_context(animation_writer(stream, kind, rate, path))
            for color in chain([first], colors):
                with fork_waits():
                    add(color)
            with fork_waits():
                files.close()
    except _FramesFailed as failed:
        raise failed.args[0] from None
    for message in news:
        warnings.warn(message, RasterWarning, stacklevel=2)


def _colors(
    frames: Iterable[AnyFrame], path: Path, kind: str, news: set[str]
) -> Iterator[np.ndarray]:
    try:
        for index, frame in enumerate(frames):
            if isinstance(frame, Frame):
                refuse_overwrite([path], frame._inputs)
                news.update(frame._warnings_for(path))
            color = _rgba(frame, index, path)
            check_animation(path, kind, (color.shape[1], color.shape[0]), index + 1)
            yield color
    except OSError as error:
        raise _FramesFailed(error) from error


def _rgba(frame: AnyFrame, index: int, path: Path) -> np.ndarray:
    if isinstance(frame, Frame):
        return frame.color
    given = np.asarray(frame.convert("RGBA") if isinstance(frame, Image) else frame)
    pixels = np.atleast_3d(given)
    if given.ndim not in (2, 3) or not given.size or pixels.shape[2] not in _RGBA_FROM:
        raise RasterError(
            f"frame {index} has the shape {given.shape}; give rows x columns, with or without "
            "1 to 4 channels last",
            path,
        )
    if pixels.dtype.kind in "fb" and -0.5 <= pixels.min() <= pixels.max() <= 1.5:
        pixels = np.rint(255 * pixels.clip(0, 1)).astype(np.uint8)
    if pixels.dtype.kind not in "iu" or not 0 <= pixels.min() <= pixels.max() <= 255:
        raise RasterError(
            f"frame {index} is not colours ({given.dtype}); give integers from 0 to 255, or "
            "floats from 0 to 1",
            path,
        )
    color = np.full((*pixels.shape[:2], 4), 255, np.uint8)
    channels = _RGBA_FROM[pixels.shape[2]]
    color[..., : len(channels)] = pixels[..., channels]
    return color
