"""The steps that write data outputs, in place of a colour."""

import math

from rastercli.jit import (
    LANES,
    Buffer,
    Floats,
    Int32,
    Ints,
    Struct,
    Triple,
    Vec3,
    entry,
    float_bits,
    kernel,
    maximum,
    minimum,
    select,
    sqrt,
)
from rastercli.jit.lanemath import TINY
from rastercli.pipeline.fragments import Fragments
from rastercli.pipeline.geometry import TRIANGLE
from rastercli.pipeline.shading.interpolate import interpolate, locate, on_plane, within_triangle
from rastercli.pipeline.shading.maps import SurfaceMap, sample
from rastercli.pipeline.shading.normals import shading_normal
from rastercli.pipeline.world import run_steps
from rastercli.texture.footprint import footprint_ellipse

_LONGEST_RATIO = 1e6  # stands for a footprint with no width at all


class Target(Struct):
    words: Buffer[Int32]  # the region's rows x columns x channels, of any 32-bit type
    channels: int
    eye: Triple


@kernel
def _put_words(f: Fragments, target: Target, channel: int, words: Ints) -> None:
    job = f.job
    column, row = Ints(f.x) + f.left, Ints(f.y) + (f.top - job.top)
    is_in_image = (column < job.viewport.width) & (row < job.rows)
    at = (row * job.viewport.width + column) * target.channels + channel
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
def begin_record(f: Fragments) -> None:
    locate(f)
    f.u = f.v = f.mip_level = f.anisotropy = Floats(math.nan)
    f.normal = f.to_eye  # of lines and points that have none


@entry
def measure_uv(f: Fragments) -> None:
    f.u, f.v = interpolate(f, f.corner_u[0]), interpolate(f, f.corner_v[0])


@entry
def measure_normal(f: Fragments) -> None:
    f.normal = shading_normal(f)


@entry
def measure_footprint(f: Fragments, map: SurfaceMap) -> None:
    sample(f, map)
    ellipse = footprint_ellipse(map.sampler.chain, f.lookup)
    ratio = minimum(ellipse.major / maximum(ellipse.minor, TINY), _LONGEST_RATIO)
    f.mip_level, f.anisotropy = f.lookup.level, select(ellipse.major > 1e-12, ratio, 1.0)


@entry
def end_record(f: Fragments) -> None:
    run_steps(f.job.view_steps, f)


@entry
def record_depth(f: Fragments, target: Target) -> None:
    _put(f, target, 0, f.depth)


@entry
def record_mip(f: Fragments, target: Target) -> None:
    _put(f, target, 0, f.mip_level)


@entry
def record_anisotropy(f: Fragments, target: Target) -> None:
    _put(f, target, 0, f.anisotropy)


@entry
def record_uv(f: Fragments, target: Target) -> None:
    _put(f, target, 0, f.u)
    _put(f, target, 1, f.v)


@entry
def record_normal(f: Fragments, target: Target) -> None:
    _put_vector(f, target, f.normal)


@entry
def record_position(f: Fragments, target: Target) -> None:
    _put_vector(f, target, f.from_eye + target.eye)


@entry
def record_barycentric(f: Fragments, target: Target) -> None:
    """Afresh, as `interpolation: affine` replaces the fragments' own."""
    b1, b2 = on_plane(f.b1_over_w, f.x, f.y) * f.w, on_plane(f.b2_over_w, f.x, f.y) * f.w
    b1, b2 = within_triangle(b1, b2)
    _put_vector(f, target, Vec3(1.0 - b1 - b2, b1, b2))


@entry
def record_object(f: Fragments, target: Target) -> None:
    _put_words(f, target, 0, Ints(f.instance.object_id))


@entry
def record_triangle(f: Fragments, target: Target) -> None:
    _put_words(f, target, 0, f.primitives + f.instance.first_in_object)


@kernel
def _pixels_to_edge(f: Fragments, weight_over_w: Vec3) -> Floats:
    steepness = sqrt(weight_over_w.x * weight_over_w.x + weight_over_w.y * weight_over_w.y)
    return abs(on_plane(weight_over_w, f.x, f.y)) / maximum(steepness, TINY)


@entry
def record_edge_distance(f: Fragments, target: Target) -> None:
    distance = minimum(_pixels_to_edge(f, f.b1_over_w), _pixels_to_edge(f, f.b2_over_w))
    distance = minimum(distance, _pixels_to_edge(f, f.one_over_w - f.b1_over_w - f.b2_over_w))
    _put(f, target, 0, distance if f.geometry.topology == TRIANGLE else Floats(0.0))
