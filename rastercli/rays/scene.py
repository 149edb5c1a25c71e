"""What rays can hit, and what they are traced with."""

from collections.abc import Callable
from typing import Annotated

from rastercli.jit import (
    Buffer,
    Doubles,
    Float32,
    Floats,
    Inline,
    Int32,
    Ints,
    Mask,
    Struct,
    Triple,
    Vec3,
    any_of,
    kernel,
    select,
)
from rastercli.shading.surface import ShadingPoint
from rastercli.shading.world import World

WIDTH, MOST_DEPTH = 4, 64  # of a tree
_STACK = (WIDTH - 1) * MOST_DEPTH + WIDTH  # for one tree
SUBSETS = 4  # the fragments of a pixel share out its rays, in this many interleaved sets


class Node(Struct):
    """A box, round either WIDTH nodes in a row or some items in a row."""

    low: Annotated[Buffer[Float32], 3]
    high: Annotated[Buffer[Float32], 3]
    first: Int32
    items: Int32  # 0 for an inner node


class Triangle(Struct):
    """In its tree's space."""

    corner: Triple
    edge1: Triple
    edge2: Triple
    normal: Triple  # edge1 x edge2
    number: Int32  # in its mesh


class MeshTree(Struct):
    """Its space is the mesh's own, moved to the origin and scaled to about one unit across."""

    nodes: Buffer[Node]
    triangles: Buffer[Triangle]
    tint: Triple  # the mean of the mesh's vertex colours


class Occluder(Struct):
    """An instance, as rays meet it."""

    tree_from_scene: Annotated[Buffer[float], 12]
    tree: Int32
    instance: Int32


class Openness(Struct):
    """What the rays from a point have found of light from all round."""

    share: Floats  # of the hemisphere, weighted by the cosine
    ambient: Vec3  # the shares that arrive, with an estimate of what bounces
    environment: Vec3
    glossy: Vec3


class Rays(Struct):
    """One ray from each of 16 points."""

    x: Doubles  # where they all start, clear of the surface
    y: Doubles
    z: Doubles
    normal: Vec3  # the surface's, without its maps
    edge1: Vec3  # of the point's triangle
    edge2: Vec3
    jitter_u: Floats  # from 0 to 1; they differ from pixel to pixel
    jitter_v: Floats
    subsets: Ints  # a bit for each that this point traces

    offset: Vec3  # of this ray, from there
    direction: Vec3
    length: Floats
    through: Floats  # before tracing, 1 where there is a ray; after, the share of its light left
    blocker: Vec3  # the colours of what it met, each times the share that it stopped

    openness: Inline[Openness]
    instance_stack: Annotated[Buffer[int], _STACK]
    triangle_stack: Annotated[Buffer[int], _STACK]
    hit: Inline[ShadingPoint]  # for looking up alpha


class TracedPoint(ShadingPoint):
    """A shading point that can send rays."""

    rays: Inline[Rays]


class RayScene(Struct):
    """All the triangles of a snapshot."""

    world: World  # with shaders that say only how much light they stop
    centre: Annotated[Buffer[float], 3]  # scene space = (world space - centre) x scale
    scale: float
    nodes: Buffer[Node]  # none if there is nothing to hit
    occluders: Buffer[Occluder]
    trees: Buffer[MeshTree]
    albedos: Buffer[Float32]  # the mean colour of each shader
    trace: "Callable[[Rays, RayScene], None]"
    find_alpha: Callable[[ShadingPoint], None]  # left out if every surface is opaque


@kernel
def in_subset(rays: Rays, index: int) -> Mask:
    return (rays.subsets & (1 << (index % SUBSETS))) != 0


@kernel
def send(rays: Rays, scene: RayScene, direction: Vec3, is_wanted: Mask) -> Floats:
    """The share of light that gets through, or 0 where no ray is wanted."""
    rays.direction, rays.through = direction, select(is_wanted, 1.0, 0.0)
    rays.blocker = Vec3(0.0, 0.0, 0.0)
    if any_of(is_wanted):
        scene.trace(rays, scene)
    return rays.through
