"""Frames as one MP4, GIF or WebP file. Memory does not follow their number."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import BinaryIO

import numpy as np

from rastercli.core.errors import RasterError, Where

# In lossless WebP, quality and method are the effort spent; the pixels are kept.
WEBP_OPTIONS = {"lossless": True, "exact": True, "quality": 25, "method": 1}
# The formats that hold frames, and the most a second. Browsers slow down a faster GIF or WebP.
MOST_FPS = {"gif": 50, "webp": 60, "mp4": 240}
_FEWEST_FPS = 0.1
_MOST_PIXELS = 1_000_000_000  # of a GIF or WebP, whose frames wait in a temporary file


def check_fps(kind: str, fps: float, remedy: str, where: Where = None) -> None:
    most = MOST_FPS.get(kind, max(MOST_FPS.values()))
    if not _FEWEST_FPS <= fps <= most:
        raise RasterError(
            f"a .{kind} takes from {_FEWEST_FPS} to {most} frames a second, not {fps:g}; {remedy}",
            where,
        )


def check_animation(path: Path, kind: str, size: tuple[int, int], frames: int) -> None:
    if kind != "mp4" and frames * size[0] * size[1] > _MOST_PIXELS:
        raise RasterError(
            f"an animation holds at most {_MOST_PIXELS:,} pixels, and this one has {frames:,} "
            f"frames of {size[0]} x {size[1]}; use a smaller size, an .mp4, or {{view}} in -o",
            path,
        )


@contextmanager
def animation_writer(
    stream: BinaryIO, kind: str, fps: float, where: Where = None
) -> Iterator[Callable[[np.ndarray], None]]:
    """Gives a function that takes each frame: uint8 RGBA, which it does not keep."""
    first: tuple[int, ...] = ()
    with import_module(f"rastercli.output.{kind}").encoder(stream, fps) as encode:

        def add(frame: np.ndarray) -> None:
            nonlocal first
            if (first := first or frame.shape) != frame.shape:
                raise RasterError(
                    f"the first frame is {first[1]} x {first[0]} and a later one "
                    f"{frame.shape[1]} x {frame.shape[0]}; give them one size",
                    where,
                )
            encode(frame)

        yield add
