"""What `raster render` shows while it works. Its results are tested in tests/batch."""

import contextlib
import os
import subprocess
import sys
from types import SimpleNamespace

import pytest

from rastercli.cli import progress


def test_a_log_gets_plain_lines_ever_further_apart(monkeypatch, capsys):
    clock = SimpleNamespace(monotonic=lambda: now)
    monkeypatch.setattr(progress, "time", clock)
    now = 0
    lines = progress.Lines(2000)
    for now in range(1, 10):
        lines.update(done=1000 + 5 * now, drawn=5 * now)  # the first thousand were skipped
    assert capsys.readouterr().err.splitlines() == [
        "rendering 2,000 images",
        "1,005/2,000 images, 5.0 images/s, 3 min 19 s left",
        "1,015/2,000 images, 5.0 images/s, 3 min 17 s left",
        "1,035/2,000 images, 5.0 images/s, 3 min 13 s left",
    ]


@pytest.mark.skipif(os.name != "posix", reason="needs a POSIX terminal")
def test_a_terminal_gets_a_bar_and_messages_stay_text(tmp_path):
    (tmp_path / "a.yaml").write_text("objects: [{shape: cube}]\nviews: {orbit: {count: 3}}")
    command = [sys.executable, "-m", "rastercli", "render", "a.yaml", "[red]b.yaml", "--size=8x8"]
    environment = {**os.environ, "TERM": "xterm", "COLUMNS": "120", "PYTHONUTF8": "1"}
    ours, theirs = os.openpty()
    shown = b""
    with subprocess.Popen(command, cwd=tmp_path, env=environment, stdout=theirs, stderr=theirs):
        os.close(theirs)
        with contextlib.suppress(OSError):  # how Linux says that the other end has closed
            while text := os.read(ours, 4096):
                shown += text
    os.close(ours)
    for part in ("━", "4/4 images", " left", "read [red]b.yaml", "rendered 3 images", "1 failed"):
        assert part in shown.decode()
