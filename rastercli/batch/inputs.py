"""From the files and folders on the command line to the scenes that they mean."""

import os
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

from rastercli.errors import RasterError
from rastercli.files import LoadLog
from rastercli.mesh.load import MESH_SUFFIXES
from rastercli.text import to_utf8

SCENE_SUFFIXES = (".yaml", ".yml")
_SKIPPED_FOLDERS = ("golden", "__MACOSX")


def find_inputs(paths: Iterable[Path | str]) -> list[Path]:
    """Each scene or mesh file once, in the order given, and each folder in name order.

    A folder means the scene files in it and below it or, if it has none, the mesh files. A named
    file is passed on unread, so that one that is missing fails alone when it is loaded.
    """
    found: dict[str, Path] = {}
    for path in map(Path, paths):
        for file in _inputs_in(path) if os.path.isdir(path) else [path]:
            found.setdefault(os.path.abspath(file), file)
    return list(found.values())


def _inputs_in(folder: Path) -> list[Path]:
    files = list(_walk(folder))
    scenes = _without_bases([file for file in files if file.suffix.lower() in SCENE_SUFFIXES])
    if inputs := scenes or [file for file in files if file.suffix.lower() in MESH_SUFFIXES]:
        return inputs
    kinds = ", ".join(SCENE_SUFFIXES + MESH_SUFFIXES)
    raise RasterError(f"this folder has no scene or mesh file ({kinds}); check the path", folder)


def _walk(folder: Path) -> Iterator[Path]:
    def refuse(error: OSError) -> None:
        reason = (error.strerror or "").lower()
        raise RasterError(f"cannot list this folder: {reason}", Path(error.filename))

    visited = set()
    for parent, folders, files in os.walk(folder, onerror=refuse, followlinks=True):
        if (real := os.path.realpath(parent)) in visited:
            folders.clear()
            continue
        visited.add(real)
        folders[:] = sorted(f for f in folders if f[0] != "." and f not in _SKIPPED_FOLDERS)
        yield from (Path(parent, name) for name in sorted(files) if name[0] != ".")


class _Outline(NamedTuple):
    has_objects: bool
    bases: list[Path]


def _without_bases(files: list[Path]) -> list[Path]:
    """Drop the files that others extend and that have nothing to draw, even by inheritance."""
    outline = cache(_outline)

    def draws(file: Path, trail: tuple[Path, ...]) -> bool:
        has_objects, bases = outline(file)
        return has_objects or file in trail or any(draws(base, (*trail, file)) for base in bases)

    real = {file: Path(os.path.realpath(file)) for file in files}
    extended = {base for file in real.values() for base in outline(file).bases}
    return [file for file in files if real[file] not in extended or draws(real[file], ())]


def _outline(file: Path) -> _Outline:
    """A glance at a scene's top level. A broken file counts as a scene, to be reported as one."""
    import yaml

    keys: dict[str, list[str]] = {}
    depth, key = 0, None
    try:
        text = to_utf8(LoadLog().read(file), file, LoadLog())
        for event in yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)):
            depth += isinstance(event, yaml.CollectionStartEvent)
            depth -= isinstance(event, yaml.CollectionEndEvent)
            if isinstance(event, yaml.ScalarEvent) and depth == 1 and key is None:
                key = event.value
                keys[key] = []
                if key == "objects" and b"extends" not in text:
                    break
                continue
            if isinstance(event, yaml.ScalarEvent) and key == "extends":
                keys[key].append(event.value)
            if depth == 1:
                key = None
        bases = [Path(os.path.realpath(file.parent / name)) for name in keys.get("extends", ())]
    except (RasterError, yaml.YAMLError, ValueError):
        return _Outline(True, [])
    return _Outline("objects" in keys, bases)
