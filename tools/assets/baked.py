"""Light traced onto a floor that has a sphere, a cube and a cylinder on it.

textures/README.md has the objects that match.
"""

import numpy as np

from rastercli.core.color import linear_to_srgb
from rastercli.core.portable import Array, normalize, sin_cos
from tools.assets.fields import blur, chance, grid

_SIZE, _RAYS = 256, 192
_FLOOR = 6.0
_SPHERE = (-1.2, 0.3)  # x and z; each stands on the floor, one unit across
_CUBE, _CUBE_TURN = (0.3, -0.7), 30.0
_CYLINDER, _CYLINDER_SCALE = (1.2, 0.8), 0.7
_LAMP, _LAMP_RADIUS = (-2.6, 3.4, -1.6), 0.55
_LAMP_LIGHT, _SKY_LIGHT = (9.0, 6.9, 4.3), (0.15, 0.19, 0.27)
_GOLDEN_ANGLE = 137.50776405003785

Vector = tuple[Array, Array, Array]


def floor() -> dict[str, Array]:
    x, z = ((axis - 0.5) * _FLOOR for axis in grid(_SIZE))
    turn_sin, turn_cos = sin_cos(360 * chance(1, *np.ogrid[:_SIZE, :_SIZE]))
    sky, lamp = np.zeros_like(x), np.zeros_like(x)
    for ray in range(_RAYS):
        # A spiral over a disc, turned differently for each texel.
        share = (ray + 0.5) / _RAYS
        sine, cosine = np.sqrt(share) * np.array(sin_cos(ray * _GOLDEN_ANGLE))
        a, b = cosine * turn_cos - sine * turn_sin, sine * turn_cos + cosine * turn_sin
        sky += ~_blocked(x, z, (a, np.full_like(x, np.sqrt(1 - share)), b))
        to_lamp = np.dstack([a * _LAMP_RADIUS - x, 0 * x, b * _LAMP_RADIUS - z]) + _LAMP
        dx, dy, dz = np.moveaxis(normalize(to_lamp), 2, 0)
        lamp += ~_blocked(x, z, (dx, dy, dz)) * dy * np.square(dy / _LAMP[1])
    sky, lamp = (_smooth(total / _RAYS) for total in (sky, lamp))
    light = sky[..., None] * _SKY_LIGHT + lamp[..., None] * _LAMP_LIGHT
    return {"floor_occlusion.png": sky, "floor_lightmap.png": linear_to_srgb(light)}


def _smooth(values: Array) -> Array:
    return blur(np.pad(values, 2, mode="edge"), 1)[2:-2, 2:-2]


def _blocked(x: Array, z: Array, direction: Vector) -> np.ndarray:
    """Whether a ray from the floor, along a unit direction, meets anything."""
    return (
        _meets_sphere(x - _SPHERE[0], z - _SPHERE[1], *direction)
        | _meets_cube(x - _CUBE[0], z - _CUBE[1], *direction)
        | _meets_cylinder(
            (x - _CYLINDER[0]) / _CYLINDER_SCALE, (z - _CYLINDER[1]) / _CYLINDER_SCALE, *direction
        )
    )


def _meets_sphere(x: Array, z: Array, dx: Array, dy: Array, dz: Array) -> np.ndarray:
    toward = 0.5 * dy - x * dx - z * dz
    return (toward > 0) & (toward * toward > x * x + z * z)


def _meets_cube(x: Array, z: Array, dx: Array, dy: Array, dz: Array) -> np.ndarray:
    sine, cosine = sin_cos(_CUBE_TURN)
    enter, leave = np.zeros_like(x), 1 / dy
    for along_x, along_z in ((cosine, -sine), (sine, cosine)):
        start, speed = x * along_x + z * along_z, dx * along_x + dz * along_z
        a, b = (-0.5 - start) / speed, (0.5 - start) / speed
        enter, leave = np.maximum(enter, np.minimum(a, b)), np.minimum(leave, np.maximum(a, b))
    return enter < leave


def _meets_cylinder(x: Array, z: Array, dx: Array, dy: Array, dz: Array) -> np.ndarray:
    nearest = np.clip(-(x * dx + z * dz) / (dx * dx + dz * dz), 0, 1 / dy)
    return np.square(x + nearest * dx) + np.square(z + nearest * dz) < 0.25
