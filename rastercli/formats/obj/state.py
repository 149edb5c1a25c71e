"""The OBJ statements that hold for what follows them: mtllib, usemtl, s, o and g."""

import re
from dataclasses import field
from typing import NamedTuple

import numpy as np

from rastercli.core.classes import dataclass
from rastercli.core.errors import Location
from rastercli.formats.source import Source, quoted

_STATEMENT = re.compile(rb"([^\s#]+)(.*)")
_CONTINUED = re.compile(rb"(?:.*\\[ \t]*\n){0,32}.*")  # bounded, as each line may start one
_RUN_TOGETHER = re.compile(r"(?:v[tn]?|f)[-+.,;\d].*", re.ASCII)
_FREE_FORM = ("curv", "surf")
_FLAT = ("", "0", "off", "null")

DEFAULT_PART = "default"  # the format's own name for what is in no group


class Runs(NamedTuple):
    """The number of the value in force, or 0 for none, in each run of places."""

    numbers: np.ndarray
    lengths: np.ndarray


@dataclass
class Setting:
    """The values that a statement has set through the file, each under a number of its own."""

    numbers: dict[str | None, int] = field(default_factory=lambda: {None: 0})
    # Where each was first set.
    places: list[Location | None] = field(default_factory=lambda: [None])
    _offsets: list[int] = field(default_factory=lambda: [-1])
    _values: list[int] = field(default_factory=lambda: [0])

    def set(self, value: str | None, offset: int, where: Location | None = None) -> None:
        if value not in self.numbers:
            self.numbers[value] = len(self.numbers)
            self.places.append(where)
        self._offsets.append(offset)
        self._values.append(self.numbers[value])

    @property
    def was_set(self) -> bool:
        return len(self._offsets) > 1

    def over(self, offsets: np.ndarray) -> Runs:
        """At these places in the file, which are in order."""
        starts = np.searchsorted(offsets, self._offsets, side="right")
        lengths = np.diff(starts, append=len(offsets))
        return Runs(np.array(self._values, np.int32)[lengths > 0], lengths[lengths > 0])


@dataclass
class State:
    libraries: dict[str, Location] = field(default_factory=dict)
    material: Setting = field(default_factory=Setting)
    smoothing: Setting = field(default_factory=Setting)
    object: Setting = field(default_factory=Setting)
    group: Setting = field(default_factory=Setting)

    @property
    def part(self) -> Setting:
        return self.object if self.object.was_set else self.group


def read_state(source: Source, offsets: np.ndarray) -> State:
    state, data, line, counted_to, warned = State(), source.data, 1, 0, set()
    for offset in offsets.tolist():
        match = _STATEMENT.match(data, offset)
        keyword = match[1].decode().lower() if match else ""
        if keyword in ("mtllib", "usemtl", "s"):
            line, counted_to = line + source.newlines(counted_to, offset), offset
            _apply(state, keyword, _argument(data, offset + len(keyword)), offset, source, line)
        elif keyword == "o" or (keyword == "g" and not state.object.was_set):
            name = _argument(data, offset + len(keyword))
            setting = state.object if keyword == "o" else state.group
            setting.set(None if name in ("", DEFAULT_PART) else name, offset)
        elif keyword in _FREE_FORM and "free form" not in warned:
            warned.add("free form")
            source.log.warn(
                "free-form curves and surfaces are not drawn; export the model as polygons",
                source.at(offset),
            )
        elif _RUN_TOGETHER.fullmatch(keyword) and "run together" not in warned:
            warned.add("run together")
            source.log.warn(
                f"ignored {quoted(keyword)}; put a space after the keyword and between numbers",
                source.at(offset),
            )
    return state


def _argument(data: bytes, start: int) -> str:
    match = _CONTINUED.match(data, start)
    lines = match[0].decode().split("\n") if match else []
    return " ".join(line.strip().removesuffix("\\").strip() for line in lines).strip()


def _apply(state: State, keyword: str, value: str, offset: int, source: Source, line: int) -> None:
    where = Location(source.path, line)
    if keyword == "mtllib":
        state.libraries.setdefault(value, where)
    elif keyword == "usemtl":
        state.material.set(value, offset, where)
    else:
        group = value.partition("#")[0].strip().lower()
        state.smoothing.set(None if group in _FLAT else group, offset, where)
