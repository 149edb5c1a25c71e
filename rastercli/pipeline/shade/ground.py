"""The ground: traced for each pixel that the surfaces leave, smoothed, and laid under them."""

import math
from typing import Annotated

from rastercli.jit import (
    LANES,
    Buffer,
    Doubles,
    Float32,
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
from rastercli.pipeline.state.viewport import SUBPIXELS, TILE, TILE_BLOCKS
from rastercli.rays.origins import EVERY_SUBSET, jitter, start_at
from rastercli.rays.scene import RayScene
from rastercli.shading.surface import make_matte_white

_FARTHEST_GROUND = 1e3  # in scene space; beyond that nothing shows
_GROUND_CLEARANCE = 4e-6
_REACH = 3  # of the smoothing, in pixels
_ROW = TILE + 2 * _REACH


class Ground(Struct):
    """A level floor that shows nothing but the share of its light that is kept from it."""

    scene: RayScene
    eye: Annotated[Buffer[float], 3]
    height: float
    opacity: float
    fade: float  # the width of the border of the image in which it fades out, in pixels
    most_noise: float  # a bend in the shadow that is smaller than this is smoothed away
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


@kernel
def _places(block: int) -> Ints:
    """In the tile's `ground`."""
    return (
        (grid_row() + block_top(block) + _REACH) * _ROW + grid_column() + block_left(block) + _REACH
    )


@kernel
def _trace_block(tile: Tile, ground: Ground, block: int) -> None:
    f, places = tile.fragments, _places(block)
    column, row = grid_column() + block_left(block), grid_row() + block_top(block)
    x, y = _uncovered_point(tile, block)
    f.x, f.y = Floats(column) + x, Floats(row) + y
    is_seen = _land(f, ground) & (read_colors(tile.colors[block])[1] < 1.0)
    is_seen &= (column + f.left < tile.region.viewport.width) & (
        row + f.top < tile.region.viewport.height
    )
    if not any_of(is_seen) or tile.region.is_cancelled:
        return
    jitter(f.rays, column + f.left, row + f.top)
    f.rays.subsets = select(is_seen, EVERY_SUBSET, 0)
    whole = _light_of(f, ground.open_steps)
    kept = clamp((whole - _light_of(f, ground.shadowed_steps)) / maximum(whole, TINY), 0.0, 1.0)
    for lane in range(LANES):
        tile.ground[places[lane]] = kept[lane] if is_seen[lane] else math.nan


@kernel
def _smoothed(shadow: Buffer[Float32], places: Ints, most_noise: float) -> Floats:
    """Under a tent. Neighbours count in opposite pairs, which keeps a slope true at any border."""
    middle, bends, weights = shadow[places], Floats(0.0), Floats((_REACH + 1.0) * (_REACH + 1.0))
    for down in range(_REACH + 1):
        for across in range(-_REACH if down else 1, _REACH + 1):
            away, tent = down * _ROW + across, (_REACH + 1.0 - down) * (_REACH + 1.0 - abs(across))
            bend = shadow[places + away] + shadow[places - away] - 2.0 * middle
            is_noise = abs(bend) < most_noise  # never NaN
            bends += select(is_noise, bend * tent, 0.0)
            weights += select(is_noise, 2.0 * tent, 0.0)
    return select(middle == middle, middle + bends / weights, 0.0)


@entry
def draw_ground(tile: Tile, ground: Ground) -> None:
    """Darken what is left of each pixel: black, with an alpha."""
    viewport = tile.region.viewport
    for place in range(_ROW * _ROW):
        tile.ground[place] = math.nan
    for block in range(TILE_BLOCKS):
        _trace_block(tile, ground, block)
    for block in range(TILE_BLOCKS):
        color, alpha = read_colors(tile.colors[block])
        shadow = _smoothed(tile.ground, _places(block), ground.most_noise) * ground.opacity
        if ground.fade > 0.0:
            x, y = (
                grid_column() + block_left(block) + tile.left,
                grid_row() + block_top(block) + tile.top,
            )
            shadow *= _faded(Floats(x) + 0.5, viewport.width, ground.fade)
            shadow *= _faded(Floats(y) + 0.5, viewport.height, ground.fade)
        write_colors(tile.colors[block], color, alpha + shadow * maximum(1.0 - alpha, 0.0))
