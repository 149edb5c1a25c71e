import io
import json
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import trimesh
from click.testing import CliRunner
from PIL import Image

from rastercli import Renderer
from rastercli.cli.main import raster
from rastercli.golden.fact_changes import judge_facts
from rastercli.golden.result import Status

FACTS = Path("golden/part.facts.json")


@pytest.fixture(autouse=True)
def in_a_project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(*options):
    arguments = ["test", ".", "--preset", "inspect", "--size", "32x32", *options]
    return CliRunner().invoke(raster, arguments, catch_exceptions=False)


def block():
    """4 x 2 x 1, with a corner at (1, 1, 1): its area is 28 and its volume 8."""
    return trimesh.creation.box(bounds=[[1, 1, 1], [5, 3, 2]])


def changed(mesh, scale=1, shift=0, faces=None):
    faces = mesh.faces if faces is None else faces(mesh.faces.copy())
    return trimesh.Trimesh(mesh.vertices * scale + shift, faces, process=False)


def facts(mesh):
    found = Renderer({"objects": [{"mesh": mesh}]}).info()
    return {key: value for key, value in found.items() if key != "input"}


def flip(faces):
    return faces[:, ::-1]


def flip_the_first(faces):
    return np.vstack([flip(faces[:1]), faces[1:]])


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (
            {"scale": 25.4},
            "25.4 times larger, as if its unit had changed from inches to millimetres",
        ),
        (
            {"scale": 0.001},
            "1000 times smaller, as if its unit had changed from millimetres to metres",
        ),
        ({"scale": 1.002}, "1.002 times larger"),
        ({"scale": 2, "shift": [-3, -2, -1.5]}, "2 times larger"),  # about its centre
        ({"scale": 2, "shift": [0, 7, 0]}, "2 times larger; moved by (0, 7, 0)"),
        ({"shift": [0.01, 0, -2]}, "moved by (0.01, 0, -2)"),
        ({"faces": flip}, "inside out"),
        ({"scale": 3, "faces": flip}, "3 times larger; inside out"),
        (
            {"scale": [1, 1, 2]},
            "resized from 4 x 2 x 1 to 4 x 2 x 2; 42.9% more area; 100% more volume",
        ),
        (
            {"faces": lambda faces: faces[1:]},
            "has holes (3 open edges); 3.57% less area; 1 fewer triangle",
        ),
        (
            {"faces": flip_the_first},
            "8.33% more volume with the same area, so some faces may be inside out",
        ),
    ],
)
def test_a_change_in_words(change, words):
    result = judge_facts("part", facts(block()), facts(changed(block(), **change)))
    assert (result.status, result.message) == (Status.FAILED, words)


def test_an_open_surface_that_moves_is_not_called_inside_out():
    sheet = changed(block(), faces=lambda faces: faces[:1])
    before, after = facts(sheet), facts(changed(sheet, shift=[-9, 0, 0]))
    assert before["volume"] * after["volume"] < 0
    assert judge_facts("part", before, after).message == "moved by (-9, 0, 0)"


def test_names_count_but_not_their_order():
    clips = [{"name": "Walk", "seconds": 2.0}, {"name": "Run", "seconds": 1.0}]
    before = facts(block()) | {"parts": ["a", "b", "b"], "animations": clips}
    same = before | {"parts": ["b", "a", "b"], "animations": clips[::-1]}
    assert judge_facts("part", before, same).status is Status.PASSED
    after = before | {"parts": ["a", "b", "c"], "animations": [clips[0] | {"seconds": 3}, clips[1]]}
    assert judge_facts("part", before, after).message == (
        "lost the part 'b'; gained the part 'c'; the animation 'Walk' lasts 3 s in place of 2 s"
    )


def test_any_fact_may_be_empty():
    nothing = Renderer({"objects": [{"shape": "cube"}]}).info() | {"bounds": None, "area": None}
    assert judge_facts("part", nothing, nothing).status is Status.PASSED
    assert "nothing is drawn" in judge_facts("part", facts(block()), nothing).message
    assert judge_facts("part", nothing, facts(block())).status is Status.FAILED


@pytest.mark.parametrize("digits", ["%.6f", "%.6g", "float32"])
@pytest.mark.parametrize(("scale", "shift"), [(0.01, 0), (1, 5), (300, -700)])
@pytest.mark.parametrize("dropped", [0, 40])
def test_exporting_again_changes_no_fact(digits, scale, shift, dropped):
    random = np.random.default_rng(0)
    mesh = changed(trimesh.creation.torus(1, 0.3), scale, shift, lambda faces: faces[dropped:])
    rounded = mesh.vertices.astype(np.float32)
    if digits != "float32":
        np.savetxt(text := io.StringIO(), mesh.vertices, digits)
        rounded = np.loadtxt(text.getvalue().splitlines())
    again = trimesh.Trimesh(rounded, np.roll(random.permutation(mesh.faces), 1, 1), process=False)
    assert judge_facts("part", facts(mesh), facts(again)).status is Status.PASSED


def test_the_golden_file_is_what_info_prints_and_every_report_has_the_words():
    block().export("part.stl")
    assert "4 x 2 x 1, 12 triangles" in run("--update").stdout
    sides = ("front", "back", "left", "right", "top", "bottom")
    assert {path.name for path in FACTS.parent.iterdir()} == {
        FACTS.name,
        *(f"part.{side}.png" for side in sides),
    }
    (printed,) = json.loads(CliRunner().invoke(raster, "info part.stl --json").stdout)
    assert json.loads(FACTS.read_text()) | {"input": printed["input"]} == printed
    assert run().exit_code == 0

    changed(block(), 25.4).export("part.stl")
    done = run("--max-pixels", "50%", "--report", "report", "--junit", "junit.xml")
    (failure,) = ElementTree.parse("junit.xml").iter("failure")
    for text in (done.stdout, Path("report/index.html").read_text(), failure.get("message")):
        assert done.exit_code == 1 and "25.4 times larger" in text
    found = json.loads(run("--json").stdout)["results"][0]["changed_facts"]
    assert found["volume"] == {"expected": 8, "actual": pytest.approx(8 * 25.4**3)}
    assert run("--update").exit_code == run().exit_code == 0


def test_a_part_that_is_inside_out_from_the_start_says_so_and_shows_it():
    changed(block(), faces=flip).export("part.stl")
    assert "12 triangles, inside out" in run("--update").stdout
    for path in FACTS.parent.glob("*.png"):
        assert Image.open(path).getpixel((16, 16)) == (255, 0, 255, 255)


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: "{}",
        lambda text: "",
        lambda text: "<<<<<<< HEAD\n" + text,
        lambda text: text.replace("28.0", "NaN"),
        lambda text: text.replace("28.0", "1e999"),
        lambda text: text.replace("28.0", '"28"'),
        lambda text: text.replace('"volume"', '"weight"'),
    ],
)
def test_a_damaged_file_is_an_error_that_updating_mends(damage):
    block().export("part.stl")
    run("--update")
    FACTS.write_text(damage(text := FACTS.read_text()))
    done = run()
    assert done.exit_code == 2 and FACTS.name in done.stderr
    assert run("--update").exit_code == 0 and FACTS.read_text() == text
