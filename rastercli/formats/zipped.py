"""A zip that holds a model with its textures, as download sites give it."""

import io
from dataclasses import fields, is_dataclass, replace
from pathlib import Path
from typing import Any

from msgspec import Struct, structs

from rastercli.core.errors import RasterError
from rastercli.formats.archive import Archive
from rastercli.formats.models import FORMATS, is_model_start, load_model, missing_extra
from rastercli.formats.source import Source, quoted
from rastercli.scene.model import Model
from rastercli.texture.maps import ImageSource


def read_model(source: Source) -> Model:
    archive = Archive.of(source)
    chosen, *others = models_in(archive)
    if any(other.stem.casefold() != chosen.stem.casefold() for other in others):
        source.log.warn(
            f"this archive has {1 + len(others):,} models, and only {quoted(chosen.name)} is "
            "drawn; unpack it to draw the others",
            source.path,
        )
    model = load_model(
        chosen,
        archive,
        with_materials=source.with_materials,
        variant=source.variant,
        threads=source.threads,
    )
    done: dict[int, tuple[Any, Any]] = {}
    for node in model.nodes:
        node.submeshes = _with_images_embedded(node.submeshes, archive, done)
    return replace(model)  # without the poses that it has worked out


def models_in(archive: Archive) -> list[Path]:
    """The best first: one that can be read, in the richest format, near the top, and large."""
    if not (found := _models(archive)):
        for inner in [path for path in _visible(archive) if path.suffix.lower() == ".zip"]:
            archive.mount(io.BytesIO(archive.read(inner)), inner.parent)
        found = _models(archive)
    if not found:
        raise RasterError(
            "this archive has no model in a format that raster reads; check the download",
            archive.path,
        )
    order = list(FORMATS)
    return sorted(
        found,
        key=lambda path: (
            missing_extra(path) is not None,
            order.index(path.suffix.lower()),
            len(path.parts),
            -archive.sizes[path],
            path.as_posix(),
        ),
    )


def _visible(archive: Archive) -> list[Path]:
    return [
        path
        for path in archive.sizes
        if not any(
            part.startswith((".", "__MACOSX")) for part in path.relative_to(archive.path).parts
        )
    ]


def _models(archive: Archive) -> list[Path]:
    return [
        path
        for path in _visible(archive)
        if (kind := FORMATS.get(path.suffix.lower()))
        and path.suffix.lower() != ".zip"
        and (not kind.is_ambiguous or is_model_start(path, archive.read(path)))
    ]


def _with_images_embedded(value: Any, archive: Archive, done: dict[int, tuple[Any, Any]]) -> Any:
    """A copy of a tree of tuples, dicts, structs and data classes, where it has an image."""
    if isinstance(value, ImageSource):
        return archive.embedded(value)
    parts: dict[Any, Any]
    if type(value) is tuple:
        parts = dict(enumerate(value))
    elif isinstance(value, Struct):
        parts = structs.asdict(value)
    elif is_dataclass(value):
        parts = {one.name: getattr(value, one.name) for one in fields(value)}
    elif isinstance(value, dict):
        parts = value
    else:
        return value
    if id(value) not in done:
        new = {key: _with_images_embedded(part, archive, done) for key, part in parts.items()}
        if all(new[key] is part for key, part in parts.items()):
            copy = value
        elif type(value) is tuple:
            copy = tuple(new.values())
        elif isinstance(value, Struct):
            copy = structs.replace(value, **new)
        else:
            copy = new if isinstance(value, dict) else replace(value, **new)
        done[id(value)] = value, copy  # the first is kept so that its id is not used again
    return done[id(value)][1]
