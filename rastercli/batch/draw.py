"""Drawing one job and writing its files, region by region."""

import sys
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack, nullcontext
from functools import partial
from pathlib import Path
from typing import BinaryIO

import numpy as np

from rastercli.batch.jobs import Drawn, Extra, Job, OnProgress, Session
from rastercli.batch.names import STANDARD_OUTPUT
from rastercli.core.errors import RasterError, located
from rastercli.core.files import refuse_overwrite, write_whole
from rastercli.formats.scene.views import image_size
from rastercli.output.animation import animation_writer
from rastercli.output.data import data_writer
from rastercli.output.debug import data_for, draw_picture
from rastercli.output.images import image_writer
from rastercli.output.png import encode_png
from rastercli.output.rows import RowWriter, WholeWriter
from rastercli.render.advice import why_blotted
from rastercli.render.rendering import Rendering, render
from rastercli.render.snapshot import Snapshot
from rastercli.scene.description import View

_COLOR = "color"


class StrictError(RasterError):
    """Warnings, under --strict."""

    def __init__(self, warnings: tuple[str, ...], where: Path | None) -> None:
        count = "a warning" if len(warnings) == 1 else f"{len(warnings)} warnings"
        super().__init__(f"--strict makes {count} an error; fix the cause or drop --strict", where)
        self.warnings = warnings


class _Stopwatch:
    seconds = 0.0

    def __enter__(self) -> None:
        self.seconds -= time.perf_counter()

    def __exit__(self, *_: object) -> None:
        self.seconds += time.perf_counter()


class JobRenderer:
    """Draws one job. No file takes its name until all the files of its view are complete."""

    def __init__(self, snapshot: Snapshot, job: Job, session: Session, threads: int) -> None:
        self._snapshot = snapshot
        self._job = job
        self._session = session
        self._recipe = session.recipe
        self._threads = threads
        self._height = image_size(snapshot.scene, job.views[0])[1]

    def render(self, on_progress: OnProgress) -> tuple[Drawn, ...]:
        job, kind = self._job, self._recipe.format
        with _open(job.image) as stream:
            if len(job.views) == 1 and kind != "mp4":
                writer = image_writer(stream, kind, self._height, self._threads)
                return (self._render_view(job.views[0], writer, lambda: on_progress(job, 0)),)
            fps = self._recipe.rate(self._snapshot.scene)
            with animation_writer(stream, kind, fps, job.image) as add_frame:
                return tuple(
                    self._render_view(
                        view, WholeWriter(self._height, add_frame), partial(on_progress, job, done)
                    )
                    for done, view in enumerate(job.views)
                )

    def _render_view(self, view: View, image: RowWriter, on_region: Callable[[], None]) -> Drawn:
        recipe, linear = self._recipe, self._recipe.format == "exr"
        needed = data_for(recipe.debug)
        snapshot = self._snapshot.changed(view.changes)
        read = tuple(snapshot.log.files if view.changes else ())
        extras = list(self._job.extras(view, recipe))
        refuse_overwrite([self._job.image, *(extra.path for extra in extras)] if read else [], read)
        rendering = render(
            snapshot,
            view.camera,
            data=needed.union(recipe.data),
            linear=linear,
            threads=self._threads,
        )
        pixel_hash = None
        if self._session.hash_pixels:
            import hashlib

            pixel_hash = hashlib.sha256()
        whole: dict[str, np.ndarray] = {}
        writing = _Stopwatch()
        with ExitStack() as files:
            writers = [self._gather(name, whole) for name in (_COLOR, *needed) if recipe.debug]
            for kind, name, path in extras:
                if kind == "array":
                    stream = files.enter_context(write_whole(path))
                    writer = data_writer(
                        stream, path, name, recipe.data_format, self._height, recipe.depth_scale
                    )
                    writers.append((name, writer))
            for pixels in rendering.regions():
                on_region()
                with writing:
                    image.write(pixels.color if pixels.linear is None else pixels.linear)
                    for name, writer in writers:
                        writer.write(pixels.color if name == _COLOR else pixels.data[name])
                if pixel_hash:
                    pixel_hash.update(np.ascontiguousarray(pixels.color).data)
            warnings = tuple(rendering.warnings)
            if blotted := why_blotted(snapshot.scene, recipe.format):
                warnings += (located(blotted, snapshot.scene.origin.locate("ground")),)
            if recipe.strict and warnings:
                raise StrictError(warnings, self._snapshot.scene.origin.path)
            with writing:
                for writer in (image, *(writer for _, writer in writers)):
                    writer.finish()
                for extra in (extra for extra in extras if extra.kind != "array"):
                    stream = files.enter_context(write_whole(extra.path))
                    stream.write(self._describe(extra, rendering, whole))
        rendering.statistics["seconds"]["write"] = round(writing.seconds, 6)
        sha256 = pixel_hash.hexdigest() if pixel_hash else None
        return Drawn(rendering.view.size, sha256, rendering.statistics, warnings, read)

    def _gather(self, name: str, whole: dict[str, np.ndarray]) -> tuple[str, RowWriter]:
        return name, WholeWriter(self._height, lambda array: whole.update({name: array}))

    def _describe(self, extra: Extra, rendering: Rendering, whole: dict[str, np.ndarray]) -> bytes:
        """The contents of a JSON file or a debug picture."""
        from rastercli.output.camera_file import boxes_json, camera_json

        snapshot = rendering.snapshot
        if extra.name == "boxes":
            return boxes_json(rendering.boxes)
        if extra.name == "camera":
            return camera_json(rendering.view, snapshot.layout, self._recipe.depth_scale)
        picture = draw_picture(
            extra.name,
            whole[_COLOR],
            whole,
            legend=self._recipe.legend,
            surfaces=snapshot.uv_surfaces,
            layout=snapshot.layout,
        )
        return encode_png(picture, self._threads)


def _open(image: Path) -> AbstractContextManager[BinaryIO]:
    return nullcontext(sys.stdout.buffer) if image == STANDARD_OUTPUT else write_whole(image)
