"""The built-in shapes: centred, one unit across, with UVs and normals.

Seen from outside, a texture is upright and reads left to right. On round shapes its middle faces
+Z and its edges meet at the back.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rastercli.core.portable import Array, normalize, sin_cos
from rastercli.mesh.build import weld
from rastercli.mesh.mesh import Attribute, Mesh

RADIUS = 0.5
TUBE_RADIUS = 0.15  # of the torus
# An outline 1,000 pixels across then strays from its circle by 0.15 pixel.
SEGMENTS = 128
RINGS = 64

X, Y, Z = np.eye(3)


class _Patch(NamedTuple):
    """A grid of vertices, rows x columns. Seen from outside, columns run right and rows up."""

    positions: Array
    normals: Array
    uvs: Array


def _square(right: Array, up: Array, distance: float) -> _Patch:
    uvs = np.stack(np.meshgrid([0.0, 1.0], [0.0, 1.0]), axis=-1)
    normal = np.cross(right, up)
    positions = (uvs[..., :1] - 0.5) * right + (uvs[..., 1:] - 0.5) * up + distance * normal
    return _Patch(positions, np.broadcast_to(normal, positions.shape), uvs)


def _lathe(radius: ArrayLike, y: ArrayLike, outward: ArrayLike, upward: ArrayLike) -> _Patch:
    """A profile and its normals, turned about Y."""
    radius, y, outward, upward = np.broadcast_arrays(radius, y, outward, upward)
    u, v = np.meshgrid(_steps(SEGMENTS), _steps(len(y) - 1))
    sine, cosine = sin_cos(360.0 * (u - 0.5))

    def turned(out: np.ndarray, up: np.ndarray) -> Array:
        out, up = out[:, None], np.broadcast_to(up[:, None], u.shape)
        return np.stack([out * sine, up, out * cosine], axis=-1)

    return _Patch(turned(radius, y), normalize(turned(outward, upward)), np.stack([u, v], axis=-1))


def _cap(side: float) -> _Patch:
    """The top (side 1) or bottom (-1) disc, textured like that face of the cube."""
    disc = _lathe([RADIUS, 0.0] if side > 0 else [0.0, RADIUS], side * RADIUS, 0.0, side)
    x, z = disc.positions[..., 0], disc.positions[..., 2]
    return disc._replace(uvs=np.stack([0.5 + x, 0.5 - side * z], axis=-1))


def _steps(count: int) -> Array:
    return np.arange(count + 1) / count


def _plane() -> list[_Patch]:
    return [_square(X, -Z, 0.0)]


def _cube() -> list[_Patch]:
    faces = [(X, Y), (-Z, Y), (-X, Y), (Z, Y), (X, -Z), (X, Z)]
    return [_square(right, up, RADIUS) for right, up in faces]


def _sphere() -> list[_Patch]:
    sine, cosine = sin_cos(180.0 * (_steps(RINGS) - 0.5))
    return [_lathe(RADIUS * cosine, RADIUS * sine, cosine, sine)]


def _cylinder() -> list[_Patch]:
    return [_lathe(RADIUS, [-RADIUS, RADIUS], 1.0, 0.0), _cap(1.0), _cap(-1.0)]


def _cone() -> list[_Patch]:
    # The side is straight, but without rings its UVs and normals would zigzag.
    height = _steps(RINGS // 2)
    return [_lathe(RADIUS * (1.0 - height), height - RADIUS, 1.0, RADIUS), _cap(-1.0)]


def _torus() -> list[_Patch]:
    sine, cosine = sin_cos(360.0 * (_steps(RINGS) - 0.5))
    return [_lathe(RADIUS - TUBE_RADIUS * (1.0 - cosine), TUBE_RADIUS * sine, cosine, sine)]


_SHAPES: dict[str, Callable[[], list[_Patch]]] = {
    "plane": _plane,
    "cube": _cube,
    "sphere": _sphere,
    "cylinder": _cylinder,
    "cone": _cone,
    "torus": _torus,
}


@cache
def make_shape(name: str) -> Mesh:
    """The same Mesh on every call: its arrays are not to be changed."""
    corners, normals, uvs = (
        np.concatenate([_triangles(grid) for grid in grids])
        for grids in zip(*_SHAPES[name](), strict=True)
    )
    positions, indices = weld(corners.reshape(-1, 3) + 0.0)
    indices = indices.reshape(-1, 3)
    kept = (indices != np.roll(indices, 1, axis=1)).all(axis=1)  # half of each quad at a pole
    own_rows = np.arange(3 * kept.sum(), dtype=np.int32).reshape(-1, 3)
    return Mesh(
        positions,
        indices[kept].astype(np.int32),
        uvs=Attribute(uvs[kept].reshape(-1, 2).astype(np.float32), own_rows),
        normals=Attribute((normals[kept] + 0.0).reshape(-1, 3).astype(np.float32), own_rows),
    )


def _triangles(grid: Array) -> Array:
    """The values at the corners of two counter-clockwise triangles for each cell."""
    a, b, c, d = grid[:-1, :-1], grid[:-1, 1:], grid[1:, 1:], grid[1:, :-1]
    return np.stack([a, b, c, a, c, d], axis=2).reshape(-1, 3, grid.shape[-1])
