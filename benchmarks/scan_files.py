"""A mesh like a scanner's, of any size, in four formats.

It is a bumpy ring. As in a scan, its vertices are jittered, each has four to eight neighbours, a
few stick out far enough to make creases, and there are no normals.
"""

import json
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

_TUBE = 0.6  # its radius; the ring's is 1
_ROWS_A_COLUMN = 2.5
_BUMPS = ((5, 3, 0.06), (23, 11, 0.02), (97, 41, 0.004))  # waves each way round, and their height
_JITTER, _ROUGHNESS, _SPIKE = 0.25, 0.03, 2.0  # in steps of the grid
_SPIKE_SHARE = 1e-4
_CUTS = np.array([[0, 1, 2, 0, 2, 3], [0, 1, 3, 1, 2, 3]])  # of a square, along either diagonal
_AT_ONCE = 2**18
_PLY_FACE = np.dtype([("size", "u1"), ("corners", "<i4", 3)])
_STL_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])
_GLTF_FLOAT, _GLTF_UINT = 5126, 5125


class Scan(NamedTuple):
    positions: np.ndarray
    triangles: np.ndarray


def surface(triangles: int) -> Scan:
    rows, columns = _grid(triangles // 2)
    random, corners = np.random.default_rng(1), []
    for here in _slices(np.arange(rows * columns, dtype=np.int32)):
        beside = here - here % columns + (here + 1) % columns
        squares = np.column_stack([here, beside, beside + columns, here + columns])
        cuts = _CUTS[random.integers(2, size=len(here))]
        corners.append(np.take_along_axis(squares % (rows * columns), cuts, axis=1))
    return Scan(cloud(triangles // 2).positions, np.concatenate(corners).reshape(-1, 3))


def cloud(points: int) -> Scan:
    rows, columns = _grid(points)
    random, step, positions = np.random.default_rng(0), 2 * np.pi * _TUBE / columns, []
    for numbers in _slices(np.arange(rows * columns, dtype=np.int32)):
        places = np.divmod(numbers, columns) + random.uniform(-_JITTER, _JITTER, (2, len(numbers)))
        along, across = (2 * np.pi * places / [[rows], [columns]]).astype(np.float32)
        noise = random.normal(0, _ROUGHNESS, len(numbers))
        tube = _TUBE + step * (noise + _SPIKE * (random.random(len(numbers)) < _SPIKE_SHARE))
        tube += sum(height * np.sin(u * along) * np.sin(v * across) for u, v, height in _BUMPS)
        reach = 1 + tube * np.cos(across)
        xyz = reach * np.cos(along), tube * np.sin(across), reach * np.sin(along)
        positions.append(np.column_stack(xyz).astype("<f4"))
    return Scan(np.concatenate(positions), np.empty((0, 3), np.int32))


def _grid(points: int) -> tuple[int, int]:
    """Rows and columns for at least so many."""
    columns = round((points / _ROWS_A_COLUMN) ** 0.5)
    return -(-points // columns), columns


def _slices(rows: np.ndarray) -> Iterator[np.ndarray]:
    return (rows[start : start + _AT_ONCE] for start in range(0, len(rows), _AT_ONCE))


def write_ply(scan: Scan, path: Path) -> None:
    header = ["ply", "format binary_little_endian 1.0", f"element vertex {len(scan.positions)}"]
    header += [f"property float {axis}" for axis in "xyz"]
    if len(scan.triangles):
        header += [f"element face {len(scan.triangles)}", "property list uchar int vertex_indices"]
    with path.open("wb") as file:
        file.write("\n".join([*header, "end_header\n"]).encode())
        file.write(scan.positions.data)
        for triangles in _slices(scan.triangles):
            faces = np.empty(len(triangles), _PLY_FACE)
            faces["size"], faces["corners"] = 3, triangles
            file.write(faces.data)


def write_obj(scan: Scan, path: Path) -> None:
    lines = ("v %.6f %.6f %.6f\n", scan.positions), ("f %d %d %d\n", scan.triangles + 1)
    with path.open("w") as file:
        for line, rows in lines:
            for some in _slices(rows):
                file.write(line * len(some) % tuple(some.ravel().tolist()))


def write_stl(scan: Scan, path: Path) -> None:
    with path.open("wb") as file:
        file.write(struct.pack("<80xI", len(scan.triangles)))
        for triangles in _slices(scan.triangles):
            facets = np.zeros(len(triangles), _STL_FACET)
            facets["corners"] = scan.positions[triangles]
            file.write(facets.data)


def write_glb(scan: Scan, path: Path) -> None:
    positions, triangles = scan
    size = positions.nbytes + triangles.nbytes
    bounds = {"min": positions.min(axis=0).tolist(), "max": positions.max(axis=0).tolist()}
    vectors = {"componentType": _GLTF_FLOAT, "type": "VEC3", "count": len(positions), **bounds}
    indices = {"componentType": _GLTF_UINT, "type": "SCALAR", "count": triangles.size}
    document = {
        "asset": {"version": "2.0"},
        "scene": 0,
        "scenes": [{"nodes": [0]}],
        "nodes": [{"mesh": 0}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "indices": 1, "material": 0}]}],
        "materials": [{"pbrMetallicRoughness": {"metallicFactor": 0}}],
        "accessors": [{"bufferView": 0, **vectors}, {"bufferView": 1, **indices}],
        "bufferViews": [
            {"buffer": 0, "byteLength": positions.nbytes},
            {"buffer": 0, "byteLength": triangles.nbytes, "byteOffset": positions.nbytes},
        ],
        "buffers": [{"byteLength": size}],
    }
    text = json.dumps(document).encode()
    text += b" " * (-len(text) % 4)
    chunks = struct.pack("<I4s", len(text), b"JSON") + text + struct.pack("<I4s", size, b"BIN\0")
    with path.open("wb") as file:
        file.write(struct.pack("<4sII", b"glTF", 2, 12 + len(chunks) + size) + chunks)
        file.write(positions.data)
        file.write(triangles.data)


WRITERS = {"PLY": write_ply, "OBJ": write_obj, "STL": write_stl, "GLB": write_glb}
