import json
from pathlib import Path
from xml.etree import ElementTree

import pytest
from click.testing import CliRunner
from PIL import Image

from rastercli.cli.main import raster

GOLDEN = Path("scenes/golden")


@pytest.fixture(autouse=True)
def in_a_project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def scene(name, color="#c80000", more=""):
    path = Path("scenes", name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(
        "image: {size: [32, 24]}\nrender: {shading: unlit}\n"
        f"objects: [{{shape: cube, material: {{color: '{color}'}}}}]\n{more}\n"
    )
    return path


def run(*arguments):
    return CliRunner().invoke(raster, ["test", *arguments], catch_exceptions=False)


def statuses(*arguments):
    results = json.loads(run(*arguments, "--json").stdout)["results"]
    return {Path(result["name"]).name: result["status"] for result in results}


def goldens():
    return {path.name for path in GOLDEN.iterdir()}


def test_a_missing_golden_image_fails_and_says_how_to_make_it():
    scene("my cube.yaml")
    missing = run("scenes")
    assert missing.exit_code == 1 and not GOLDEN.exists()
    assert "raster test 'scenes/my cube.yaml' --update" in missing.stdout
    assert run("scenes/my cube.yaml", "--update").exit_code == 0
    assert Image.open(GOLDEN / "my cube.png").getpixel((16, 12)) == (200, 0, 0, 255)
    assert run("scenes").exit_code == 0


def test_update_rewrites_only_what_changed_and_lists_it():
    for name in ("kept", "changed", "damaged"):
        scene(f"{name}.yaml")
    run("scenes", "--update")
    Image.open(GOLDEN / "kept.png").convert("RGB").save(GOLDEN / "kept.png", optimize=True)
    kept = (GOLDEN / "kept.png").read_bytes()
    scene("changed.yaml", "#c80001")
    failed = run("scenes")
    assert failed.exit_code == 1 and "1 of 255, blue" in failed.stdout
    (GOLDEN / "damaged.png").write_text("<<<<<<< HEAD")
    assert run("scenes").exit_code == 2

    updated = run("scenes", "--update", "--quiet")
    assert updated.exit_code == 0
    assert [line.partition(":")[0].split() for line in updated.stdout.splitlines()] == [
        ["updated", "scenes/golden/changed.png"],
        ["updated", "scenes/golden/damaged.png"],
    ]
    assert (GOLDEN / "kept.png").read_bytes() == kept
    assert run("scenes").exit_code == 0


def test_the_layout_of_views_and_debug_pictures():
    views = "views: [{name: front, position: [0, 0, 3]}, {name: side, position: [3, 0, 0]}]"
    scene("a.yaml", more="test: {debug: [mip, uv-layout]}")
    scene("b.yaml", more=f"{views}\ntest: {{debug: [normal]}}")
    assert run("scenes", "--update").exit_code == 0
    names = "a a.mip a.uv-layout b.front b.front.normal b.side b.side.normal"
    assert goldens() == {f"{name}.png" for name in names.split()}
    assert {Image.open(GOLDEN / name).size for name in goldens()} == {(32, 24)}  # no legends

    (GOLDEN / "b.side.normal.png").write_bytes((GOLDEN / "b.front.normal.png").read_bytes())
    failures = {name for name, status in statuses("scenes").items() if status != "passed"}
    assert failures == {"b.yaml [side.normal]"}


def test_golden_images_are_what_render_writes():
    scene("a.yaml", more="views: {orbit: {count: 2}}\ntest: {debug: [depth, wireframe]}")
    run("scenes", "--update")
    for command in (
        "render scenes -o out/ --debug depth,wireframe --no-legend",
        "compare scenes/golden out",
    ):
        assert CliRunner().invoke(raster, command, catch_exceptions=False).exit_code == 0


def test_options_override_the_scenes_limits():
    scene("a.yaml")
    run("scenes", "--update")
    scene("a.yaml", "#c80003", "test: {max_delta: 3}")
    assert run("scenes").exit_code == 0
    assert run("scenes", "--max-delta", "0").exit_code == 1
    assert run("scenes", "--max-delta", "0", "--max-pixels", "100%").exit_code == 0


def test_a_broken_scene_stops_no_other():
    for name in ("a&<b>", "broken", "c"):
        scene(f"{name}.yaml")
    run("scenes", "--update")
    scene("a&<b>.yaml", "blue")
    scene("broken.yaml", more="camra: {}")
    done = run("scenes", "--junit", "junit.xml", "--report", "report")
    assert done.exit_code == 2 and "broken.yaml:4" in done.stderr
    cases = ElementTree.parse("junit.xml").iter("testcase")
    assert {case.get("name"): [child.tag for child in case] for case in cases} == {
        "scenes/a&<b>.yaml": ["failure"],
        "scenes/broken.yaml": ["error"],
        "scenes/c.yaml": [],
    }
    assert "a&amp;&lt;b&gt;.yaml" in Path("report/index.html").read_text()


def test_golden_images_that_nothing_makes_are_reported_and_kept():
    scene("a.yaml", more="test: {debug: [depth]}")
    scene("other.yaml", more="test: {debug: [depth]}")
    gone = [scene("a.old.yaml"), scene("deep/last.yaml")]
    run("scenes", "--update")
    for path in gone:
        path.unlink()
    scene("a.yaml")
    Path("scenes/a.obj").touch()
    unused = {"a.depth.png": "unused", "a.old.png": "unused"}
    assert statuses("scenes/a.yaml", "--update") == {"a.yaml": "passed", **unused}
    assert statuses("scenes").items() >= {**unused, "last.png": "unused"}.items()
    assert run("scenes").exit_code == 0 and goldens() >= unused.keys()


@pytest.mark.parametrize("second", ["a.yml", "a.depth.yaml"])
def test_two_scenes_cannot_share_a_golden_image(second):
    scene("a.yaml", more="test: {debug: [depth]}")
    scene(second, "blue")
    done = run("scenes", "--update")
    assert done.exit_code == 2 and "rename a scene" in done.stderr


def test_no_input_is_overwritten():
    path = scene("a.yaml")
    run("scenes", "--update")
    path.write_text("objects: [{shape: cube, material: {texture: golden/a.png}}]")
    before = path.read_bytes(), (GOLDEN / "a.png").read_bytes()
    for options in (["--update"], ["--junit", str(path)], ["--junit", str(GOLDEN / "a.png")]):
        assert "would replace an input" in run("scenes", *options).stderr
    assert (path.read_bytes(), (GOLDEN / "a.png").read_bytes()) == before


def test_a_warning_is_printed_once():
    Path("box.obj").write_text("mtllib gone.mtl\nusemtl a\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")
    Path("a.yaml").write_text(
        "image: {size: [8, 8]}\nobjects: [{mesh: box.obj}]\nviews: {orbit: {count: 3}}"
    )
    done = run("a.yaml", "--update")
    assert done.exit_code == 0
    assert sum("gone.mtl" in line for line in done.stderr.splitlines()) == 1
