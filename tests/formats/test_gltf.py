import math
import struct

import numpy as np
import pytest

from rastercli.core.errors import RasterError
from tests.reference.meshes import placed

TRIANGLE = [[[0, 0, 0], [1, 0, 0], [0, 2, 0]]]
QUARTER_TURN_Z = [0, 0, math.sqrt(0.5), math.sqrt(0.5)]
DRACO = "KHR_draco_mesh_compression"


def in_model(loaded):
    """The corners of each node's primitives, in the model's space."""
    return np.concatenate(
        [
            node.mesh.positions[node.mesh.indices] @ node.model_from_mesh[:3, :3].T
            + node.model_from_mesh[:3, 3]
            for node in placed(loaded.model)
        ]
    )


PACKINGS = {
    "embedded": lambda gltf: gltf.text(),
    "glb": lambda gltf: gltf.glb(),
    "glb with bytes after it": lambda gltf: gltf.glb() + bytes(7),
    "outside": lambda gltf: gltf.text("données 1.bin"),
    "escaped": lambda gltf: gltf.text("./donn%C3%A9es%201.bin"),
    "backslash": lambda gltf: gltf.text(".\\données 1.bin"),
    "bom and crlf": lambda gltf: "\ufeff" + gltf.text("données 1.bin").replace("\n", "\r\n"),
    "utf-16": lambda gltf: gltf.text("données 1.bin").encode("utf-16"),
    "nulls": lambda gltf: gltf.text().replace('"mesh": 0', '"mesh": 0, "camera": null'),
    "whole floats": lambda gltf: gltf.text().replace('"count": 3', '"count": 3.0'),
    "a constant as a float": lambda gltf: gltf.text().replace(": 5126", ": 5126.0"),
}


@pytest.mark.parametrize("name", ["a.gltf", "A.GLB"])
@pytest.mark.parametrize("pack", PACKINGS.values(), ids=PACKINGS)
def test_every_packing_reads_alike(read, write, gltf, pack, name):
    write("données 1.bin", gltf.binary)
    loaded = read(name, pack(gltf))
    assert (loaded.corners, loaded.warnings) == (TRIANGLE, [])
    assert loaded.mesh.smoothing_groups.tolist() == [0]  # flat, as it has no normals


def test_a_buffer_from_another_machine_is_found_with_a_warning(read, write, gltf):
    write("data.bin", gltf.binary)
    loaded = read("a.gltf", gltf.text("C:\\work\\Data.BIN"))
    assert (loaded.corners, len(loaded.warnings)) == (TRIANGLE, 1)


@pytest.mark.parametrize(
    ("mode", "expected"),
    [
        (0, [[0], [1], [2], [3], [4]]),
        (1, [[0, 1], [2, 3]]),
        (2, [[0, 1], [1, 2], [2, 3], [3, 4], [4, 0]]),
        (3, [[0, 1], [1, 2], [2, 3], [3, 4]]),
        (4, [[0, 1, 2]]),
        (5, [[0, 1, 2], [1, 3, 2], [2, 3, 4]]),
        (6, [[1, 2, 0], [2, 3, 0], [3, 4, 0]]),
    ],
)
@pytest.mark.parametrize("index_type", [None, np.uint8, np.uint16, np.uint32])
def test_primitive_modes(read, gltf, mode, expected, index_type):
    xs = [0, 1, 2, 3, 4] if index_type is None else [9, 4, 3, 9, 2, 1, 0]
    gltf.attribute("POSITION", np.float32([[x, 0, 0] for x in xs]))
    gltf.primitive["mode"] = mode
    if index_type:
        gltf.primitive["indices"] = gltf.accessor(np.array([6, 5, 4, 2, 1], index_type))
    assert np.array(read("a.glb", gltf.glb()).corners)[..., 0].tolist() == expected


def test_interleaved_and_quantised_attributes(read, gltf):
    rows = [(0, 0, 0, 0, 65535, -128, 0, 0), (1, 0, 0, 13107, 0, 0, 127, 0), (0, 2, 0, *[0] * 5)]
    view = gltf.view(b"".join(struct.pack("<3h2x2H3bx", *row) for row in rows), byteStride=16)
    for name, dtype, width, offset in (
        ("POSITION", "h", 3, 0),
        ("TEXCOORD_0", "H", 2, 8),
        ("NORMAL", "b", 3, 12),
    ):
        members = {"bufferView": view, "byteOffset": offset, "normalized": offset > 0}
        gltf.attribute(name, np.zeros((3, width), dtype), **members)
    loaded = read("a.glb", gltf.glb())
    assert loaded.corners == TRIANGLE
    assert loaded.mesh.uvs[0] == pytest.approx(np.array([[0, 0], [0.2, 1], [0, 1]]))  # V is flipped
    assert loaded.mesh.normals[0].tolist() == [[-1, 0, 0], [0, 1, 0], [0, 0, 0]]


@pytest.mark.parametrize(("stored", "second"), [(True, [1, 0, 0]), (False, [0, 0, 0])])
def test_sparse_accessors(read, gltf, stored, second):
    gltf["accessors"][0]["sparse"] = {
        "count": 1,
        "indices": {"bufferView": gltf.view(b"\2"), "componentType": 5121},
        "values": {"bufferView": gltf.view(struct.pack("<3f", 7, 8, 9))},
    }
    if not stored:
        del gltf["accessors"][0]["bufferView"]
    assert read("a.glb", gltf.glb()).corners == [[[0, 0, 0], second, [7, 8, 9]]]


def test_vertex_colours_are_linear(read, gltf):
    gltf.attribute("COLOR_0", np.uint8([[51, 0, 255]] * 3), normalized=True)
    assert read("a.glb", gltf.glb()).mesh.colors[0, 0] == pytest.approx([0.2, 0, 1, 1])


def test_nodes_scale_then_rotate_then_translate_inside_their_parents(read, gltf):
    gltf["nodes"] = [
        {"mesh": 0, "scale": [2, 1, 1], "rotation": QUARTER_TURN_Z, "translation": [0, 0, 5]},
        {"matrix": [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, -1, 0, 10, 0, 0, 1], "children": [0], "mesh": 0},
        {"mesh": 0},
    ]
    gltf.update(scenes=[{"nodes": [2]}, {"nodes": [1]}], scene=1)
    loaded = read("a.glb", gltf.glb())
    expected = [[[10, 0, 0], [11, 0, 0], [10, 2, 0]], [[10, 0, -5], [10, 2, -5], [8, 0, -5]]]
    assert in_model(loaded) == pytest.approx(np.array(expected))
    assert placed(loaded.model)[0].mesh.indexed is placed(loaded.model)[1].mesh.indexed


def test_the_tree_is_kept_with_parents_first_and_every_part_named(read, gltf):
    gltf["meshes"] += [{"primitives": [gltf.primitive], "name": name} for name in ("tyre", 7)]
    gltf["nodes"] = [
        {"mesh": 1},
        {"mesh": 2},
        {"name": "car", "children": [1, 0, 3]},
        {"name": "door", "mesh": 1},
        {"name": "spare", "mesh": 0, "children": [2], "translation": [5, 0, 0]},
    ]
    gltf["scenes"] = [{"nodes": [2]}]
    model = read("a.glb", gltf.glb()).model
    tree = [("spare", None), ("car", 0), ("node 1", 1), ("tyre", 1), ("door", 1)]
    assert [(node.name, node.parent) for node in model.nodes] == tree
    assert model.parts == (("node 1", 2), ("tyre", 3), ("door", 4))
    assert model.rest.nodes.tolist() == [2, 3, 4]
    assert model.rest.model_from_mesh[:, 0, 3].tolist() == [5, 5, 5]
    assert model.rest.submeshes[0].mesh.positions.dtype == np.float32


@pytest.mark.parametrize("missing", [["scenes"], ["scenes", "nodes"]])
def test_a_file_with_no_scene_shows_what_it_has(read, gltf, missing):
    for key in missing:
        del gltf[key]
    assert read("a.glb", gltf.glb()).corners == TRIANGLE


def test_a_tree_may_be_deeper_than_pythons_stack(read, gltf):
    gltf["nodes"] = [{"children": [n + 1], "translation": [1, 0, 0]} for n in range(3000)]
    gltf["nodes"].append({"mesh": 0})
    assert in_model(read("a.glb", gltf.glb()))[0, 0].tolist() == [3000, 0, 0]


def test_instances(read, gltf):
    attributes = {"TRANSLATION": gltf.accessor(np.float32([[1, 0, 0], [2, 0, 0]]))}
    gltf["nodes"][0] |= {"extensions": {"EXT_mesh_gpu_instancing": {"attributes": attributes}}}
    gltf["nodes"][0]["scale"] = [3, 3, 3]
    assert in_model(read("a.glb", gltf.glb()))[:, 0, 0].tolist() == [3, 6]


def test_a_nodes_morph_weights_win_over_its_meshs(read, gltf):
    gltf.primitive["targets"] = [{"POSITION": gltf.accessor(np.float32([[0, 0, 4]] * 3))}]
    gltf["meshes"][0]["weights"] = [0.5]
    gltf["nodes"].append({"mesh": 0, "weights": [0.25]})
    gltf["scenes"][0]["nodes"].append(1)
    assert in_model(read("a.glb", gltf.glb()))[:, 0, 2].tolist() == [2, 1]


def test_a_skin_is_posed_by_its_joints_alone(read, gltf):
    gltf.attribute("JOINTS_0", np.uint8([[0, 1, 0, 0]] * 3))
    gltf.attribute("WEIGHTS_0", np.float32([[1, 0, 0, 0], [0, 1, 0, 0], [0.5, 0.5, 0, 0]]))
    gltf.attribute("NORMAL", np.float32([[1, 0, 0]] * 3))
    binds = np.float32([np.eye(4), np.eye(4)])
    binds[0, 3, 2] = -1
    gltf["skins"] = [{"joints": [1, 2], "inverseBindMatrices": gltf.accessor(binds)}]
    gltf["nodes"][0] |= {"skin": 0, "translation": [99, 0, 0]}
    gltf["nodes"] += [{"translation": [0, 0, 5]}, {"rotation": QUARTER_TURN_Z}]
    loaded = read("a.glb", gltf.glb())
    assert in_model(loaded)[0] == pytest.approx(np.array([[0, 0, 4], [0, 1, 0], [-1, 1, 2]]))
    assert loaded.mesh.normals[0, :2] == pytest.approx(np.eye(3)[:2], abs=1e-6)


def test_cameras(read, gltf):
    gltf["cameras"] = [
        {"perspective": {"yfov": math.pi / 3, "znear": 0.5}, "name": "wide"},
        {"orthographic": {"xmag": 1, "ymag": 2, "znear": 0, "zfar": 9}},
    ]
    gltf["nodes"] += [{"camera": 0, "translation": [1, 2, 3], "scale": [5, 5, 5]}, {"camera": 1}]
    gltf["scenes"][0]["nodes"] += [1, 2]
    wide, flat = read("a.glb", gltf.glb()).model.rest.cameras
    assert (wide.name, wide.fov, wide.near, wide.far) == ("wide", pytest.approx(60), 0.5, None)
    assert wide.model_from_camera[:3].tolist() == [[1, 0, 0, 1], [0, 1, 0, 2], [0, 0, 1, 3]]
    assert (flat.fov, flat.height, flat.near, flat.far) == (None, 4, None, 9)


def test_draco_is_decoded_only_where_there_is_no_plain_copy(read, gltf):
    gltf.primitive["extensions"] = {DRACO: {}}
    assert read("a.glb", gltf.glb()).corners == TRIANGLE
    del gltf["accessors"][0]["bufferView"]
    with pytest.raises(RasterError, match="Draco data"):
        read("a.glb", gltf.glb())


@pytest.mark.parametrize(
    ("members", "error"),
    [
        ({"extensionsRequired": ["ACME_x"], "nodes": 1}, "requires ACME_x.*export the model"),
        ({"asset": {"version": "1.0"}, "nodes": {}}, "version '1.0'.*gltf-pipeline"),
        ({"nodes": [{"mesh": 1}]}, r"meshes\[1\] is out of range"),
        ({"nodes": [{"mesh": -1}]}, r"\$.nodes\[0\].mesh"),
        ({"nodes": [{"mesh": 0, "scale": [1, "big", 1]}]}, r"\$.nodes\[0\].scale\[1\]"),
        ({"nodes": [{"mesh": 0, "children": [0]}]}, "its own ancestor"),
        ({"nodes": [{"children": [1, 1]}, {"mesh": 0}]}, "two parents"),
        ({"nodes": [{}]}, "no triangles, lines or points"),
        ({"buffers": [{"uri": "gone.bin"}]}, "cannot find 'gone.bin'"),
        ({"buffers": [{"uri": "https://example.invalid/a.bin"}]}, "never fetches"),
        ({"buffers": [{"uri": "data:;base64,AAAAA"}]}, "damaged"),
        (
            {"buffers": [{"uri": "data:;base64,AAAA", "byteLength": 36}]},
            "claims 36 bytes and has 3",
        ),
        ({"bufferViews": [{"buffer": 0, "byteLength": 40}]}, "past the end of its buffer"),
        ({"bufferViews": [{"buffer": 0, "byteLength": 32}]}, "claims 3 values"),
    ],
)
def test_bad_documents_are_explained(read, gltf, members, error):
    gltf.update(members)
    with pytest.raises(RasterError, match=f"^a.gltf: .*{error}"):
        read("a.gltf", gltf.text())


def test_indices_and_attributes_must_fit_the_vertices(read, gltf):
    gltf.attribute("NORMAL", np.zeros((2, 3), np.float32))
    with pytest.raises(RasterError, match="has 2 values, but NORMAL needs 3"):
        read("a.glb", gltf.glb())
    gltf.primitive["indices"] = gltf.accessor(np.uint8([0, 1, 3]))
    with pytest.raises(RasterError, match=r"index 3 in accessors\[2\] is out of range"):
        read("a.glb", gltf.glb())


def test_bad_json_names_its_line(read):
    with pytest.raises(RasterError, match=r"a\.gltf:3:2: this is not valid JSON"):
        read("a.gltf", '{\n "scene": 0\n "nodes": []}')


def test_a_glb_cut_anywhere_is_refused(read, gltf):
    whole = gltf.glb()
    for size in range(4, len(whole), 3):
        with pytest.raises(RasterError, match="cut short"):
            read("a.glb", whole[:size])
