import os
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs Linux's /dev/full")

COMMAND = [sys.executable, "-m", "rastercli", "render", "still.yaml"]


def test_a_full_disk_ends_the_batch_and_it_resumes(render, contents):
    flags = "orbit.yaml --set views.orbit.count=200 --threads 2 -o out --resume"
    Path("out").mkdir()
    Path("out/orbit.0003.png").symlink_to("/dev/full")
    errors = render(flags, status=2).stderr
    assert errors.count("error: ") == 1
    assert "orbit.0003.png: cannot write: no space left" in errors
    assert 3 <= (written := len(contents("out"))) < 50
    Path("out/orbit.0003.png").unlink()
    assert f"skipped {written} " in render(flags).stderr
    assert len(contents("out")) == 200


@pytest.mark.parametrize("suffix", ["png", "jpg", "webp", "tiff", "exr", "gif", "mp4"])
def test_running_out_of_room_at_the_last_byte_keeps_the_old_file(render, suffix):
    import resource

    render(f"still.yaml -o out/a.{suffix}")
    path = Path(f"out/a.{suffix}")
    room = path.stat().st_size - 1
    path.write_text("old")
    result = subprocess.run(
        [*COMMAND, "-o", path],
        capture_output=True,
        text=True,
        env={**os.environ, "PYTHONDONTWRITEBYTECODE": "1"},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
    )
    assert result.returncode == 2
    assert result.stderr.startswith(f"error: {path}: cannot write")
    assert (os.listdir("out"), path.read_text()) == ([path.name], "old")


def test_a_full_standard_output_is_one_message(render):
    render("still.yaml")  # compiles, if need be
    with open("/dev/full", "wb") as full:
        result = subprocess.run([*COMMAND, "-o", "-"], stdout=full, stderr=subprocess.PIPE)
    assert result.returncode == 2
    assert result.stderr.startswith(b"error: cannot write to standard output: no space")
    assert result.stderr.count(b"\n") == 1
