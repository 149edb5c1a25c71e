"""The two passes over a region of the image: one for its colours, and one for its data."""

from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np

from rastercli.core.portable import Array
from rastercli.pipeline import counts
from rastercli.pipeline.job import Job
from rastercli.pipeline.resolve import Resolve, resolve_linear, resolve_srgb
from rastercli.pipeline.run import Pass, TimedStep, draw_region, tile_grid
from rastercli.pipeline.shading import record
from rastercli.pipeline.shading.environment import SkyLight, draw_environment
from rastercli.pipeline.sweeps import depth_sweeps, shading_steps, solid_lists, sweep
from rastercli.pipeline.tile import Traversal
from rastercli.pipeline.viewport import TILE
from rastercli.pipeline.world import step
from rastercli.scene.description import BLACK, Color, Image


class Colors(NamedTuple):
    srgb: np.ndarray  # uint8, with straight alpha
    linear: np.ndarray | None  # float32, multiplied by alpha
    job: Job


def draw_colors(
    drawing: Pass, rows: range, image: Image, sky: SkyLight | None, *, linear: bool
) -> Colors:
    shape = len(rows), drawing.viewport.width, 4
    color, light = np.empty(shape, np.uint8), np.empty(shape, np.float32) if linear else None
    background = image.background if isinstance(image.background, Color) else BLACK
    resolve = Resolve(
        background=np.array(background.linear[:3]) * background.linear[3],
        background_alpha=background.linear[3],
        background_word=np.floor(np.array(background.srgb) * 255 + 0.5).astype("u1").view("i4")[0],
        words=color.view(np.int32),
        linear=light,
    )
    finish = shading_steps(drawing.world, supersample=image.supersample)
    if image.background == "environment" and sky:
        finish.append(("shade", step(draw_environment, sky)))
    finish.append(("resolve", step(resolve_srgb, resolve)))
    if linear:
        finish.append(("resolve", step(resolve_linear, resolve)))
    return Colors(color, light, draw_region(drawing, rows, depth_sweeps(drawing.world), finish))


class _Array(NamedTuple):
    record: Any
    dtype: type
    channels: int
    empty: float


_RECORDED = {
    "depth": _Array(record.record_depth, np.float32, 1, 0),
    "mip": _Array(record.record_mip, np.float32, 1, np.nan),
    "anisotropy": _Array(record.record_anisotropy, np.float32, 1, np.nan),
    "uv": _Array(record.record_uv, np.float32, 2, np.nan),
    "normal": _Array(record.record_normal, np.float32, 3, np.nan),
    "position": _Array(record.record_position, np.float32, 3, np.nan),
    "barycentric": _Array(record.record_barycentric, np.float32, 3, np.nan),
    "object": _Array(record.record_object, np.int32, 1, 0),
    "triangle": _Array(record.record_triangle, np.int32, 1, -1),
    "edge_distance": _Array(record.record_edge_distance, np.float32, 1, np.nan),
}


def measures_for(names: Collection[str]) -> frozenset[str]:
    """What the surfaces' own programs have to work out for these arrays."""
    wanted = {"mip" if name == "anisotropy" else name for name in names}
    return frozenset(wanted & {"uv", "mip", "normal"})


def draw_data(
    drawing: Pass, rows: range, names: Collection[str], eye: Array
) -> dict[str, np.ndarray]:
    """`drawing` has one sample a pixel, and shaders made for these arrays."""
    world, width = drawing.world, drawing.viewport.width
    grid = tile_grid(drawing.viewport, rows)
    data: dict[str, np.ndarray] = {}
    drawing.view_steps = recorders = []
    for name in sorted(_RECORDED.keys() & names):
        entry, dtype, channels, empty = _RECORDED[name]
        data[name] = np.full((len(rows), width, channels)[: 3 if channels > 1 else 2], empty, dtype)
        target = record.Target(words=data[name].view(np.int32), channels=channels, eye=eye)
        recorders.append(step(entry, target))
    traversals = Traversal.table(grid[0] * grid[1], zeroed=True) if "traversal" in names else None
    sweeps: list[TimedStep] = depth_sweeps(world, traversals)
    if "overdraw" in names:
        by_tile = np.zeros((*grid, TILE * TILE), np.int32)
        overdraw = counts.Overdraw(counts=by_tile)
        for which in solid_lists(world):
            sweeps.append(("rasterize", sweep(world, which, counts.count_overdraw, overdraw)))
    draw_region(drawing, rows, sweeps, shading_steps(world, supersample=False) if data else [])
    if "overdraw" in names:
        padded = counts.overdraw_rows(by_tile, grid)
        data["overdraw"] = np.ascontiguousarray(padded[: len(rows), :width])
    if traversals is not None:
        data["traversal"] = counts.traversal_rows(traversals, grid)[: len(rows), :width].copy()
    return data
