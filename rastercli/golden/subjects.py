"""What is golden in a scene: its facts, each view, and the debug pictures that `test` lists."""

from collections.abc import Iterator
from functools import partial

from rastercli.core.assets import AssetCache
from rastercli.core.errors import RasterError
from rastercli.core.files import LoadLog
from rastercli.formats.scene.views import iter_views
from rastercli.golden import store
from rastercli.golden.owners import find_owners
from rastercli.golden.tolerance import Tolerance
from rastercli.output.debug import data_for, draw_picture
from rastercli.render.rendering import render
from rastercli.render.snapshot import load_snapshot
from rastercli.scene.description import Scene, View
from rastercli.scene.outputs import OUTPUTS


def file_endings(scene: Scene) -> Iterator[str]:
    """Of its golden files' names, without drawing anything."""
    if scene.test.facts:
        yield store.FACTS_ENDING
    for view in iter_views(scene):
        yield from (f"{_ending(view, name)}.png" for name in (None, *scene.test.debug))


def _ending(view: View, picture: str | None = None) -> str:
    return "".join(f".{word}" for word in (view.name, picture) if word is not None)


class SceneSubjects:
    """Loads the scene's assets. Iterating draws the images, one view at a time."""

    def __init__(self, scene: Scene, cache: AssetCache | None, threads: int | None) -> None:
        if next(iter(iter_views(scene)), None) is None:
            raise RasterError("the scene has no view to test; add one", scene.origin.path)
        self._scene = scene
        self._snapshot = load_snapshot(scene, cache, threads)
        self.tolerance = Tolerance(scene.test.max_delta, scene.test.max_pixels, scene.test.max_flip)
        self.files = list(self._snapshot.log.files)
        self._warnings = list(self._snapshot.log.warnings)

    def take_warnings(self) -> tuple[str, ...]:
        """Those since the last call."""
        taken, self._warnings = self._warnings, []
        return tuple(dict.fromkeys(taken))

    def __iter__(self) -> Iterator[store.Subject]:
        if self._scene.test.facts:
            yield self._facts()
        pictures = tuple(dict.fromkeys(self._scene.test.debug))
        for view in iter_views(self._scene):
            snapshot = self._snapshot.changed(view.changes)
            self.files += snapshot.log.files if view.changes else ()
            rendering = render(snapshot, view.camera, data=data_for(pictures))
            pixels = rendering.whole()
            self._warnings += rendering.warnings
            owners = partial(find_owners, snapshot, view.camera)
            yield store.ImageSubject(_ending(view), pixels.color, owners)
            for name in pictures:
                # No legend: its text would depend on the machine's font library.
                picture = draw_picture(
                    name,
                    pixels.color,
                    pixels.data,
                    legend=False,
                    surfaces=snapshot.uv_surfaces,
                )
                is_of_the_view = bool(OUTPUTS[name].picture)
                yield store.ImageSubject(
                    _ending(view, name), picture, owners if is_of_the_view else None
                )

    def _facts(self) -> store.FactsSubject:
        from rastercli.info.facts import facts_of

        snapshot, log = self._snapshot, LoadLog()
        facts = facts_of(snapshot.scene, snapshot.layout, snapshot.draws, log)
        self._warnings += log.warnings
        return store.FactsSubject(facts)
