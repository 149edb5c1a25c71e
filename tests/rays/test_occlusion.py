"""Occlusion against closed forms."""

import numpy as np
import pytest

from rastercli import Renderer
from rastercli.rays import mesh_trees
from tests.reference.scenes import (
    MATTE,
    array,
    centre,
    floor,
    from_above,
    linear,
    lit,
    merged,
    picture,
    plain,
    quad,
)

AMBIENT = [{"type": "ambient"}]
BLACK = MATTE | {"color": "black"}
SIDE = 64


def ball_over_floor(unit=1.0, shift=0.0, **occlusion):
    """The camera is between the two. The ball has a radius of 1, at a height of 2."""
    ball = {
        "shape": "sphere",
        "scale": 2 * unit,
        "translate": [shift, 2 * unit, 0],
        "material": BLACK,
    }
    camera = from_above(8 * unit, position=[shift, unit / 2, 0], near=0, far=unit)
    objects = [floor(scale=10 * unit, translate=[shift, 0, 0]), ball]
    return lit((SIDE, SIDE), camera, objects, lights=AMBIENT, render={"occlusion": occlusion})


def open_under_ball():
    x, z = np.meshgrid(*[(np.arange(SIDE) + 0.5) * 8 / SIDE - 4] * 2)
    return 1 - 2 / (x * x + z * z + 4) ** 1.5


@pytest.mark.parametrize(("unit", "shift"), [(1, 0), (1e-6, 0), (1e7, 0), (1, 1e7)])
def test_the_open_share_under_a_ball_follows_the_form_factor(unit, shift):
    scene = ball_over_floor(unit, shift)
    for found in (array(scene, "occlusion"), linear(scene)[..., 1]):
        error = np.abs(found - open_under_ball())
        assert error.mean() < 0.01
        assert np.quantile(error, 0.95) < 0.02


def test_more_rays_come_closer():
    few, many = (
        array(ball_over_floor(rays=n), "occlusion") - open_under_ball() for n in (16, 2048)
    )
    assert np.abs(many).mean() < np.abs(few).mean() / 8


def test_the_straight_edge_of_a_wall_is_no_noisier_than_a_curved_one():
    wall = {"shape": "cube", "scale": 50, "translate": [25.1, 0, 0]}
    assert array(lit((32, 32), from_above(0.01), [floor(), wall]), "occlusion").std() < 0.007


def test_what_is_beyond_the_distance_does_not_block():
    assert (array(ball_over_floor(distance=0.99), "occlusion") == 1).all()


def test_the_array_needs_no_key_and_is_nan_where_empty():
    share = array(lit((9, 9), from_above(3), [floor()]), "occlusion")
    assert share[4, 4] == 1
    assert np.isnan(share[0, 0])


def under_roof(material, **attributes):
    """A point of the floor, under a roof so wide that it hides all of the sky."""
    corners = np.array([[-1, 0, -1], [1, 0, -1], [1, 0, 1], [-1, 0, 1]]) * 1e3 + [0, 1, 0]
    objects = [floor(), quad(corners, material, **attributes)]
    camera = from_above(0.1, position=[0, 0.5, 0], near=0, far=1)
    return lit((3, 3), camera, objects, lights=AMBIENT, render={"occlusion": True})


@pytest.mark.parametrize(("opacity", "share"), [(1, 0), (0.25, 0.75), (0, 1)])
def test_a_blended_surface_lets_its_share_through(opacity, share):
    assert array(under_roof({"opacity": opacity}), "occlusion") == pytest.approx(share, abs=1e-3)


def test_a_cut_out_lets_light_through_its_holes(tmp_path):
    half = picture(tmp_path, [[[9, 9, 9, 255]] * 2 + [[9, 9, 9, 0]] * 2])
    roof = {"texture": {"file": half, "filter": "nearest"}, "alpha": "mask"}
    assert array(under_roof(roof), "occlusion").mean() == pytest.approx(0.5, abs=0.03)


def test_a_coarse_smooth_ball_does_not_shadow_itself():
    ring = [[np.sin(turn), 0, np.cos(turn)] for turn in np.arange(6) * np.pi / 3]
    points = [*ring, [0, 1, 0], [0, -1, 0]]
    faces = [face for n in range(6) for face in ([n, (n + 1) % 6, 6], [(n + 1) % 6, n, 7])]
    ball = {"mesh": {"positions": points, "normals": points, "faces": faces}}
    assert np.nanmin(array(lit((48, 48), {}, [ball]), "occlusion")) > 0.995


def test_a_baked_map_does_not_darken_twice(tmp_path):
    scene = merged(ball_over_floor(rays=2048), image={"size": [3, 3]}, camera={"height": 0.01})
    for code, expected in ((230, 0.75), (128, 128 / 255)):
        scene["objects"][0]["material"] = MATTE | {"occlusion_map": plain(tmp_path, code)}
        assert centre(scene) == pytest.approx(expected, abs=0.01)


def test_a_white_corner_is_lighter_than_its_open_share_and_a_red_wall_tints_it():
    def beside(color):
        wall = {"shape": "cube", "scale": 50, "translate": [25.1, 0, 0]}
        objects = [floor(), wall | {"material": MATTE | {"color": color}}]
        camera = from_above(0.01)
        return centre(lit((3, 3), camera, objects, lights=AMBIENT, render={"occlusion": True}))

    assert beside("black") == pytest.approx(0.5, abs=0.01)
    assert 0.75 < beside("white")[0] < 1
    assert beside("red") == pytest.approx([beside("white")[0], *beside("black")[1:]])


def test_a_sun_in_the_environment_casts_a_shadow(tmp_path):
    sky = np.full((64, 128, 3), 1e-4)
    sky[15:17, 95:97] = 300  # toward +X, 45 degrees up
    scene = merged(ball_over_floor(), environment=picture(tmp_path, sky), lights=[])
    share = linear(scene) / linear(merged(scene, render={"occlusion": False}))
    assert share[SIDE // 2, SIDE // 4, 1] < 0.05  # at x = -2
    assert share[SIDE // 2, SIDE // 2 + 4, 1] > 0.98


def test_a_mirror_shows_what_is_in_the_way_as_dark():
    scene = ball_over_floor()
    scene["objects"][0]["material"] = {"metallic": 1, "roughness": 0.05}
    row = linear(scene)[SIDE // 2, :, 1]
    assert row[SIDE // 2 - 6 : SIDE // 2 + 6].max() < 0.01
    assert row[: SIDE // 2 - 10].min() > 0.98


def test_threads_change_no_bit():
    objects = [{"shape": "torus", "rotate": [40, 0, 0]}, {"shape": "cone"}]
    sun = {"type": "directional", "shadows": True, "size": 10}
    scene = {"image": {"size": [150, 90]}, "objects": objects, "lights": [*AMBIENT, sun]}
    scene |= {"render": {"occlusion": {"rays": 16}}, "ground": True}
    one, many = (Renderer(scene, threads=n).render(data=["occlusion"]) for n in (1, 5))
    assert one.color.tobytes() == many.color.tobytes()
    assert one.data["occlusion"].tobytes() == many.data["occlusion"].tobytes()


def test_occlusion_follows_a_moved_object_and_no_tree_is_built_again(monkeypatch):
    renderer = Renderer(scene := ball_over_floor())
    before = renderer.render().color
    with monkeypatch.context() as patch:
        patch.delattr(mesh_trees, "build_bvh")
        moved = renderer.render(objects={"sphere": {"translate": [2, 2, 0]}}).color
    scene["objects"][1]["translate"] = [2, 2, 0]
    assert (moved == Renderer(scene).render().color).all()
    assert (moved != before).any()


@pytest.mark.parametrize("scale", [[1, 0, 1], [0, 0, 0], [1e30, 1, 1e-30], [-1, 1, 1]])
def test_odd_transforms_give_shares(scale):
    scene = ball_over_floor()
    scene["objects"][1]["scale"] = scale
    share = array(scene, "occlusion")
    assert ((share >= 0) & (share <= 1)).all()


def test_lines_and_points_block_nothing_and_are_open():
    mesh = {"positions": [[-1, 0.1, 0], [1, 0.1, 0]], "lines": [[0, 1]], "points": [0]}
    for objects in ([{"mesh": mesh}], [{"mesh": mesh}, floor()]):
        scene = lit((9, 9), from_above(1), objects, render={"occlusion": True}, ground=True)
        assert np.nanmin(array(scene, "occlusion")) == 1
