"""Keys that say the same thing in two ways.

Together in one mapping they are an error. Where one is laid over the other, by `extends`, an
override or a view, the newer displaces the older.
"""

from collections.abc import Iterator, Mapping
from functools import lru_cache
from itertools import combinations, product
from typing import Any

Pairs = frozenset[frozenset[str]]

_AIM = ("position", "look_at", "direction", "up", "azimuth", "elevation")
_WHOLE_POSE = ("camera_to_world", "world_to_camera", "from_file")
_PERSPECTIVE_ONLY = ("fov", "intrinsics", "K", "distortion")


def _pairs(*groups: Iterator[tuple[str, str]]) -> Pairs:
    return frozenset(frozenset(pair) for group in groups for pair in group)


CAMERA = _pairs(
    product(_WHOLE_POSE, _AIM),
    combinations(_WHOLE_POSE, 2),
    product(["direction"], ["look_at", "azimuth", "elevation"]),
    product(["distortion"], ["fov", "height", "frustum"]),
    combinations(["fov", "height", "frustum", "intrinsics", "K"], 2),
)
VIEWS = _pairs(
    combinations(["sphere", "file"], 2), product(["sphere", "file"], ["orbit", "frames"])
)
TRANSFORM = _pairs(product(["matrix"], ["scale", "rotate", "translate"]))
OBJECT = TRANSFORM | _pairs(combinations(["mesh", "shape"], 2))


def given(mapping: Mapping[str, Any]) -> list[str]:
    """The keys that say something: `null` and `from_file: false` do not."""
    return [key for key, value in mapping.items() if value is not None and value is not False]


def clash(pairs: Pairs, mapping: Mapping[str, Any]) -> tuple[str, str] | None:
    """Two keys of the mapping that cannot stand together, in its own order."""
    return _first_clash(pairs, tuple(given(mapping)))


@lru_cache(maxsize=256)  # a long list of objects has the same few sets of keys
def _first_clash(pairs: Pairs, keys: tuple[str, ...]) -> tuple[str, str] | None:
    return next((two for two in combinations(keys, 2) if frozenset(two) in pairs), None)


def displaced(pairs: Pairs, newer: Mapping[str, Any]) -> set[str]:
    """The older keys that give way to the newer mapping's."""
    keys = set(given(newer))
    gone = {key for pair in pairs if not keys.isdisjoint(pair) for key in pair}
    if pairs is CAMERA:
        if "position" in keys:  # the other way round, the older position sets the distance
            gone |= {"azimuth", "elevation"}
        if "size" in keys:  # a whole calibration
            gone.add("distortion")
        if keys.intersection(_PERSPECTIVE_ONLY):
            gone.add("projection")
        if "projection" in keys:
            orthographic = str(newer["projection"]).lower() == "orthographic"
            gone.update(_PERSPECTIVE_ONLY if orthographic else ["height"])
    return gone - keys
