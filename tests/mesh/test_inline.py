import numpy as np
import pytest

from rastercli.core.errors import RasterError
from rastercli.core.files import LoadLog
from rastercli.mesh.inline import inline_model

SQUARE = [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]]


def corners(node):
    return node.mesh.positions[node.mesh.indices].tolist()


@pytest.mark.parametrize("kind", [list, np.array])
def test_faces_lines_and_points_each_get_a_node(kind):
    faces, lines, points = inline_model(
        positions=SQUARE,
        faces=kind([[0, 1, 2, 3]]),
        lines=kind([[3, 2, 1]]),
        points=kind([2]),
        uvs=[row[:2] for row in SQUARE],
        colors=[[0.1, 0.2, 0.3, 1]] * 4,
        log=LoadLog(),
    ).nodes
    a, b, c, d = SQUARE
    assert corners(faces) == [[a, b, c], [a, c, d]]
    assert corners(lines) == [[d, c], [c, b]]
    assert lines.mesh.uvs.tolist() == [[[0, 1], [1, 1]], [[1, 1], [1, 0]]]
    assert points.mesh.positions.tolist() == [c]
    assert points.mesh.colors == pytest.approx(np.array([[[0.1, 0.2, 0.3, 1]]]))


@pytest.mark.parametrize("bad", [np.nan, np.inf, -1e39])
def test_a_lost_vertex_empties_its_triangles_and_keeps_the_numbering(bad):
    log = LoadLog()
    faces, lines = inline_model(
        positions=[[bad, 0, 0], *SQUARE],
        faces=[[0, 1, 2], [1, 2, 3], [4, 0, 1]],
        lines=[[0, 1], [1, 2]],
        log=log,
    ).nodes
    assert corners(faces) == [[SQUARE[0]] * 3, SQUARE[:3], [SQUARE[0]] * 3]
    assert corners(lines) == [SQUARE[:2]]
    assert [text.split(" with")[0] for text in log.warnings] == [
        "dropped 2 triangles",
        "dropped 1 line",
    ]


@pytest.mark.parametrize("bad", [np.nan, np.inf, 1e300, 1e30])
def test_unusable_attributes_are_replaced(bad):
    log = LoadLog()
    (node,) = inline_model(
        positions=SQUARE[:3],
        faces=[[0, 1, 2]],
        uvs=[[bad, 1], [1, 0], [1, 1]],
        normals=[[0, bad, 1]] * 3,
        colors=[[bad, 0, 0, 1], [-1, 2, 0, 7], [0, 0, 0, 1]],
        log=log,
    ).nodes
    assert node.mesh.uvs.tolist() == [[[0, 0], [1, 0], [1, 1]]]
    assert not node.mesh.normals.any()
    assert node.mesh.colors.tolist() == [[[1, 1, 1, 1], [0, 2, 0, 1], [0, 0, 0, 1]]]
    assert len(log.warnings) == 3


def test_positions_alone_and_short_faces_are_refused():
    with pytest.raises(RasterError, match="add faces, lines or points"):
        inline_model(positions=SQUARE, log=LoadLog())
    with pytest.raises(RasterError, match="face 1 is too short"):
        inline_model(positions=SQUARE, faces=[[0, 1, 2], [0, 1]], log=LoadLog())
