"""ZBrush's vertex colours: `#MRGB` comments after the vertices, with MMRRGGBB for each."""

import re

import numpy as np

from rastercli.formats.source import Source
from rastercli.formats.vertex_colors import BYTE, linear_colors

_KEYWORD = b"#MRGB"
_LINE = re.compile(rb"#MRGB[ \t]+(.*)")
_VERTEX = re.compile(rb"\n[ \t]*v\s")
_CODES = 4  # a mask, which says nothing of the look, then red, green and blue


def read_polypaint(source: Source, count: int) -> np.ndarray | None:
    """Linear RGBA as `Contents.colors` has it, for `count` vertices. Unpainted ones are white."""
    data = source.data
    first, last = data.find(b"M"), data.rfind(b"#")  # one byte is far quicker to find
    if first < 0 or (start := data.find(_KEYWORD, max(first - 1, 0), last + len(_KEYWORD))) < 0:
        return None
    blocks: dict[int, bytearray] = {}  # by the number of vertices before each
    so_far, counted_to = len(_VERTEX.findall(b"\n" + data[:80].partition(b"\n")[0])), 0
    for line in _LINE.finditer(data, start):
        so_far += sum(1 for _ in _VERTEX.finditer(data, counted_to, line.start()))
        counted_to = line.end()
        try:
            blocks.setdefault(so_far, bytearray()).extend(bytes.fromhex(line[1].decode()))
        except ValueError:
            return _ignore(source, line.start())
    if sum(map(len, blocks.values())) == count * _CODES:
        blocks = {count: bytearray().join(blocks.values())}
    codes, done = np.full((count + 1) * _CODES, BYTE, np.uint8), _CODES
    for before, block in blocks.items():
        end = (before + 1) * _CODES
        if len(block) % _CODES or not done + len(block) <= end <= len(codes):
            return _ignore(source, start)
        codes[end - len(block) : end], done = np.frombuffer(block, np.uint8), end
    rgba = np.ones((count + 1, 4), np.float32)
    rgba[:, :3] = codes.reshape(-1, _CODES)[:, 1:] / BYTE
    return linear_colors(rgba) if blocks else None


def _ignore(source: Source, offset: int) -> np.ndarray | None:
    source.log.warn(
        "ignored the '#MRGB' colours, which need 8 hex digits for each vertex before them; export "
        "the model again",
        source.at(offset),
    )
    return None
