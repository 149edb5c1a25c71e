"""Single objects, each centred on the Y axis."""

import numpy as np

from rastercli.core.portable import Array, normalize, sin_cos
from tools.assets.fields import lerp, steps
from tools.assets.strokes import arc
from tools.assets.surfaces import Surface, distances, lathe, obj_text, sheet, spline, uv_grid

_VASE = (
    *((0.135, 0.0), (0.142, 0.03), (0.15, 0.07), (0.215, 0.2), (0.283, 0.37), (0.298, 0.51)),
    *((0.25, 0.63), (0.155, 0.715), (0.098, 0.79), (0.093, 0.88), (0.13, 0.96), (0.162, 0.99)),
    *((0.15, 1.0), (0.11, 0.955), (0.078, 0.87), (0.08, 0.78)),
)
_VASE_OUTSIDE = 12  # how many of those spans are seen from outside
_FLUTES, _FLUTE_PIECES, _FLUTE_DEPTH = 20, 5, 0.085
_SHAFT_FOOT, _SHAFT_TOP = 0.27, 2.72
_MOULDINGS = (  # profiles, from the ground up; each starts inside or on the one before
    arc(0.255, 0.135, 0.035, 0.035, -90, 90)[::4],
    [(0.255, 0.17), *arc(0.25, 0.192, 0.022, 0.022, 270, 90)[6::6]],
    [(0.25, 0.214), *arc(0.238, 0.238, 0.024, 0.024, -30, 90)[::6], (0.2, 0.262)],
    [(0.226, 0.26), (0.222, 0.275)],
    [(0.222, 0.275), (0.18, 0.275)],
    [(0.15, 2.715), *arc(0.182, 2.73, 0.016, 0.016, -90, 90)[::6]],
    [(0.182, 2.746), (0.182, 2.8)],
    spline([(0.182, 2.8), (0.225, 2.825), (0.268, 2.87), (0.27, 2.9)], 2),
)
_FACES = [  # each of a box's faces, by its right and its up
    *[(right, (0, 1, 0)) for right in ((1, 0, 0), (0, 0, -1), (-1, 0, 0), (0, 0, 1))],
    *[((1, 0, 0), up) for up in ((0, 0, -1), (0, 0, 1))],
]


def knot() -> dict[str, str]:
    """A trefoil that faces +Z. u repeats 8 times along it, which keeps texels about square."""
    along, around, tube = steps(168), steps(20), 0.082

    def path(t: Array) -> Array:
        (sine, cosine), (depth, swing) = sin_cos(720 * t), sin_cos(1080 * t)
        radius = 0.29 + 0.128 * swing
        return np.stack([radius * sine, radius * cosine, 0.135 * depth], axis=1)

    tangent = normalize(path(along + 1e-4) - path(along - 1e-4))
    side = normalize(np.cross(tangent, (0, 0, 1)))
    sine, cosine = sin_cos(360 * around[:, None, None])
    normals = sine * side - cosine * np.cross(side, tangent)
    u = distances(path(along))
    surface = Surface(path(along) + tube * normals, normals, uv_grid(8 * u / u[-1], around))
    return {"knot.obj": obj_text("A trefoil knot, one unit across.", {"knot": [surface]})}


def vase() -> dict[str, str]:
    """The outside takes v from 0 to 0.94, by length."""
    pieces, segments = 3, 48
    profile = spline(_VASE, pieces)
    v, lip = distances(profile), _VASE_OUTSIDE * pieces
    v = np.append(0.94 * v[:lip] / v[lip], lerp(0.94, 0.99, steps(len(v) - lip - 1)))
    foot = lathe([(0, 0), _VASE[0]], segments, np.array([0.01, 0.02]))
    well = lathe([_VASE[-1], (0, 0.7)], segments, np.array([0.98, 0.99]))
    parts = {"vase": [lathe(profile, segments, v), foot, well]}
    return {"vase.obj": obj_text("A vase, one unit high, standing on y = 0.", parts)}


def column() -> dict[str, str]:
    """A fluted shaft between an Attic base and a plain capital."""
    rings = [lathe(one, 40, one[0, 1] + distances(one)) for one in map(np.array, _MOULDINGS)]
    slabs = [*_box((0.3, 0.05, 0.3), 0.008, 1, 0.05), *_box((0.29, 0.05, 0.29), 0.008, 1, 2.95)]
    parts = {"column": [*map(_flute, range(_FLUTES)), *rings, *slabs]}
    return {"column.obj": obj_text("A column, three units high, standing on y = 0.", parts)}


def _flute(number: int) -> Surface:
    across, rise = np.meshgrid(steps(_FLUTE_PIECES), steps(5))
    u, y = (number + across) / _FLUTES, lerp(_SHAFT_FOOT, _SHAFT_TOP, rise)
    radius = (0.215 - 0.035 * rise * rise) * (1 - _FLUTE_DEPTH * 4 * across * (1 - across))
    sine, cosine = sin_cos(360 * (u - 0.5))
    return sheet(np.dstack([radius * sine, y, radius * cosine]), np.dstack([u, 0.8 * y]))


def rounded_box() -> dict[str, str]:
    parts = {"box": _box((0.5, 0.5, 0.5), 0.09, 4)}
    return {"rounded_box.obj": obj_text("A rounded cube, centred, one unit across.", parts)}


def _box(
    half: tuple[float, float, float], radius: float, pieces: int, y: float = 0
) -> list[Surface]:
    """Each face has half of each rounded edge, in so many pieces, and UVs in world units."""
    sine, cosine = sin_cos(45 * steps(pieces))
    lean = np.append(-(sine / cosine)[::-1], sine / cosine)
    side = np.repeat([-1.0, 1.0], pieces + 1)
    core, faces = np.subtract(half, radius), []
    for right, up in np.array(_FACES, np.float64):
        front = np.cross(right, up)
        outward = front + lean[:, None] * right + lean[:, None, None] * up
        centres = core * (front + side[:, None] * right + side[:, None, None] * up)
        u, v = (0.5 + side * abs(core * axis).max() + radius * lean for axis in (right, up))
        normals = normalize(outward)
        faces.append(Surface(centres + radius * normals + (0, y, 0), normals, uv_grid(u, v)))
    return faces
