import json

import numpy as np
import pytest
from PIL import Image

import rastercli
from rastercli.explain.coverage_picture import draw_coverage
from rastercli.explain.sheet import draw_sheets
from rastercli.explain.text import describe
from rastercli.explain.trace import trace_pixel
from rastercli.render.snapshot import load_snapshot
from tests.cli.test_explain import explain, head_on, pane


def triangles(corners):
    """Corners in the pixels of `head_on`, with their depth."""
    positions = [[(x - 4) * z / 4, (4 - y) * z / 4, 2 - z] for x, y, z in corners]
    return {
        "mesh": {"positions": positions, "faces": np.arange(len(corners)).reshape(-1, 3).tolist()}
    }


def test_values_by_hand():
    trace = explain(head_on(triangles([(1, 1, 2), (1, 7, 2), (7, 1, 2)])), 2, 3).document
    (piece,) = trace["primitives"][0]["edges"]["pieces"]
    assert [(e["from"], e["to"], e["side"]) for e in piece["edges"]] == [
        (0, 2, "top"),
        (2, 1, "right"),
        (1, 0, "left"),
    ]
    assert piece["samples"] == [{"values": [15, 12, 9], "inside": True, "top_left_decides": False}]
    assert "E21 = -6 (x - 7) - 6 (y - 1)" in describe(trace)
    assert "top-left rule" not in describe(trace)


def test_the_top_left_rule_gives_a_shared_edge_to_one_triangle():
    trace = explain(head_on(pane(0)), 3, 4).document
    assert [one["triangle"] for one in (*trace["primitives"], *trace["only_on_an_edge"])] == [0, 1]
    assert "inside by the top-left rule: it lies on a left edge" in describe(trace)
    assert "outside by the top-left rule: it lies on a right edge" in describe(trace)


def test_a_sample_on_a_bottom_edge_is_background():
    trace = explain(head_on(triangles([(1, 4.5, 2), (7, 4.5, 2), (4, 1, 2)])), 3, 4).document
    assert trace["hex"] == "#000000"
    assert "outside by the top-left rule: it lies on a bottom edge" in describe(trace)


@pytest.mark.parametrize("samples", [1, 4, 16])
def test_they_agree_with_the_rasterizer(samples):
    rng = np.random.default_rng(samples)
    large = np.c_[rng.integers(-8, 24, (24, 2)) / 2, np.full(24, 2)]
    small = rng.integers(3, 5, (30, 1, 2)) + rng.integers(-4, 8, (30, 3, 2)) / 4
    small = np.c_[small.reshape(-1, 2), np.full(90, 2)]
    clipped = np.c_[rng.uniform(-6, 14, (45, 2)), rng.uniform(-1, 5, 45)]
    past_guard_band = [(-3e6, 3.2, 2), (4e6, 4.4, 2), (4, 5e6, 2)]
    everything = triangles([*large.tolist(), *small.tolist(), *clipped.tolist(), *past_guard_band])
    scene = rastercli.load_scene(head_on(everything, samples=samples))
    snapshot, ties, fans = load_snapshot(scene), 0, 0
    for x, y in np.ndindex(4, 4):
        trace = trace_pixel(snapshot, scene.camera, x + 2, y + 2).document
        for one in (*trace["primitives"], *trace["only_on_an_edge"]):
            tests = [
                test for piece in one["edges"]["pieces"] for test in enumerate(piece["samples"])
            ]
            inside = sorted(sample for sample, test in tests if test["inside"])
            assert inside == sorted(one.get("visible", []) + one.get("hidden", []))
            ties += sum(test["top_left_decides"] for _, test in tests)
            fans += len(one["edges"]["corners"]) > 3
        assert "Edge functions" in describe(trace)
    assert ties > 3 and fans > 3


def test_samples_are_called_samples():
    text = describe(explain(head_on(pane(0), samples=4), 3, 4).document)
    assert "visible at samples 0, 2" in text and "visible at samples 1, 3" in text


def test_the_picture_fills_the_covered_samples():
    trace = explain(
        head_on(triangles([(3.5, 0, 2), (3.5, 8, 2), (8, 4, 2)]), samples=4), 3, 4
    ).document
    close_up = np.asarray(draw_coverage(trace).panels[1][0])
    spots = ((np.array(trace["sample_positions"]) - [3.5, 4.5]) / 1.8 + 0.5) * len(close_up)
    assert [close_up[int(y), int(x), 0] for x, y in spots] == [0, 255, 0, 255]


def test_a_picture_of_a_line():
    line = {"mesh": {"positions": [[-2, -0.25, 0], [2, -0.25, 0]], "lines": [[0, 1]]}}
    trace = explain(head_on(line), 3, 4).document
    assert (trace["winner"]["kind"], trace["primitives"][0]["edges"]) == ("line", None)
    assert draw_sheets([draw_coverage(trace)]).shape[2] == 4


@pytest.mark.parametrize("pixel", [(4, 3), (0, 0)])
def test_a_picture_is_written_without_a_texture(raster, tmp_path, pixel):
    (tmp_path / "a.yaml").write_text(json.dumps(head_on(pane(0))))
    done = raster("explain", "a.yaml", *pixel, "-o", "a.png", "--json")
    assert (json.loads(done.stdout)["picture"], "warning" in done.stderr) == ("a.png", False)
    assert Image.open(tmp_path / "a.png").width > 800
