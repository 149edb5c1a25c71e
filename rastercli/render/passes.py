"""The two passes over a region of the image: one for its colours, and one for its data."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from rastercli.jit import LANES, Step, step
from rastercli.pipeline.dispatch import Pass, tile_grid
from rastercli.pipeline.draw import draw_region
from rastercli.pipeline.shade.interpolate import locate
from rastercli.pipeline.shade.resolve import Resolve, encode_srgb, resolve_linear, resolve_srgb
from rastercli.pipeline.state.region import Region
from rastercli.pipeline.state.tile import Traversal
from rastercli.pipeline.state.viewport import TILE
from rastercli.pipeline.tile_steps import depth_steps, rasterizing_step, shading_steps, solid_lists
from rastercli.render.snapshot import Snapshot
from rastercli.scene.camera import Viewpoint
from rastercli.scene.description import BLACK, TRANSPARENT, Color, Image
from rastercli.scene.outputs import OUTPUTS

_COUNTED = ("overdraw", "traversal")  # by the rasterizer; the other arrays are shaded


class Colors(NamedTuple):
    srgb: np.ndarray  # uint8, with straight alpha
    linear: np.ndarray | None  # float32, multiplied by alpha
    region: Region


def draw_colors(
    drawing: Pass, rows: range, snapshot: Snapshot, *, linear: bool, is_final: bool = True
) -> Colors:
    """Unless final, it is only in linear light, and has no background but an environment."""
    image, shape = snapshot.scene.image, (len(rows), drawing.viewport.width, 4)
    color, light = np.empty(shape, np.uint8), np.empty(shape, np.float32) if linear else None
    background = background_color(image) if is_final else TRANSPARENT
    resolve = _resolve_over(background).copy(words=color.view(np.int32), linear=light)
    shading = shading_steps(drawing.world, supersample=image.supersample, behind=drawing.behind)
    shade = [*drawing.before_shading, *shading, *drawing.over_background]
    if image.background == "environment" and snapshot.environment:
        from rastercli.pipeline.shade.background import EnvironmentBackground, draw_environment

        seen = EnvironmentBackground(light=snapshot.environment, tone=snapshot.tone)
        shade.append(step(draw_environment, seen, "shade"))
    if is_final:
        shade.append(step(resolve_srgb, resolve, "resolve"))
    if linear:
        shade.append(step(resolve_linear, resolve, "resolve"))
    return Colors(color, light, draw_region(drawing, rows, depth_steps(drawing.world), shade))


@lru_cache(16)
def _resolve_over(background: Color) -> Resolve:
    return Resolve(
        background=np.array(background.linear[:3]) * background.linear[3],
        background_alpha=background.linear[3],
        background_word=np.floor(np.array(background.srgb) * 255 + 0.5).astype("u1").view("i4")[0],
    )


def background_color(image: Image) -> Color:
    return image.background if isinstance(image.background, Color) else BLACK


def finish_colors(light: np.ndarray, rows: range, snapshot: Snapshot) -> np.ndarray:
    """For what was not final: lay it over the background, in place, and return it as sRGB."""
    if snapshot.backdrop is not None:
        behind = snapshot.backdrop[rows.start : rows.stop]
    else:
        *color, alpha = background_color(snapshot.scene.image).linear
        behind = (np.array([*color, 1.0]) * alpha).astype(np.float32)
    light += behind * np.maximum(1 - light[..., 3:], 0)
    np.minimum(light[..., 3], 1, out=light[..., 3])
    words = np.empty(light.size // 4 + LANES, np.int32)
    encode_srgb(light, words)
    return words[:-LANES].view(np.uint8).reshape(light.shape)


class _Recording(NamedTuple):
    data: dict[str, np.ndarray]
    clear: Step  # for each tile, before it is shaded
    record: list[Step]  # for its fragments


def _recording(names: Collection[str], rows: range, view: Viewpoint) -> _Recording:
    from rastercli.pipeline.shade import record

    data, steps, (right, up, back, eye) = {}, [], view.world_from_view[:3].T.tolist()
    for name in sorted(names):
        dtype, channels, empty, *_ = OUTPUTS[name]
        shape = (len(rows), view.size[0], channels)[: 3 if channels > 1 else 2]
        data[name] = np.empty(shape, dtype)
        target = record.Target(
            words=data[name].view(np.int32),
            channels=channels,
            empty=np.array(empty, dtype).view(np.int32).item(),
        )
        target.update(eye=eye, right=right, up=up, back=back)
        steps.append(step(getattr(record, f"record_{name}"), target))
    targets = record.Targets(targets=[one.settings for one in steps])
    return _Recording(data, step(record.clear_arrays, targets, "data"), steps)


def can_record(drawing: Pass, names: Collection[str]) -> bool:
    """Whether a colour pass shades the very fragments that these arrays describe."""
    is_geometric = not any(OUTPUTS[name].needs or name in _COUNTED for name in names)
    return is_geometric and drawing.viewport.samples == 1 and not drawing.world.has_blended


def record_in(
    drawing: Pass, rows: range, names: Collection[str], view: Viewpoint
) -> dict[str, np.ndarray]:
    """Arrays that this colour pass will fill in as it goes."""
    from rastercli.pipeline.shade import record

    data, clear, steps = _recording(names, rows, view)
    drawing.before_shading = [clear]
    drawing.on_shaded = step(record.run_recorders, record.Recorders(steps=[step(locate), *steps]))
    return data


def draw_data(
    drawing: Pass, rows: range, names: Collection[str], view: Viewpoint, more: Sequence[Step] = ()
) -> dict[str, np.ndarray]:
    """`drawing` has one sample a pixel, and shaders for these arrays. `more` also rasterize."""
    from rastercli.pipeline.rasterize import counts

    world, width = drawing.world, drawing.viewport.width
    grid = tile_grid(drawing.viewport, rows)
    data, clear, recorders = _recording(set(names).difference(_COUNTED), rows, view)
    drawing = replace(drawing, view_steps=[step(locate), *drawing.view_steps, *recorders])
    traversals = Traversal.table(grid[0] * grid[1], zeroed=True) if "traversal" in names else None
    alone = not more and set(names).isdisjoint(_COUNTED)
    rasterize = [*depth_steps(world, traversals, alone=alone), *more]
    if "overdraw" in names:
        by_tile = np.zeros((*grid, TILE * TILE), np.int32)
        overdraw = counts.Overdraw(counts=by_tile)
        for which in solid_lists(world):
            rasterize.append(rasterizing_step(world, which, counts.count_overdraw, overdraw))
    shade = [clear, *shading_steps(world, supersample=False)] if data else []
    draw_region(drawing, rows, rasterize, shade)
    if "overdraw" in names:
        padded = counts.overdraw_rows(by_tile, grid)
        data["overdraw"] = np.ascontiguousarray(padded[: len(rows), :width])
    if traversals is not None:
        data["traversal"] = counts.traversal_rows(traversals, grid)[: len(rows), :width].copy()
    return data
