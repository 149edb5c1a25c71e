"""Model files, all the way to their pixels."""

import warnings

import numpy as np
import pytest
from PIL import Image

from rastercli import RasterWarning, Renderer, load_scene

QUAD = """\
mtllib a.mtl
usemtl a
v 0 0 0
v 1 0 0
v 1 1 0
v 0 1 0
vt 0 0
vt 1 0
vt 1 1
vt 0 1
f 1/1 2/2 3/3 4/4
"""


@pytest.fixture
def draw(tmp_path):
    Image.new("RGB", (4, 4), (70, 40, 170)).save(tmp_path / "rgb.png")
    Image.new("RGBA", (4, 4), (70, 40, 170, 255)).save(tmp_path / "rgba.png")
    Image.new("RGB", (4, 4), (204, 128, 230)).save(tmp_path / "normals.png")

    def draw_quad(mtl="", more_obj=""):
        (tmp_path / "a.mtl").write_text(f"newmtl a\nKd 1 1 1\n{mtl}")
        (tmp_path / "a.obj").write_text(QUAD + more_obj)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", RasterWarning)
            frame = Renderer(load_scene(tmp_path / "a.obj", {"image.size": [24, 24]})).render()
        return frame.color, [str(one.message) for one in caught]

    return draw_quad


@pytest.mark.parametrize(
    ("odd", "clean"),
    [
        (("map_Kd rgb.png\nmap_d rgb.png",), ("map_Kd rgb.png",)),
        (("map_Kd rgba.png\nmap_d rgba.png",), ("map_Kd rgb.png",)),
        (("map_Kd rgb.png\x1a",), ("map_Kd rgb.png",)),
        (("", "v 1000 1000 1000\nf 5 5 5\n"), ()),
    ],
)
def test_an_odd_file_looks_like_its_clean_twin(draw, odd, clean):
    assert np.array_equal(draw(*odd)[0], draw(*clean)[0])


def test_a_loose_edge_needs_no_uvs(draw):
    assert draw("map_Kd rgb.png", "l 1 3\n")[1] == []


@pytest.mark.parametrize("key", ["bump", "disp"])
def test_a_misfiled_normal_map_is_used_with_one_warning(draw, key):
    pixels, (warning,) = draw(f"{key} normals.png")
    assert "holds normals" in warning
    assert np.array_equal(pixels, draw("norm normals.png")[0])
    assert not np.array_equal(pixels, draw()[0])


@pytest.mark.parametrize("key", ["Ks 1 1 1", "Ke 0.5 0 0", "d 0.5", "Pm 1", "map_d rgb.png"])
def test_a_key_reaches_the_pixels(draw, key):
    assert not np.array_equal(draw(key)[0], draw("Ks 0 0 0")[0])
