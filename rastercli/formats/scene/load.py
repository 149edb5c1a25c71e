"""From a file, a bare mesh or a dict to a checked Scene."""

import contextlib
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from msgspec import structs

from rastercli.core.errors import Location, RasterError, short_path
from rastercli.core.files import LoadLog, file_identity
from rastercli.core.garbage import collection_paused
from rastercli.core.root import ANYWHERE, Root
from rastercli.formats.cameras.own import with_camera_files
from rastercli.formats.models import MESH_SUFFIXES
from rastercli.formats.scene import merging
from rastercli.formats.scene.documents import Document, extended, preset_of, read_document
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
from rastercli.formats.scene.vectors import Size
from rastercli.formats.scene.views import with_calibrated_sizes, with_end
from rastercli.formats.scene.yaml_reader import read_value, read_yaml
from rastercli.scene.description import Frames, Scene
from rastercli.scene.origin import Origin
from rastercli.scene.tree import Table, place_of

SceneSource = str | os.PathLike[str] | Mapping[str, Any]
Overrides = Mapping[str, Any] | None

_BASES = ("extends", "preset")


def load_within(
    root: Root, source: SceneSource, overrides: Overrides = None, *, is_baking: bool = False
) -> Scene:
    """As `load_scene`, for the many scenes of one command."""
    scene, problems = scene_problems(source, overrides, root, is_baking=is_baking)
    if scene is None or problems:
        raise problems[0]
    return scene


@collection_paused()
def scene_problems(
    source: SceneSource,
    overrides: Overrides = None,
    root: Root = ANYWHERE,
    *,
    is_baking: bool = False,
) -> tuple[Scene | None, list[RasterError]]:
    """Every problem, and the scene without the parts at fault: None if none could be read."""
    reading, scene = Reading(LoadLog(root=root), is_baking=is_baking), None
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
        document = _bare_mesh(path, reading.log.root) if is_mesh else read_document(path, reading)
    else:
        raise RasterError(f"a scene is a path or a dict, not {describe(source)}")
    at = At(reading, fallback=Location(path) if path else None)
    document = with_camera_files(_composed(document, overrides, at), at)
    if path is None or overrides:
        document = with_copies(document, at)
    _look_ahead(document, reading)
    scene = SCENE.read(document, at)
    log = reading.log
    origin = Origin(
        path, tuple(log.files), tuple(log.warnings), document, log.root, reading.size_is_set
    )
    scene = with_calibrated_sizes(structs.replace(scene, origin=origin))
    if isinstance(scene.views, Frames) and not (reading.problems or reading.missing_files):
        scene = structs.replace(scene, views=with_end(scene, scene.views))
    return scene


def _composed(document: Document, overrides: Mapping[str, Any], at: At) -> Document:
    """The preset, then the files that the document extends, the document, and the overrides."""
    for key in _BASES:
        if key in overrides:
            document = merging.Override(key, overrides[key], place_of(overrides, key)).apply(
                document
            )
    document = extended(document, at, {file_identity(file): file for file in at.reading.log.files})
    preset = preset_of(document, at, {})
    defaults = preset.pop("objects", None)
    document = merging.copy_table(merging.merge(preset, document), without=_BASES)
    for key, value in overrides.items():
        try:
            if key not in _BASES:
                document = merging.Override(key, value).apply(document)
        except RasterError as error:
            at.reading.report(error)
    # A preset's size gives way to that of cameras that the scene brings.
    size, file = (_value_at(document, *keys) for keys in (("image", "size"), ("views", "file")))
    is_presets = size is _value_at(preset, "image", "size")
    at.reading.size_is_set = size is not None and (
        not is_presets or (file is not None and file is _value_at(preset, "views", "file"))
    )
    return merging.with_object_defaults(document, defaults) if defaults else document


def _value_at(document: Document, outer: str, inner: str) -> Any:
    return table.get(inner) if isinstance(table := document.get(outer), Mapping) else None


def _look_ahead(document: Mapping[str, Any], reading: Reading) -> None:
    """Views need the camera and size, and objects the materials, yet problems come in order."""
    ahead = Reading(LoadLog(root=reading.log.root), is_baking=reading.is_baking)
    with contextlib.suppress(TooManyProblems):
        for key in ("image", "camera", "materials"):
            needed = merging.copy_table(document, without=document.keys() - {key})
            if (value := SCENE.read_keys(needed, At(ahead))[0].get(key)) is None:
                continue
            if key == "image":
                reading.size = ahead.size = value.size
            else:
                setattr(reading, key, value)


def _bare_mesh(path: Path, root: Root) -> Table:
    if not os.path.isfile(root.require(path)):
        raise RasterError(f"cannot read {short_path(path)}: no such file; check the path")
    document = Table()
    document["objects"], document.places["objects"] = [{"mesh": path}], Location(path)
    return document
