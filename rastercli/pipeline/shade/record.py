"""The steps that write data arrays in place of a colour: `record_NAME` for each in OUTPUTS.

An array starts out empty, so a step writes nothing where there is no value.
"""

import math

from rastercli.jit import (
    LANES,
    Buffer,
    Floats,
    Int32,
    Ints,
    Step,
    Struct,
    Triple,
    Vec3,
    entry,
    float_bits,
    kernel,
    maximum,
    minimum,
    run_steps,
    select,
    sqrt,
    store,
)
from rastercli.jit.lanemath import TINY, dot, normalize
from rastercli.mesh.mesh import TRIANGLE
from rastercli.pipeline.shade.interpolate import on_plane, within_triangle
from rastercli.pipeline.shade.resolve import write_block
from rastercli.pipeline.state.fragments import Fragments
from rastercli.pipeline.state.groups import SCATTERED
from rastercli.pipeline.state.tile import Tile, tile_box
from rastercli.shading.maps import sample
from rastercli.shading.normals import shading_normal
from rastercli.shading.surface import ShadingPoint
from rastercli.shading.varyings import interpolate
from rastercli.texture.footprint import footprint_ellipse

_LONGEST_RATIO = 1e6  # stands for a footprint with no width at all


class Target(Struct):
    """One array."""

    words: Buffer[Int32]  # the region's rows x columns x channels, of any 32-bit type
    channels: int
    empty: Int32
    eye: Triple
    right: Triple  # the camera's axes
    up: Triple
    back: Triple


class Targets(Struct):
    """All that a pass records."""

    targets: Buffer[Target]


@entry
def clear_arrays(tile: Tile, arrays: Targets) -> None:
    """Make the tile's part of each empty."""
    box, region = tile_box(tile), tile.region
    for index in range(len(arrays.targets)):
        target = arrays.targets[index]
        for row in range(box.top - region.top, box.bottom - region.top + 1):
            at = (row * region.viewport.width + box.left) * target.channels
            end = at + (box.right + 1 - box.left) * target.channels
            while at + LANES <= end:
                store(target.words, at, Ints(target.empty))
                at += LANES
            for rest in range(at, end):
                target.words[rest] = target.empty


@kernel
def _put_words(f: Fragments, target: Target, channel: int, words: Ints) -> None:
    region = f.region
    if f.block != SCATTERED and target.channels == 1:
        write_block(f, target.words, f.block, words)
        return
    column, row = Ints(f.x) + f.left, Ints(f.y) + (f.top - region.top)
    is_in_image = (column < region.viewport.width) & (row < region.rows)
    at = (row * region.viewport.width + column) * target.channels + channel
    for lane in range(LANES):
        if is_in_image[lane]:
            target.words[at[lane]] = words[lane]


@kernel
def _put(f: Fragments, target: Target, channel: int, values: Floats) -> None:
    # CPUs differ in the bits of the NaN that they make.
    _put_words(f, target, channel, float_bits(select(values == values, values, math.nan)))


@kernel
def _put_vector(f: Fragments, target: Target, vector: Vec3) -> None:
    _put(f, target, 0, vector.x)
    _put(f, target, 1, vector.y)
    _put(f, target, 2, vector.z)


@entry
def run_view_steps(point: ShadingPoint) -> None:
    """Takes the place of lighting."""
    run_steps(point.view_steps, point)


class Recorders(Struct):
    """The steps of the arrays that a colour pass records as it goes."""

    steps: Buffer[Step]


@entry
def run_recorders(f: Fragments, recorders: Recorders) -> None:
    """After the fragments are shaded."""
    run_steps(recorders.steps, f)


@entry
def interpolate_normal(point: ShadingPoint) -> None:
    """Writes the normal alone, of all that lighting would need."""
    point.surface.normal = shading_normal(point)


@entry
def record_depth(f: Fragments, target: Target) -> None:
    """Along the view axis."""
    _put(f, target, 0, f.depth)


@entry
def record_mip(f: Fragments, target: Target) -> None:
    """The level of the base texture."""
    if f.shader.base_texture is not None:
        sample(f, f.shader.base_texture)
        _put(f, target, 0, f.lookup.level)


@entry
def record_anisotropy(f: Fragments, target: Target) -> None:
    """The footprint's long axis over its short one, on the base texture."""
    if f.shader.base_texture is not None:
        sample(f, f.shader.base_texture)
        ellipse = footprint_ellipse(f.shader.base_texture.sampler.chain, f.lookup)
        ratio = minimum(ellipse.major / maximum(ellipse.minor, TINY), _LONGEST_RATIO)
        _put(f, target, 0, select(ellipse.major > 1e-12, ratio, 1.0))


@entry
def record_uv(f: Fragments, target: Target) -> None:
    """The first set."""
    if len(f.primitives.geometry.uvs.values):
        _put(f, target, 0, interpolate(f.weights, f.primitives.u[0]))
        _put(f, target, 1, interpolate(f.weights, f.primitives.v[0]))


@kernel
def _normal(f: Fragments) -> Vec3:
    """Lines and points that have none face the eye."""
    return f.surface.normal if len(f.primitives.geometry.normals.values) else f.to_eye


@entry
def record_normal(f: Fragments, target: Target) -> None:
    """In world space."""
    _put_vector(f, target, _normal(f))


@entry
def record_view_normal(f: Fragments, target: Target) -> None:
    """In view space."""
    n = _normal(f)
    in_view = Vec3(dot(n, target.right), dot(n, target.up), dot(n, target.back))
    _put_vector(f, target, normalize(in_view))


@entry
def record_occlusion(f: Fragments, target: Target) -> None:
    """The open share, which the view's earlier steps have traced."""
    _put(f, target, 0, f.rays.openness.share)


@entry
def record_albedo(f: Fragments, target: Target) -> None:
    """The base colour."""
    _put_vector(f, target, f.surface.base_color)


@entry
def record_position(f: Fragments, target: Target) -> None:
    """In world space."""
    _put_vector(f, target, f.from_eye + target.eye)


@entry
def record_barycentric(f: Fragments, target: Target) -> None:
    """Afresh, as `interpolation: affine` replaces the fragments' own."""
    b1, b2 = on_plane(f.b1_over_w, f.x, f.y) * f.w, on_plane(f.b2_over_w, f.x, f.y) * f.w
    b1, b2 = within_triangle(b1, b2)
    _put_vector(f, target, Vec3(1.0 - b1 - b2, b1, b2))


@entry
def record_object(f: Fragments, target: Target) -> None:
    """From 1."""
    _put_words(f, target, 0, Ints(f.primitives.instance.object_id))


@entry
def record_part(f: Fragments, target: Target) -> None:
    """From 1, over the whole scene."""
    slots, first = f.primitives.geometry.part_slots, f.primitives.instance.first_part
    _put_words(f, target, 0, slots[f.primitives.numbers] + first if len(slots) else Ints(first))


@entry
def record_triangle(f: Fragments, target: Target) -> None:
    """From 0, within its object."""
    _put_words(f, target, 0, f.primitives.numbers + f.primitives.instance.first_in_object)


@kernel
def _pixels_to_edge(f: Fragments, weight_over_w: Vec3) -> Floats:
    steepness = sqrt(weight_over_w.x * weight_over_w.x + weight_over_w.y * weight_over_w.y)
    return abs(on_plane(weight_over_w, f.x, f.y)) / maximum(steepness, TINY)


@entry
def record_edge_distance(f: Fragments, target: Target) -> None:
    """In pixels, to the triangle's nearest edge."""
    distance = minimum(_pixels_to_edge(f, f.b1_over_w), _pixels_to_edge(f, f.b2_over_w))
    distance = minimum(distance, _pixels_to_edge(f, f.one_over_w - f.b1_over_w - f.b2_over_w))
    _put(f, target, 0, distance if f.primitives.geometry.topology == TRIANGLE else Floats(0.0))
