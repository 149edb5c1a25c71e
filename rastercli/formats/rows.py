"""Text with a row of numbers on each line, as in OFF and XYZ files."""

import re
from array import array
from typing import NamedTuple

import numpy as np

from rastercli.core.errors import Location
from rastercli.formats.source import Source, parse_words
from rastercli.mesh.polygons import run_starts

_LINE = re.compile(rb"^[^\S\n]*([^\s#][^\n#]*)", re.MULTILINE)


class Rows(NamedTuple):
    source: Source
    values: np.ndarray  # of all the rows, end to end
    starts: np.ndarray  # where each row lies in those
    sizes: np.ndarray
    offsets: np.ndarray  # where each lies in the source

    def columns(self, rows: slice | np.ndarray, first: int | np.ndarray, count: int) -> np.ndarray:
        return self.values[(self.starts[rows] + first)[:, None] + np.arange(count)]

    def at(self, row: int | np.integer) -> Location:
        return self.source.at(int(self.offsets[row]))


def read_rows(source: Source, start: int) -> Rows:
    """From that offset on. Blank lines, and comments from # on, are left out."""
    values, sizes, offsets = array("d"), array("q"), array("q")
    for line in _LINE.finditer(source.data, start):
        values.extend(parse_words(words := line[1].split(), source, line.start()))
        sizes.append(len(words))
        offsets.append(line.start())
    counts = np.asarray(sizes)
    return Rows(source, np.asarray(values), run_starts(counts), counts, np.asarray(offsets))
