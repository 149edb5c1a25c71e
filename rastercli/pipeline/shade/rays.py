"""What rays need of the screen: each fragment's share of its pixel's rays, and the ground."""

from typing import Annotated

from rastercli.jit import (
    Buffer,
    Doubles,
    Floats,
    Ints,
    Mask,
    Step,
    Struct,
    Vec3,
    any_of,
    entry,
    kernel,
    maximum,
    minimum,
    run_steps,
    select,
)
from rastercli.jit.lanemath import TINY, clamp, luminance, normalize
from rastercli.pipeline.rasterize.edges import grid_column, grid_row
from rastercli.pipeline.state.fragments import NOTHING, Fragments
from rastercli.pipeline.state.tile import Tile, block_left, block_top, read_colors, write_colors
from rastercli.pipeline.state.viewport import SUBPIXELS, TILE_BLOCKS
from rastercli.rays.origins import EVERY_SUBSET, jitter, start_at
from rastercli.rays.scene import SUBSETS, RayScene
from rastercli.shading.surface import make_matte_white

_FARTHEST_GROUND = 1e3  # in scene space; beyond that nothing shows
_GROUND_CLEARANCE = 4e-6


@entry
def share_rays(f: Fragments) -> None:
    """Writes the rays' jitter and subsets. A pixel's fragments trace one set between them."""
    jitter(f.rays, Ints(f.x) + f.left, Ints(f.y) + f.top)
    bits, samples = f.coverage, f.region.viewport.samples
    if samples < SUBSETS:
        bits = bits * (0b1111 if samples == 1 else 0b0101)
    f.rays.subsets = (bits | bits >> 4 | bits >> 8 | bits >> 12) & EVERY_SUBSET


class Ground(Struct):
    """A level floor that shows nothing but the share of its light that is kept from it."""

    scene: RayScene
    eye: Annotated[Buffer[float], 3]
    height: float
    opacity: float
    fade: float  # the width of the border of the image in which it fades out, in pixels
    open_steps: Buffer[Step]  # the view's lights, with nothing in their way
    shadowed_steps: Buffer[Step]


@kernel
def _land(f: Fragments, ground: Ground) -> Mask:
    """Make the fragments white matte points of the ground. Says which of them see it."""
    viewport, rays, up = f.region.viewport, f.rays, Vec3(0.0, 1.0, 0.0)
    start = viewport.corner + viewport.right * (f.x + f.left) + viewport.down * (f.y + f.top)
    ray = viewport.forward
    if viewport.perspective:
        start, ray = Vec3(0.0, 0.0, 0.0), start + viewport.forward
    depth = (ground.height - ground.eye[1] - start.y) / ray.y
    is_seen = (ray.y < 0.0) & (abs(depth) * ground.scene.scale < _FARTHEST_GROUND)
    is_seen &= (depth > 0.0) | (not viewport.perspective)
    f.depth = select(is_seen, depth, 0.0)
    f.from_eye, f.to_eye = start + ray * f.depth, -normalize(ray)
    x, z = Doubles(f.from_eye.x) + ground.eye[0], Doubles(f.from_eye.z) + ground.eye[2]
    # Just under the floor, so that a face that lies flat on it is still in the way.
    start_at(rays, ground.scene, Vec3(x, ground.height, z), up * -_GROUND_CLEARANCE)
    rays.normal = f.surface.normal = f.primitives.face_normal = up
    rays.edge1 = rays.edge2 = Vec3(0.0, 0.0, 0.0)
    make_matte_white(f.surface)
    return is_seen


@kernel
def _light_of(f: Fragments, steps: Buffer[Step]) -> Floats:
    f.radiance, f.light.counts_from_behind = Vec3(0.0, 0.0, 0.0), False
    f.arriving.diffuse = f.arriving.glossy = Vec3(1.0, 1.0, 1.0)
    run_steps(steps, f)
    return luminance(f.radiance)


@kernel
def _faded(position: Floats, size: int, border: float) -> Floats:
    inward = clamp((minimum(position, size - position) - 1.0) / border, 0.0, 1.0)
    return inward * inward * (3.0 - 2.0 * inward)


@kernel
def _uncovered_point(tile: Tile, block: int) -> tuple[Floats, Floats]:
    """Within each pixel. The centre of one that is partly covered may lie under the object."""
    viewport, x, y, count = tile.region.viewport, Floats(0.0), Floats(0.0), Floats(0.0)
    for sample in range(viewport.samples):
        is_open = select(tile.visible[block * viewport.samples + sample].ids == NOTHING, 1.0, 0.0)
        x += is_open * (viewport.sample_x[sample] / SUBPIXELS - 0.5)
        y += is_open * (viewport.sample_y[sample] / SUBPIXELS - 0.5)
        count += is_open
    return 0.5 + x / maximum(count, 1.0), 0.5 + y / maximum(count, 1.0)


@entry
def draw_ground(tile: Tile, ground: Ground) -> None:
    """Darken what is left of each pixel: black, with an alpha."""
    f, viewport = tile.fragments, tile.region.viewport
    for block in range(TILE_BLOCKS):
        color, alpha = read_colors(tile.colors[block])
        column, row = grid_column() + block_left(block), grid_row() + block_top(block)
        x, y = _uncovered_point(tile, block)
        f.x, f.y, strength = Floats(column) + x, Floats(row) + y, (1.0 - alpha) * ground.opacity
        if ground.fade > 0.0:
            strength *= _faded(f.x + f.left, viewport.width, ground.fade)
            strength *= _faded(f.y + f.top, viewport.height, ground.fade)
        is_seen = _land(f, ground) & (strength > 0.0)
        if not any_of(is_seen) or tile.region.is_cancelled:
            continue
        jitter(f.rays, column + f.left, row + f.top)
        f.rays.subsets = select(is_seen, EVERY_SUBSET, 0)
        whole = _light_of(f, ground.open_steps)
        kept = clamp((whole - _light_of(f, ground.shadowed_steps)) / maximum(whole, TINY), 0.0, 1.0)
        write_colors(tile.colors[block], color, alpha + select(is_seen, kept * strength, 0.0))
