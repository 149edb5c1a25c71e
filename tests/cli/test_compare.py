import json
import subprocess
import sys
from pathlib import Path
from xml.dom import minidom

import numpy as np
import pytest
from click.testing import CliRunner
from PIL import Image

from rastercli.cli.main import raster

PICTURE = np.random.default_rng(7).integers(0, 200, (20, 30, 3), np.uint8)
CHANGED = PICTURE.copy()
CHANGED[5, 12, 2] += 40


@pytest.fixture(autouse=True)
def two_images(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save("a.png", PICTURE)
    save("b.png", CHANGED)


def save(name, pixels=PICTURE, **options):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Image.fromarray(pixels).save(name, **options)


def compare(*arguments):
    return CliRunner().invoke(raster, ["compare", *arguments], catch_exceptions=False)


def statuses(*arguments):
    results = json.loads(compare(*arguments, "--json").stdout)["results"]
    return {result["name"]: result["status"] for result in results}


def test_a_failure_says_how_much_where_and_which_limit():
    run = compare("a.png", "b.png")
    assert (run.exit_code, run.stderr) == (1, "")
    for fact in ("1 of 600 pixels", "40 of 255, blue at (12, 5)", "1 x 1 at (12, 5)", "max-delta"):
        assert fact in run.stdout
    assert "48.64 dB" in run.stdout  # 10 log10(255² x 1800 / 40²)


@pytest.mark.parametrize(
    ("options", "status"),
    [
        (["--max-delta", "40"], 0),
        (["--max-delta", "39"], 1),
        (["--max-pixels", "1"], 0),
        (["--max-pixels", "0.1%"], 1),
        (["--max-pixels", "lots"], 2),
        (["--max-delta", "nan"], 2),
    ],
)
def test_exit_status_follows_the_limits(options, status):
    assert compare("a.png", "b.png", *options).exit_code == status


@pytest.mark.parametrize("name", ["c.tiff", "c.bmp", "c.tga", "c.ppm", "c.webp"])
def test_the_format_makes_no_difference(name):
    save(name, lossless=True)
    assert compare("a.png", name).exit_code == 0
    assert compare("b.png", name).exit_code == 1


@pytest.mark.parametrize(("suffix", "dtype"), [("png", np.uint16), ("tiff", np.float32)])
def test_deep_files_are_read_in_full(suffix, dtype):
    save(f"c.{suffix}", np.full((4, 4), 30_000, dtype))
    save(f"d.{suffix}", np.full((4, 4), 30_001, dtype))
    assert compare(f"c.{suffix}", f"d.{suffix}").exit_code == 1
    assert compare(f"c.{suffix}", f"d.{suffix}", "--max-delta", "1").exit_code == 0


@pytest.mark.parametrize("suffix", ["gif", "webp", "png"])
def test_every_frame_of_an_animation_counts(suffix):
    for name, last in (("c", "blue"), ("d", "green")):
        first, second = (Image.new("RGB", (8, 8), color) for color in ("red", last))
        first.save(f"{name}.{suffix}", save_all=True, append_images=[second], lossless=True)
    run = compare(f"c.{suffix}", f"d.{suffix}")
    assert run.exit_code == 1
    assert "8 x 8 at (0, 8)" in run.stdout and "2 frames" in run.stderr


def test_json_stays_valid_when_the_error_is_infinite():
    np.save("c.npy", np.array([[1, np.nan, 2]], np.float32))
    np.save("d.npy", np.array([[1, np.nan, np.nan]], ">f4"))
    document = json.loads(compare("c.npy", "d.npy", "--json", "--report", "report").stdout)
    difference = document["results"][0]["difference"]
    assert not document["ok"]
    assert (difference["differing_pixels"], difference["largest_error"]) == (1, None)


def test_sizes_differ_whatever_the_limits():
    save("c.png", PICTURE[:, :29])
    run = compare("a.png", "c.png", "--max-pixels", "100%", "--diff", "diff.png")
    assert run.exit_code == 1
    assert "expected 30 x 20, got 29 x 20" in run.stdout
    assert Image.open("diff.png").size == (30, 20)


def test_the_diff_picture_marks_the_pixel_and_is_never_stale():
    compare("a.png", "b.png", "--diff", "out/diff.png")
    assert Image.open("out/diff.png").getpixel((12, 5))[0] == 255
    compare("a.png", "a.png", "--diff", "out/diff.png")
    assert Image.open("out/diff.png").getpixel((12, 5))[0] < 100


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["a.png", "nowhere.png"], "nowhere.png: there is no such file"),
        (["a.png", "cut.png"], "cut.png: this PNG image is cut short"),
        (["a.png", "objects.npy"], "objects.npy: this NumPy file"),
        (["a.png", "empty"], "two images or two folders"),
        (["empty", "empty"], "no images"),
        (["a.png", "b.png", "--diff", "a.png"], "would replace an input"),
        (["a.png", "b.png", "--junit", "a.png"], "would replace an input"),
        (["a.png", "b.png", "--diff", "diff.txt"], "cannot write '.txt'"),
        ([".", ".", "--diff", "diff.png"], "give --diff a folder"),
    ],
)
def test_bad_input_gets_one_message(arguments, message):
    before = Path("a.png").read_bytes()
    Path("cut.png").write_bytes(before[:200])
    Path("empty").mkdir()
    np.save("objects.npy", np.array([[None]]))
    run = compare(*arguments)
    assert run.exit_code == 2
    assert message in run.stderr and run.stderr.count("\n") == 1
    assert Path("a.png").read_bytes() == before


def test_folders_are_matched_by_name():
    for name in ("same.png", "deep/changed.png", "cut.png", "gone.PNG"):
        save(f"e/{name}")
    save("a/same.png")
    save("a/deep/changed.png", CHANGED)
    save("a/new.png")
    for name in ("cut.png", "notes.txt", "._same.png"):
        Path("a", name).write_text("no image")
    Path("a/deep/circle").symlink_to("..")
    for _ in range(2):  # the first run's pictures must not become the second's input
        assert statuses("e", "a", "--diff", "a/diffs") == {
            "cut.png": "error",
            "deep/changed.png": "failed",
            "gone.PNG": "missing",
            "new.png": "missing",
            "same.png": "passed",
        }
    assert list(Path("a/diffs").rglob("*.png")) == [Path("a/diffs/deep/changed.diff.png")]
    assert compare("e", "a").exit_code == 2


def test_an_image_on_one_side_only_fails():
    for name in ("e/one.png", "a/one.png", "a/two.png"):
        save(name)
    assert compare("e", "a").exit_code == compare("a", "e").exit_code == 1


def test_junit_counts_each_kind_and_keeps_names_as_text():
    names = ["a&<b>\"'.png", "bell\x07\x1b[2J.png", "bytes\udcff.png", "图.png"]
    for name, pixels in zip(names, (CHANGED, PICTURE, PICTURE, PICTURE), strict=True):
        save(f"e/{name}")
        save(f"a/{name}", pixels)
    Path("a", names[-1]).write_text("no image")
    run = compare("e", "a", "--junit", "out/junit.xml", "--report", "out")
    assert "\x1b" not in run.stdout
    (suite,) = minidom.parse("out/junit.xml").getElementsByTagName("testsuite")
    assert [suite.getAttribute(name) for name in ("tests", "failures", "errors")] == ["4", "1", "1"]
    cases = suite.getElementsByTagName("testcase")
    assert [case.getAttribute("name") for case in cases] == [
        names[0],
        r"bell\x07\x1b[2J.png",
        r"bytes\udcff.png",
        names[-1],
    ]
    (failure,) = cases[0].getElementsByTagName("failure")
    assert "1 of 600 pixels" in failure.getAttribute("message")
    assert cases[-1].getElementsByTagName("error")


def test_no_compiler_is_imported():
    command = [sys.executable, "-X", "importtime", "-m", "rastercli", "compare", "a.png", "b.png"]
    run = subprocess.run([*command, "--report", "out"], capture_output=True, text=True, check=False)
    assert run.returncode == 1 and "rastercli.golden.metrics" in run.stderr
    assert "numba" not in run.stderr and "llvmlite" not in run.stderr
