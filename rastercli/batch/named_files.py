"""The files that a scene or a model names, whether or not a render gets to read them."""

import contextlib
import dataclasses
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import msgspec

from rastercli.core.errors import Location, RasterError
from rastercli.core.files import LoadLog
from rastercli.core.root import Root
from rastercli.formats.models import FORMATS, load_model
from rastercli.scene.description import Scene, Written
from rastercli.scene.model import Model
from rastercli.scene.origin import Origin

_MODELS_THAT_NAME_IMAGES = [suffix for suffix, kind in FORMATS.items() if kind.names_images]
_WRITING = (Location, Origin, Written)  # how something is written, not what it names
_PLAIN = {type(None), bool, int, float, str}


def files_of_scene(scene: Scene) -> list[Path]:
    """The scene's own files, then its meshes and images. Not those that a mesh file names."""
    named = paths_in((scene.views, scene.image, scene.objects, scene.materials, scene.environment))
    return list(dict.fromkeys([*scene.origin.files, *named]))


def files_of_model(
    file: Path, root: Root, load: Callable[[Path, LoadLog], Model] = load_model
) -> Iterator[Path]:
    """What it names, in any variant. Nothing if it is no model, or cannot be read."""
    if file.suffix.lower() in _MODELS_THAT_NAME_IMAGES:
        with contextlib.suppress(RasterError):  # whoever draws it will report that
            yield from _paths_in_materials(model := load(file, log := LoadLog(root=root)))
            yield from log.files
            for variant in model.variants:
                yield from _paths_in_materials(
                    load_model(file, LoadLog(root=root), variant=variant)
                )


def _paths_in_materials(model: Model) -> Iterator[Path]:
    return paths_in(tuple({one.materials for node in model.nodes for one in node.submeshes}))


def paths_in(value: object) -> Iterator[Path]:
    """Every path in a tree of structs, data classes, tuples and dicts."""
    pending, seen = [value], set()
    while pending:
        value = pending.pop()
        if id(value) in seen or isinstance(value, _WRITING):
            continue
        seen.add(id(value))
        if isinstance(value, Path):
            yield value
        else:
            pending += [one for one in _parts_of(value) if type(one) not in _PLAIN]


def _parts_of(value: object) -> Iterable[object]:
    if isinstance(value, tuple):
        return value
    if isinstance(value, msgspec.Struct):
        return msgspec.structs.astuple(value)
    if isinstance(value, dict):
        return value.values()
    return vars(value).values() if dataclasses.is_dataclass(value) else ()
