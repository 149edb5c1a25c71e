import json
import os
import shutil
import signal
import subprocess
import sys
import time
from dataclasses import make_dataclass
from pathlib import Path

import msgspec
import pytest
from PIL import Image

from rastercli.batch import resume
from rastercli.batch.jobs import Recipe
from rastercli.batch.spelling import spell
from rastercli.scene.description import Camera, View

BATCH = "orbit.yaml -o out --data depth"


def redone(render, flags=""):
    document = json.loads(render(f"{BATCH} --resume --json {flags}").stdout)
    assert document["rendered"] + document["skipped"] == 5
    return [image["view"] for image in document["images"] if image["status"] == "rendered"]


def edit_unseen(name, old, new):
    """The same size and the same time: only the contents tell."""
    path, status = Path(name), os.stat(name)
    assert old in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(old, new))
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))


def test_nothing_is_done_twice(render, tmp_path, monkeypatch):
    render(BATCH)
    Path("paint.png").touch()
    assert redone(render, "--threads 3") == []
    monkeypatch.chdir(shutil.copytree(tmp_path, f"{tmp_path}-moved", copy_function=shutil.copy))
    assert redone(render) == []


def test_another_version_skips_what_is_done(render, monkeypatch):
    render(BATCH)
    monkeypatch.setattr(resume, "__version__", "9.0.0")
    assert redone(render) == []


def test_a_new_option_or_camera_key_counts_only_when_it_is_set():
    recipe = make_dataclass("Recipe", [("new", int, 0)], bases=(Recipe,))
    camera = msgspec.defstruct("Camera", [("new", int, 0)], bases=(Camera,), frozen=True)
    old = Recipe(debug=("mip",)), (View("木", Camera(up=(0.0, 1.0, 0.0))),)
    assert spell((recipe(debug=("mip",)), (View("木", camera(up=(0.0, 1.0, 0.0))),))) == spell(old)
    assert spell(recipe(new=1)) != spell(recipe())
    assert spell(camera(new=1)) != spell(camera())


def test_without_resume_everything_is_done(render):
    render(BATCH)
    assert "rendered 5 images" in render(BATCH).stderr


@pytest.mark.parametrize(
    "change",
    [
        lambda _: edit_unseen("still.yaml", b"[24, 16]", b"[16, 24]"),
        lambda _: edit_unseen("wedge.obj", b"v 2 0 0", b"v 3 0 0"),
        lambda _: edit_unseen("wedge.mtl", b"Kd 1 1 1", b"Kd 1 0 1"),
        lambda _: Image.new("RGB", (2, 2), "red").save("paint.png"),
        lambda _: Path("paint.png").unlink(),
        lambda patch: patch.setattr(resume, "_FORMAT", 0),
        lambda _: [record.write_text('{"format": ') for record in Path("out/.raster").iterdir()],
    ],
    ids=["base", "mesh", "mtl", "texture", "no texture", "format", "damaged record"],
)
def test_any_change_of_input_renders_again(render, monkeypatch, change):
    render(BATCH)
    change(monkeypatch)
    assert len(redone(render)) == 5
    assert redone(render) == []


@pytest.mark.parametrize("flags", ["--size 8x8", "--set image.samples=1", "--debug mip"])
def test_any_change_of_option_renders_again(render, flags):
    render(BATCH)
    assert len(redone(render, flags)) == 5


def test_a_texture_that_was_missing_and_has_come_renders_again(render):
    Path("paint.png").rename("aside")
    render(BATCH)
    assert "paint.png" in render(f"{BATCH} --resume").stderr
    Path("aside").rename("paint.png")
    assert len(redone(render)) == 5


def test_only_missing_or_replaced_outputs_are_made_again(render, contents):
    render(BATCH)
    before = contents("out")
    Path("out/orbit.0001.depth.npy").unlink()
    render("still.yaml -o out/orbit.0003.png")
    assert redone(render) == ["0001", "0003"]
    assert contents("out") == before


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
@pytest.mark.parametrize(("name", "status"), [("SIGINT", 130), ("SIGTERM", 130), ("SIGKILL", -9)])
def test_a_stopped_batch_leaves_whole_files_and_resumes(render, contents, name, status):
    flags = "orbit.yaml --set views.orbit.count=150 --size 96x96 --data depth --threads 2 -o"
    render(f"{flags} whole")
    command = [sys.executable, "-m", "rastercli", "render", *flags.split(), "out"]
    with subprocess.Popen(
        command,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while process.poll() is None and len(list(Path().glob("out/.raster/[!.]*"))) < 5:
            time.sleep(0.002)
        process.send_signal(getattr(signal, name))
        assert b"Traceback" not in process.stderr.read()
    assert process.returncode == status
    whole = contents("whole")
    assert contents("out").items() < whole.items()
    assert name == "SIGKILL" or not list(Path("out").rglob("*.part"))
    assert json.loads(render(f"{flags} out --resume --json").stdout)["skipped"] >= 5
    assert contents("out") == whole
