import numpy as np
import pytest

from rastercli.mipmap.levels import make_levels
from rastercli.mipmap.options import MipOptions
from rastercli.mipmap.sheet import draw_sheet, draw_williams

LEVELS = make_levels(
    np.random.default_rng(1).integers(0, 256, (256, 256, 3), np.uint8), MipOptions()
)


def test_williams_puts_a_channel_in_each_quadrant():
    page = draw_williams(LEVELS, "a.png", "", True)
    for level in LEVELS:
        n = len(level)
        quadrants = page[:n, n : 2 * n], page[n : 2 * n, :n], page[n : 2 * n, n : 2 * n]
        for quadrant, only in zip(quadrants, np.eye(3), strict=True):
            assert np.array_equal(quadrant, level * only)


def test_the_sheet_holds_every_level_texel_for_texel():
    page = draw_sheet(LEVELS, "a.png", "", True)
    for level in LEVELS:
        n, corners = len(level), np.argwhere((page == level[0, 0]).all(axis=2))
        assert any(np.array_equal(page[y : y + n, x : x + n], level) for y, x in corners)


@pytest.mark.parametrize("draw", [draw_sheet, draw_williams])
@pytest.mark.parametrize("shape", [(1, 1, 1), (1, 16384, 2), (5000, 3, 4)])
def test_any_shape_and_name_makes_a_page_of_sensible_size(draw, shape):
    levels = make_levels(np.full(shape, 0.5, np.float32), MipOptions())
    page = draw(levels, "木\n" * 200, "", True)
    assert page.dtype == np.uint8 and page.shape[2] == 3
    assert min(page.shape[:2]) > 100 and max(page.shape) < 4500
