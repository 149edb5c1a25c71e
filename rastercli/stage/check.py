"""Every problem of a scene and of the files that it names, found without drawing anything."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path
from typing import NamedTuple

import numpy as np
from msgspec import structs

from rastercli.core.assets import AssetCache
from rastercli.core.errors import Location, RasterError
from rastercli.core.files import LoadLog
from rastercli.core.root import Root
from rastercli.formats.scene.load import Overrides, scene_problems
from rastercli.formats.scene.views import iter_views
from rastercli.mesh.mesh import Model
from rastercli.scene.description import Orbit, Scene
from rastercli.scene.framing import frame
from rastercli.scene.layout import lay_out
from rastercli.scene.material import Material
from rastercli.scene.materials import resolve_material
from rastercli.stage.blank import why_out_of_view
from rastercli.stage.cast import Cast
from rastercli.stage.library import Library
from rastercli.stage.uv_surfaces import warn_of_missing_uvs
from rastercli.texture.maps import ImageSource, TextureMap


class Findings(NamedTuple):
    errors: list[str]
    warnings: list[str]


def check_scene(path: Path, overrides: Overrides, cache: AssetCache, root: Root) -> Findings:
    scene, problems = scene_problems(path, overrides, root)
    checker = _Checker(Library(cache, root), [str(problem) for problem in problems])
    if scene is not None:
        with np.errstate(all="ignore"):
            checker.check(scene)
    return Findings(list(dict.fromkeys(checker.errors)), checker.log.warnings)


class _Checker:
    def __init__(self, library: Library, errors: list[str]) -> None:
        self.errors, self.log, self._library = errors, LoadLog(), library

    @contextmanager
    def _carrying_on(self) -> Iterator[None]:
        try:
            yield
        except RasterError as error:
            self.errors.append(str(error))

    def check(self, scene: Scene) -> None:
        self.log.warnings += scene.origin.warnings
        materials = [resolve_material(material) for material in scene.materials.values()]
        with self._carrying_on():
            layout = lay_out(scene, self._load_model, self.log)
            materials += [prop.material for prop in layout.props if prop.material]
            cast = Cast(scene, layout, self._library, self.log)
            materials += [look.material for look, _ in cast.shader_keys]
            warn_of_missing_uvs(cast, self.log)
            self._check_cameras(scene, cast)
        images = [map.image for material in materials for map in _maps_of(material)]
        if scene.environment:
            images.append(ImageSource(scene.environment.map))
        for image in dict.fromkeys(images):
            if image.optional or image.path.is_file():  # the scene's reader has named the others
                with self._carrying_on():
                    self._library.derive(image, self.log, np.shape)

    def _load_model(self, path: Path, where: Location | None, with_materials: bool) -> Model:
        if path.is_file() or not self.errors:
            with self._carrying_on():
                return self._library.model(path, where, with_materials, self.log)
        return Model(())

    def _check_cameras(self, scene: Scene, cast: Cast) -> None:
        is_whole = not self.errors  # or else what the cameras see says little
        if isinstance(scene.views, Orbit):  # its views differ in nothing that can be wrong
            scene = structs.replace(scene, views=structs.replace(scene.views, count=1))
        for name, camera in map(structs.astuple, iter_views(scene)):
            if is_whole or camera.from_file is None:
                with self._carrying_on():
                    view = frame(scene, camera, cast.layout, cast.extent)
                    if is_whole and (reason := why_out_of_view(view, cast.extent)):
                        subject = "the image" if name is None else f"view '{name}'"
                        self.log.warn(f"{subject} would be blank: {reason}", scene.origin.path)


def _maps_of(material: Material) -> Iterator[TextureMap]:
    for field in fields(material):
        if isinstance(value := getattr(material, field.name), TextureMap):
            yield value
    yield from (layer.texture for layer in material.layers)
    if material.displacement:
        yield material.displacement.map
