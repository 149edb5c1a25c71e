"""A change for one frame gives, bit for bit, the scene that is written that way."""

import copy
import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from PIL import Image

from rastercli import RasterError, Renderer, load_scene
from rastercli.render.snapshot import load_snapshot
from rastercli.scene.description import Changes
from rastercli.scene.outputs import ARRAYS
from tests.reference.scenes import picture

GRID = np.stack(np.meshgrid(*[np.linspace(-1, 1, 6)] * 2, [0]), axis=-1).reshape(-1, 3)
QUADS = [[at, at + 1, at + 7, at + 6] for at in range(30) if at % 6 < 5]
WAVE = GRID + np.sin(3 * GRID[:, :1]) * [0, 0, 0.3]
SUN = {"type": "directional", "direction": [-1, -2, -1], "shadows": True}
CAMERA = {"position": [2, 3, 5], "look_at": [0, 0, 0]}
TURN = [[0, 0, 1, 0.5], [0, 1, 0, 0.2], [-1, 0, 0, 0], [0, 0, 0, 1]]


@pytest.fixture
def scene(tmp_path):
    texture = picture(tmp_path, np.random.default_rng(1).integers(0, 256, (8, 8, 3)))
    cup = {"name": "cup", "shape": "torus", "rotate": [40, 0, 0], "scale": 1.5}
    wheel = {"name": "wheel", "shape": "cone", "translate": [0, 0.5, 0]}
    return {
        "image": {"size": [90, 70]},
        "camera": CAMERA,
        "lights": [SUN, {"type": "ambient", "intensity": 0.2}],
        "materials": {"gold": {"color": "gold", "metallic": 1}},
        "objects": [
            {"shape": "plane", "scale": 6, "translate": [0, -1, 0]},
            cup | {"material": {"texture": texture, "roughness": 0.3}},
            {
                "name": "cart",
                "instances": [{"translate": [x, 0, 0]} for x in (-2, 2)],
                "children": [wheel],
            },
            {"name": "flag", "mesh": {"positions": GRID, "faces": QUADS}, "translate": [0, 1, -1]},
        ],
    }


def bits(frame):
    return {
        name: np.asarray(one).tobytes()
        for name, one in {"color": frame.color, **frame.data}.items()
    }


def written(scene, overrides):
    return bits(Renderer(load_scene(scene | {"views": None}, overrides)).render(ARRAYS))


def changes(**objects):
    return {"objects": objects}


CASES = {
    "move": (changes(cup={"translate": [1, 0, 1]}), {"objects.cup.translate": [1, 0, 1]}),
    "matrix": (changes(cup={"matrix": TURN}), {"objects.cup.matrix": TURN}),
    "child": (changes(wheel={"scale": 2}), {"objects.cart.children.0.scale": 2}),
    "group and child": (
        changes(cart={"rotate": [0, 0, 30]}, wheel={"translate": [0, 0, 1]}),
        {"objects.cart.rotate": [0, 0, 30], "objects.cart.children.0.translate": [0, 0, 1]},
    ),
    "by shape": (changes(plane={"scale": 3}), {"objects.0.scale": 3}),
    "hide": (changes(cup={"visible": False}), {"objects.cup.visible": False}),
    "named material": (changes(cart={"material": "gold"}), {"objects.cart.material": "gold"}),
    "merged material": (
        changes(cup={"material": {"texture": {"scale": 3}, "opacity": 0.5}}),
        {"objects.cup.material.texture.scale": 3, "objects.cup.material.opacity": 0.5},
    ),
    "no material": (changes(cup={"material": None}), {"objects.cup.material": None}),
    "adjust": (changes(cup={"adjust": {"color": "red"}}), {"objects.cup.material.color": "red"}),
    "positions": (
        changes(flag={"positions": WAVE.tolist()}),
        {"objects.flag.mesh.positions": WAVE},
    ),
    "normals": (
        changes(flag={"positions": WAVE.tolist(), "normals": [[0, 1, 1]] * 36}),
        {"objects.flag.mesh.positions": WAVE, "objects.flag.mesh.normals": [[0, 1, 1]] * 36},
    ),
    "lights": (
        {"lights": [SUN | {"direction": [1, -1, 0]}]},
        {"lights": [SUN | {"direction": [1, -1, 0]}]},
    ),
    "same sun": ({"lights": [SUN | {"color": "red"}]}, {"lights": [SUN | {"color": "red"}]}),
    "background": ({"background": "teal"}, {"image.background": "teal"}),
}


@pytest.mark.parametrize("case", CASES)
def test_from_python(scene, case):
    (keys, overrides), renderer = CASES[case], Renderer(scene)
    before = bits(renderer.render(ARRAYS))
    assert before != bits(renderer.render(ARRAYS, **keys)) == written(scene, overrides)
    assert bits(renderer.render(ARRAYS)) == before


def test_in_views_that_shard_and_resume(scene, raster, tmp_path):
    scene["views"] = [{"name": name, **keys} for name, (keys, _) in CASES.items()]
    other = picture(tmp_path, np.full((2, 2, 3), 90))
    scene["views"].append({"name": "other", **changes(cup={"material": {"texture": other}})})
    (tmp_path / "s.json").write_text(json.dumps(scene, default=np.ndarray.tolist))
    command = "render", "s.json", "-o", "out/{view}.png", "--resume", "--json"
    for shard in ("1/2", "2/2"):
        assert raster(*command, "--shard", shard).returncode == 0
    for name, (_, overrides) in CASES.items():
        assert (
            Image.open(tmp_path / f"out/{name}.png").tobytes() == written(scene, overrides)["color"]
        )
    times = {path.name: path.stat().st_mtime_ns for path in tmp_path.glob("out/*.png")}
    Image.new("RGB", (2, 2), "blue").save(other)
    assert raster(*command).returncode == 0
    again = [
        one.name for one in tmp_path.glob("out/*.png") if one.stat().st_mtime_ns != times[one.name]
    ]
    assert again == ["other.png"]
    assert raster("check", "s.json", "--strict").returncode == 0


def test_threads_may_make_different_changes_at_once(scene):
    renderer = Renderer(scene)
    with ThreadPoolExecutor(4) as pool:
        drawn = list(
            pool.map(lambda case: bits(renderer.render(ARRAYS, **case[0])), CASES.values())
        )
    assert drawn == [written(scene, overrides) for _, overrides in CASES.values()]


def test_the_caller_s_dict_may_change_afterwards(scene):
    renderer, keys = Renderer(scene), changes(cup={"material": {"metallic": 1}})
    expected = written(copy.deepcopy(scene), {"objects.cup.material.metallic": 1})
    scene["objects"][1]["material"]["roughness"] = 1
    assert bits(renderer.render(ARRAYS, **keys)) == expected


def test_new_positions_displace_the_old_normals(scene):
    expected = written(scene, {"objects.flag.mesh.positions": WAVE})
    scene["objects"][3]["mesh"]["normals"] = [[0, 0, 1]] * 36
    assert bits(Renderer(scene).render(ARRAYS, **changes(flag={"positions": WAVE}))) == expected


def test_a_fitted_camera_stays_but_near_and_far_follow(scene):
    renderer = Renderer(scene | {"camera": {}})
    still = renderer.render("camera").data["camera"]
    moved = renderer.render("camera", **changes(cup={"translate": [-20, 0, -30]})).data["camera"]
    assert (moved["K"], moved["world_to_camera"]) == (still["K"], still["world_to_camera"])
    assert moved["far"] > still["far"] + 20


def test_what_has_not_changed_is_not_made_again(scene):
    base = load_snapshot(load_scene(scene))
    moved = base.changed(Changes(objects={(1,): {"translate": (1, 0, 0)}}))
    relit = base.changed(Changes({"lights": base.scene.lights[:1]}))
    assert moved.draws is base.draws and moved.shadows()[0] is not base.shadows()[0]
    assert relit.instances is base.instances and relit.shadows()[0] is base.shadows()[0]


@pytest.mark.parametrize(
    ("keys", "says"),
    [
        (changes(cap={"scale": 2}), "no object is named 'cap'; did you mean 'cup'"),
        (changes(cup={"scal": 2}), "did you mean 'scale'"),
        (changes(cup={"rotate": [0, np.nan, 0]}), "finite"),
        (changes(cup={"matrix": np.eye(2)}), "objects.cup.matrix"),
        (changes(cup={"matrix": TURN, "scale": 2}), "conflicts"),
        (changes(cup={"scale": 1e38}, cart={"scale": 1e38}, wheel={"scale": 1e38}), "multiply"),
        (changes(cup={"material": "glod"}), "did you mean 'gold'"),
        (changes(cup={"material": {"texture": "gone.png"}}), "gone.png"),
        (changes(cup={"positions": GRID}), "only an inline mesh"),
        (changes(cup={"animation": "Walk"}), "has none"),
        (changes(cup={"parts": {"lid": {"visible": False}}}), "no part"),
        (changes(cup=3), "mapping"),
        (changes(flag={"positions": GRID[:5]}), "there are 5 of these, but the mesh has 36"),
        (changes(flag={"positions": GRID + np.inf}), "finite"),
        ({"objects": ["cup"]}, "mapping"),
        ({"time": "soon"}, "time"),
        ({"lights": [{"type": "sun"}]}, "lights.0.type"),
        ({"background": "environment"}, "no environment"),
    ],
)
def test_a_bad_change_says_what_is_wrong(scene, keys, says):
    with pytest.raises(RasterError, match=says):
        Renderer(scene).render(**keys)


def test_a_bad_change_in_a_file_has_its_line(tmp_path, raster):
    (tmp_path / "s.yaml").write_text(
        "views:\n- objects:\n    cub: {scale: 2}\n- objects: {cube: {parts: {x: {visible: no}}}}\n"
        "objects: [{shape: cube}]"
    )
    said = raster("check", "s.yaml").stderr
    assert "s.yaml:3:5: views.0.objects.cub: no object is named 'cub'; did you mean 'cube'?" in said
    assert "s.yaml:4:28: no part of this model matches 'x'" in said
