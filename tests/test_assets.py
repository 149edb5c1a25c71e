"""The cache of loaded assets."""

import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from rastercli import RasterError, load_scene
from rastercli.core.assets import AssetCache
from rastercli.core.files import LoadLog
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
        log.files.append(path)
        log.warn("a guess")
        reads.append(path.read_text())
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
