"""Add shaded fragments to their pixels, each by its share of the samples."""

from rastercli.jit import LANES, Floats, all_of, count_bits, kernel, load, lowest_bit, select, store
from rastercli.pipeline.state.fragments import Fragments
from rastercli.pipeline.state.groups import SCATTERED, Group
from rastercli.pipeline.state.tile import Tile, read_colors, write_colors


@kernel
def _block_weights(tile: Tile, f: Fragments, block: int) -> Floats:
    """Each fragment's share of its pixel, less what nearer layers hide. It dims what is behind."""
    sample_count, weight = tile.region.viewport.samples, Floats(0.0)
    transmittance = tile.peeling.transmittance
    for sample in range(tile.groups.first_sample, tile.groups.end_sample):
        is_covered, through = (f.coverage & (1 << sample)) != 0, Floats(1.0)
        if tile.peeling.is_active:
            at = (block * sample_count + sample) * LANES
            through = load(transmittance, at)
            store(transmittance, at, select(is_covered, through * (1.0 - f.alpha), through))
        weight += select(is_covered, through, 0.0)
    return weight * (1.0 / sample_count)


@kernel
def _add_block(tile: Tile, f: Fragments, block: int) -> None:
    if not tile.peeling.is_active and all_of(f.coverage == (1 << tile.region.viewport.samples) - 1):
        write_colors(tile.colors[block], f.color, f.alpha)  # nothing else shows in these pixels
        return
    weight = _block_weights(tile, f, block)
    color, alpha = read_colors(tile.colors[block])
    write_colors(tile.colors[block], color + f.color * weight, alpha + f.alpha * weight)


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
def _add_scattered(tile: Tile, f: Fragments, group: Group) -> None:
    share = 1.0 / tile.region.viewport.samples
    for index in range(group.count):
        pixel, coverage, alpha = group.pixels[index], group.coverage[index], f.alpha[index]
        weight = count_bits(coverage) * share
        if tile.peeling.is_active:
            weight = _let_through(tile, pixel, coverage, alpha) * share
        sums, lane = tile.colors[pixel >> 4], pixel & (LANES - 1)
        sums.red[lane] += f.color.x[index] * weight
        sums.green[lane] += f.color.y[index] * weight
        sums.blue[lane] += f.color.z[index] * weight
        sums.alpha[lane] += alpha * weight


@kernel
def accumulate(tile: Tile, f: Fragments, group: Group) -> None:
    if tile.peeling.is_active and tile.region.add_through_glass is not None:
        # Behind glass with a colour, one weight does not do for a fragment.
        tile.region.add_through_glass(tile, f, group)
    elif group.block == SCATTERED:
        _add_scattered(tile, f, group)
    else:
        _add_block(tile, f, group.block)
