"""A potted fern, whose fronds are bent cards."""

import numpy as np

from rastercli.core.portable import sin_cos
from tools.assets.fields import chance, lerp, steps
from tools.assets.strokes import arc
from tools.assets.surfaces import Surface, lathe, obj_text, sheet, uv_grid

_FRONDS, _PIECES, _SOIL = 38, 9, 0.3
_ASPECT = 384 / 1024  # of the frond's picture
_MATERIALS = """\
newmtl pot
Kd 0.45 0.15 0.07
Pr 0.75

newmtl soil
Kd 0.03 0.018 0.01
Pr 1

newmtl fronds
Kd 1 1 1
Pr 0.55
map_Kd -clamp on fern.png
"""


def potted_fern() -> dict[str, str]:
    profiles = [
        [(0.0, 0.0), (0.125, 0.0)],
        [(0.125, 0.0), (0.178, 0.265)],
        [(0.178, 0.265), (0.195, 0.265)],
        [
            (0.195, 0.265),
            (0.197, 0.275),
            *arc(0.19, 0.325, 0.012, 0.012, 0, 180)[::6],
            (0.174, 0.29),
        ],
    ]
    parts = {
        "pot": [lathe(profile, 32) for profile in profiles],
        "soil": [lathe([(0.177, _SOIL), (0.0, _SOIL + 0.015)], 32)],
        "fronds": [_frond(number) for number in range(_FRONDS)],
    }
    title = "A potted fern, about one unit high, standing on y = 0."
    return {"plant.obj": obj_text(title, parts, "plant.mtl"), "plant.mtl": _MATERIALS}


def _frond(number: int) -> Surface:
    """The first are young and upright, and the last arch over the rim."""
    age, t = number / (_FRONDS - 1), steps(_PIECES)[:, None]
    size, droop, twist, veer = chance(1, number, np.arange(4))
    length = lerp(0.62, 0.8, size) - 0.12 * age
    climb = lerp(88, 48, age) - (lerp(42, 90, age) + 25 * droop) * t * (0.4 + 0.6 * t)
    (rise, run), (sine, cosine) = sin_cos(climb), sin_cos(137.5 * number + 24 * (veer - 0.5) * t)
    forward = np.hstack([run * sine, rise, run * cosine])
    level = np.hstack([-cosine, 0 * t, sine])
    roll_sin, roll_cos = sin_cos(60 * (twist - 0.5) * t)
    right = level * roll_cos + np.cross(level, forward) * roll_sin
    root = (0.02 + 0.06 * age) * np.array([sine[0, 0], 0, cosine[0, 0]]) + (0, _SOIL, 0)
    spine = root + (forward.cumsum(axis=0) - forward[0]) * (length / _PIECES)
    wing = 0.5 * _ASPECT * length * right
    fold = 0.3 * np.cross(wing, forward)  # the leaflets hang a little from the stalk
    positions = np.stack([spine - wing - fold, spine, spine + wing - fold], axis=1)
    return sheet(positions, uv_grid(steps(2), steps(_PIECES)))
