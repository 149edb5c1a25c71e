"""Laying one scene over another: `extends` and overrides.

Nothing is changed in place, since an alias or the caller may share any part of a tree.
"""

import re
from collections.abc import Iterable, Mapping
from pathlib import PurePath, PureWindowsPath
from typing import Any

from rastercli.core import limits
from rastercli.core.errors import Location, RasterError, nearest
from rastercli.formats.scene import conflicts
from rastercli.formats.scene.reading import describe, is_list
from rastercli.formats.scene.yaml_text import too_deep
from rastercli.scene.material import COLORS, EXTENSIONS, MAP_KEYS
from rastercli.scene.tree import Items, Key, Table, place_of

Keys = tuple[Key, ...]
_SHORTHANDS = {
    **dict.fromkeys([*MAP_KEYS, "map"], "file"),
    **{name: extension.main_key for name, extension in EXTENSIONS.items()},
    "environment": "map",
    "displacement": "map",
}
_MATERIALS = ("material", "fallback_material")
_PASSED_DOWN = ("scale", "rotate", "translate", "matrix", "instances", "visible", *_MATERIALS)
_SWITCHES = ("occlusion", "edges", "ground")  # true stands for a mapping with no keys


def copy_table(mapping: Mapping[str, Any], without: Any = ()) -> Table:
    table = Table()
    for key, value in mapping.items():
        if key not in without:
            table[key], table.places[key] = value, place_of(mapping, key)
    return table


def copy_mappings(mapping: Mapping[str, Any], keys: Iterable[str]) -> Table:
    """These entries, with the mappings in them copied, so that a caller may change its own."""
    table, places = Table(), {}
    if isinstance(mapping, Table):
        table.file, places = mapping.file, mapping.places
    for key in keys:
        value = mapping[key]
        is_ours = isinstance(value, Table) and value.file  # straight from YAML
        is_kept = is_ours or not isinstance(value, Mapping)
        table[key] = value if is_kept else copy_mappings(value, value)
        table.places[key] = places.get(key)
    return table


def copy_items(items: Any) -> Items:
    copy = Items(getattr(items, "file", ""))
    copy.extend(items)
    copy.places.update(getattr(items, "places", {}))
    return copy


def _displaced(keys: Keys, newer: Mapping[str, Any]) -> set[str]:
    match keys:
        case ("camera",) | ("views", int()):
            return conflicts.displaced(conflicts.CAMERA, newer)
        case ("views",):
            return conflicts.displaced(conflicts.VIEWS, newer)
        case ("objects", *_, int()) | ("views", int(), "objects", str()):
            return conflicts.displaced(conflicts.OBJECT, newer)
    return set()


def _written_out(parent: Any, key: Key) -> Any:
    """The entry, with `texture: wood.png` as `texture: {file: wood.png}`."""
    value = parent[key]
    if key in _SWITCHES and isinstance(value, bool):
        return Table()
    is_whole = isinstance(value, Mapping if key in COLORS else Mapping | list | tuple)
    if key not in _SHORTHANDS or value is None or is_whole:
        return value
    table, inner = Table(), _SHORTHANDS[str(key)]
    table[inner], table.places[inner] = value, place_of(parent, key)
    return table


def merge(older: Mapping[str, Any], newer: Mapping[str, Any], keys: Keys = ()) -> Table:
    """Mappings merge; everything else is replaced."""
    merged = copy_table(older, without=_displaced(keys, newer))
    for key, value in newer.items():
        if isinstance(value, Mapping) and key in merged:
            below = _written_out(merged, key)
            if isinstance(below, Mapping):
                value = merge(below, value, (*keys, key))
        merged[key], merged.places[key] = value, place_of(newer, key)
    return merged


def with_object_defaults(document: Mapping[str, Any], defaults: Mapping[str, Any]) -> Table:
    """Each object laid over the defaults. Those that pass down to children go in only once."""
    of_models = copy_table(defaults, without=_PASSED_DOWN)
    of_outermost = copy_table(defaults, without=of_models)
    done: dict[tuple[int, bool], Any] = {}  # what an alias repeats stays shared

    def fill(parent: Mapping[str, Any], key: str, depth: int) -> Table:
        filled = copy_table(parent)
        if isinstance(parent.get(key), list | tuple) and depth < limits.SCENE_DEPTH:
            filled[key] = copy_items(parent[key])
            filled[key][:] = [fill_object(entry, depth) for entry in parent[key]]
        return filled

    def fill_object(entry: Any, depth: int) -> Any:
        if isinstance(entry, Mapping) and (key := (id(entry), depth == 0)) not in done:
            done[key] = entry
            filled = fill(entry, "children", depth + 1)
            if depth == 0:
                filled = merge(of_outermost, filled, ("objects", 0))
            is_model = entry.get("mesh") is not None or entry.get("shape") is not None
            done[key] = merge(of_models, filled) if is_model else filled
        return done.get((id(entry), depth == 0), entry)

    return fill(document, "objects", 0)


class Override:
    """One KEY.PATH=VALUE. The value replaces what was there."""

    def __init__(self, path: str, value: Any, where: Location | None = None) -> None:
        self.value = value
        self.where = where or Location(f"--set {path}")
        self.words = re.sub(r"\[(-?\d+)\]", r".\1", str(path).strip()).split(".")
        if not all(self.words):
            raise RasterError("name a key, such as render.filter or objects.0.scale", self.where)
        if len(self.words) > limits.SCENE_DEPTH:
            raise too_deep(self.where)

    def apply(self, document: Mapping[str, Any]) -> Table:
        return self._set(document, self.words, (), document)

    def _set(self, node: Any, words: list[str], keys: Keys, document: Mapping[str, Any]) -> Any:
        key: Key
        if is_list(node):
            key, rest = self._index(node, words, keys), words[1:]
            copy: Any = copy_items(node)
            copy.extend([None] * (key == len(node)))
        elif isinstance(node, Mapping):
            key, rest = _longest_key(node, words)
            copy = copy_table(node, without=_displaced(keys, {key: rest or self.value}))
            copy.setdefault(key, None)
        else:
            raise RasterError(
                f"{_dotted(keys)} is {describe(node)}, which has no part '{words[0]}'; "
                "set it as a whole",
                self.where,
            )
        if not rest or copy[key] is None:
            copy.places[key] = self.where
        if rest:
            below = _written_out(copy, key)
            if key in _MATERIALS and not isinstance(below, Mapping):  # change this object's alone
                below = _named_material(document, below)
            if below is None:
                below = [] if rest[0].isdigit() and key != "materials" else {}
            copy[key] = self._set(below, rest, (*keys, key), document)
        else:
            copy[key] = self.value
        return copy

    def _index(self, items: Any, words: list[str], keys: Keys) -> int:
        """By number, where one past the end appends, or by the entry's name."""
        word = words[0]
        if re.fullmatch(r"-?[0-9]{1,18}", word):
            index = int(word)
            if -len(items) <= index <= len(items):
                return index + len(items) * (index < 0)
            raise RasterError(
                f"{_dotted(keys)} has a length of {len(items)}, from 0, so none is {word}",
                self.where,
            )
        entries = [item if isinstance(item, Mapping) else {} for item in items]
        # Names that are given come first, so they win over those of files and shapes.
        names = [str(entry.get("name", "")) for entry in entries] + [*map(_default_name, entries)]
        if word in names:
            return names.index(word) % len(items)
        guess = nearest(word, filter(None, names))
        remedy = guess if guess.endswith("?") else f"give an index, as in {_dotted((*keys, 0))}"
        raise RasterError(f"{_dotted(keys)} is a list with no '{word}'; {remedy}", self.where)


def _default_name(entry: Mapping[str, Any]) -> str:
    """What an object with no name is called."""
    source = None if entry.get("name") else entry.get("mesh") or entry.get("shape")
    return PureWindowsPath(source).stem if isinstance(source, str | PurePath) else ""


def _longest_key(mapping: Mapping[str, Any], words: list[str]) -> tuple[str, list[str]]:
    """A key and the words after it. A name may hold dots, as Blender's Material.001 does."""
    count = next((n for n in range(len(words), 1, -1) if ".".join(words[:n]) in mapping), 1)
    return ".".join(words[:count]), words[count:]


def _named_material(document: Mapping[str, Any], name: Any) -> Any:
    materials = document.get("materials")
    if name is None or is_list(name) or not isinstance(materials, Mapping):
        return name
    return materials.get(str(name), name)


def _dotted(keys: Keys) -> str:
    return ".".join(map(str, keys))
