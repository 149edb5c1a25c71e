import struct
from itertools import chain

import pytest

from rastercli.core.errors import RasterError

TRIANGLE = [[0, 0, 0], [1.5, 0, 0], [0, 2, 0]]
FACET = """facet normal 0 0 1
 outer loop
  vertex 0 0 0
  vertex 1.5 0 0
  vertex 0 2e+000 0
 endloop
endfacet
"""
CLEAN = f"solid part\n{FACET * 2}endsolid part\n"


def binary(title=b"", count=2, spares=(0, 0)):
    facets = (struct.pack("<12fH", 0, 0, 0, *chain(*TRIANGLE), one) for one in spares)
    return title.ljust(80) + struct.pack("<I", count) + b"".join(facets)


TWINS = {
    "ascii": CLEAN,
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "one line": CLEAN.replace("\n", " "),
    "bom": "\ufeff" + CLEAN,
    "utf-16": CLEAN.encode("utf-16"),
    "upper case and tabs": CLEAN.upper().replace(" ", "\t"),
    "two solids": f"solid a\n{FACET}endsolid\nsolid\n{FACET}end solid",
    "keywords as the name": CLEAN.replace("part", "vertex end loop"),
    "a name in another script": CLEAN.replace("part", "部品"),
    "nan normals": CLEAN.replace("normal 0 0 1", "normal -1.#IND00 nan nan"),
    "keywords in two words": CLEAN.replace("endloop", "end loop").replace("endfacet", "end facet"),
    "binary": binary(),
    "binary titled solid": binary(b"solid part"),
    "binary titled solid, and padded": binary(b"solid part") + bytes(50),
    "binary with a last newline": binary(b"solid vertex") + b"\r\n",
}


@pytest.mark.parametrize("content", TWINS.values(), ids=TWINS)
def test_an_ordinary_file_reads_as_its_clean_twin(read, content):
    loaded = read("Part 1.STL", content)
    assert (loaded.corners, loaded.warnings) == ([TRIANGLE] * 2, [])
    assert loaded.mesh.smoothing_groups.tolist() == [0, 0]
    assert loaded.mesh.colors is None


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (CLEAN.replace("1.5", "1,5"), "a.stl:5: commas"),
        (f"solid\n{FACET * 2}", "a.stl: there is no 'endsolid'"),
        (binary(count=0), "a.stl: the header counts 0 facets, but all 2"),
    ],
)
def test_a_guess_gets_one_warning(read, content, warning):
    loaded = read("a.stl", content)
    assert loaded.corners == [TRIANGLE] * 2
    assert [text[: len(warning)] for text in loaded.warnings] == [warning]


@pytest.mark.parametrize(
    ("title", "spares", "colors"),
    [
        (b"", (0x8000 | 31 << 10, 0), [[1, 0, 0], [1, 1, 1]]),
        (b"COLOR=\0\xff\0\xff", (31, 0x8000), [[1, 0, 0], [0, 1, 0]]),
        (b"COLOR=\0\xff\0\xff", (0, 0), [[0, 1, 0], [0, 1, 0]]),
    ],
)
def test_both_conventions_for_facet_colours(read, title, spares, colors):
    assert read("a.stl", binary(title, 2, spares)).mesh.colors[:, 0, :3].tolist() == colors


@pytest.mark.parametrize(
    ("content", "error"),
    [
        (CLEAN.replace("1.5", "wide"), "a.stl:5: expected a number, found 'wide'"),
        (CLEAN.replace("1.5 0 0", "1.5 0"), "a.stl:3: this facet needs 3 lines"),
        (CLEAN.replace(" endloop\n", "", 1), r"a.stl:\d+: this facet needs 3 lines"),
        (CLEAN[:-50], "a.stl:12: the file is cut short"),
        (binary()[:-1], "cut short or is not STL: it claims 2 facets and has room for 1"),
        (binary(b"solid part")[:-1], "claims 2 facets"),
        (binary()[:40] + b"x", "cut short or is not STL"),
        ("solid a\nendsolid a\n", "no facets"),
        (binary(count=0, spares=()), "no facets"),
    ],
)
def test_bad_input_is_explained(read, content, error):
    with pytest.raises(RasterError, match=error):
        read("a.stl", content)
