"""A real scheduler and real worker processes, all on the loopback interface."""

import contextlib
import json
import os
import socket
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest

from rastercli.batch import cluster, worker

distributed = pytest.importorskip("distributed")

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
BATCH = "orbit.yaml still.yaml --set views.orbit.count=150 --size 64x48 --data depth,camera"
# Makes a worker that seems not to have this folder mounted.
BLIND = """\
import os
os.path.exists = lambda path: {folder!r} not in str(path) and os.access(path, os.F_OK)
"""


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


class Cluster:
    def __init__(self, folder, processes):
        self._folder, self._processes = folder, processes
        file = folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", file)
        wait_for(lambda: file.exists() and file.read_text().endswith("}"))
        self.address = json.loads(file.read_text())["address"]

    def add_workers(self, count, preload=""):
        script = self._folder / "preload.py"
        script.write_text(preload)
        options = ["--nthreads", "1", "--no-nanny", "--preload", script]
        with distributed.Client(self.address, set_as_default=False) as client:
            before = len(client.nthreads())
            workers = [self._start("worker", self.address, *options) for _ in range(count)]
            client.wait_for_workers(before + count, timeout=120)
        return workers

    def _start(self, *arguments):
        command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
        environment = {**os.environ, "DASK_TEMPORARY_DIRECTORY": str(self._folder)}
        process = subprocess.Popen(
            command, cwd=self._folder, env=environment, stderr=subprocess.DEVNULL
        )
        self._processes.enter_context(process)
        self._processes.callback(process.kill)
        return process


@pytest.fixture
def dask(tmp_path_factory):
    with contextlib.ExitStack() as processes:
        yield Cluster(tmp_path_factory.mktemp("cluster"), processes)


@contextlib.contextmanager
def killing_midway(process):
    """Yields a list that gets the number of images there were at the kill."""
    seen = []

    def kill():
        wait_for(lambda: len(list(Path().glob("out/*.png"))) >= 40)
        process.kill()
        seen.append(len(list(Path().glob("out/*.png"))))

    killer = threading.Thread(target=kill)
    killer.start()
    yield seen
    killer.join()


def test_losing_a_worker_changes_no_image(render, contents, dask):
    render(f"{BATCH} -o local")
    doomed, _ = dask.add_workers(2)
    with killing_midway(doomed) as seen:
        result = render(f"{BATCH} -o out --scheduler {dask.address}")
    assert seen[0] < 300
    assert "rendered 300 images" in result.stderr
    assert contents("out") == contents("local")
    assert "skipped 300" in render(f"{BATCH} -o out --resume").stderr

    Path("bad.yaml").write_text("objects: [{mesh: bad.obj}]")
    Path("bad.obj").write_text("v 0 0 0\nf 1 2 3")
    result = render(f"bad.yaml still.yaml -o few --scheduler {dask.address}", status=2)
    assert "bad.obj:2" in result.stderr
    assert list(contents("few")) == ["still.png"]


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs Linux's /dev/full")
def test_a_worker_s_full_disk_ends_the_run(render, contents, dask):
    dask.add_workers(1)
    Path("out").mkdir()
    Path("out/orbit.0000.png").symlink_to("/dev/full")
    assert "no space left" in render(f"{BATCH} -o out --scheduler {dask.address}", status=2).stderr
    assert "still.0149.png" not in contents("out")


def test_a_worker_looks_again_for_a_file_that_an_earlier_run_missed(render, contents, dask):
    render("orbit.yaml -o local")
    dask.add_workers(1)
    command = f"orbit.yaml -o out --scheduler {dask.address}"
    for name in ("paint.png", "wedge.mtl"):
        Path(name).rename("aside")
        assert name in render(command).stderr
        Path("aside").rename(name)
        assert "warning" not in render(f"{command} --resume").stderr
        assert contents("out") == contents("local")


def test_a_worker_keeps_within_the_root(render, contents, dask):
    Path("up").mkdir()
    Path("up/near.yaml").write_text("image: {size: [8, 8]}\nobjects: [{shape: cube}]")
    Path("up/far.obj").write_text(Path("wedge.obj").read_text().replace("wedge", "../wedge"))
    dask.add_workers(1)
    command = f"up/near.yaml up/far.obj --root up -o out --scheduler {dask.address}"
    assert "'../wedge.mtl' leads outside the root" in render(command, status=2).stderr
    assert list(contents("out")) == ["near.png"]


def test_losing_the_scheduler_is_an_error(render, dask):
    render("still.yaml")
    dask.add_workers(1)
    with killing_midway(dask.scheduler):
        result = render(f"{BATCH} -o out --scheduler {dask.address}", status=2)
    assert "lost the scheduler" in result.stderr


def test_unfit_workers_are_named_before_any_work(render, contents, dask, tmp_path):
    from dask import config

    command = f"orbit.yaml -o out --scheduler {dask.address}"
    with config.set({"distributed.comm.timeouts.connect": "1s"}):
        assert "has no workers" in render(command, status=2).stderr

    dask.add_workers(1, preload=BLIND.format(folder=str(tmp_path)))
    assert "cannot see" in render(command, status=2).stderr

    Path("rastercli-0.0.1.dist-info").mkdir()
    Path("rastercli-0.0.1.dist-info/METADATA").write_text("Name: rastercli\nVersion: 0.0.1\n")
    dask.add_workers(1, preload=f"import sys\nsys.path.insert(0, {str(tmp_path)!r})")
    assert "has raster 0.0.1" in render(command, status=2).stderr
    assert contents("out") == {}


def test_a_task_of_another_version_is_not_even_unpacked():
    assert "this is version 0.0.1" in worker.run_task("0.0.1", b"no pickle")


def test_an_unreachable_scheduler(render, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        result = render(f"still.yaml --scheduler {address}", status=2)
    assert f"cannot reach a Dask scheduler at {address}" in result.stderr


def test_an_empty_address_starts_no_cluster(render):
    assert "--scheduler is empty" in render("still.yaml --scheduler ''", status=2).stderr


def test_a_missing_extra_says_how_to_install_it(render, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "rastercli[cluster]" in render("still.yaml --scheduler ''", status=2).stderr


def test_a_preset_under_a_root_gives_the_same_data_set(render, contents, dask, raster):
    dask.add_workers(1)
    batch = "wedge.obj --preset dataset --root . --size 16x16 --data camera,depth"
    render(f"{batch} -o here")
    render(f"{batch} -o there --scheduler {dask.address}")
    assert raster("export", "here", "there", "--format", "colmap").returncode == 0
    assert contents("there") == contents("here") and len(contents("here")) == 32 * 3 + 3
