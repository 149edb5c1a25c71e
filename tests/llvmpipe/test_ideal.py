"""The ideal image is right, and far less noisy than what it judges."""

import numpy as np
import pytest
from PIL import Image

from benchmarks.fidelity.grazing import OWN_TEXTURES, GrazingFloor
from benchmarks.fidelity.ideal import PIXEL_FILTERS, FloorView, ideal_rows
from benchmarks.fidelity.psnr import psnr


def test_psnr_of_an_error_of_one_percent_is_40_db():
    assert psnr(np.zeros((2, 2, 4), np.uint8), np.full((2, 2, 3), 2.55)) == pytest.approx(40)


def test_a_ray_at_45_degrees_lands_one_unit_ahead():
    view = FloorView((4, 4), np.array([0, -1, -1]) / np.sqrt(2), fov=60, tile=2)
    assert view.uv(np.array(2.0), np.array(2.0)) == pytest.approx((0, 0.5))


def test_fine_black_and_white_average_to_half_the_light(tmp_path):
    Image.fromarray(np.tile(np.uint8([[0, 255], [255, 0]]), (512, 512))).save(tmp_path / "a.png")
    view = GrazingFloor(tmp_path / "a.png", 25).view._replace(tile=0.1)
    images = ideal_rows(view, tmp_path / "a.png", range(70, 74))
    assert images.keys() == PIXEL_FILTERS.keys()
    for image in images.values():
        assert image.mean() == pytest.approx(187.5, abs=0.3)  # sRGB's code for 0.5


def test_another_seed_gives_the_same_checkerboard():
    floor = GrazingFloor(OWN_TEXTURES[0], 5)
    one, other = floor.ideals(seed=0), floor.ideals(seed=1)
    assert all(48 < psnr(one[name], other[name]) < np.inf for name in PIXEL_FILTERS)
