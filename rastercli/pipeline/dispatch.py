"""Running the front end and the back end on all threads, and counting what they did."""

import time
from collections.abc import Sequence
from dataclasses import field
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from rastercli.core.classes import dataclass
from rastercli.core.lazy import lazy
from rastercli.core.pool import on_threads
from rastercli.jit import Step, Struct
from rastercli.pipeline.back_end import draw_tiles
from rastercli.pipeline.chunks import SavedTiles, room_for_tiles
from rastercli.pipeline.front_end import fill_bins, queue_instances
from rastercli.pipeline.shade.interpolate import find_affine_weights, find_weights, set_up_planes
from rastercli.pipeline.state.region import NEXT_TILE, OUTCOMES, Region, Transform
from rastercli.pipeline.state.viewport import TILE, Viewport
from rastercli.pipeline.workspace import Workspace
from rastercli.shading.world import World

if TYPE_CHECKING:
    from rastercli.pipeline.shade.refraction import Behind

CHUNK_TRIANGLES = 2**17  # for each thread

_LEAST_SHARES = 32  # a thread is woken for no less than this part of a chunk
_BRIEF_TESTS = 2**29  # of a primitive against a sample


@dataclass
class Statistics:
    """What a pass has done, over all its regions."""

    outcomes: dict[str, int] = field(default_factory=lambda: dict.fromkeys(OUTCOMES, 0))
    seconds: dict[str, float] = field(default_factory=dict)  # by the steps' labels
    regions: int = 0
    chunks: int = 0
    has_shaded: bool = False
    has_light: bool = False

    def add_time(self, stage: str, seconds: float) -> None:
        self.seconds[stage] = self.seconds.get(stage, 0.0) + seconds


@dataclass
class Pass:
    """A world, seen through a viewport."""

    world: World
    viewport: Viewport
    clip_from_world: np.ndarray
    threads: int
    is_affine: bool
    view_steps: Sequence[Step] = ()
    before_shading: Sequence[Step] = ()  # tile steps
    over_background: Sequence[Step] = ()  # likewise, for what the surfaces leave uncovered
    traces_rays: bool = False
    clips_light: bool = False
    widen_footprints: Step | None = None
    on_shaded: Step | None = None
    behind: "Behind | None" = None  # where glass tints, bends or blurs
    statistics: Statistics = field(default_factory=Statistics)


def tile_grid(viewport: Viewport, rows: range) -> tuple[int, int]:
    """How many rows and columns of tiles a region has."""
    return -(-len(rows) // TILE), -(-viewport.width // TILE)


class RegionWork:
    def __init__(self, drawing: Pass, rows: range, space: Workspace) -> None:
        self.region = region = _make_region(drawing, rows)
        self._space, self._statistics = space, drawing.statistics
        self._cancel = (
            None if _is_brief(drawing, rows) else partial(region.update, is_cancelled=True)
        )
        self._statistics.regions += 1
        queue_instances(region)
        _add_optional_entries(region, drawing)
        space.start(region, drawing.threads, CHUNK_TRIANGLES)

    def transform_and_clip(self) -> bool:
        """Until the bins are full. Returns whether that was the last chunk."""
        started, primitives = time.perf_counter(), int(self.region.world.first_ids[-1])
        worth_waking = max(primitives * _LEAST_SHARES // CHUNK_TRIANGLES, 1)
        finished = self._on_threads(fill_bins, self._space.fronts[:worth_waking])
        self._statistics.chunks += 1
        self._statistics.add_time("geometry", time.perf_counter() - started)
        return all(finished)

    def draw_tiles(self, steps: list[Step], *, is_last: bool = False) -> None:
        started, region = time.perf_counter(), self.region
        region.update(tile_steps=steps, has_chunks_to_come=not is_last)
        self._on_threads(draw_tiles, self._space.tiles[: region.tile_count])
        # The steps take turns on each tile, so the wall time is shared out by the CPU's own clock.
        ticks = [count + 1 for count in region.array("step_ticks").tolist()[: len(steps)]]
        a_tick = (time.perf_counter() - started) / sum(ticks)
        for one, count in zip(steps, ticks, strict=True):
            self._statistics.add_time(one.label, count * a_tick)
        if is_last:
            self._count()
        else:
            region.counters[NEXT_TILE] = 0
            region.array("step_ticks").fill(0)
            self._space.start_next_chunk(region)

    @lazy
    def saved_tiles(self) -> SavedTiles:
        self._space.saved = room_for_tiles(self.region, self._space.saved)
        return self._space.saved

    def _on_threads(self, run: Any, states: Sequence[Struct]) -> list[int]:
        def run_one(state: Struct, kept_alive: object = self) -> int:  # even after Ctrl-C
            return run(state)

        return on_threads(run_one, states, self._cancel)

    def _count(self) -> None:
        statistics, region = self._statistics, self.region
        for outcome, count in zip(OUTCOMES, region.array("outcomes").tolist(), strict=True):
            statistics.outcomes[outcome] += count
        statistics.has_shaded |= region.has_shaded
        statistics.has_light |= region.has_light


def _is_brief(drawing: Pass, rows: range) -> bool:
    """Whether it is over in a moment at worst, so that no thread need listen for Ctrl-C."""
    world, viewport = drawing.world, drawing.viewport
    samples = max(len(rows) * viewport.width, TILE * TILE) * viewport.samples
    is_simple = not (world.has_blended or drawing.traces_rays)
    return is_simple and int(world.first_ids[-1]) * samples <= _BRIEF_TESTS


def _make_region(drawing: Pass, rows: range) -> Region:
    tile_rows, tile_columns = tile_grid(drawing.viewport, rows)
    instances = len(drawing.world.instances)
    return Region(
        viewport=drawing.viewport,
        world=drawing.world,
        top=rows.start,
        rows=len(rows),
        tile_columns=tile_columns,
        tile_count=tile_rows * tile_columns,
        clip_from_world=drawing.clip_from_world,
        transforms=Transform.table(instances),
        first_clusters=np.empty(instances + 1, np.int64),
        set_up_planes=set_up_planes,
        find_weights=find_affine_weights if drawing.is_affine else find_weights,
        view_steps=drawing.view_steps,
        clips_light=drawing.clips_light,
        widen_footprints=drawing.widen_footprints,
        on_shaded=drawing.on_shaded,
    )


def _add_optional_entries(region: Region, drawing: Pass) -> None:
    if region.may_clip:
        from rastercli.pipeline.rasterize.polygon_setup import set_up_clipped

        region.update(set_up_clipped=set_up_clipped)
    if drawing.world.has_lines:
        from rastercli.pipeline.rasterize.line_setup import set_up_lines

        region.update(set_up_lines=set_up_lines)
    if drawing.behind:
        from rastercli.pipeline.shade.refraction import add_through_glass

        region.update(add_through_glass=add_through_glass)
