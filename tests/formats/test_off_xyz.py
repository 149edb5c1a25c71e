import numpy as np
import pytest

from rastercli.core.errors import RasterError
from tests.formats.model_files import MOLECULE, OFF, XYZ
from tests.reference.meshes import placed

CORNERS = "0 0 0\n1 0 0\n0 2 0\n"
TRIANGLE = [[[0, 0, 0], [1, 0, 0], [0, 2, 0]]]


@pytest.mark.parametrize(
    "header", ["OFF\n3 1 0\n", "OFF3 1 0\n", "# a\n\nOFF # b\n# c\n3 1\n\n", "3 1 3\n"]
)
def test_each_form_of_an_off_header(read, header):
    loaded = read("a.off", header + CORNERS + "3 0 1 2")
    assert (loaded.corners, loaded.warnings) == (TRIANGLE, [])


def test_off_has_vertex_colours_polygons_and_lines(read):
    faces, lines = (one.mesh for one in placed(read("a.off", OFF).model))
    assert (faces.indices.shape, lines.indices.shape) == ((2, 3), (1, 2))
    assert lines.colors.tolist() == [[[1, 0, 0, 1], [0, 0, 1, 1]]]


@pytest.mark.parametrize("color", ["255 0 128", "1.0 0 0.50196", "255 0 128 255"])
def test_an_off_face_has_an_srgb_colour(read, color):
    colors = read("a.off", f"OFF\n3 2 0\n{CORNERS}3 0 1 2 {color}\n3 0 2 1\n").mesh.colors
    assert np.allclose(colors[:, 0], [[1, 0, 0.21586, 1], [1, 1, 1, 1]], atol=1e-4)


def test_off_normals_and_uvs(read):
    mesh = read("a.off", "STNOFF\n1 0 0\n1 2 3 0 1 0 0.25 0.5\n").mesh
    assert (mesh.normals.tolist(), mesh.uvs.tolist()) == ([[[0, 1, 0]]], [[[0.25, 0.5]]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"OFF\n3 1 0\n{CORNERS}3 0 1 3\n", r"a.off:6: there is no vertex 3"),
        (f"OFF\n3 1 0\n{CORNERS}4 0 1 2\n", r"a.off:6: a face is"),
        (f"OFF\n3 2000000000 0\n{CORNERS}", r"a.off:5: the file is cut short"),
        ("OFF BINARY\n", "only OFF text"),
    ],
)
def test_a_bad_off_file_is_refused_at_its_line(read, text, message):
    with pytest.raises(RasterError, match=message):
        read("a.off", text)


@pytest.mark.parametrize(
    "text",
    [
        XYZ,
        "3\n" + XYZ,
        "//X,Y,Z,R,G,B\n" + XYZ.replace(" ", ","),
        XYZ.replace(" ", ", "),
        XYZ.replace(" ", ";").replace(".", ","),
        XYZ.replace(".", ","),
        XYZ.replace("255", "65535"),
        XYZ.replace("\n", " 255\n"),
        XYZ.replace("\n", " 0 0.6 0.8\n"),
        "0 0 0.5 7 255 0 0\n1 0 0 9 0 255 0\n1 1.5 0 8 0 0 255\n",
        "id x y z r g b\n1 0 0 0.5 1 0 0\n2 1 0 0 0 1 0\n3 1 1.5 0 0 0 1\n",
    ],
)
def test_each_form_of_coloured_points(read, text):
    loaded = read("a.xyz", text)
    assert loaded.corners == [[[0, 0, 0.5]], [[1, 0, 0]], [[1, 1.5, 0]]]
    assert loaded.mesh.colors[:, 0, :3].tolist() == np.eye(3).tolist()


def test_unit_vectors_are_normals_and_survey_coordinates_keep_their_digits(read):
    loaded = read("a.xyz", "665187.522077 5648349.895035 1 0 -1 0\n")
    assert loaded.corners == [[[665187.522077, 5648349.895035, 1]]]
    assert (loaded.mesh.normals.tolist(), loaded.mesh.colors) == ([[[0, -1, 0]]], None)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (MOLECULE, "molecule"),
        (MOLECULE.replace("O ", "8 ").replace("H ", "1 "), "molecule"),
        (XYZ + "1 2", "a.xyz:4: each line needs 6"),
    ],
)
def test_what_is_no_point_list_is_refused(read, text, message):
    with pytest.raises(RasterError, match=message):
        read("a.xyz", text)
