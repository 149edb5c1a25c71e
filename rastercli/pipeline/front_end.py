"""The front end: streams packets of primitives through transform, clip, set-up and binning."""

from typing import NamedTuple

from rastercli.jit import (
    LANES,
    Ints,
    Mask,
    any_of,
    bits_of,
    count_bits,
    entry,
    fetch_add,
    kernel,
    lane_numbers,
    load,
    lowest_bit,
    minimum,
    select,
    store,
)
from rastercli.pipeline.bins import OUTLINE, has_room_for_a_packet
from rastercli.pipeline.clip import box_is_outside, box_to_clip, needs_clipping, outside_frustum
from rastercli.pipeline.geometry import CLUSTER_PACKETS, TRIANGLE
from rastercli.pipeline.job import (
    BETWEEN_SAMPLES,
    FACING_AWAY,
    IN_GROUPS,
    NEXT_PACKET,
    OUTSIDE,
    RASTERIZED,
    UNSEEN,
    ZERO_AREA,
    FrontEnd,
    Job,
)
from rastercli.pipeline.setup import (
    bin_staged,
    doubled_area,
    nearness_plane,
    stage_corners,
    stage_nearness,
    to_window,
)
from rastercli.pipeline.stamps import make_stamps
from rastercli.pipeline.transform import Placement, corners_to_clip, load_packet, screen_planes
from rastercli.pipeline.world import INVISIBLE, Instance, find_interval

_CLAIM = 8 * CLUSTER_PACKETS  # packets that a thread takes from the queue at a time
_CLUSTER = CLUSTER_PACKETS * LANES


@kernel
def _margin(instance: Instance) -> float:
    """How many pixels outside the frustum a primitive may lie and still show."""
    return 1.0 + instance.thickness


@kernel
def _place(job: Job, instance: Instance, placement: Placement) -> None:
    clip_from_world, world_from_mesh = job.clip_from_world, instance.world_from_mesh
    for row in range(4):
        for column in range(4):
            total = clip_from_world[4 * row + 3] if column == 3 else 0.0
            for k in range(3):
                total += clip_from_world[4 * row + k] * world_from_mesh[4 * k + column]
            placement.clip_from_mesh[4 * row + column] = total


@entry
def queue_instances(job: Job) -> int:
    """Queue the packets of those that reach the frustum. Returns how many primitives do not."""
    world, packets, dropped = job.world, 0, 0
    for index in range(len(world.instances)):
        instance, placement = world.instances[index], job.placements[index]
        geometry = world.geometries[instance.geometry]
        _place(job, instance, placement)
        job.first_packets[index] = packets
        corners = box_to_clip(placement, geometry.bounds)
        job.may_clip |= any_of(needs_clipping(job.viewport, corners))
        if box_is_outside(job, corners, _margin(instance)):
            dropped += geometry.count
        else:
            packets += len(geometry.clusters) * CLUSTER_PACKETS
    job.first_packets[len(world.instances)] = packets
    return dropped


class _Rules(NamedTuple):
    kind: Ints
    culls_back: Mask
    culls_front: Mask


@kernel
def _shader_rules(front: FrontEnd) -> _Rules:
    shaders, slots = front.job.world.shaders, Ints(0)
    if front.instance.uses_slots:
        slots = load(front.geometry.material_slots, front.packet * LANES)
    rules, unknown = _Rules(Ints(0), Mask(False), Mask(False)), Mask(True)
    while any_of(unknown):  # nearly always once
        slot = slots[lowest_bit(bits_of(unknown))]
        shader, here = shaders[front.instance.first_shader + slot], slots == slot
        rules = _Rules(
            select(here, shader.kind, rules.kind),
            rules.culls_back | (here & shader.culls_back),
            rules.culls_front | (here & shader.culls_front),
        )
        unknown &= ~here
    return rules


@kernel
def drop(front: FrontEnd, alive: Mask, doomed: Mask, fate: int) -> Mask:
    front.fates[fate] += count_bits(bits_of(alive & doomed))
    return alive & ~doomed


@kernel
def _set_up_triangles(front: FrontEnd, alive: Mask, rules: _Rules) -> None:
    job, viewport = front.job, front.job.viewport
    clip = corners_to_clip(front.placement, load_packet(front.geometry, front.packet))
    alive = drop(front, alive, outside_frustum(job, clip, 1.0), OUTSIDE)
    if not any_of(alive):
        return
    crosses = needs_clipping(viewport, clip[0]) | needs_clipping(viewport, clip[1])
    crosses = (crosses | needs_clipping(viewport, clip[2])) & job.may_clip
    window = (
        to_window(viewport, clip[0]),
        to_window(viewport, clip[1]),
        to_window(viewport, clip[2]),
    )
    planes, area = screen_planes(clip, TRIANGLE), doubled_area(window)
    alive = drop(front, alive, select(crosses, planes.determinant == 0.0, area == 0), ZERO_AREA)
    clockwise = select(crosses, planes.determinant > 0.0, area > 0)
    is_back = clockwise ^ (front.instance.mirrored != viewport.mirrored)
    alive = drop(front, alive, select(is_back, rules.culls_back, rules.culls_front), FACING_AWAY)
    whole = drop(front, alive & ~crosses, ~stage_corners(front, window, OUTLINE), BETWEEN_SAMPLES)
    whole = drop(front, whole, make_stamps(front, whole), BETWEEN_SAMPLES)
    if any_of(whole):
        stage_nearness(front, window, nearness_plane(viewport, clip, planes))
        bin_staged(front, bits_of(whole))
        front.fates[RASTERIZED] += count_bits(bits_of(whole))
    if any_of(alive & crosses):
        front.pending = bits_of(alive & crosses)
        job.set_up_clipped(front)


@kernel
def _set_up_packet(front: FrontEnd) -> None:
    primitives, rules = lane_numbers() + front.packet * LANES, _shader_rules(front)
    alive = drop(front, primitives < front.geometry.count, rules.kind == INVISIBLE, UNSEEN)
    front.kinds = rules.kind
    store(front.staging.kind, 0, rules.kind)
    store(front.staging.id, 0, primitives + front.first_id)
    if front.geometry.topology == TRIANGLE:
        _set_up_triangles(front, alive, rules)
    elif front.job.set_up_lines is not None:
        front.pending = bits_of(alive)
        front.job.set_up_lines(front)


@kernel
def _claim_packets(front: FrontEnd) -> bool:
    job = front.job
    total = job.first_packets[len(job.first_packets) - 1]
    front.next_packet = minimum(fetch_add(job.counters, NEXT_PACKET, _CLAIM), total)
    front.end_packet = minimum(front.next_packet + _CLAIM, total)
    return front.next_packet < total and not job.is_cancelled


@kernel
def _enter_cluster(front: FrontEnd) -> bool:
    """Point `front` at the cluster that starts at its next packet. False if none of it shows."""
    job = front.job
    index = find_interval(job.first_packets, front.next_packet)
    front.instance, front.placement = job.world.instances[index], job.placements[index]
    front.geometry = job.world.geometries[front.instance.geometry]
    front.first_id = job.world.first_ids[index]
    front.packet = front.next_packet - job.first_packets[index]
    box = front.geometry.clusters[front.packet // CLUSTER_PACKETS]
    if box_is_outside(job, box_to_clip(front.placement, box), _margin(front.instance)):
        front.fates[IN_GROUPS] += minimum(front.geometry.count - front.packet * LANES, _CLUSTER)
        return False
    return True


@entry
def fill_bins(front: FrontEnd) -> int:
    """Work through the queue. Returns 1 once it is empty, and 0 if the bins filled up first."""
    tiles = front.job.tile_count
    while has_room_for_a_packet(front.solid, tiles) and has_room_for_a_packet(front.blended, tiles):
        if front.next_packet == front.end_packet and not _claim_packets(front):
            return 1
        if front.next_packet % CLUSTER_PACKETS == 0 and not _enter_cluster(front):
            front.next_packet += CLUSTER_PACKETS
            continue
        if front.packet * LANES < front.geometry.count:
            _set_up_packet(front)
        front.packet += 1
        front.next_packet += 1
    return 0
