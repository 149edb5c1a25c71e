"""Skipping what is hidden: Greene, Kass and Miller, "Hierarchical Z-Buffer Visibility" (1993).

A tile's larger triangles are sorted roughly from front to back. Each is then compared with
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
from rastercli.pipeline.rasterize.edges import grid_column, grid_row
from rastercli.pipeline.rasterize.setup import stored_z
from rastercli.pipeline.state.bins import END, ScreenTriangle
from rastercli.pipeline.state.tile import DEPTH_BUCKETS, FARTHEST, Tile, Visibility, block_at
from rastercli.pipeline.state.viewport import BLOCK, SQUARE, SUBPIXELS, TILE

_ROUNDING = 1e-14  # of float64 sums, generously


@kernel
def _on_plane(t: ScreenTriangle, x: int, y: int) -> float:
    return (t.z_dx * x + t.z_dy * y) * SUBPIXELS + t.z_at_origin


@kernel
def add_to_sort(tile: Tile, triangle: ScreenTriangle) -> None:
    entry = tile.walk.to_sort[tile.walk.sort_count]
    tile.walk.sort_count += 1
    at_centre = _on_plane(triangle, tile.left + TILE // 2, tile.top + TILE // 2)
    entry.triangle = triangle
    entry.window_z = clamp(at_centre, triangle.farthest, triangle.nearest)


@kernel
def sort_by_depth(tile: Tile) -> None:
    """Into lists, the nearest first."""
    low = high = tile.walk.to_sort[0].window_z
    for index in range(tile.walk.sort_count):
        window_z = tile.walk.to_sort[index].window_z
        low, high = minimum(low, window_z), maximum(high, window_z)
    for bucket in range(DEPTH_BUCKETS):
        tile.walk.buckets[bucket] = END
    scale = DEPTH_BUCKETS / (high - low)
    for index in range(tile.walk.sort_count):
        entry = tile.walk.to_sort[index]
        bucket = int(clamp((high - entry.window_z) * scale, 0.0, DEPTH_BUCKETS - 1.0))
        entry.next, tile.walk.buckets[bucket] = tile.walk.buckets[bucket], index


@kernel
def _least_in_square(tile: Tile, depths: Buffer[Visibility], square: int, sign: float) -> float:
    samples, lowest = tile.region.viewport.samples, Floats(-FARTHEST)
    for y in range(0, SQUARE, BLOCK):
        first = block_at((square & 3) * SQUARE, (square >> 2) * SQUARE + y) * samples
        for slot in range(first, first + SQUARE // BLOCK * samples):
            lowest = minimum(lowest, depths[slot].window_z * sign)
    return least(lowest)


@kernel
def measure_squares(tile: Tile, squares: int) -> None:
    while squares:
        square = lowest_bit(squares)
        squares &= squares - 1
        tile.walk.farthest[square] = _least_in_square(tile, tile.visible, square, 1.0)


@kernel
def measure_peeled(tile: Tile) -> None:
    for square in range(LANES):
        tile.peeling.nearest_peeled[square] = -_least_in_square(
            tile, tile.peeling.peeled, square, -1.0
        )


@kernel
def squares_to_skip(tile: Tile, t: ScreenTriangle) -> int:
    """A bit for each square in which the triangle is wholly hidden, or already peeled off."""
    viewport, slope = tile.region.viewport, abs(t.z_dx) + abs(t.z_dy)
    rise = slope * (SQUARE // 2 * SUBPIXELS + 1) + abs(t.z_at_origin) * _ROUNDING
    across = Doubles(grid_column() * (SQUARE * SUBPIXELS)) * t.z_dx
    down = Doubles(grid_row() * (SQUARE * SUBPIXELS)) * t.z_dy
    middle = across + down + _on_plane(t, tile.left + SQUARE // 2, tile.top + SQUARE // 2)
    nearest = minimum(stored_z(viewport, middle + rise), t.nearest)
    skipped = maximum(nearest, t.farthest) < load(tile.walk.farthest, 0)
    if tile.peeling.is_active:
        farthest = clamp(stored_z(viewport, middle - rise), t.farthest, t.nearest)
        skipped |= farthest > load(tile.peeling.nearest_peeled, 0)
    return bits_of(skipped)
