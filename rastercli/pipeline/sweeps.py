"""The tile steps that rasterize and shade a world. Only what it needs is in them."""

from typing import Any

import numpy as np

from rastercli.jit import Struct
from rastercli.pipeline.bins import CUTOUT_LIST, PLAIN_LIST
from rastercli.pipeline.blend import Layers, keep_next_layer, shade_in_layers
from rastercli.pipeline.depth import keep_nearest, keep_nearest_cutout
from rastercli.pipeline.rasterize import Sweep, rasterize
from rastercli.pipeline.resolve import clear_colors
from rastercli.pipeline.run import TimedStep
from rastercli.pipeline.shade import Shading, shade
from rastercli.pipeline.thin_lines import cover_thin_line
from rastercli.pipeline.world import Step, World, step

_DEPTH_TESTS = {PLAIN_LIST: keep_nearest, CUTOUT_LIST: keep_nearest_cutout}


def sweep(
    world: World,
    which_list: int,
    consume: Any,
    settings: Struct | None = None,
    *,
    of_blended: bool = False,
    traversals: np.ndarray | None = None,
) -> Step:
    return step(
        rasterize,
        Sweep(
            of_blended=of_blended,
            which_list=which_list,
            consume=consume,
            settings=settings,
            cover_thin_line=cover_thin_line if world.has_lines else None,
            skips_hidden=consume in (*_DEPTH_TESTS.values(), keep_next_layer)
            and traversals is None,
            traversals=traversals,
        ),
    )


def solid_lists(world: World) -> list[int]:
    return [PLAIN_LIST, CUTOUT_LIST] if world.has_cutouts else [PLAIN_LIST]


def depth_sweeps(world: World, traversals: np.ndarray | None = None) -> list[TimedStep]:
    return [
        ("rasterize", sweep(world, which, _DEPTH_TESTS[which], traversals=traversals))
        for which in solid_lists(world)
    ]


def shading_steps(world: World, *, supersample: bool) -> list[TimedStep]:
    shading = step(shade, Shading(supersample=supersample))
    if world.has_blended:
        find_next = sweep(world, PLAIN_LIST, keep_next_layer, of_blended=True)
        shading = step(shade_in_layers, Layers(find_next=[find_next], shade=[shading]))
    return [("shade", step(clear_colors)), ("shade", shading)]
