"""From the files and folders on the command line to the scenes that they mean."""

import contextlib
import os
import re
from collections.abc import Iterable, Iterator
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

from rastercli.batch.skipping import Inputs, is_model_name, reason_to_skip
from rastercli.core import limits
from rastercli.core.errors import RasterError
from rastercli.core.files import LoadLog, file_identity
from rastercli.core.root import ANYWHERE, Root
from rastercli.core.text import to_utf8
from rastercli.formats.models import FORMATS, MESH_SUFFIXES

SCENE_SUFFIXES = (".yaml", ".yml")
_BASES = ("extends", "preset")
_SKIPPED_FOLDERS = ("golden", "__MACOSX")


def find_inputs(
    paths: Iterable[Path | str], root: Root = ANYWHERE, preset: str | None = None
) -> Inputs:
    """Each scene or mesh file once, in the order given, and each folder in name order.

    A folder means the scene files in it and below it or, if it has none, the mesh files. A named
    file is passed on unread, so that one that is missing fails alone when it is loaded. So is
    whatever leads outside the root. The file that --preset names is no input of a folder.
    """
    inputs, found, named = Inputs(), dict[str, Path](), set()
    for path in map(Path, paths):
        named.add(os.path.abspath(path))
        for file in _inputs_in(path, root, preset, inputs) if root.has_folder(path) else [path]:
            found.setdefault(os.path.abspath(file), file)
    inputs += found.values()
    inputs.secondary &= {file for name, file in found.items() if name not in named}
    return inputs


def _inputs_in(folder: Path, root: Root, preset: str | None, inputs: Inputs) -> list[Path]:
    """Tells `inputs` which of them are secondary, and which model files were skipped."""
    files: list[Path] = []
    outside: list[Path] = []
    for path in walk_files(folder, root):
        (files if root.holds(path) else outside).append(path)
    if preset and (identity := file_identity(Path(preset))):
        files = [file for file in files if file_identity(file) != identity]
    scenes = [
        file
        for file in files
        if file.suffix.lower() in SCENE_SUFFIXES or _is_json_scene(file, root)
    ]
    models = list(filter(is_model_name, files))
    # A data set of meshes may well have a YAML file of its own.
    if models and all(_outline(file, root).is_foreign for file in scenes):
        meshes = []
        for file in models:
            if reason := reason_to_skip(file, root):
                inputs.skipped[reason].append(file)
            else:
                meshes.append(file)
        inputs.secondary.update(one for one in meshes if FORMATS[one.suffix.lower()].is_secondary)
        if not meshes + outside:
            raise RasterError(f"nothing here can be drawn: {'; '.join(inputs.summary())}", folder)
        return meshes + outside
    if scenes := _without_bases(scenes, root) + outside:
        return scenes
    kinds = ", ".join(SCENE_SUFFIXES + MESH_SUFFIXES)
    raise RasterError(f"this folder has no scene or mesh file ({kinds}); check the path", folder)


def _is_json_scene(file: Path, root: Root) -> bool:
    """Told by its keys, since camera files and annotations are JSON too."""
    if (
        file.suffix.lower() != ".json"
        or not os.path.isfile(file)
        or file.stat().st_size > limits.SCENE_BYTES
    ):
        return False
    with contextlib.suppress(RasterError):
        if re.search(rb'"(objects|extends)"\s*:', _text(file, root)):
            outline = _outline(file, root)
            return not outline.is_foreign and bool(outline.has_objects or outline.bases)
    return False


def _text(file: Path, root: Root) -> bytes:
    log = LoadLog(root=root)
    return to_utf8(log.read(file), file, log)


def walk_files(folder: Path, root: Root, entered: list[Path] | None = None) -> Iterator[Path]:
    """`entered` gains each folder on the way."""

    def refuse(error: OSError) -> None:
        reason = (error.strerror or "").lower()
        raise RasterError(f"cannot list this folder: {reason}", Path(error.filename))

    visited = set()
    for parent, folders, files in os.walk(folder, onerror=refuse, followlinks=True):
        if (real := os.path.realpath(parent)) in visited:
            folders.clear()
            continue
        visited.add(real)
        if entered is not None:
            entered.append(Path(parent))
        # A link that leads outside counts as a file, so that nothing shows what is at its end.
        files += [name for name in folders if not root.holds(Path(parent, name))]
        folders[:] = sorted(name for name in folders if _is_listed(name) and name not in files)
        yield from (Path(parent, name) for name in sorted(files) if _is_listed(name))


def _is_listed(name: str) -> bool:
    return name[0] != "." and name not in _SKIPPED_FOLDERS


class _Outline(NamedTuple):
    has_objects: bool
    bases: list[Path]
    is_foreign: bool = False  # most of its keys are no scene's
    presets: tuple[Path, ...] = ()


def _without_bases(files: list[Path], root: Root) -> list[Path]:
    """Drop the files that others extend and that have nothing to draw, even by inheritance.

    Drop their presets too.
    """
    outline = cache(partial(_outline, root=root))

    def draws(file: Path, trail: tuple[Path, ...]) -> bool:
        has_objects, bases, *_ = outline(file)
        return has_objects or file in trail or any(draws(base, (*trail, file)) for base in bases)

    real = {file: Path(os.path.realpath(file)) for file in files}
    extended = {base for file in real.values() for base in outline(file).bases}
    presets = {preset for file in real.values() for preset in outline(file).presets}
    presets -= extended | {file for file in real.values() if file in outline(file).presets}
    files = [file for file in files if real[file] not in presets]
    return [file for file in files if real[file] not in extended or draws(real[file], ())]


def _outline(file: Path, root: Root) -> _Outline:
    """A glance at a scene's top level. A broken file counts as a scene, to be reported as one."""
    import yaml

    from rastercli.scene.description import Scene

    keys: dict[str, list[str]] = {}
    depth, key = 0, None
    try:
        text = _text(file, root)
        for event in yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)):
            depth += isinstance(event, yaml.CollectionStartEvent)
            depth -= isinstance(event, yaml.CollectionEndEvent)
            if isinstance(event, yaml.ScalarEvent) and depth == 1 and key is None:
                key = event.value
                keys[key] = []
                if key == "objects" and b"extends" not in text and b"preset" not in text:
                    break
                continue
            if isinstance(event, yaml.ScalarEvent) and key in _BASES:
                keys[key].append(event.value)
            if depth == 1:
                key = None
        bases, presets = (
            [Path(os.path.realpath(file.parent / name)) for name in keys.get(base, ())]
            for base in _BASES
        )
    except (RasterError, yaml.YAMLError, ValueError):
        return _Outline(True, [])
    known = sum(key in Scene.__struct_fields__ or key in _BASES for key in keys)
    return _Outline("objects" in keys, bases, 2 * known < len(keys), tuple(presets))
