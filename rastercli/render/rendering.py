"""One image of a snapshot, from one camera."""

import time
from collections.abc import Collection, Iterator
from dataclasses import field
from typing import TYPE_CHECKING, Any, NamedTuple, cast

import numpy as np

from rastercli.core.classes import dataclass
from rastercli.core.errors import located
from rastercli.core.files import LoadLog
from rastercli.core.lazy import lazy
from rastercli.pipeline.dispatch import Pass
from rastercli.pipeline.draw import regions
from rastercli.pipeline.state.region import OUTCOMES
from rastercli.render.advice import Flatness, why_coarse, why_tiny, why_unseen
from rastercli.render.blank import why_blank
from rastercli.render.passes import can_record, draw_colors, draw_data, finish_colors, record_in
from rastercli.render.snapshot import Snapshot
from rastercli.render.viewport import make_pass
from rastercli.scene.camera import Viewpoint
from rastercli.scene.description import Camera
from rastercli.scene.outputs import OUTPUTS
from rastercli.shading.world import World

if TYPE_CHECKING:
    from rastercli.render.boxes import Boxes
    from rastercli.render.distortion import Distorter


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
    """`data` names arrays of OUTPUTS, or "boxes". `linear` keeps the light as floats too."""
    view = snapshot.viewpoint(camera)
    return Rendering(snapshot, view, data, linear, threads or snapshot.resources.threads, camera)


@dataclass
class Rendering:
    """Nothing is drawn until it is asked for. The last three fields are filled in after."""

    snapshot: Snapshot
    view: Viewpoint
    data: Collection[str]
    linear: bool
    threads: int
    camera: Camera | None = None  # that the view was made from
    statistics: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    boxes: list[dict[str, Any]] = field(default_factory=list, repr=False)

    @lazy
    def distorter(self) -> "Distorter | None":
        if not self.view.distortion:
            return None
        from rastercli.render.distortion import Distorter

        return Distorter(self.view, self.view.distortion)

    @property
    def pinhole(self) -> Viewpoint:
        """What the pipeline draws."""
        return self.distorter.pinhole if self.distorter else self.view

    def color_pass(self) -> Pass:
        drawing = self._lit_pass(self.snapshot.world, self.pinhole)
        if drawing.world.has_passages:
            from rastercli.render.behind import draw_behind

            started = time.perf_counter()
            drawing.behind = draw_behind(self.snapshot, self.pinhole, self._lit_pass)
            drawing.statistics.add_time("shade", time.perf_counter() - started)
        return drawing

    def _lit_pass(self, world: World, view: Viewpoint) -> Pass:
        snapshot = self.snapshot
        drawing = self._pass(world, view, 1 if self.distorter else snapshot.scene.image.samples)
        drawing.clips_light = not self.linear
        if snapshot.draws.is_lit:
            from rastercli.render.lights import light_steps

            drawing.view_steps = light_steps(snapshot, view, drawing.viewport)
        if snapshot.scene.ground and not snapshot.instances.extent.is_empty:
            from rastercli.render.lights import ground_step

            drawing.over_background = [ground_step(snapshot, view)]
        drawing.traces_rays = snapshot.scene.traces_rays
        return drawing

    def _data_pass(self, arrays: set[str], log: LoadLog) -> Pass:
        snapshot = self.snapshot
        needs = frozenset(filter(None, (OUTPUTS[name].needs for name in arrays)))
        drawing = self._pass(snapshot.data_world(needs, log), self.pinhole)
        if "occlusion" in arrays:
            from rastercli.render.tracing import first_steps, occlusion_step

            drawing.view_steps = [*first_steps(snapshot), occlusion_step(snapshot, for_light=False)]
            drawing.traces_rays = True
        return drawing

    def _pass(self, world: World, view: Viewpoint, samples: int = 1) -> Pass:
        if any(prepared.mesh.point_spacing for prepared in self.snapshot.draws.meshes):
            from rastercli.render.point_sizes import with_point_sizes

            world = with_point_sizes(
                world, self.snapshot.instances, self.view if self.distorter else view
            )
        drawing = make_pass(world, self.snapshot.scene.render, self.threads, view, samples)
        if self.distorter:
            self.distorter.adapt(drawing)
        return drawing

    def regions(self) -> Iterator[Pixels]:
        """From the top down. Only one needs to be in memory at a time."""
        snapshot, log, colors, boxes = self.snapshot, LoadLog(), self.color_pass(), None
        arrays = {"object" if name == "boxes" else name for name in self.data if name != "camera"}
        is_plain = not (self.distorter or snapshot.edges or "boxes" in self.data)
        in_colors = is_plain and can_record(colors, arrays)
        if arrays and not in_colors:
            records = self._data_pass(arrays, log)
        if "boxes" in self.data:
            from rastercli.render.boxes import Boxes

            boxes = Boxes(snapshot, self.pinhole, np.asarray(records.world.instances)["thickness"])
        flatness = Flatness()
        plain = ((rows, rows) for rows in regions(colors.viewport))
        for rows, drawn in self.distorter.regions() if self.distorter else plain:
            data = record_in(colors, rows, arrays, self.view) if arrays and in_colors else {}
            srgb, linear = self._draw_colors(colors, rows, drawn)
            flatness.add(srgb)
            if arrays:
                started = time.perf_counter()
                data = data or self._draw_data(records, arrays, boxes, (rows, drawn))
                colors.statistics.add_time("data", time.perf_counter() - started)
            if rows.stop == self.view.size[1]:
                self._sum_up(colors, flatness, log)
                self.boxes = boxes.records(self.view) if boxes else []
            yield Pixels(rows.start, srgb, linear, data)

    def _draw_colors(
        self, drawing: Pass, rows: range, drawn: range
    ) -> tuple[np.ndarray, np.ndarray | None]:
        snapshot = self.snapshot
        if self.distorter is None and snapshot.backdrop is None:
            return draw_colors(drawing, rows, snapshot, linear=self.linear)[:2]
        light = cast(
            np.ndarray, draw_colors(drawing, drawn, snapshot, linear=True, is_final=False).linear
        )
        if self.distorter:
            light = self.distorter.pick_light(light, rows, drawn, snapshot.scene.image.samples)
        return finish_colors(light, rows, snapshot), light if self.linear else None

    def _draw_data(
        self, drawing: Pass, names: set[str], boxes: "Boxes | None", region: tuple[range, range]
    ) -> dict[str, np.ndarray]:
        (rows, drawn), sources = region, None
        more = boxes.steps(drawing.world, self.pinhole.size[0], drawn) if boxes else ()
        data = draw_data(drawing, drawn, names, self.pinhole, more)
        if self.distorter:
            data = self.distorter.pick_data(data, sources := self.distorter.sources(rows, drawn))
        if boxes:
            boxes.count(data["object"], rows.start, sources)
        return data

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

    def _sum_up(self, colors: Pass, flatness: Flatness, log: LoadLog) -> None:
        snapshot, statistics = self.snapshot, colors.statistics
        self.warnings = [*snapshot.log.warnings * bool(snapshot.base), *log.warnings]
        scene, extent = snapshot.scene, snapshot.instances.extent
        reasons = (
            (self.camera and why_tiny(flatness, scene, snapshot.layout, self.camera))
            or why_blank(colors, self.view, extent, is_lit=snapshot.draws.is_lit)
            or why_unseen(flatness, scene),
            why_coarse(extent, scene) if "position" in self.data else None,
        )
        self.warnings += [located(reason, scene.origin.path) for reason in reasons if reason]
        # Each region of a huge image takes up every triangle again.
        submitted = int(snapshot.world.first_ids[-1]) * statistics.regions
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
