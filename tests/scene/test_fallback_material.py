import base64
import json

import numpy as np
import pytest

from rastercli import RasterError, Renderer, load_scene

RED, GREEN, BLUE, WHITE = (1, 0, 0), (0, 1, 0), (0, 0, 1), (1, 1, 1)
CORNERS = [[-1, -1, 0], [1, -1, 0], [0, 1, 0]]
OBJ = "v -1 -1 0 {0}\nv 1 -1 0 {0}\nv 0 1 0 {0}\nf 1 2 3\n"
FALLBACK = {"fallback_material": {"color": "red"}}


def gltf(**primitive):
    data = base64.b64encode(np.float32(CORNERS).tobytes()).decode()
    return json.dumps(
        {
            "asset": {"version": "2.0"},
            "scenes": [{"nodes": [0]}],
            "nodes": [{"mesh": 0}],
            "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, **primitive}]}],
            "materials": [{}],
            "accessors": [{"bufferView": 0, "componentType": 5126, "count": 3, "type": "VEC3"}],
            "bufferViews": [{"buffer": 0, "byteLength": 36}],
            "buffers": [{"byteLength": 36, "uri": f"data:;base64,{data}"}],
        }
    )


def colors_of(entry, **keys):
    scene = {"image": {"size": [32, 32]}, "objects": [entry], **keys}
    albedo = Renderer(load_scene(scene)).render(["albedo"]).data["albedo"].reshape(-1, 3)
    return set(map(tuple, albedo[~np.isnan(albedo[:, 0])].round(3).tolist()))


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("bare.obj", OBJ.format(""), {RED}),
        ("painted.obj", OBJ.format("0 1 0"), {GREEN}),
        ("white.obj", "mtllib m.mtl\nusemtl white\n" + OBJ.format(""), {WHITE}),
        (
            "half.obj",
            "mtllib m.mtl\n" + OBJ.format("") + "v 2 1 0\nusemtl blue\nf 2 4 3",
            {RED, BLUE},
        ),
        ("bare.gltf", gltf(), {RED}),
        ("white.gltf", gltf(material=0), {WHITE}),
    ],
    ids=["bare obj", "vertex colours", "white mtl", "half mtl", "bare gltf", "white gltf"],
)
def test_it_is_used_only_where_the_file_gives_no_colour(tmp_path, name, text, expected):
    (tmp_path / "m.mtl").write_text("newmtl white\nKd 1 1 1\nnewmtl blue\nKd 0 0 1")
    (tmp_path / name).write_text(text)
    assert colors_of({"mesh": str(tmp_path / name), **FALLBACK}) == expected


def test_it_lies_under_every_other_key(tmp_path):
    cube = {"shape": "cube"}
    assert colors_of(cube | FALLBACK | {"material": {}}) == {WHITE}
    assert colors_of(cube | FALLBACK | {"adjust": {"color": "blue"}}) == {BLUE}
    assert colors_of(cube | FALLBACK | {"adjust": {"roughness": 0.1}}) == {RED}
    (path := tmp_path / "two.obj").write_text(f"o a\n{OBJ.format('')}o b\nv 2 1 0\nf 2 4 3")
    parts = {"b": {"material": {"color": "blue"}}}
    assert colors_of({"mesh": str(path), "parts": parts, **FALLBACK}) == {RED, BLUE}


def test_children_inherit_it_and_a_group_wins_over_a_preset(tmp_path):
    child = {"shape": "cube", "translate": [2, 0, 0]}
    (preset := tmp_path / "mine.yaml").write_text(json.dumps({"objects": [child | FALLBACK]}))
    assert colors_of({"shape": "cube", "children": [child]}, preset=str(preset)) == {RED}
    group = {"fallback_material": "paint", "children": [child]}
    assert colors_of(group, preset=str(preset), materials={"paint": {"color": "blue"}}) == {BLUE}
    with pytest.raises(RasterError, match="no material is named"):
        colors_of(group)
