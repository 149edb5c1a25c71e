import numpy as np
import pytest

from rastercli.core.errors import RasterError
from rastercli.formats import models
from rastercli.formats.obj import chunks
from rastercli.formats.source import Source
from tests.reference.meshes import placed

VERTICES = "v 0 0 0\nv 1.5 0 0\nv 0 2 0\n"
CLEAN = VERTICES + "f 1 2 3\n"
TRIANGLE = [[[0, 0, 0], [1.5, 0, 0], [0, 2, 0]]]

TWINS = {
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last newline": CLEAN.strip(),
    "bom": "\ufeff" + CLEAN,
    "bom of a joined file": CLEAN.replace("\nv", "\n\ufeffv"),
    "utf-16": CLEAN.encode("utf-16"),
    "tabs": CLEAN.replace(" ", "\t \t").replace("\n", " \t\n  "),
    "no-break spaces": CLEAN.replace(" ", "\u00a0"),
    "upper case": CLEAN.upper(),
    "nul": CLEAN.replace("\n", "\0\n") + "\0" * 9,
    "ctrl-z": CLEAN + "\x1a",
    "negative": VERTICES + "f -3 -2 -1\nv 9 9 9\n",
    "faces first": "f 1 2 3\n" + VERTICES,
    "w": CLEAN.replace("0\n", "0 0.5\n"),
    "continued": "v 0 \\\n0 0\nv 1.5\\ \r\n 0 0\nv\\\n0 2 0\nf 1 2\\\n3 \\",
    "comment ends in a backslash": "# C:\\models\\\nv 0 0 0 # a\\\nv 1.5 0 0#b\nv 0 2 0\nf 1 2 3#c",
    "name ends in a backslash": "o C:\\models\\\n" + CLEAN,
    "unknown statements": "vp 1 2\nvc 1 1 1\nfoo bar\ng\nvertex 1 1 1\n" + CLEAN,
    "spellings": "v -0 .0 0.\nv +15E-1 0e99 0d0\nv 0.0, 0.02e+002, 0\nfo +1 02 3\n",
    "float indices": VERTICES + "f 1.0 2.000e+00 3.\n",
    "empty and zero parts": VERTICES + "f 1// 2/0/0 3/\n",
}


@pytest.mark.parametrize("text", TWINS.values(), ids=TWINS)
def test_an_ordinary_file_reads_as_its_clean_twin(read, text):
    loaded = read("Modèle 1.OBJ", text)
    assert (loaded.corners, loaded.warnings) == (TRIANGLE, [])
    assert loaded.mesh.uvs is loaded.mesh.normals is loaded.mesh.colors is None


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("v 0 0 0\nv 1,500 0,000 0\nv 0 2,0 0\nf 1 2 3\n", "a.obj:2: commas in numbers"),
        (VERTICES + "f 1/1 2/2 3/3\n", "a.obj:4: the file has no 'vt' lines"),
        (VERTICES + "f 1//1 2//1 3//1\n", "a.obj:4: the file has no 'vn' lines"),
        (VERTICES + "f 1 2\nf 1 2 3\nf 2 3\n", "a.obj:4: ignored 2 faces with too few"),
        (CLEAN + "surf 0 1 0 1 1 2 3\ncurv 0 1 1 2\n", "a.obj:5: free-form"),
        (CLEAN + "v1 2 3\n", "a.obj:5: ignored 'v1'"),
        (CLEAN.replace("0\n", "0 0 0 -1\n"), "a.obj: 'v' lines have negative numbers"),
    ],
)
def test_a_guess_gets_one_warning(read, text, warning):
    loaded = read("a.obj", text)
    assert loaded.corners == TRIANGLE
    assert [text[: len(warning)] for text in loaded.warnings] == [warning]


@pytest.mark.parametrize(
    ("text", "error"),
    [
        (VERTICES + "f 1 2 4\n", "a.obj:4: index 4 is out of range: the file has 3 'v' lines"),
        (CLEAN + "\nf 0 1 2\n", "a.obj:6: index 0 is out of range.*numbered from 1"),
        (CLEAN + "l 1 -4\nv 1 1 1\n", "a.obj:5: index -4 is out of range"),
        (CLEAN + "p 4294967297\n", "a.obj:5: index '4294967297' is out of range"),
        (CLEAN + "vt 0 0\nf 1/1 2/2 3/1\n", "a.obj:6: index 2 .* 1 'vt' lines"),
        (CLEAN + "vn 0 0 1\nf 1//1 2//2 3//1\n", "a.obj:6: index 2 .* 1 'vn' lines"),
        (CLEAN + "f 1 2 x\n", "a.obj:5: expected an index, found 'x'"),
        (CLEAN + "f 1 2 2.5\n", "a.obj:5: expected an index"),
        (CLEAN + "f 1 2 3/1/1/1\n", "a.obj:5: expected an index"),
        (CLEAN + "f 1 2-3\n", "a.obj:5: expected an index"),
        ("v 0 0 \\\n zero\n", "a.obj:2: expected a number, found 'zero'"),
        ("v 0 0 1e\n", "a.obj:1: expected a number"),
        ("v 0 0 1_0\n", "a.obj:1: expected a number"),
        ("v 0.5,0.5,0.5\n", "put spaces between numbers"),
        (CLEAN + "v 1 2", "a.obj:5: 'v' needs 3 or more numbers and has 2"),
        (CLEAN + "f 1 2", "a.obj:5: .*cut short"),
        (CLEAN + "vt 0 0\nf 1/1 2/1 3/", "a.obj:6: .*cut short"),
        ("", "a.obj: the file is empty"),
        ("# nothing\n", "a.obj: the file has no vertices"),
        ("<!DOCTYPE html>\n<html>", "a web page"),
        ("version https://git-lfs.github.com/spec/v1\n", "Git LFS"),
    ],
)
def test_bad_input_names_its_line(read, text, error):
    with pytest.raises(RasterError, match=error):
        read("a.obj", text)


def test_an_unknown_format_is_refused(read):
    with pytest.raises(RasterError, match=r"export it as one of .*obj"):
        read("a.blend", "x")


def test_corners_may_mix_having_and_lacking_uvs_and_normals(read):
    mesh = read(
        "a.obj",
        VERTICES + "vt 0.25\nvt 0.5 0.75 9\nvn 0 0 2\nf 1/1/1 2/-1 3//-1\nf 3 2 1\n",
    ).mesh
    assert mesh.uvs.tolist() == [[[0.25, 0], [0.5, 0.75], [0, 0]], [[0, 0]] * 3]
    assert mesh.normals[..., 2].tolist() == [[2, 0, 2], [0, 0, 0]]


@pytest.mark.parametrize(("white", "warnings"), [(1, 0), (255, 1)])
def test_vertex_colours_are_srgb(read, white, warnings):
    text = f"v 0 0 0 {white} {white / 2} 0\nv 1 0 0 0 0 0 0.5\nv 0 1 0\nf 1 2 3\n"
    loaded = read("a.obj", text)
    expected = np.array([[1, 0.214041, 0, 1], [0, 0, 0, 0.5], [1, 1, 1, 1]])
    assert loaded.mesh.colors[0] == pytest.approx(expected, abs=1e-6)
    assert len(loaded.warnings) == warnings


def test_smoothing_groups_follow_the_triangles_of_each_face(read):
    faces = "f 1 2 3\ns 8\nf 1 2 4 3\ns off\nf 1 2 3\ns on\nf 1 2 3\ns 8 # x\nf 1 2 3\n"
    groups = read("a.obj", VERTICES + "v 2 2 0\n" + faces).mesh.smoothing_groups
    assert groups.tolist() == [0, 1, 1, 0, 2, 1]
    assert read("a.obj", CLEAN).mesh.smoothing_groups is None


def test_lines_and_points_get_meshes_of_their_own(read):
    nodes = placed(read("a.obj", VERTICES + "p 3 1\nl 1 2 3\nf 1 2 3\nl 3 1\n").model)
    a, b, c = TRIANGLE[0]
    assert [node.mesh.positions[node.mesh.indices].tolist() for node in nodes] == [
        TRIANGLE,
        [[a, b], [b, c], [c, a]],
        [[c], [a]],
    ]


def test_vertices_alone_are_a_point_cloud(read):
    loaded = read("a.obj", VERTICES)
    assert loaded.corners == [[corner] for corner in TRIANGLE[0]]
    assert "drawn as points" in loaded.warnings[0]


@pytest.mark.parametrize("word", ["nan", "-nan(ind)", "1.#QNAN", "-1.#IND00", "Inf", "1e999"])
def test_a_vertex_that_is_not_finite_loses_only_its_triangles(read, word):
    loaded = read("a.obj", f"{VERTICES}v 0 {word} 0\nf 1 2 4\nf 1 2 3\n")
    assert loaded.corners == [[[0, 0, 0]] * 3, *TRIANGLE]
    assert [text[:25] for text in loaded.warnings] == ["a.obj: dropped 1 triangle"]


@pytest.mark.parametrize("form", ["{:.6f}", "{!r}", "{:.18e}", "{:.9g}", "{:.40f}", "{:.3e}"])
def test_numbers_round_as_python_rounds_them(read, form):
    random = np.random.default_rng(3)
    values = random.normal(size=30_000) * 10.0 ** random.integers(-12, 12, 30_000)
    values[:300] *= 10.0 ** random.integers(-200, 20, 300)
    words = [form.format(value) for value in values.tolist()]
    text = "".join(f"v {' '.join(words[at : at + 3])}\n" for at in range(0, len(words), 3))
    assert read("a.obj", text).mesh.positions.ravel().tolist() == list(map(float, words))


@pytest.mark.parametrize("size", [1, 7, 50])
@pytest.mark.parametrize("threads", [1, 3])
def test_where_chunks_are_cut_makes_no_difference(read, monkeypatch, size, threads):
    text = "".join(
        f"v {n} 0 0\nv {n} \\\n 1 \\ \n0 1 0 0\n\n# x\\\n"
        f"v {n} 0 1\nvt {n}\ns {n}\nf -3/-1 \\\n-2 -1\n"
        for n in range(20)
    )
    whole = read("a.obj", text).mesh
    monkeypatch.setattr(chunks, "CHUNK_BYTES", size)
    monkeypatch.setattr(models, "Source", lambda *fields: Source(*fields[:-1], threads=threads))
    cut = read("a.obj", text).mesh
    for name in ("positions", "indices", "uvs", "colors", "smoothing_groups"):
        assert np.array_equal(getattr(whole, name), getattr(cut, name))
    assert cut.uvs[:, 0, 0].tolist() == list(range(20))
    with pytest.raises(RasterError, match=r"a\.obj:221: expected a number"):
        read("a.obj", text + "v 1 1 x\nv 1 1\nf 1 y\n")


@pytest.mark.parametrize("bad", range(6))
def test_a_bad_index_is_found_among_faces_of_one_size(read, bad):
    faces = ["f 1 2 3\n\n", "f 1 2 3\n# x\n", "f 1 \\\n2 3\n"] * 2
    faces[bad] = faces[bad].replace("3", "9")
    with pytest.raises(RasterError, match=rf"a\.obj:{4 + 2 * bad}: index 9 is out of range"):
        read("a.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\n" + "".join(faces))
