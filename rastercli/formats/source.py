"""What a reader is given, and how it reads a number that a person or an odd program wrote."""

import contextlib
import math
import re
from pathlib import Path

import numpy as np

from rastercli.core.classes import dataclass
from rastercli.core.errors import Location, RasterError, Where
from rastercli.core.files import LoadLog
from rastercli.core.text import to_utf8

_LONGEST_QUOTE = 40
_BYTES_AT_ONCE = 2**18
_DECIMAL = re.compile(r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[ed][-+]?\d+)?", re.ASCII)
# C's spellings, and Microsoft's: -nan(ind), 1.#QNAN, -1.#IND00, 1.#INF.
_NOT_FINITE = re.compile(r"[-+]?(?:nan(?:\(\w*\))?|inf(?:inity)?|1[.,]#\w+)")
_INVISIBLE = {"\ufeff": "", "\u00a0": " ", "\u3000": " "}  # U+FEFF is left where files were joined


@dataclass
class Source:
    data: bytes
    path: Path
    log: LoadLog
    with_materials: bool = True
    variant: str | None = None  # which of the file's sets of materials
    threads: int = 1
    has_warned_of_commas: bool = False

    def at(self, offset: int) -> Location:
        """The line that holds this byte. It counts from the start, so is not for use in a loop."""
        return Location(self.path, self.newlines(0, offset) + 1)

    def newlines(self, start: int, end: int) -> int:
        """`bytes.count` takes ten times as long."""
        text = np.frombuffer(self.data, np.uint8)[start:end]
        pieces = (text[at : at + _BYTES_AT_ONCE] for at in range(0, len(text), _BYTES_AT_ONCE))
        return sum(int(np.count_nonzero(piece == ord("\n"))) for piece in pieces)

    def found_decimal_comma(self, offset: int) -> None:
        if not self.has_warned_of_commas:
            warn_of_decimal_commas(self.log, self.at(offset))
            self.has_warned_of_commas = True


def plain_text(data: bytes, path: Path, log: LoadLog) -> bytes:
    """UTF-8 with LF newlines, rid of the characters that an editor does not show."""
    data = to_utf8(data, path, log)
    if b"\0" in data:
        data = data.replace(b"\0", b"")
    if not data.isascii():
        for character, replacement in _INVISIBLE.items():
            data = data.replace(character.encode(), replacement.encode())
    return data.rstrip(b"\x1a")  # DOS ends a text file with Ctrl-Z


def parse_number(word: str) -> float | None:
    """The value of a word, NaN for one that is not finite, or None if it is no number."""
    word = word.lower().replace("\u2212", "-").removesuffix(",")
    if _DECIMAL.fullmatch(word):
        return float(word.replace(",", ".").replace("d", "e"))
    return math.nan if _NOT_FINITE.fullmatch(word) else None


def parse_words(words: list[bytes], source: Source, start: int) -> list[float]:
    """The values of words that lie at or after `start` in the source."""
    with contextlib.suppress(ValueError):
        if b"_" not in b"".join(words):  # Python reads 1_0 as ten
            return list(map(float, words))
    values = []
    for word in words:
        text, start = word.decode(), source.data.find(word, start)
        if (value := parse_number(text)) is None:
            raise not_a_number(text, source.at(start))
        if has_decimal_comma(text):
            source.found_decimal_comma(start)
        values.append(value)
        start += len(word)
    return values


def has_decimal_comma(number: str) -> bool:
    return "," in number[:-1]


def not_a_number(word: str, where: Where) -> RasterError:
    remedy = "put spaces between numbers" if "," in word else "write one such as 0.5 or 1e-3"
    return RasterError(f"expected a number, found {quoted(word)}; {remedy}", where)


def warn_of_decimal_commas(log: LoadLog, where: Where) -> None:
    log.warn("commas in numbers were read as decimal points; write 1.5, not 1,5", where)


def quoted(text: str) -> str:
    return f"'{text[:_LONGEST_QUOTE]}{'...' if len(text) > _LONGEST_QUOTE else ''}'"
