"""STL, ASCII and binary. Facets are shaded flat, and their winding decides their normal."""

import re
from array import array
from dataclasses import replace
from itertools import compress
from typing import NamedTuple

import numpy as np

from rastercli.core.errors import RasterError
from rastercli.formats.source import Source, parse_words, plain_text
from rastercli.formats.twins import mark_twins
from rastercli.formats.vertex_colors import BYTE, linear_colors
from rastercli.mesh.build import attribute, build_mesh
from rastercli.mesh.mesh import Mesh
from rastercli.mesh.polygons import triangulate
from rastercli.scene.model import Model, Submesh

_TITLE_BYTES = 80
_HEADER_BYTES = _TITLE_BYTES + 4
_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("color", "<u2")])

_SAMPLE_BYTES = 1024
_TEXT_START = re.compile(rb"\W*(solid|facet)", re.IGNORECASE)
_BINARY = re.compile(rb"[\x01-\x08\x0e-\x19]|\0\0\0\0")
_LOOP_END = re.compile(rb"end[ \t]*loop(?=\s+end)")
_OPEN_FACET = re.compile(rb"^[ \t]*vertex\s", re.MULTILINE)  # one that lacks its endloop
_SOLID = re.compile(rb"solid(?<!endsolid)(?<!end solid)\b(.{0,1024}?)(?=facet\s+normal|\n)")
_WORDS_A_VERTEX = 4

_COLOR_FLAG = 0x8000
_CHANNEL_SHIFTS = np.array([0, 5, 10])
_CHANNEL_WHITE = 31
_MAGICS_COLOR = re.compile(rb"COLOR=(...)", re.DOTALL)


class _Parts(NamedTuple):
    names: tuple[str, ...] = ()
    slots: np.ndarray | None = None  # of each triangle, if there are several


def read_model(source: Source) -> Model:
    colors, parts = None, _Parts()
    if _is_text(source.data):
        positions, indices, parts = _read_text(source)
    else:
        facets = _read_binary(source)
        positions = facets["corners"].reshape(-1, 3)
        colors = _facet_colors(facets["color"], source.data[:_TITLE_BYTES])
        source.data = b""
        del facets  # with that, the file is let go before more room is needed
        indices = np.arange(len(positions), dtype=np.int32).reshape(-1, 3)
    if len(indices) == 0:
        raise RasterError("the file has no facets; export the model again", source.path)
    flat = np.zeros(len(indices), np.int32)
    raw = Mesh(
        positions,
        indices,
        colors=attribute(colors, None),
        smoothing_groups=flat,
        part_slots=parts.slots,
    )
    submesh = Submesh(build_mesh(raw, source.log, source.path))
    submesh = submesh if colors is None else mark_twins(submesh)
    return replace(Model.of([submesh], parts.names), up="z")


def _claimed_facets(data: bytes) -> int:
    return int.from_bytes(data[_TITLE_BYTES:_HEADER_BYTES], "little")


def _is_text(data: bytes) -> bool:
    """Many binary files begin with 'solid' too."""
    if len(data) == _HEADER_BYTES + _claimed_facets(data) * _FACET.itemsize:
        return False
    sample = data[:_SAMPLE_BYTES].replace(b"\0", b"")  # which makes UTF-16 readable
    if not _TEXT_START.match(sample):
        return False
    return b"vertex" in sample[_HEADER_BYTES:].lower() or not _BINARY.search(data, 0, _SAMPLE_BYTES)


def _read_binary(source: Source) -> np.ndarray:
    claimed, room = _claimed_facets(source.data), len(source.data) - _HEADER_BYTES
    count, left_over = divmod(room, _FACET.itemsize)
    if count < claimed:
        raise RasterError(
            f"the file is cut short or is not STL: it claims {claimed:,} facets and has room for "
            f"{max(count, 0):,}; copy or export it again",
            source.path,
        )
    if count > claimed and not left_over and any(source.data[-_FACET.itemsize :]):
        source.log.warn(
            f"the header counts {claimed:,} facets, but all {count:,} in the file were read",
            source.path,
        )
        claimed = count
    return np.frombuffer(source.data, _FACET, claimed, _HEADER_BYTES)


def _facet_colors(packed: np.ndarray, title: bytes) -> np.ndarray | None:
    """Two rival uses of each facet's spare 16 bits, told apart by the header."""
    flagged = packed >= _COLOR_FLAG
    if magics := _MAGICS_COLOR.search(title):  # Materialise: red lowest; the flag means "default"
        own, shifts, default = ~flagged & packed.any(), _CHANNEL_SHIFTS, list(magics[1])
    elif flagged.any():  # VisCAM and SolidView: blue lowest; the flag means "coloured"
        own, shifts, default = flagged, _CHANNEL_SHIFTS[::-1], [int(BYTE)] * 3
    else:
        return None
    colors = np.ones((len(packed), 4), np.float32)
    colors[:, :3] = np.array(default) / BYTE
    colors[own, :3] = (packed[own, None] >> shifts & _CHANNEL_WHITE) / _CHANNEL_WHITE
    return linear_colors(colors)


def _read_text(source: Source) -> tuple[np.ndarray, np.ndarray, _Parts]:
    text = plain_text(source.data, source.path, source.log)
    source.data = data = text.lower()
    solids = {
        found.start(): text[found.start(1) : found.end(1)].decode().strip()
        for found in _SOLID.finditer(data)
    }
    del text
    numbers, sizes, offsets, at = array("d"), array("q"), array("q"), 0
    for loop_end in _LOOP_END.finditer(data):
        end = loop_end.start()
        start = max(data.rfind(b"loop", at, end) + len(b"loop"), at)
        words = data[start:end].split()
        size = words[::_WORDS_A_VERTEX].count(b"vertex")
        if size < 3 or len(words) != size * _WORDS_A_VERTEX or _OPEN_FACET.search(data, at, start):
            raise RasterError(
                "this facet needs 3 lines of the form 'vertex X Y Z'; correct it or export the "
                "model again",
                source.at(start),
            )
        del words[::_WORDS_A_VERTEX]
        numbers.extend(parse_words(words, source, start))
        sizes.append(size)
        offsets.append(end)
        at = loop_end.end()
    if _OPEN_FACET.search(data, at) or b"facet n" in data[at:]:
        raise RasterError(
            "the file is cut short, part-way through a facet; copy or export it again",
            source.at(len(data.rstrip())),
        )
    if b"endsolid" not in data[at:].replace(b" ", b""):
        source.log.warn("there is no 'endsolid', so the file may be cut short", source.path)
    positions = np.array(numbers).reshape(-1, 3)
    indices = triangulate(positions, np.arange(len(positions)), np.array(sizes))
    return positions, indices, _parts(solids, np.repeat(offsets, np.array(sizes) - 2))


def _parts(solids: dict[int, str], offsets: np.ndarray) -> _Parts:
    """From the name of the solid that starts at each offset, and the offset of each triangle."""
    numbers = np.searchsorted(list(solids), offsets)
    is_used = np.bincount(numbers) > 0
    names = list(compress(["", *solids.values()], is_used))
    if len(names) < 2:
        return _Parts(tuple(filter(None, names)))
    named = tuple(name or f"solid{slot + 1}" for slot, name in enumerate(names))
    return _Parts(named, (np.cumsum(is_used) - 1)[numbers])
