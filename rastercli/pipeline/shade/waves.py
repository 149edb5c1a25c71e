"""Run each group's shader.

A shader is one long chain of dependent arithmetic, which leaves most of a CPU idle. So a wave of
a few groups takes each step together, and their chains overlap.
"""

from rastercli.jit import Floats, all_of, any_of, entry, kernel, maximum, select
from rastercli.jit.lanemath import clamp
from rastercli.pipeline.shade.accumulate import accumulate
from rastercli.pipeline.shade.interpolate import (
    Owner,
    forget_primitives,
    point_at,
    set_up_primitives,
    spread_planes,
    weigh_fragments,
)
from rastercli.pipeline.state.fragments import Fragments
from rastercli.pipeline.state.groups import WAVE, Group, Groups
from rastercli.pipeline.state.tile import Tile, block_left, block_top
from rastercli.pipeline.state.viewport import SUBPIXELS
from rastercli.shading.surface import BRIGHTEST, light_surface, start_surface
from rastercli.shading.varyings import spread_varyings
from rastercli.shading.world import BLENDED, CUTOUT


@kernel
def _enter_tile(f: Fragments, tile: Tile) -> None:
    f.region, f.left, f.top = tile.region, tile.left, tile.top
    f.view_steps = tile.region.view_steps
    forget_primitives(f)


@kernel
def _set_up_packets(tile: Tile) -> None:
    groups = tile.groups
    for index in range(groups.packet_count):
        packet, f = groups.packets[index], groups.set_up[index]
        _enter_tile(f, tile)
        point_at(f, Owner(packet.instance, packet.shader), packet.ids)
        set_up_primitives(f, f.shader.surface, packet.ids)


@kernel
def _take_primitives(f: Fragments, packet: Fragments, group: Group) -> None:
    if not all_of(group.ids == f.ids):
        f.ids, f.shader, f.factors = group.ids, packet.shader, packet.factors
        spread_planes(packet, f, group.packet_lanes)
        spread_varyings(packet.primitives, f.primitives, group.packet_lanes)


@kernel
def _place_fragments(f: Fragments, groups: Groups, group: Group) -> None:
    """A fragment that has only some of the samples is known to cover the first of them."""
    column = Floats(block_left(group.pixels >> 4) + (group.pixels & 3))
    row = Floats(block_top(group.pixels >> 4) + ((group.pixels >> 2) & 3))
    f.x = f.covered_x = column + groups.x
    f.y = f.covered_y = row + groups.y
    f.coverage, f.block = group.coverage, group.block
    is_partial = f.coverage != (1 << groups.end_sample) - (1 << groups.first_sample)
    if any_of(is_partial):
        viewport = f.region.viewport
        for sample in range(groups.end_sample - 1, groups.first_sample - 1, -1):
            here = is_partial & ((f.coverage & (1 << sample)) != 0)
            f.covered_x = select(here, column + viewport.sample_x[sample] / SUBPIXELS, f.covered_x)
            f.covered_y = select(here, row + viewport.sample_y[sample] / SUBPIXELS, f.covered_y)
        if f.shader.kind == CUTOUT:  # the centre may be inside the triangle, but in a hole
            f.x, f.y = f.covered_x, f.covered_y


@kernel
def _fill_wave(groups: Groups, first: int) -> int:
    """With the next groups, for as long as they have one shader. Returns how many."""
    shader, size = groups.packets[groups.groups[first].packet].shader, 0
    while size < WAVE and first + size < groups.count:
        f, group = groups.wave[size], groups.groups[first + size]
        if groups.packets[group.packet].shader != shader:
            break
        _take_primitives(f, groups.set_up[group.packet], group)
        _place_fragments(f, groups, group)
        size += 1
    return size


@kernel
def _evaluate_wave(groups: Groups, size: int) -> None:
    """Work out the surface."""
    wave, program = groups.wave, groups.wave[0].shader.surface
    for index in range(size):
        weigh_fragments(wave[index])
        start_surface(wave[index], program)
        wave[index].is_follower = index > 0
    wave[0].lookup.followers = size - 1
    for number in range(len(program.per_point)):
        step = program.per_point[number]
        for index in range(size):
            step.run(wave[index], step.settings)


@kernel
def _light_fragments(tile: Tile, f: Fragments) -> None:
    """Leaves colour multiplied by alpha in the fragments."""
    groups, on_shaded = tile.groups, tile.region.on_shaded
    f.is_follower, f.lookup.followers = False, 0  # from here on, each is on its own
    light_surface(f)
    is_blended = f.shader.kind == BLENDED
    alpha = clamp(f.surface.alpha, 0.0, 1.0) if is_blended else Floats(1.0)
    color = clamp(f.radiance, 0.0, 1.0 if tile.region.clips_light and not is_blended else BRIGHTEST)
    groups.brightest = maximum(groups.brightest, maximum(maximum(color.x, color.y), color.z))
    groups.most_opaque = maximum(groups.most_opaque, alpha)
    f.color, f.alpha = color * alpha, alpha
    if on_shaded is not None:
        on_shaded.run(f, on_shaded.settings)


@entry
def shade_groups(tile: Tile) -> None:
    """Add all that have been gathered to the tile's colours, in their order."""
    groups, first = tile.groups, 0
    _set_up_packets(tile)
    for index in range(WAVE):
        f, following = groups.wave[index], groups.wave[(index + 1) % WAVE]
        _enter_tile(f, tile)
        f.next, f.lookup.next = following, following.lookup
    while first < groups.count:
        size = _fill_wave(groups, first)
        _evaluate_wave(groups, size)
        for index in range(size):
            _light_fragments(tile, groups.wave[index])
            accumulate(tile, groups.wave[index], groups.groups[first + index])
        first += size
    groups.count = groups.packet_count = 0
