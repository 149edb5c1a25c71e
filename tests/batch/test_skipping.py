"""A folder's other files must not stop its meshes, or change their names."""

from pathlib import Path

import pytest

from rastercli.batch.inputs import find_inputs
from rastercli.core.errors import RasterError
from rastercli.core.files import LoadLog
from rastercli.formats import models
from tests.formats.model_files import FBX, MOLECULE, OFF, XYZ, zipped

OBJ = "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(models, "find_spec", lambda _: None)

    def make(files):
        for name, content in files.items():
            (path := Path("in", name)).parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return Path("in")

    return make


def test_what_cannot_be_drawn_is_skipped_and_counted(folder):
    drawn = {"a.obj": OBJ, "b.xyz": XYZ, "c.zip": zipped({"c.off": OFF})}
    others = {"d.xyz": MOLECULE, "e.zip": zipped({"e.txt": ""}), "f.zip": "x", "g.stp": "probe"}
    others |= {"h.fbx": FBX, "i.zip": zipped({"i.fbx": FBX}), "j.blend": "x", "k.txt": "x"}
    inputs = find_inputs([folder(drawn | others)])
    assert [file.name for file in inputs] == list(drawn)
    no_model, extra, unread = inputs.summary()
    assert no_model.startswith("skipped 4 model files with no model")
    assert extra.startswith("skipped 2 model files") and "rastercli[fbx]" in extra
    assert unread.startswith("skipped 1 model file in a format")


def test_a_missing_extra_is_an_error_where_nothing_else_is_asked_for(folder):
    with pytest.raises(RasterError, match=r"rastercli\[usd\]"):
        find_inputs([folder({"a.usdz": "x"})])
    with pytest.raises(RasterError, match=r"a.usdz: reading USD needs .*rastercli\[usd\]"):
        models.load_model(Path("in/a.usdz"), LoadLog())


@pytest.mark.parametrize(
    ("output", "kept"),
    [
        ("out", "a.obj c.off d.off"),
        ("out.png", "a.obj"),
        ("out/{scene}.{ext}.png", "a.obj a.off c.off d.off"),
        ("out/{folder}/{scene}.png", "a.obj c.off"),
    ],
)
def test_secondary_formats_give_way(folder, output, kept):
    inputs = find_inputs([folder({"x/a.obj": OBJ, "x/a.off": OFF, "x/c.off": OFF, "y/d.off": OFF})])
    inputs.keep_names(output)
    assert [file.name for file in inputs] == kept.split()
    assert sum(map(len, inputs.skipped.values())) == 4 - len(inputs)


def test_a_file_that_is_named_never_gives_way(folder):
    inputs = find_inputs([folder({"a.obj": OBJ, "a.off": OFF}), "in/a.off"])
    inputs.keep_names("out")
    assert len(inputs) == 2


def test_the_commands_say_what_they_skipped(folder, raster):
    folder({"a.obj": OBJ})
    assert raster("test", "in", "--update").returncode == 0
    folder({"a.off": OFF, "b.off": OFF})
    tested, rendered = raster("test", "in"), raster("render", "in", "-o", "out", "--strict")
    assert (tested.returncode, rendered.returncode) == (0, 0)
    assert "skipped 1 model file with no golden image" in tested.stderr
    assert "skipped 1 model file with another input's output name" in rendered.stderr
    assert raster("test", "in", "--update").returncode == 0
    assert sorted(path.name for path in Path("in/golden").glob("*.png")) == ["a.png", "b.png"]
