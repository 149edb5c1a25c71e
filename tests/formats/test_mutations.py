"""Whatever a file holds, a reader gives a sound model or a RasterError."""

import json
import random
import re
import struct
import subprocess
import sys
from dataclasses import astuple, is_dataclass

import msgspec
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rastercli.core.errors import RasterError
from rastercli.core.files import LoadLog
from rastercli.mesh.normals import unit_normals
from rastercli.scene.animation import pose_at
from tests.formats.model_files import COLLADA, OFF, THREEMF, XYZ, package, zipped
from tests.reference.meshes import placed

pytestmark = pytest.mark.filterwarnings("error")

ROUNDS = 300
WORDS = [
    *b"0 -1 1 3 7 255 -0 .5 1,5 1e-320 1e38 -1e308 1e999 nan -inf 1.#IND 2147483647".split(),
    *b'4294967296 99999999999999999999 x / // 1/1/1 -1//-1 \\ # - . e " -s -bm list'.split(),
    *(b"", b"\n", b"\r", b"\\\n", b"\0", b"\xff", b"\xef\xbb\xbf", b"9" * 5000, "²٣".encode()),
]
VALUES = [0, 1, 2, 3, -1, 0.5, 2**31, 2**64, 1e11, 3e38, 1e300, float("nan"), 5121, 5126]
VALUES += [None, True, "", "VEC4", "SCALAR", "\0", "\ud800", "data:,", [], [0], [0, 0], {}]

OBJ = b"""mtllib a.mtl
v 0 0 0 1 0 0
v 4 0 0
v 2 1 0 1
v 4 4 0
v 0 4 \\
 1e-3
vt 0.5
vt 1 1 0
vn 0 0 1
usemtl m
s 1
f 1/1/1 2/2/1 3//1 4/-1 -1
s off # flat
f 1 2 4 3
l 1 2 3
p 4 5
"""
MTL = b"""newmtl m
Kd 0.5 0.5 0.5
Ks 1
Ns 30
Ke 0 0 0
Tr 0.5
illum 5
Pm 0.5
map_Kd -s 2 2 -o 1 -clamp on t.png
bump t.png -bm 2 -imfchan g
disp -mm 0 1 t.png
"""
PLY_HEADER = """ply
format {} 1.0
comment TextureFile t.png
element vertex 4
property float x
property float y
property float z
property uchar red
property uchar green
property uchar blue
element face 2
property list uchar int vertex_indices
property list uchar float texcoord
property float texnumber
element tristrips 1
property list int int vertex_indices
element edge 1
property int vertex1
property int vertex2
end_header
"""
PLY_ROWS = [
    *(("3f3B", (x, y, 0, 9, 99, 255)) for x, y in ((0, 0), (1, 0), (1, 1), (0, 1))),
    ("B3iB6ff", (3, 0, 1, 2, 6, 0, 0, 1, 0, 1, 1, 0)),
    ("B5iBf", (5, 0, 1, 3, 2, 0, 0, 0)),
    ("6i", (5, 0, 1, 2, 3, -1)),
    ("2i", (0, 2)),
]
FACET = (
    b"facet normal 0 0 1\nouter loop\nvertex 0 0 0\nvertex 1 0 0\nvertex 0 1 0\nendloop\nendfacet\n"
)
SAMPLES = {
    "a.obj": OBJ,
    "a.mtl": MTL,
    "text.ply": PLY_HEADER.format("ascii").encode()
    + "\n".join(" ".join(map(str, row)) for _, row in PLY_ROWS).encode(),
    "binary.ply": PLY_HEADER.format("binary_big_endian").encode()
    + b"".join(struct.pack(f">{codes}", *row) for codes, row in PLY_ROWS),
    "a.off": OFF.encode(),
    "a.xyz": b"X Y Z R G B\n" + XYZ.encode(),
    "a.zip": zipped({"a.obj": OBJ, "a.mtl": MTL}),
    "text.stl": b"solid a\n" + 2 * FACET + b"endsolid a\n",
    "binary.stl": b"COLOR=abcd".ljust(80) + b"\2\0\0\0" + 2 * struct.pack("<12fH", *range(13)),
}


def mutated(data, chance):
    for _ in range(chance.choice([1, 1, 2, 4])):
        pieces = re.split(chance.choice([rb"(\s+)", rb"(\n)", rb"(?s)(.)"]), data)
        at, other = chance.randrange(len(pieces)), chance.choice(pieces)
        word, byte = chance.choice(WORDS), chance.randbytes(1)
        pieces[at] = chance.choice([word, word, word, byte, b"\x7f", other, pieces[at] + other])
        data = b"".join(pieces[: at + 1] if chance.random() < 0.05 else pieces)
    return data


def mutated_tree(tree, chance):
    tree = json.loads(json.dumps(tree))
    for _ in range(chance.choice([1, 1, 2])):
        places, pending = [], [tree]
        while pending:
            parent = pending.pop()
            for key in parent if isinstance(parent, dict) else range(len(parent)):
                places.append((parent, key))
                pending += [parent[key]] if isinstance(parent[key], dict | list) else []
        parent, key = chance.choice(places)
        parent[key] = json.loads(json.dumps(chance.choice(VALUES)))
    return tree


def numbers_in(value):
    if isinstance(value, msgspec.Struct):
        value = msgspec.structs.astuple(value)
    elif is_dataclass(value):
        value = astuple(value)
    if isinstance(value, tuple):
        return [number for item in value for number in numbers_in(item)]
    return [value] if isinstance(value, float) else []


@pytest.fixture
def survives(load, assert_sound):
    """Whether the file loads. If it does not, the error is one line that names a file."""

    def check(path):
        try:
            model = load(path).model
            poses = [pose_at(model, clip, 0.3, LoadLog()) for clip in range(len(model.clips))]
        except RasterError as error:
            assert re.fullmatch(r"\w+\.\w+(?:[/\\].+?)?(:\d+)*: .{10,600}", str(error)), str(error)
            return False
        assert all(np.isfinite(one.model_from_camera).all() for p in poses for one in p.cameras)
        for node in [node for pose in (model.rest, *poses) for node in placed(model, pose)]:
            assert_sound(node.mesh)
            assert np.isfinite(node.model_from_mesh).all()
            assert np.isfinite(numbers_in(node.mesh.materials)).all()
            if node.mesh.indexed.topology == 3:
                assert np.isfinite(unit_normals(node.mesh.indexed).values).all()
        return True

    return check


@pytest.fixture
def rich_gltf(gltf, write):
    write("t.png")
    for name, width in {"NORMAL": 3, "TANGENT": 4, "TEXCOORD_0": 2, "WEIGHTS_0": 4}.items():
        gltf.attribute(name, np.ones((3, width), np.float32))
    gltf.attribute("COLOR_0", np.ones((3, 4), np.uint16), normalized=True)
    gltf.attribute("JOINTS_0", np.zeros((3, 4), np.uint8))
    indices = gltf.accessor(np.uint8([0, 1, 2, 1]))
    gltf.primitive.update(indices=indices, mode=5, material=0, targets=[{"POSITION": 1}])
    gltf["accessors"][1]["sparse"] = {
        "count": 1,
        "indices": {"bufferView": indices, "componentType": 5121},
        "values": {"bufferView": 0, "byteOffset": 12},
    }
    gltf["bufferViews"][0]["byteStride"] = 12
    instancing = {"EXT_mesh_gpu_instancing": {"attributes": {"SCALE": 1, "ROTATION": 2}}}
    transform = {"KHR_texture_transform": {"rotation": 1, "scale": [1, 2], "texCoord": 1}}
    gltf.update(
        nodes=[
            {"mesh": 0, "children": [1, 2], "skin": 0, "weights": [0.5]},
            {"mesh": 0, "rotation": [0, 1, 0, 0], "extensions": instancing},
            {"camera": 0, "matrix": np.eye(4).ravel().tolist()},
        ],
        skins=[{"joints": [1], "inverseBindMatrices": gltf.accessor(np.ones((1, 16), "f"))}],
        cameras=[{"perspective": {"yfov": 1, "znear": 1, "zfar": 2}}],
        materials=[
            {
                "pbrMetallicRoughness": {"baseColorTexture": {"index": 0, "extensions": transform}},
                "normalTexture": {"index": 1, "scale": 1},
                "emissiveFactor": [1, 1, 1],
            }
        ],
        textures=[{"source": 0, "sampler": 0}, {"source": 1}],
        samplers=[{"wrapS": 33071}],
        images=[{"uri": "t.png"}, {"bufferView": 0}],
    )
    gltf.animate(0, "weights", [0, 1], [0, 1])
    gltf.animate(1, "rotation", [0, 1], [[0, 0, 0, 1], [0, 1, 0, 1]])
    gltf.animate(1, "scale", [0, 1], np.ones((6, 3), "f"), "CUBICSPLINE")
    gltf.animate(2, "translation", [0.25], [[1, 2, 3]], "STEP")
    return gltf


def assert_both_outcomes(outcomes):
    assert 0.02 < np.mean(outcomes) < 0.98


@pytest.mark.parametrize("name", SAMPLES)
def test_mutated_files(write, survives, name):
    write("t.png")
    paths = {sample: write(sample, data) for sample, data in SAMPLES.items()}
    model, chance, outcomes = paths[name.replace(".mtl", ".obj")], random.Random(name), []
    assert survives(model)
    for _ in range(ROUNDS):
        write(name, mutated(SAMPLES[name], chance))
        outcomes.append(survives(model))
    assert_both_outcomes(outcomes)


@pytest.mark.parametrize("name", ["a.dae", "a.3mf"])
def test_mutated_xml(write, survives, name):
    """Values and whole lines change, since few other changes leave it well formed."""
    write("t.png")
    text, pack = (COLLADA, str.encode) if name == "a.dae" else (THREEMF, package)
    chance, outcomes = random.Random(name), []
    for _ in range(ROUNDS):
        pieces = re.split(chance.choice([r'(?<==")([^"]*)', r"(?<= )([\d.]+)(?= )", r"(.+)"]), text)
        for at in chance.sample(range(1, len(pieces), 2), chance.choice([1, 1, 2])):
            word = chance.choice(WORDS).decode("latin-1")
            pieces[at] = chance.choice([word, word, chance.choice(pieces[1::2])])
        outcomes.append(survives(write(name, pack("".join(pieces)))))
    assert_both_outcomes(outcomes)


@pytest.mark.parametrize("part", ["file", "json", "buffer"])
def test_mutated_gltf(write, survives, rich_gltf, part):
    chance, whole, binary = random.Random(part), rich_gltf.glb(), rich_gltf.binary
    tree = json.loads(rich_gltf.text("a.bin"))
    assert survives(write("a.glb", whole))
    outcomes = []
    for _ in range(ROUNDS):
        write("a.bin", mutated(binary, chance) if part == "buffer" else binary)
        text = json.dumps(mutated_tree(tree, chance) if part == "json" else tree)
        outcomes.append(
            survives(write("a.glb", mutated(whole, chance) if part == "file" else text))
        )
    assert_both_outcomes(outcomes)


def test_any_words_in_any_order_as_obj(write, survives):
    keywords = b"v vt vn f l p s usemtl mtllib".split()
    lines = st.tuples(st.sampled_from(keywords), st.lists(st.sampled_from(WORDS), max_size=7))

    @given(st.lists(lines, max_size=4), st.sampled_from([b"", b" ", b"\t"]))
    def check(statements, space):
        text = b"\n".join(key + b" " + space.join(words) for key, words in statements)
        survives(write("a.obj", OBJ + text))

    check()


def test_any_finite_triangles_come_back_exactly_from_each_format(read, gltf):
    coordinates = st.floats(width=32, allow_nan=False, allow_infinity=False)

    @given(st.lists(st.tuples(*[coordinates] * 9), min_size=1, max_size=4))
    def check(triangles):
        points, count = np.float32(triangles).reshape(-1, 3), len(triangles)
        rows = [" ".join(map(repr, row)) + "\n" for row in points.tolist()]
        facets = ["vertex ".join(["", *rows[3 * n : 3 * n + 3]]) for n in range(count)]
        faces = "".join(f"3 {3 * n} {3 * n + 1} {3 * n + 2}\n" for n in range(count))
        header = re.sub(r"property (uchar|list uchar f|float t).*\n", "", PLY_HEADER)
        header = header.partition("element tri")[0].replace("vertex 4", f"vertex {3 * count}")
        header = header.format("ascii").replace("face 2", f"face {count}")
        gltf.attribute("POSITION", points)
        files = {
            "a.obj": "".join(f.replace("vertex", "v") + "f -3 -2 -1\n" for f in facets),
            "a.ply": f"{header}end_header\n{''.join(rows)}{faces}",
            "a.stl": "".join(f"facet outer loop\n{f}endloop endfacet\n" for f in facets),
            "a.glb": gltf.glb(),
        }
        for name, content in files.items():
            assert read(name, content).corners == points.reshape(-1, 3, 3).tolist()

    check()


def test_the_readers_kernels_stay_within_their_buffers(monkeypatch, tmp_path_factory, request):
    monkeypatch.setenv("NUMBA_BOUNDSCHECK", "1")
    monkeypatch.setenv("RASTER_CACHE_DIR", str(tmp_path_factory.mktemp("cache")))
    tests = [
        f"{__file__}::test_mutated_files[a.obj]",
        f"{__file__}::test_mutated_gltf[buffer]",
        f"{__file__}::test_any_words_in_any_order_as_obj",
    ]
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", *tests]
    done = subprocess.run(command, cwd=request.config.rootpath, capture_output=True, timeout=600)
    assert done.returncode == 0, done.stdout.decode()
