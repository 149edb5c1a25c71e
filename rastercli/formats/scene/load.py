"""From a file, a bare mesh or a dict to a checked Scene."""

import contextlib
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from msgspec import structs

from rastercli.core import limits
from rastercli.core.errors import Location, RasterError, short_path
from rastercli.core.files import LoadLog, file_identity
from rastercli.core.forks import fork_waits
from rastercli.core.root import ANYWHERE, Root
from rastercli.core.text import decode_text
from rastercli.formats.models import MESH_SUFFIXES
from rastercli.formats.scene import merging
from rastercli.formats.scene.keys.top import SCENE
from rastercli.formats.scene.python_values import with_copies
from rastercli.formats.scene.reading import (
    MOST_PROBLEMS,
    At,
    Reading,
    Reported,
    TooManyProblems,
    describe,
)
from rastercli.formats.scene.scalars import File
from rastercli.formats.scene.vectors import Size
from rastercli.formats.scene.views import with_end
from rastercli.formats.scene.yaml_reader import read_value, read_yaml
from rastercli.scene.description import Frames, Scene
from rastercli.scene.origin import Origin
from rastercli.scene.tree import Table

SceneSource = str | os.PathLike[str] | Mapping[str, Any]
Overrides = Mapping[str, Any] | None

_EXAMPLE = "a scene needs at least objects: [{shape: cube}]"
_SCENE_SUFFIXES = (".yaml", ".yml", ".json")


@fork_waits()
def load_scene(
    source: SceneSource, overrides: Overrides = None, root: str | os.PathLike[str] | None = None
) -> Scene:
    """Load and check a scene. Its meshes and textures are read later, by a Renderer.

    `source` is the path of a YAML or JSON scene, the path of a mesh file, or a dict with a scene
    file's keys, in which lists may be tuples or NumPy arrays. `overrides` maps key paths, such as
    "render.filter" or "objects.0.scale", to values. Paths in a dict or an override are relative to
    the current folder. With a `root` folder, a file outside it is never opened, here or by a
    Renderer, and is an error. Raises RasterError for the first problem.
    """
    return load_within(Root.at(root), source, overrides)


def load_within(root: Root, source: SceneSource, overrides: Overrides = None) -> Scene:
    """As `load_scene`, for the many scenes of one command."""
    scene, problems = scene_problems(source, overrides, root)
    if scene is None or problems:
        raise problems[0]
    return scene


def scene_problems(
    source: SceneSource, overrides: Overrides = None, root: Root = ANYWHERE
) -> tuple[Scene | None, list[RasterError]]:
    """Every problem, and the scene without the parts at fault: None if none could be read."""
    reading, scene = Reading(LoadLog(root=root)), None
    try:
        scene = _load(source, overrides or {}, reading)
    except RasterError as error:
        reading.problems.append(error)
    except TooManyProblems:
        reading.problems.append(
            RasterError(f"stopped at {MOST_PROBLEMS} problems; fix these first")
        )
    except Reported:
        pass
    unique = {str(problem): problem for problem in reading.problems + reading.missing_files}
    return scene, list(unique.values())


def parse_setting(setting: str) -> tuple[str, Any]:
    """The key path and value of KEY.PATH=VALUE. The value is YAML, but # starts no comment."""
    key, equals, text = (part.strip() for part in setting.partition("="))
    if not equals or not key:
        raise RasterError(
            f"--set takes KEY.PATH=VALUE, such as render.filter=trilinear, not {describe(setting)}"
        )
    if not text.startswith(("[", "{", '"', "'")):
        return key, read_value(text)
    quoted_colors = re.sub(r"([:\[,] *)(#[0-9a-fA-F]{3,8})(?= *[,\]}])", r'\1 "\2"', text)
    return key, read_yaml(quoted_colors, f"--set {key}")


def parse_size(text: str) -> tuple[int, int]:
    """The width and height in WxH."""
    return Size().read(text, At(Reading(), fallback=Location("--size")))


def _load(source: SceneSource, overrides: Mapping[str, Any], reading: Reading) -> Scene:
    path = None
    if not isinstance(overrides, Mapping):
        raise RasterError("overrides is a dict of key paths and values, as in {'image.samples': 1}")
    if isinstance(source, Mapping):
        document = source
    elif isinstance(source, str | os.PathLike):
        path = Path(source).absolute()
        is_mesh = path.suffix.lower() in MESH_SUFFIXES
        document = _bare_mesh(path, reading.log.root) if is_mesh else _read_file(path, reading)
    else:
        raise RasterError(f"a scene is a path or a dict, not {describe(source)}")
    at = At(reading, fallback=Location(path) if path else None)
    if "extends" in overrides:
        document = merging.Override("extends", overrides["extends"]).apply(document)
    document = _extended(document, at)
    for key, value in overrides.items():
        try:
            if key != "extends":
                document = merging.Override(key, value).apply(document)
        except RasterError as error:
            reading.report(error)
    if path is None or overrides:
        document = with_copies(document, at)
    _look_ahead(document, reading)
    scene = SCENE.read(document, at)
    log = reading.log
    origin = Origin(path, tuple(log.files), tuple(log.warnings), document, log.root)
    scene = structs.replace(scene, origin=origin)
    if isinstance(scene.views, Frames) and not (reading.problems or reading.missing_files):
        scene = structs.replace(scene, views=with_end(scene, scene.views))
    return scene


def _look_ahead(document: Mapping[str, Any], reading: Reading) -> None:
    """Views need the camera and objects the materials, yet problems come in the file's order."""
    needed = merging.copy_table(document, without=document.keys() - {"camera", "materials"})
    with contextlib.suppress(TooManyProblems):
        values, _ = SCENE.read_keys(needed, At(Reading(LoadLog(root=reading.log.root))))
        reading.camera = values.get("camera", reading.camera)
        reading.materials = values.get("materials", reading.materials)


def _bare_mesh(path: Path, root: Root) -> Table:
    if not os.path.isfile(root.require(path)):
        raise RasterError(f"cannot read {short_path(path)}: no such file; check the path")
    document = Table()
    document["objects"], document.places["objects"] = [{"mesh": path}], Location(path)
    return document


def _read_file(path: Path, reading: Reading, named_at: Location | None = None) -> Table:
    size = 0
    with contextlib.suppress(OSError, ValueError):  # the read says what is wrong
        size = reading.log.root.require(path, named_at).stat().st_size
    if size > limits.SCENE_BYTES:
        raise RasterError(
            f"this is larger than the limit of {limits.SCENE_BYTES >> 20} MB for a scene file; "
            "move large meshes to mesh files",
            path,
        )
    text = decode_text(reading.log.read(path, named_at), path, reading.log)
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


def _extended(document: Mapping[str, Any], at: At) -> Mapping[str, Any]:
    """The document laid over the chain of files that it extends."""
    reading, chain = at.reading, [document]
    while (name := chain[-1].get("extends")) is not None:
        here = at.child(chain[-1], "extends")
        path = File().read(name, here)
        if file_identity(reading.log.root.require(path)) in map(file_identity, reading.log.files):
            circle = " -> ".join(file.name for file in [*reading.log.files, path])
            raise here.error(f"this scene extends itself, in a cycle: {circle}; break the cycle")
        if len(chain) >= limits.SCENE_DEPTH:
            raise here.error(f"more than the limit of {limits.SCENE_DEPTH} files extend each other")
        chain.append(_read_file(path, reading, here.where))
    merged = chain.pop()
    for newer in reversed(chain):
        merged = merging.merge(merged, newer)
    return merging.copy_table(merged, without=["extends"])
