import pickle
from pathlib import Path

import jsonschema
import numpy as np
import pytest
from PIL import Image

from rastercli import RasterError, Renderer, load_scene
from rastercli.formats.scene.schema import scene_schema
from rastercli.texture.environment import prefilter_environment
from rastercli.texture.studio import studio_maps, studio_radiance

SKY = "image: {size: [16, 8], background: environment}\nobjects: [{shape: cube, scale: 0.1}]\n"


def draw(scene, **overrides):
    return Renderer(load_scene(scene, overrides)).render().color.astype(int)


def test_white_is_well_lit_from_every_side_and_never_clips():
    diffuse = studio_maps().glossy[-1]
    assert 0.3 < diffuse.min() < 0.9 < diffuse.max() < 1.0
    assert (diffuse == diffuse[..., :1]).all()


def test_its_small_blurred_maps_agree_with_those_of_a_file():
    pixels = np.dstack([studio_radiance().astype(np.float32)] * 3)
    for small, full in zip(studio_maps().glossy, prefilter_environment(pixels).glossy, strict=True):
        height, step = len(small), len(full) // len(small)
        shrunk = full.reshape(height, step, 2 * height, step, 3).mean(axis=(1, 3))
        assert np.abs(small / shrunk - 1).mean() < 0.015


def test_a_file_called_studio_wins(tmp_path):
    (scene := tmp_path / "scene.yaml").write_text(SKY + "environment: studio")
    built_in = draw(scene)
    assert (built_in[..., 0] == built_in[..., 1]).all() and np.ptp(built_in[..., 0]) > 20
    Image.new("RGB", (8, 4), "red").save(tmp_path / "studio", "PNG")
    assert draw(scene)[0, 0, :3].tolist() == [255, 0, 0]
    with pytest.raises(RasterError, match="cannot find the file"):
        load_scene(scene, {"environment": "./studios"})


def test_it_needs_no_file_in_any_command(raster, tmp_path):
    (scene := tmp_path / "scene.yaml").write_text(SKY + "environment: {map: studio, rotate: 10}")
    jsonschema.validate({"environment": "studio", "objects": [{"shape": "cube"}]}, scene_schema())
    assert raster("check", scene, "--strict", "--root", ".").returncode == 0
    command = "render", scene, "--root", ".", "--resume", "-o", "out/"
    assert raster(*command).returncode == 0
    assert "skipped 1" in raster(*command).stderr
    copy = pickle.loads(pickle.dumps(Renderer(load_scene(scene))))
    saved = np.asarray(Image.open(tmp_path / "out/scene.png"))
    assert (copy.render().color[..., :3] == saved[..., :3]).all()
    Image.new("RGB", (8, 4), "red").save(tmp_path / "studio", "PNG")
    assert "skipped" not in raster(*command).stderr


def spike(folder, unit):
    """An STL pyramid that stands on the XY plane."""
    corners = np.array([[1, 1, 0], [-1, 1, 0], [-1, -1, 0], [1, -1, 0], [0, 0, 4]]) * unit
    lines = ["solid"]
    for face in ([0, 1, 4], [1, 2, 4], [2, 3, 4], [3, 0, 4], [2, 1, 0], [3, 2, 0]):
        vertices = [f"vertex {x} {y} {z}" for x, y, z in corners[face]]
        lines += ["facet normal 0 0 0", "outer loop", *vertices, "endloop", "endfacet"]
    (path := Path(folder, "spike.stl")).write_text("\n".join([*lines, "endsolid"]))
    return draw(path, **{"preset": "studio", "image.size": [64, 64]})[..., :3]


def test_a_colourless_part_stands_in_clay_on_white_with_a_shadow(tmp_path):
    picture = spike(tmp_path, 1.0)
    assert (picture[[0, -1]] == 255).all() and (picture[:, [0, -1]] == 255).all()
    is_clay = picture[..., 0] - picture[..., 2] > 15
    widths = is_clay.sum(axis=1)
    assert widths[12] < widths[28] < widths[44] and widths[:6].sum() == widths[-6:].sum() == 0
    assert picture[is_clay].min(axis=1).max() < 240 and np.median(picture[is_clay]) > 130
    is_shadow = (np.ptp(picture, axis=2) == 0) & (picture[..., 0] < 245)
    assert is_shadow[32:].sum() > 50


@pytest.mark.parametrize("unit", [1e-6, 1e7])
def test_units_do_not_show(tmp_path, unit):
    difference = np.abs(spike(tmp_path, unit) - spike(tmp_path, 1.0))
    assert difference.max() <= 3 and difference.mean() < 0.05


def test_a_white_box_shows_three_greys():
    box = {"preset": "studio", "objects": [{"shape": "cube", "material": {"color": "white"}}]}
    picture = draw(box, **{"image.size": [64, 64]})[..., 0]
    top, front, side = picture[13, 32], picture[34, 22], picture[34, 47]
    assert 250 > top > front + 4 and front > side + 20


def test_the_foot_of_a_box_has_no_dark_dashes():
    """The ground under the box is black, and must not show in the pixels on its edge."""
    box = {"preset": "studio", "objects": [{"shape": "cube", "material": {"color": "white"}}]}
    assert draw(box, **{"image.size": [96, 96]})[:, 14:50, 0].min() > 190
