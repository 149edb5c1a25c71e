"""An animated glTF: a fish whose spine is a skin, and which puffs up by a morph target."""

import json
from base64 import b64encode
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rastercli.core.portable import Array, cross, dot, normalize, sin_cos
from tools.assets.fields import lerp, smoothstep, steps
from tools.assets.surfaces import Surface, lathe, sheet, spline, uv_grid

# The body's radius and x, from the tail to the mouth.
_SLIM = [
    (0, -0.56),
    (0.05, -0.5),
    (0.11, -0.3),
    (0.2, -0.08),
    (0.235, 0.14),
    (0.16, 0.36),
    (0, 0.45),
]
_PUFFED = [
    (0, -0.56),
    (0.06, -0.48),
    (0.22, -0.31),
    (0.39, -0.1),
    (0.41, 0.16),
    (0.26, 0.41),
    (0, 0.5),
]
_PIECES, _AROUND = 4, 24  # of the body, between two of those points and round it
_FIN_COLUMN = 7  # from the top
_SPINE = np.array([0.1, -0.15, -0.38, -0.58])  # the x of each joint
_SWINGS = np.array([5.0, 11.0, 17.0, 22.0])  # degrees
_SECONDS, _BEATS = 2.0, 2
_BACK, _BELLY, _FIN = np.array([(0.9, 0.42, 0.03), (0.95, 0.88, 0.7), (0.85, 0.16, 0.04)])
_WHITE, _BLACK = np.array([(0.9, 0.9, 0.9), (0.005, 0.005, 0.01)])


class Piece(NamedTuple):
    surface: Surface
    colors: Array  # linear; one, or one for each vertex


def _placed(surface: Surface, origin: Array, up: Array, size: float = 1.0) -> Surface:
    """With its Y axis turned to `up`."""
    side = normalize(cross(up, np.array([0.0, 1.0, 0.01])))
    axes = np.column_stack([side, up, cross(side, up)])
    positions, normals = (dot(axes, vectors[..., None, :]) for vectors in surface[:2])
    return Surface(origin + size * positions, normals, surface.uvs)


def _ball(segments: int) -> Surface:
    sine, cosine = sin_cos(180 * steps(segments // 2))
    return lathe(np.column_stack([sine, -cosine]), segments)


def _fin(root: Array, along: tuple[float, ...], across: tuple[float, ...]) -> Piece:
    """A fan, paler toward its edge."""
    uvs = uv_grid(steps(8), steps(3))
    (sine, cosine), reach = sin_cos(100 * uvs[..., :1] - 50), 0.1 + 0.9 * uvs[..., 1:]
    surface = sheet(root + reach * (cosine * along + sine * across), uvs)
    return Piece(surface, lerp(_FIN, _BACK, reach * reach))


def _pieces(puff: float, flap: float) -> list[Piece]:
    profile = spline(lerp(np.array(_SLIM), np.array(_PUFFED), puff), _PIECES)
    upright = lathe(profile, _AROUND)
    points, normals = (vectors[..., [1, 2, 0]] for vectors in upright[:2])  # it faces +X
    normals[0], normals[-1] = (-1, 0, 0), (1, 0, 0)
    top, rows = _AROUND // 2, len(profile)
    height = sin_cos(360 * (steps(_AROUND) - 0.5))[1][:, None] * np.ones((rows, 1, 1))
    colors = lerp(_BELLY, _BACK, smoothstep(-0.45, 0.2, height))
    pieces = [Piece(Surface(points, normals, upright.uvs), colors)]

    spike = lathe([(0.2, -0.1), (0.0, 1.0)], 5)
    for number, row in enumerate(range(9, 19, 2)):
        for column in range(number % 2, _AROUND, 2):
            if row > 11 and abs(abs(column - top) - _FIN_COLUMN) <= 1:
                continue  # it would pierce a fin
            at = row, column
            surface = _placed(spike, points[at], normals[at], 0.014 + 0.085 * puff)
            pieces.append(Piece(surface, 0.6 * colors[at]))
    pieces.append(_fin(points[2, top] * (1, 0, 0), (-0.34, 0, 0), (0, 0.3, 0)))
    pieces.append(_fin(points[8, top] * (1, 0.8, 0), (-0.13, 0.15, 0), (0.1, 0.08, 0)))
    for side in (-1, 1):
        eye, look = points[20, top + 4 * side], normalize((0.65, 0.15, 0.75 * side))
        pieces.append(Piece(_placed(_ball(16), eye, look, 0.078), _WHITE))
        pieces.append(Piece(_placed(_ball(16), eye + 0.046 * look, look, 0.044), _BLACK))
        along = -0.17 + 0.08 * flap, -0.02, side * (0.12 + 0.07 * flap)
        pieces.append(
            _fin(points[16, top + _FIN_COLUMN * side] * (1, 1, 0.93), along, (0, 0.13, 0))
        )
    sine, cosine = sin_cos(360 * steps(8))
    lips = lathe(np.column_stack([0.034 + 0.02 * sine, -0.02 * cosine]), 12)
    return [*pieces, Piece(_placed(lips, points[-1, 0], np.array([1.0, 0, 0])), _FIN)]


def _vectors(pieces: list[Piece]) -> dict[str, Array]:
    return {
        name: np.concatenate([piece.surface[field].reshape(-1, 3) for piece in pieces])
        for field, name in enumerate(("POSITION", "NORMAL"))
    }


def _triangles(pieces: list[Piece]) -> np.ndarray:
    quads, start = [], 0
    for piece in pieces:
        rows, columns = piece.surface.positions.shape[:2]
        grid = start + np.arange(rows * columns).reshape(rows, columns)
        quads.append(np.dstack([grid[:-1, :-1], grid[:-1, 1:], grid[1:, 1:], grid[1:, :-1]]))
        start += grid.size
    return np.concatenate([one[..., [0, 1, 2, 0, 2, 3]].ravel() for one in quads])


class _Buffer:
    """The file's one buffer, and the accessors into it."""

    def __init__(self) -> None:
        self.data = b""
        self.views: list[dict[str, Any]] = []
        self.accessors: list[dict[str, Any]] = []

    def add(self, values: ArrayLike, kind: str = "f", **members: Any) -> int:
        rows = np.asarray(values).astype(f"<{kind}")
        rows = rows.reshape(len(rows), -1)
        width = rows.shape[1]
        self.views.append({"buffer": 0, "byteOffset": len(self.data), "byteLength": rows.nbytes})
        self.data += rows.tobytes() + bytes(-rows.nbytes % 4)
        accessor = {
            "bufferView": len(self.views) - 1,
            "componentType": {"B": 5121, "H": 5123, "f": 5126}[kind],
            "count": len(rows),
            "type": {1: "SCALAR", 16: "MAT4"}.get(width, f"VEC{width}"),
            "min": rows.min(axis=0).tolist(),
            "max": rows.max(axis=0).tolist(),
        }
        self.accessors.append(accessor | members)
        return len(self.accessors) - 1


def _primitive(buffer: _Buffer) -> dict[str, Any]:
    pieces = _pieces(0.0, 0.0)
    rest = _vectors(pieces)
    colors = [np.broadcast_to(one.colors, one.surface.positions.shape) for one in pieces]
    rgba = np.pad(
        np.vstack([one.reshape(-1, 3) for one in colors]), ((0, 0), (0, 1)), constant_values=1
    )
    # Each joint takes over from the one before it, over a stretch of the body round itself.
    bounds = np.rint(
        255 * smoothstep(_SPINE[1:] + 0.15, _SPINE[1:] - 0.15, rest["POSITION"][:, :1])
    )
    weights = -np.diff(bounds, axis=1, prepend=255, append=0)
    attributes = {name: buffer.add(values) for name, values in rest.items()} | {
        "COLOR_0": buffer.add(np.rint(255 * rgba), "B", normalized=True),
        "JOINTS_0": buffer.add(np.arange(len(_SPINE)) * (weights > 0), "B"),
        "WEIGHTS_0": buffer.add(weights, "B", normalized=True),
    }
    targets = [
        {name: buffer.add(values - rest[name]) for name, values in _vectors(shape).items()}
        for shape in (_pieces(1.0, 0.0), _pieces(0.0, 1.0))
    ]
    indices = buffer.add(_triangles(pieces), "H")
    return {"attributes": attributes, "indices": indices, "targets": targets, "material": 0}


def _swim(buffer: _Buffer) -> dict[str, Any]:
    """A wave runs down the spine while the fish puffs up and rises. It loops."""
    phase = steps(32)
    times = buffer.add(_SECONDS * phase)
    swell = smoothstep(0.9, -0.8, sin_cos(360 * phase)[1])
    weights = np.column_stack([swell, sin_cos(720 * _BEATS * phase)[0]])
    channels: list[tuple[int, str, dict[str, Any]]] = [
        (0, "weights", {"input": times, "output": buffer.add(weights.ravel())})
    ]
    for joint, swing in enumerate(_SWINGS):
        sine, cosine = sin_cos(swing / 2 * sin_cos(360 * _BEATS * phase - 60 * joint)[0])
        turns = buffer.add(np.column_stack([0 * sine, sine, 0 * sine, cosine]))
        channels.append((joint + 1, "rotation", {"input": times, "output": turns}))
    rise = np.zeros((3, 3, 3))  # each key lies between its two tangents
    rise[:, 1, 0], rise[1, 1, 1] = _SPINE[0], 0.1
    spline_keys = {
        "input": buffer.add(_SECONDS * steps(2)),
        "output": buffer.add(rise.reshape(9, 3)),
    }
    channels.append((1, "translation", {**spline_keys, "interpolation": "CUBICSPLINE"}))
    return {
        "name": "Swim",
        "samplers": [sampler for *_, sampler in channels],
        "channels": [
            {"sampler": index, "target": {"node": node, "path": path}}
            for index, (node, path, _) in enumerate(channels)
        ],
    }


def pufferfish() -> dict[str, str]:
    buffer, joints = _Buffer(), list(range(1, len(_SPINE) + 1))
    spine = [
        {"name": f"spine {joint}", "translation": [offset, 0, 0]}
        | ({"children": [joint + 1]} if joint < len(_SPINE) else {})
        for joint, offset in zip(joints, np.diff(_SPINE, prepend=0).round(4).tolist(), strict=True)
    ]
    binds = np.tile(np.eye(4), (len(_SPINE), 1, 1))
    binds[:, 3, 0] = -_SPINE
    finish = {"metallicFactor": 0, "roughnessFactor": 0.35}
    tree = {
        "asset": {"version": "2.0", "generator": "tools/make_assets.py"},
        "scene": 0,
        "scenes": [{"nodes": [0, 1]}],
        "nodes": [{"name": "fish", "mesh": 0, "skin": 0}, *spine],
        "meshes": [{"primitives": [_primitive(buffer)]}],
        "materials": [{"name": "fish", "pbrMetallicRoughness": finish, "doubleSided": True}],
        "skins": [{"joints": joints, "inverseBindMatrices": buffer.add(binds)}],
        "animations": [_swim(buffer)],
        "accessors": buffer.accessors,
        "bufferViews": buffer.views,
    }
    uri = "data:application/octet-stream;base64," + b64encode(buffer.data).decode()
    tree["buffers"] = [{"byteLength": len(buffer.data), "uri": uri}]
    members = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in tree.items())
    return {"pufferfish.gltf": "{\n" + ",\n".join(members) + "\n}\n"}
