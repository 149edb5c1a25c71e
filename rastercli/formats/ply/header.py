"""A PLY file's header."""

import re
from dataclasses import field
from typing import NamedTuple

from rastercli.core.classes import dataclass
from rastercli.core.errors import Location, RasterError, nearest
from rastercli.formats.source import Source, plain_text, quoted

_BYTE_ORDERS = {"ascii": None, "binary_little_endian": "<", "binary_big_endian": ">"}
_TYPES = {
    **{"char": "i1", "short": "i2", "int": "i4", "float": "f4", "double": "f8"},
    **{"uchar": "u1", "ushort": "u2", "uint": "u4", "half": "f2"},
    **{f"int{8 * size}": f"i{size}" for size in (1, 2, 4, 8)},
    **{f"uint{8 * size}": f"u{size}" for size in (1, 2, 4, 8)},
    **{f"float{8 * size}": f"f{size}" for size in (2, 4, 8)},
}
_START = re.compile(rb"(?:\xef\xbb\xbf)?\s*ply[ \t]*(\r\n|\r|\n)", re.IGNORECASE)
_END = re.compile(rb"(?<=[\r\n])[ \t]{0,80}end_header[ \t]*(?=[\r\n]|\Z)", re.IGNORECASE)
_TEXTURE = re.compile(r"\s*comment\s+texturefile\s+(.+)", re.IGNORECASE)
_LONGEST_COUNT = 19


class Property(NamedTuple):
    name: str
    type: str  # as NumPy spells it, without the byte order
    count_type: str | None  # of a list


@dataclass
class Element:
    name: str
    count: int
    properties: list[Property] = field(default_factory=list)


@dataclass
class Header:
    size: int  # in bytes
    byte_order: str | None = None  # None for ASCII
    elements: list[Element] = field(default_factory=list)
    textures: list[tuple[str, Location]] = field(default_factory=list)


def is_plain(data: bytes) -> bool:
    """Whether the header is there in a one-byte encoding."""
    return _START.match(data) is not None


def read_header(source: Source) -> Header:
    data = source.data
    if (start := _START.match(data)) is None:
        raise RasterError(
            "this is not a PLY file, which begins with 'ply'; export the model again",
            Location(source.path, 1),
        )
    if (end := _END.search(data)) is None:
        raise RasterError(
            "the header has no 'end_header': the file is cut short; copy or export it again",
            source.path,
        )
    # Binary data may itself begin with a newline's byte, so take no more than one newline.
    has_crlf = start[1] != b"\r" and data.startswith(b"\r\n", end.end())
    header = Header(end.end() + (2 if has_crlf else 1))
    text = plain_text(data[: end.start()], source.path, source.log).decode()
    for number, line in enumerate(text.split("\n"), 1):
        _read_line(header, line, Location(source.path, number))
    return header


def _read_line(header: Header, line: str, where: Location) -> None:
    match line.lower().split():
        case ["format", name, *_]:
            if name not in _BYTE_ORDERS:
                raise RasterError(
                    f"unknown format {quoted(name)}; {nearest(name, _BYTE_ORDERS)}", where
                )
            header.byte_order = _BYTE_ORDERS[name]
        case ["element", name, count] if count.isdecimal() and len(count) <= _LONGEST_COUNT:
            header.elements.append(Element(name, int(count)))
        case ["property", "list", count, item, name] if header.elements:
            one = Property(name, _type(item, where), _type(count, where))
            header.elements[-1].properties.append(one)
        case ["property", kind, name, *_] if header.elements and kind != "list":
            header.elements[-1].properties.append(Property(name, _type(kind, where), None))
        case [first, *_] if "element" in first or "property" in first:
            raise RasterError(
                f"cannot read {quoted(line.strip())}; write 'element NAME COUNT', and after it "
                "'property TYPE NAME' or 'property list TYPE TYPE NAME'",
                where,
            )
        case _ if texture := _TEXTURE.match(line):
            header.textures.append((texture[1].strip(), where))


def _type(name: str, where: Location) -> str:
    if name not in _TYPES:
        raise RasterError(f"unknown type {quoted(name)}; {nearest(name, _TYPES)}", where)
    return _TYPES[name]
