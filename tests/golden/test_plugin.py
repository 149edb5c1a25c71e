import re
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from rastercli.golden.fixture import file_name

GREY = """
import numpy as np

def test_grey(raster_golden):
    raster_golden(np.full((4, 6, 3), {level}, np.uint8){more})
"""
GOLDEN = Path("golden/test_art/test_grey.png")


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs a user's test file, checks how pytest sums it up, and returns what it printed."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")

    def run(source, *options, outcome, status=None):
        Path("test_art.py").write_text(textwrap.dedent(source))
        command = [sys.executable, "-B", "-m", "pytest", "-q", "-p", "raster", "--basetemp=scratch"]
        done = subprocess.run([*command, *options], capture_output=True, text=True, check=False)
        assert f"\n{outcome} in " in done.stdout, done.stdout + done.stderr
        assert status in (None, done.returncode), done.stdout
        return done.stdout

    return run


def grey(level, more=""):
    return GREY.format(level=level, more=more)


def test_a_golden_image_from_missing_to_updated(run):
    assert "pytest test_art.py::test_grey --raster-update" in run(grey(10), outcome="1 failed")
    assert not GOLDEN.exists()

    assert f"created {GOLDEN}" in run(grey(10), "--raster-update", outcome="1 passed")
    run(grey(12, ", max_delta=2"), outcome="1 passed")

    changed = run(grey(12), "--raster-report", "report", outcome="1 failed")
    assert "24 of 24 pixels" in changed
    assert "24 of 24 pixels" in Path("report/index.html").read_text()
    assert Image.open(re.search(r"\S*actual.png", changed)[0]).getpixel((0, 0)) == (12, 12, 12)
    assert Image.open(GOLDEN).getpixel((0, 0)) == (10, 10, 10)

    assert f"updated {GOLDEN}" in run(grey(12), "--raster-update", outcome="1 passed")
    assert Image.open(GOLDEN).getpixel((0, 0)) == (12, 12, 12)


def test_the_files_that_users_commit_keep_their_names_and_every_bit(run):
    source = """
        import numpy as np, pytest
        from PIL import Image

        class TestA:
            @pytest.mark.parametrize("label", ["x", "a/b"])
            def test_b(self, raster_golden, label):
                raster_golden(np.array([[1, 258]], np.uint16))

        def test_c(raster_golden):
            raster_golden(np.array([[0.1, np.nan]]))
            raster_golden(np.array([[True, False]]))
            raster_golden(Image.new("RGB", (2, 1), "red").quantize(), "named.png")
    """
    run(source, "--raster-update", outcome="3 passed")
    run(source, outcome="3 passed")
    folder = GOLDEN.parent
    assert {path.name for path in folder.iterdir()} == {
        "TestA.test_b[x].png",
        "TestA.test_b[a_b]-858ab2cb.png",
        "test_c.npy",
        "test_c.2.png",
        "named.png",
    }
    assert np.asarray(Image.open(folder / "TestA.test_b[x].png")).tolist() == [[1, 258]]
    assert np.array_equal(np.load(folder / "test_c.npy"), [[0.1, np.nan]], equal_nan=True)
    assert Image.open(folder / "named.png").getpixel((0, 0)) == (255, 0, 0, 255)


def test_tests_that_share_a_golden_image_cannot_overwrite_each_other(run):
    source = grey(1, ', "shared"') + grey(2, ', "shared"').replace("test_grey", "test_other")
    run(source, "--raster-update", outcome="1 failed, 1 passed")


def test_scenes_and_frames(run):
    Path("cube.yaml").write_text(
        "image: {size: [24, 16]}\nobjects: [{shape: cube}]\ntest: {debug: [normal]}"
    )
    source = """
        import rastercli

        def test_file(raster_golden):
            raster_golden("cube.yaml", "cube")

        def test_the_same_in_other_forms(raster_golden):
            scene = {"image": {"size": [24, 16]}, "objects": [{"shape": "cube"}]}
            raster_golden(scene, "cube")
            raster_golden(rastercli.load_scene(scene), "cube")
            raster_golden(rastercli.Renderer(rastercli.load_scene(scene)).render(), "cube")

        def test_another_scene(raster_golden):
            raster_golden({"image": {"size": [24, 16]}, "objects": [{"shape": "cone"}]}, "cube")
    """
    printed = run(source, "--raster-update", outcome="1 failed, 2 passed")
    assert "FAILED test_art.py::test_another_scene" in printed and "of 384 pixels" in printed
    assert {path.name for path in GOLDEN.parent.iterdir()} == {"cube.png", "cube.normal.png"}


def test_names_stay_apart_and_inside_the_folder():
    names = ["../up", "a/b", "a_b", "a:b", "", ".", "x" * 300, "x" * 301, "图", "画"]
    files = {file_name(name) for name in names}
    assert len(files) == len(names)
    assert all(Path(file).name == file and 0 < len(file) < 100 for file in files)


def test_loading_the_plugin_imports_nothing_else():
    script = (
        "import sys, pytest; before = set(sys.modules); import rastercli.golden.plugin; "
        "print(*sorted(set(sys.modules) - before))"
    )
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert run.stdout.split() == ["rastercli", "rastercli.golden", "rastercli.golden.plugin"]


TWO_TESTS = grey(1) + grey(2).replace("test_grey", "test_other")


@pytest.mark.parametrize("options", [[], ["-p", "xdist", "-n", "1"]])
def test_golden_files_that_no_test_checks_are_listed(run, options):
    if options:
        pytest.importorskip("xdist")
    assert f"created {GOLDEN}" in run(TWO_TESTS, "--raster-update", *options, outcome="2 passed")
    shutil.copytree(GOLDEN.parent, "golden/test_gone")
    idle = grey(1) + "\ndef test_other(raster_golden): pass"
    printed = run(idle, *options, outcome="2 passed")
    assert [Path(name).as_posix() for name in re.findall(r"unused (\S+):", printed)] == [
        "golden/test_art/test_other.png",
        "golden/test_gone/test_grey.png",
        "golden/test_gone/test_other.png",
    ]
    assert "test_other asks for raster_golden, but checked nothing" in printed


def test_only_a_run_that_checks_less_than_was_asked_fails_for_it(run):
    run(TWO_TESTS, "--raster-update", outcome="2 passed")
    flag = "--raster-fail-unused"
    run(TWO_TESTS, flag, "-k", "other", outcome="1 passed, 1 deselected", status=0)
    run(TWO_TESTS, flag, "test_art.py::test_grey", outcome="1 passed", status=0)
    run(grey(1), flag, outcome="1 passed", status=1)
    shutil.rmtree("golden")
    printed = run("def test_nothing(): pass", flag, outcome="1 passed", status=1)
    assert "nothing was checked" in printed


def test_a_scenes_facts(run):
    source = """
        def test_part(raster_golden):
            objects = [{"shape": "cube", "scale": SCALE}]
            raster_golden({"preset": "inspect", "image": {"size": [8, 8]}, "objects": objects})
    """
    run(source.replace("SCALE", "1"), "--raster-update", outcome="1 passed")
    assert (GOLDEN.parent / "test_part.facts.json").exists()
    assert "2 times larger" in run(source.replace("SCALE", "2"), outcome="1 failed")
