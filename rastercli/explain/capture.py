"""Draw the row of tiles that holds a pixel, and note what happens to that pixel."""

from typing import NamedTuple

import numpy as np

from rastercli.jit import LANES
from rastercli.pipeline.bins import PLAIN_LIST
from rastercli.pipeline.job import Job
from rastercli.pipeline.probe import Hit, Probe, Shaded, note_hits, note_shaded
from rastercli.pipeline.run import draw_region
from rastercli.pipeline.sweeps import solid_lists, sweep
from rastercli.pipeline.viewport import TILE
from rastercli.pipeline.world import step
from rastercli.stage import Shot, Stage
from rastercli.stage.passes import draw_colors

_FIRST_ROOM = 64 * LANES


class Capture(NamedTuple):
    hits: np.ndarray  # of Hit, nearest first
    shaded: np.ndarray  # of Shaded; for each sample, nearest first
    srgb: np.ndarray  # the pixel as written
    linear: np.ndarray
    job: Job


def capture(stage: Stage, shot: Shot, x: int, y: int, room: int = _FIRST_ROOM) -> Capture:
    hits, shaded = Hit.table(room), Shaded.table(room)
    probe = Probe(x=x, y=y, hits=hits, shaded=shaded)
    rows = range(y & -TILE, min((y & -TILE) + TILE, shot.view.size[1]))
    drawing, world = shot.color_pass(), stage.world
    solid = [("probe", sweep(world, which, note_hits, probe)) for which in solid_lists(world)]
    blended = sweep(world, PLAIN_LIST, note_hits, probe, of_blended=True)
    draw_region(drawing, rows, solid, [("probe", blended)])
    drawing.watch = step(note_shaded, probe)
    drawn = draw_colors(drawing, rows, stage.scene.image, stage.sky, linear=True)
    if (needed := max(probe.hit_count, probe.shaded_count)) > room:
        return capture(stage, shot, x, y, needed)
    hits, shaded = hits[: probe.hit_count], shaded[: probe.shaded_count]
    _, firsts = np.unique(shaded["id"] << 16 | shaded["coverage"], return_index=True)
    assert drawn.linear is not None
    return Capture(
        hits[np.lexsort((hits["sample"], hits["id"], -hits["nearness"]))],
        shaded[np.sort(firsts)],
        drawn.srgb[y - rows.start, x],
        drawn.linear[y - rows.start, x],
        drawn.job,
    )
