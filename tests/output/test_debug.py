import itertools

import numpy as np
import pytest

from rastercli.core.color import srgb_to_linear
from rastercli.output import heatmaps, palettes
from rastercli.output.debug import data_for, draw_picture
from rastercli.output.legend import number_labels
from rastercli.scene.outputs import PICTURES

TRIANGLE = np.float32([[[0.125, 0.125], [0.875, 0.125], [0.125, 0.875]]])
# Viénot, Brettel and Mollon (1999), on linear RGB.
PROTANOPIA = [[0.11238, 0.88762, 0], [0.11238, 0.88762, 0], [0.00401, -0.00401, 1]]
DEUTERANOPIA = [[0.29275, 0.70725, 0], [0.29275, 0.70725, 0], [-0.02234, 0.02234, 1]]


def arrays(height, width, empty):
    random = np.random.default_rng(0)

    def floats(*channels):
        values = random.uniform(0, 9, (height, width, *channels)).astype(np.float32)
        return values * np.float32(np.nan if empty else 1)

    counts = random.integers(1, 40, (height, width), np.int32) * (not empty)
    return {
        **{name: floats() for name in ("mip", "anisotropy", "edge_distance", "occlusion")},
        **{
            name: floats(3)
            for name in ("normal", "view_normal", "albedo", "position", "barycentric")
        },
        "depth": np.nan_to_num(floats()),
        "uv": floats(2),
        "object": counts,
        "part": counts,
        "overdraw": counts,
        "triangle": counts - 1,
        "traversal": (counts % 6).astype(np.uint8),
    }


def draw(name, shape=None, surfaces=(), legend=False, **data):
    data = {key: np.asarray(value) for key, value in data.items()}
    color = np.full((*(shape or next(iter(data.values())).shape[:2]), 4), 255, np.uint8)
    return draw_picture(name, color, data, legend=legend, surfaces=lambda: surfaces)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", PICTURES)
@pytest.mark.parametrize(("shape", "empty"), [((1, 1), False), ((9, 64), True), ((40, 200), False)])
def test_the_legend_is_a_strip_below_the_same_picture(name, shape, empty):
    data = {key: arrays(*shape, empty)[key] for key in data_for([name])}
    surfaces = [] if empty else [(TRIANGLE * 3 - 1, None, "ünï 雪\n" * 9), (TRIANGLE[:0], None, "")]
    bare = draw(name, shape, surfaces, **data)
    labelled = draw(name, shape, surfaces, legend=True, **data)
    assert (bare.shape, bare.dtype) == ((*shape, 4), np.uint8)
    assert labelled.shape[0] > shape[0]
    assert np.array_equal(labelled[: shape[0]], bare)


def test_a_mip_level_has_one_colour_whatever_else_is_in_view():
    narrow = draw("mip", mip=[[2.0, 3.0]], object=[[1, 1]])[0]
    wide = draw("mip", mip=[[0.0, 2, 3, 2.5, 14.0, np.nan, np.nan]], object=[[1] * 6 + [0]])[0]
    assert np.array_equal(narrow, wide[1:3])
    assert len(np.unique(wide, axis=0)) == 7
    assert np.abs(wide[3] - narrow.mean(axis=0)).max() <= 1


@pytest.mark.parametrize(
    ("depths", "ticks"),
    [
        ([2, 4, 6], ["2", "3", "4", "5", "6"]),
        ([1, 100, 10_000], ["1", "10", "100", "1000", "10000"]),
    ],
)
def test_the_depth_legend_tells_the_truth(depths, ticks):
    data = {"depth": np.float32([[*depths, 0]]), "object": np.int32([[1, 1, 1, 0]])}
    pixels, legend = heatmaps.depth(data)
    assert legend.ramps[0].ticks == ticks
    assert np.abs(pixels[0, :3].astype(int) - legend.ramps[0].colors[[0, 128, 255]]).max() <= 2
    assert pixels[0, 3].tolist() == [0, 0, 0]


def test_each_overdraw_count_has_the_colour_of_its_label():
    pixels, legend = heatmaps.overdraw({"overdraw": np.int32([[0, 1, 3, 4, 5, 16, 17]])})
    label_of = {tuple(color): label for color, label in legend.swatches}
    assert [label_of[tuple(p)] for p in pixels[0]] == ["0", "1", "3", "4-5", "4-5", "9-16", "17+"]


def test_close_numbers_get_the_digits_that_tell_them_apart():
    assert number_labels([1000.0, 1000.25, 1000.5]) == ["1000", "1000.2", "1000.5"]


@pytest.mark.parametrize("vision", [np.eye(3), PROTANOPIA, DEUTERANOPIA])
def test_colours_stay_apart_for_colour_blind_eyes(vision):
    def seen(colors):
        return (srgb_to_linear(colors / 255) @ np.transpose(vision)).clip(0) ** (1 / 2.2) * 255

    assert (np.diff(seen(palettes.HEAT_STEPS) ** 2.2 @ [0.2126, 0.7152, 0.0722]) > 0).all()
    levels = seen(np.vstack([palettes.MIP_LEVELS, palettes.EMPTY, palettes.UNTEXTURED]))
    for colors, least in ((levels, 30), (seen(palettes.distinct(np.arange(7))), 15)):
        assert min(np.linalg.norm(a - b) for a, b in itertools.combinations(colors, 2)) > least


def test_the_wireframe_touches_only_pixels_near_an_edge():
    row = draw("wireframe", edge_distance=np.float32([[0, 0.5, 2, np.nan]]))[0].tolist()
    assert row[0] == [255, 170, 0, 255]
    assert row[1] not in (row[0], row[2])
    assert row[2] == row[3] == [255] * 4


@pytest.mark.parametrize("white", [np.uint8(255), np.uint16(65535), np.float32(1)])
def test_uv_layout_has_the_origin_at_the_bottom_left(white):
    red_over_blue = np.array([[[white, 0, 0]], [[0, 0, white]]], white.dtype)
    picture = draw("uv-layout", (40, 40), [(TRIANGLE, red_over_blue, "a")])[..., :3]
    assert picture[1, 20].tolist() == [165, 0, 0]
    assert picture[38, 20].tolist() == [0, 0, 165]
    edges = picture[..., 1] > 0
    assert edges[34, 5:35].all() and edges[5:35, 5].all() and edges[19, 19:21].any()
    assert not edges[:15, 25:].any()


def test_uv_layout_numbers_its_panels():
    picture = draw("uv-layout", (40, 80), [(TRIANGLE[:0], None, "a")] * 2)
    rows = ["".join(".#"[int(red == 255)] for red in row) for row in picture[1:6, :, 0]]
    assert [f"{row[1:4]} {row[41:44]}" for row in rows] == [
        ".#. ###",
        "##. ..#",
        ".#. ###",
        ".#. #..",
        "### ###",
    ]


def test_uv_layout_widens_to_hold_uvs_beyond_the_texture():
    green = np.uint8([[[0, 255, 0]]])
    picture = draw("uv-layout", (40, 40), [(TRIANGLE * 2.2, green, "a")])
    rows, columns = np.nonzero((picture[..., :3] == (0, 165, 0)).all(axis=2))
    assert (rows.min(), rows.max(), columns.min(), columns.max()) == (19, 39, 0, 20)
