"""Set up the primitives of many groups together, sixteen at a time, and share out the result."""

from typing import Any

from rastercli.jit import (
    EVERY_LANE,
    LANES,
    Ints,
    all_of,
    bits_of,
    count_bits,
    kernel,
    lane_numbers,
    lowest_bit,
    maximum,
    minimum,
    permute,
    select,
)
from rastercli.pipeline.shade.interpolate import (
    Owner,
    forget_primitives,
    point_at,
    set_up_primitives,
    spread_planes,
)
from rastercli.pipeline.state.fragments import Fragments
from rastercli.pipeline.state.groups import QUEUES, Group, Groups, Packet
from rastercli.pipeline.state.tile import Tile
from rastercli.pipeline.state.viewport import BLOCK
from rastercli.shading.varyings import spread_varyings

_FEW_PRIMITIVES = 8  # a group with more has a packet to itself


@kernel
def owner_hash(owner: Owner) -> int:
    return (owner.instance + owner.shader) & (QUEUES - 1)


@kernel
def _has_few_primitives(ids: Ints) -> bool:
    """Roughly: it counts the lanes that differ from those to their left and above."""
    left = permute(ids, (lane_numbers() - 1) & (LANES - 1))
    above = permute(ids, (lane_numbers() - BLOCK) & (LANES - 1))
    return count_bits(bits_of((ids != left) & (ids != above))) <= _FEW_PRIMITIVES


@kernel
def _join(packet: Packet, group: Group, ids: Ints) -> bool:
    """Add the primitives that the packet lacks, if they all fit."""
    known, count, lanes, pending = packet.ids, packet.count, Ints(0), EVERY_LANE
    while pending:
        id = ids[lowest_bit(pending)]
        lane = minimum(lowest_bit(bits_of(known == id)), count)
        known, count = select(lane_numbers() == lane, id, known), maximum(count, lane + 1)
        lanes = select(ids == id, lane, lanes)
        pending &= ~bits_of(ids == id)
    if count <= LANES:
        packet.ids, packet.count, group.packet_lanes = known, count, lanes
    return count <= LANES


@kernel
def _new_packet(groups: Groups, owner: Owner, ids: Ints, count: int) -> int:
    packet = groups.packets[groups.packet_count]
    packet.instance, packet.shader = owner
    packet.ids, packet.count = ids, count
    groups.packet_count += 1
    return groups.packet_count - 1


@kernel
def find_packet(groups: Groups, group: Group, owner: Owner) -> int:
    """One that has the group's primitives. It notes their lanes in the group."""
    ids = group.ids
    if not _has_few_primitives(ids):
        group.packet_lanes = lane_numbers()
        return _new_packet(groups, owner, ids, LANES)
    index = groups.open_packets[owner_hash(owner)]
    packet = groups.packets[index]
    is_open = index < groups.packet_count and Owner(packet.instance, packet.shader) == owner
    while not (is_open and _join(groups.packets[index], group, ids)):
        index, is_open = _new_packet(groups, owner, Ints(ids[0]), 1), True
        groups.open_packets[owner_hash(owner)] = index
    return index


@kernel
def enter_tile(f: Fragments, tile: Tile) -> None:
    f.region, f.left, f.top = tile.region, tile.left, tile.top
    f.view_steps = tile.region.view_steps
    forget_primitives(f)


@kernel
def set_up_packets(tile: Tile, program_of: Any) -> None:
    groups = tile.groups
    for index in range(groups.packet_count):
        packet, f = groups.packets[index], groups.set_up[index]
        enter_tile(f, tile)
        point_at(f, Owner(packet.instance, packet.shader), packet.ids)
        set_up_primitives(f, program_of(f.shader), packet.ids)


@kernel
def take_primitives(f: Fragments, groups: Groups, group: Group) -> None:
    if not all_of(group.ids == f.ids):
        packet = groups.set_up[group.packet]
        f.ids, f.shader, f.factors = group.ids, packet.shader, packet.factors
        spread_planes(packet, f, group.packet_lanes)
        spread_varyings(packet.primitives, f.primitives, group.packet_lanes)
