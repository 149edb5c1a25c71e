"""A scene as it was written: mappings and lists that remember where each entry stands."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from rastercli.core.errors import Location

Key = str | int
# A file has millions of places, so each is packed into one number until it is asked for.
COLUMN_BITS = 32


class Table(dict[str, Any]):
    """A mapping, with the place of each key."""

    __slots__ = ("file", "places")

    def __init__(self, file: Path | str = "") -> None:
        self.file = file
        self.places: dict[Key, int | Location | None] = {}


class Items(list[Any]):
    """A list, with the place of each item."""

    __slots__ = ("file", "places")

    def __init__(self, file: Path | str = "") -> None:
        self.file = file
        self.places: dict[Key, int | Location | None] = {}


class SpeltInt(int):
    """A number that keeps its spelling, because `name: 007` is not the name 7."""

    spelling: str


class SpeltFloat(float):
    """As `SpeltInt`, for `name: 1.10`."""

    spelling: str


def place_of(node: object, key: Key) -> Location | None:
    """Where an entry of a mapping or list stands, if that is known."""
    if not isinstance(node, Table | Items):
        return None
    place = node.places.get(key)
    return unpack_place(node.file, place) if isinstance(place, int) else place


def unpack_place(file: Path | str, place: int) -> Location:
    """Text from the command line has a label for a file, and no lines."""
    line, column = divmod(place, 1 << COLUMN_BITS)
    return Location(file, line + 1, column + 1) if isinstance(file, Path) else Location(file)


def locate(node: Any, keys: Iterable[Key]) -> Location | None:
    """Where the value that the keys lead to stands, or else the nearest one that encloses it."""
    found = None
    for key in keys:
        found = place_of(node, key) or found
        try:
            node = node[key]
        except (LookupError, TypeError):
            break
    return found
