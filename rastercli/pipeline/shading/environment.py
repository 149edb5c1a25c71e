"""Light from an equirectangular map: diffuse, glossy, and seen directly as the background."""

import math

import numpy as np

from rastercli.jit import (
    LANES,
    Buffer,
    Float32,
    Floats,
    Ints,
    Struct,
    Vec3,
    all_of,
    entry,
    floor,
    gather_pairs,
    kernel,
    maximum,
    minimum,
    permute,
    select,
    sqrt,
)
from rastercli.jit.lanemath import atan2, clamp, dot, lerp
from rastercli.pipeline.edges import grid_column, grid_row
from rastercli.pipeline.fragments import Fragments
from rastercli.pipeline.shading.lights import albedo
from rastercli.pipeline.shading.tone import Tone, toned
from rastercli.pipeline.tile import Tile, block_left, block_top, read_colors, write_colors
from rastercli.pipeline.viewport import TILE_BLOCKS
from rastercli.texture.environment import EnvironmentMaps


class Sky(Struct):
    """Maps from sharp to fully rough. Lane n of the first three fields describes map n."""

    starts: Ints
    widths: Ints
    heights: Ints
    red: Buffer[Float32]
    green: Buffer[Float32]
    blue: Buffer[Float32]
    roughest: int


class SkyLight(Struct):
    sky: Sky
    intensity: float
    turns: float  # how far the map is turned about +Y
    tone: Tone  # for where it is the background


def pack_sky(maps: EnvironmentMaps) -> Sky:
    images = [maps.radiance, *maps.glossy]
    heights, widths = np.array([image.shape[:2] for image in images]).T
    starts = np.concatenate([[0], np.cumsum((heights + 2) * (widths + 1))[:-1]])
    red, green, blue = (
        np.concatenate([_padded(image[..., channel]).ravel() for image in images])
        for channel in range(3)
    )
    return Sky(
        starts=np.resize(starts, LANES),
        widths=np.resize(widths, LANES),
        heights=np.resize(heights, LANES),
        red=red,
        green=green,
        blue=blue,
        roughest=len(images) - 1,
    )


def _padded(values: np.ndarray) -> np.ndarray:
    """With the first column again at the right, and a row beyond each pole.

    Halfway to that row, at the pole itself, every column comes to the same mean: so no pinch.
    """
    top, bottom = (2 * math.fsum(row) / len(row) - row for row in (values[0], values[-1]))
    rows = np.vstack([top, values, bottom], dtype=np.float32)
    return np.hstack([rows, rows[:, :1]])


@kernel
def _to_map(light: SkyLight, direction: Vec3) -> tuple[Floats, Floats]:
    """From 0 to 1: to the right, and down."""
    u = atan2(direction.x, -direction.z) * (0.5 / math.pi) + (0.5 + light.turns)
    level = sqrt(direction.x * direction.x + direction.z * direction.z)
    return u - floor(u), atan2(level, direction.y) * (1 / math.pi)


@kernel
def _bilinear(values: Buffer[Float32], first: Ints, stride: Ints, x: Floats, y: Floats) -> Floats:
    upper_left, upper_right = gather_pairs(values, first)
    lower_left, lower_right = gather_pairs(values, first + stride)
    return maximum(lerp(lerp(upper_left, upper_right, x), lerp(lower_left, lower_right, x), y), 0.0)


@kernel
def _look_up(sky: Sky, number: Ints, u: Floats, v: Floats) -> Vec3:
    width, height = permute(sky.widths, number), permute(sky.heights, number)
    x = clamp(u, 0.0, 1.0) * Floats(width) - 0.5
    y = clamp(v, 0.0, 1.0) * Floats(height) + 0.5
    column = select(x < 0.0, width - 1, Ints(x))
    first = permute(sky.starts, number) + Ints(y) * (width + 1) + column
    x, y = x - floor(x), y - floor(y)
    return Vec3(
        _bilinear(sky.red, first, width + 1, x, y),
        _bilinear(sky.green, first, width + 1, x, y),
        _bilinear(sky.blue, first, width + 1, x, y),
    )


@kernel
def _glossy(f: Fragments, light: SkyLight) -> Vec3:
    mirrored = f.normal * (2.0 * dot(f.normal, f.to_eye)) - f.to_eye
    # A rough surface's lobe leans from the mirror direction toward the normal.
    u, v = _to_map(light, lerp(mirrored, f.normal, f.roughness * f.roughness))
    blur = f.roughness * light.sky.roughest
    sharper = minimum(Ints(blur), light.sky.roughest - 1)
    first, second = _look_up(light.sky, sharper, u, v), _look_up(light.sky, sharper + 1, u, v)
    return lerp(first, second, blur - Floats(sharper))


@entry
def reflect_environment(f: Fragments, light: SkyLight) -> None:
    shares = albedo(f)
    u, v = _to_map(light, f.normal)
    diffuse = shares.diffuse * _look_up(light.sky, Ints(light.sky.roughest), u, v)
    f.radiance += (diffuse + shares.glossy * _glossy(f, light)) * (f.occlusion * light.intensity)


@entry
def draw_environment(tile: Tile, light: SkyLight) -> None:
    """Fill what is left of each pixel."""
    viewport = tile.job.viewport
    for block in range(TILE_BLOCKS):
        color, alpha = read_colors(tile.colors[block])
        if all_of(alpha >= 1.0):
            continue
        ray = viewport.forward
        if viewport.perspective:
            x = Floats(grid_column()) + (tile.left + block_left(block) + 0.5)
            y = Floats(grid_row()) + (tile.top + block_top(block) + 0.5)
            ray += viewport.corner + viewport.right * x + viewport.down * y
        u, v = _to_map(light, ray)
        seen = toned(_look_up(light.sky, Ints(0), u, v) * light.intensity, light.tone)
        color += (minimum(seen, 1.0) if tile.job.clips_light else seen) * maximum(1.0 - alpha, 0.0)
        write_colors(tile.colors[block], color, Floats(1.0))
