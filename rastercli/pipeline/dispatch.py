"""Running the front end and the back end on all threads, and counting what they did."""

import time
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import field
from typing import TYPE_CHECKING

import numpy as np

from rastercli.core.classes import dataclass
from rastercli.core.lazy import lazy
from rastercli.core.pool import on_threads
from rastercli.jit import Step
from rastercli.pipeline.back_end import draw_tiles
from rastercli.pipeline.chunks import SavedTiles, room_for_tiles
from rastercli.pipeline.front_end import fill_bins, queue_instances
from rastercli.pipeline.shade.interpolate import find_affine_weights, find_weights, set_up_planes
from rastercli.pipeline.state import bins
from rastercli.pipeline.state.packet import IN_GROUPS, OUTCOMES
from rastercli.pipeline.state.region import NEXT_TILE, Region, Transform
from rastercli.pipeline.state.viewport import TILE, Viewport
from rastercli.pipeline.workspace import Workspace
from rastercli.shading.world import World

if TYPE_CHECKING:
    from rastercli.pipeline.shade.refraction import Behind

CHUNK_TRIANGLES = 2**17  # for each thread

_BRIEF_TESTS = 2**29  # of a primitive against a sample
_BLACK = 0.5 / 255 / 12.92  # less light than this comes to 0 in 8-bit sRGB


@dataclass
class Statistics:
    """What a pass has done, over all its regions."""

    outcomes: Counter[str] = field(default_factory=Counter)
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
    def __init__(self, drawing: Pass, rows: range, spaces: list[Workspace]) -> None:
        self.region = region = _make_region(drawing, rows)
        self._spaces, self._statistics = spaces, drawing.statistics
        self._traces = drawing.traces_rays
        self._statistics.regions += 1
        self._statistics.outcomes[OUTCOMES[IN_GROUPS]] += queue_instances(region)
        _add_optional_entries(region, drawing)
        for space in spaces:
            space.start(region, drawing.view_steps, CHUNK_TRIANGLES)

    def transform_and_clip(self) -> bool:
        """Until the bins are full. Returns whether that was the last chunk."""
        started, fronts = time.perf_counter(), [space.front for space in self._spaces]
        finished = on_threads(fill_bins, fronts, self._cancel)
        self.region.update(
            solid=[one.solid for one in fronts],
            late=[one.late for one in fronts],
            samples=[one.samples for one in fronts],
        )
        self._statistics.chunks += 1
        self._statistics.add_time("geometry", time.perf_counter() - started)
        return all(finished)

    def draw_tiles(self, steps: list[Step], *, is_last: bool = False) -> None:
        started, region = time.perf_counter(), self.region
        region.update(tile_steps=steps, has_chunks_to_come=not is_last)
        region.counters[NEXT_TILE] = 0
        tiles = [space.tile for space in self._spaces[: region.tile_count]]
        for tile in tiles:
            tile.array("step_ticks").fill(0)
        on_threads(draw_tiles, tiles, self._cancel)
        # The steps take turns on each tile, so the wall time is shared out by the CPU's own clock.
        ticks = np.maximum(sum(tile.array("step_ticks")[: len(steps)] for tile in tiles), 1)
        shares = ticks * ((time.perf_counter() - started) / ticks.sum())
        for one, seconds in zip(steps, shares.tolist(), strict=True):
            self._statistics.add_time(one.label, seconds)
        for space in self._spaces:
            if is_last:
                self._count(space)
            else:  # solid triangles are done with; blended ones wait for the last solid one
                space.start_chunk(region.tile_count, CHUNK_TRIANGLES)
                bins.grow(space.front.late, region.tile_count)

    @lazy
    def saved_tiles(self) -> SavedTiles:
        space = self._spaces[0]
        space.saved = room_for_tiles(self.region, space.saved)
        return space.saved

    @property
    def _cancel(self) -> Callable[[], None] | None:
        """None for work that is over in a moment at worst, and so not worth waking a thread for."""
        region, world = self.region, self.region.world
        samples = max(region.rows * region.viewport.width, TILE * TILE) * region.viewport.samples
        is_brief = (
            not (world.has_blended or self._traces)
            and int(world.first_ids[-1]) * samples <= _BRIEF_TESTS
        )
        return None if is_brief else lambda: region.update(is_cancelled=True)

    def _count(self, space: Workspace) -> None:
        statistics, groups = self._statistics, space.tile.groups
        for outcome, count in zip(OUTCOMES, space.front.array("outcomes").tolist(), strict=True):
            statistics.outcomes[outcome] += count
        statistics.has_shaded |= bool(groups.array("most_opaque").any())
        statistics.has_light |= bool(groups.array("brightest").max() > _BLACK)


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
