"""What Windows does differently, imitated on any system."""

import errno
import io
import ntpath
import os
import sys
from pathlib import Path, PureWindowsPath
from types import SimpleNamespace

import pytest
from click.testing import CliRunner

from rastercli import RasterError, load_scene
from rastercli.batch import names
from rastercli.cli import streams
from rastercli.cli.main import raster
from rastercli.core.errors import import_extra, shell_word
from rastercli.core.files import refuse_overwrite, write_whole


@pytest.fixture
def windows(monkeypatch):
    for module in ("core.errors", "cli.streams"):
        system = SimpleNamespace(platform="win32", prefix=sys.prefix)
        monkeypatch.setattr(f"rastercli.{module}.sys", system)


@pytest.mark.parametrize(
    "folders",
    [
        {r"C:\a\b": "b", r"c:\a\c": "c"},
        {r"C:\a": "C/a", r"D:\a": "D/a", "E:": "E"},
        {r"\\?\C:\a": "C/a", r"\\host\share\a": "host/share/a"},
    ],
)
def test_folder_mirrors_inputs_on_any_drives(monkeypatch, folders):
    monkeypatch.setattr(names, "os", SimpleNamespace(path=ntpath, sep="\\"))
    inputs = [Path(folder + r"\s.yaml") for folder in folders]
    destination = names.Destination("out/{folder}/a.png", inputs)
    assert [PureWindowsPath(str(destination.image_path(file, None))) for file in inputs] == [
        PureWindowsPath("out", mirrored, "a.png") for mirrored in folders.values()
    ]


class Failing(io.RawIOBase):
    def __init__(self, code):
        self.code = code

    def write(self, data):
        raise OSError(self.code, os.strerror(self.code))


def test_a_closed_pipe_is_an_invalid_argument(windows):
    assert streams.Results(Failing(errno.EINVAL)).write(b"abc") == 3
    with pytest.raises(RasterError, match="no space"):
        streams.Results(Failing(errno.ENOSPC)).write(b"abc")


def test_piped_text_keeps_letters_outside_the_code_page(windows, monkeypatch, tmp_path):
    monkeypatch.delenv("PYTHONIOENCODING", raising=False)
    with open(tmp_path / "pipe", "w", encoding="cp1252") as pipe:
        streams._text(streams.Results, pipe.fileno(), pipe).write("花瓶.png")
    assert (tmp_path / "pipe").read_text("utf-8") == "花瓶.png"


@pytest.mark.parametrize(
    ("step", "code", "remedy"),
    [("replace", 5, "close the program"), ("replace", 32, "close the"), ("mkdir", 5, "writable")],
)
def test_an_output_that_is_open_elsewhere(monkeypatch, tmp_path, step, code, remedy):
    def refuse(path, target=None, **_):
        error = PermissionError(errno.EACCES, "Access is denied", path, None, target)
        error.winerror = code
        raise error

    (output := tmp_path / "a.png").write_text("old")
    monkeypatch.setattr(Path, step, refuse)
    with pytest.raises(RasterError, match=remedy), write_whole(output) as file:
        file.write(b"new")
    assert (os.listdir(tmp_path), output.read_text()) == (["a.png"], "old")


def test_suggested_commands_suit_cmd(windows):
    assert shell_word(r"scenes\a.yaml") == r"scenes\a.yaml"
    assert shell_word(r"my scenes\it's.yaml") == '"my scenes\\it\'s.yaml"'
    with pytest.raises(RasterError, match=r'pip install "rastercli\[exr\]"$'):
        import_extra("no_such_module", "exr", "this")


@pytest.mark.skipif(sys.platform == "win32", reason="there, Path.stat may not call os.stat")
def test_a_drive_that_numbers_every_file_0(monkeypatch, tmp_path):
    def stat(*arguments, real=os.stat, **options):
        fields, named = real(*arguments, **options).__reduce__()[1]
        return os.stat_result((fields[0], 0, *fields[2:]), named)

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(os, "stat", stat)
    Path("base.yaml").write_text("image: {size: [8, 8]}\nobjects: [{shape: cube}]")
    Path("a.yaml").write_text("extends: base.yaml")
    Path("a.png").write_text("old")
    assert CliRunner().invoke(raster, "render a.yaml").exit_code == 0
    with pytest.raises(RasterError, match="would replace an input"):
        refuse_overwrite([Path("a.png")], [tmp_path / "a.png"])
    Path("base.yaml").write_text("extends: a.yaml")
    with pytest.raises(RasterError, match="extends itself"):
        load_scene("a.yaml")
