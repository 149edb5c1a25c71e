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
from rastercli.jit.lanemath import atan2, clamp, lerp
from rastercli.shading.brdf import directional_albedo, reflect
from rastercli.shading.surface import ShadingPoint
from rastercli.texture.environment import EnvironmentMaps


class EnvironmentChain(Struct):
    """Maps from sharp to fully rough. Lane n of the first three fields describes map n."""

    starts: Ints
    widths: Ints
    heights: Ints
    red: Buffer[Float32]
    green: Buffer[Float32]
    blue: Buffer[Float32]
    roughest: int


class EnvironmentLight(Struct):
    """An environment, as a scene has it."""

    maps: EnvironmentChain
    intensity: float
    turns: float  # how far the map is turned about +Y


def pack_environment(filtered: EnvironmentMaps) -> EnvironmentChain:
    images = [filtered.radiance, *filtered.glossy]
    heights, widths = np.array([image.shape[:2] for image in images]).T
    starts = np.concatenate([[0], np.cumsum((heights + 2) * (widths + 1))[:-1]])
    red, green, blue = (
        np.concatenate([_padded(image[..., channel]).ravel() for image in images])
        for channel in range(3)
    )
    return EnvironmentChain(
        starts=np.resize(starts, LANES),
        widths=np.resize(widths, LANES),
        heights=np.resize(heights, LANES),
        red=red,
        green=green,
        blue=blue,
        roughest=len(images) - 1,
    )


def unpack_environment(maps: EnvironmentChain) -> np.ndarray:
    """The sharpest that is as wide as the first blurred one, as rows x columns x 3."""
    widths, heights, starts = (maps.array(name) for name in ("widths", "heights", "starts"))
    number = int(widths[0] < widths[1] or heights[0] < heights[1])
    shape, start = (heights[number] + 2, widths[number] + 1), starts[number]
    channels = (
        np.asarray(one)[start : start + shape[0] * shape[1]]
        for one in (maps.red, maps.green, maps.blue)
    )
    return np.dstack([channel.reshape(shape)[1:-1, :-1] for channel in channels])


def _padded(values: np.ndarray) -> np.ndarray:
    """With the first column again at the right, and a row beyond each pole.

    Halfway to that row, at the pole itself, every column comes to the same mean: so no pinch.
    """
    top, bottom = (2 * math.fsum(row) / len(row) - row for row in (values[0], values[-1]))
    rows = np.vstack([top, values, bottom], dtype=np.float32)
    return np.hstack([rows, rows[:, :1]])


@kernel
def _to_map(light: EnvironmentLight, direction: Vec3) -> tuple[Floats, Floats]:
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
def _look_up(maps: EnvironmentChain, number: Ints, u: Floats, v: Floats) -> Vec3:
    width, height = permute(maps.widths, number), permute(maps.heights, number)
    x = clamp(u, 0.0, 1.0) * Floats(width) - 0.5
    y = clamp(v, 0.0, 1.0) * Floats(height) + 0.5
    column = select(x < 0.0, width - 1, Ints(x))
    first = permute(maps.starts, number) + Ints(y) * (width + 1) + column
    x, y = x - floor(x), y - floor(y)
    return Vec3(
        _bilinear(maps.red, first, width + 1, x, y),
        _bilinear(maps.green, first, width + 1, x, y),
        _bilinear(maps.blue, first, width + 1, x, y),
    )


@kernel
def diffuse_light(light: EnvironmentLight, normal: Vec3) -> Vec3:
    u, v = _to_map(light, normal)
    return _look_up(light.maps, Ints(light.maps.roughest), u, v)


@kernel
def glossy_light(light: EnvironmentLight, normal: Vec3, to_eye: Vec3, roughness: Floats) -> Vec3:
    # A rough surface's lobe leans from the mirror direction toward the normal.
    u, v = _to_map(light, lerp(reflect(normal, to_eye), normal, roughness * roughness))
    blur = roughness * light.maps.roughest
    sharper = minimum(Ints(blur), light.maps.roughest - 1)
    first, second = _look_up(light.maps, sharper, u, v), _look_up(light.maps, sharper + 1, u, v)
    return lerp(first, second, blur - Floats(sharper))


@entry
def reflect_environment(point: ShadingPoint, light: EnvironmentLight) -> None:
    """Adds what the surface sends on of the map's light."""
    surface, albedo = point.surface, directional_albedo(point.surface, point.to_eye)
    diffuse = albedo.diffuse * diffuse_light(light, surface.normal)
    glossy = albedo.glossy * glossy_light(light, surface.normal, point.to_eye, surface.roughness)
    arriving = diffuse * point.arriving.diffuse + glossy * point.arriving.glossy
    point.radiance += arriving * (surface.occlusion * light.intensity)


@kernel
def radiance_from(light: EnvironmentLight, direction: Vec3) -> Vec3:
    u, v = _to_map(light, direction)
    return _look_up(light.maps, Ints(0), u, v) * light.intensity
