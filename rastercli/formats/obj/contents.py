"""An OBJ file's statements, gathered into arrays with every index checked."""

from typing import NamedTuple

import numpy as np

from rastercli.core.classes import dataclass
from rastercli.core.errors import RasterError
from rastercli.formats.obj.chunks import Chunk, scan_chunks
from rastercli.formats.obj.elements import Elements, GrowingElements, corner_counts
from rastercli.formats.obj.scanner import FACE, LINE, NORMAL, OTHER, POINT, POSITION, UV
from rastercli.formats.source import Source
from rastercli.formats.vertex_colors import full_scale, linear_colors
from rastercli.mesh.polygons import run_starts


class _Vertices(NamedTuple):
    keyword: str
    fewest: int
    kept: int
    dtype: type


# A corner's indices are in this order too, so a kind is also a row of `Chunk.corners`.
_VERTICES = {
    POSITION: _Vertices("v", 3, 3, np.float64),
    UV: _Vertices("vt", 1, 2, np.float32),
    NORMAL: _Vertices("vn", 3, 3, np.float32),
}
_XYZ, _XYZ_RGB, _XYZ_RGBA = 3, 6, 7
_ABSENT = -np.inf  # a colour that the line does not give


@dataclass
class Contents:
    vertices: dict[int, np.ndarray]  # by kind; row 0 is zeros, for corners that have none
    colors: np.ndarray | None  # linear RGBA, a row for each position
    elements: dict[int, Elements]
    other_offsets: np.ndarray


def read_contents(source: Source) -> Contents:
    vertices = {
        kind: bytearray(np.zeros(form.kept, form.dtype).data) for kind, form in _VERTICES.items()
    }
    counts = dict.fromkeys(_VERTICES, 0)
    elements = {kind: GrowingElements(kind) for kind in (FACE, LINE, POINT)}
    colors: list[tuple[int, np.ndarray]] = []
    others = [np.empty(0, np.int64)]
    for chunk in scan_chunks(source):
        corner_sizes = corner_counts(chunk)
        _make_absolute(chunk, corner_sizes, counts, source)
        for so_far in elements.values():
            so_far.add(chunk)
        starts = run_starts(chunk.sizes - corner_sizes)
        for kind, form in _VERTICES.items():
            rows = np.flatnonzero(chunk.kinds == kind)
            vertices[kind] += _vertex_rows(chunk, rows, starts[rows], form, source).data
            if kind == POSITION and (chunk.sizes[rows] >= _XYZ_RGB).any():
                colors.append((counts[kind] + 1, _color_rows(chunk, rows, starts[rows])))
            counts[kind] += len(rows)
        others.append(chunk.offsets[chunk.kinds == OTHER])

    contents = Contents(
        {
            kind: np.frombuffer(vertices[kind], form.dtype).reshape(-1, form.kept)
            for kind, form in _VERTICES.items()
        },
        _joined_colors(colors, counts[POSITION] + 1, source) if colors else None,
        {kind: so_far.finish() for kind, so_far in elements.items() if so_far.is_used},
        np.concatenate(others),
    )
    _ignore_absent(contents, counts, source)
    for some in contents.elements.values():
        _check_indices(some, counts, source)
    return contents


def _vertex_rows(
    chunk: Chunk, rows: np.ndarray, starts: np.ndarray, form: _Vertices, source: Source
) -> np.ndarray:
    sizes = chunk.sizes[rows]
    if (short := sizes < form.fewest).any():
        raise RasterError(
            f"'{form.keyword}' needs {form.fewest} or more numbers and has {sizes[short][0]}; "
            "complete the line or, if the file was cut short, copy it again",
            source.at(chunk.offsets[rows[short][0]]),
        )
    return _columns(chunk.numbers, starts, sizes, range(form.kept), 0.0, form.dtype)


def _color_rows(chunk: Chunk, rows: np.ndarray, starts: np.ndarray) -> np.ndarray:
    sizes = np.where(chunk.sizes[rows] >= _XYZ_RGB, chunk.sizes[rows], 0)
    return _columns(chunk.numbers, starts, sizes, range(_XYZ, _XYZ_RGBA), _ABSENT, np.float32)


def _columns(
    numbers: np.ndarray,
    starts: np.ndarray,
    sizes: np.ndarray,
    columns: range,
    fill: float,
    dtype: type,
) -> np.ndarray:
    table: np.ndarray = np.empty((len(starts), len(columns)), dtype)
    with np.errstate(over="ignore"):
        for place, column in enumerate(columns):
            values = numbers.take(starts + column, mode="clip")
            table[:, place] = np.where(sizes > column, values, fill)
    return table


def _joined_colors(
    parts: list[tuple[int, np.ndarray]], count: int, source: Source
) -> np.ndarray | None:
    colors = np.full((count, 4), _ABSENT, np.float32)
    for first, part in parts:
        colors[first : first + len(part)] = part
    absent = colors == _ABSENT
    if (colors[~absent] < 0).any():
        source.log.warn(
            "'v' lines have negative numbers after x, y and z, so those are not read as colours",
            source.path,
        )
        return None
    for channels in (colors[:, :3], colors[:, 3]):
        channels /= full_scale(channels, source.log, source.path)
    return linear_colors(np.where(absent, 1.0, colors))


def _make_absolute(
    chunk: Chunk, corner_sizes: np.ndarray, counts: dict[int, int], source: Source
) -> None:
    """A negative index counts back from the last vertex so far."""
    if chunk.corners.min(initial=0) >= 0:
        return
    for kind, form in _VERTICES.items():
        indices = chunk.corners[kind]
        so_far = np.repeat(counts[kind] + np.cumsum(chunk.kinds == kind), corner_sizes)
        # With no UVs or normals so far, the file may have none. That is settled at its end.
        is_relative = (indices < 0) & ((so_far > 0) | (kind == POSITION))
        if (bad := is_relative & (indices < -so_far)).any():
            corner = int(bad.argmax())
            statement = np.searchsorted(np.cumsum(corner_sizes), corner, side="right")
            raise RasterError(
                f"index {indices[corner]} is out of range: only {so_far[corner]:,} "
                f"'{form.keyword}' lines come before it; correct it or export the model again",
                source.at(chunk.offsets[statement]),
            )
        indices[:] = np.where(is_relative, indices + so_far + 1, indices)


def _ignore_absent(contents: Contents, counts: dict[int, int], source: Source) -> None:
    """Converters drop the 'vt' or 'vn' lines, and keep the indices into them."""
    keywords, offsets = {}, []
    for kind in (UV, NORMAL):
        for some in () if counts[kind] else contents.elements.values():
            if (indices := some.corners.pop(kind, None)) is not None:
                keywords[kind] = f"'{_VERTICES[kind].keyword}'"
                offsets.append(some.offset_of(int((indices != 0).argmax()), source))
    if keywords:
        source.log.warn(
            f"the file has no {' or '.join(keywords.values())} lines, so the indices into them "
            "were ignored; export the model again to have them",
            source.at(min(offsets)),
        )


def _check_indices(elements: Elements, counts: dict[int, int], source: Source) -> None:
    for kind, indices in elements.corners.items():
        form, lowest = _VERTICES[kind], int(kind == POSITION)
        if indices.min(initial=lowest) >= lowest and indices.max(initial=0) <= counts[kind]:
            continue
        corner = int(((indices < lowest) | (indices > counts[kind])).argmax())
        where = source.at(elements.offset_of(corner, source))
        raise RasterError(
            f"index {indices[corner]} is out of range: the file has {counts[kind]:,} "
            f"'{form.keyword}' lines, numbered from 1; correct it or export the model again",
            where,
        )
