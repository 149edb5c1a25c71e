"""An OBJ file's faces, lines or points, gathered a chunk at a time."""

from typing import NamedTuple

import numpy as np

from rastercli.formats.obj.chunks import Chunk, scan_chunks
from rastercli.formats.obj.scanner import FACE, NORMAL, POSITION, UV
from rastercli.formats.source import Source


class Elements(NamedTuple):
    """All those of one kind, in batches: statements of one size that follow one another."""

    # int32 indices by kind, counting from 1, or 0 where one is left out. A kind that is left out
    # everywhere is not here, unless it is the position.
    corners: dict[int, np.ndarray]
    sizes: np.ndarray  # corners in each statement of the batch
    counts: np.ndarray  # statements in it; the last batch has one
    offsets: np.ndarray  # of its first statement, in the file

    def offset_of(self, corner: int, source: Source) -> int:
        """Of the statement that has it. The batch is scanned again for that."""
        ends = np.cumsum(self.sizes * self.counts)
        batch = np.searchsorted(ends, corner, side="right")
        statement = self.counts[batch] + (corner - ends[batch]) // self.sizes[batch]
        return int(next(scan_chunks(source, int(self.offsets[batch]))).offsets[statement])


class GrowingElements:
    """A bytearray grows in place, where joining a list of arrays would need the room twice."""

    def __init__(self, kind: int) -> None:
        self._kind, self._corner_count = kind, 0
        self._corners = {which: bytearray() for which in (POSITION, UV, NORMAL)}
        self._batches = bytearray()

    @property
    def is_used(self) -> bool:
        return bool(self._batches)

    def add(self, chunk: Chunk) -> None:
        if not len(rows := np.flatnonzero(is_chosen := chunk.kinds == self._kind)):
            return
        sizes, corners = chunk.sizes[rows], chunk.corners
        if sizes.sum() < corners.shape[1]:
            corners = corners.compress(np.repeat(is_chosen, corner_counts(chunk)), axis=1)
        for which, column in self._corners.items():
            if column or which == POSITION or corners[which].any():
                column += bytes(self._corner_count * corners.itemsize - len(column))
                column += corners[which].data
        self._corner_count += corners.shape[1]

        is_first = np.ones(len(rows), bool)
        is_first[1:-1] = ((np.diff(rows) != 1) | (np.diff(sizes) != 0))[:-1]
        firsts = np.flatnonzero(is_first)
        counts = np.diff(firsts, append=len(rows))
        batches = sizes[firsts], counts, chunk.offsets[rows[firsts]]
        self._batches += np.stack(batches, axis=1, dtype=np.int64).data

    def finish(self) -> Elements:
        columns = {which: one for which, one in self._corners.items() if one or which == POSITION}
        corners = {which: np.frombuffer(column, np.int32) for which, column in columns.items()}
        return Elements(corners, *np.frombuffer(self._batches, np.int64).reshape(-1, 3).T)


def corner_counts(chunk: Chunk) -> np.ndarray:
    """Of each statement."""
    return np.where(chunk.kinds >= FACE, chunk.sizes, 0)
