"""The steps that rasterize and shade a tile. Only what the world needs is in them."""

from typing import Any

import numpy as np

from rastercli.jit import Step, Struct, step
from rastercli.pipeline.rasterize.depth import keep_nearest
from rastercli.pipeline.rasterize.line_depth import keep_lines, remember_surfaces
from rastercli.pipeline.rasterize.thin_lines import cover_thin_line
from rastercli.pipeline.rasterize.walk import Rasterization, rasterize
from rastercli.pipeline.shade.blend import Layers, keep_next_layer, shade_in_layers
from rastercli.pipeline.shade.blocks import Shading, shade
from rastercli.pipeline.shade.cutouts import keep_nearest_cutout
from rastercli.pipeline.shade.refraction import Behind, look_behind, start_rays
from rastercli.pipeline.shade.resolve import clear_colors
from rastercli.pipeline.state.bins import BLENDED_LIST, CUTOUT_LIST, LINE_LIST, PLAIN_LIST
from rastercli.shading.world import World

_DEPTH_TESTS = {PLAIN_LIST: keep_nearest, CUTOUT_LIST: keep_nearest_cutout, LINE_LIST: keep_lines}


def rasterizing_step(
    world: World,
    which_list: int,
    consume: Any,
    settings: Struct | None = None,
    *,
    traversals: np.ndarray | None = None,
) -> Step:
    """`consume` is the entry that takes up the coverage, such as a depth test."""
    task = Rasterization(
        which_list=which_list,
        consume=consume,
        settings=settings,
        cover_thin_line=cover_thin_line if world.has_lines else None,
        skips_hidden=consume in (keep_nearest, keep_nearest_cutout, keep_next_layer)
        and traversals is None,
        traversals=traversals,
    )
    return step(rasterize, task, "rasterize")


def solid_lists(world: World) -> list[int]:
    """All that the world uses, but for the blended one."""
    return [
        PLAIN_LIST,
        *[CUTOUT_LIST] * world.has_cutouts,
        *[LINE_LIST] * world.has_lines_and_triangles,
    ]


def depth_steps(world: World, traversals: np.ndarray | None = None) -> list[Step]:
    steps = [
        rasterizing_step(world, which, _DEPTH_TESTS[which], traversals=traversals)
        for which in solid_lists(world)
    ]
    if world.has_lines_and_triangles:
        steps.insert(-1, step(remember_surfaces, label="rasterize"))
    return steps


def shading_steps(world: World, *, supersample: bool, behind: Behind | None = None) -> list[Step]:
    shading = step(shade, Shading(supersample=supersample), "shade")
    if world.has_blended:
        find_next = rasterizing_step(world, BLENDED_LIST, keep_next_layer)
        layers = Layers(find_next=[find_next], shade=[shading])
        if behind:
            layers.update(start=[step(start_rays)], finish=[step(look_behind, behind)])
        shading = step(shade_in_layers, layers, "shade")
    return [step(clear_colors, label="shade"), shading]
