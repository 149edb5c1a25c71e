"""Reading a scene's files, and laying each over those that it starts from."""

import contextlib
import os
from collections.abc import Hashable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

from rastercli.core import limits
from rastercli.core.errors import Location, RasterError
from rastercli.core.files import file_identity
from rastercli.core.text import decode_text
from rastercli.formats.models import MESH_SUFFIXES
from rastercli.formats.scene import merging
from rastercli.formats.scene.reading import At, Reading, describe
from rastercli.formats.scene.scalars import File
from rastercli.formats.scene.yaml_reader import read_yaml
from rastercli.presets import is_name, preset_text, why_unknown
from rastercli.scene.tree import Table

Document = Mapping[str, Any]
Trail = dict[Hashable, Path]  # the files that led here, by identity

_EXAMPLE = "a scene needs at least objects: [{shape: cube}]"
_SCENE_SUFFIXES = (".yaml", ".yml", ".json")


def read_text(path: Path, reading: Reading, named_at: Location | None) -> str:
    size = 0
    with contextlib.suppress(OSError, ValueError):  # the read says what is wrong
        size = reading.log.root.require(path, named_at).stat().st_size
    if size > limits.SCENE_BYTES:
        raise RasterError(
            f"this is larger than the limit of {limits.SCENE_BYTES >> 20} MB for a scene file; "
            "move large meshes to mesh files",
            path,
        )
    return decode_text(reading.log.read(path, named_at), path, reading.log)


def read_document(path: Path, reading: Reading, named_at: Location | None = None) -> Table:
    text = read_text(path, reading, named_at)
    try:
        document = read_yaml(text, path)
        if document is None:
            raise RasterError(f"this file is empty; {_EXAMPLE}", Location(path, 1))
        if not isinstance(document, Table):
            raise RasterError(
                f"expected KEY: VALUE lines, not {describe(document)}; {_EXAMPLE}",
                Location(path, 1),
            )
    except RasterError as error:
        if path.suffix.lower() in (*_SCENE_SUFFIXES, ""):
            raise
        raise RasterError(
            f"this is neither a scene ({', '.join(_SCENE_SUFFIXES)}) nor a mesh that raster reads "
            f"({', '.join(sorted(MESH_SUFFIXES))}); convert it to one of those",
            path,
        ) from error
    return document


def extended(document: Document, at: At, trail: Trail) -> Table:
    """The document laid over the chain of files that it extends."""
    if document.get("extends") is not None:
        base, trail = _follow(document, "extends", at, trail)
        document = merging.merge(extended(base, at, trail), document)
    return merging.copy_table(document, without=["extends"])


def preset_of(document: Document, at: At, trail: Trail) -> Table:
    """The preset that the document names, over its own. `objects` is a mapping of defaults."""
    if (name := document.get("preset")) is None:
        return Table()
    if isinstance(name, str) and is_name(name):
        if problem := why_unknown(name):
            raise at.child(document, "preset").error(problem)
        preset = _built_in(name)
    elif isinstance(name, str | os.PathLike):
        preset, trail = _follow(document, "preset", at, trail)
    else:
        raise at.child(document, "preset").mismatch("one preset's name, or a file's path", name)
    preset = extended(preset, at, trail)
    preset["objects"] = _object_defaults(preset.get("objects"), at.child(preset, "objects"))
    return merging.merge(preset_of(preset, at, trail), preset)


@cache
def _built_in(name: str) -> Table:
    """It is part of raster, not an input: no root shuts it out, and no resume record lists it."""
    return read_yaml(preset_text(name), f"preset {name}")


def _object_defaults(objects: Any, at: At) -> Table:
    if isinstance(objects, list) and len(objects) <= 1:
        objects = objects[0] if objects else None
    if objects is not None and not isinstance(objects, Mapping):
        raise at.mismatch("one object, whose keys are defaults for all", objects, "keep one")
    return merging.copy_table(objects or {}, without=["mesh", "shape", "children", "name"])


def _follow(document: Document, key: str, at: At, trail: Trail) -> tuple[Table, Trail]:
    here = at.child(document, key)
    path = File().read(document[key], here)
    if (identity := file_identity(at.reading.log.root.require(path))) in trail:
        circle = " -> ".join(file.name for file in [*trail.values(), path])
        raise here.error(f"this scene extends itself, in a cycle: {circle}; break the cycle")
    if len(trail) >= limits.SCENE_DEPTH:
        raise here.error(f"more than the limit of {limits.SCENE_DEPTH} files extend each other")
    return read_document(path, at.reading, here.where), trail | {identity: path}
