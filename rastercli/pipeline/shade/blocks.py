"""Run each visible primitive's program once for each pixel that shows it.

A block that one instance and shader fill is shaded as it is. All other fragments are queued by
instance and shader, so that they fill the lanes too.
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
from rastercli.jit.lanemath import clamp
from rastercli.pipeline.rasterize.edges import grid_column, grid_row
from rastercli.pipeline.shade.interpolate import (
    choose_primitive,
    evaluate_fragments,
    forget_primitives,
    identify,
    point_at,
)
from rastercli.pipeline.state.fragments import NOTHING, Fragments
from rastercli.pipeline.state.tile import (
    QUEUES,
    Queue,
    Tile,
    block_left,
    block_top,
    read_colors,
    write_colors,
)
from rastercli.pipeline.state.viewport import SUBPIXELS, TILE_BLOCKS
from rastercli.shading.surface import BRIGHTEST, light_surface
from rastercli.shading.world import BLENDED, CUTOUT, all_share


class Shading(Struct):
    """Whether each sample is shaded, or each pixel."""

    supersample: bool


class _Samples(NamedTuple):
    """The samples of a pixel that are shaded together, and where: all at its centre, or one."""

    first: int
    end: int
    x: float
    y: float


@kernel
def _every_sample(samples: _Samples) -> int:
    return (1 << samples.end) - (1 << samples.first)


@kernel
def _place_fragments(f: Fragments, column: Floats, row: Floats, samples: _Samples) -> None:
    """A fragment that has only some of the samples is known to cover the first of them."""
    f.x = f.covered_x = column + samples.x
    f.y = f.covered_y = row + samples.y
    is_partial = f.coverage != _every_sample(samples)
    if any_of(is_partial):
        viewport = f.region.viewport
        for sample in range(samples.end - 1, samples.first - 1, -1):
            here = is_partial & ((f.coverage & (1 << sample)) != 0)
            f.covered_x = select(here, column + viewport.sample_x[sample] / SUBPIXELS, f.covered_x)
            f.covered_y = select(here, row + viewport.sample_y[sample] / SUBPIXELS, f.covered_y)
        if f.shader.kind == CUTOUT:  # the centre may be inside the triangle, but in a hole
            f.x, f.y = f.covered_x, f.covered_y


@kernel
def _shade_fragments(tile: Tile, ids: Ints) -> None:
    """Leaves colour multiplied by alpha in the fragments."""
    f, on_shaded = tile.fragments, tile.region.on_shaded
    evaluate_fragments(f, f.shader.surface, ids)
    light_surface(f)
    is_blended = f.shader.kind == BLENDED
    alpha = clamp(f.surface.alpha, 0.0, 1.0) if is_blended else Floats(1.0)
    color = clamp(f.radiance, 0.0, 1.0 if tile.region.clips_light and not is_blended else BRIGHTEST)
    tile.batches.brightest = maximum(
        tile.batches.brightest, maximum(maximum(color.x, color.y), color.z)
    )
    tile.batches.most_opaque = maximum(tile.batches.most_opaque, alpha)
    f.color, f.alpha = color * alpha, alpha
    if on_shaded is not None:
        on_shaded.run(f, on_shaded.settings)


@kernel
def _block_weights(tile: Tile, block: int, samples: _Samples) -> Floats:
    """Each fragment's share of its pixel, less what nearer layers hide. It dims what is behind."""
    f, sample_count, weight = tile.fragments, tile.region.viewport.samples, Floats(0.0)
    for sample in range(samples.first, samples.end):
        is_covered, through = (f.coverage & (1 << sample)) != 0, Floats(1.0)
        if tile.peeling.is_active:
            at = (block * sample_count + sample) * LANES
            through = load(tile.peeling.transmittance, at)
            store(
                tile.peeling.transmittance,
                at,
                select(is_covered, through * (1.0 - f.alpha), through),
            )
        weight += select(is_covered, through, 0.0)
    return weight * (1.0 / sample_count)


@kernel
def _added_through_glass(tile: Tile, pixels: Ints, count: int) -> bool:
    """Behind glass with a colour, one weight does not do for a fragment."""
    if not tile.peeling.is_active or tile.region.add_through_glass is None:
        return False
    tile.batches.pixels, tile.batches.count = pixels, count
    tile.region.add_through_glass(tile)
    return True


@kernel
def _shade_block(tile: Tile, block: int, ids: Ints, samples: _Samples) -> None:
    f = tile.fragments
    column, row = grid_column() + block_left(block), grid_row() + block_top(block)
    _place_fragments(f, Floats(column), Floats(row), samples)
    _shade_fragments(tile, ids)
    if _added_through_glass(tile, lane_numbers() + block * LANES, LANES):
        return
    weight = _block_weights(tile, block, samples)
    color, alpha = read_colors(tile.colors[block])
    write_colors(tile.colors[block], color + f.color * weight, alpha + f.alpha * weight)


@kernel
def _shade_whole_blocks(tile: Tile, first_block: int, samples: _Samples) -> None:
    """Every block that is filled by the same primitive as this one, which is set up only once."""
    id = tile.batches.whole_blocks[first_block]
    choose_primitive(tile, id)
    tile.fragments.coverage = Ints(_every_sample(samples))
    for row_start in range(first_block & -LANES, TILE_BLOCKS, LANES):
        row = load(tile.batches.whole_blocks, row_start)
        store(tile.batches.whole_blocks, row_start, select(row == id, NOTHING, row))
        same = bits_of(row == id)
        while same:
            _shade_block(tile, row_start + lowest_bit(same), Ints(id), samples)
            same &= same - 1


@kernel
def _point_at_if_alike(tile: Tile, ids: Ints) -> bool:
    """Whether these primitives have one instance and one shader."""
    instance, shader = identify(tile, ids[0])
    if not all_share(tile.region.world, instance, shader, ids):
        return False
    point_at(tile.fragments, instance, shader, ids)
    return True


@kernel
def _let_through(tile: Tile, pixel: int, coverage: int, alpha: float) -> float:
    """How much of the covered samples shows through nearer layers. This one then dims them."""
    total, first_slot = 0.0, (pixel >> 4) * tile.region.viewport.samples
    while coverage:
        at = (first_slot + lowest_bit(coverage)) * LANES + (pixel & (LANES - 1))
        coverage &= coverage - 1
        total += tile.peeling.transmittance[at]
        tile.peeling.transmittance[at] *= 1.0 - alpha
    return total


@kernel
def _add_queued(tile: Tile, queue: Queue) -> None:
    f, share = tile.fragments, 1.0 / tile.region.viewport.samples
    for index in range(queue.count):
        pixel, coverage, alpha = queue.pixels[index], queue.coverage[index], f.alpha[index]
        weight = count_bits(coverage) * share
        if tile.peeling.is_active:
            weight = _let_through(tile, pixel, coverage, alpha) * share
        sums, lane = tile.colors[pixel >> 4], pixel & (LANES - 1)
        sums.red[lane] += f.color.x[index] * weight
        sums.green[lane] += f.color.y[index] * weight
        sums.blue[lane] += f.color.z[index] * weight
        sums.alpha[lane] += alpha * weight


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
    _place_fragments(f, column, row, samples)
    _shade_fragments(tile, ids)
    if not _added_through_glass(tile, pixels, queue.count):
        _add_queued(tile, queue)
    queue.count = 0


@kernel
def _enqueue(tile: Tile, id: int, pixel: int, coverage: int, samples: _Samples) -> None:
    instance, shader = identify(tile, id)
    queue = tile.batches.queues[(instance + shader) & (QUEUES - 1)]
    if queue.count == LANES or queue.instance != instance or queue.shader != shader:
        if queue.count:
            _shade_queue(tile, queue, samples)
        queue.instance, queue.shader = instance, shader
    at = queue.count
    queue.ids[at], queue.pixels[at], queue.coverage[at] = id, pixel, coverage
    queue.count = at + 1


@kernel
def _shade_mixed_block(tile: Tile, block: int, samples: _Samples) -> None:
    """One fragment for each primitive in each pixel, however many of its samples that has."""
    first_slot = block * tile.region.viewport.samples
    for sample in range(samples.first, samples.end):
        ids, coverage = tile.visible[first_slot + sample].ids, Ints(0)
        for other in range(samples.first, samples.end):
            coverage |= select(tile.visible[first_slot + other].ids == ids, 1 << other, 0)
        is_first = (coverage & ((1 << sample) - 1)) == 0
        is_wanted = is_first & (ids != NOTHING)
        if all_of(is_wanted) and _point_at_if_alike(tile, ids):
            tile.fragments.coverage = coverage
            _shade_block(tile, block, ids, samples)
            continue
        lanes = bits_of(is_wanted)
        while lanes:
            lane = lowest_bit(lanes)
            lanes &= lanes - 1
            _enqueue(tile, ids[lane], block * LANES + lane, coverage[lane], samples)


@kernel
def _shade_samples(tile: Tile, samples: _Samples) -> None:
    for block in range(TILE_BLOCKS):
        first_slot = block * tile.region.viewport.samples
        id, is_whole = tile.visible[first_slot + samples.first].ids[0], True
        for sample in range(samples.first, samples.end):
            is_whole &= all_of(tile.visible[first_slot + sample].ids == id)
        tile.batches.whole_blocks[block] = id if is_whole else NOTHING
        if not is_whole:
            _shade_mixed_block(tile, block, samples)
    for index in range(QUEUES):
        if tile.batches.queues[index].count:
            _shade_queue(tile, tile.batches.queues[index], samples)
    for block in range(TILE_BLOCKS):
        if tile.batches.whole_blocks[block] != NOTHING:
            _shade_whole_blocks(tile, block, samples)


@entry
def shade(tile: Tile, shading: Shading) -> None:
    """Add what is visible to the tile's colours."""
    viewport = tile.region.viewport
    forget_primitives(tile.fragments)
    for sample in range(viewport.samples if shading.supersample else 1):
        samples = _Samples(0, viewport.samples, 0.5, 0.5)
        if shading.supersample:
            x, y = viewport.sample_x[sample] / SUBPIXELS, viewport.sample_y[sample] / SUBPIXELS
            samples = _Samples(sample, sample + 1, x, y)
        _shade_samples(tile, samples)
