import struct

import numpy as np
import pytest

from rastercli.core.errors import RasterError
from tests.reference.meshes import placed

XYZ = ["float x", "float y", "float z"]
CORNERS = "list uchar int vertex_indices"
SQUARE = [(0, 0, 0), (1.5, 0, 0), (1.5, 2, 0), (0, 2, 0)]
CODES = {"char": "b", "uchar": "B", "ushort": "H", "int": "i", "float": "f", "double": "d"}
FORMATS = {"ascii": None, "binary_little_endian": "<", "binary_big_endian": ">"}


def ply(form="ascii", comment="comment test", **elements):
    """Each element is its properties and its rows."""
    header, body = ["ply", f"format {form} 1.0", comment], b""
    for name, (properties, rows) in elements.items():
        header += [f"element {name} {len(rows)}", *(f"property {one}" for one in properties)]
        for row in rows:
            codes, values = "", []
            for words, value in zip(map(str.split, properties), row, strict=True):
                is_list = words[0] == "list"
                codes += CODES[words[1]] + CODES[words[2]] * len(value) if is_list else ""
                codes += "" if is_list else CODES[words[0]]
                values += [len(value), *value] if is_list else [value]
            text = f"{' '.join(map(str, values))}\n".encode()
            body += struct.pack(FORMATS[form] + codes, *values) if FORMATS[form] else text
    return "\n".join([*header, "end_header\n"]).encode() + body


def painted(properties, values):
    """The square's vertices, each with these properties too."""
    return XYZ + properties, [(*corner, *values) for corner in SQUARE]


FACE = ([CORNERS], [([0, 1, 2],)])
CLEAN = ply(vertex=(XYZ, SQUARE), face=FACE).decode()
TRIANGLE = [[list(corner) for corner in SQUARE[:3]]]


@pytest.fixture(params=FORMATS)
def model(request, read):
    return lambda **elements: read("a.ply", ply(request.param, **elements))


def test_mixed_polygons_among_unknown_properties_and_elements(model):
    loaded = model(
        camera=(["double focal", "list int uchar name"], [(1.0, [1, 2]), (2.0, [])]),
        vertex=(["uchar quality", *XYZ], [(7, *corner) for corner in SQUARE]),
        face=(["ushort flags", CORNERS], [(1, [3, 2, 1]), (2, [0, 1, 2, 3])]),
    )
    assert loaded.mesh.indices.tolist() == [[3, 2, 1], [0, 1, 2], [0, 2, 3]]
    assert (loaded.corners[1:2], loaded.warnings) == (TRIANGLE, [])


@pytest.mark.parametrize(
    ("kind", "values", "warnings"),
    [
        ("uchar", (255, 51, 0, 102), 0),
        ("char", (-1, 51, 0, 102), 0),
        ("ushort", (65535, 13107, 0, 26214), 0),
        ("int", (255, 51, 0, 102), 0),
        ("float", (1, 0.2, 0, 0.4), 0),
        ("float", (255, 51, 0, 102), 1),
    ],
)
def test_colours_are_srgb_at_any_depth(model, kind, values, warnings):
    names = [f"{kind} {name}" for name in ("red", "green", "blue", "alpha")]
    loaded = model(vertex=painted(names, values), face=FACE)
    assert loaded.mesh.colors[0, 0] == pytest.approx([1, 0.033105, 0, 0.4], abs=1e-6)
    assert len(loaded.warnings) == warnings


def test_an_alpha_of_zero_throughout_is_opaque(model):
    loaded = model(vertex=painted([f"uchar {name}" for name in "rgba"], (255, 0, 0, 0)))
    assert (loaded.mesh.colors[0, 0].tolist(), len(loaded.warnings)) == ([1, 0, 0, 1], 1)


def test_face_colours_win_over_one_grey_at_every_vertex(model):
    rgb = ["uchar red", "uchar green", "uchar blue"]
    faces = [([0, 1, 2, 3], 255, 0, 0), ([0, 1, 2], 0, 0, 255)]
    mesh = model(vertex=painted(rgb, (192, 192, 192)), face=([CORNERS, *rgb], faces)).mesh
    assert mesh.colors[:, 2, :3].tolist() == [[1, 0, 0], [1, 0, 0], [0, 0, 1]]


@pytest.mark.parametrize("names", ["s t", "u v", "texture_u texture_v"])
def test_uvs_and_normals(model, names):
    properties = [f"float {name}" for name in f"{names} nx ny nz".split()]
    mesh = model(vertex=painted(properties, (0.25, 0.5, 0, 0, 1)), face=FACE).mesh
    assert (mesh.uvs[0, 0].tolist(), mesh.normals[0, 0].tolist()) == ([0.25, 0.5], [0, 0, 1])


def test_meshlabs_textures_and_corner_uvs(model, write):
    paths = [write("my wood.png"), write("Été.png")]
    faces = [([0, 1, 2], [0, 0, 1, 0, 1, 1], 1), ([0, 2, 3], [], 0)]
    mesh = model(
        comment="comment TextureFile my wood.png\ncomment TextureFile Été.png",
        vertex=(XYZ, SQUARE),
        face=([CORNERS, "list uchar float texcoord", "int texnumber"], faces),
    ).mesh
    assert mesh.uvs.tolist() == [[[0, 0], [1, 0], [1, 1]], [[0, 0]] * 3]
    assert [mesh.materials[at].texture.image.path for at in mesh.material_slots] == paths[::-1]


def test_a_texture_named_in_windows_1252_is_found(read, write):
    path = write("Été.png")
    vertices = painted(["float s", "float t"], (0, 0))
    for form in FORMATS:
        data = ply(form, "comment TextureFile @.png", vertex=vertices, face=FACE)
        loaded = read("a.ply", data.replace(b"@.png", "Été.png".encode("cp1252")))
        assert (loaded.material.texture.image.path, len(loaded.warnings)) == (path, 1)


def test_without_faces_it_is_a_point_cloud(model):
    loaded = model(vertex=(XYZ, [*SQUARE, (np.nan, 0, 0)]), face=([CORNERS], []))
    assert loaded.corners == [[list(corner)] for corner in SQUARE]
    assert "dropped 1 point" in loaded.warnings[0]


def test_gaussian_splats_are_coloured_points(model):
    loaded = model(vertex=painted([f"float f_dc_{n}" for n in range(3)], (9, 0, -9)))
    assert loaded.mesh.colors[0, 0] == pytest.approx([1, 0.214041, 0, 1], abs=1e-6)


def test_edges_and_strips(model):
    strips, edges = placed(
        model(
            vertex=(XYZ, SQUARE),
            tristrips=(["list int int vertex_indices"], [([0, 1, 3, 2, -1, 3, 2, 1],)]),
            edge=(["int vertex1", "int vertex2"], [(0, 1), (3, 2)]),
        ).model
    )
    assert strips.mesh.indices.tolist() == [[0, 1, 3], [3, 1, 2], [3, 2, 1]]
    assert edges.mesh.indices.tolist() == [[0, 1], [3, 2]]


TWINS = {
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "bom": "\ufeff" + CLEAN,
    "utf-16": CLEAN.encode("utf-16"),
    "no last newline": CLEAN.strip(),
    "tabs and blank lines": CLEAN.replace(" ", "\t ").replace("\n", " \n\n"),
    "upper case": CLEAN.upper(),
    "ctrl-z": CLEAN + "\x1a",
    "sized types": CLEAN.replace("float", "float32").replace("uchar int", "uint8 int32"),
    "vertex_index": CLEAN.replace("vertex_indices", "vertex_index"),
    "end_header in a comment": CLEAN.replace("test", "end_header\nobj_info a"),
    "binary with a crlf header": ply("binary_big_endian", vertex=(XYZ, SQUARE), face=FACE).replace(
        b"\n", b"\r\n"
    ),
}


@pytest.mark.parametrize("text", TWINS.values(), ids=TWINS)
def test_an_ordinary_file_reads_as_its_clean_twin(read, text):
    loaded = read("Scan 1.PLY", text)
    assert (loaded.corners, loaded.warnings) == (TRIANGLE, [])


def test_binary_data_may_begin_with_a_newlines_byte(model):
    vertices = ["uchar quality", *XYZ], [(10, *corner) for corner in SQUARE]
    assert model(vertex=vertices, face=FACE).corners == TRIANGLE


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (CLEAN.replace("1.5", "1,5"), "a.ply:12: commas"),
        (CLEAN + "3 0 2 3\n", "a.ply:16: there are more values than the header counts"),
        (CLEAN.replace("face 1", "face 2") + "2 0 1\n", "a.ply:16: ignored 1 face"),
    ],
)
def test_a_guess_gets_one_warning(read, text, warning):
    loaded = read("a.ply", text)
    assert loaded.corners == TRIANGLE
    assert [text[: len(warning)] for text in loaded.warnings] == [warning]


@pytest.mark.parametrize(
    ("old", "new", "error"),
    [
        ("3 0 1 2", "3 0 1 4", "a.ply:15: index 4 is out of range: the file has 4 vertices"),
        ("3 0 1 2", "3 0 -1 2", "a.ply:15: index -1 is out of range"),
        ("3 0 1 2", "3 0 1.5 2", "a.ply:15: index 1.5"),
        ("3 0 1 2", "-3 0 1 2", "a.ply:15: a list of 'face' has the length -3;"),
        ("3 0 1 2", "3 0 1", "a.ply:15: the file is cut short"),
        ("1.5 2 0", "1.5 two 0", "a.ply:13: expected a number, found 'two'"),
        ("1.5 2 0", "1.5 2_0 0", "a.ply:13: expected a number, found '2_0'"),
        ("float y", "flaot y", "a.ply:6: unknown type 'flaot'; did you mean 'float'"),
        ("float y", "float", "a.ply:6: cannot read 'property float'"),
        ("float y", "float w", "no 'vertex' rows with x, y and z"),
        ("vertex 4", "vertex -4", "a.ply:4: cannot read"),
        ("ascii", "binary", "a.ply:2: unknown format"),
        ("vertex_indices", "corners", "no list of corners"),
        ("end_header\n", "end_headeré", "no 'end_header'"),
        ("end_header", "", "no 'end_header'"),
        ("ply\n", "OFF\n", "a.ply:1: this is not a PLY file"),
    ],
)
def test_bad_input_names_its_line(read, old, new, error):
    with pytest.raises(RasterError, match=error):
        read("a.ply", CLEAN.replace(old, new))


def test_a_binary_file_cut_anywhere_is_refused(read):
    faces = [CORNERS], [([0, 1, 2],), ([0, 1, 2, 3],)]
    whole = ply("binary_little_endian", vertex=(XYZ, SQUARE), face=faces)
    for size in range(4, len(whole)):
        with pytest.raises(RasterError, match="cut short"):
            read("a.ply", whole[:size])


def test_every_byte_of_a_colour_means_the_same_in_binary_as_in_text(read):
    properties = XYZ + [f"uchar {name}" for name in ("red", "green", "blue", "alpha")]
    rows = [(code, 0, 0, code, 255 - code, code * 7 % 256, code) for code in range(256)]
    text, binary = (
        read("a.ply", ply(form, vertex=(properties, rows))).mesh.colors[:, 0]
        for form in ("ascii", "binary_little_endian")
    )
    assert np.array_equal(text, binary)
    assert binary[128] == pytest.approx([0.21586, 0.21223, 0.21586, 128 / 255], abs=1e-5)
