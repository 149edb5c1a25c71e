"""The steps that rasterize and shade a tile. Only what the world needs is in them."""

from functools import cache, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from rastercli.jit import Step, Struct, step
from rastercli.pipeline.rasterize.depth import keep_nearest
from rastercli.pipeline.rasterize.small_samples import keep_nearest_samples
from rastercli.pipeline.rasterize.walk import Rasterization, rasterize
from rastercli.pipeline.shade.colors import shade_groups
from rastercli.pipeline.shade.grouping import Shading, shade
from rastercli.pipeline.shade.resolve import clear_colors
from rastercli.pipeline.state.bins import BLENDED_LIST, CUTOUT_LIST, LINE_LIST, PLAIN_LIST
from rastercli.shading.world import World

if TYPE_CHECKING:
    from rastercli.pipeline.shade.refraction import Behind


def rasterizing_step(
    world: World,
    which_list: int,
    consume: Any,
    settings: Struct | None = None,
    *,
    skips_hidden: bool = False,
    traversals: np.ndarray | None = None,
) -> Step:
    """`consume` is the entry that takes up the coverage, such as a depth test."""
    task = Rasterization(
        which_list=which_list,
        consume=consume,
        settings=settings,
        skips_hidden=skips_hidden and traversals is None,
        traversals=traversals,
    )
    if world.has_lines:
        from rastercli.pipeline.rasterize.thin_lines import cover_thin_line

        task.update(cover_thin_line=cover_thin_line)
    return step(rasterize, task, "rasterize")


def solid_lists(world: World) -> list[int]:
    """All that the world uses, but for the blended one."""
    return [
        PLAIN_LIST,
        *[CUTOUT_LIST] * world.has_cutouts,
        *[LINE_LIST] * world.has_lines_and_triangles,
    ]


def depth_steps(
    world: World, traversals: np.ndarray | None = None, *, alone: bool = True
) -> list[Step]:
    """`alone` says that no other step will walk the solid lists."""
    testing = partial(rasterizing_step, world, traversals=traversals)
    steps = [step(keep_nearest_samples, label="rasterize")] if alone else []
    steps.append(testing(PLAIN_LIST, keep_nearest, skips_hidden=True))
    if world.has_cutouts:
        from rastercli.pipeline.shade.cutouts import keep_nearest_cutout

        steps.append(testing(CUTOUT_LIST, keep_nearest_cutout, skips_hidden=True))
    if world.has_lines_and_triangles:
        from rastercli.pipeline.rasterize.line_depth import keep_lines, remember_surfaces

        steps += [step(remember_surfaces, label="rasterize"), testing(LINE_LIST, keep_lines)]
    return steps


@cache
def _shading_step(supersample: bool) -> Step:
    return step(shade, Shading(supersample=supersample, shade_groups=shade_groups), "shade")


def shading_steps(world: World, *, supersample: bool, behind: "Behind | None" = None) -> list[Step]:
    shading = _shading_step(supersample)
    if world.has_blended:
        shading = _in_layers(world, shading, behind)
    return [step(clear_colors, label="shade"), shading]


def _in_layers(world: World, shading: Step, behind: "Behind | None") -> Step:
    from rastercli.pipeline.shade.blend import Layers, keep_next_layer, shade_in_layers

    find_next = rasterizing_step(world, BLENDED_LIST, keep_next_layer, skips_hidden=True)
    layers = Layers(find_next=[find_next], shade=[shading])
    if behind:
        from rastercli.pipeline.shade.refraction import look_behind, start_rays

        layers.update(start=[step(start_rays)], finish=[step(look_behind, behind)])
    return step(shade_in_layers, layers, "shade")
