"""A mesh as the kernels read it, and how they fetch the corners of 16 primitives.

Every primitive has three corners: a line is (a, b, a) and a point (a, a, a). Each 128 primitives,
in the file's order, are a cluster, which has a box for early culling.
"""

from typing import Annotated

from rastercli.jit import (
    LANES,
    Buffer,
    Float32,
    Floats,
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
PER_VERTEX, PER_CORNER, PER_PRIMITIVE = range(3)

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
def _gather_packet(geometry: Geometry, first: int) -> tuple[Vec3, Vec3, Vec3]:
    primitives = minimum(lane_numbers() + first, geometry.count - 1)
    return gather_vectors(geometry.positions, vertices_of(geometry, primitives))


@kernel
def load_packet(geometry: Geometry, first: int) -> tuple[Vec3, Vec3, Vec3]:
    """The corners of 16 primitives in a row. Lanes past the end repeat the last."""
    packets, at = geometry.packets, first // LANES * 3
    if len(packets):
        return packets[at], packets[at + 1], packets[at + 2]
    return _gather_packet(geometry, first)


@entry
def prepare_clusters(geometry: Geometry, start: int, end: int) -> None:
    """Fill in the boxes of these clusters, and their packets if the mesh keeps any."""
    for index in range(start, end):
        low = Vec3(Floats(1e38), 1e38, 1e38)
        high, box = -low, geometry.clusters[index]
        for first in range(index * CLUSTER, (index + 1) * CLUSTER, LANES):
            a, b, c = _gather_packet(geometry, first)
            if len(geometry.packets):
                at = first // LANES * 3
                geometry.packets[at], geometry.packets[at + 1], geometry.packets[at + 2] = a, b, c
            low = minimum(minimum(low, a), minimum(b, c))
            high = maximum(maximum(high, a), maximum(b, c))
        box.low[0], box.low[1], box.low[2] = least(low.x), least(low.y), least(low.z)
        box.high[0], box.high[1], box.high[2] = -least(-high.x), -least(-high.y), -least(-high.z)
