import json
from pathlib import Path

import pytest
from click.testing import CliRunner

from rastercli.cli.main import raster
from rastercli.golden import subjects

# Two unit squares side by side. One unit is 10 pixels.
PANEL = "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nv 2 0 0\nv 2 1 0\no <a>\nf 1 2 3 4\no b\nf 2 5 6 3\n"


@pytest.fixture(autouse=True)
def golden_scene(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("panel.obj").write_text(PANEL)
    Path("a.yaml").write_text(
        """
        image: {size: [60, 20]}
        camera: {projection: orthographic, height: 2, position: [2, 1, 5], look_at: [2, 1, 0]}
        render: {shading: unlit}
        objects:
          - {name: door, mesh: panel.obj, translate: [0.04, 0, 0]}
          - {name: box, shape: cube, translate: [3.5, 0.5, 0]}
        """
    )
    assert run("--update").exit_code == 0


def run(*options):
    return CliRunner().invoke(raster, ["test", "a.yaml", *options], catch_exceptions=False)


def owners(*options):
    (result,) = json.loads(run("--json", *options).stdout)["results"]
    return [tuple(owner.values()) for owner in result["objects"]]


RED_PART = ("--set", "objects.door.parts={b: {material: {color: red}}}")


def test_a_part_has_its_smoothed_edges_and_its_neighbours_are_not_named():
    assert owners(*RED_PART) == [(1, "door", "b", 110)]


def test_where_an_object_was_is_background():
    moved = owners("--set", "objects.box.translate=[3.5, 1.5, 0]", "--set", "image.samples=4")
    assert {owner[1] for owner in moved} == {"box", None}
    assert sum(owner[3] for owner in moved) == 200


def test_every_report_names_them_as_text():
    change = ("--set", "objects.door.parts={<a>: {material: {color: red}}}")
    done = run(*change, "--report", "report", "--junit", "junit.xml")
    assert "door, part <a> (110)" in done.stdout
    for file in ("report/index.html", "junit.xml"):
        assert "door, part &lt;a&gt; (110)" in Path(file).read_text()


def test_a_test_that_passes_draws_no_data(monkeypatch):
    monkeypatch.setattr(subjects, "find_owners", lambda *_: pytest.fail("drawn again"))
    assert owners() == owners(*RED_PART, "--max-pixels", "110") == []
