"""Where a point's rays start, and how they differ from those of the points beside it."""

from rastercli.jit import (
    Buffer,
    Doubles,
    Floats,
    Ints,
    Vec3,
    entry,
    in_doubles,
    in_floats,
    kernel,
    maximum,
    select,
)
from rastercli.jit.lanemath import dot
from rastercli.mesh.geometry import Box, gather_vectors, vertices_of
from rastercli.rays.scene import SUBSETS, Rays, RayScene, TracedPoint
from rastercli.rays.trace import moved
from rastercli.shading.normals import shading_normal

_CLEARANCE = 2e-6  # of the instance's size: more than float32 loses in its tree
_CURVE_SIDE = 64
# Multiples of these two, modulo 2^24, fill the unit square evenly (Roberts's R2 sequence).
_R2_U, _R2_V, _ONE = 12664746, 9560334, 2**24
EVERY_SUBSET = 2**SUBSETS - 1


@kernel
def _hilbert_index(x: Ints, y: Ints) -> Ints:
    x, y, index, side = x & (_CURVE_SIDE - 1), y & (_CURVE_SIDE - 1), Ints(0), _CURVE_SIDE // 2
    while side:
        is_right, is_up = (x & side) != 0, (y & side) != 0
        index += (select(is_right, 3, 0) ^ select(is_up, 1, 0)) * (side * side)
        flip = select(is_right & ~is_up, _CURVE_SIDE - 1, 0)
        x, y, side = select(is_up, x, y ^ flip), select(is_up, y, x ^ flip), side // 2
    return index


@kernel
def jitter(rays: Rays, column: Ints, row: Ints) -> None:
    """Neighbours get far-apart values, which leaves what error there is as fine blue noise."""
    index = _hilbert_index(column, row)
    rays.jitter_u = Floats((index * _R2_U + _ONE // 2) & (_ONE - 1)) * (1 / _ONE)
    rays.jitter_v = Floats((index * _R2_V + _ONE // 2) & (_ONE - 1)) * (1 / _ONE)


@kernel
def start_at(rays: Rays, scene: RayScene, world_position: Vec3, clearance: Vec3) -> None:
    centre = Vec3(Doubles(scene.centre[0]), scene.centre[1], scene.centre[2])
    origin = (world_position - centre) * scene.scale + in_doubles(clearance)
    rays.x, rays.y, rays.z, rays.offset = origin.x, origin.y, origin.z, Vec3(0.0, 0.0, 0.0)


@kernel
def _size(matrix: Buffer[float], box: Box) -> float:
    """In world space, roughly."""
    size = 0.0
    for axis in range(3):
        stretch = abs(matrix[axis]) + abs(matrix[4 + axis]) + abs(matrix[8 + axis])
        size = maximum(size, stretch * (box.high[axis] - box.low[axis]))
    return size


@kernel
def _above_tangent_plane(from_corner: Vec3, normal: Vec3) -> Vec3:
    return normal * maximum(-dot(from_corner, normal), 0.0)


@kernel
def _onto_smooth_surface(point: TracedPoint) -> Vec3:
    """A flat facet lies under the curve that its normals stand for, where it would shadow itself.

    Hanika, "Hacking the Shadow Terminator" (2021).
    """
    normals, rays, b1, b2 = point.primitives.normals, point.rays, point.weights.b1, point.weights.b2
    from_first = rays.edge1 * b1 + rays.edge2 * b2
    lift = _above_tangent_plane(from_first, normals[0]) * (1.0 - b1 - b2)
    lift += _above_tangent_plane(from_first - rays.edge1, normals[0] + normals[1]) * b1
    return lift + _above_tangent_plane(from_first - rays.edge2, normals[0] + normals[2]) * b2


@entry
def start_rays(point: TracedPoint, scene: RayScene) -> None:
    """Writes the rays' origin, normal and edges, from the primitives and the weights."""
    primitives, rays, weights = point.primitives, point.rays, point.weights
    geometry, matrix = primitives.geometry, primitives.instance.world_from_mesh
    if len(geometry.normals.values) == 0:  # lines or points, which have no hemisphere
        rays.subsets = Ints(0)
        return
    vertices = vertices_of(geometry, primitives.numbers)
    first, second, third = gather_vectors(geometry.positions, vertices)
    corner = moved(matrix, in_doubles(first))
    edge1, edge2 = (
        moved(matrix, in_doubles(second)) - corner,
        moved(matrix, in_doubles(third)) - corner,
    )
    rays.edge1, rays.edge2 = in_floats(edge1 * scene.scale), in_floats(edge2 * scene.scale)
    rays.normal = shading_normal(point)
    clearance = primitives.face_normal * (_CLEARANCE * _size(matrix, geometry.bounds) * scene.scale)
    position = corner + edge1 * Doubles(weights.b1) + edge2 * Doubles(weights.b2)
    start_at(rays, scene, position, clearance + _onto_smooth_surface(point))
