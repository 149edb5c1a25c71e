"""Sheen: fibres that stand on the surface, and take their share of the light before it does."""

from functools import cache

import numpy as np

from rastercli.core.portable import sin_cos
from rastercli.jit import (
    LANES,
    Buffer,
    Float32,
    Floats,
    Ints,
    Struct,
    entry,
    gather_pairs,
    kernel,
    lane_numbers,
    maximum,
    minimum,
    sqrt,
    store,
)
from rastercli.jit.lanemath import dot, largest, lerp
from rastercli.shading.layered import cosine_to_eye, cosine_to_light, dim_layers, half_way
from rastercli.shading.lobes import sheen_charlie
from rastercli.shading.surface import ShadingPoint

_ROWS, _TILTS, _TURNS = 32, 48, 24


class SheenAlbedo(Struct):
    """The lobe's integral. Rows go by roughness, and a row's lanes by the square root of n.v."""

    values: Buffer[Float32]


@cache
def sheen_albedo() -> SheenAlbedo:
    albedo = SheenAlbedo(values=np.empty(_ROWS * LANES, np.float32))
    _integrate(albedo, sin_cos((np.arange(_TURNS) + 0.5) * (180 / _TURNS))[1].copy())
    return albedo


@entry
def _integrate(albedo: SheenAlbedo, turn_cosines: Buffer[float]) -> None:
    """By the midpoint rule, over directions that crowd toward the horizon as the lobe does."""
    roots = Floats(lane_numbers()) * (1 / (LANES - 1))
    n_dot_v = maximum(roots * roots, 1e-4)
    for row in range(_ROWS):
        roughness, total = Floats(row / (_ROWS - 1)), Floats(0.0)
        for tilt in range(_TILTS):
            root = (tilt + 0.5) / _TILTS
            n_dot_l = Floats(root * root)
            sines = sqrt((1.0 - n_dot_l * n_dot_l) * maximum(1.0 - n_dot_v * n_dot_v, 0.0))
            for turn in range(_TURNS):
                v_dot_l = n_dot_v * n_dot_l + sines * turn_cosines[turn]
                n_dot_h = (n_dot_v + n_dot_l) / sqrt(2.0 + 2.0 * v_dot_l)
                total += sheen_charlie(n_dot_v, n_dot_l, n_dot_h, roughness) * n_dot_l * root
        store(albedo.values, row * LANES, minimum(total * (4 / (_TILTS * _TURNS)), 1.0))


@kernel
def _look_up(albedo: SheenAlbedo, cosine: Floats, roughness: Floats) -> Floats:
    x, y = sqrt(cosine) * (LANES - 1), roughness * (_ROWS - 1)
    column, row = minimum(Ints(x), LANES - 2), minimum(Ints(y), _ROWS - 2)
    smooth_low, smooth_high = gather_pairs(albedo.values, row * LANES + column)
    rough_low, rough_high = gather_pairs(albedo.values, (row + 1) * LANES + column)
    x, y = x - Floats(column), y - Floats(row)
    return lerp(lerp(smooth_low, smooth_high, x), lerp(rough_low, rough_high, x), y)


@entry
def prepare_sheen(point: ShadingPoint, albedo: SheenAlbedo) -> None:
    """Its lobe is so wide that it gathers light from all round as the diffuse one does."""
    own = point.extensions
    taken = _look_up(albedo, cosine_to_eye(point, point.surface.normal), own.sheen_roughness)
    dim_layers(point.layering, 1.0 - largest(own.sheen) * taken)
    point.layering.diffuse += own.sheen * taken


@entry
def scatter_sheen(point: ShadingPoint, albedo: SheenAlbedo) -> None:
    """Lays the sheen over what is scattered."""
    color, roughness = point.extensions.sheen, point.extensions.sheen_roughness
    normal, layering = point.surface.normal, point.layering
    n_dot_v, n_dot_l = cosine_to_eye(point, normal), cosine_to_light(point, normal)
    taken = maximum(_look_up(albedo, n_dot_v, roughness), _look_up(albedo, n_dot_l, roughness))
    lobe = sheen_charlie(n_dot_v, n_dot_l, dot(normal, half_way(point)), roughness)
    layering.scattered = (
        layering.scattered * (1.0 - largest(color) * taken) + color * lobe * n_dot_l
    )
