"""Tracing 16 rays together, until each is stopped or has reached its end."""

from typing import Any, NamedTuple

from rastercli.jit import (
    LANES,
    Buffer,
    Doubles,
    Floats,
    Ints,
    Mask,
    Vec3,
    bits_of,
    entry,
    in_doubles,
    in_floats,
    kernel,
    mask_of,
    maximum,
    minimum,
    run_steps,
    select,
)
from rastercli.jit.lanemath import clamp, cross, dot
from rastercli.rays.scene import WIDTH, MeshTree, Node, Rays, RayScene, Triangle
from rastercli.shading.surface import ShadingPoint, choose_primitives, fetch_corners, run_program
from rastercli.shading.world import CUTOUT, INVISIBLE, OPAQUE, find_shader

_OVERLAP = 1e-6  # of neighbouring triangles, so that no ray slips between


class Ray(NamedTuple):
    origin: Vec3
    direction: Vec3  # not a unit vector, so that distances along it are those of scene space
    inverse: Vec3
    length: Floats


@kernel
def _inverse(x: Floats) -> Floats:
    return 1.0 / select(abs(x) < 1e-20, 1e-20, x)


@kernel
def _ray(origin: Vec3, direction: Vec3, length: Floats) -> Ray:
    inverse = Vec3(_inverse(direction.x), _inverse(direction.y), _inverse(direction.z))
    return Ray(origin, direction, inverse, length)


@kernel
def _meets_box(ray: Ray, node: Node) -> int:
    """The slab test (Kay and Kajiya, 1986). A bit for each lane."""
    to_low = (Vec3(node.low[0], node.low[1], node.low[2]) - ray.origin) * ray.inverse
    to_high = (Vec3(node.high[0], node.high[1], node.high[2]) - ray.origin) * ray.inverse
    enters, leaves = minimum(to_low, to_high), maximum(to_low, to_high)
    near = maximum(maximum(enters.x, enters.y), maximum(enters.z, 0.0))
    return bits_of(near <= minimum(minimum(leaves.x, leaves.y), minimum(leaves.z, ray.length)))


@kernel
def _walk(
    nodes: Buffer[Node], stack: Buffer[int], ray: Ray, alive: int, visit: Any, context: Any
) -> int:
    """`visit(context, ray, item, lanes)` returns the lanes that it stops. Returns those left."""
    top, stack[0] = 0, alive & _meets_box(ray, nodes[0])
    while top >= 0 and alive:
        node, lanes = nodes[stack[top] >> LANES], stack[top] & alive
        top -= 1
        if lanes == 0:
            continue
        if node.items:
            for item in range(node.first, node.first + node.items):
                alive &= ~visit(context, ray, item, lanes & alive)
            continue
        for child in range(WIDTH):
            meeting = lanes & _meets_box(ray, nodes[node.first + child])
            stack[top + 1] = ((node.first + child) << LANES) | meeting
            top += meeting != 0
    return alive


class Hit(NamedTuple):
    is_hit: Mask
    b1: Floats  # these two are to be divided by the determinant
    b2: Floats
    determinant: Floats


@kernel
def _meets_triangle(ray: Ray, triangle: Triangle) -> Hit:
    """Möller and Trumbore (1997), from either side."""
    to_corner = triangle.corner - ray.origin
    across, facing = cross(to_corner, ray.direction), dot(triangle.normal, ray.direction)
    sign, determinant = select(facing < 0.0, -1.0, 1.0), abs(facing)
    b1, b2 = dot(across, triangle.edge2) * sign, dot(across, triangle.edge1) * -sign
    distance = dot(triangle.normal, to_corner) * sign
    is_inside = minimum(minimum(b1, b2), determinant - b1 - b2) >= determinant * -_OVERLAP
    is_ahead = (distance > 0.0) & (distance < determinant * ray.length)
    return Hit(is_inside & is_ahead, b1, b2, determinant)


class _InMesh(NamedTuple):
    rays: Rays
    scene: RayScene
    tree: MeshTree
    instance: int


@kernel
def _share_stopped(at: _InMesh, id: int, shader: int, hit: Hit) -> Floats:
    point, kind = at.rays.hit, at.scene.world.shaders[shader].kind
    if kind == OPAQUE or kind == INVISIBLE:  # noqa: SIM109 - not for Numba
        return Floats(1.0 if kind == OPAQUE else 0.0)
    choose_primitives(point, at.scene.world, at.instance, shader, Ints(id))
    point.weights.b1 = clamp(hit.b1 / hit.determinant, 0.0, 1.0)
    point.weights.b2 = clamp(hit.b2 / hit.determinant, 0.0, 1.0)
    at.scene.find_alpha(point)
    return point.surface.alpha


@entry
def find_alpha(point: ShadingPoint) -> None:
    """Writes the share of light that the surface stops, as its alpha."""
    shader = point.shader
    fetch_corners(point.primitives)
    run_steps(shader.alpha.per_primitive, point)
    run_program(point, shader.alpha)
    if shader.kind == CUTOUT:
        point.surface.alpha = select(point.surface.alpha >= shader.alpha_cutoff, 1.0, 0.0)
    point.surface.alpha = clamp(point.surface.alpha, 0.0, 1.0)


@kernel
def _visit_triangle(at: _InMesh, ray: Ray, index: int, lanes: int) -> int:
    triangle = at.tree.triangles[index]
    hit = _meets_triangle(ray, triangle)
    lanes &= bits_of(hit.is_hit)
    if lanes == 0:
        return 0
    rays, world, albedos = at.rays, at.scene.world, at.scene.albedos
    has_twin = world.geometries[world.instances[at.instance].geometry].has_twin
    if len(has_twin) and has_twin[triangle.number]:  # only the one that faces the light stops it
        lanes &= bits_of(dot(triangle.normal, ray.direction) > 0.0)
    id = world.first_ids[at.instance] + triangle.number
    shader = find_shader(world, at.instance, id)
    stopped = select(mask_of(lanes), rays.through * _share_stopped(at, id, shader, hit), 0.0)
    albedo = Vec3(albedos[3 * shader], albedos[3 * shader + 1], albedos[3 * shader + 2])
    rays.blocker += albedo * at.tree.tint * stopped
    rays.through -= stopped
    return bits_of(rays.through <= 0.0)


@kernel
def _turned(matrix: Buffer[float], v: Vec3) -> Vec3:
    return Vec3(
        v.x * matrix[0] + v.y * matrix[1] + v.z * matrix[2],
        v.x * matrix[4] + v.y * matrix[5] + v.z * matrix[6],
        v.x * matrix[8] + v.y * matrix[9] + v.z * matrix[10],
    )


@kernel
def moved(matrix: Buffer[float], point: Vec3) -> Vec3:
    """By three rows of four, in float64."""
    return _turned(matrix, point) + Vec3(Doubles(matrix[3]), matrix[7], matrix[11])


@kernel
def _start(rays: Rays) -> Vec3:
    return Vec3(rays.x, rays.y, rays.z) + in_doubles(rays.offset)


@kernel
def _visit_instance(context: tuple[Rays, RayScene], ray: Ray, index: int, lanes: int) -> int:
    rays, scene = context
    occluder = scene.occluders[index]
    matrix, tree = occluder.tree_from_scene, scene.trees[occluder.tree]
    in_tree = _ray(
        in_floats(moved(matrix, _start(rays))), _turned(matrix, ray.direction), ray.length
    )
    at = _InMesh(rays, scene, tree, occluder.instance)
    return lanes & ~_walk(tree.nodes, rays.triangle_stack, in_tree, lanes, _visit_triangle, at)


@entry
def trace(rays: Rays, scene: RayScene) -> None:
    """Lowers `through`, and adds to `blocker`."""
    if len(scene.nodes):
        ray, alive = (
            _ray(in_floats(_start(rays)), rays.direction, rays.length),
            bits_of(rays.through > 0.0),
        )
        _walk(scene.nodes, rays.instance_stack, ray, alive, _visit_instance, (rays, scene))
