"""Frames kept on disk, for an encoder that must know them all before it starts."""

from collections.abc import Iterator
from contextlib import contextmanager
from tempfile import SpooledTemporaryFile
from typing import IO

import numpy as np
from isal import isal_zlib

_IN_MEMORY = 4 * 2**20


class Spool:
    """uint8 frames of one shape. Add them all, and then read them in any order."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._ends = [0]
        self.shape: tuple[int, ...] = ()

    def add(self, frame: np.ndarray) -> None:
        self.shape = frame.shape
        self._file.write(isal_zlib.compress(frame.tobytes(), 1))
        self._ends.append(self._file.tell())

    def __len__(self) -> int:
        return len(self._ends) - 1

    def __getitem__(self, index: int) -> np.ndarray:
        start, end = self._ends[index : index + 2]
        self._file.seek(start)
        pixels = isal_zlib.decompress(self._file.read(end - start))
        return np.frombuffer(pixels, np.uint8).reshape(self.shape)

    def __iter__(self) -> Iterator[np.ndarray]:
        return map(self.__getitem__, range(len(self)))


@contextmanager
def spooled() -> Iterator[Spool]:
    with SpooledTemporaryFile(_IN_MEMORY) as file:
        yield Spool(file)
