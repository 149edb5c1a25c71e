"""Lines that lie on surfaces, and `render.edges`."""

import json

import numpy as np
import pytest

from rastercli import Renderer
from rastercli.pipeline import dispatch
from tests.reference.scenes import array, draw, linear, merged, on_screen, picture, quad, unlit

RED = {"color": "red"}


def line(start, end, width):
    mesh = {"positions": [start, end], "lines": [[0, 1]]}
    return {"mesh": mesh, "material": RED, "line_width": width}


def red_samples(scene):
    image = linear(scene)
    return image[..., 0] - image[..., 1]


@pytest.mark.parametrize("width", [1, 2, 7])
@pytest.mark.parametrize("slopes", [(0, 0), (3, -3), (-3, 3), (-3, -3), (3, 3)])
@pytest.mark.parametrize("samples", [1, 4])
def test_a_line_shows_whole_on_a_slope_on_a_ridge_and_in_a_valley(width, slopes, samples):
    def side(x, slope):
        return quad(
            [[10.3, 0, 50], [10.3, 20, 50], [x, 20, 50 + 10 * slope], [x, 0, 50 + 10 * slope]]
        )

    wire = line([10.3, 2, 50], [10.3, 18, 50], width)
    scene = on_screen((20, 20), [side(0, slopes[0]), side(20, slopes[1]), wire])
    scene = merged(scene, image={"samples": samples})
    assert (red_samples(scene) == red_samples(scene | {"objects": [wire]})).all()
    assert (array(scene, "object") == 3).sum() == 16 * width


@pytest.mark.parametrize("depth_buffer", ["reversed", "unorm16"])
def test_a_grid_line_shows_on_a_floor_all_the_way_to_the_horizon(depth_buffer):
    wires = [line([-30, 0, -far], [30, 0, -far - 1], 1) for far in (3, 10, 40, 200)]
    camera = {"position": [0, 1, 0], "direction": [0, -0.1, -1], "near": 0.1, "far": 1000}
    scene = unlit((64, 64), camera, wires, render={"depth_buffer": depth_buffer})
    floored = scene | {"objects": [{"shape": "plane", "scale": 900}, *wires]}
    assert (red_samples(floored) == red_samples(scene)).all()


def test_a_line_just_behind_a_surface_stays_hidden():
    wall = quad([[0, 0, 50], [0, 20, 50], [20, 20, 50], [20, 0, 50]])
    assert not red_samples(on_screen((20, 20), [wall, line([9, 2, 50.1], [12, 18, 50.1], 5)])).any()


def drawing(objects, size=96, camera=None, **edges):
    camera = {"projection": "orthographic", "height": 2} | (camera or {"direction": [0, 0, -1]})
    image = {"samples": 16, "background": "white"}
    return unlit((size, size), camera, objects, image=image, render={"edges": edges})


def ink(scene):
    return 1 - linear(scene)[..., 1]


@pytest.mark.parametrize("width", [1, 3])
def test_a_sphere_has_a_silhouette_of_even_weight_and_nothing_else(width):
    found = ink(drawing([{"shape": "sphere", "scale": 1.5}], camera={"azimuth": 20}, width=width))
    x, y = np.meshgrid(*[np.arange(96) - 47.5] * 2)
    assert not found[np.abs(np.hypot(x, y) - 36) > width / 2 + 1].any()
    sectors = ((np.arctan2(y, x) / np.pi + 1) * 4).astype(int).ravel()
    assert np.bincount(sectors, found.ravel()) == pytest.approx(np.pi * 9 * width, rel=0.06)


@pytest.mark.parametrize("width", [1, 3])
def test_a_cube_shows_nine_edges_and_hides_three(width):
    found = ink(drawing([{"shape": "cube"}], 192, {"direction": [-1, -1, -1]}, width=width))
    assert found.sum() == pytest.approx(9 * 96 * np.sqrt(2 / 3) * width, rel=0.03)


@pytest.mark.parametrize(("angle", "lines"), [(30, 2), (29, 7)])
def test_only_creases_over_the_angle_are_drawn(angle, lines):
    turns = np.arange(12) * np.pi / 6
    points = [[0.8 * np.sin(turn), y, 0.8 * np.cos(turn)] for turn in turns for y in (-0.5, 0.5)]
    faces = [[2 * n, (2 * n + 2) % 24, (2 * n + 3) % 24, 2 * n + 1] for n in range(12)]
    tube = {"mesh": {"positions": points, "faces": faces}}
    assert ink(drawing([tube], angle=angle))[48].sum() == pytest.approx(lines, abs=0.2)


def test_unwelded_doubled_and_badly_wound_triangles_show_only_their_border():
    a, b, c, d = [-0.5, -0.5, 0], [0.5, -0.5, 0], [0.5, 0.5, 0], [-0.5, 0.5, 0]
    soup = {"positions": [a, b, c, a, d, c, c, b, a, a, a, c], "faces": np.arange(12).reshape(4, 3)}
    assert ink(drawing([{"mesh": soup}], width=2)).sum() == pytest.approx(4 * 48 * 2, rel=0.01)


def test_a_cut_out_and_an_invisible_surface_have_no_edges(tmp_path):
    holes = {"texture": picture(tmp_path, [[[255] * 4, [255, 255, 255, 0]]]), "alpha": "mask"}
    solid = {"shape": "cube", "scale": 0.5}
    others = [{"shape": "sphere", "scale": 1.8, "material": {"opacity": 0}}]
    others.append({"shape": "cube", "scale": 1.5, "translate": [0, 0, -2], "material": holes})
    assert ink(drawing([solid, *others])) == pytest.approx(ink(drawing([solid])), abs=0.01)


def test_edges_are_in_no_array_and_keep_their_colour():
    scene = drawing([{"shape": "cube"}], camera={"azimuth": 30}, color="#3366cc", width=4)
    bare = merged(scene, render={"edges": False})
    for name in ("depth", "object", "triangle", "overdraw"):
        assert (array(scene, name) == array(bare, name)).all()
    pixels = draw(merged(scene, image={"exposure": 2}, render={"shading": "lit"})).color
    assert (pixels == [0x33, 0x66, 0xCC, 255]).all(axis=2).sum() > 500


def test_edges_follow_changes_and_no_chunk_or_thread_changes_a_bit(monkeypatch):
    objects = [{"shape": "torus", "rotate": [50, 0, 0]}, {"shape": "cone"}]
    scene = drawing(objects, camera={"position": [0, 0, 5], "look_at": [0, 0, 0]})
    renderer = Renderer(scene, threads=1)
    moved = renderer.render(objects={"cone": {"translate": [0.3, 0, 0]}}).color
    monkeypatch.setattr(dispatch, "CHUNK_TRIANGLES", 64)
    objects[1]["translate"] = [0.3, 0, 0]
    assert (Renderer(scene, threads=3).render().color == moved).all()


def test_explain_names_an_edge_and_its_object(tmp_path, raster):
    (tmp_path / "scene.json").write_text(json.dumps(drawing([{"shape": "cube"}], width=4)))
    winner = json.loads(raster("explain", "scene.json", 24, 48, "--json").stdout)["winner"]
    assert (winner["kind"], winner["name"], winner["color"]) == ("edge", "cube", [0, 0, 0])
    assert "edge" in raster("explain", "scene.json", 24, 48).stdout
