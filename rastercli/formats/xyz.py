"""XYZ point lists: a position on each line, and perhaps a colour or a normal."""

import re

import numpy as np

from rastercli.core.errors import RasterError
from rastercli.core.portable import length
from rastercli.formats.draft import Faces, submesh
from rastercli.formats.rows import read_rows
from rastercli.formats.source import Source, parse_number, plain_text
from rastercli.formats.vertex_colors import BYTE, linear_colors
from rastercli.mesh.build import with_alpha
from rastercli.mesh.mesh import Attribute
from rastercli.scene.model import Model

_HEADER_BYTES = 4096
_MOLECULE = re.compile(
    rb"\s*\d+[ \t]*\n.*\n[ \t]*(?:[A-Za-z]\w{0,4}(?:[ \t]+[-+.\d]\S*){3}"
    rb"|\d{1,3}(?:[ \t]+[-+]?\d*\.\d\S*){3}[ \t]*$)",
    re.MULTILINE,
)
_SLASHED_COMMENT = re.compile(rb"//.*")
_COMMA_ALONE = re.compile(rb"[^\s,;]+\s*(?:,\s*[^\s,;]+\s*){2,}[,\s]*")
_COLOR_NAMES = (["r", "g", "b"], ["red", "green", "blue"], ["rf", "gf", "bf"])
_NORMAL_NAMES = (["nx", "ny", "nz"],)
_UNIT_TOLERANCE = 0.02
_WORD = 65535.0


def is_model(start: bytes) -> bool:
    return not _MOLECULE.match(start) and _first_point(start) is not None


def read_model(source: Source) -> Model:
    data = source.data = plain_text(source.data, source.path, source.log)
    if _MOLECULE.match(data):
        raise RasterError(
            "this XYZ file lists a molecule's atoms, not points; export it as a mesh from a "
            "chemistry viewer",
            source.path,
        )
    if (first := _first_point(data)) is None:
        raise RasterError("expected a point on each line, such as '0.5 1 -2'", source.at(0))
    separators = b'",' if _COMMA_ALONE.fullmatch(first[0].partition(b"#")[0]) else b'";'
    source.data = _SLASHED_COMMENT.sub(b"#", data[first.start() :])
    source.data = data[: first.start()] + source.data.translate(bytes.maketrans(separators, b"  "))
    rows = read_rows(source, first.start())
    some = np.flatnonzero(rows.sizes)
    width = rows.sizes[some[0]] if len(some) else 0
    if width < 3 or (rows.sizes[some] != width).any():
        raise RasterError(
            f"each line needs {max(width, 3)} numbers, like the first; correct this one",
            rows.at(some[(rows.sizes[some] != width).argmax()]) if len(some) else source.path,
        )
    table = rows.values.reshape(-1, width)
    title = data[: first.start()].decode().lower().strip().rpartition("\n")[2]
    names = re.findall(r"\w+", title)
    names = names if len(names) == width else []
    start = _named(names, (["x", "y", "z"],)) or 0
    cloud = Faces.points(table[:, start : start + 3].copy())
    with np.errstate(all="ignore"):
        cloud.normals, cloud.colors = (
            None if values is None else Attribute(values, cloud.vertices)
            for values in _normals_and_colors(table, names)
        )
    return Model.of([submesh(cloud, source)])


def _first_point(data: bytes) -> re.Match[bytes] | None:
    """Titles, column names and a count may come before it."""
    for line in re.finditer(rb".+", data):
        words = re.findall(r'[^\s,;"]+', line[0][:_HEADER_BYTES].decode(errors="replace"))
        if len(words) >= 3 and None not in map(parse_number, words[:3]):
            return line
        if line.end() > _HEADER_BYTES and not line[0].startswith((b"#", b"//")):
            break
    return None


def _named(names: list[str], spellings: tuple[list[str], ...]) -> int | None:
    return next((at for at in range(len(names)) if names[at : at + 3] in spellings), None)


def _normals_and_colors(
    table: np.ndarray, names: list[str]
) -> tuple[np.ndarray | None, np.ndarray | None]:
    """By the columns' names, or else by what their values could be."""
    normal, color = _named(names, _NORMAL_NAMES), _named(names, _COLOR_NAMES)
    if not names:
        starts = range(3, table.shape[1] - 2)
        normal = next((at for at in starts if _are_normals(table[:, at : at + 3])), None)
        free = [at for at in starts if normal is None or abs(at - normal) >= 3]
        fitting = [at for at in free if _are_colors(table[:, at : at + 3])]
        # Of four columns, the last is alpha if it is constant; else the first is an intensity.
        if len(fitting) > 1 and fitting[1] == fitting[0] + 1 and np.ptp(table[:, fitting[1] + 2]):
            del fitting[0]
        color = fitting[0] if fitting else None
    normals = None if normal is None else table[:, normal : normal + 3]
    if color is None:
        return normals, None
    values = table[:, color : color + 3]
    white = _WORD if values.max() > BYTE else BYTE if values.max() > 1 else 1.0
    return normals, linear_colors(with_alpha(values / white))


def _are_normals(values: np.ndarray) -> bool:
    lengths = length(values)
    is_unit = np.abs(lengths - 1) < _UNIT_TOLERANCE
    return bool(is_unit.any() and (is_unit | ~(lengths > 0)).all())


def _are_colors(values: np.ndarray) -> bool:
    highest = _WORD if (values == np.floor(values)).all() else 1.0
    return bool(((values >= 0) & (values <= highest)).all())
