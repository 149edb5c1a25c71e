"""The tree of one mesh. It is built once, and serves wherever the mesh is placed."""

import math
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from rastercli.core.portable import Array
from rastercli.jit import (
    LANES,
    Buffer,
    Float32,
    Int32,
    Ints,
    Struct,
    Triple,
    Vec3,
    entry,
    kernel,
    lane_numbers,
    maximum,
    minimum,
)
from rastercli.jit.lanemath import cross
from rastercli.mesh.geometry import Geometry, gather_vectors, vertices_of
from rastercli.mesh.prepared import PreparedMesh
from rastercli.rays.bvh import BOX_FLOATS, build_bvh, empty_boxes
from rastercli.rays.scene import MeshTree, Triangle

_MOST_IN_LEAF = 3
_TRIANGLE_FLOATS = 13


class TreeSpace(Struct):
    """From a mesh's space: (position - centre) x scale."""

    centre: Triple
    scale: float


class BuiltTree(NamedTuple):
    tree: MeshTree
    centre: Array
    scale: float


_built: WeakKeyDictionary[PreparedMesh, BuiltTree] = WeakKeyDictionary()


def mesh_tree(mesh: PreparedMesh) -> BuiltTree:
    if mesh not in _built:
        _built.setdefault(mesh, _build(mesh))
    return _built[mesh]


def power_of_two_scale(size: float) -> float:
    """It brings the size to between 1/2 and 1, and loses no bit."""
    return math.ldexp(1.0, min(-math.frexp(size)[1], 120))


def _build(mesh: PreparedMesh) -> BuiltTree:
    centre = (0.5 * mesh.low + 0.5 * mesh.high).astype(np.float32).astype(np.float64)
    space = TreeSpace(centre=centre, scale=power_of_two_scale(float((mesh.high - mesh.low).max())))
    boxes = empty_boxes(mesh.count)
    _bound_triangles(mesh.geometry, space, boxes)
    nodes, order = build_bvh(boxes, np.arange(mesh.count), _MOST_IN_LEAF)
    del boxes
    triangles = Triangle.table(mesh.count)
    triangles["number"] = order
    _copy_triangles(mesh.geometry, space, order, triangles.view(np.float32))
    colors = mesh.mesh.colors
    some = (
        np.ones((1, 3)) if colors is None else colors.values[:: len(colors.values) // 999 + 1, :3]
    )
    tint = [math.fsum(channel) / len(channel) for channel in some.T.tolist()]
    return BuiltTree(MeshTree(nodes=nodes, triangles=triangles, tint=tint), centre, space.scale)


@kernel
def _corners(geometry: Geometry, space: TreeSpace, numbers: Ints) -> tuple[Vec3, Vec3, Vec3]:
    a, b, c = gather_vectors(geometry.positions, vertices_of(geometry, numbers))
    centre, scale = space.centre, space.scale
    return (a - centre) * scale, (b - centre) * scale, (c - centre) * scale


@kernel
def _put(floats: Buffer[Float32], at: int, vector: Vec3, lane: int) -> None:
    floats[at], floats[at + 1], floats[at + 2] = vector.x[lane], vector.y[lane], vector.z[lane]


@entry
def _bound_triangles(geometry: Geometry, space: TreeSpace, boxes: Buffer[Float32]) -> None:
    """Write each triangle's box."""
    for first in range(0, geometry.count, LANES):
        a, b, c = _corners(geometry, space, minimum(lane_numbers() + first, geometry.count - 1))
        low, high = minimum(minimum(a, b), c), maximum(maximum(a, b), c)
        for lane in range(minimum(geometry.count - first, LANES)):
            _put(boxes, (first + lane) * BOX_FLOATS, low, lane)
            _put(boxes, (first + lane) * BOX_FLOATS + 4, -high, lane)


@entry
def _copy_triangles(
    geometry: Geometry, space: TreeSpace, order: Buffer[Int32], triangles: Buffer[Float32]
) -> None:
    """Write the four vectors of each Triangle, in the leaves' order."""
    for first in range(0, geometry.count, LANES):
        a, b, c = _corners(
            geometry, space, order[minimum(lane_numbers() + first, geometry.count - 1)]
        )
        vectors = a, b - a, c - a, cross(b - a, c - a)
        for lane in range(minimum(geometry.count - first, LANES)):
            for index in range(len(vectors)):
                _put(triangles, (first + lane) * _TRIANGLE_FLOATS + 3 * index, vectors[index], lane)
