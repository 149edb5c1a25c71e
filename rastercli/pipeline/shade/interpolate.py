"""From pixels to points on primitives: perspective-correct weights, and their derivatives."""

from typing import NamedTuple

from rastercli.jit import (
    Floats,
    Ints,
    Vec3,
    any_of,
    entry,
    in_floats,
    kernel,
    maximum,
    minimum,
    permute,
    run_steps,
    select,
)
from rastercli.jit.lanemath import clamp, normalize
from rastercli.pipeline.state.fragments import NOTHING, Fragments
from rastercli.pipeline.state.tile import Tile
from rastercli.pipeline.transform.planes import plane_over_w, screen_planes
from rastercli.pipeline.transform.vertices import corners_to_clip
from rastercli.shading.surface import choose_primitives, fetch_corners
from rastercli.shading.world import Program, find_instance, find_shader


class Owner(NamedTuple):
    """Of a primitive, as indices into the world's tables."""

    instance: int
    shader: int


@kernel
def point_at(f: Fragments, owner: Owner, ids: Ints) -> None:
    choose_primitives(f, f.region.world, owner.instance, owner.shader, ids)
    f.transform = f.region.transforms[owner.instance]


@kernel
def identify(tile: Tile, id: int) -> Owner:
    world, groups = tile.region.world, tile.groups
    instance = groups.last_instance = find_instance(world, id, groups.last_instance)
    return Owner(instance, find_shader(world, instance, id))


@kernel
def forget_primitives(f: Fragments) -> None:
    """For when the tile or the kind of program changes."""
    f.ids = Ints(NOTHING)


@kernel
def set_up_primitives(f: Fragments, program: Program, ids: Ints) -> None:
    """Those that the fragments have been pointed at."""
    f.ids = ids
    f.region.set_up_planes(f)
    run_steps(program.per_primitive, f)


@kernel
def spread_planes(source: Fragments, target: Fragments, lanes: Ints) -> None:
    """Give each of the target's lanes what is in this lane of the source."""
    target.one_over_w = permute(source.one_over_w, lanes)
    target.b1_over_w = permute(source.b1_over_w, lanes)
    target.b2_over_w = permute(source.b2_over_w, lanes)
    target.corner_depths = permute(source.corner_depths, lanes)
    if not source.region.viewport.perspective:
        target.depth_plane = permute(source.depth_plane, lanes)


@kernel
def weigh_fragments(f: Fragments) -> None:
    f.region.find_weights(f)
    widen = f.region.widen_footprints
    if widen is not None:
        widen.run(f, widen.settings)


@kernel
def _in_tile(f: Fragments, plane: Vec3) -> Vec3:
    """The plane with its origin moved to the tile's corner, and only then in float32."""
    return in_floats(Vec3(plane.x, plane.y, plane.x * f.left + plane.y * f.top + plane.z))


@entry
def set_up_planes(f: Fragments) -> None:
    """Writes the primitives' planes, and which of their sides is seen."""
    primitives, viewport = f.primitives, f.region.viewport
    clip = corners_to_clip(f.transform, fetch_corners(primitives))
    planes = screen_planes(clip, primitives.geometry.topology)
    f.one_over_w = _in_tile(f, planes.one_over_w)
    f.b1_over_w, f.b2_over_w = _in_tile(f, planes.b1_over_w), _in_tile(f, planes.b2_over_w)
    f.corner_depths = Vec3(Floats(clip[0].z), Floats(clip[1].z), Floats(clip[2].z))
    if not viewport.perspective:
        f.depth_plane = _in_tile(f, plane_over_w(planes, clip[0].z, clip[1].z, clip[2].z))
    is_back = (planes.determinant > 0.0) ^ (primitives.instance.mirrored != viewport.mirrored)
    primitives.facing = select(is_back, -1.0, 1.0)


@kernel
def on_plane(plane: Vec3, x: Floats, y: Floats) -> Floats:
    return plane.x * x + plane.y * y + plane.z


@kernel
def within_triangle(b1: Floats, b2: Floats) -> tuple[Floats, Floats]:
    """Snapping can put a covered sample just outside, and for a sliver that is a long way."""
    b1 = clamp(b1, 0.0, 1.0)
    return b1, clamp(b2, 0.0, 1.0 - b1)


@kernel
def _find_weights(f: Fragments) -> None:
    if any_of((f.x != f.covered_x) | (f.y != f.covered_y)):
        b1, b2 = on_plane(f.b1_over_w, f.x, f.y), on_plane(f.b2_over_w, f.x, f.y)
        is_inside = (minimum(b1, b2) >= 0.0) & (b1 + b2 <= on_plane(f.one_over_w, f.x, f.y))
        f.x, f.y = select(is_inside, f.x, f.covered_x), select(is_inside, f.y, f.covered_y)
    w = 1.0 / on_plane(f.one_over_w, f.x, f.y)
    b1, b2 = on_plane(f.b1_over_w, f.x, f.y) * w, on_plane(f.b2_over_w, f.x, f.y) * w
    # The quotient rule, for b = (b/w) / (1/w).
    f.weights.db1_dx = (f.b1_over_w.x - b1 * f.one_over_w.x) * w
    f.weights.db1_dy = (f.b1_over_w.y - b1 * f.one_over_w.y) * w
    f.weights.db2_dx = (f.b2_over_w.x - b2 * f.one_over_w.x) * w
    f.weights.db2_dy = (f.b2_over_w.y - b2 * f.one_over_w.y) * w
    f.w = w
    f.weights.b1, f.weights.b2 = within_triangle(b1, b2)


@entry
def find_weights(f: Fragments) -> None:
    """Writes the weights. A fragment whose centre is outside its primitive first moves inside."""
    _find_weights(f)


@entry
def find_affine_weights(f: Fragments) -> None:
    """Writes the weights of the corners as they lie on the screen, with no regard for depth."""
    _find_weights(f)
    if f.region.viewport.perspective:
        b1, b2, weights = (
            f.b1_over_w * f.corner_depths.y,
            f.b2_over_w * f.corner_depths.z,
            f.weights,
        )
        weights.b1, weights.db1_dx, weights.db1_dy = on_plane(b1, f.x, f.y), b1.x, b1.y
        weights.b2, weights.db2_dx, weights.db2_dy = on_plane(b2, f.x, f.y), b2.x, b2.y


@entry
def locate(f: Fragments) -> None:
    """A view's first step: writes where each fragment lies, from the ray through its pixel."""
    viewport, corners = f.region.viewport, f.corner_depths
    depth = f.w if viewport.perspective else on_plane(f.depth_plane, f.x, f.y)
    nearest = maximum(minimum(minimum(corners.x, corners.y), corners.z), viewport.near)
    f.depth = clamp(depth, nearest, maximum(maximum(corners.x, corners.y), corners.z))
    sideways = viewport.corner + viewport.right * (f.x + f.left) + viewport.down * (f.y + f.top)
    if viewport.perspective:
        f.from_eye = (sideways + viewport.forward) * f.depth
        f.to_eye = -normalize(sideways + viewport.forward)
    else:
        f.from_eye, f.to_eye = sideways + viewport.forward * f.depth, -viewport.forward
