"""The files that a scene or a model names, whether or not a render gets to read them."""

import contextlib
import dataclasses
from collections.abc import Callable, Iterator
from pathlib import Path

import msgspec

from rastercli.core.errors import Location, RasterError
from rastercli.core.files import LoadLog
from rastercli.core.root import Root
from rastercli.formats.models import FORMATS, load_model
from rastercli.scene.description import Scene
from rastercli.scene.model import Model
from rastercli.scene.origin import Origin

_MODELS_THAT_NAME_IMAGES = [suffix for suffix, kind in FORMATS.items() if kind.names_images]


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
            yield from paths_in(model := load(file, log := LoadLog(root=root)))
            yield from log.files
            for variant in model.variants:
                yield from paths_in(load_model(file, LoadLog(root=root), variant=variant))


def paths_in(value: object) -> Iterator[Path]:
    """Every path in a tree of structs, data classes, tuples and dicts."""
    pending, seen = [value], set()
    while pending:
        value = pending.pop()
        if id(value) in seen or isinstance(value, Location | Origin):
            continue
        seen.add(id(value))
        if isinstance(value, Path):
            yield value
        elif isinstance(value, msgspec.Struct):
            pending += msgspec.structs.astuple(value)
        elif dataclasses.is_dataclass(value):
            pending += vars(value).values()
        elif isinstance(value, tuple):
            pending += value
        elif isinstance(value, dict):
            pending += value.values()
