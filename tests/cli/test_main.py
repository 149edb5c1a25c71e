"""What holds for the command as a whole."""

import os
import socket
import subprocess
import sys
from unittest.mock import Mock

import pytest
from click.testing import CliRunner

from rastercli.cli import main
from rastercli.core.notice import announce_compiling

TRIANGLE = "mtllib a.mtl\nusemtl a\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n"


def test_a_closed_pipe_stops_no_batch(tmp_path):
    (tmp_path / "a.yaml").write_text("views: {orbit: {count: 9}}\nobjects: [{shape: cube}]")
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "rastercli", "render", "a.yaml", "--size", "8x8"]
    done = subprocess.run(command, cwd=tmp_path, stdout=writer, check=False)
    os.close(writer)
    assert (done.returncode, len(list(tmp_path.glob("*.png")))) == (0, 9)


def test_a_map_that_is_not_drawn_is_still_not_overwritten(raster, tmp_path):
    (tmp_path / "a.obj").write_text(TRIANGLE)
    (tmp_path / "a.mtl").write_text("newmtl a\nmap_Ks a.png\n")
    (tmp_path / "a.png").write_text("mine")
    assert raster("render", "a.obj").returncode == 2
    assert (tmp_path / "a.png").read_text() == "mine"


def test_a_strict_test_makes_no_golden_image_of_a_guess(raster, tmp_path):
    (tmp_path / "a.obj").write_text(TRIANGLE)
    assert raster("test", "a.obj", "--update", "--strict").returncode == 2
    assert not (tmp_path / "golden").exists()


def test_a_scheduler_that_accepts_and_says_nothing(raster, tmp_path):
    pytest.importorskip("distributed")
    (tmp_path / "a.yaml").write_text("objects: [{shape: cube}]")
    with socket.create_server(("127.0.0.1", 0)) as mute:
        done = raster("render", "a.yaml", "--scheduler", f"127.0.0.1:{mute.getsockname()[1]}")
    assert (done.returncode, len(done.stderr.splitlines())) == (2, 1)
    assert "cannot reach" in done.stderr


@pytest.mark.parametrize("command", ["render a.yaml", "explain a.yaml 0 0", "test a.yaml"])
@pytest.mark.parametrize(("flag", "processes"), [("", 1), ("--threads 2", 1), ("--threads 1", 0)])
def test_one_thread_means_one_compiling_process(monkeypatch, tmp_path, command, flag, processes):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("rastercli.core.notice._pending", {})
    monkeypatch.setattr("rastercli.core.threads.default_threads", lambda: 2)
    monkeypatch.setattr(subprocess, "Popen", start := Mock())
    CliRunner().invoke(main.raster, f"{command} {flag}", catch_exceptions=False)
    announce_compiling()
    assert start.call_count == processes


def test_a_misspelt_command_gets_a_suggestion(raster):
    result = raster("rendr", "a.yaml")
    assert result.returncode == 2
    assert "there is no command 'rendr'; did you mean 'render'?" in result.stderr
