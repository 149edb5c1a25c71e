"""Geomview's OFF, as text, with its variants COFF, NOFF and STOFF."""

import re

import numpy as np

from rastercli.core.errors import RasterError
from rastercli.formats.draft import Faces, submesh
from rastercli.formats.rows import Rows, read_rows
from rastercli.formats.source import Source, plain_text
from rastercli.formats.vertex_colors import BYTE, linear_colors
from rastercli.mesh.mesh import LINE, POINT, TRIANGLE, Attribute
from rastercli.mesh.polygons import run_starts
from rastercli.scene.model import Model

# ModelNet's files have no space between the keyword and the counts.
_HEADER = re.compile(
    rb"(?:\s|#.*)*+(?:(?P<uvs>ST)?(?P<colors>C)?(?P<normals>N)?(?P<other>4?n?)OFF"
    rb"(?P<binary>\s+BINARY)?|(?=\d+[ \t]+\d+[ \t]+\d+\s))",
    re.IGNORECASE,
)


def is_model(start: bytes) -> bool:
    return _HEADER.match(start) is not None


def read_model(source: Source) -> Model:
    source.data = plain_text(source.data, source.path, source.log)
    if not (header := _HEADER.match(source.data)):
        raise RasterError("an OFF file begins with 'OFF'; export the model again", source.at(0))
    if header["other"] or header["binary"]:
        raise RasterError(
            "only OFF text in three dimensions is read; export it as that, or as PLY",
            source.at(header.end()),
        )
    keyword = source.data[: header.end()]
    source.data = re.sub(rb".", b" ", keyword) + source.data[header.end() :]
    rows = read_rows(source, 0)
    vertex_count, face_count = _counts(rows)
    cloud = _vertices(rows, slice(1, 1 + vertex_count), header)
    if not face_count:
        return Model.of([submesh(cloud, source)])
    faces = np.arange(face_count) + 1 + vertex_count
    sizes = rows.values[rows.starts[faces]]
    is_sound = (sizes >= 1) & (sizes < rows.sizes[faces]) & (sizes == np.floor(sizes))
    if not is_sound.all():
        raise RasterError(
            "a face is its number of corners, and then that many indices; correct this line",
            rows.at(faces[is_sound.argmin()]),
        )
    kinds = np.minimum(sizes, TRIANGLE)
    return Model.of(
        submesh(_faces(rows, faces[kinds == kind], kind, cloud), source)
        for kind in (TRIANGLE, LINE, POINT)
        if kind in kinds
    )


def _counts(rows: Rows) -> tuple[int, int]:
    counts = rows.values[:2].tolist() if len(rows.sizes) and rows.sizes[0] in (2, 3) else [0.0, 0.0]
    if not (counts[0] > 0 and counts[1] >= 0 and all(count.is_integer() for count in counts)):
        raise RasterError(
            "expected the numbers of vertices, faces and edges, such as '8 6 0'; correct them",
            rows.at(0) if len(rows.sizes) else rows.source.path,
        )
    if (needed := 1 + sum(counts)) > len(rows.sizes):
        raise RasterError(
            f"the file is cut short: it counts {counts[0]:.12g} vertices and {counts[1]:.12g} "
            f"faces, and has {len(rows.sizes) - 1:,} lines for them; copy or export it again",
            rows.at(-1),
        )
    if needed < len(rows.sizes):
        rows.source.log.warn(
            "there are more lines than the header counts, and they are ignored; correct the counts",
            rows.at(int(needed)),
        )
    return int(counts[0]), int(counts[1])


def _vertices(rows: Rows, some: slice, header: re.Match[bytes]) -> Faces:
    """Each is a position, then a normal, a colour and a UV if the keyword says so."""
    color_start = 6 if header["normals"] else 3
    others = color_start + (2 if header["uvs"] else 0)
    if (is_short := rows.sizes[some] < others).any():
        raise RasterError(
            f"a vertex needs {others} numbers; correct this line, or the counts",
            rows.at(some.start + is_short.argmax()),
        )
    cloud = Faces.points(rows.columns(some, 0, 3))
    if header["normals"]:
        cloud.normals = Attribute(rows.columns(some, 3, 3), cloud.vertices)
    if header["uvs"]:
        cloud.uvs = Attribute(rows.columns(some, rows.sizes[some] - 2, 2), cloud.vertices)
    if header["colors"]:
        colors = _colors(rows, rows.starts[some] + color_start, rows.sizes[some] - others)
        cloud.colors = None if colors is None else Attribute(colors, cloud.vertices)
    return cloud


def _faces(rows: Rows, some: np.ndarray, topology: int, cloud: Faces) -> Faces:
    sizes = rows.values[rows.starts[some]].astype(np.intp)
    owners = np.arange(len(sizes)).repeat(sizes)
    stored = rows.values[
        (rows.starts[some] + 1 - run_starts(sizes))[owners] + np.arange(len(owners))
    ]
    is_sound = (stored >= 0) & (stored < len(cloud.positions)) & (stored == np.floor(stored))
    if not is_sound.all():
        raise RasterError(
            f"there is no vertex {stored[is_sound.argmin()]:.12g}; number them from 0 to "
            f"{len(cloud.positions) - 1}",
            rows.at(some[owners[is_sound.argmin()]]),
        )
    faces = Faces(cloud.positions, stored.astype(np.intp), sizes, topology)
    faces.uvs, faces.normals, faces.colors = (
        one and Attribute(one.values, faces.vertices)
        for one in (cloud.uvs, cloud.normals, cloud.colors)
    )
    colors = _colors(rows, rows.starts[some] + 1 + sizes, rows.sizes[some] - 1 - sizes)
    if colors is not None and faces.colors is None:
        faces.colors = Attribute(colors, owners)
    return faces


def _colors(rows: Rows, starts: np.ndarray, counts: np.ndarray) -> np.ndarray | None:
    """Fractions or bytes. A lone number is a place in a colour map that the file lacks."""
    is_given = (counts[:, None] >= 3) & (np.arange(4) < counts[:, None])
    if not is_given.any():
        return None
    colors = np.zeros(is_given.shape)
    colors[is_given] = rows.values[(starts[:, None] + np.arange(4))[is_given]]
    for channels in (colors[:, :3], colors[:, 3]):
        channels /= BYTE if (channels > 1.5).any() else 1.0
    is_given[:, 3] &= colors[:, 3].any()
    return linear_colors(np.where(is_given, colors, 1.0))
