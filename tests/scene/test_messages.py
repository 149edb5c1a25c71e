"""Messages that must name the right place and say what is allowed."""

import pytest

from rastercli import load_scene


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("camera: {margin: 0.5}", "from 0 to below 0.5, not 0.5"),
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
