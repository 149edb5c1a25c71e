"""Skipping what is hidden: Greene, Kass and Miller, "Hierarchical Z-Buffer Visibility" (1993).

A tile's larger triangles wait to be sorted roughly from front to back. Each is then compared with
the farthest depth in each 16 x 16 square. This only saves work; it never changes a pixel.
"""

from rastercli.jit import (
    LANES,
    Buffer,
    Doubles,
    Floats,
    bits_of,
    kernel,
    least,
    load,
    lowest_bit,
    maximum,
    minimum,
)
from rastercli.jit.lanemath import clamp
from rastercli.pipeline.bins import END, ScreenTriangle
from rastercli.pipeline.edges import grid_column, grid_row
from rastercli.pipeline.setup import stored_nearness
from rastercli.pipeline.tile import DEPTH_BUCKETS, FARTHEST, Tile, Visibility, block_at
from rastercli.pipeline.viewport import BLOCK, SQUARE, SUBPIXELS, TILE

_ROUNDING = 1e-14  # of float64 sums, generously


@kernel
def _on_plane(t: ScreenTriangle, x: int, y: int) -> float:
    return (t.nearness_dx * x + t.nearness_dy * y) * SUBPIXELS + t.nearness_at_origin


@kernel
def set_aside(tile: Tile, triangle: ScreenTriangle) -> None:
    waiting = tile.waiting[tile.waiting_count]
    tile.waiting_count += 1
    at_centre = _on_plane(triangle, tile.left + TILE // 2, tile.top + TILE // 2)
    waiting.triangle = triangle
    waiting.nearness = clamp(at_centre, triangle.farthest, triangle.nearest)


@kernel
def sort_waiting(tile: Tile) -> None:
    """Into lists, the nearest first."""
    low = high = tile.waiting[0].nearness
    for index in range(tile.waiting_count):
        nearness = tile.waiting[index].nearness
        low, high = minimum(low, nearness), maximum(high, nearness)
    for bucket in range(DEPTH_BUCKETS):
        tile.buckets[bucket] = END
    scale = DEPTH_BUCKETS / (high - low)
    for index in range(tile.waiting_count):
        waiting = tile.waiting[index]
        bucket = int(clamp((high - waiting.nearness) * scale, 0.0, DEPTH_BUCKETS - 1.0))
        waiting.next, tile.buckets[bucket] = tile.buckets[bucket], index


@kernel
def _least_in_square(tile: Tile, depths: Buffer[Visibility], square: int, sign: float) -> float:
    samples, lowest = tile.job.viewport.samples, Floats(-FARTHEST)
    for y in range(0, SQUARE, BLOCK):
        first = block_at((square & 3) * SQUARE, (square >> 2) * SQUARE + y) * samples
        for slot in range(first, first + SQUARE // BLOCK * samples):
            lowest = minimum(lowest, depths[slot].nearness * sign)
    return least(lowest)


@kernel
def measure_squares(tile: Tile, squares: int) -> None:
    while squares:
        square = lowest_bit(squares)
        squares &= squares - 1
        tile.farthest[square] = _least_in_square(tile, tile.visible, square, 1.0)


@kernel
def measure_peeled(tile: Tile) -> None:
    for square in range(LANES):
        tile.nearest_peeled[square] = -_least_in_square(tile, tile.peeled, square, -1.0)


@kernel
def squares_to_skip(tile: Tile, t: ScreenTriangle) -> int:
    """A bit for each square in which the triangle is wholly hidden, or already peeled off."""
    viewport, slope = tile.job.viewport, abs(t.nearness_dx) + abs(t.nearness_dy)
    rise = slope * (SQUARE // 2 * SUBPIXELS + 1) + abs(t.nearness_at_origin) * _ROUNDING
    across = Doubles(grid_column() * (SQUARE * SUBPIXELS)) * t.nearness_dx
    down = Doubles(grid_row() * (SQUARE * SUBPIXELS)) * t.nearness_dy
    middle = across + down + _on_plane(t, tile.left + SQUARE // 2, tile.top + SQUARE // 2)
    nearest = minimum(stored_nearness(viewport, middle + rise), t.nearest)
    skipped = maximum(nearest, t.farthest) < load(tile.farthest, 0)
    if tile.is_layered:
        farthest = clamp(stored_nearness(viewport, middle - rise), t.farthest, t.nearest)
        skipped |= farthest > load(tile.nearest_peeled, 0)
    return bits_of(skipped)
