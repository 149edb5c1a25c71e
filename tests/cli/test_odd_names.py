"""Paths that no file can have, and names that could pass for a line of output."""

import json
import os
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner
from PIL import Image

import rastercli
from rastercli.cli.main import raster

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX names and links")

SCENE = {
    "image": {"size": [8, 8]},
    "objects": [{"shape": "cube", "material": {"texture": "t.png"}}],
}
IMPOSSIBLE = pytest.mark.parametrize(
    "stem",
    ["loop", "loop/a", "a\0b", "a\0b/c", "n" * 300, "t.png/a"],
    ids=["loop", "in a loop", "NUL", "in a NUL", "too long", "in a file"],
)
FORGED = "a\nforged"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("s.yaml").write_text(json.dumps(SCENE))
    for folder, color in ((".", "red"), ("one", "red"), ("two", "blue")):
        Path(folder).mkdir(exist_ok=True)
        Image.new("RGB", (2, 2), color).save(f"{folder}/t.png")
    for suffix in ("", ".png", ".yaml", ".obj"):
        os.symlink(f"loop{suffix}", f"loop{suffix}")


def run(command, name):
    arguments = [word.replace("@", name) for word in command.split()]
    return CliRunner().invoke(raster, arguments, catch_exceptions=False)


@IMPOSSIBLE
@pytest.mark.parametrize(
    "command",
    [
        *("render @.yaml", "render @.obj", "render s.yaml -o @.png", "render s.yaml -o @/"),
        *("render s.yaml -o @/{folder}/{scene}.png --resume", "check @.yaml", "test @.yaml"),
        *("explain @.yaml 4 4", "explain s.yaml 4 4 -o @.png", "mipmap @.png", "mipmap t.png -o @"),
        *("test s.yaml --junit @", "test s.yaml --report @", "compare @.png t.png"),
        *("compare t.png t.png --diff @.png", "compare one two --diff @"),
    ],
)
def test_an_impossible_argument_is_one_error(command, stem):
    result = run(command, stem)
    assert (result.exit_code, result.stderr.count("error: ")) == (2, 1), result.output
    assert os.readlink("loop.png") == "loop.png"


@IMPOSSIBLE
def test_an_impossible_path_in_python_is_a_raster_error(stem):
    for source in (
        f"{stem}.yaml",
        f"{stem}.obj",
        {"extends": f"{stem}.yaml"},
        {"objects": [{"mesh": f"{stem}.obj"}]},
        {"objects": [{"shape": "cube", "material": {"texture": f"{stem}.png"}}]},
        {**SCENE, "environment": {"map": f"{stem}.png"}},
    ):
        with pytest.raises(rastercli.RasterError, match=r"cannot (read|find)|NUL"):
            rastercli.Renderer(source)
    with pytest.raises(rastercli.RasterError, match="cannot write"):
        rastercli.Renderer(SCENE).render().save(f"{stem}.png")


@IMPOSSIBLE
def test_an_impossible_path_in_a_model_or_a_view_is_reported(stem):
    Path("m.obj").write_text(
        f"mtllib m.mtl\nmtllib {stem}\nusemtl a\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n"
    )
    Path("m.mtl").write_text(f"newmtl a\nmap_Kd {stem}.png\n")
    assert run("check m.obj --strict", "").exit_code == 2
    if stem != "loop":
        Path("v.yaml").write_text(json.dumps({**SCENE, "views": [{"name": stem}]}))
        assert run("render v.yaml", "").exit_code == 2
        assert run("test v.yaml --update", "").exit_code == 2


def test_a_link_loop_is_named_as_the_cause():
    assert "leads back to itself" in run("render s.yaml -o @", "loop.png").stderr


@pytest.mark.parametrize(
    "command",
    [
        *("render @.yaml", "render @.yaml @.missing -o out", "check @.yaml", "check key.yaml"),
        *("explain @.yaml 4 4", "explain @.yaml 4 4 --view @", "test @.yaml --report @"),
        *("test @.yaml --update", "compare two/t.png @.png", "mipmap @.png"),
        *("render s.yaml --set @=1", "render s.yaml --size @", "schema @", "schema --@", "--@"),
    ],
)
def test_a_newline_in_a_name_starts_no_line(command):
    Image.new("RGB", (2, 2)).save(f"{FORGED}.png")
    cube = {"shape": "cube", "name": FORGED, "material": {"texture": f"{FORGED}.png"}}
    Path(f"{FORGED}.yaml").write_text(json.dumps({**SCENE, "objects": [cube]}))
    Path("key.yaml").write_text(json.dumps({**SCENE, FORGED: 1}))
    output = run(command, FORGED).output
    assert "a\\nforged" in output
    assert "\nforged" not in output
