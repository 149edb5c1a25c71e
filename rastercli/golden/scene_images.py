"""The images of a scene that are golden: each view, and the debug pictures that `test` lists."""

from collections.abc import Iterator

import numpy as np

from rastercli.core.assets import AssetCache
from rastercli.formats.scene.views import iter_views
from rastercli.golden.tolerance import Tolerance
from rastercli.output.debug import data_for, draw_picture
from rastercli.scene.description import Scene
from rastercli.stage import Stage


class SceneImages:
    """Loads the scene's assets. Iterating draws the images, one view at a time."""

    def __init__(self, scene: Scene, cache: AssetCache | None, threads: int | None) -> None:
        self._scene = scene
        self._stage = Stage(scene, cache, threads)
        self.tolerance = Tolerance(scene.test.max_delta, scene.test.max_pixels, scene.test.max_flip)
        self.files = [*scene.origin.files, *self._stage.log.files]
        self._warnings = [*scene.origin.warnings, *self._stage.log.warnings]

    def take_warnings(self) -> tuple[str, ...]:
        """Those since the last call."""
        taken, self._warnings = self._warnings, []
        return tuple(dict.fromkeys(taken))

    def __iter__(self) -> Iterator[tuple[str, np.ndarray]]:
        """Each image, after the end of its name: "", ".mip", ".front" or ".front.mip"."""
        pictures = tuple(dict.fromkeys(self._scene.test.debug))
        for view in iter_views(self._scene):
            shot = self._stage.shoot(view.camera, data=data_for(pictures))
            band = shot.whole()
            self._warnings += shot.warnings
            ending = "" if view.name is None else f".{view.name}"
            yield ending, band.color
            for name in pictures:
                # No legend: its text would depend on the machine's font library.
                picture = draw_picture(
                    name, band.color, band.data, legend=False, surfaces=self._stage.surfaces
                )
                yield f"{ending}.{name}", picture
