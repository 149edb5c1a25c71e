"""A tile: one thread's state from rasterizing to resolving, and the loop over a region's tiles."""

from typing import Annotated, Any

import numpy as np

from rastercli.jit import (
    LANES,
    Buffer,
    Float32,
    Floats,
    Int32,
    Ints,
    Struct,
    Uint8,
    Uint16,
    Vec3,
    aligned_empty,
    entry,
    fetch_add,
    kernel,
    load,
    minimum,
    store,
    ticks,
)
from rastercli.pipeline.bins import END, LISTS_PER_TILE, Bins, PixelBox, ScreenTriangle
from rastercli.pipeline.fragments import NOTHING, Fragments
from rastercli.pipeline.job import NEXT_TILE, Job, region_box
from rastercli.pipeline.viewport import BLOCK_BITS, BLOCKS_ACROSS, MAX_SAMPLES, TILE, TILE_BLOCKS
from rastercli.texture.sampler import Lookup

FARTHEST = -np.inf
COVERAGE_BATCH = 128  # entries that are worth a call
MOST_WAITING, DEPTH_BUCKETS = 2048, 32
QUEUES = 16
MAX_TILE_STEPS = 16

_SLOTS = TILE_BLOCKS * MAX_SAMPLES


class Visibility(Struct):
    """What is nearest at one sample of each pixel of a block."""

    nearness: Floats
    ids: Ints


class Covered(Struct):
    """The rasterizer's finding: a triangle covers one sample of these pixels of a block."""

    triangle: ScreenTriangle
    block: Uint8
    sample: Uint8
    lanes: Uint16


class Waiting(Struct):
    triangle: ScreenTriangle
    nearness: Float32
    next: Int32  # in its bucket


class Traversal(Struct):
    """What the rasterizer has decided in a tile. Each square or block has a bit."""

    rejected_squares: int
    accepted_squares: int
    rejected_blocks: Annotated[Buffer[Uint16], LANES]  # for each square
    accepted_blocks: Annotated[Buffer[Uint16], LANES]
    tested_blocks: Annotated[Buffer[bool], TILE_BLOCKS]


class BlockColors(Struct):
    """Linear light, multiplied by alpha."""

    red: Annotated[Buffer[Float32], LANES]
    green: Annotated[Buffer[Float32], LANES]
    blue: Annotated[Buffer[Float32], LANES]
    alpha: Annotated[Buffer[Float32], LANES]


class Queue(Struct):
    """Fragments that wait for others of the same instance and shader to fill the lanes."""

    ids: Annotated[Buffer[Int32], LANES]
    pixels: Annotated[Buffer[Int32], LANES]  # block x lane
    coverage: Annotated[Buffer[Int32], LANES]
    instance: int
    shader: int
    count: int


class Tile(Struct):
    job: Job
    index: int
    left: int
    top: int
    covered: Buffer[Covered]
    covered_count: int
    triangle: ScreenTriangle  # a thin line, for the entry that follows it
    waiting: Buffer[Waiting]
    waiting_count: int
    buckets: Annotated[Buffer[Int32], DEPTH_BUCKETS]
    farthest: Annotated[Buffer[Float32], LANES]  # in each square
    traversal: Traversal
    unread_traversal: Traversal  # noting always is cheaper than asking whether to
    visible: Buffer[Visibility]  # block x sample

    fragments: Fragments
    last_instance: int
    whole_blocks: Buffer[Int32]  # for each block, the one primitive that fills it, or NOTHING
    queues: Buffer[Queue]
    colors: Buffer[BlockColors]

    is_layered: bool  # whether blended surfaces lie in front of what is being shaded
    transmittance: Buffer[Float32]  # block x sample x lane
    solid: Buffer[Visibility]
    peeled: Buffer[Visibility]
    nearest_peeled: Annotated[Buffer[Float32], LANES]  # in each square

    most_opaque: Floats  # these two are of all this thread's tiles
    brightest: Floats
    step_ticks: Annotated[Buffer[int], MAX_TILE_STEPS]


def make_tile() -> Tile:
    return Tile(
        covered=Covered.table(COVERAGE_BATCH + _SLOTS + 1),
        waiting=Waiting.table(MOST_WAITING),
        unread_traversal=Traversal(),
        visible=Visibility.table(_SLOTS),
        fragments=Fragments(lookup=Lookup()),
        whole_blocks=aligned_empty(TILE_BLOCKS, np.int32),
        queues=Queue.table(QUEUES, zeroed=True),
        colors=BlockColors.table(TILE_BLOCKS),
        transmittance=aligned_empty(_SLOTS * LANES, np.float32),
        solid=Visibility.table(_SLOTS),
        peeled=Visibility.table(_SLOTS),
    )


@kernel
def tile_box(tile: Tile) -> PixelBox:
    region = region_box(tile.job)
    right, bottom = tile.left + TILE - 1, tile.top + TILE - 1
    return PixelBox(
        tile.left, tile.top, minimum(right, region.right), minimum(bottom, region.bottom)
    )


@kernel
def block_at(x: int, y: int) -> int:
    """The number, within its tile, of the block that holds a pixel."""
    return ((y & (TILE - 1)) >> BLOCK_BITS) * BLOCKS_ACROSS + ((x & (TILE - 1)) >> BLOCK_BITS)


@kernel
def block_left(block: Any) -> Any:
    """In pixels from the tile's corner."""
    return (block & (BLOCKS_ACROSS - 1)) << BLOCK_BITS


@kernel
def block_top(block: Any) -> Any:
    return (block >> 4) << BLOCK_BITS


@kernel
def slot_count(tile: Tile) -> int:
    return TILE_BLOCKS * tile.job.viewport.samples


@kernel
def has_triangles(tile: Tile, all_bins: Buffer[Bins]) -> bool:
    for thread in range(len(all_bins)):
        for which in range(LISTS_PER_TILE):
            if all_bins[thread].heads[tile.index * LISTS_PER_TILE + which] != END:
                return True
    return False


@kernel
def read_colors(sums: BlockColors) -> tuple[Vec3, Floats]:
    return Vec3(load(sums.red, 0), load(sums.green, 0), load(sums.blue, 0)), load(sums.alpha, 0)


@kernel
def write_colors(sums: BlockColors, color: Vec3, alpha: Floats) -> None:
    store(sums.red, 0, color.x)
    store(sums.green, 0, color.y)
    store(sums.blue, 0, color.z)
    store(sums.alpha, 0, alpha)


@kernel
def copy_visibility(source: Visibility, target: Visibility) -> None:
    target.nearness, target.ids = source.nearness, source.ids


@kernel
def clear_visibility(tile: Tile) -> None:
    visible = tile.visible
    for slot in range(slot_count(tile)):
        visible[slot].nearness, visible[slot].ids = Floats(FARTHEST), Ints(NOTHING)


@entry
def clear_tile(tile: Tile) -> None:
    clear_visibility(tile)


@entry
def draw_tiles(tile: Tile) -> None:
    """Claim tiles until none is left, and take each through the job's steps."""
    job, fragments = tile.job, tile.fragments
    while True:
        tile.index = fetch_add(job.counters, NEXT_TILE, 1)
        if tile.index >= job.tile_count or job.is_cancelled:
            return
        if job.skips_empty_tiles and not has_triangles(tile, job.solid):
            continue
        tile.left = fragments.left = tile.index % job.tile_columns * TILE
        tile.top = fragments.top = tile.index // job.tile_columns * TILE + job.top
        for index in range(len(job.tile_steps)):
            step, started = job.tile_steps[index], ticks()
            step.run(tile, step.settings)
            tile.step_ticks[index] += ticks() - started
