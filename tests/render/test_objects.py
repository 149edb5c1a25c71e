"""An object's own keys: parts, adjust, visible, up and normalize."""

from pathlib import Path

import numpy as np
import pytest

from rastercli import RasterError, Renderer
from tests.reference.scenes import array, draw, gltf, lit, plain, unlit

FRONT = {"position": [0, 0, 9], "look_at": [0, 0, 0], "projection": "orthographic", "height": 2}
TRIANGLE = [[-0.5, -0.9, 0], [0.5, -0.9, 0], [0, 0.9, 0]]
NAMES = ["wheel.L", "body [1]", "wheel.R"]


def obj(folder, shown=(0, 1, 2)):
    lines = ["mtllib a.mtl"]
    for number in shown:
        lines += [f"o {NAMES[number]}", f"usemtl {'ab'[number == 1]}"]
        lines += [f"v {x + 2 * number - 2} {y} {z}" for x, y, z in TRIANGLE] + ["f -3 -2 -1"]
    (folder / "a.mtl").write_text("newmtl a\nKd 0 1 0\nnewmtl b\nKd 0 0 1")
    (path := folder / f"car{len(shown)}.obj").write_text("\n".join(lines))
    return path


def nodes(folder):
    placed = [
        {"name": name, "mesh": 0, "translation": [2 * n - 2, 0, 0]} for n, name in enumerate(NAMES)
    ]
    return Path(gltf(folder, {"POSITION": TRIANGLE}, nodes=placed))


def middles(objects, name=None):
    frame = draw(unlit((30, 10), FRONT, objects), *filter(None, [name]))
    return (frame.data[name] if name else frame.color)[5, [5, 15, 25]].tolist()


@pytest.mark.parametrize("make", [obj, nodes])
def test_parts_are_numbered_over_the_whole_scene(make, tmp_path):
    objects = [{"shape": "cube", "visible": False}, {"mesh": make(tmp_path)}]
    assert middles(objects, "part") == [2, 3, 4]
    assert middles(objects, "object") == [2, 2, 2]
    assert array(unlit((30, 10), FRONT, objects), "camera")["parts"] == ["cube", *NAMES]


@pytest.mark.parametrize("make", [obj, nodes])
def test_rules_choose_by_name_or_glob_and_the_later_wins(make, tmp_path):
    parts = {"*": {"visible": False}, "wheel*": {"material": {"color": "red"}, "visible": True}}
    parts |= {"wheel.R": {"adjust": {"color": "yellow"}}}
    objects = [{"mesh": make(tmp_path), "parts": parts}]
    assert middles(objects) == [[255, 0, 0, 255], [0, 0, 0, 0], [255, 255, 0, 255]]
    assert middles(objects, "triangle") == [0, -1, 2]
    assert middles(
        [{"mesh": make(tmp_path), "parts": {"body [1]": {"visible": False}}}], "part"
    ) == [1, 0, 3]
    with pytest.raises(RasterError, match=r"matches 'whel.L'; did you mean 'wheel\.L'"):
        middles([{"mesh": make(tmp_path), "parts": {"whel.L": {}}}])


def test_the_other_parts_keep_the_file_s_materials(tmp_path):
    objects = [{"mesh": obj(tmp_path), "parts": {"wheel.L": {"adjust": {"color": "red"}}}}]
    assert middles(objects) == [[255, 0, 0, 255], [0, 0, 255, 255], [0, 255, 0, 255]]


def test_a_name_selects_the_nodes_below_it(tmp_path):
    path = nodes(tmp_path)
    text = path.read_text().replace('"nodes": [0, 1, 2]', '"nodes": [3, 2]')
    path.write_text(text.replace("[2, 0, 0]}", '[2, 0, 0]}, {"name": "left", "children": [0, 1]}'))
    assert middles([{"mesh": path, "parts": {"left": {"visible": False}}}], "part") == [0, 0, 3]


def test_what_is_hidden_casts_no_shadow_and_is_not_framed(tmp_path):
    sun = [{"type": "directional", "direction": [0.3, -0.2, -1], "shadows": True}]
    wall = {"shape": "cube", "scale": [1, 2, 0.1], "translate": [1, 0, -1]}
    hidden = [{"mesh": obj(tmp_path), "parts": {"wheel.L": {"visible": False}}}, wall]
    hidden.append({"visible": False, "children": [{"shape": "sphere", "scale": 9}]})
    absent = [{"mesh": obj(tmp_path, (1, 2))}, wall]
    images = [
        draw(lit((60, 40), {}, one, lights=sun, image={"samples": 1})).color
        for one in (hidden, absent)
    ]
    assert np.array_equal(*images)


def test_adjust_keeps_the_texture_and_null_takes_it_away(tmp_path):
    cube = {"shape": "cube", "material": {"texture": plain(tmp_path, 255, 128, 0)}}
    assert middles([cube | {"adjust": {"color": "lime"}}])[1] == [0, 128, 0, 255]
    assert middles([{"adjust": {"texture": None}, "children": [cube]}])[1] == [255, 255, 255, 255]
    assert middles([{"mesh": nodes(tmp_path), "adjust": {"opacity": 0.4}}])[1][3] == 102


@pytest.mark.parametrize(
    ("keys", "low", "high"),
    [
        ({}, [1, 2, 3], [3, 6, 11]),
        ({"up": "auto"}, [1, 3, -6], [3, 11, -2]),
        ({"normalize": True}, [-1 / 8, -1 / 4, -1 / 2], [1 / 8, 1 / 4, 1 / 2]),
        (
            {"up": "z", "normalize": True, "scale": [8, 2, 4], "translate": [1, 1, 1]},
            [0] * 3,
            [2] * 3,
        ),
    ],
)
def test_up_then_normalize_then_the_transform(keys, low, high, tmp_path):
    corners = "vertex 1 2 3\nvertex 3 2 11\nvertex 1 6 11"
    (path := tmp_path / "a.stl").write_text(
        f"solid\nfacet\nouter loop\n{corners}\nendloop\nendfacet\nendsolid"
    )
    extent = Renderer({"objects": [{"mesh": path, **keys}]})._snapshot.instances.extent
    assert np.allclose([extent.low, extent.high], [low, high])
