"""A mesh as the kernels read it, and how they fetch the corners of 16 primitives.

Every primitive has three corners: a line is (a, b, a) and a point (a, a, a). Each 128 primitives,
in the file's order, are a cluster, which has a box for early culling.
"""

from typing import Annotated

from rastercli.jit import (
    LANES,
    Buffer,
    Float32,
    Inline,
    Int32,
    Ints,
    Struct,
    Vec3,
    entry,
    gather_triples,
    kernel,
    lane_numbers,
    least,
    maximum,
    minimum,
)
from rastercli.mesh.mesh import TRIANGLE

CLUSTER = 8 * LANES
CLUSTER_CORNERS = 8 * 3  # its Vec3s, in packets
PER_VERTEX, PER_CORNER, PER_PRIMITIVE = range(3)
NO_WING = -1

Rows = tuple[Ints, Ints, Ints]  # for each corner


class Box(Struct):
    """Bounds along the axes of a mesh's own space."""

    low: Annotated[Buffer[float], 3]
    high: Annotated[Buffer[float], 3]


class AttributeBuffer(Struct):
    """An attribute's rows. There are none if it is missing, or not needed."""

    values: Buffer[Float32]
    binding: int  # PER_VERTEX, PER_CORNER or PER_PRIMITIVE
    indices: Buffer[Int32]  # of one that is PER_CORNER


class Geometry(Struct):
    """One mesh."""

    topology: int
    count: int
    positions: Buffer[Float32]
    indices: Buffer[Int32]
    packets: Buffer[Vec3]  # the three corners of each 16 primitives; empty for a huge mesh
    bounds: Inline[Box]
    clusters: Buffer[Box]
    material_slots: Buffer[Int32]  # one a primitive, padded to whole lanes
    part_slots: Buffer[Int32]
    wings: Buffer[Int32]  # of a surface's edges alone: see edges.py
    has_twin: Buffer[Int32]  # 1 where another face is its back; padded too
    uvs: Inline[AttributeBuffer]
    second_uvs: Inline[AttributeBuffer]
    normals: Inline[AttributeBuffer]
    tangents: Inline[AttributeBuffer]
    colors: Inline[AttributeBuffer]


@kernel
def _rows(indices: Buffer[Int32], topology: int, primitives: Ints) -> Rows:
    if topology == TRIANGLE:
        return gather_triples(indices, primitives)
    first = indices[primitives * topology]
    return first, indices[primitives * topology + (topology - 1)], first


@kernel
def vertices_of(geometry: Geometry, primitives: Ints) -> Rows:
    return _rows(geometry.indices, geometry.topology, primitives)


@kernel
def rows_of(attribute: AttributeBuffer, topology: int, primitives: Ints, vertices: Rows) -> Rows:
    if attribute.binding == PER_CORNER:
        return _rows(attribute.indices, topology, primitives)
    return vertices if attribute.binding == PER_VERTEX else (primitives, primitives, primitives)


@kernel
def gather_vector(values: Buffer[Float32], rows: Ints) -> Vec3:
    x, y, z = gather_triples(values, rows)
    return Vec3(x, y, z)


@kernel
def gather_vectors(values: Buffer[Float32], rows: Rows) -> tuple[Vec3, Vec3, Vec3]:
    first, second = gather_vector(values, rows[0]), gather_vector(values, rows[1])
    return first, second, gather_vector(values, rows[2])


@kernel
def gather_cluster(geometry: Geometry, cluster: int, packets: Buffer[Vec3], start: int) -> None:
    """Copy its corners to `packets[start:]`. Spare lanes repeat the mesh's last primitive."""
    for packet in range(CLUSTER // LANES):
        first, at = cluster * CLUSTER + packet * LANES, start + 3 * packet
        vertices = vertices_of(geometry, minimum(lane_numbers() + first, geometry.count - 1))
        packets[at], packets[at + 1], packets[at + 2] = gather_vectors(geometry.positions, vertices)


@entry
def prepare_clusters(geometry: Geometry, start: int, end: int, scratch: Buffer[Vec3]) -> None:
    """Fill in the boxes of these clusters, and their packets if the mesh keeps any."""
    keeps = len(geometry.packets) > 0
    for index in range(start, end):
        packets, first = geometry.packets if keeps else scratch, index * CLUSTER_CORNERS * keeps
        gather_cluster(geometry, index, packets, first)
        low, high, box = packets[first], packets[first], geometry.clusters[index]
        for at in range(first, first + CLUSTER_CORNERS):
            low, high = minimum(low, packets[at]), maximum(high, packets[at])
        box.low[0], box.low[1], box.low[2] = least(low.x), least(low.y), least(low.z)
        box.high[0], box.high[1], box.high[2] = -least(-high.x), -least(-high.y), -least(-high.z)
