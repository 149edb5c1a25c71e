from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from rastercli.core.files import LoadLog
from rastercli.formats.images.decode import decode_image
from rastercli.texture.classify import alpha_kind
from rastercli.texture.maps import ImageSource
from tools.assets import bricks, skies
from tools.make_assets import main

ROOT = Path(__file__).parents[2]


def texture(name, root=ROOT):
    return decode_image(ImageSource(root / "textures" / name), LoadLog())


def test_the_script_makes_the_committed_files(tmp_path):
    quick = ["checker", "pixel_art", "logo", "studio", "vase", "column", "rounded_box", "plant"]
    quick += ["concave", "pufferfish"]
    assert CliRunner().invoke(main, [*quick, "--root", tmp_path]).exit_code == 0
    images, meshes = (list((tmp_path / folder).rglob("*.*")) for folder in ("textures", "scenes"))
    assert (len(images), len(meshes)) == (4, 7)
    for path in images:
        assert np.array_equal(texture(path.name, tmp_path), texture(path.name)), path.name
    for path in meshes:
        assert path.read_text() == (ROOT / path.relative_to(tmp_path)).read_text(), path.name


@pytest.mark.parametrize("pattern", ["bricks*", "wood*", "marble*", "scratches*"])
def test_no_seam_where_a_texture_repeats(pattern):
    paths = list(ROOT.glob(f"textures/{pattern}"))
    assert paths
    for path in paths:
        pixels = texture(path.name).astype(float)
        for rows in (pixels, pixels.swapaxes(0, 1)):
            changes = abs(rows - np.roll(rows, 1, axis=0)).mean(axis=(1, 2))
            assert changes[0] <= 1.25 * changes[1:].max(), path.name


def test_brick_normals_are_the_slopes_of_the_heights():
    height = texture("bricks_height.png")[..., 0] / 255 * bricks.DEPTH * 512
    normals = texture("bricks_normal.jpg").reshape(512, 2, 512, 2, 3).mean(axis=(1, 3)) / 127.5 - 1
    down, right = np.gradient(height)
    for channel, slope in enumerate([-right, down]):
        tilt = normals[..., channel] / normals[..., 2]
        assert np.corrcoef(tilt.ravel(), slope.ravel())[0, 1] > 0.9
        assert tilt.std() == pytest.approx(slope.std(), rel=0.25)


def test_cut_outs_are_taken_for_masks():
    kinds = [alpha_kind(texture(f"{name}.png"), "a") for name in ("fern", "logo")]
    assert kinds == ["mask", "mask"]


def test_the_sun_is_where_it_is_said_to_be():
    light = texture("sky.hdr")[..., 0]
    down, u = (np.argwhere(light > light.max() / 2).mean(axis=0) + 0.5) / light.shape
    x, y, z = skies.SUN
    assert np.cos(np.pi * down) == pytest.approx(y, abs=0.005)
    assert 2 * np.pi * (u - 0.5) == pytest.approx(np.arctan2(x, -z), abs=0.005)
