"""Draw the row of tiles that holds a pixel, and note what happens to that pixel."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rastercli.explain.probe import Hit, Probe, Shaded, note_alpha, note_hits, note_shaded
from rastercli.jit import LANES, Step, step
from rastercli.pipeline.dispatch import Pass
from rastercli.pipeline.draw import draw_region
from rastercli.pipeline.state.bins import BLENDED_LIST
from rastercli.pipeline.state.region import Region
from rastercli.pipeline.state.viewport import TILE
from rastercli.pipeline.tile_steps import rasterizing_step, solid_lists
from rastercli.render.passes import draw_colors
from rastercli.render.rendering import Rendering

_FIRST_ROOM = 64 * LANES


class Capture(NamedTuple):
    hits: np.ndarray  # of Hit, nearest first
    shaded: np.ndarray  # of Shaded; for each sample, nearest first
    srgb: np.ndarray  # the pixel as written
    linear: np.ndarray
    ground_share: float  # the alpha that the ground's shadow adds
    region: Region
    view_steps: Sequence[Step]
    near_misses: list[int]  # ids of primitives that cover no sample, but pass within a subpixel


def capture(rendering: Rendering, x: int, y: int, room: int = _FIRST_ROOM) -> Capture:
    shaded = Shaded.table(room)
    probe, before_ground = Probe(x=x, y=y, shaded=shaded), Probe(x=x, y=y)
    rows = range(y & -TILE, min((y & -TILE) + TILE, rendering.pinhole.size[1]))
    drawing = rendering.color_pass()
    hits, nearby = _hits(drawing, rows, x, y), _ids_nearby(drawing, rows, x, y)
    drawing.on_shaded = step(note_shaded, probe)
    if ground := drawing.over_background:
        before, after = step(note_alpha, before_ground), step(note_alpha, probe)
        drawing.over_background = [before, *ground, after]
    drawn = draw_colors(drawing, rows, rendering.snapshot, linear=True)
    if probe.shaded_count > room:
        return capture(rendering, x, y, probe.shaded_count)
    shaded = shaded[: probe.shaded_count]
    _, firsts = np.unique(shaded["id"] << 16 | shaded["coverage"], return_index=True)
    assert drawn.linear is not None
    return Capture(
        hits[np.lexsort((hits["sample"], hits["id"], -hits["window_z"]))],
        shaded[np.sort(firsts)],
        drawn.srgb[y - rows.start, x],
        drawn.linear[y - rows.start, x],
        probe.alpha - before_ground.alpha,
        drawn.region,
        drawing.view_steps,
        sorted(nearby.difference(hits["id"].tolist())),
    )


def _hits(drawing: Pass, rows: range, x: int, y: int, room: int = _FIRST_ROOM) -> np.ndarray:
    hits, world = Hit.table(room), drawing.world
    probe = Probe(x=x, y=y, hits=hits)
    solid = [rasterizing_step(world, which, note_hits, probe) for which in solid_lists(world)]
    blended = rasterizing_step(world, BLENDED_LIST, note_hits, probe)
    draw_region(drawing, rows, solid, [blended])
    if probe.hit_count > room:
        return _hits(drawing, rows, x, y, probe.hit_count)
    return hits[: probe.hit_count]


def _ids_nearby(drawing: Pass, rows: range, x: int, y: int) -> set[int]:
    """What covers the subpixel left of a sample or above it, as across a right or bottom edge."""
    viewport, ids = drawing.viewport, set()
    viewport.first_sample -= 1
    for axis in ("sample_x", "sample_y"):
        offsets = viewport.array(axis).copy()
        viewport.update(**{axis: offsets - 1})
        ids.update(_hits(drawing, rows, x, y)["id"].tolist())
        viewport.update(**{axis: offsets})
    viewport.first_sample += 1
    return ids
