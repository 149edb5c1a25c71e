"""One image of a snapshot, from one camera."""

import time
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from rastercli.core.errors import located
from rastercli.core.files import LoadLog
from rastercli.pipeline.dispatch import Pass
from rastercli.pipeline.draw import regions
from rastercli.pipeline.state.packet import OUTCOMES
from rastercli.render.blank import why_blank
from rastercli.render.lights import light_steps
from rastercli.render.passes import draw_colors, draw_data
from rastercli.render.snapshot import Snapshot
from rastercli.render.viewport import make_pass
from rastercli.scene.camera import Viewpoint
from rastercli.scene.description import Camera
from rastercli.scene.outputs import OUTPUTS


class Pixels(NamedTuple):
    """Whole rows of the image."""

    top: int
    color: np.ndarray  # uint8 sRGB, with straight alpha
    linear: np.ndarray | None  # float32, multiplied by alpha
    data: dict[str, np.ndarray]


def render(
    snapshot: Snapshot,
    camera: Camera,
    data: Collection[str] = (),
    linear: bool = False,
    threads: int | None = None,
) -> "Rendering":
    """`data` names arrays of OUTPUTS. `linear` keeps the light as floats too."""
    view = snapshot.viewpoint(camera)
    return Rendering(snapshot, view, data, linear, threads or snapshot.resources.threads)


@dataclass
class Rendering:
    """Nothing is drawn until it is asked for. `statistics` and `warnings` are filled in after."""

    snapshot: Snapshot
    view: Viewpoint
    data: Collection[str]
    linear: bool
    threads: int
    statistics: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def color_pass(self) -> Pass:
        snapshot, scene = self.snapshot, self.snapshot.scene
        drawing = make_pass(
            snapshot.world, scene.render, self.threads, self.view, scene.image.samples
        )
        drawing.clips_light = not self.linear
        if snapshot.draws.is_lit:
            drawing.view_steps = light_steps(snapshot, self.view, drawing.viewport)
        return drawing

    def regions(self) -> Iterator[Pixels]:
        """From the top down. Only one needs to be in memory at a time."""
        snapshot, view, log, colors = self.snapshot, self.view, LoadLog(), self.color_pass()
        if self.data:
            needs = frozenset(filter(None, (OUTPUTS[name].needs for name in self.data)))
            world = snapshot.data_world(needs, log)
            records = make_pass(world, snapshot.scene.render, self.threads, view)
        for rows in regions(colors.viewport):
            drawn = draw_colors(colors, rows, snapshot, linear=self.linear)
            started, data = time.perf_counter(), {}
            if self.data:
                data = draw_data(records, rows, self.data, view.eye)
                colors.statistics.add_time("data", time.perf_counter() - started)
            if rows.stop == view.size[1]:
                self._sum_up(colors, log)
            yield Pixels(rows.start, drawn.srgb, drawn.linear, data)

    def whole(self) -> Pixels:
        height, whole = self.view.size[1], None
        for pixels in self.regions():
            if len(pixels.color) == height:
                return pixels
            whole = whole or _room_for(pixels, height)
            rows = slice(pixels.top, pixels.top + len(pixels.color))
            for target, source in zip(_arrays(whole), _arrays(pixels), strict=True):
                target[rows] = source
        assert whole
        return whole

    def _sum_up(self, colors: Pass, log: LoadLog) -> None:
        snapshot, statistics = self.snapshot, colors.statistics
        self.warnings = [*snapshot.log.warnings * bool(snapshot.base), *log.warnings]
        if reason := why_blank(
            colors, self.view, snapshot.instances.extent, is_lit=snapshot.draws.is_lit
        ):
            self.warnings.append(located(reason, snapshot.scene.origin.path))
        # Each region of a huge image takes up every triangle again.
        submitted = int(snapshot.draws.first_ids[-1]) * statistics.regions
        self.statistics = {
            "triangles": {
                "submitted": submitted,
                **{outcome: statistics.outcomes[outcome] for outcome in OUTCOMES},
            },
            "seconds": {name: round(seconds, 6) for name, seconds in statistics.seconds.items()},
            "regions": statistics.regions,
            "chunks": statistics.chunks,
            "threads": self.threads,
        }


def _arrays(pixels: Pixels) -> list[np.ndarray]:
    return [one for one in (pixels.color, pixels.linear, *pixels.data.values()) if one is not None]


def _room_for(pixels: Pixels, height: int) -> Pixels:
    def taller(array: np.ndarray) -> np.ndarray:
        return np.empty((height, *array.shape[1:]), array.dtype)

    data = {name: taller(array) for name, array in pixels.data.items()}
    return Pixels(
        0, taller(pixels.color), None if pixels.linear is None else taller(pixels.linear), data
    )
