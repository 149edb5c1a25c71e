"""The images of a scene that are golden: each view, and the debug pictures that `test` lists."""

from collections.abc import Iterator

import numpy as np

from rastercli.core.assets import AssetCache
from rastercli.formats.scene.views import iter_views
from rastercli.golden.tolerance import Tolerance
from rastercli.output.debug import data_for, draw_picture
from rastercli.render.rendering import render
from rastercli.render.snapshot import load_snapshot
from rastercli.scene.description import Scene


class SceneImages:
    """Loads the scene's assets. Iterating draws the images, one view at a time."""

    def __init__(self, scene: Scene, cache: AssetCache | None, threads: int | None) -> None:
        self._scene = scene
        self._snapshot = load_snapshot(scene, cache, threads)
        self.tolerance = Tolerance(scene.test.max_delta, scene.test.max_pixels, scene.test.max_flip)
        self.files = list(self._snapshot.log.files)
        self._warnings = list(self._snapshot.log.warnings)

    def take_warnings(self) -> tuple[str, ...]:
        """Those since the last call."""
        taken, self._warnings = self._warnings, []
        return tuple(dict.fromkeys(taken))

    def __iter__(self) -> Iterator[tuple[str, np.ndarray]]:
        """Each image, after the end of its name: "", ".mip", ".front" or ".front.mip"."""
        pictures = tuple(dict.fromkeys(self._scene.test.debug))
        for view in iter_views(self._scene):
            snapshot = self._snapshot.changed(view.changes)
            self.files += snapshot.log.files if view.changes else ()
            rendering = render(snapshot, view.camera, data=data_for(pictures))
            pixels = rendering.whole()
            self._warnings += rendering.warnings
            ending = "" if view.name is None else f".{view.name}"
            yield ending, pixels.color
            for name in pictures:
                # No legend: its text would depend on the machine's font library.
                picture = draw_picture(
                    name,
                    pixels.color,
                    pixels.data,
                    legend=False,
                    surfaces=snapshot.uv_surfaces,
                )
                yield f"{ending}.{name}", picture
