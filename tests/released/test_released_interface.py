"""Command lines, scene keys, scripts and stored folders from the release keep working."""

import json
import runpy

import jsonschema
import pytest

import rastercli
from tests.released import PROJECT, commands, recorded
from tests.released.places import PLACES

COMMANDS, SCENE_VALUES = recorded("commands"), recorded("scene_values")


@pytest.fixture
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(folder := commands.copy_project(tmp_path))
    return folder


@pytest.fixture(scope="module")
def schema():
    return jsonschema.Draft202012Validator(json.loads(commands.run("schema", PROJECT).stdout))


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("line", COMMANDS, ids=lambda line: line[:40])
def test_a_command_line(line, tmp_path):
    (seen, messages), released = commands.observe(line, tmp_path), COMMANDS[line]
    assert (seen["status"], seen["files"]) == (released["status"], released["files"]), messages
    assert set(released["keys"]) <= set(seen["keys"])


@pytest.mark.filterwarnings("ignore::rastercli.RasterWarning")
@pytest.mark.parametrize("place", SCENE_VALUES)
def test_every_key_takes_the_values_that_it_took(place, schema, monkeypatch):
    monkeypatch.chdir(PROJECT)
    for key, values in SCENE_VALUES[place].items():
        for value in values:
            schema.validate(scene := PLACES[place]({key: value}))
            rastercli.load_scene(scene)


@pytest.mark.parametrize("line", (PROJECT / "batches.txt").read_text().splitlines())
def test_a_finished_batch_is_not_drawn_again(line, project):
    before = contents(project)
    document = json.loads(commands.run(f"{line} --resume --json", project).stdout)
    assert {image["status"] for image in document["images"]} == {"skipped"}
    assert contents(project) == before


def test_a_golden_folder_passes_whole(project):
    results = json.loads(commands.run("test . --json", project).stdout)["results"]
    assert [one["status"] for one in results] == ["passed"] * len(contents(project / "golden"))


def test_a_script(project):
    runpy.run_path("script.py")
