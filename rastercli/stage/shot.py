"""One image of a stage, from one camera."""

import time
from collections.abc import Collection, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from rastercli.core.errors import located
from rastercli.core.files import LoadLog
from rastercli.pipeline.job import FATES
from rastercli.pipeline.run import Pass, regions
from rastercli.pipeline.viewport import make_viewport
from rastercli.scene.camera import Viewpoint
from rastercli.stage.blank import why_blank
from rastercli.stage.lighting import light_steps
from rastercli.stage.passes import draw_colors, draw_data, measures_for

if TYPE_CHECKING:
    from rastercli.stage.stage import Stage


class Band(NamedTuple):
    """Whole rows of the image."""

    top: int
    color: np.ndarray  # uint8 sRGB, with straight alpha
    linear: np.ndarray | None  # float32, multiplied by alpha
    data: dict[str, np.ndarray]


class Shot:
    """Nothing is drawn until it is asked for. `statistics` and `warnings` are filled in after."""

    def __init__(
        self, stage: "Stage", view: Viewpoint, data: Collection[str], linear: bool, threads: int
    ) -> None:
        self._stage, self._data, self._linear, self._threads = stage, data, linear, threads
        self.view = view
        self.statistics: dict[str, Any] = {}
        self.warnings: list[str] = []

    def in_linear_light(self) -> "Shot":
        return Shot(self._stage, self.view, (), True, self._threads)

    def color_pass(self) -> Pass:
        stage, view, scene = self._stage, self.view, self._stage.scene
        viewport = make_viewport(view, scene.image.samples, scene.render.depth_buffer)
        lights = light_steps(scene, view, stage.shadows, stage.sky) if stage.is_lit else []
        matrix, threads = view.clip_from_world(), self._threads
        return Pass(stage.world, viewport, matrix, threads, lights, clips_light=not self._linear)

    def bands(self) -> Iterator[Band]:
        """From the top down. Only one needs to be in memory at a time."""
        stage, view, scene, log = self._stage, self.view, self._stage.scene, LoadLog()
        colors = self.color_pass()
        if self._data:
            world = stage.data_world(measures_for(self._data), log)
            centres = make_viewport(view, 1, scene.render.depth_buffer)
            records = Pass(world, centres, colors.clip_from_world, self._threads)
        for rows in regions(colors.viewport):
            drawn = draw_colors(colors, rows, scene.image, stage.sky, linear=self._linear)
            started, data = time.perf_counter(), {}
            if self._data:
                data = draw_data(records, rows, self._data, view.eye)
                colors.tally.add_time("data", time.perf_counter() - started)
            if rows.stop == view.size[1]:
                self._sum_up(colors, log)
            yield Band(rows.start, drawn.srgb, drawn.linear, data)

    def whole(self) -> Band:
        height, whole = self.view.size[1], None
        for band in self.bands():
            if len(band.color) == height:
                return band
            whole = whole or _room_for(band, height)
            rows = slice(band.top, band.top + len(band.color))
            for target, source in zip(_arrays(whole), _arrays(band), strict=True):
                target[rows] = source
        assert whole
        return whole

    def _sum_up(self, colors: Pass, log: LoadLog) -> None:
        stage, tally = self._stage, colors.tally
        self.warnings = log.warnings
        if reason := why_blank(colors, self.view, stage.cast.extent, is_lit=stage.is_lit):
            self.warnings.append(located(reason, stage.scene.origin.path))
        # Each region of a huge image takes up every triangle again.
        submitted = int(stage.cast.first_ids[-1]) * tally.regions
        self.statistics = {
            "triangles": {"submitted": submitted, **{fate: tally.fates[fate] for fate in FATES}},
            "seconds": {name: round(seconds, 6) for name, seconds in tally.seconds.items()},
            "regions": tally.regions,
            "chunks": tally.chunks,
            "threads": self._threads,
        }


def _arrays(band: Band) -> list[np.ndarray]:
    return [one for one in (band.color, band.linear, *band.data.values()) if one is not None]


def _room_for(band: Band, height: int) -> Band:
    def taller(array: np.ndarray) -> np.ndarray:
        return np.empty((height, *array.shape[1:]), array.dtype)

    data = {name: taller(array) for name, array in band.data.items()}
    return Band(0, taller(band.color), None if band.linear is None else taller(band.linear), data)
