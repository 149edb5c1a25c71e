import numpy as np
import pytest

from rastercli import load_scene
from rastercli.core.errors import RasterError
from rastercli.core.files import LoadLog
from rastercli.scene.description import InlineMesh
from rastercli.scene.inline import inline_model
from tests.reference.meshes import placed

SQUARE = [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]]


def submeshes(log, **keys):
    """As a scene's reader hands them on, but with numbers that it would have refused."""
    return placed(inline_model(InlineMesh(**{k: np.array(v) for k, v in keys.items()}), log, None))


def corners(node):
    return node.mesh.positions[node.mesh.indices].tolist()


@pytest.mark.parametrize("kind", [list, np.array])
def test_faces_lines_and_points_each_get_a_submesh(kind):
    mesh = {"positions": SQUARE, "faces": kind([[0, 1, 2, 3]]), "lines": kind([[3, 2, 1]])}
    mesh |= {"points": kind([2]), "uvs": [row[:2] for row in SQUARE], "colors": [[1, 0, 1]] * 4}
    given = load_scene({"objects": [{"mesh": mesh}]}).objects[0].mesh
    faces, lines, points = placed(inline_model(given, LoadLog(), None))
    a, b, c, d = SQUARE
    assert corners(faces) == [[a, b, c], [a, c, d]]
    assert corners(lines) == [[d, c], [c, b]]
    assert lines.mesh.uvs.tolist() == [[[0, 1], [1, 1]], [[1, 1], [1, 0]]]
    assert points.mesh.positions.tolist() == [c]
    assert points.mesh.colors == pytest.approx(np.array([[[1, 0, 1, 1]]]))


@pytest.mark.parametrize("bad", [np.nan, np.inf, -1e39])
def test_a_lost_vertex_empties_its_triangles_and_keeps_the_numbering(bad):
    log = LoadLog()
    faces, lines = submeshes(
        positions=[[bad, 0, 0], *SQUARE],
        faces=[[0, 1, 2], [1, 2, 3], [4, 0, 1]],
        lines=[[0, 1], [1, 2]],
        log=log,
    )
    assert corners(faces) == [[SQUARE[0]] * 3, SQUARE[:3], [SQUARE[0]] * 3]
    assert corners(lines) == [SQUARE[:2]]
    assert [text.split(" with")[0] for text in log.warnings] == [
        "dropped 2 triangles",
        "dropped 1 line",
    ]


@pytest.mark.parametrize("bad", [np.nan, np.inf, 1e300, 1e30])
def test_unusable_attributes_are_replaced(bad):
    log = LoadLog()
    (node,) = submeshes(
        positions=np.float64(SQUARE[:3]),
        faces=[[0, 1, 2]],
        uvs=[[bad, 1], [1, 0], [1, 1]],
        normals=[[0, bad, 1]] * 3,
        colors=[[bad, 0, 0, 1], [-1, 2, 0, 7], [0, 0, 0, 1]],
        log=log,
    )
    assert node.mesh.uvs.tolist() == [[[0, 0], [1, 0], [1, 1]]]
    assert not node.mesh.normals.any()
    assert node.mesh.colors.tolist() == [[[1, 1, 1, 1], [0, 2, 0, 1], [0, 0, 0, 1]]]
    assert len(log.warnings) == 3


def test_positions_alone_and_short_faces_are_refused():
    with pytest.raises(RasterError, match="give it faces, lines or points"):
        load_scene({"objects": [{"mesh": {"positions": SQUARE}}]})
    with pytest.raises(RasterError, match=r"faces\.1: expected a list of 3 or more"):
        load_scene({"objects": [{"mesh": {"positions": SQUARE, "faces": [[0, 1, 2], [0, 1]]}}]})
