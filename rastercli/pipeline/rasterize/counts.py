"""Outputs that describe the rasterizer's own work: overdraw, and how it went through the tiles."""

import numpy as np

from rastercli.jit import LANES, Buffer, Int32, Struct, entry, load, mask_of, select, store
from rastercli.pipeline.state.tile import Tile
from rastercli.pipeline.state.viewport import BLOCK, BLOCKS_ACROSS, TILE, TILE_BLOCKS

# What the `tiles` picture shows of a block: the most work that any triangle caused there.
SQUARE_REJECTED, BLOCK_REJECTED, SQUARE_ACCEPTED, BLOCK_ACCEPTED, TESTED = range(1, 6)


class Overdraw(Struct):
    """How many primitives cover each pixel."""

    counts: Buffer[Int32]  # tile x block x lane


@entry
def count_overdraw(tile: Tile, overdraw: Overdraw) -> None:
    """Takes the place of the depth test."""
    for index in range(tile.coverage.count):
        covered = tile.coverage.entries[index]
        at = (tile.index * TILE_BLOCKS + covered.block) * LANES
        store(overdraw.counts, at, load(overdraw.counts, at) + select(mask_of(covered.lanes), 1, 0))


def overdraw_rows(counts: np.ndarray, grid: tuple[int, int]) -> np.ndarray:
    """Rows x columns, padded to whole tiles."""
    by_block = counts.reshape(*grid, BLOCKS_ACROSS, BLOCKS_ACROSS, BLOCK, BLOCK)
    return by_block.transpose(0, 2, 4, 1, 3, 5).reshape(grid[0] * TILE, grid[1] * TILE)


def traversal_rows(traversals: np.ndarray, grid: tuple[int, int]) -> np.ndarray:
    """Likewise, from a table of Traversal."""

    def cells(bits: np.ndarray) -> np.ndarray:
        return (bits[..., None] >> np.arange(LANES)) & 1

    of_squares = np.maximum(
        cells(traversals["rejected_squares"]) * SQUARE_REJECTED,
        cells(traversals["accepted_squares"]) * SQUARE_ACCEPTED,
    )
    of_blocks = np.maximum(
        cells(traversals["rejected_blocks"]) * BLOCK_REJECTED,
        cells(traversals["accepted_blocks"]) * BLOCK_ACCEPTED,
    )
    outcomes = np.maximum(of_squares[..., None], of_blocks).reshape(-1, 4, 4, 4, 4)
    outcomes = outcomes.transpose(0, 1, 3, 2, 4).reshape(-1, TILE_BLOCKS)
    outcomes = np.maximum(outcomes, traversals["tested_blocks"] * TESTED).astype(np.uint8)
    return overdraw_rows(outcomes.repeat(LANES, axis=1), grid)
