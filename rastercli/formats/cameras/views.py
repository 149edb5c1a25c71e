"""Views from a NeRF or COLMAP file."""

import os
import re
from collections import Counter
from pathlib import Path
from typing import Any

from rastercli.core.errors import RasterError
from rastercli.formats.cameras import colmap
from rastercli.formats.cameras.calibration import Calibration
from rastercli.formats.cameras.nerf import read_nerf
from rastercli.formats.models import MESH_SUFFIXES
from rastercli.formats.scene.documents import read_text
from rastercli.formats.scene.keys.camera import UNSAFE_NAME, overlay
from rastercli.formats.scene.reading import At, describe
from rastercli.formats.scene.scalars import File
from rastercli.formats.scene.yaml_reader import read_yaml
from rastercli.scene.description import View

_NERF = "transforms.json"
# Blender's style has no extension, and a name such as frame_0.5 keeps its end.
_EXTENSION = re.compile(r"\.(png|jpe?g|exr|tiff?|webp|bmp|gif|tga|hdr|p[gpf]m|dng|hei[cf])$", re.I)


def read_views(value: Any, at: At) -> tuple[View, ...]:
    file = _find(value, at)
    if (is_image := _EXTENSION.search(file.name)) or file.suffix.lower() in MESH_SUFFIXES:
        other_use = (
            "to draw over a photograph, write image: {background: {file: PATH}}"
            if is_image
            else "for a model's own camera, write camera: {from_file: true}"
        )
        raise at.error(
            f"{describe(file.name)} is {'an image' if is_image else 'a model'}, not a list of "
            f"cameras; name a NeRF {_NERF} or a COLMAP folder, or, {other_use}"
        )
    if file.suffix in colmap.SUFFIXES:
        found = colmap.read_colmap(file, at.reading.log, at.where)
    else:
        found = read_nerf(read_yaml(read_text(file, at.reading, at.where), file), file, at.reading)
    if not found:
        raise RasterError("this has no images to take views from; name another file", file)
    cameras = (overlay(at.reading.camera, one.keys, []) for one in found)
    return tuple(map(View, _names(found), cameras))


def _find(value: Any, at: At) -> Path:
    root = at.reading.log.root
    text = os.fsdecode(value).replace("\\", "/") if isinstance(value, str | os.PathLike) else ""
    if not (text and root.has_folder(folder := at.folder / os.path.expanduser(text))):
        return File().read(value, at)
    folder = Path(os.path.realpath(folder))
    if not (file := colmap.find_model(folder, root)) and not root.has_file(folder / _NERF):
        raise at.error(
            f"{describe(text)} has no COLMAP model (cameras.bin or cameras.txt) and no {_NERF}; "
            "name a file in it, or another folder"
        )
    return file or folder / _NERF


def _names(found: list[Calibration]) -> list[str]:
    """The images' stems. If those repeat, as a rig's do, the folders that differ come first."""
    paths = [_EXTENSION.sub("", one.image).replace("\\", "/").split("/") for one in found]
    names = [path[-1] for path in paths]
    if len(set(names)) < len(names):
        levels = enumerate(zip(*paths, strict=False))
        shared = next((level for level, parts in levels if len(set(parts)) > 1), -1)
        names = ["_".join(part for part in path[shared:] if part.strip(".")) for path in paths]
    uses = Counter(names)
    for name, one in zip(names, found, strict=True):
        if uses[name] > 1 or re.search(UNSAFE_NAME, name):
            problem = "is the name of several views" if uses[name] > 1 else "cannot name a file"
            raise RasterError(f"{describe(name)} {problem}; rename {one.image!r}", one.where)
    return names
