"""The pipeline, in order.

    for each region: a band of rows, which is the whole image unless that is huge
        for each chunk of triangles:
            on all threads, packet by packet:   transform -> clip -> set up -> bin
            on all threads, tile by tile:       rasterize -> depth test
        with the last chunk, while each tile is still in the cache:   shade -> blend -> resolve

Passes for colour, for data and for shadows differ only in the steps that they give to the tiles.
"""

import time
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from rastercli.pipeline import bins
from rastercli.pipeline.chunks import restore_tile, room_for_tiles, save_tile
from rastercli.pipeline.clip import set_up_clipped
from rastercli.pipeline.front_end import fill_bins, queue_instances
from rastercli.pipeline.job import FATES, NEXT_TILE, Job
from rastercli.pipeline.lines import set_up_lines
from rastercli.pipeline.tile import clear_tile, draw_tiles
from rastercli.pipeline.transform import Placement
from rastercli.pipeline.viewport import TILE, Viewport
from rastercli.pipeline.workers import Workspace, on_threads, workspaces
from rastercli.pipeline.world import Step, World, step

REGION_SAMPLES = 2**24  # with CHUNK_TRIANGLES, this bounds the working memory
CHUNK_TRIANGLES = 2**17  # for each thread

_BRIEF_TESTS = 2**29  # of a primitive against a sample
_BLACK = 0.5 / 255 / 12.92  # less light than this comes to 0 in 8-bit sRGB

TimedStep = tuple[str, Step]  # the name of the stage that its time counts toward


@dataclass
class Tally:
    """What a pass has done, over all its regions."""

    fates: Counter[str] = field(default_factory=Counter)
    seconds: dict[str, float] = field(default_factory=dict)
    regions: int = 0
    chunks: int = 0
    has_shaded: bool = False
    has_light: bool = False

    def add_time(self, stage: str, seconds: float) -> None:
        self.seconds[stage] = self.seconds.get(stage, 0.0) + seconds


@dataclass
class Pass:
    world: World
    viewport: Viewport
    clip_from_world: np.ndarray
    threads: int
    view_steps: Sequence[Step] = ()
    clips_light: bool = False
    watch: Step | None = None
    tally: Tally = field(default_factory=Tally)


def regions(viewport: Viewport) -> list[range]:
    """The rows of each."""
    rows = max(REGION_SAMPLES // (viewport.width * viewport.samples * TILE), 1) * TILE
    return [range(top, min(top + rows, viewport.height)) for top in range(0, viewport.height, rows)]


def draw_region(
    drawing: Pass, rows: range, sweeps: list[TimedStep], finish: list[TimedStep]
) -> Job:
    """`sweeps` rasterize a chunk into a tile. `finish` takes the tile on after the last chunk."""
    job, tally = _make_job(drawing, rows), drawing.tally
    with workspaces(drawing.threads) as spaces:
        _hand_out(job, spaces)
        tally.regions += 1
        tally.fates["culled_in_groups"] += queue_instances(job)
        job.update(set_up_clipped=set_up_clipped if job.may_clip else None)
        begin, saved = step(clear_tile), None
        while not _bin_chunk(job, spaces, tally):
            if saved is None:
                saved = spaces[0].saved = room_for_tiles(job, spaces[0].saved)
                begin = step(restore_tile, saved)
            steps = [("rasterize", begin), *sweeps, ("rasterize", step(save_tile, saved))]
            _run_tiles(job, spaces, steps, tally, skip_empty=True)
            for space in spaces:
                _make_room(job, space)
        _run_tiles(job, spaces, [("rasterize", begin), *sweeps, *finish], tally, skip_empty=False)
        for space in spaces:
            tally.fates.update(dict(zip(FATES, space.front.array("fates").tolist(), strict=True)))
            tally.has_shaded |= bool(space.tile.array("most_opaque").any())
            tally.has_light |= bool(space.tile.array("brightest").max() > _BLACK)
    return job


def tile_grid(viewport: Viewport, rows: range) -> tuple[int, int]:
    """How many rows and columns of tiles a region has."""
    return -(-len(rows) // TILE), -(-viewport.width // TILE)


def _make_job(drawing: Pass, rows: range) -> Job:
    tile_rows, tile_columns = tile_grid(drawing.viewport, rows)
    instances = len(drawing.world.instances)
    return Job(
        viewport=drawing.viewport,
        world=drawing.world,
        top=rows.start,
        rows=len(rows),
        tile_columns=tile_columns,
        tile_count=tile_rows * tile_columns,
        clip_from_world=drawing.clip_from_world,
        placements=Placement.table(instances),
        first_packets=np.empty(instances + 1, np.int64),
        set_up_lines=set_up_lines if drawing.world.has_lines else None,
        view_steps=drawing.view_steps,
        clips_light=drawing.clips_light,
        watch=drawing.watch,
    )


def _canceller(job: Job) -> Callable[[], None] | None:
    """None for a job that is over in a moment at worst, and so not worth waking a thread for."""
    world, viewport = job.world, job.viewport
    samples = max(job.rows * viewport.width, TILE * TILE) * viewport.samples
    is_brief = not world.has_blended and int(world.first_ids[-1]) * samples <= _BRIEF_TESTS
    return None if is_brief else lambda: job.update(is_cancelled=True)


def _hand_out(job: Job, spaces: list[Workspace]) -> None:
    for space in spaces:
        front, tile = space.front, space.tile
        front.job = tile.job = tile.fragments.job = job
        front.array("fates").fill(0)
        tile.update(brightest=0, most_opaque=0)
        front.next_packet = front.end_packet = tile.last_instance = 0
        for each in (front.solid, front.blended):
            bins.reset(each, job.tile_count, CHUNK_TRIANGLES)


def _bin_chunk(job: Job, spaces: list[Workspace], tally: Tally) -> bool:
    """Run the front end until the bins are full. Returns whether that was the last chunk."""
    started = time.perf_counter()
    fronts = [space.front for space in spaces]
    finished = on_threads(fill_bins, fronts, _canceller(job))
    job.update(solid=[one.solid for one in fronts], blended=[one.blended for one in fronts])
    tally.chunks += 1
    tally.add_time("geometry", time.perf_counter() - started)
    return all(finished)


def _make_room(job: Job, space: Workspace) -> None:
    """Solid triangles are done with. Blended ones have to wait for the last solid one."""
    bins.reset(space.front.solid, job.tile_count, CHUNK_TRIANGLES)
    bins.grow(space.front.blended, job.tile_count)


def _run_tiles(
    job: Job, spaces: list[Workspace], steps: list[TimedStep], tally: Tally, *, skip_empty: bool
) -> None:
    started = time.perf_counter()
    job.update(tile_steps=[one for _, one in steps], skips_empty_tiles=skip_empty)
    job.counters[NEXT_TILE] = 0
    tiles = [space.tile for space in spaces[: job.tile_count]]
    for tile in tiles:
        tile.array("step_ticks").fill(0)
    on_threads(draw_tiles, tiles, _canceller(job))
    # The stages take turns on each tile, so the wall time is shared out by the CPU's own clock.
    ticks = np.maximum(sum(tile.array("step_ticks")[: len(steps)] for tile in tiles), 1)
    shares = ticks * ((time.perf_counter() - started) / ticks.sum())
    for (stage, _), seconds in zip(steps, shares.tolist(), strict=True):
        tally.add_time(stage, seconds)
