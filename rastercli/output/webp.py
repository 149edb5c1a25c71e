"""Frames as a lossless WebP that loops."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import BinaryIO

import numpy as np
from PIL import Image

from rastercli.output.animation import WEBP_OPTIONS
from rastercli.output.spool import Spool, spooled


class _Frames(Image.Image):
    """Pillow seeks through an image of several frames, so only one is in memory."""

    def __init__(self, spool: Spool) -> None:
        super().__init__()
        self._spool, self.n_frames = spool, len(spool)
        self.seek(0)

    def seek(self, frame: int) -> None:
        image = Image.fromarray(self._spool[frame]).copy()
        self.im, self._mode, self._size = image.im, image.mode, image.size


@contextmanager
def encoder(stream: BinaryIO, fps: float) -> Iterator[Callable[[np.ndarray], None]]:
    with spooled() as spool:
        yield spool.add
        options = {**WEBP_OPTIONS, "duration": round(1000 / fps), "background": (0, 0, 0, 0)}
        _Frames(spool).save(stream, "webp", save_all=True, loop=0, **options)
