"""How a written scene is checked: a rule for each value, and a cursor that knows its place."""

import os
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import field
from pathlib import Path
from typing import Any

import numpy as np

from rastercli.core.classes import dataclass
from rastercli.core.errors import Location, RasterError
from rastercli.core.files import LoadLog
from rastercli.scene.description import Camera, Image
from rastercli.scene.material import Material
from rastercli.scene.tree import Key, place_of

Schema = dict[str, Any]
Definitions = dict[str, Schema]

MOST_PROBLEMS = 200
_SHOWN_CHARACTERS = 60


class Reported(Exception):
    """This value cannot be had, for a reason that is already among the problems."""


class TooManyProblems(Exception):
    """More would only bury the first, and a generated file can have millions."""


@dataclass
class Reading:
    """The state of one load."""

    log: LoadLog = field(default_factory=LoadLog)
    problems: list[RasterError] = field(default_factory=list)
    missing_files: list[RasterError] = field(default_factory=list)
    is_baking: bool = False  # then a baked map that is not there yet is left out
    camera: Camera = field(default_factory=Camera)  # what views start from
    size: tuple[int, int] = Image().size
    size_is_set: bool = False  # as Origin has it
    materials: dict[str, Material] = field(default_factory=dict)
    found_files: dict[tuple[Any, str], Path] = field(
        default_factory=dict
    )  # by naming file, and text
    # What an alias repeats is read once. The node is kept so that its id is not used again.
    shared: dict[tuple[int, int], tuple[Any, Any]] = field(default_factory=dict)

    def report(self, error: Exception, missing_file: bool = False) -> None:
        found = self.missing_files if missing_file else self.problems
        if isinstance(error, RasterError) and len(found) < MOST_PROBLEMS:
            found.append(error)
        if len(self.problems) == MOST_PROBLEMS:
            raise TooManyProblems


@dataclass(slots=True)
class At:
    """The place of one value: entry `key` of `node`, which is the value at `parent`."""

    reading: Reading
    parent: "At | None" = None
    node: Any = None
    key: Key = ""
    fallback: Location | None = None
    depth: int = 0

    def child(self, node: Any, key: Key) -> "At":
        return At(self.reading, self, node, key, None, self.depth + 1)

    @property
    def where(self) -> Location | None:
        if self.parent is None:
            return self.fallback
        return place_of(self.node, self.key) or self.parent.where

    @property
    def path(self) -> str:
        """As an override spells it: objects.0.scale."""
        above = self.parent.path if self.parent else ""
        return f"{above}.{self.key}" if above else str(self.key)

    @property
    def folder(self) -> Path:
        """What a path written here is relative to."""
        where = self.where
        return where.file.parent if where and isinstance(where.file, Path) else Path.cwd()

    def error(self, message: str) -> RasterError:
        return RasterError(f"{self.path}: {message}" if self.path else message, self.where)

    def warn(self, message: str) -> None:
        self.reading.log.warn(f"{self.path}: {message}", self.where)

    def mismatch(self, expected: str, value: Any, remedy: str | None = None) -> RasterError:
        ending = f"; {remedy}" if remedy else ""
        return self.error(f"expected {expected}, not {describe(value)}{ending}")


class Rule(ABC):
    """What one value may be. The loader and the JSON Schema both come from it."""

    @abstractmethod
    def read(self, value: Any, at: At) -> Any:
        """The value in the model's form. Raises RasterError, or Reported."""

    @abstractmethod
    def schema(self, definitions: Definitions) -> Schema:
        """The JSON Schema of what `read` accepts. Adds what it refers to to `definitions`."""


def is_list(value: Any) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def describe(value: Any) -> str:
    """A value, short enough for a message."""
    if value is None:
        return "an empty value"
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if isinstance(value, Mapping):
        return "a mapping"
    if is_list(value):
        return f"a list of {len(value)}"
    if isinstance(value, str | os.PathLike):
        text = str(value)
        return f"'{text[:_SHOWN_CHARACTERS]}{'...' * (len(text) > _SHOWN_CHARACTERS)}'"
    if isinstance(value, int) and value.bit_length() > 64:
        return "so large a number"
    if isinstance(value, int | float | np.number):
        return str(value)
    return f"a value of type {type(value).__name__}"
