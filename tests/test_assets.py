"""The cache of loaded assets."""

import os
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from rastercli import RasterError, RasterWarning, Renderer, load_scene
from rastercli.core import stamps
from rastercli.core.assets import AssetCache
from rastercli.core.files import LoadLog
from rastercli.core.sizes import size_of
from rastercli.mesh.mesh import Mesh
from rastercli.mesh.prepared import prepare_mesh
from rastercli.mesh.shapes import make_shape
from rastercli.render.rendering import render
from rastercli.render.snapshot import load_snapshot
from tests.reference.scenes import on_screen, pane, plain

MIB = 2**20


def fetch(cache, key, mebibytes=1):
    return cache.get(key, lambda log: [{"pixels": np.zeros(mebibytes * MIB, np.uint8)}], LoadLog())


def test_what_was_used_longest_ago_goes_first():
    cache = AssetCache(3.5 * MIB)
    first = {key: fetch(cache, key) for key in "abca"}
    fetch(cache, "d")
    assert [fetch(cache, key) is first[key] for key in "acb"] == [True, True, False]


def test_an_asset_over_the_budget_is_kept_until_the_next():
    cache = AssetCache(MIB)
    large = fetch(cache, "large", 2)
    assert fetch(cache, "large", 2) is large
    fetch(cache, "other")
    assert fetch(cache, "large", 2) is not large


def test_every_caller_hears_of_the_files_and_warnings_and_a_changed_file_is_read_again(tmp_path):
    cache, path, reads = AssetCache(), tmp_path / "asset", []

    def read(log):
        log.warn("a guess")
        reads.append(log.read(path).decode())
        return reads[-1]

    path.write_text("old")
    for log in (LoadLog(), LoadLog()):
        assert (cache.get("key", read, log), log.files, log.warnings) == (
            "old",
            [path],
            ["a guess"],
        )
    path.write_text("newer")
    assert cache.get("key", read, LoadLog()) == "newer"
    assert reads == ["old", "newer"]


def test_a_failure_is_not_kept():
    def fail(log):
        raise RasterError("unreadable")

    cache = AssetCache()
    with pytest.raises(RasterError):
        cache.get("key", fail, LoadLog())
    assert cache.get("key", lambda log: 7, LoadLog()) == 7


def test_threads_share_the_making_of_one_asset_and_make_different_ones_at_once():
    cache, both_being_made = AssetCache(), threading.Barrier(2)

    def make(log):
        both_being_made.wait(timeout=60)
        return object()

    with ThreadPoolExecutor(8) as pool:
        made = list(pool.map(lambda key: cache.get(key, make, LoadLog()), "abababab"))
    assert made == made[:2] * 4


def test_scenes_that_share_a_cache_each_read_an_image_in_their_own_way(tmp_path):
    cache, image = AssetCache(), plain(tmp_path, 128, 128, 128, 102)

    def pixel(alpha, colorspace):
        material = {"alpha": alpha, "texture": {"file": image, "colorspace": colorspace}}
        scene = load_scene(on_screen((1, 1), [pane((1, 1), material)]))
        return render(load_snapshot(scene, cache), scene.camera).whole().color[0, 0, 2:].tolist()

    for _ in range(2):
        assert pixel("opaque", "srgb") == [128, 255]
        assert pixel("opaque", "linear") == [188, 255]
        assert pixel("blend", "srgb") == [128, 102]
        assert pixel("mask", "srgb") == [0, 0]


def test_a_strict_cache_passes_over_what_it_has_no_room_for():
    cache = AssetCache(2 * MIB, is_strict=True)
    small = fetch(cache, "small")
    assert fetch(cache, "large", 3) is not fetch(cache, "large", 3)
    assert fetch(cache, "small") is small


def test_a_size_counts_what_views_and_structs_hold_and_a_meshs_prepared_form():
    assert MIB < size_of([(whole := np.zeros(MIB, np.uint8))[:1], whole[1:]]) < 1.01 * MIB
    corners = make_shape("sphere").corner_positions().reshape(-1, 3)
    mesh = Mesh(corners, np.arange(len(corners), dtype=np.int32).reshape(-1, 3))
    geometry = prepare_mesh(mesh, 1).geometry_with_normals
    held = size_of([geometry, *vars(mesh).values()])
    assert held > size_of(list(vars(mesh).values())) + 12 * len(corners)
    assert held < size_of(mesh) < 2 * held


@pytest.fixture
def shown(tmp_path, monkeypatch):
    """The colour that a new Renderer gives a.obj, whose material has the texture a.bmp."""
    monkeypatch.chdir(tmp_path)
    Path("a.obj").write_text("mtllib a.mtl\nusemtl m\nv 0 0 0\nvt 0 0\np 1/1")
    Path("a.mtl").write_text("newmtl m\nmap_Kd a.bmp")
    paint("red")
    scene = {"image": {"size": [1, 1]}, "render": {"shading": "unlit"}}
    scene["objects"] = [{"mesh": "a.obj", "point_size": 9}]
    return lambda: Renderer(scene).render().color[0, 0, :3].tolist()


def paint(color, name="a.bmp"):
    Image.new("RGB", (1, 1), color).save(name)


@pytest.fixture
def later(monkeypatch):
    """Every file looks old, so that only its status is compared."""
    monkeypatch.setattr(stamps, "_COARSEST_TICK", -(10**10))


def test_renderers_share_what_they_load(shown, later, monkeypatch):
    assert shown() == [255, 0, 0]
    monkeypatch.setattr(Path, "read_bytes", None)
    assert shown() == [255, 0, 0]


@pytest.mark.parametrize("in_place", [False, True] if os.name == "posix" else [False])
def test_a_file_is_read_again_though_it_keeps_its_size_and_date(shown, later, in_place):
    assert shown() == [255, 0, 0]
    before, name = os.stat("a.bmp"), "a.bmp" if in_place else "b.bmp"
    time.sleep(0.02)  # Linux's own tick
    paint("blue", name)
    os.utime(name, ns=(before.st_atime_ns, before.st_mtime_ns))
    os.replace(name, "a.bmp")
    assert shown() == [0, 0, 255]


def test_a_change_within_one_tick_of_a_coarse_clock_is_noticed(shown, monkeypatch):
    now = time.time_ns()
    monkeypatch.setattr(stamps.FileStamp, "_find_status", lambda _: stamps._Status(0, 0, now, now))
    monkeypatch.setattr(time, "time_ns", lambda: now)
    assert shown() == [255, 0, 0]
    paint("blue")
    monkeypatch.setattr(time, "time_ns", lambda: now + 10**11)
    assert shown() == [0, 0, 255]


@pytest.mark.parametrize(
    ("name", "comes_as"), [("a.bmp", "a.bmp"), ("a.mtl", "a.mtl"), ("a.bmp", "maps/A.BMP")]
)
@pytest.mark.filterwarnings("ignore:.*is not there")
def test_a_file_that_was_missing_is_found_once_it_is_there(shown, later, name, comes_as):
    os.rename(name, "away")
    with pytest.warns(RasterWarning, match="cannot find"):
        assert shown() == [255, 255, 255]
    os.renames("away", comes_as)
    assert shown() == [255, 0, 0]


def test_rounds_drop_what_is_used_once_and_keep_what_is_shared():
    cache, made = AssetCache(), []
    for key in [*range(20), 19, 0]:
        cache.start_round()
        for one in ("sky", key):
            cache.get(one, lambda log, one=one: made.append(one), LoadLog())
    assert made == ["sky", *range(20), 0]
    assert len(cache._entries) <= 5
