"""A tile: one thread's state from rasterizing to resolving."""

from typing import Annotated, Any

import numpy as np

from rastercli.jit import (
    LANES,
    Buffer,
    Float32,
    Floats,
    Inline,
    Int32,
    Ints,
    Struct,
    Uint8,
    Uint16,
    Vec3,
    aligned_empty,
    kernel,
    load,
    minimum,
    store,
)
from rastercli.pipeline.state.bins import END, LISTS_PER_TILE, Bins, PixelBox, ScreenTriangle
from rastercli.pipeline.state.fragments import NOTHING, Fragments
from rastercli.pipeline.state.groups import Groups, make_groups
from rastercli.pipeline.state.region import MAX_TILE_STEPS, Region, region_box
from rastercli.pipeline.state.viewport import (
    BLOCK_BITS,
    BLOCKS_ACROSS,
    MAX_SAMPLES,
    TILE,
    TILE_BLOCKS,
)

FARTHEST = -np.inf
COVERAGE_BATCH = 128  # entries that are worth a call
MOST_SORTED, DEPTH_BUCKETS = 2048, 32

_SLOTS = TILE_BLOCKS * MAX_SAMPLES


class Visibility(Struct):
    """The depth test hands to shading: what is nearest at one sample of each pixel of a block."""

    window_z: Floats
    ids: Ints


class VisibleSamples(Struct):
    """A Visibility, for a kernel that takes it sample by sample and never whole."""

    window_z: Annotated[Buffer[Float32], LANES]
    ids: Annotated[Buffer[Int32], LANES]


class Coverage(Struct):
    """The rasterizer hands to the depth test: a triangle covers one sample of these pixels."""

    triangle: ScreenTriangle
    block: Uint8
    sample: Uint8
    lanes: Uint16


class CoverageList(Struct):
    """Found, and not yet tested."""

    entries: Buffer[Coverage]
    count: int


class SortEntry(Struct):
    """A triangle that is to be rasterized in order of depth."""

    triangle: ScreenTriangle
    window_z: Float32
    next: Int32  # in its bucket


class Traversal(Struct):
    """What the rasterizer has decided in a tile. Each square or block has a bit."""

    rejected_squares: int
    accepted_squares: int
    rejected_blocks: Annotated[Buffer[Uint16], LANES]  # for each square
    accepted_blocks: Annotated[Buffer[Uint16], LANES]
    tested_blocks: Annotated[Buffer[bool], TILE_BLOCKS]


class BlockColors(Struct):
    """Shading hands to the resolve: a block's sums of linear light, multiplied by alpha."""

    red: Annotated[Buffer[Float32], LANES]
    green: Annotated[Buffer[Float32], LANES]
    blue: Annotated[Buffer[Float32], LANES]
    alpha: Annotated[Buffer[Float32], LANES]


class SampleRays(Struct):
    """The eye's rays through one sample of each pixel of a block, behind the glass so far."""

    red: Annotated[Buffer[Float32], LANES]  # what is let through
    green: Annotated[Buffer[Float32], LANES]
    blue: Annotated[Buffer[Float32], LANES]
    right: Annotated[Buffer[Float32], LANES]  # how far it has moved, in pixels
    down: Annotated[Buffer[Float32], LANES]
    blur_squared: Annotated[Buffer[Float32], LANES]


class LeastRises(Struct):
    """For a triangle's three edges, at one sample of the tile's first pixel."""

    first: Int32
    second: Int32
    third: Int32


class Walk(Struct):
    """The rasterizer's own, while it goes through a tile's list."""

    line: ScreenTriangle  # for the entry that follows a thin line
    to_sort: Buffer[SortEntry]
    sort_count: int
    buckets: Annotated[Buffer[Int32], DEPTH_BUCKETS]
    farthest: Annotated[Buffer[Float32], LANES]  # in each square
    is_short: bool  # these two are of the triangle at hand
    least_rises: Annotated[Buffer[LeastRises], MAX_SAMPLES]
    traversal: Traversal
    unread_traversal: Traversal  # noting always is cheaper than asking whether to


class Peeling(Struct):
    """Blending's own, while it peels off one layer after another."""

    is_active: bool  # whether blended surfaces lie in front of what is being shaded
    transmittance: Buffer[Float32]  # block x sample x lane
    rays: Buffer[SampleRays]  # block x sample; only where glass tints, bends or blurs
    solid: Buffer[Visibility]
    peeled: Buffer[Visibility]
    nearest_peeled: Annotated[Buffer[Float32], LANES]  # in each square


class Tile(Struct):
    """64 x 64 pixels, with what each stage hands on in their order."""

    region: Region
    index: int
    left: int
    top: int
    coverage: Inline[CoverageList]
    visible: Buffer[Visibility]  # block x sample
    visible_samples: Buffer[VisibleSamples]  # the same memory
    fragments: Inline[Fragments]
    colors: Buffer[BlockColors]
    ground: Buffer[Float32]  # its shadow at each pixel, with a border; NaN where it is not seen

    walk: Inline[Walk]
    groups: Groups
    peeling: Inline[Peeling]
    step_ticks: Annotated[Buffer[int], MAX_TILE_STEPS]


def make_tile() -> Tile:
    tile = Tile(visible=Visibility.table(_SLOTS), colors=BlockColors.table(TILE_BLOCKS))
    tile.update(ground=aligned_empty(2 * TILE * TILE, np.float32), groups=make_groups())
    tile.update(visible_samples=np.asarray(tile.visible).view(VisibleSamples.table(0).dtype))
    tile.coverage.update(entries=Coverage.table(COVERAGE_BATCH + _SLOTS + 1))
    tile.walk.update(to_sort=SortEntry.table(MOST_SORTED), unread_traversal=Traversal())
    tile.peeling.update(
        transmittance=aligned_empty(_SLOTS * LANES, np.float32),
        rays=SampleRays.table(_SLOTS),
        solid=Visibility.table(_SLOTS),
        peeled=Visibility.table(_SLOTS),
    )
    return tile


@kernel
def tile_box(tile: Tile) -> PixelBox:
    limit = region_box(tile.region)
    right, bottom = tile.left + TILE - 1, tile.top + TILE - 1
    return PixelBox(tile.left, tile.top, minimum(right, limit.right), minimum(bottom, limit.bottom))


@kernel
def block_at(x: Any, y: Any) -> Any:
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
    return TILE_BLOCKS * tile.region.viewport.samples


@kernel
def has_triangles(tile: Tile, all_bins: Buffer[Bins]) -> bool:
    for thread in range(len(all_bins)):
        for which in range(LISTS_PER_TILE):
            if all_bins[thread].heads[tile.index * LISTS_PER_TILE + which] != END:
                return True
    return False


@kernel
def has_samples(tile: Tile) -> bool:
    for thread in range(len(tile.region.samples)):
        if tile.region.samples[thread].heads[tile.index] != END:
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
    target.window_z, target.ids = source.window_z, source.ids


@kernel
def clear_visibility(tile: Tile) -> None:
    visible = tile.visible
    for slot in range(slot_count(tile)):
        visible[slot].window_z, visible[slot].ids = Floats(FARTHEST), Ints(NOTHING)
