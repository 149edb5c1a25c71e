"""Runs the scanner over a file a piece at a time, and reads the words that it could not."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from rastercli.core.errors import RasterError
from rastercli.core.pool import on_threads
from rastercli.formats.obj.decimals import powers_of_ten
from rastercli.formats.obj.scanner import (
    INDICES_A_CORNER,
    LARGEST_INDEX,
    OddWord,
    Scan,
    Statement,
    scan_text,
)
from rastercli.formats.source import Source, not_a_number, parse_number, quoted

CHUNK_BYTES = 1 << 19
LONGEST_STATEMENT = 1 << 26  # the scanner's outputs take about 30 times this
_MOST_AT_ONCE = 4  # past that, the time goes to gathering what they find

_STATEMENT_END = re.compile(rb"[^\\\0- ][\0-\t\v- ]*\n|\n\n")  # a newline that is not continued
_WORD = re.compile(rb"[^\0- ]+")


class Chunk(NamedTuple):
    """Some whole statements. The arrays are overwritten by the next chunk's."""

    kinds: np.ndarray
    sizes: np.ndarray
    offsets: np.ndarray  # in the file
    numbers: np.ndarray  # of all the v, vt and vn statements, end to end
    corners: np.ndarray  # 3 x N, as written, of all the f, l and p statements


def scan_chunks(source: Source, start: int = 0) -> Iterator[Chunk]:
    """In order. A few are scanned at once, each on a thread."""
    data, pieces = source.data, _pieces(source.data, start)
    scans = [_new_scan(0) for _ in range(min(source.threads, _MOST_AT_ONCE))]

    def scan_piece(numbered: tuple[int, slice]) -> None:
        number, piece = numbered
        if piece.stop - piece.start <= LONGEST_STATEMENT:
            text = np.frombuffer(b"".join([memoryview(data)[piece], b"\n\n"]), np.uint8)
            if (words := len(text) // 2 + 1) > len(scans[number].numbers):
                scans[number] = _new_scan(words + words // 8)
            scan = scans[number]
            scan.update(text=text, statement_count=0, number_count=0, corner_count=0, odd_count=0)
            scan_text(scan)

    while some := list(islice(pieces, len(scans))):
        on_threads(scan_piece, list(enumerate(some)))
        for piece, scan in zip(some, scans, strict=False):
            if piece.stop - piece.start > LONGEST_STATEMENT:
                raise RasterError(
                    f"this line is past the limit of {LONGEST_STATEMENT >> 20} MB; split it",
                    source.at(piece.start + CHUNK_BYTES),
                )
            yield _finish(scan, source, piece.start)


def _pieces(data: bytes, start: int) -> Iterator[slice]:
    while start < len(data):
        cut = _STATEMENT_END.search(data, start + CHUNK_BYTES)
        stop = cut.end() if cut else len(data)
        yield slice(start, stop)
        start = stop


def _new_scan(words: int) -> Scan:
    return Scan(
        powers=powers_of_ten(),
        statements=Statement.table(words),
        numbers=np.empty(words),
        corners=np.empty((INDICES_A_CORNER, words), np.int32),
        odd_words=OddWord.table(words),
    )


def _finish(scan: Scan, source: Source, start: int) -> Chunk:
    if scan.first_comma:
        source.found_decimal_comma(start + scan.first_comma)
    statements = np.asarray(scan.statements)[: scan.statement_count]
    chunk = Chunk(
        kinds=statements["kind"].copy(),
        sizes=statements["size"].copy(),
        offsets=statements["offset"] + start,
        numbers=np.asarray(scan.numbers)[: scan.number_count],
        corners=np.asarray(scan.corners)[:, : scan.corner_count],
    )
    for offset, slot, is_corner in np.asarray(scan.odd_words)[: scan.odd_count].tolist():
        match = _WORD.match(source.data, start + offset)
        word = match[0].decode().removesuffix("\\") if match else ""
        if is_corner:
            chunk.corners[:, slot] = _odd_corner(word.partition("#")[0], source, start + offset)
        else:
            chunk.numbers[slot] = _odd_number(word, source, start + offset)
    return chunk


def _odd_number(word: str, source: Source, offset: int) -> float:
    if (value := parse_number(word)) is None:
        value = parse_number(word.partition("#")[0])
    if value is None:
        raise not_a_number(word, source.at(offset))
    return value


def _odd_corner(word: str, source: Source, offset: int) -> list[int]:
    """Indices such as 3.0, which come of saving an array of floats."""
    values = [parse_number(part or "0") for part in word.split("/")]
    indices = [int(value) for value in values if value is not None and value.is_integer()]
    if not len(indices) == len(values) <= INDICES_A_CORNER or word.startswith("/"):
        raise RasterError(
            f"expected an index, found {quoted(word)}; write a corner as 1, 1/2, 1//3 or 1/2/3",
            source.at(offset),
        )
    if max(map(abs, indices)) > LARGEST_INDEX:
        raise RasterError(
            f"index {quoted(word)} is out of range; correct it or export the model again",
            source.at(offset),
        )
    return indices + [0] * (INDICES_A_CORNER - len(indices))
