"""Shading texels: points on a mesh, with no screen and no eye."""

from typing import Annotated

from rastercli.jit import (
    LANES,
    Buffer,
    Doubles,
    Float32,
    Floats,
    Int32,
    Step,
    Struct,
    Vec3,
    entry,
    gather_quads,
    gather_triples,
    in_doubles,
    in_floats,
    kernel,
    lane_numbers,
    maximum,
    minimum,
    run_steps,
    select,
)
from rastercli.jit.lanemath import TINY
from rastercli.mesh.geometry import gather_vector
from rastercli.rays.origins import EVERY_SUBSET, jitter
from rastercli.rays.scene import TracedPoint
from rastercli.rays.trace import moved
from rastercli.shading.surface import Weights, evaluate_surface, make_matte_white
from rastercli.shading.world import World

# A point exactly on an edge would see through the face that meets it there.
_INSET = 1 / 64  # texels
_MOST_INSET = 0.02  # as a weight


class Points(Struct):
    """A row for each texel. They are all on one instance, with one material."""

    world: World
    instance: int
    eye: Annotated[Buffer[float], 3]  # what the lights' positions count from
    steps: Buffer[Step]  # which write the radiance
    columns: Buffer[Int32]
    rows: Buffer[Int32]
    numbers: Buffer[Int32]
    facing: Buffer[Float32]
    weights: Buffer[Float32]  # three each
    slopes: Buffer[Float32]  # four each
    values: Buffer[Float32]  # three each


@kernel
def _reaches(w: Weights) -> Vec3:
    """How much each corner's weight changes from the middle of a texel to its farthest corner."""
    first = abs(w.db1_dx + w.db2_dx) + abs(w.db1_dy + w.db2_dy)
    return Vec3(first, abs(w.db1_dx) + abs(w.db1_dy), abs(w.db2_dx) + abs(w.db2_dy)) * 0.5


@kernel
def _set_inside(w: Weights, given: Vec3) -> None:
    inside = maximum(given, minimum(_reaches(w) * (2 * _INSET), _MOST_INSET))
    total = inside.x + inside.y + inside.z
    w.b1, w.b2 = inside.y / total, inside.z / total


@kernel
def _keep_footprint_inside(w: Weights) -> None:
    """Shadow rays start from all over it."""
    room = Vec3(1.0 - w.b1 - w.b2, w.b1, w.b2) / maximum(_reaches(w), TINY)
    shrink = minimum(minimum(room.x, room.y), minimum(room.z, 1.0))
    w.db1_dx, w.db1_dy = w.db1_dx * shrink, w.db1_dy * shrink
    w.db2_dx, w.db2_dy = w.db2_dx * shrink, w.db2_dy * shrink


@kernel
def _from_eye(point: TracedPoint, eye: Buffer[float]) -> Vec3:
    p, w = point.primitives, point.weights
    corner = in_doubles(gather_vector(p.geometry.positions, p.vertices[0]))
    in_mesh = corner + in_doubles(p.mesh_edge1 * w.b1 + p.mesh_edge2 * w.b2)
    in_world = moved(p.instance.world_from_mesh, in_mesh)
    return in_floats(in_world - Vec3(Doubles(eye[0]), eye[1], eye[2]))


@entry
def show_open_share(point: TracedPoint) -> None:
    """Writes it as the radiance."""
    share = point.rays.openness.share
    point.radiance = Vec3(share, share, share)


@entry
def shade_points(points: Points, point: TracedPoint, start: int, end: int) -> None:
    """Writes the values of these rows: the radiance of a white matte surface."""
    w = point.weights
    for first in range(start, end, LANES):
        at = minimum(lane_numbers() + first, end - 1)
        point.primitives.numbers, point.primitives.facing = points.numbers[at], points.facing[at]
        w.db1_dx, w.db1_dy, w.db2_dx, w.db2_dy = gather_quads(points.slopes, at)
        b0, b1, b2 = gather_triples(points.weights, at)
        _set_inside(w, Vec3(b0, b1, b2))
        evaluate_surface(point, points.world, points.instance)
        _keep_footprint_inside(w)
        make_matte_white(point.surface)
        point.from_eye, point.to_eye = _from_eye(point, points.eye), point.surface.normal
        jitter(point.rays, points.columns[at], points.rows[at])
        point.rays.subsets = select(lane_numbers() + first < end, EVERY_SUBSET, 0)
        point.radiance = Vec3(Floats(0.0), 0.0, 0.0)
        point.arriving.diffuse = point.arriving.glossy = Vec3(1.0, 1.0, 1.0)
        run_steps(points.steps, point)
        for lane in range(minimum(end - first, LANES)):
            row, radiance = 3 * (first + lane), point.radiance
            points.values[row] = radiance.x[lane]
            points.values[row + 1] = radiance.y[lane]
            points.values[row + 2] = radiance.z[lane]
