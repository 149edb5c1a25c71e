import sys
from pathlib import Path

import pytest

from rastercli.batch.names import Destination
from rastercli.core.errors import RasterError

INPUTS = [Path("in/chairs/1/a.b.yaml"), Path("in/tables/c.obj")]


@pytest.fixture(autouse=True)
def folders(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("made.v2").mkdir()
    Path("{odd}").mkdir()


@pytest.mark.parametrize(
    ("output", "view", "expected", "root"),
    [
        (None, None, "a.b.png", "."),
        ("out", "front", "out/a.b.front.png", "out"),
        ("out.png/", None, "out.png/a.b.png", "out.png"),
        ("made.v2", None, "made.v2/a.b.png", "made.v2"),
        ("run-0.5", None, "run-0.5/a.b.png", "run-0.5"),
        ("x/Y.JPG", "front", "x/Y.JPG", "x"),
        ("../o/{scene}/{view}.exr", "{scene}", "../o/a.b/{scene}.exr", "../o"),
        ("{scene}-{view}.png", None, "a.b-default.png", "."),
        ("o/{scene}", "v", "o/a.b/a.b.v.png", "o"),
        ("o/{folder}/{scene}.png", None, "o/chairs/1/a.b.png", "o"),
        ("o/{ext}/{scene}.{ext}.png", None, "o/yaml/a.b.yaml.png", "o"),
        ("{odd}/{scene}.png", None, "{odd}/a.b.png", "{odd}"),
    ],
)
def test_where_an_image_goes(output, view, expected, root):
    destination = Destination(output, INPUTS)
    assert destination.image_path(INPUTS[0], view) == Path(expected)
    assert destination.root == Path(root)


@pytest.mark.parametrize("view", ["..", ".", "../up", "/root", "a\\b", ""])
def test_a_view_cannot_choose_its_folder(view):
    with pytest.raises(RasterError, match="cannot be part of a file name"):
        Destination("out/{view}/a.png", INPUTS).image_path(INPUTS[0], view)


def test_nor_can_a_scene():
    with pytest.raises(RasterError, match="cannot be part of a file name"):
        Destination("out/{scene}/a.png", INPUTS).image_path(Path("...yaml"), None)


def test_a_misspelt_field_is_not_taken_for_a_name():
    with pytest.raises(RasterError, match=r"\{veiw\}; did you mean 'view'"):
        Destination("out/{veiw}.png", INPUTS)


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere, file names are always Unicode")
@pytest.mark.parametrize("command", [["render"], ["test", "--update"]])
def test_a_view_name_that_the_locale_cannot_spell(raster, tmp_path, command):
    (tmp_path / "a.yaml").write_bytes("objects: [{shape: cube}]\nviews: [{name: é}]".encode())
    ascii_only = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    result = raster(*command, "a.yaml", env=ascii_only)
    assert result.returncode == 2
    assert "set PYTHONUTF8=1" in result.stderr
