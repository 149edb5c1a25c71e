"""YAML 1.2 text to a tree that knows its lines.

PyYAML's own composer recurses in C, follows YAML 1.1 and lets a key repeat, so the tree is built
here from its parser's events. The limits are enforced as the events arrive.
"""

import re
from pathlib import Path
from typing import Any

import yaml

from rastercli.core import limits
from rastercli.core.classes import dataclass
from rastercli.core.errors import Location, RasterError
from rastercli.formats.scene import yaml_text
from rastercli.scene.tree import (
    COLUMN_BITS,
    Items,
    SpeltFloat,
    SpeltInt,
    Table,
    place_of,
    unpack_place,
)

_Parser = getattr(yaml, "CBaseLoader", yaml.BaseLoader)

# YAML 1.2's core schema. A whole number too long for 64 bits is read as a float.
_NUMBER = re.compile(
    r"(?P<int>[-+]?[0-9]{1,18})"
    r"|(?P<float>[-+]?(?:\.[0-9]+|[0-9]+(?:\.[0-9]*)?)(?:[eE][-+]?[0-9]+)?)"
    r"|(?P<based>0x[0-9a-fA-F]{1,15}|0o[0-7]{1,20})"
    r"|(?P<special>[-+]?\.(?:inf|Inf|INF)|\.(?:nan|NaN|NAN))"
)
_WORDS = {
    **dict.fromkeys(["", "~", "null", "Null", "NULL"]),
    **dict.fromkeys(["true", "True", "TRUE"], True),
    **dict.fromkeys(["false", "False", "FALSE"], False),
}
_TAG_PREFIX = "tag:yaml.org,2002:"
_TEXT_TAGS = {"!", _TAG_PREFIX + "str"}
_TAGS = _TEXT_TAGS | {
    _TAG_PREFIX + name for name in ("int", "float", "bool", "null", "map", "seq", "python/tuple")
}
_MERGE = "<<"
_CONTAINERS = (list, dict)
_PLACED_SCALARS = 4096  # past this many in one list, a place each would double the memory


def read_yaml(text: str, file: Path | str) -> Any:
    """The one document in the text, or None. `file` is a label if the text is not from a file."""
    text = yaml_text.prepare(text, file)
    builder = _Builder(file)
    try:
        return builder.build(_Parser(text))
    except yaml.MarkedYAMLError as error:
        raise yaml_text.syntax_error(error, text, file) from error


def read_value(text: str) -> Any:
    """The text as one unquoted scalar, whatever punctuation it holds."""
    return _with_spelling(_resolve(text), text)


def _resolve(text: str) -> Any:
    """The value of an unquoted scalar."""
    if (match := _NUMBER.fullmatch(text)) is None:
        return _WORDS.get(text, text)
    if (kind := match.lastgroup) == "int":
        return int(text)
    if kind == "float":
        return float(text)
    return int(text, 0) if kind == "based" else float(text.replace(".", ""))


def _with_spelling(value: Any, text: str) -> Any:
    if type(value) not in (int, float) or str(value) == text:
        return value
    spelt = SpeltInt(value) if isinstance(value, int) else SpeltFloat(value)
    spelt.spelling = text
    return spelt


@dataclass(slots=True)
class _Open:
    """A mapping or list whose end has not come yet."""

    node: Any
    anchor: str | None = None
    values_before: int = 0
    height: int = 0  # levels below it, aliases expanded
    key: str | None = None  # the key whose value comes next


class _Builder:
    def __init__(self, file: Path | str) -> None:
        self.file = file
        self.documents = Items(file)
        self.top = _Open(self.documents)
        self.stack = [self.top]
        self.values = 0
        self.anchors: dict[str, tuple[Any, int, int]] = {}  # node, values, height

    def build(self, parser: Any) -> Any:
        handlers = {
            yaml.ScalarEvent: self._scalar,
            yaml.AliasEvent: self._alias,
            yaml.MappingStartEvent: self._open,
            yaml.SequenceStartEvent: self._open,
            yaml.MappingEndEvent: self._close,
            yaml.SequenceEndEvent: self._close,
        }
        while event := parser.get_event():
            if handler := handlers.get(type(event)):
                handler(event)
        found = [index for index, node in enumerate(self.documents) if node is not None]
        if len(found) > 1:
            raise RasterError(
                "a second YAML document starts here; keep one scene in a file, or use 'views'",
                place_of(self.documents, found[1]),
            )
        return self.documents[found[0]] if found else None

    def _scalar(self, event: Any) -> None:
        top, value = self.top, event.value
        node = top.node
        if top.key is None and type(node) is Table:
            if value in node:
                raise self._repeated(value, event)
            top.key, node.places[value] = value, _place(event)
        else:
            if event.implicit[0] if event.tag is None else self._tag(event) not in _TEXT_TAGS:
                value = _resolve(value) if top.key is None else read_value(value)
            self._add(value, 1, event)
        if event.anchor:
            self.anchors[event.anchor] = value, 1, 0

    def _repeated(self, key: str, event: Any) -> RasterError:
        first = place_of(self.top.node, key)
        earlier = f" (first on line {first.line})" if first and first.line else ""
        remedy = yaml_text.DECIMAL_COMMA if key.isdigit() else "keep one of them"
        return RasterError(f"repeated key '{key}'{earlier}; {remedy}", self._where(event))

    def _alias(self, event: Any) -> None:
        if event.anchor not in self.anchors:
            inside = any(entry.anchor == event.anchor for entry in self.stack)
            problem = "refers to itself; remove it" if inside else "has no anchor above it; add one"
            raise RasterError(f"the alias *{event.anchor} {problem}", self._where(event))
        node, values, height = self.anchors[event.anchor]
        self._check_depth(height, event)
        self._add(node, values, event)
        self.top.height = max(self.top.height, height)

    def _open(self, event: Any) -> None:
        self._check_depth(1, event)
        if event.tag is not None:
            self._tag(event)
        if type(event) is yaml.MappingStartEvent:
            node: Any = Table(self.file)
        elif type(self.top.node) is Items and len(self.stack) > 1:
            node = []  # a row of numbers, of which there can be millions: its own place will do
        else:
            node = Items(self.file)
        self.anchors.pop(event.anchor, None)
        opened = _Open(node, event.anchor, self.values)
        self._add(node, 1, event)
        self.stack.append(opened)
        self.top = opened

    def _close(self, event: Any) -> None:
        closed, self.top = self.stack.pop(), self.stack[-1]
        if type(closed.node) is Table and _MERGE in closed.node:
            _apply_merge(closed.node)
        height = closed.height + 1
        self.top.height = max(self.top.height, height)
        if closed.anchor:
            self.anchors[closed.anchor] = closed.node, self.values - closed.values_before, height

    def _add(self, value: Any, count: int, event: Any) -> None:
        self.values += count
        if self.values > limits.SCENE_VALUES:
            raise yaml_text.too_many_values(self._where(event))
        top = self.top
        node = top.node
        if type(node) is Table:
            if top.key is None:
                raise RasterError(
                    "a key must be a word, not a list, mapping or alias; quote it if it is text",
                    self._where(event),
                )
            node[top.key], top.key = value, None
            return
        if type(node) is Items and (len(node) < _PLACED_SCALARS or isinstance(value, _CONTAINERS)):
            node.places[len(node)] = _place(event)
        node.append(value)

    def _check_depth(self, height: int, event: Any) -> None:
        if len(self.stack) - 1 + height > limits.SCENE_DEPTH:
            raise yaml_text.too_deep(self._where(event))

    def _tag(self, event: Any) -> str:
        if event.tag not in _TAGS:
            raise RasterError(
                f"the tag {event.tag.replace(_TAG_PREFIX, '!!')} is not supported; write plain "
                "numbers, text and lists, and use 'extends' to include a file",
                self._where(event),
            )
        return event.tag

    def _where(self, event: Any) -> Location:
        return unpack_place(self.file, _place(event))


def _place(event: Any) -> int:
    mark = event.start_mark
    return mark.line << COLUMN_BITS | mark.column


def _apply_merge(table: Table) -> None:
    """`<<`: the table's own keys win, then those of the earlier mapping."""
    merged = table.pop(_MERGE)
    for source in merged if isinstance(merged, list) else [merged]:
        if not isinstance(source, Table):
            raise RasterError(
                "'<<' merges mappings; give it an alias of one, or a list of such aliases",
                place_of(table, _MERGE),
            )
        for key, value in source.items():
            if key not in table:
                table[key], table.places[key] = value, source.places[key]
