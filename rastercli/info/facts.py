"""A scene's figures and names, as plain data that is the same on every machine."""

import os
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from rastercli.core.assets import AssetCache
from rastercli.core.errors import RasterError
from rastercli.core.files import LoadLog
from rastercli.info.figures import measure
from rastercli.render.draw_list import DrawList
from rastercli.render.parts import HIDDEN
from rastercli.render.resources import Resources
from rastercli.scene.description import Scene
from rastercli.scene.layout import Layout
from rastercli.scene.material import Material
from rastercli.scene.model import Clip
from rastercli.texture.maps import ImageSource

Facts = dict[str, Any]


def load_facts(scene: Scene, cache: AssetCache | None, log: LoadLog) -> Facts:
    """It decodes no image, but for those that displace a mesh."""
    resources = Resources(cache, scene.origin.root)
    layout = resources.lay_out(scene, log)
    return facts_of(scene, layout, DrawList(layout, scene.render, resources, log), log)


def facts_of(scene: Scene, layout: Layout, draws: DrawList, log: LoadLog) -> Facts:
    prototypes = layout.prototypes
    models = dict.fromkeys(prototype.model for prototype in prototypes)
    used = dict.fromkeys(loaded.material for loaded, _ in draws.shader_keys)
    materials = [material for material in used if material not in (Material(), HIDDEN)]
    images = dict.fromkeys(map.image for material in materials for map in material.maps())
    folder = scene.origin.path.parent if scene.origin.path else Path.cwd()
    return measure(layout, draws) | {
        "parts": [name for prototype in prototypes for name in prototype.part_names()],
        "materials": [material.name for material in materials],
        "textures": _image_names(images, folder),
        "animations": [_animation(clip, log) for model in models for clip in model.clips],
        "variants": list(dict.fromkeys(name for model in models for name in model.variants)),
        "cameras": [camera.name for prototype in prototypes for camera in prototype.pose.cameras],
    }


def _animation(clip: Clip, log: LoadLog) -> Facts:
    try:
        return {"name": clip.name, "seconds": clip.keyframes(log).seconds}
    except RasterError as error:
        log.warn(str(error))
        return {"name": clip.name, "seconds": None}


def _image_names(images: Iterable[ImageSource], folder: Path) -> list[str]:
    names, embedded = [], Counter[Path]()
    for image in images:
        if image.tiles and image.embedded is None:
            names += [_relative(tile.path, folder) for tile in image.tiles]
            continue
        name = str(image.path) if image.bitmap else _relative(image.path, folder)
        if image.embedded is not None:
            embedded[image.path] += 1
            name += f"#{embedded[image.path]}"
        if image.bitmap or name not in names:
            names.append(name)
    return names


def _relative(path: Path, folder: Path) -> str:
    try:
        inside = os.path.relpath(os.path.realpath(path.parent), os.path.realpath(folder))
    except ValueError:  # on another Windows drive
        return path.as_posix()
    return Path(inside, path.name).as_posix()
