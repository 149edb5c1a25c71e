"""One-pixel lines, by the diamond-exit rule of OpenGL and Vulkan.

A line lights a pixel if it leaves the diamond |dx| + |dy| < 1/2 round the pixel's centre. Ties are
settled as Vulkan does, by moving both ends a hair to the left and a far smaller hair up. With
several samples a pixel, each sample is the centre of a diamond of its own.
"""

from typing import NamedTuple

from rastercli.jit import entry, kernel, maximum, minimum
from rastercli.pipeline.rasterize.coverage import add_coverage
from rastercli.pipeline.rasterize.edges import pixels_within
from rastercli.pipeline.state.bins import PixelBox
from rastercli.pipeline.state.tile import Tile, block_at, tile_box
from rastercli.pipeline.state.viewport import BLOCK, SUBPIXELS

_HALF = SUBPIXELS // 2


class _Point(NamedTuple):
    """In subpixels, with the centres of diamonds at whole pixels."""

    x: int
    y: int


@kernel
def _in_diamond(point: _Point, column: int, row: int) -> bool:
    dx, dy = point.x - column * SUBPIXELS, point.y - row * SUBPIXELS
    return abs(dx) + abs(dy) - (dx > 0) < _HALF


@kernel
def _nearest_across(start: _Point, end: _Point, along: int, is_steep: bool) -> int:
    """The row of the diamond that the line meets in a column; if it is steep, the other way."""
    if is_steep:
        start, end = _Point(start.y, start.x), _Point(end.y, end.x)
    if end.x < start.x:
        start, end = end, start
    run, rise = end.x - start.x, end.y - start.y
    ties_go_down = is_steep or rise <= 0
    scaled = (along * SUBPIXELS - start.x) * rise + (start.y + _HALF) * run - ties_go_down
    return scaled // (run * SUBPIXELS)


@kernel
def _follow(tile: Tile, start: _Point, end: _Point, box: PixelBox, sample: int) -> None:
    is_steep = abs(end.y - start.y) > abs(end.x - start.x)
    first, last = (box.top, box.bottom) if is_steep else (box.left, box.right)
    begins, ends = (start.y, end.y) if is_steep else (start.x, end.x)
    for along in range(first, last + 1):
        across = _nearest_across(start, end, along, is_steep)
        x, y = (across, along) if is_steep else (along, across)
        crosses = minimum(begins, ends) <= along * SUBPIXELS < maximum(begins, ends)
        leaves = (crosses or _in_diamond(start, x, y)) and not _in_diamond(end, x, y)
        if leaves and box.left <= x <= box.right and box.top <= y <= box.bottom:
            lane = y % BLOCK * BLOCK + x % BLOCK
            add_coverage(tile, tile.walk.line, block_at(x, y), sample, 1 << lane)


@entry
def cover_thin_line(tile: Tile) -> None:
    """Add the samples that the walk's current line covers."""
    line, viewport = tile.walk.line, tile.region.viewport
    box = pixels_within(line, tile_box(tile), viewport)
    for sample in range(viewport.samples):
        x, y = viewport.sample_x[sample], viewport.sample_y[sample]
        start, end = _Point(line.x0 - x, line.y0 - y), _Point(line.x1 - x, line.y1 - y)
        _follow(tile, start, end, box, sample)
