"""XML as a tree of elements that know their lines. Namespace prefixes are dropped from tags."""

import contextlib
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import field
from pathlib import Path
from xml.parsers import expat

import numpy as np

from rastercli.core.classes import dataclass
from rastercli.core.errors import Location, RasterError
from rastercli.core.files import LoadLog
from rastercli.formats.source import (
    has_decimal_comma,
    not_a_number,
    parse_number,
    plain_text,
    quoted,
    warn_of_decimal_commas,
)

_DECLARED = re.compile(rb"<\?xml[^>]*encoding\s*=\s*[\"'](?!utf)([\w-]+)", re.IGNORECASE)
_LARGEST_INDEX = 2**31

Row = Callable[[dict[str, str]], tuple[str, ...]]


@dataclass(eq=False, slots=True)
class Element:
    tag: str
    attributes: dict[str, str]
    where: Location
    log: LoadLog
    children: list["Element"] = field(default_factory=list)
    pieces: list[str] = field(default_factory=list)  # of its text

    @property
    def text(self) -> str:
        return "".join(self.pieces).strip()

    def get(self, name: str, default: str = "") -> str:
        return self.attributes.get(name, default)

    def all(self, *tags: str) -> list["Element"]:
        """Those at the end of this path of tags, where * is any."""
        found = [self]
        for tag in tags:
            found = [one for parent in found for one in parent.children if tag in (one.tag, "*")]
        return found

    def first(self, *tags: str) -> "Element | None":
        return next(iter(self.all(*tags)), None)

    def text_of(self, *tags: str) -> str:
        return found.text if (found := self.first(*tags)) else ""

    def descendants(self) -> Iterator["Element"]:
        pending = [self]
        while pending:
            yield (element := pending.pop())
            pending += reversed(element.children)

    def error(self, fault: str) -> RasterError:
        return RasterError(f"{fault}; export the model again", self.where)

    def numbers(self, text: str | None = None, count: int | None = None) -> np.ndarray:
        """Those in its text, or in the text given."""
        text = self.text if text is None else text
        words, values = text.split(), None
        if "_" not in text:  # Python reads 1_0 as ten
            with contextlib.suppress(ValueError):
                values = np.fromiter(map(float, words), np.float64, len(words))
        if values is None:
            values = np.array([self._odd_number(word) for word in words])
        if count is not None and len(values) != count:
            raise self.error(f"{quoted(self.tag)} needs {count:,} numbers, not {len(values):,}")
        return values

    def integers(self, text: str | None = None, count: int | None = None) -> np.ndarray:
        values = self.numbers(text, count)
        if (is_odd := ~(np.abs(values) < _LARGEST_INDEX) | (values != np.floor(values))).any():
            raise self.error(f"{values[is_odd][0]:.12g} cannot be an index or a count")
        return values.astype(np.intp)

    def integer(self, name: str, default: int) -> int:
        """An attribute that cannot be negative."""
        if (value := int(self.integers(self.get(name) or str(default), 1)[0])) < 0:
            raise self.error(f"'{name}' cannot be negative")
        return value

    def _odd_number(self, word: str) -> float:
        if (value := parse_number(word)) is None:
            raise not_a_number(word, self.where)
        if has_decimal_comma(word):
            warn_of_decimal_commas(self.log, Path(self.where.file))
        return value


def read_xml(data: bytes, path: Path, log: LoadLog, rows: Mapping[str, Row] = {}) -> Element:
    """The top element.

    Tags in `rows` come by the million, so each becomes a few words of its parent's text.
    """
    if declared := _DECLARED.match(data):
        with contextlib.suppress(LookupError, ValueError):
            data = data.decode(declared[1].decode()).encode()
    data = plain_text(data, path, log)
    blank_lines = data.count(b"\n", 0, max(data.find(b"<"), 0))
    parser = expat.ParserCreate("utf-8")
    stack = [Element("", {}, Location(path), log)]

    def here() -> Location:
        return Location(path, parser.CurrentLineNumber + blank_lines)

    def start(name: str, attributes: dict[str, str]) -> None:
        tag, element = name.rpartition(":")[2], stack[-1]
        if tag in rows and len(stack) > 1:
            try:
                element.pieces.append(" ".join(rows[tag](attributes)) + " ")
            except KeyError as error:
                raise RasterError(f"this {tag} lacks {error}; export it again", here()) from error
        else:
            stack[-1].children.append(element := Element(tag, attributes, here(), log))
        stack.append(element)

    def refuse_entity(*_: object) -> None:
        raise RasterError("XML entities are not read; export the model again", here())

    parser.buffer_text = True
    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: stack.pop()
    parser.CharacterDataHandler = lambda text: stack[-1].pieces.append(text)
    parser.EntityDeclHandler = refuse_entity
    try:
        parser.Parse(data.lstrip(), True)
    except expat.ExpatError as error:
        raise RasterError(
            f"this XML is cut short or damaged ({expat.ErrorString(error.code)}); "
            "copy or export it again",
            Location(path, error.lineno + blank_lines),
        ) from error
    return stack[0].children[0]
