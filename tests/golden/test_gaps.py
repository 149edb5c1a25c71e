"""A run that tests less than it did must say so."""

import json
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

from rastercli.cli.main import raster

CUBE = "objects: [{shape: cube}]\n"


@pytest.fixture(autouse=True)
def in_a_project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(name, text=CUBE):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text)


def mesh(name, height=1):
    write(name, f"v 0 0 0\nv 1 0 0\nv 0 {height} 0\nf 1 2 3\n")


def run(line):
    return CliRunner().invoke(raster, f"test --size 16x16 {line}", catch_exceptions=False)


def statuses(line="."):
    results = json.loads(run(f"{line} --json").stdout)["results"]
    return {Path(result["name"]).as_posix(): result["status"] for result in results}


@pytest.mark.parametrize("scene", ["scene.yaml", "parts/scene.yaml", "deep/er/scene.yaml"])
def test_a_scene_file_stops_no_test_of_a_mesh(scene):
    for name in ("kept", "changed", "changed.v2", "gone"):
        mesh(f"parts/{name}.obj")
    run(". --update")
    write(scene)
    run(f"{scene} --update")
    mesh("parts/changed.obj", 3)
    Path("parts/gone.obj").unlink()
    assert statuses() == {
        scene: "passed",
        "parts/kept.obj": "passed",
        "parts/changed.obj": "failed",
        "parts/changed.v2.obj": "passed",
        "parts/golden/gone.png": "unused",
    }


def test_a_mesh_and_a_scene_of_one_name():
    mesh("vase.obj")
    run(". --update")
    write("vase.yaml", "objects: [{mesh: vase.obj}]")
    assert statuses() == {"vase.yaml": "passed"}
    write("vase.yaml", "objects: [{mesh: vase.obj}]\nviews: [{name: near}]")
    assert statuses() == {"vase.yaml [near]": "missing", "vase.obj": "passed"}


def test_a_mesh_in_no_test_is_named_everywhere():
    for name in ("used", "new"):
        mesh(f"{name}.obj")
    write("scene.yaml", "objects: [{mesh: used.obj}]")
    done = run(". --update --json --report report --junit junit.xml")
    (note,) = json.loads(done.stdout)["notes"]
    assert done.exit_code == 0 and note.endswith("raster test new.obj --size 16x16 --update")
    for text in (done.stderr, Path("report/index.html").read_text(), Path("junit.xml").read_text()):
        assert note in text
    assert statuses(". --fail-unused") == {"scene.yaml": "passed", "new.obj": "missing"}
    run("new.obj --update")
    assert run(". --fail-unused").exit_code == 0


def test_what_leaves_golden_files_behind():
    for name in ("base", "look", "facts"):
        write(f"{name}.yaml", CUBE + "test: {facts: true}" * (name == "facts"))
    run(". --update")
    write("base.yaml", "image: {samples: 4}")
    write("facts.yaml", CUBE + "extends: base.yaml\npreset: look.yaml")
    left = ("golden/base.png", "golden/look.png", "golden/facts.facts.json")
    assert statuses() == {"facts.yaml": "passed", **dict.fromkeys(left, "unused")}
    assert (run(".").exit_code, run(". --fail-unused").exit_code) == (0, 1)


def test_linked_folders(tmp_path):
    write("project/a.yaml")
    write("shared/b.yaml")
    try:
        Path("project/link").symlink_to(tmp_path / "shared", target_is_directory=True)
    except OSError:
        pytest.skip("needs symbolic links")
    run("project --update")
    Path("shared/b.yaml").unlink()
    assert [Path(name).name for name in statuses("project")] == ["a.yaml", "b.png"]
    shutil.rmtree("shared")
    assert "leads nowhere" in run("project").stderr


def test_a_run_that_tests_nothing_is_an_error_in_the_reports_too():
    mesh("a.obj")
    run(". --update --junit junit.xml")
    Path("a.obj").unlink()
    assert run(". --junit junit.xml").exit_code == 2
    assert 'errors="1"' in Path("junit.xml").read_text()
    assert statuses() == {".": "error", "golden/a.png": "unused"}


@pytest.mark.parametrize("views", ["[]", "{frames: {start: 1, end: 1}}", "{orbit: {count: 0}}"])
def test_a_scene_with_no_view_does_not_pass(views):
    write("a.yaml", f"{CUBE}views: {views}")
    assert run(".").exit_code != 0


@pytest.mark.parametrize(
    ("limits", "warns"),
    [
        ("--max-pixels 100%", True),
        ("--max-pixels 256", True),
        ("--max-delta 255", True),
        ("--max-flip 1", True),
        ("--max-pixels 255 --max-delta 254", False),
        ("--max-pixels 100% --max-flip 0.1", False),
    ],
)
def test_limits_that_nothing_can_fail(limits, warns):
    write("a.yaml")
    run(". --update")
    assert ("let any image" in run(f". {limits}").stderr) == warns
