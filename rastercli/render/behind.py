"""The picture that glass looks into: a first pass, with the solid surfaces alone."""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from typing import cast

import numpy as np

from rastercli.jit import LANES
from rastercli.pipeline.dispatch import Pass
from rastercli.pipeline.draw import regions
from rastercli.pipeline.shade.refraction import Behind
from rastercli.render.passes import background_color, draw_colors
from rastercli.render.snapshot import Snapshot
from rastercli.scene.camera import Viewpoint
from rastercli.shading.world import BLENDED, INVISIBLE, World

MOST_PIXELS = 2**23  # a larger image looks into a picture that is smaller than itself


def draw_behind(
    snapshot: Snapshot, view: Viewpoint, make_pass: Callable[[World, Viewpoint], Pass]
) -> Behind:
    """All of it, so that no pixel depends on how the image is cut into regions."""
    shrink = min(math.sqrt(MOST_PIXELS / math.prod(view.size)), 1.0)
    width, height = (max(int(side * shrink), 1) for side in view.size)
    drawing = make_pass(_solid_part(snapshot.world), replace(view, size=(width, height)))
    *color, alpha = background_color(snapshot.scene.image).linear
    if alpha < 1.0:  # the ground is then seen through what is left, and must not show twice
        drawing.over_background = ()
    texels, levels = _empty_levels(width, height)
    for rows in regions(drawing.viewport):
        light = draw_colors(drawing, rows, snapshot, linear=True, is_final=False).linear
        levels[0][rows.start : rows.stop] = cast(np.ndarray, light)
    uncovered = np.maximum(1 - levels[0][..., 3:], 0)
    if snapshot.backdrop is not None:
        levels[0] += _resized(snapshot.backdrop, width, height) * uncovered
    elif alpha == 1.0:
        levels[0] += np.array([*color, 1.0], np.float32) * uncovered
    for finer, coarser in pairwise(levels):
        coarser[:] = _halved(_halved(finer).swapaxes(0, 1)).swapaxes(0, 1)
    heights, widths = np.array([level.shape[:2] for level in levels]).T
    return Behind(
        starts=np.resize(np.cumsum(widths * heights) - widths * heights, LANES),
        widths=np.resize(widths, LANES),
        heights=np.resize(heights, LANES),
        texels=texels,
        last_level=len(levels) - 1,
        scale_x=width / view.size[0],
        scale_y=height / view.size[1],
        background=np.array(color) * alpha + (1.0 - alpha),  # alpha cannot tint: assume white
    )


def _solid_part(world: World) -> World:
    shaders = [one.copy(kind=INVISIBLE) if one.kind == BLENDED else one for one in world.shaders]
    return world.copy(shaders=shaders, has_blended=False)


def _empty_levels(width: int, height: int) -> tuple[np.ndarray, list[np.ndarray]]:
    """One array, and a view of it for each level."""
    shapes = [(height, width, 4)]
    while max(shapes[-1][:2]) > 1 and len(shapes) < LANES:
        shapes.append(((shapes[-1][0] + 1) // 2, (shapes[-1][1] + 1) // 2, 4))
    ends = np.cumsum([math.prod(shape) for shape in shapes])
    texels = np.empty(ends[-1], np.float32)
    parts = zip(np.split(texels, ends[:-1]), shapes, strict=True)
    return texels, [part.reshape(shape) for part, shape in parts]


def _halved(rows: np.ndarray) -> np.ndarray:
    """Half as many, by the weights 1 3 3 1, which do not show the texels as a box would."""
    padded = np.pad(rows, ((1, 1 + len(rows) % 2), (0, 0), (0, 0)), "edge")
    outer, inner = padded[:-3:2] + padded[3::2], padded[1:-2:2] + padded[2:-1:2]
    return outer * np.float32(1 / 8) + inner * np.float32(3 / 8)


def _resized(picture: np.ndarray, width: int, height: int) -> np.ndarray:
    rows, columns = (
        (2 * np.arange(new) + 1) * old // (2 * new)
        for new, old in zip((height, width), picture.shape, strict=False)
    )
    return picture[rows[:, None], columns]
