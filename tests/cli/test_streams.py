"""Standard output and error: closed, full, or written to by a library."""

import io
import json
import os
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image

COMMAND = [sys.executable, "-m", "rastercli"]
BATCH = "image: {size: [8, 8]}\nviews: {orbit: {count: 3}}\nobjects: [{shape: cube}]"
RAMP = (np.indices((64, 64)).sum(0)[..., None] * [1, 2, 3] % 256).astype(np.uint8)


@pytest.fixture
def broken(tmp_path):
    """Runs the command with one descriptor that is unread, full or closed."""
    if not os.path.exists("/dev/full"):
        pytest.skip("needs Linux's /dev/full")
    (tmp_path / "batch.yaml").write_text(BATCH)

    def run(descriptor, fault, arguments):
        def spoil():
            if fault == "closed":
                os.close(descriptor)
            else:
                end = os.pipe()[1] if fault == "unread" else os.open("/dev/full", os.O_WRONLY)
                os.dup2(end, descriptor)

        command = [*COMMAND, *arguments.split()]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, preexec_fn=spoil)

    return run


@pytest.mark.parametrize("fault", ["unread", "full", "closed"])
def test_a_broken_standard_error_changes_nothing(broken, fault):
    done = broken(2, fault, "render batch.yaml")
    assert (done.returncode, len(done.stdout.splitlines())) == (0, 3)
    for arguments in ("--no-such-flag", "render", "check missing.yaml"):
        assert broken(2, fault, arguments).returncode == 2


@pytest.mark.parametrize("fault", ["unread", "closed"])
@pytest.mark.parametrize("arguments", ["--help", "schema", "render batch.yaml -o - --set views=~"])
def test_output_that_nobody_reads_is_no_failure(broken, fault, arguments):
    done = broken(1, fault, arguments)
    assert done.returncode == 0
    assert b"Error" not in done.stderr


@pytest.mark.parametrize("arguments", ["--version", "render --help", "schema"])
def test_a_full_standard_output_is_status_2(broken, arguments):
    done = broken(1, "full", arguments)
    assert (done.returncode, len(done.stderr.splitlines())) == (2, 1)
    assert done.stderr.startswith(b"error: cannot write to standard output: no space")


def test_a_non_blocking_pipe_loses_nothing():
    from rastercli.cli.streams import Results

    class Slow(io.BytesIO):
        ready = True

        def write(self, data):
            self.ready = not self.ready
            return super().write(data[:2]) if self.ready else None

    Results(pipe := Slow()).write(b"abcde")
    assert pipe.getvalue() == b"abcde"


def two_part_exr(path, damaged):
    """Parts of noise-free data, one of which no longer decompresses."""
    openexr = pytest.importorskip("OpenEXR")
    header = {"compression": openexr.ZIP_COMPRESSION}
    parts = [openexr.Part(dict(header), {"RGB": RAMP.astype("f") / 255}, name) for name in "ab"]
    openexr.File(parts).write(str(path))
    data = bytearray(path.read_bytes())
    at = len(data) - 60 if damaged == "second" else len(data) // 3
    data[at : at + 40] = b"\xff" * 40
    path.write_bytes(data)


def test_libraries_add_no_line_to_the_errors_or_the_json(raster, tmp_path):
    two_part_exr(tmp_path / "a.exr", damaged="first")
    Image.fromarray(RAMP).save(tiff := tmp_path / "a.tif", compression="tiff_adobe_deflate")
    tiff.write_bytes(tiff.read_bytes()[:20] + b"\xff" * 40 + tiff.read_bytes()[60:])
    done = raster("compare", ".", ".", "--json")
    assert json.loads(done.stdout)["counts"]["error"] == 2
    assert [line.partition(": this")[0] for line in done.stderr.splitlines()] == [
        "error: a.exr",
        "error: a.tif",
    ]


def test_libraries_add_no_line_to_a_piped_image(raster, tmp_path):
    two_part_exr(tmp_path / "a.exr", damaged="second")
    (tmp_path / "a.yaml").write_text("objects: [{shape: cube, material: {texture: a.exr}}]")
    done = raster("render", "a.yaml", "--size", "8x8", "-q", "-o", "-", text=False)
    assert (done.returncode, done.stderr, done.stdout[:4]) == (0, b"", b"\x89PNG")
