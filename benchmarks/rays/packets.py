"""Rays in packets of 16, outside a frame: recorded from one, or made from arrays."""

from typing import NamedTuple
from unittest.mock import patch

import numpy as np

from rastercli.core.portable import Array
from rastercli.jit import (
    LANES,
    Buffer,
    Doubles,
    Float32,
    Floats,
    Inline,
    Struct,
    Vec3,
    entry,
    in_doubles,
    store,
)
from rastercli.mesh.mesh import TRIANGLE
from rastercli.rays.scene import Rays, RayScene, send
from rastercli.render.rendering import render
from rastercli.render.snapshot import Snapshot

_RUN = 2048  # packets are kept so many in a row, so that caches fare as they do in a frame


class Packet(Struct):
    """In scene space."""

    x: Doubles
    y: Doubles
    z: Doubles
    direction: Vec3
    length: Floats
    through: Floats  # 0 in a lane that has no ray


class LooseRays(NamedTuple):
    """N rays in scene space."""

    origins: Array
    directions: Array
    lengths: Array


class Recorder(Struct):
    """It stops no ray, and keeps one run of packets in every `stride`."""

    scene: Inline[RayScene]  # first, so that its `trace` is handed the whole recorder
    packets: Buffer[Packet]
    stride: int
    seen: int
    kept: int


@entry
def _record(rays: Rays, recorder: Recorder) -> None:
    if (recorder.seen // _RUN) % recorder.stride == 0 and recorder.kept < len(recorder.packets):
        packet, offset = recorder.packets[recorder.kept], in_doubles(rays.offset)
        packet.x, packet.y, packet.z = rays.x + offset.x, rays.y + offset.y, rays.z + offset.z
        packet.direction, packet.length, packet.through = rays.direction, rays.length, rays.through
        recorder.kept += 1
    recorder.seen += 1


@entry
def _replay(rays: Rays, scene: RayScene, packets: Buffer[Packet], through: Buffer[Float32]) -> None:
    for index in range(len(packets)):
        packet = packets[index]
        rays.x, rays.y, rays.z, rays.length = packet.x, packet.y, packet.z, packet.length
        store(through, index * LANES, send(rays, scene, packet.direction, packet.through > 0.0))


def frame_packets(snapshot: Snapshot, most: int) -> np.ndarray:
    """An even share of those that its frame sends. The snapshot must have one thread."""

    def record(room: int, stride: int) -> Recorder:
        scene = snapshot.ray_scene.copy(trace=_record)
        recorder = Recorder(scene=scene, packets=Packet.table(room), stride=stride)
        with patch.object(Snapshot, "ray_scene", recorder.scene):
            render(snapshot, snapshot.scene.camera).whole()
        return recorder

    recorder = record(most, stride=record(1, 1).seen // most + 1)
    return recorder.packets[: recorder.kept]


def packed(rays: LooseRays) -> np.ndarray:
    """Their number must be a multiple of 16."""
    packets = Packet.table(len(rays.origins) // LANES)
    packets["x"], packets["y"], packets["z"] = rays.origins.T.reshape(3, -1, LANES)
    packets["direction"] = rays.directions.reshape(-1, LANES, 3).swapaxes(1, 2)
    packets["length"], packets["through"] = rays.lengths.reshape(-1, LANES), 1.0
    return packets


def unpacked(packets: np.ndarray) -> LooseRays:
    """Without the lanes that have no ray."""
    sent = packets["through"] > 0
    origins = np.stack([packets[axis][sent] for axis in "xyz"], axis=1)
    return LooseRays(origins, packets["direction"].swapaxes(1, 2)[sent], packets["length"][sent])


def trace(scene: RayScene, packets: np.ndarray) -> np.ndarray:
    """Packets x 16: the share of each lane's light that gets through."""
    through = np.empty((len(packets), LANES), np.float32)
    _replay(Rays(), scene, packets, through)
    return through


def are_stopped(scene: RayScene, packets: np.ndarray) -> np.ndarray:
    """For each of the unpacked rays."""
    return trace(scene, packets)[packets["through"] > 0] == 0


def scene_triangles(snapshot: Snapshot) -> Array:
    """N x 3 x 3: the corners of every instance's triangles, in scene space."""
    instances, meshes, scene = snapshot.instances, snapshot.draws.meshes, snapshot.ray_scene
    corners = [
        instances.sample_primitives(instance, most=meshes[mesh].count + 1)
        for instance, mesh in enumerate(instances.table["geometry"])
        if meshes[mesh].topology == TRIANGLE
    ]
    return (np.concatenate(corners) - scene.array("centre")) * scene.scale
