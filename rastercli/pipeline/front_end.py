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
from rastercli.mesh.geometry import CLUSTER, CLUSTER_CORNERS, gather_cluster
from rastercli.mesh.mesh import TRIANGLE
from rastercli.pipeline.clip.frustum import (
    box_is_inside,
    box_is_outside,
    needs_clipping,
    outside_frustum,
)
from rastercli.pipeline.rasterize.setup import (
    bin_lanes,
    depth_plane,
    doubled_area,
    set_up_corners,
    set_up_depth,
    to_window,
)
from rastercli.pipeline.rasterize.small_triangles import rasterize_small
from rastercli.pipeline.state.bins import GENERAL, SMALL, has_room_for_a_packet
from rastercli.pipeline.state.packet import FrontEnd, drop, packet_corners
from rastercli.pipeline.state.region import (
    BETWEEN_SAMPLES,
    FACING_AWAY,
    IN_GROUPS,
    NEXT_CLUSTER,
    OUTSIDE,
    RASTERIZED,
    UNSEEN,
    ZERO_AREA,
    Region,
)
from rastercli.pipeline.state.samples import has_room_for_samples
from rastercli.pipeline.transform.planes import screen_planes
from rastercli.pipeline.transform.vertices import box_to_clip, concatenate, corners_to_clip
from rastercli.shading.world import INVISIBLE, OPAQUE, Instance, find_interval

_CLAIM = 8  # clusters that a thread takes from the queue at a time


@kernel
def _margin(instance: Instance) -> float:
    """How many pixels outside the frustum a primitive may lie and still show."""
    return 1.0 + instance.thickness


@entry
def queue_instances(region: Region) -> None:
    """Queue the clusters of those that reach the frustum."""
    world, clusters = region.world, 0
    for index in range(len(world.instances)):
        instance, transform = world.instances[index], region.transforms[index]
        geometry = world.geometries[instance.geometry]
        concatenate(transform, region.clip_from_world, instance.world_from_mesh)
        region.first_clusters[index] = clusters
        corners = box_to_clip(transform, geometry.bounds)
        region.may_clip |= any_of(needs_clipping(region.viewport, corners))
        if box_is_outside(region, corners, _margin(instance)):
            region.outcomes[IN_GROUPS] += geometry.count
        else:
            clusters += len(geometry.clusters)
    region.first_clusters[len(world.instances)] = clusters


class _Rules(NamedTuple):
    kind: Ints
    culls_back: Mask
    culls_front: Mask


@kernel
def _shader_rules(front: FrontEnd) -> _Rules:
    shaders, slots = front.region.world.shaders, Ints(0)
    if front.instance.uses_slots:
        slots = load(front.geometry.material_slots, front.packet)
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
    if len(front.geometry.has_twin):
        has_twin = (load(front.geometry.has_twin, front.packet) != 0) & ~rules.culls_front
        rules = _Rules(rules.kind, rules.culls_back | has_twin, rules.culls_front)
    return rules


@kernel
def _bin(front: FrontEnd, alive: Mask) -> None:
    as_samples = alive & (load(front.setup.shape, 0) == SMALL) & (front.kinds == OPAQUE)
    if front.region.bin_samples is not None and any_of(as_samples):
        front.pending, alive = bits_of(as_samples), alive & ~as_samples
        front.region.bin_samples(front)
    bin_lanes(front, bits_of(alive))


@kernel
def _draw_triangles(front: FrontEnd, alive: Mask, rules: _Rules) -> None:
    region, viewport = front.region, front.region.viewport
    # Transform.
    clip = corners_to_clip(front.transform, packet_corners(front))
    # Clip. Those that cross a plane are few, and wait until the end.
    crosses = Mask(False)
    if not front.is_inside:
        alive = drop(front, alive, outside_frustum(region, clip, 1.0), OUTSIDE)
        if not any_of(alive):
            return
        crosses = needs_clipping(viewport, clip[0]) | needs_clipping(viewport, clip[1])
        crosses = (crosses | needs_clipping(viewport, clip[2])) & region.may_clip
    # Cull.
    window = (
        to_window(viewport, clip[0]),
        to_window(viewport, clip[1]),
        to_window(viewport, clip[2]),
    )
    area = doubled_area(window)
    is_flat, clockwise = area == 0, area > 0
    if any_of(crosses):  # their window positions mean nothing
        determinant = screen_planes(clip, TRIANGLE).determinant
        is_flat = select(crosses, determinant == 0.0, is_flat)
        clockwise = select(crosses, determinant > 0.0, clockwise)
    alive = drop(front, alive, is_flat, ZERO_AREA)
    is_back = clockwise ^ (front.instance.mirrored != viewport.mirrored)
    alive = drop(front, alive, select(is_back, rules.culls_back, rules.culls_front), FACING_AWAY)
    # Set up, and bin.
    whole = drop(front, alive & ~crosses, ~set_up_corners(front, window, GENERAL), BETWEEN_SAMPLES)
    whole = drop(front, whole, rasterize_small(front, whole), BETWEEN_SAMPLES)
    if any_of(whole):
        set_up_depth(front, window, depth_plane(viewport, clip, screen_planes(clip, TRIANGLE)))
        _bin(front, whole)
        front.outcomes[RASTERIZED] += count_bits(bits_of(whole))
    if any_of(alive & crosses):
        front.pending = bits_of(alive & crosses)
        region.set_up_clipped(front)


@kernel
def _draw_packet(front: FrontEnd) -> None:
    primitives, rules = lane_numbers() + front.packet, _shader_rules(front)
    alive = drop(front, primitives < front.geometry.count, rules.kind == INVISIBLE, UNSEEN)
    front.kinds = rules.kind
    store(front.setup.which_list, 0, rules.kind)
    store(front.setup.id, 0, primitives + front.first_id)
    if front.geometry.topology == TRIANGLE:
        _draw_triangles(front, alive, rules)
    else:
        front.pending = bits_of(alive)
        front.region.set_up_lines(front)


@kernel
def _claim_clusters(front: FrontEnd) -> bool:
    region = front.region
    total = region.first_clusters[len(region.first_clusters) - 1]
    front.next_cluster = minimum(fetch_add(region.counters, NEXT_CLUSTER, _CLAIM), total)
    front.end_cluster = minimum(front.next_cluster + _CLAIM, total)
    return front.next_cluster < total and not region.is_cancelled


@kernel
def _enter_cluster(front: FrontEnd) -> None:
    """Point `front` at its next cluster, or past the end of that if none of it shows."""
    region, index = front.region, find_interval(front.region.first_clusters, front.next_cluster)
    front.instance, front.transform = region.world.instances[index], region.transforms[index]
    front.geometry = region.world.geometries[front.instance.geometry]
    front.first_id = region.world.first_ids[index]
    cluster = front.next_cluster - region.first_clusters[index]
    front.packet = cluster * CLUSTER
    front.cluster_end = minimum(front.packet + CLUSTER, front.geometry.count)
    front.next_cluster += 1
    corners = box_to_clip(front.transform, front.geometry.clusters[cluster])
    front.is_inside = box_is_inside(region, corners)
    if box_is_outside(region, corners, _margin(front.instance)):
        front.outcomes[IN_GROUPS] += front.cluster_end - front.packet
        front.packet = front.cluster_end
    elif len(front.geometry.packets):
        front.corners, front.first_corner = front.geometry.packets, cluster * CLUSTER_CORNERS
    else:
        gather_cluster(front.geometry, cluster, front.gathered, 0)
        front.corners, front.first_corner = front.gathered, 0


@kernel
def _has_room(front: FrontEnd) -> bool:
    tiles = front.region.tile_count
    has_room = has_room_for_a_packet(front.solid, tiles) & has_room_for_a_packet(front.late, tiles)
    return has_room & has_room_for_samples(front.samples)


@entry
def fill_bins(front: FrontEnd) -> int:
    """Work through the queue. Returns 1 once it is empty, and 0 if the bins filled up first."""
    while _has_room(front):
        if front.packet < front.cluster_end:
            _draw_packet(front)
            front.packet, front.first_corner = front.packet + LANES, front.first_corner + 3
        elif front.next_cluster < front.end_cluster or _claim_clusters(front):
            _enter_cluster(front)
        else:
            for outcome in range(len(front.outcomes)):
                fetch_add(front.region.outcomes, outcome, front.outcomes[outcome])
                front.outcomes[outcome] = 0
            return 1
    return 0
