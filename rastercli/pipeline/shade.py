"""Shade: run each visible primitive's program once for each pixel that shows it.

Blocks that one primitive fills are shaded as they are. The fragments of all other blocks are
queued by instance and shader, so that small triangles fill the lanes too.
"""

from typing import NamedTuple

from rastercli.jit import (
    LANES,
    Floats,
    Ints,
    Struct,
    all_of,
    any_of,
    bits_of,
    count_bits,
    entry,
    kernel,
    lane_numbers,
    load,
    lowest_bit,
    maximum,
    select,
    store,
)
from rastercli.lanemath import clamp
from rastercli.pipeline.edges import grid_column, grid_row
from rastercli.pipeline.fragments import (
    BRIGHTEST,
    NOTHING,
    forget_primitives,
    point_at,
    run_program,
)
from rastercli.pipeline.tile import QUEUES, Queue, Tile, block_left, block_top
from rastercli.pipeline.viewport import SUBPIXELS, TILE_BLOCKS
from rastercli.pipeline.world import BLENDED, CUTOUT, find_instance, find_shader


class Shading(Struct):
    supersample: bool


class _Samples(NamedTuple):
    """The samples of a pixel that are shaded together, and where: all at its centre, or one."""

    first: int
    end: int
    x: float
    y: float


@kernel
def _shade_fragments(tile: Tile, ids: Ints) -> None:
    """Leaves colour multiplied by alpha in the fragments."""
    f, watch = tile.fragments, tile.job.watch
    run_program(f, f.shader.surface, ids)
    is_blended = f.shader.kind == BLENDED
    f.alpha = clamp(f.alpha, 0.0, 1.0) if is_blended else Floats(1.0)
    color = clamp(f.color, 0.0, 1.0 if tile.job.clips_light and not is_blended else BRIGHTEST)
    tile.brightest = maximum(tile.brightest, color.x + color.y + color.z)
    tile.has_shaded |= any_of(f.alpha > 0.0)
    f.color = color * f.alpha
    if watch is not None:
        watch.run(f, watch.settings)


@kernel
def _add_block(tile: Tile, block: int, samples: _Samples) -> None:
    f, sample_count = tile.fragments, tile.job.viewport.samples
    weight = Floats(samples.end - samples.first)
    if tile.is_layered:
        weight = Floats(0.0)
        for sample in range(samples.first, samples.end):
            at = (block * sample_count + sample) * LANES
            weight += load(tile.transmittance, at)
            store(tile.transmittance, at, load(tile.transmittance, at) * (1.0 - f.alpha))
    weight *= 1.0 / sample_count
    sums = tile.colors[block]
    store(sums.red, 0, load(sums.red, 0) + f.color.x * weight)
    store(sums.green, 0, load(sums.green, 0) + f.color.y * weight)
    store(sums.blue, 0, load(sums.blue, 0) + f.color.z * weight)
    store(sums.alpha, 0, load(sums.alpha, 0) + f.alpha * weight)


@kernel
def _shade_whole_blocks(tile: Tile, first_block: int, samples: _Samples) -> None:
    """Every block that is filled by the same primitive as this one, which is set up only once."""
    f, world, id = tile.fragments, tile.job.world, tile.whole_blocks[first_block]
    instance = tile.last_instance = find_instance(world, id, tile.last_instance)
    point_at(f, instance, find_shader(world, instance, id), Ints(id))
    f.coverage = Ints((1 << samples.end) - (1 << samples.first))
    for row_start in range(first_block & -LANES, TILE_BLOCKS, LANES):
        row = load(tile.whole_blocks, row_start)
        store(tile.whole_blocks, row_start, select(row == id, NOTHING, row))
        same = bits_of(row == id)
        while same:
            block = row_start + lowest_bit(same)
            same &= same - 1
            f.x = f.spot_x = Floats(grid_column()) + (block_left(block) + samples.x)
            f.y = f.spot_y = Floats(grid_row()) + (block_top(block) + samples.y)
            _shade_fragments(tile, Ints(id))
            _add_block(tile, block, samples)


@kernel
def _let_through(tile: Tile, pixel: int, coverage: int, alpha: float) -> float:
    """How much of the covered samples shows through nearer layers. This one then dims them."""
    total, first_slot = 0.0, (pixel >> 4) * tile.job.viewport.samples
    while coverage:
        at = (first_slot + lowest_bit(coverage)) * LANES + (pixel & (LANES - 1))
        coverage &= coverage - 1
        total += tile.transmittance[at]
        tile.transmittance[at] *= 1.0 - alpha
    return total


@kernel
def _add_queued(tile: Tile, queue: Queue) -> None:
    f, share = tile.fragments, 1.0 / tile.job.viewport.samples
    for index in range(queue.count):
        pixel, coverage, alpha = queue.pixels[index], queue.coverage[index], f.alpha[index]
        weight = count_bits(coverage) * share
        if tile.is_layered:
            weight = _let_through(tile, pixel, coverage, alpha) * share
        sums, lane = tile.colors[pixel >> 4], pixel & (LANES - 1)
        sums.red[lane] += f.color.x[index] * weight
        sums.green[lane] += f.color.y[index] * weight
        sums.blue[lane] += f.color.z[index] * weight
        sums.alpha[lane] += alpha * weight


@kernel
def _find_spots(tile: Tile, column: Floats, row: Floats, samples: _Samples) -> None:
    """The first covered sample of each fragment that has only some."""
    f, viewport = tile.fragments, tile.job.viewport
    f.spot_x, f.spot_y = f.x, f.y
    is_partial = f.coverage != (1 << samples.end) - (1 << samples.first)
    for sample in range(samples.end - 1, samples.first - 1, -1):
        here = is_partial & ((f.coverage & (1 << sample)) != 0)
        f.spot_x = select(here, column + viewport.sample_x[sample] / SUBPIXELS, f.spot_x)
        f.spot_y = select(here, row + viewport.sample_y[sample] / SUBPIXELS, f.spot_y)
    if f.shader.kind == CUTOUT:  # the centre may be inside the triangle, but in a hole
        f.x, f.y = f.spot_x, f.spot_y


@kernel
def _shade_queue(tile: Tile, queue: Queue, samples: _Samples) -> None:
    f = tile.fragments
    is_used = lane_numbers() < queue.count  # the other lanes repeat the first
    ids = select(is_used, load(queue.ids, 0), queue.ids[0])
    pixels = select(is_used, load(queue.pixels, 0), queue.pixels[0])
    f.coverage = select(is_used, load(queue.coverage, 0), queue.coverage[0])
    point_at(f, queue.instance, queue.shader, ids)
    column = Floats(block_left(pixels >> 4) + (pixels & 3))
    row = Floats(block_top(pixels >> 4) + ((pixels >> 2) & 3))
    f.x, f.y = column + samples.x, row + samples.y
    _find_spots(tile, column, row, samples)
    _shade_fragments(tile, ids)
    _add_queued(tile, queue)
    queue.count = 0


@kernel
def _enqueue(tile: Tile, id: int, pixel: int, coverage: int, samples: _Samples) -> None:
    world = tile.job.world
    instance = tile.last_instance = find_instance(world, id, tile.last_instance)
    shader = find_shader(world, instance, id)
    queue = tile.queues[(instance + shader) & (QUEUES - 1)]
    if queue.count == LANES or queue.instance != instance or queue.shader != shader:
        if queue.count:
            _shade_queue(tile, queue, samples)
        queue.instance, queue.shader = instance, shader
    at = queue.count
    queue.ids[at], queue.pixels[at], queue.coverage[at] = id, pixel, coverage
    queue.count = at + 1


@kernel
def _enqueue_block(tile: Tile, block: int, samples: _Samples) -> None:
    """One fragment for each primitive in each pixel, however many of its samples that has."""
    first_slot = block * tile.job.viewport.samples
    for sample in range(samples.first, samples.end):
        ids, coverage = tile.visible[first_slot + sample].ids, Ints(0)
        for other in range(samples.first, samples.end):
            coverage |= select(tile.visible[first_slot + other].ids == ids, 1 << other, 0)
        is_first = (coverage & ((1 << sample) - 1)) == 0
        lanes = bits_of(is_first & (ids != NOTHING))
        while lanes:
            lane = lowest_bit(lanes)
            lanes &= lanes - 1
            _enqueue(tile, ids[lane], block * LANES + lane, coverage[lane], samples)


@kernel
def _shade_samples(tile: Tile, samples: _Samples) -> None:
    for block in range(TILE_BLOCKS):
        first_slot = block * tile.job.viewport.samples
        id, is_whole = tile.visible[first_slot + samples.first].ids[0], True
        for sample in range(samples.first, samples.end):
            is_whole &= all_of(tile.visible[first_slot + sample].ids == id)
        tile.whole_blocks[block] = id if is_whole else NOTHING
        if not is_whole:
            _enqueue_block(tile, block, samples)
    for index in range(QUEUES):
        if tile.queues[index].count:
            _shade_queue(tile, tile.queues[index], samples)
    for block in range(TILE_BLOCKS):
        if tile.whole_blocks[block] != NOTHING:
            _shade_whole_blocks(tile, block, samples)


@entry
def shade(tile: Tile, shading: Shading) -> None:
    """Add what is visible to the tile's colours."""
    viewport = tile.job.viewport
    forget_primitives(tile.fragments)
    for sample in range(viewport.samples if shading.supersample else 1):
        samples = _Samples(0, viewport.samples, 0.5, 0.5)
        if shading.supersample:
            x, y = viewport.sample_x[sample] / SUBPIXELS, viewport.sample_y[sample] / SUBPIXELS
            samples = _Samples(sample, sample + 1, x, y)
        _shade_samples(tile, samples)
