"""What scenes of many objects share, and what must stay each object's own."""

import gc
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from rastercli import RasterError, Renderer, load_scene
from rastercli.core.color import channel_to_linear, srgb_to_linear
from rastercli.render.snapshot import load_snapshot
from tests.reference.scenes import linear

SIDE = 8


def row_of(materials, shown):
    """A cube for each, in its own square of the image."""
    return {
        "image": {"size": [SIDE * len(materials), SIDE], "samples": 1},
        "camera": {
            "position": [len(materials) - 1, 0, 9],
            "direction": [0, 0, -1],
            "projection": "orthographic",
            "height": 2,
        },
        "lights": [{"type": "directional", "direction": [0.2, -0.3, -1]}],
        "objects": [
            {"shape": "cube", "translate": [2 * at, 0, 0], "material": materials[at]}
            for at in shown
        ],
    }


def test_materials_that_share_a_shader_look_as_they_do_alone():
    materials = [
        {"color": "red"},
        {"color": "teal"},
        {"color": "teal", "roughness": 0.3},
        {"color": "teal", "specular": 0.2},
        {"color": "teal", "emission": "navy"},
        {"color": "teal", "metallic": 0.5},
        {"color": "teal", "metallic": 0.9},
    ]
    scene = row_of(materials, range(len(materials)))
    assert len(set(load_snapshot(load_scene(scene)).world.shaders)) == 2
    squares = np.hsplit(linear(scene), len(materials))
    assert len({square.tobytes() for square in squares}) == len(materials)
    for at, square in enumerate(squares):
        alone = np.hsplit(linear(row_of(materials, [at])), len(materials))[at]
        np.testing.assert_allclose(square, alone, atol=1e-6)


def test_one_name_in_two_folders_is_two_files(tmp_path):
    for folder in (tmp_path, tmp_path / "base"):
        folder.mkdir(exist_ok=True)
        Image.new("RGB", (1, 1)).save(folder / "a.png")
    Path(tmp_path, "base/base.yaml").write_text("materials: {old: {texture: a.png}}")
    Path(tmp_path, "scene.yaml").write_text(
        "extends: base/base.yaml\nobjects: [{shape: cube, material: {texture: a.png}}]"
    )
    scene = load_scene(tmp_path / "scene.yaml")
    assert scene.materials["old"].texture.image.path == tmp_path / "base" / "a.png"
    assert scene.objects[0].material.texture.image.path == tmp_path / "a.png"


def test_one_channel_has_the_bits_of_an_array_of_them():
    values = np.concatenate([np.arange(2**12) / (2**12 - 1), np.random.default_rng(0).random(9999)])
    assert list(map(channel_to_linear, values.tolist())) == srgb_to_linear(values).tolist()


@pytest.mark.parametrize("is_enabled", [True, False])
def test_a_load_leaves_the_collector_as_it_was(is_enabled):
    (gc.enable if is_enabled else gc.disable)()
    try:
        Renderer({"objects": [{"shape": "cube"}]})
        with pytest.raises(RasterError):
            Renderer({"objects": [{"shape": "cube", "variant": "none"}]})
        assert gc.isenabled() == is_enabled
    finally:
        gc.enable()


def test_changes_are_laid_over_the_material_as_it_was_given(tmp_path):
    (path := tmp_path / "scene.yaml").write_text("image: {size: [8, 8]}\nobjects: [{shape: cube}]")
    material = {"color": "red"}
    renderer = Renderer(load_scene(path, {"objects.0.material": material}))
    before = renderer.render().color
    material["color"] = "blue"
    after = renderer.render(objects={"cube": {"material": {"metallic": 0}}}).color
    assert np.array_equal(before, after)
