"""Frames as a GIF that loops. It has one palette, or still parts of the picture would flicker."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO

import numpy as np
from PIL import GifImagePlugin, Image

from rastercli.output.spool import Spool, spooled

_PALETTE_SAMPLE = 500_000  # pixels
_CLEAR = 255  # the palette's entry for transparent pixels
_OPAQUE_FROM = 128
_LONGEST_FRAME = 655_350  # milliseconds
_TRAILER = b";"


@contextmanager
def encoder(stream: BinaryIO, fps: float) -> Iterator[Callable[[np.ndarray], None]]:
    with spooled() as spool:
        yield spool.add
        _write(stream, spool, duration=10 * round(100 / fps))  # GIF counts 1/100 s


def _write(stream: BinaryIO, frames: Spool, duration: int) -> None:
    """Frame by frame, since Pillow's own writer gathers them all."""
    palette, has_clear = _survey(frames)
    options: dict[str, Any] = {"loop": 0, "optimize": False}
    if has_clear:
        options |= {"transparency": _CLEAR, "disposal": 2}  # clear each frame before the next
    previous = None
    for entries, options["duration"] in _held(_indexed(frames, palette), duration):
        image = Image.fromarray(entries)
        image.putpalette(palette.astype(np.uint8).tobytes().ljust(3 * 256, b"\1"))
        box = (0, 0, *image.size)
        if previous is None:
            stream.writelines(GifImagePlugin.getheader(image, info=options)[0])
        else:
            box = Image.fromarray(entries != (_CLEAR if has_clear else previous)).getbbox() or box
            options["include_color_table"] = True
        pieces = GifImagePlugin.getdata(image.crop(box), box[:2], **options)
        stream.writelines(pieces)
        pieces.clear()  # Pillow keeps this list until the next garbage collection
        previous = entries
    stream.write(_TRAILER)


def _survey(frames: Spool) -> tuple[np.ndarray, bool]:
    """The palette, and whether any pixel is transparent."""
    step = len(frames) * frames.shape[0] * frames.shape[1] // _PALETTE_SAMPLE | 1
    samples, has_clear = [], False
    for frame in frames:
        samples.append(frame.reshape(-1, 4)[::step, :3].copy())
        has_clear |= bool(frame[..., 3].min() < _OPAQUE_FROM)
    sample = Image.fromarray(np.concatenate(samples)[None])
    chosen = sample.quantize(_CLEAR, Image.Quantize.MAXCOVERAGE, kmeans=2)
    return np.array(chosen.getpalette(), np.int32).reshape(-1, 3)[:_CLEAR], has_clear


def _indexed(frames: Spool, palette: np.ndarray) -> Iterator[np.ndarray]:
    # Pillow's own look-up ignores each channel's low bits, which would turn white into grey.
    entry_of = np.full(2**24, _CLEAR, np.uint8)
    for frame in frames:
        codes = frame.view("<u4")[..., 0] & 0xFFFFFF
        new = np.unique(codes[entry_of[codes] == _CLEAR])
        for batch in np.array_split(new, len(new) // 4096 + 1):
            colors = batch.astype("<u4").view(np.uint8).reshape(-1, 1, 4)[..., :3]
            entry_of[batch] = np.square(colors - palette).sum(axis=2).argmin(axis=1)
        yield np.where(frame[..., 3] < _OPAQUE_FROM, _CLEAR, entry_of[codes])


def _held(frames: Iterable[np.ndarray], duration: int) -> Iterator[tuple[np.ndarray, int]]:
    """Each frame and how long it shows: equal ones in a row become one."""
    held, total = np.empty(0), 0
    for frame in frames:
        if total and (total + duration > _LONGEST_FRAME or not np.array_equal(frame, held)):
            yield held, total
            total = 0
        held, total = frame, total + duration
    yield held, total
