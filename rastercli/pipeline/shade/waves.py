"""Run each group's program.

A program is one long chain of dependent arithmetic, which leaves most of a CPU idle. So a wave of
a few groups takes each step together, and their chains overlap.
"""

from typing import Any

from rastercli.jit import Buffer, kernel
from rastercli.pipeline.shade.interpolate import weigh_fragments
from rastercli.pipeline.shade.packets import enter_tile, set_up_packets, take_primitives
from rastercli.pipeline.state.fragments import Fragments
from rastercli.pipeline.state.tile import Tile
from rastercli.shading.surface import start_surface
from rastercli.shading.world import Program
from rastercli.texture.sampler import WAVE


@kernel
def _fill_wave(tile: Tile, first: int, place: Any) -> int:
    """With the next groups, for as long as they have one shader. Returns how many."""
    groups, size = tile.groups, 0
    shader = groups.packets[groups.groups[first].packet].shader
    while size < WAVE and first + size < groups.count:
        f, group = groups.wave[size], groups.groups[first + size]
        if groups.packets[group.packet].shader != shader:
            break
        take_primitives(f, groups, group)
        place(tile, f, group)
        size += 1
    return size


@kernel
def _evaluate_wave(wave: Buffer[Fragments], size: int, program: Program) -> None:
    for index in range(size):
        weigh_fragments(wave[index])
        start_surface(wave[index], program)
        wave[index].is_follower = index > 0
    wave[0].lookup.followers = size - 1
    for number in range(len(program.per_point)):
        step = program.per_point[number]
        for index in range(size):
            step.run(wave[index], step.settings)
    wave[0].lookup.followers = 0


@kernel
def run_in_waves(tile: Tile, program_of: Any, place: Any, finish: Any) -> None:
    """Work out the surface of all the groups that have been gathered, in their order.

    `place` and `finish` take the tile, the fragments and their group, before and after.
    """
    groups, wave, first = tile.groups, tile.groups.wave, 0
    set_up_packets(tile, program_of)
    for index in range(WAVE):
        f, following = wave[index], wave[(index + 1) % WAVE]
        enter_tile(f, tile)
        f.next, f.lookup.next = following, following.lookup
    while first < groups.count:
        size = _fill_wave(tile, first, place)
        _evaluate_wave(wave, size, program_of(wave[0].shader))
        for index in range(size):
            wave[index].is_follower = False
            finish(tile, wave[index], groups.groups[first + index])
        first += size
    groups.count = groups.packet_count = 0
