"""The text of an MTL file, as a definition for each material."""

import math
import re
from collections.abc import Iterator
from dataclasses import field
from pathlib import Path
from typing import NamedTuple

from rastercli.core.classes import dataclass
from rastercli.core.color import Rgb, srgb_to_linear
from rastercli.core.errors import Location, RasterError, Where
from rastercli.core.files import LoadLog
from rastercli.formats.source import (
    has_decimal_comma,
    not_a_number,
    parse_number,
    plain_text,
    warn_of_decimal_commas,
)
from rastercli.formats.vertex_colors import BYTE, ROUNDED_UP
from rastercli.mesh.build import LARGEST_ATTRIBUTE

_COMMENT = re.compile(r"(?<!\d\.)#.*")  # but 1.#QNAN is a number
_UNDRAWN_MAPS = ("map_ka", "map_ks", "map_ns", "map_ps", "map_pc", "map_refl", "refl", "decal")
_COLOR_FORMS = ("spectral", "xyz")
_LARGEST_GAIN = 10.0  # up to this, a Kd above 1 is more likely meant to brighten a texture


class Statement(NamedTuple):
    keyword: str
    text: str
    where: Location


@dataclass
class Library:
    path: Path
    log: LoadLog
    from_blender: bool = False
    has_warned_of_commas: bool = False
    has_warned_of_bytes: bool = False

    def number(self, word: str, where: Location) -> float | None:
        value = parse_number(word)
        if value is not None and has_decimal_comma(word) and not self.has_warned_of_commas:
            warn_of_decimal_commas(self.log, where)
            self.has_warned_of_commas = True
        return value


@dataclass
class Definition:
    """One `newmtl`. Its values are parsed when asked for, so an unused one cannot fail."""

    name: str
    library: Library
    statements: dict[str, Statement] = field(default_factory=dict)  # by lower-case keyword

    def first(self, *keywords: str) -> Statement | None:
        return next(filter(None, map(self.statements.get, keywords)), None)

    def number(self, keyword: str) -> float | None:
        numbers = self._numbers(keyword)
        return numbers[0] if numbers else None

    def color(self, keyword: str) -> Rgb | None:
        numbers = [max(number, 0.0) for number in self._numbers(keyword)]
        if len(numbers) == 2:
            statement = self.statements[keyword]
            raise RasterError(
                f"'{statement.keyword}' has 2 numbers; give it 3, or 1 for a grey", statement.where
            )
        if not numbers:
            return None
        red, green, blue = numbers[:3] if len(numbers) > 1 else numbers * 3
        return red, green, blue

    def reflectance(self, keyword: str) -> Rgb | None:
        """Kd or Ks. Where Kd is written from 0 to 255, both are sRGB codes."""
        color, library = self.color(keyword), self.library
        if color is None or max(color) <= ROUNDED_UP:
            return color
        where, brightest = self.statements[keyword].where, max(self.color("kd") or (0.0,))
        if not _LARGEST_GAIN < brightest <= BYTE:
            if keyword == "kd":
                library.log.warn("'Kd' is brighter than white; write it from 0 to 1", where)
            return color
        if not library.has_warned_of_bytes:
            library.has_warned_of_bytes = True
            library.log.warn(
                "'Kd' exceeds 1, so it was read as sRGB from 0 to 255; write it from 0 to 1", where
            )
        red, green, blue = srgb_to_linear([min(code / BYTE, 1.0) for code in color]).tolist()
        return red, green, blue

    def _numbers(self, keyword: str) -> list[float]:
        if (statement := self.first(keyword)) is None:
            return []
        words = [word for word in _COMMENT.sub("", statement.text).split() if word != "-halo"]
        numbers = []
        for word in () if words and words[0].lower() in _COLOR_FORMS else words:
            if (number := self.library.number(word, statement.where)) is None:
                raise not_a_number(word, statement.where)
            numbers.append(number)
        if not numbers or not all(map(is_usable, numbers)):
            self.library.log.warn(
                f"ignored '{statement.keyword}', which has no plain, finite value; write one",
                statement.where,
            )
            return []
        return numbers


def is_usable(number: float) -> bool:
    return math.isfinite(number) and abs(number) <= LARGEST_ATTRIBUTE


def read_definitions(path: Path, log: LoadLog, named_at: Where) -> list[Definition]:
    text = plain_text(log.read(path, named_at), path, log).decode()
    library = Library(path, log, from_blender=text.startswith("# Blender"))
    definitions: list[Definition] = []
    for statement in _statements(text, path):
        keyword = statement.keyword.lower()
        if keyword == "newmtl":
            definitions.append(Definition(statement.text, library))
        elif definitions:
            definitions[-1].statements[keyword] = statement
        if keyword in _UNDRAWN_MAPS and statement.text:  # inputs all the same: never overwrite them
            names = (
                name.replace("\\", "/") for name in (statement.text, statement.text.split()[-1])
            )
            files = [path.parent / name for name in names if not name.startswith("//")]
            log.files += filter(log.has_file, files)
    return definitions


def _statements(text: str, path: Path) -> Iterator[Statement]:
    pieces: list[str] = []
    for number, line in enumerate([*text.split("\n"), ""], 1):
        line = line.strip()
        # A backslash with no space before it may end a Windows folder's name instead.
        is_path = line[-2:-1].isalpha() and not pieces
        if line.endswith("\\") and "#" not in line and not is_path:
            pieces.append(line[:-1].strip())
            continue
        words = " ".join([*pieces, line]).strip().split(maxsplit=1)
        if words and not words[0].startswith("#"):
            yield Statement(words[0], "".join(words[1:]), Location(path, number - len(pieces)))
        pieces = []
