"""With a root, nothing outside it is opened, listed or told of."""

import json
import os
import pickle
import shutil
import struct
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner
from PIL import Image

from rastercli import RasterError, Renderer, load_scene
from rastercli.cli.main import raster
from rastercli.core.assets import AssetCache
from rastercli.render.snapshot import load_snapshot

OUTSIDE = "leads outside the root"
FACE = "v 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0 0\nvt 1 0\nvt 0 1\nusemtl paint\nf 1/1 2/2 3/3\n"
CUBE = "objects: [{shape: cube}]\n"
PLY = """\
ply
format ascii 1.0
comment TextureFile ../../private/red.png
element vertex 3
property float x
property float y
property float z
element face 1
property list uchar int vertex_indices
end_header
0 0 0
1 0 0
0 1 0
3 0 1 2
"""
_watchers = []


def _audit(event, arguments):
    if _watchers and event in ("open", "os.listdir", "os.scandir"):
        _watchers[0].append(arguments[0])


sys.addaudithook(_audit)


@pytest.fixture(autouse=True)
def folders(tmp_path, monkeypatch):
    """The root is `up`, and models are in `up/model`."""
    monkeypatch.chdir(tmp_path)
    write({"private/a.obj": FACE, "private/a.mtl": "newmtl paint\n", "private/a.yaml": CUBE})
    Image.new("RGB", (2, 2), "red").save("private/red.png")
    Path("private/a.bin").write_bytes(struct.pack("9f", 0, 0, 0, 1, 0, 0, 0, 1, 0))
    Path("up/model").mkdir(parents=True)


def write(files):
    """Text makes a file, and a Path a link."""
    for name, content in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, Path):
            Path(name).symlink_to(content.absolute())
        else:
            Path(name).write_text(content)


def run(command, status):
    """What a command prints. If it has a root, it must not touch the private folder."""
    _watchers.append(touched := [])
    try:
        result = CliRunner().invoke(raster, command, catch_exceptions=False)
    finally:
        _watchers.clear()
    assert result.exit_code == status, result.output
    paths = [Path(os.path.realpath(path)) for path in touched if isinstance(path, str | Path)]
    if "--root" in command:
        assert not [path for path in paths if path.is_relative_to(Path("private").resolve())]
    return result.output


def obj(statements):
    return {"a.obj": f"mtllib a.mtl\n{FACE}", "a.mtl": f"newmtl paint\n{statements}\n"}


def gltf(buffer, image=None):
    document = {
        "asset": {"version": "2.0"},
        "scenes": [{"nodes": [0]}],
        "nodes": [{"mesh": 0}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "material": 0}]}],
        "materials": [{"emissiveTexture": {"index": 0}} if image else {}],
        "textures": [{"source": 0}],
        "images": [{"uri": image or ""}],
        "accessors": [{"bufferView": 0, "componentType": 5126, "count": 3, "type": "VEC3"}],
        "bufferViews": [{"buffer": 0, "byteLength": 36}],
        "buffers": [{"uri": buffer, "byteLength": 36}],
    }
    return {"a.gltf": json.dumps(document)}


def model(files):
    write({f"up/model/{name}": content for name, content in files.items()})
    return f"up/model/{next(iter(files))}"


RED = "../../private/red.png"
CASES = {
    "extends": {"a.yaml": "extends: ../../private/a.yaml"},
    "mesh": {"a.yaml": "objects: [{mesh: ../../private/a.obj}]"},
    "texture": {"a.yaml": f"objects: [{{shape: cube, material: {{texture: {RED}}}}}]"},
    "unused material": {"a.yaml": f"{CUBE}materials: {{m: {{texture: {RED}}}}}"},
    "environment": {"a.yaml": f"{CUBE}environment: {{map: {RED}}}"},
    "linked scene": {"a.yaml": Path("private/a.yaml")},
    "linked mesh": {"a.obj": Path("private/a.obj")},
    "mtl": {"a.obj": f"mtllib ../../private/a.mtl\n{FACE}"},
    "mtl of the same name": {"a.obj": FACE, "a.mtl": Path("private/a.mtl")},
    "map": obj(f"map_Kd {RED}"),
    "normal map": obj(f"norm {RED}"),
    "backslashes": obj(r"map_Kd ..\..\private\red.png"),
    "linked map": obj("map_Kd red.png") | {"red.png": Path("private/red.png")},
    "linked folder": obj("map_Kd more/red.png") | {"more": Path("private")},
    "linked guess": obj("map_Kd red.png") | {"textures/RED.png": Path("private/red.png")},
    "buffer": gltf("../../private/a.bin"),
    "escaped buffer": gltf("%2e%2e/%2e%2e/private/a.bin"),
    "image": gltf(f"data:;base64,{'A' * 48}", RED),
    "ply": {"a.ply": PLY},
}


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("command", ["render {}", "check {}", "explain {} 0 0", "test {}"])
def test_a_file_outside_is_the_same_error_whether_or_not_it_exists(case, command):
    path = model(CASES[case])
    run(f"check {path}", 0)
    command = f"{command.format(path)} --root up"
    assert OUTSIDE in (said := run(command, 2))
    shutil.rmtree("private")
    assert run(command, 2) == said


def test_files_inside_are_drawn_as_without_a_root_however_they_are_reached():
    shutil.copy("private/red.png", "up/red.png")
    path = model(obj("map_Kd link.png") | {"link.png": Path("up/red.png")})
    write({"alias": Path("up")})
    small = {"image.size": [16, 16], "render.shading": "unlit"}
    expected = Renderer(load_scene(path, small)).render().color
    assert [255, 0, 0] in expected[..., :3].reshape(-1, 3).tolist()
    for source, root in [
        (path, "alias"),
        ("alias/model/a.obj", "up"),
        (f"private/../{path}", "up"),
    ]:
        assert (Renderer(load_scene(source, small, root=root)).render().color == expected).all()


def test_a_folder_whose_name_starts_with_the_roots_is_outside():
    write({"upper/a.yaml": CUBE})
    assert OUTSIDE in run("check upper/a.yaml --root up", 2)


def test_a_link_after_a_loop_is_still_resolved():
    links = {"loop": Path("up/model/loop"), "red.png": Path("private/red.png")}
    path = model(obj("map_Kd loop/../red.png") | links)
    assert OUTSIDE in run(f"check {path} --root up", 2)


def test_a_way_through_the_outside_does_not_show_what_is_there():
    write({"up/b.yaml": CUBE})
    for folder in ("private", "absent"):
        run(f"check {model({'a.yaml': f'extends: ../../{folder}/../up/b.yaml'})} --root up", 0)


def test_an_input_named_through_an_absent_folder_is_still_an_input():
    write({"up/b.yaml": "extends: c.yaml/absent/..", "up/c.yaml": CUBE})
    run("check up/absent/../b.yaml --root up", 0)
    shutil.copy("private/red.png", "up/red.png")
    path = model(obj("map_Kd ../absent/../red.png"))
    assert "would replace an input" in run(f"render {path} -o up/red.png --root up", 2)


def test_misplaced_textures_are_looked_for_only_inside():
    path = model(obj(f"map_Kd {Path('private/red.png').absolute()}"))
    shutil.copytree("private", "up/textures")
    assert "textures/red.png is used" in run(f"check {path} --root up", 0).replace("\\", "/")
    model(obj(f"map_Kd red.png\nmap_Ks {RED}"))
    assert "cannot find the texture" in run(f"check {path} --root up/model", 0)


def test_no_name_outside_is_suggested():
    path = model({"a.yaml": "extends: ../../private/aa.yaml"})
    assert "did you mean" in run(f"check {path}", 2)
    assert "did you mean" not in run(f"check {path} --root up", 2)


def test_in_a_batch_what_is_outside_fails_alone():
    links = {"b.json": Path("private/a.yaml"), "more": Path("private")}
    model({"a.yaml": CUBE, "c.yaml": "extends: ../../private/a.yaml"} | links)
    command = "render up private private/a.obj --root up --size 8x8 -o ./"
    for _ in range(2):  # the second time, old outputs make it look for inputs to protect
        assert run(command, 2).count(OUTSIDE) == 5
    assert [path.name for path in Path().glob("*.png")] == ["a.png"]


def test_resume_does_not_vouch_for_an_image_made_from_outside():
    shutil.copy("private/red.png", "up/red.png")
    command = f"render {model(obj('map_Kd ../red.png'))} --size 8x8 -o out/ --resume --json"
    os.utime("up/red.png", (0, 0))
    run(command, 0)
    assert '"status": "skipped"' in run(f"{command} --root up", 0)
    assert OUTSIDE in run(f"{command} --root up/model", 2)


def test_golden_images_outside_are_neither_read_nor_written():
    path = model({"a.yaml": f"{CUBE}image: {{size: [8, 8]}}"})
    assert "--update --root up" in run(f"test {path} --root up", 1)
    model({"golden": Path("private")})
    said = run("test up private --root up --update", 2)
    assert said.count(OUTSIDE) == 2
    assert "red.png" not in said
    assert not Path("private/a.png").exists()


def test_scenes_that_share_a_cache_each_keep_their_own_root():
    path, cache = model(CASES["map"]), AssetCache()
    for root in (None, "."):
        load_snapshot(load_scene(path, root=root), cache)
        with pytest.raises(RasterError, match=OUTSIDE):
            load_snapshot(load_scene(path, root="up"), cache)


def test_a_pickled_scene_keeps_its_root_in_another_folder(monkeypatch):
    packed = pickle.dumps(load_scene({"objects": [{"mesh": model(CASES["buffer"])}]}, root="up"))
    monkeypatch.chdir("private")
    with pytest.raises(RasterError, match=OUTSIDE):
        Renderer(pickle.loads(packed))


def test_a_map_that_is_read_late_is_checked_when_it_is_read():
    shutil.copy("private/red.png", "up/model/late.png")
    scene = load_scene(model(obj("norm late.png")), {"render.shading": "unlit"}, root="up")
    renderer = Renderer(scene)
    os.remove("up/model/late.png")
    model({"late.png": Path("private/red.png")})
    with pytest.raises(RasterError, match=OUTSIDE):
        renderer.render(data=["normal"])


@pytest.mark.parametrize("root", ["", "absent", "private/a.obj", 3])
def test_the_root_must_be_a_folder(root):
    with pytest.raises(RasterError, match="is not a folder"):
        load_scene("private/a.yaml", root=root)
    assert "is not a folder" in run(["check", "private/a.yaml", "--root", str(root)], 2)


def test_without_a_root_a_model_that_reaches_far_gets_one_warning():
    path = model(obj(f"map_Kd {RED}\nmap_Ke ../../private/./red.png"))
    assert run(f"check {path}", 0).count("--root") == 1
    assert "warning" not in CliRunner().invoke(raster, f"check {path} --root .").output
    shutil.copy("private/red.png", "up/red.png")
    assert "warning" not in run(f"check {model(obj('map_Kd ../red.png'))}", 0)
