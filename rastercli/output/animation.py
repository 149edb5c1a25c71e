"""Frames as a GIF or WebP file that loops."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

import numpy as np

from rastercli.core.errors import RasterError

if TYPE_CHECKING:
    from PIL import Image

# In lossless WebP, quality and method are the effort spent; the pixels are kept.
WEBP_OPTIONS = {"lossless": True, "exact": True, "quality": 25, "method": 1}

_MOST_PIXELS = 1_000_000_000  # the encoders need every frame in memory
_PALETTE_SAMPLE = 500_000  # pixels
_CLEAR = 255  # the GIF palette's entry for transparent pixels


def check_animation(path: Path, size: tuple[int, int], frames: int) -> None:
    if frames * size[0] * size[1] > _MOST_PIXELS:
        raise RasterError(
            f"an animation holds at most {_MOST_PIXELS:,} pixels, and this one has {frames:,} "
            f"frames of {size[0]} x {size[1]}; use a smaller --size, or put {{view}} in -o",
            path,
        )


def write_animation(stream: BinaryIO, kind: str, frames: Sequence[np.ndarray], fps: float) -> None:
    """`frames` are uint8 RGBA, all of one size. `kind` is "gif" or "webp"."""
    from PIL import Image

    if kind == "webp":
        images = [Image.fromarray(frame) for frame in frames]
        options = {**WEBP_OPTIONS, "duration": round(1000 / fps), "background": (0, 0, 0, 0)}
    else:
        images = _with_one_palette(frames)
        options = {"duration": 10 * round(100 / fps), "optimize": False}  # GIF counts 1/100 s
        if any(frame[..., 3].min() < 128 for frame in frames):
            options |= {"transparency": _CLEAR, "disposal": 2}  # clear each frame before the next
    images[0].save(stream, kind, save_all=True, append_images=images[1:], loop=0, **options)


def _with_one_palette(frames: Sequence[np.ndarray]) -> list["Image.Image"]:
    """A palette for each frame would make still parts of the picture flicker."""
    from PIL import Image

    step = len(frames) * frames[0][..., 0].size // _PALETTE_SAMPLE | 1
    sample = np.concatenate([frame.reshape(-1, 4)[::step, :3] for frame in frames])
    chosen = Image.fromarray(sample[None]).quantize(_CLEAR, Image.Quantize.MAXCOVERAGE, kmeans=2)
    palette = np.array(chosen.getpalette(), np.int32).reshape(-1, 3)[:_CLEAR]
    # Pillow's own look-up ignores each channel's low bits, which would turn white into grey.
    entry_of = np.full(2**24, _CLEAR, np.uint8)
    images = []
    for frame in frames:
        codes = np.ascontiguousarray(frame).view("<u4")[..., 0] & 0xFFFFFF
        new = np.unique(codes[entry_of[codes] == _CLEAR])
        for batch in np.array_split(new, len(new) // 4096 + 1):
            colors = batch.astype("<u4").view(np.uint8).reshape(-1, 1, 4)[..., :3]
            entry_of[batch] = np.square(colors - palette).sum(axis=2).argmin(axis=1)
        image = Image.fromarray(np.where(frame[..., 3] < 128, _CLEAR, entry_of[codes]))
        image.putpalette(palette.astype(np.uint8).tobytes().ljust(3 * 256, b"\1"))
        images.append(image)
    return images
