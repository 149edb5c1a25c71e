"""What every writer has in common: it takes an image in bands, from the top down."""

from collections.abc import Callable
from typing import Protocol

import numpy as np


class RowWriter(Protocol):
    def write(self, rows: np.ndarray) -> None: ...

    def finish(self) -> None: ...


class WholeWriter:
    """Gathers the bands for an encoder that needs the whole image at once."""

    def __init__(self, height: int, encode: Callable[[np.ndarray], object]) -> None:
        self._height = height
        self._encode = encode
        self._top = 0
        self._image = np.empty(0)

    def write(self, rows: np.ndarray) -> None:
        if len(rows) == self._height:
            self._image = rows
            return
        if self._top == 0:
            self._image = np.empty((self._height, *rows.shape[1:]), rows.dtype)
        self._image[self._top : self._top + len(rows)] = rows
        self._top += len(rows)

    def finish(self) -> None:
        self._encode(self._image)
