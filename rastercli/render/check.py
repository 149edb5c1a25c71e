"""Every problem of a scene and of the files that it names, found without drawing anything."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np
from msgspec import structs

from rastercli.core.assets import AssetCache
from rastercli.core.errors import RasterError
from rastercli.core.files import LoadLog
from rastercli.core.root import Root
from rastercli.formats.scene.load import Overrides, scene_problems
from rastercli.formats.scene.views import iter_views
from rastercli.render.blank import why_out_of_view
from rastercli.render.draw_list import DrawList
from rastercli.render.instances import Instances
from rastercli.render.resources import Resources
from rastercli.render.uv_surfaces import warn_of_missing_uvs
from rastercli.scene.description import Orbit, Scene, SceneObject
from rastercli.scene.extent import Extent
from rastercli.scene.framing import fit_view
from rastercli.scene.layout import Layout, lay_out
from rastercli.scene.model import Model
from rastercli.texture.maps import ImageSource


class Findings(NamedTuple):
    errors: list[str]
    warnings: list[str]


def check_scene(path: Path, overrides: Overrides, cache: AssetCache, root: Root) -> Findings:
    scene, problems = scene_problems(path, overrides, root)
    checker = _Checker(Resources(cache, root), [str(problem) for problem in problems])
    if scene is not None:
        with np.errstate(all="ignore"):
            checker.check(scene)
    return Findings(list(dict.fromkeys(checker.errors)), checker.log.warnings)


class _Checker:
    def __init__(self, resources: Resources, errors: list[str]) -> None:
        self.errors, self.log, self._resources = errors, LoadLog(), resources

    @contextmanager
    def _carrying_on(self) -> Iterator[None]:
        try:
            yield
        except RasterError as error:
            self.errors.append(str(error))

    def check(self, scene: Scene) -> None:
        self.log.warnings += scene.origin.warnings
        materials = list(scene.materials.values())
        with self._carrying_on():
            layout = lay_out(scene, self._load_model)
            materials += [one.material for one in layout.prototypes if one.material]
            draws = DrawList(layout, scene.render, self._resources, self.log)
            materials += [loaded.material for loaded, _ in draws.shader_keys]
            warn_of_missing_uvs(layout, draws, self.log)
            self._check_cameras(scene, layout, Instances(draws, layout).extent)
        images = [map.image for material in materials for map in material.maps()]
        if scene.environment:
            images.append(ImageSource(scene.environment.map))
        for image in dict.fromkeys(images):
            if image.optional or image.path.is_file():  # the scene's reader has named the others
                with self._carrying_on():
                    self._resources.derive(image, self.log, np.shape)

    def _load_model(self, entry: SceneObject, with_materials: bool) -> Model:
        if not (self.errors and isinstance(entry.mesh, Path)) or entry.mesh.is_file():
            with self._carrying_on():
                return self._resources.model(entry, with_materials, self.log)
        return Model(())

    def _check_cameras(self, scene: Scene, layout: Layout, extent: Extent) -> None:
        is_whole = not self.errors  # or else what the cameras see says little
        if isinstance(scene.views, Orbit):  # its views differ in nothing that can be wrong
            scene = structs.replace(scene, views=structs.replace(scene.views, count=1))
        for name, camera in map(structs.astuple, iter_views(scene)):
            if is_whole or camera.from_file is None:
                with self._carrying_on():
                    view = fit_view(scene, camera, layout, extent)
                    if is_whole and (reason := why_out_of_view(view, extent)):
                        subject = "the image" if name is None else f"view '{name}'"
                        self.log.warn(f"{subject} would be blank: {reason}", scene.origin.path)
