"""Every problem of a scene and of the files that it names, found without drawing anything."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rastercli.core.assets import AssetCache
from rastercli.core.errors import RasterError
from rastercli.core.files import LoadLog
from rastercli.core.root import Root
from rastercli.formats.scene.load import Overrides, scene_problems
from rastercli.formats.scene.views import iter_views
from rastercli.render.advice import warn_of_doubled_colors
from rastercli.render.blank import why_out_of_view
from rastercli.render.draw_list import DrawList
from rastercli.render.instances import Instances
from rastercli.render.resources import Resources
from rastercli.render.uv_surfaces import warn_of_missing_uvs
from rastercli.scene.changes import changed_scene
from rastercli.scene.description import Scene, SceneObject
from rastercli.scene.extent import Extent
from rastercli.scene.file_lights import with_file_lights
from rastercli.scene.framing import fit_view
from rastercli.scene.layout import Layout, lay_out
from rastercli.scene.material import Material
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
        self._scene = scene
        self.log.warnings += scene.origin.warnings
        materials = list(scene.materials.values())
        with self._carrying_on():
            layout, extent = self._lay_out(scene, materials)
            self._check_views(scene, layout, extent, materials)
        images = [map.image for material in materials for map in material.maps()]
        if scene.environment and scene.environment.map != "studio":
            images.append(ImageSource.of(scene.environment.map))
        changed = (view.changes for view in scene.views) if isinstance(scene.views, tuple) else ()
        backgrounds = (one.image.get("background") for one in changed if one)
        images += [
            one for one in (scene.image.background, *backgrounds) if isinstance(one, ImageSource)
        ]
        for image in dict.fromkeys(images):
            if image.optional or image.path.is_file():  # the scene's reader has named the others
                with self._carrying_on():
                    self._resources.derive(image, self.log, np.shape)

    def _load_model(self, entry: SceneObject, with_materials: bool) -> Model:
        if not (self.errors and isinstance(entry.mesh, Path)) or entry.mesh.is_file():
            with self._carrying_on():
                return self._resources.model(entry, with_materials, self.log)
        return Model(())

    def _lay_out(self, scene: Scene, materials: list[Material]) -> tuple[Layout, Extent]:
        """Adds the materials that it comes across."""
        resources = self._resources if scene is self._scene else self._resources.for_changes()
        layout = lay_out(scene, self._load_model, partial(resources.pose, log=self.log))
        draws = DrawList(layout, scene.render, resources, self.log)
        named = [one.appearance.of(Material()) for one in layout.prototypes]
        materials[:] = dict.fromkeys(
            [*materials, *named, *(one.material for one, _ in draws.shader_keys)]
        )
        warn_of_missing_uvs(layout, draws, self.log)
        if not self.errors:
            warn_of_doubled_colors(scene, layout, draws, self.log)
        with_file_lights(scene, layout, self.log)
        return layout, Instances(draws, layout).extent

    def _check_views(
        self, scene: Scene, layout: Layout, framed: Extent, materials: list[Material]
    ) -> None:
        is_whole = not self.errors  # or else what the cameras see says little
        # Views that are generated differ in nothing that can be wrong.
        for view in islice(iter_views(scene), None if isinstance(scene.views, tuple) else 1):
            if is_whole or view.camera.from_file is None:
                with self._carrying_on():
                    seen = changed_scene(scene, view.changes) if view.changes else scene
                    placed, extent = (
                        self._lay_out(seen, materials) if view.changes else (layout, framed)
                    )
                    viewpoint = fit_view(seen, view.camera, placed, extent, framed)
                    if is_whole and (reason := why_out_of_view(viewpoint, extent)):
                        subject = "the image" if view.name is None else f"view '{view.name}'"
                        self.log.warn(f"{subject} would be blank: {reason}", scene.origin.path)
