"""Grids of vertices, and OBJ text made of them."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rastercli.core.portable import Array, length, normalize, sin_cos
from tools.assets.fields import steps


class Surface(NamedTuple):
    """Rows x columns. Seen from the front, columns run right and rows up."""

    positions: Array
    normals: Array
    uvs: Array


def sheet(positions: Array, uvs: Array) -> Surface:
    """An open surface, with normals from its own slopes."""
    up, right = np.gradient(positions, axis=(0, 1))
    return Surface(positions, normalize(np.cross(right, up)), uvs)


def uv_grid(u: Array, v: Array) -> Array:
    return np.dstack(np.meshgrid(u, v))


def distances(points: Array) -> Array:
    """How far along the line through them each point is."""
    return np.append(0.0, length(np.diff(points, axis=0)).cumsum())


def spline(points: ArrayLike, pieces: int) -> Array:
    """A Catmull-Rom curve through the points, with so many pieces between each two."""
    points = np.asarray(points, np.float64)
    slopes, t = np.gradient(points, axis=0)[:, None], steps(pieces)[:-1, None]
    start, change = points[:-1, None], np.diff(points, axis=0)[:, None]
    bend = (1 - t) * (slopes[:-1] - change) - t * (slopes[1:] - change)
    return np.vstack([*(start + t * change + t * (1 - t) * bend), points[-1:]])


def lathe(profile: ArrayLike, segments: int, v: Array | None = None) -> Surface:
    """Points of (radius, y), turned about Y. v follows the profile's length unless given."""
    profile = np.asarray(profile, np.float64)
    sine, cosine = sin_cos(360 * (steps(segments) - 0.5))

    def turned(pairs: Array) -> Array:
        out, up = pairs[:, :1], pairs[:, 1:]
        return np.dstack([out * sine, up + 0 * sine, out * cosine])

    normals = normalize(np.gradient(profile, axis=0)[:, ::-1] * (1, -1))
    uvs = uv_grid(steps(segments), distances(profile) if v is None else v)
    return Surface(turned(profile), turned(normals), uvs)


def obj_text(title: str, parts: Mapping[str, Sequence[Surface]], library: str = "") -> str:
    """With a material library, each part uses the material of its own name."""
    tables: dict[str, dict[str, int]] = {"v": {}, "vt": {}, "vn": {}}

    def index(keyword: str, values: Array, digits: int) -> int:
        text = " ".join(f"{value:g}" for value in values.round(digits) + 0.0)
        return tables[keyword].setdefault(text, len(tables[keyword]) + 1)

    faces = []
    for name, surfaces in parts.items():
        faces += [f"o {name}", *([f"usemtl {name}"] if library else [])]
        for positions, normals, uvs in surfaces:
            rows, columns = positions.shape[:2]
            corners = {
                at: (
                    index("v", positions[at], 4),
                    index("vt", uvs[at], 4),
                    index("vn", normals[at], 3),
                )
                for at in np.ndindex(rows, columns)
            }
            for i, j in np.ndindex(rows - 1, columns - 1):
                quad = [corners[at] for at in ((i, j), (i, j + 1), (i + 1, j + 1), (i + 1, j))]
                distinct = {corner[0]: corner for corner in quad}  # three, at a pole
                faces.append("f " + " ".join("{}/{}/{}".format(*one) for one in distinct.values()))
    header = [f"# {title} Made by tools/make_assets.py.", *([f"mtllib {library}"] * bool(library))]
    values = [f"{keyword} {text}" for keyword, table in tables.items() for text in table]
    return "\n".join([*header, *values, *faces, ""])
