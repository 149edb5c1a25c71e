"""The same bits with any threads, regions and chunks, and on any CPU."""

import json
import os
import platform
import subprocess
import sys
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from rastercli.jit.cache import folder_in_use
from rastercli.pipeline import dispatch, draw
from rastercli.render.rendering import render
from rastercli.render.snapshot import load_snapshot
from tests.reference.digests import digests, small
from tests.reference.scenes import lit, triangles

ROOT = Path(__file__).parents[2]
EXAMPLES = sorted(map(str, (ROOT / "scenes").glob("*.yaml")))
# Threads, samples a region, and chunks a scene.
SPLITS = [(7, 2**18, 5), (2, 1, 30)]
OLD_CPU = {
    "NUMBA_CPU_NAME": "generic",
    "NPY_DISABLE_CPU_FEATURES": " ".join(
        np.show_config("dicts")["SIMD Extensions"].get("found", [])
    ),
    "OPENBLAS_CORETYPE": "Nehalem",
    "GLIBC_TUNABLES": "glibc.cpu.hwcaps=-AVX2,-FMA",
}


@cache
def on_one_thread(path):
    """The digests, and how many triangles there are."""
    snapshot = load_snapshot(small(path), threads=1)
    return digests(snapshot), int(snapshot.draws.first_ids[-1])


def check_splits(path, monkeypatch):
    expected, count = on_one_thread(path)
    snapshot = None
    for threads, region, chunks in SPLITS:
        monkeypatch.setattr(draw, "REGION_SAMPLES", region)
        monkeypatch.setattr(dispatch, "CHUNK_TRIANGLES", count // chunks + 1)
        snapshot = snapshot or load_snapshot(
            small(path), threads=threads
        )  # whose first frame draws the shadow maps
        assert digests(snapshot, threads) == expected


def check_old_cpu(paths):
    if platform.machine().lower() not in ("x86_64", "amd64"):
        pytest.skip("these settings stand in for an old x86 CPU")
    kernels = {"RASTER_CACHE_DIR": str(folder_in_use() / "generic-cpu")}
    command = [sys.executable, "-m", "tests.reference.digests", *paths]
    output = subprocess.check_output(command, cwd=ROOT, env=os.environ | OLD_CPU | kernels)
    assert json.loads(output) == {path: on_one_thread(path)[0] for path in paths}


def scene_file(folder, scene):
    (folder / "scene.json").write_text(json.dumps(scene, default=np.ndarray.tolist))
    return str(folder / "scene.json")


@pytest.fixture(scope="module")
def heap(tmp_path_factory):
    """Every kind of primitive, each drawn twice so that it ties, all round and behind the eye."""
    rng = np.random.default_rng(0)
    corners = rng.normal(0, 2, (400, 1, 3)) + rng.normal(0, 0.5, (400, 3, 3))
    uvs, fern = rng.normal(size=(400, 3, 2)), str(ROOT / "textures/fern.png")
    materials = [{}, {"opacity": 0.4}, {"texture": fern, "alpha": "mask"}]
    objects = [triangles(corners[n::3], one, uvs=uvs[n::3]) for n, one in enumerate(materials)]
    wires = {"positions": corners[:40, 0], "lines": [list(range(40))], "points": list(range(40))}
    objects += [{"mesh": wires}, {"mesh": wires, "line_width": 5, "point_size": 9, "scale": -1}]
    camera = {"position": [0, 0, 3], "look_at": [0, 0, 0], "fov": 100, "near": 0.7}
    lights = [{"type": "spot", "position": [1, 6, 3], "intensity": 50, "shadows": True}]
    twice = [{"children": objects, "instances": [{}, {}]}]
    scene = lit((1, 1), camera, twice, lights=lights, image={"samples": 4})
    return scene_file(tmp_path_factory.mktemp("heap"), scene)


@pytest.fixture(scope="module")
def sponza(assets, tmp_path_factory):
    camera = {"position": [-8, 1.8, -0.3], "look_at": [5, 3, -0.3], "fov": 60}
    sun = {"type": "directional", "direction": [0.3, -1, 0.2], "intensity": 2, "shadows": True}
    lights = [sun, {"type": "ambient", "intensity": 0.3}]
    objects = [{"mesh": str(assets / "sponza/sponza.obj")}]
    scene = lit((1, 1), camera, objects, lights=lights, image={"samples": 4})
    return scene_file(tmp_path_factory.mktemp("sponza"), scene)


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: Path(path).stem)
def test_an_example_however_the_work_is_split(path, monkeypatch):
    check_splits(path, monkeypatch)


def test_a_heap_of_ties_however_the_work_is_split(heap, monkeypatch):
    check_splits(heap, monkeypatch)
    snapshot = load_snapshot(small(heap))
    (rendering := render(snapshot, snapshot.scene.camera)).whole()
    assert rendering.statistics["chunks"] > rendering.statistics["regions"] > 1


def test_sponza_however_the_work_is_split(sponza, monkeypatch):
    check_splits(sponza, monkeypatch)


@pytest.mark.slow
def test_the_examples_and_the_heap_on_a_cpu_without_avx_or_fma(heap):
    check_old_cpu([*EXAMPLES, heap])


@pytest.mark.slow
def test_sponza_on_a_cpu_without_avx_or_fma(sponza):
    check_old_cpu([sponza])
