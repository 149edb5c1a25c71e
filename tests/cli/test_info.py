import json
from base64 import b64encode
from pathlib import Path

import numpy as np
import pytest
import trimesh
from click.testing import CliRunner
from PIL import Image

from rastercli import Renderer
from rastercli.cli.main import raster

FIGURES = ("bounds", "triangles", "area", "volume", "open_edges")
# A unit tetrahedron, whose slanted face is a part of its own and has its own vertices.
WEDGE = """mtllib wedge.mtl
v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nv 1 0 0\nv 0 1 0\nv -0 0 1\nvt 0 0
o walls\nusemtl paint\nf 1/1 3/1 2/1\nf 1/1 2/1 4/1\nf 1/1 4/1 3/1
o lid\nusemtl tin\nf 5 6 7
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("wedge.obj").write_text(WEDGE)
    Path("wedge.mtl").write_text("newmtl paint\nmap_Kd maps/a.png\nnewmtl tin\nnewmtl unused")
    Path("maps").mkdir()
    Image.new("RGB", (1, 1)).save("maps/a.png")


def info(*arguments, status=0):
    result = CliRunner().invoke(raster, ["info", *arguments], catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def figures(*objects):
    facts = Renderer({"objects": list(objects)}).info()
    return [facts[key] for key in FIGURES]


def test_a_model_by_hand():
    expected = {
        "input": str(Path("wedge.obj").absolute()),
        "bounds": [[0, 0, 0], [1, 1, 1]],
        "triangles": 4,
        "area": (3 + 3**0.5) / 2,
        "volume": 1 / 6,
        "open_edges": 0,
        "parts": ["walls", "lid"],
        "materials": ["paint", "tin"],
        "textures": ["maps/a.png"],
        "animations": [],
        "variants": [],
        "cameras": [],
    }
    assert json.loads(info("wedge.obj", "--json").stdout) == [expected]
    assert Renderer("wedge.obj").info() == expected
    assert info("wedge.obj", "--set", "objects.0.scale=[2, 1, 1]").stdout.splitlines()[:9] == [
        "wedge.obj",
        "  bounds      [0, 0, 0] to [2, 1, 1]",
        "  size        2 x 1 x 1",
        "  triangles   4",
        "  area        4",
        "  volume      0.3333333",
        "  open edges  0",
        "  parts       walls, lid",
        "  materials   paint, tin",
    ]


def test_what_is_hidden_is_not_measured():
    wedge = {"mesh": "wedge.obj", "parts": {"lid": {"visible": False}}}
    hidden = {"shape": "cube", "visible": False}
    assert figures(wedge, hidden) == [[[0, 0, 0], [1, 1, 1]], 3, 1.5, 0, 3]
    assert figures(hidden) == figures() == [None, 0, 0, 0, 0]


@pytest.mark.parametrize("shape", ["cube", "sphere", "cylinder", "cone", "torus"])
def test_the_solid_shapes_are_closed(shape):
    assert figures({"shape": shape})[-1] == 0


def test_mirrors_lines_and_distance():
    far = {
        "positions": trimesh.creation.box().vertices + 1e9,
        "faces": trimesh.creation.box().faces,
    }
    assert figures({"mesh": far, "scale": [-2, 1, 1]})[1:] == [12, 10, 2, 0]
    assert figures({"mesh": far | {"faces": far["faces"][:, ::-1]}})[3] == -1
    line = {"positions": [[0, 0, 0], [1, 2, 3]], "lines": [[0, 1]]}
    assert figures({"mesh": line}) == [[[0, 0, 0], [1, 2, 3]], 0, 0, 0, 0]


def test_many_copies_of_an_open_mesh_agree_with_one_triangle_at_a_time():
    random, ball = np.random.default_rng(3), trimesh.creation.icosphere(1)
    matrices = np.tile(np.eye(4), (2000, 1, 1))
    matrices[:, :3] = random.normal(size=(2000, 3, 4))
    matrices[:500, :3, :3] = np.linalg.qr(matrices[:500, :3, :3]).Q * 1.5
    matrices[500:600] = matrices[600]
    points = np.einsum("nij,vj->nvi", matrices[:, :3, :3], ball.vertices) + matrices[:, None, :3, 3]
    corners = points[:, ball.faces[1:]]
    sides = corners[:, :, 1:] - corners[:, :, :1]
    area = np.linalg.norm(np.cross(sides[:, :, 0], sides[:, :, 1]), axis=-1).sum() / 2
    volume = np.linalg.det(corners).sum(axis=1) @ np.sign(np.linalg.det(matrices)) / 6
    mesh = {"positions": ball.vertices, "faces": ball.faces[1:]}
    bounds, *rest = figures({"mesh": mesh, "instances": matrices})
    assert bounds == pytest.approx(np.array([points.min((0, 1)), points.max((0, 1))]), rel=1e-14)
    assert rest == pytest.approx([79 * 2000, area, volume, 3 * 2000], rel=1e-12)


def test_the_meshes_of_one_object_close_each_other_and_two_objects_do_not():
    box, halves = trimesh.creation.box(), trimesh.Scene()
    turn = trimesh.transformations.rotation_matrix(1, (1, 2, 3))
    box.vertices += 1000.1
    pieces = [box.submesh([[face]], repair=False)[0] for face in range(12)]
    for piece in pieces:
        halves.add_geometry(piece, transform=turn)
    assert figures({"mesh": halves})[-1] == 0
    assert figures(*({"mesh": piece} for piece in pieces))[-1] == 36


def test_a_gltfs_clips_variants_and_cameras():
    data = np.float32([0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 1, 2.5]).tobytes()
    clip = {
        "samplers": [{"input": 1, "output": 0}],
        "channels": [{"sampler": 0, "target": {"node": 0, "path": "translation"}}],
    }
    lens = {"type": "perspective", "perspective": {"yfov": 1, "znear": 0.1}}
    floats = {"bufferView": 0, "componentType": 5126, "count": 3}
    document = {
        "scenes": [{"nodes": [0, 1, 2]}],
        "nodes": [{"mesh": 0, "name": "sail\n"}, {"camera": 1}, {"camera": 0}],
        "cameras": [lens | {"name": "top"}, lens | {"name": "side"}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}}]}],
        "buffers": [{"byteLength": 48, "uri": f"data:;base64,{b64encode(data).decode()}"}],
        "bufferViews": [{"buffer": 0, "byteLength": 48}],
        "accessors": [floats | {"type": "VEC3"}, floats | {"type": "SCALAR", "byteOffset": 36}],
        "animations": [clip | {"name": "Rise"}, clip | {"name": "Bad", "samplers": []}],
        "extensions": {"KHR_materials_variants": {"variants": [{"name": "red"}, {"name": "tan"}]}},
    }
    Path("a.gltf").write_text(json.dumps(document))
    result = info("a.gltf", "--json")
    (facts,) = json.loads(result.stdout)
    assert facts["animations"] == [
        {"name": "Rise", "seconds": 2.5},
        {"name": "Bad", "seconds": None},
    ]
    assert result.stderr.count("warning: ") == 1
    assert (facts["variants"], facts["cameras"]) == (["red", "tan"], ["side", "top"])
    assert "parts       sail\\n\n" in info("a.gltf").stdout
    (posed,) = json.loads(info("a.gltf", "--json", "--set", "time=1").stdout)
    assert posed["bounds"] == [[1, 0, 0], [2, 1, 0]]


def test_a_bad_input_fails_alone():
    Path("maps/a.yaml").write_text("objects: [{mesh: ../wedge.obj}]")
    Path("maps/b.yaml").write_text("objects: [{shape: plane}]")
    result = info("maps", "--root", "maps", "--json", status=2)
    refused, plane = json.loads(result.stdout)
    assert "leads outside the root" in refused["error"] in result.stderr
    assert (plane["area"], plane["open_edges"], plane["parts"]) == (1, 4, ["plane"])


def test_a_preset_applies_and_is_no_input_of_the_folder():
    Path("mine.yaml").write_text("objects: {scale: 2}")
    (entry,) = json.loads(info(".", "--preset", "mine.yaml", "--json").stdout)
    assert entry["bounds"] == [[0, 0, 0], [2, 2, 2]]
