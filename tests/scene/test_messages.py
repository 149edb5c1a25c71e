"""Messages that must name the right place and say what is allowed."""

import jsonschema
import pytest

from rastercli import load_scene
from rastercli.formats.scene.load import scene_problems
from rastercli.formats.scene.schema import scene_schema


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("camera: {margin: 0.5}", "from 0 to below 0.5, not 0.5"),
        ("environment: studo", "not 'studo'; did you mean 'studio'?"),
        ("environment: sunset", "cannot find the file sunset"),
        ("materials: {a: {ior: 0.5}}", "a number of 1 or more, or 0 for infinity, not 0.5"),
        ("preset: [studio, dataset]", "expected one preset's name, or a file's path"),
        ("views: [{objects: {cube: {animation: Walk}}}]", "2:27: this model has no animation"),
        ("views: [{objects: {cube: {variant: red}}}]", "2:27: this model has no variant"),
    ],
)
def test_a_message_is_about_the_line_at_fault(tmp_path, raster, line, message):
    (tmp_path / "scene.yaml").write_text(f"objects: [{{shape: cube}}]\n{line}\n")
    result = raster("check", "scene.yaml")
    assert result.returncode == 2
    assert "scene.yaml:2:" in result.stderr
    assert message in result.stderr


def test_the_studio_is_a_keyword_in_any_letter_case():
    scene = load_scene({"objects": [{"shape": "cube"}], "environment": "Studio"})
    assert scene.environment.map == "studio"


@pytest.mark.parametrize("ior", [0, 0.5, 1, 2.4])
def test_the_schema_and_the_reader_agree_on_an_index_of_refraction(ior):
    scene = {"objects": [{"shape": "cube", "material": {"ior": ior}}]}
    is_valid = jsonschema.Draft202012Validator(scene_schema()).is_valid(scene)
    assert is_valid == (not scene_problems(scene)[1]) == (ior != 0.5)


@pytest.mark.parametrize(
    ("name", "kind", "remedy"),
    [("photo.JPG", "an image", "background"), ("a.glb", "a model", "from_file")],
)
def test_views_from_a_file_that_is_no_list_of_cameras(write, refusal, name, kind, remedy):
    write(name, b"\xff\xd8\0")
    message = refusal(f"views: {{file: {name}}}")
    assert message.startswith(f"scene.yaml:1:9: views.file: '{name}' is {kind}, not a list of")
    assert remedy in message


@pytest.mark.parametrize(
    ("option", "start"),
    [
        ("--preset bad.yaml", "bad.yaml:2:3: unknown key 'sampels'"),
        ("--preset gone.yaml", "--preset: preset: cannot find the file gone.yaml"),
        ("--preset bad.yaml --set preset=gone.yaml", "--set preset: preset: cannot find"),
    ],
)
def test_a_fault_in_a_preset_is_placed_where_it_was_written(write, raster, option, start):
    write("scene.yaml", "objects: [{shape: cube}]")
    write("bad.yaml", "image:\n  sampels: 1")
    assert raster("check", "scene.yaml", *option.split()).stderr.startswith(f"error: {start}")
