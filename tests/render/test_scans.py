"""Clouds, outliers, colours that are stored twice, and survey coordinates."""

import json
import re
import warnings

import numpy as np
import pytest

import rastercli

SQUARE = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]], float)
ORANGE = (200, 120, 40)


def ball(count=1500):
    y, turn = 1 - (2 * np.arange(count) + 1) / count, np.arange(count) * 2.399963
    return np.column_stack(
        [np.sqrt(1 - y * y) * np.cos(turn), y, np.sqrt(1 - y * y) * np.sin(turn)]
    )


def cloud(positions, **more):
    return {"positions": positions, "points": np.arange(len(positions)), **more}


def draw(entry, data=(), overrides=None, **keys):
    scene = {"image": {"size": [96, 96]}, "objects": [entry], "views": None} | keys
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        frame = rastercli.Renderer(rastercli.load_scene(scene, overrides=overrides)).render(
            data=data
        )
    return frame, [str(one.message) for one in said]


def remedy(warning):
    key, value = re.search(r'--set "?([\w.]+)=(\[.*\]|\w+)', warning).groups()
    return {key: json.loads(value) if value[0] == "[" or value == "false" else value}


def test_a_cloud_of_the_backgrounds_colour_is_reported():
    entry, image = {"mesh": cloud(ball())}, {"size": [96, 96], "background": "white"}
    _, (said,) = draw(entry, image=image)
    assert "nothing can be seen" in said
    frame, more = draw(entry, overrides=remedy(said), image=image)
    assert frame.color.min() < 255 and not more
    assert not draw(entry)[1]


@pytest.mark.parametrize("projection", ["perspective", "orthographic"])
@pytest.mark.parametrize(("count", "scale"), [(1500, 1), (20_000, 300)])
def test_auto_closes_a_ball_and_finds_its_normals(projection, count, scale):
    entry = {"mesh": cloud(ball(count) + 7), "point_size": "auto", "scale": scale}
    camera = {"direction": [0, 0, -1], "projection": projection}
    frame, said = draw(entry, ["position", "normal"], camera=camera, image={"size": [256, 256]})
    inside = np.hypot(*np.mgrid[-128:128, -128:128]) < 95
    outward = frame.data["position"][inside] / scale - 7
    assert outward[:, 2].min() > 0  # no gap shows the far side, or the background
    assert (outward * frame.data["normal"][inside]).sum(axis=1).min() > 0.97
    assert np.isnan(frame.data["normal"][:20, :20]).all() and not said


def test_auto_leaves_scanned_colours_unlit():
    mesh = cloud(ball(), colors=np.tile(np.uint8(ORANGE), (1500, 1)))
    assert (draw({"mesh": mesh, "point_size": "auto"})[0].color[30:66, 30:66, :3] == ORANGE).all()


@pytest.mark.parametrize("positions", [SQUARE[:1], SQUARE[:2], SQUARE, np.zeros((9, 3))])
def test_auto_draws_a_few_points(positions):
    frame, _ = draw({"mesh": cloud(positions), "point_size": "auto"}, ["object"])
    assert 0 < frame.data["object"].sum() <= 4 * 8 * 8


FAR_POINTS = [[900, 0, 0], [0, -40, 70]]
SPECK = [[2000, 0, 0], [2000, 0.01, 0], [2000, 0, 0.01]]
WITH_STRAYS = [
    (cloud(ball()), cloud(np.vstack([ball(), FAR_POINTS])), "2 stray points"),
    (
        {"positions": SQUARE, "faces": [[0, 1, 2, 3]]},
        {"positions": np.vstack([SQUARE, SPECK]), "faces": [[0, 1, 2, 3], [4, 5, 6]]},
        "1 stray triangle",
    ),
]


@pytest.mark.parametrize(("bulk", "whole", "cause"), WITH_STRAYS)
def test_outliers_are_named_and_the_remedy_frames_the_bulk(bulk, whole, cause):
    _, (said,) = draw({"mesh": whole})
    assert cause in said
    frame, more = draw({"mesh": whole}, overrides=remedy(said))
    assert np.array_equal(frame.color, draw({"mesh": bulk})[0].color) and not more


@pytest.mark.parametrize("preset", ["studio", "technical", "dataset"])
@pytest.mark.parametrize(("bulk", "whole", "cause"), WITH_STRAYS)
def test_presets_frame_the_bulk(preset, bulk, whole, cause):
    (one, _), (other, said) = (draw({"mesh": m}, ["object"], preset=preset) for m in (bulk, whole))
    assert np.array_equal(one.color, other.color) and not said
    assert other.data["object"].mean() > 0.15


@pytest.mark.parametrize(
    "mesh",
    [
        {"positions": np.vstack([SQUARE, SQUARE + 500]), "faces": [[0, 1, 2, 3], [4, 5, 6, 7]]},
        {"positions": np.vstack([SQUARE, SQUARE * 500]), "faces": [[0, 1, 2, 3], [4, 5, 6, 7]]},
        {
            "positions": np.vstack([SQUARE, SPECK]),
            "faces": [[0, 1, 2, 3], [4, 5, 6]],
            "lines": [[0, 4]],
        },
        cloud(np.vstack([ball(), ball(300) + 100])),
    ],
    ids=["two halves", "a ground", "joined", "a second cloud"],
)
def test_what_belongs_to_a_model_is_no_outlier(mesh):
    (kept, said), (hidden, _) = (
        draw({"mesh": mesh, "outliers": rule}) for rule in ("keep", "hide")
    )
    assert np.array_equal(kept.color, hidden.color) and "stray" not in str(said)


def test_a_floor_under_a_dense_mesh_is_no_outlier():
    positions = np.vstack([SQUARE, (SQUARE - 0.5) * 1000])
    faces = np.tile([0, 1, 2], (50_000, 1))
    faces[1:3] = [[4, 5, 6], [4, 6, 7]]
    entry = {"mesh": {"positions": positions, "faces": faces}}
    frame, _ = draw(entry | {"outliers": "hide"}, ["triangle"])
    assert {1, 2} <= set(frame.data["triangle"].flat)


def scan(vertex_color, texel):
    colors = np.tile(np.uint8(vertex_color), (4, 1))
    mesh = {"positions": SQUARE, "faces": [[0, 1, 2, 3]], "uvs": SQUARE[:, :2], "colors": colors}
    material = {"texture": np.tile(np.uint8(texel), (4, 4, 1)), "shading": "unlit"}
    return {"mesh": mesh, "material": material}


def test_colours_that_are_stored_twice_are_reported():
    frame, (said,) = draw(scan((195, 125, 45), ORANGE))
    assert "repeat its texture" in said and frame.color[48, 48, 0] < 160
    frame, more = draw(scan((195, 125, 45), ORANGE), overrides=remedy(said))
    assert tuple(frame.color[48, 48, :3]) == ORANGE and not more


@pytest.mark.parametrize(
    ("color", "texel"), [((255,) * 3, ORANGE), ((128,) * 3, ORANGE), ((250,) * 3, (250,) * 3)]
)
def test_a_tint_is_not_reported(color, texel):
    assert not draw(scan(color, texel))[1]


def test_positions_far_out_are_reported_and_the_remedy_makes_them_exact():
    mesh = {"positions": np.add(SQUARE, (512345, 5412345, 300)), "faces": [[0, 1, 2, 3]]}
    entry = {"mesh": mesh, "translate": [0, 10, 0]}
    assert not draw(entry, ["depth"])[1]
    coarse, (said,) = draw(entry, ["position"])
    assert "steps of 0.5" in said
    fine, more = draw(entry, ["position"], remedy(said))
    heights = (len(np.unique(one.data["position"][30:66, 48, 1])) for one in (coarse, fine))
    assert next(heights) <= 3 and next(heights) == 36 and not more
