"""Values across a triangle, and what the data arrays say of special cases."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.reference import rays
from tests.reference.sampling import to_linear
from tests.reference.scenes import (
    array,
    draw,
    linear,
    merged,
    on_screen,
    pane,
    plain,
    quad,
    triangles,
    unlit,
)

SIDE = 64
CORNERS = np.array([[-1.5, -1.2, -2], [6, -2, -7], [-1, 3.5, -4]])
UVS = np.array([[0.1, 0.2], [2.5, -0.5], [0.3, 1.7]])
CAMERA = {"position": [0, 0, 0], "direction": [0, 0, -1], "fov": 90}
SCENE = unlit((SIDE, SIDE), CAMERA, [triangles(CORNERS, uvs=UVS)])

W = -CORNERS[:, 2]
ON_SCREEN = np.column_stack([(1 + CORNERS[:, :2] * [1, -1] / W[:, None]) * SIDE / 2, np.ones(3)])
PIXELS = np.stack([*np.meshgrid(*[np.arange(SIDE) + 0.5] * 2), np.ones((SIDE, SIDE))], axis=-1)
SCREEN_WEIGHTS = PIXELS @ np.linalg.inv(ON_SCREEN)
INSIDE = (SCREEN_WEIGHTS > 1e-3).all(axis=-1)


def test_uv_is_u_over_w_divided_by_one_over_w():
    expected = SCREEN_WEIGHTS @ (UVS / W[:, None]) / (SCREEN_WEIGHTS @ (1 / W))[..., None]
    assert_allclose(array(SCENE, "uv")[INSIDE], expected[INSIDE], atol=1e-5)


def test_uv_is_the_inverse_of_the_texture_to_screen_matrix():
    screen_from_texture = np.linalg.solve(np.insert(UVS, 2, 1, axis=1), ON_SCREEN * W[:, None])
    uvq = PIXELS @ np.linalg.inv(screen_from_texture)
    assert_allclose(array(SCENE, "uv")[INSIDE], (uvq[..., :2] / uvq[..., 2:])[INSIDE], atol=1e-5)


def test_affine_interpolation_is_linear_on_the_screen():
    scene = merged(SCENE, objects=[triangles(CORNERS, uvs=UVS, colors=np.eye(3))])
    affine = merged(scene, render={"interpolation": "affine"})
    assert_allclose(array(affine, "uv")[INSIDE], (SCREEN_WEIGHTS @ UVS)[INSIDE], atol=1e-5)
    assert_allclose(linear(affine)[INSIDE][:, :3], SCREEN_WEIGHTS[INSIDE], atol=1e-5)
    for name in ("depth", "barycentric", "position"):
        assert_allclose(array(affine, name), array(scene, name), atol=1e-5)


def test_vertex_normals_follow_the_inverse_transpose():
    normals = rays.unit([[0.3, 0, 1], [0, 0.4, 1], [0.2, -0.3, 1]])
    placement = {"scale": [-1, 0.5, 1.25], "rotate": [5, 10, 15]}
    scene = merged(SCENE, objects=[triangles(CORNERS, normals=normals) | placement])
    hits = rays.cast(*rays.camera_rays(CAMERA, (SIDE, SIDE)), [rays.placed(CORNERS, **placement)])
    turned = rays.unit(rays.placed(normals / placement["scale"], rotate=placement["rotate"]))
    actual = array(scene, "normal")
    seen = np.isfinite(actual[..., 0])
    assert seen.sum() > 300
    assert_allclose(actual[seen], rays.unit(hits.mix([turned]))[seen], atol=1e-3)


def test_unlit_is_colour_times_texture_times_vertex_colour(tmp_path):
    material = {"color": [0.9, 0.5, 0.7], "texture": plain(tmp_path, 200, 255, 100)}
    scene = on_screen((2, 2), [pane((2, 2), material, colors=[[0.6, 0.8, 1]] * 4)])
    factors = to_linear([[0.9, 0.5, 0.7], [200 / 255, 1, 100 / 255], [0.6, 0.8, 1]])
    assert_allclose(linear(scene)[0, 0, :3], factors.prod(axis=0), rtol=5e-3)


def test_what_a_surface_lacks_is_nan():
    data = draw(on_screen((2, 2), [pane((2, 2))]), "mip", "anisotropy", "uv").data
    assert np.isnan([data["mip"], data["anisotropy"]]).all()
    assert_allclose(data["uv"][0, 0], [0.25, 0.75])
    assert np.isnan(array(on_screen((1, 1), [triangles([(0, 0), (9, 0), (0, 9)])]), "uv")).all()


def test_objects_count_depth_first_with_a_subtree_for_each_instance():
    child = pane((1, 1)) | {"translate": [1, 0, 0]}
    pair = pane((1, 1)) | {"children": [child], "instances": [{"translate": [3, 0, 0]}, {}]}
    group = {"children": [pane((1, 1))], "translate": [2, 0, 0]}
    assert array(on_screen((6, 1), [pair, group]), "object").tolist() == [[3, 4, 5, 1, 2, 0]]


def test_triangles_keep_their_numbers_across_the_materials_of_a_file(tmp_path):
    (tmp_path / "m.mtl").write_text("newmtl a\nKd 1 0 0\nnewmtl b\nKd 0 1 0\n")
    faces = (
        f"usemtl {name}\nv {x} 0 1\nv {x + 1} 0 1\nv {x + 0.5} 2 1\nf -3 -2 -1\n"
        for x, name in enumerate("abab")
    )
    (tmp_path / "m.obj").write_text("mtllib m.mtl\n" + "".join(faces))
    frame = draw(on_screen((4, 1), [{"mesh": str(tmp_path / "m.obj")}]), "triangle")
    assert frame.color[0, :, 0].tolist() == [255, 0, 255, 0]
    assert frame.data["triangle"].tolist() == [[0, 1, 2, 3]]


@pytest.mark.parametrize(
    ("scale", "offset"), [(1e-6, 0), (1e6, 0), (1e-15, 0), (1e15, 0), (1, 5e6)]
)
def test_the_scale_and_place_of_a_scene_make_no_difference(scale, offset):
    def lit_sphere(scale, offset):
        camera = {"position": np.array([1, 1, 1]) * scale + offset, "look_at": [offset] * 3}
        sphere = {"shape": "sphere", "scale": scale, "translate": [offset] * 3}
        return draw(unlit((48, 48), camera, [sphere], render={"shading": "lit"})).color.astype(int)

    assert_allclose(lit_sphere(scale, offset), lit_sphere(1, 0), atol=1)


def test_a_floor_to_the_horizon_has_exact_uvs_at_the_camera_s_feet():
    corners = np.array([[-1, 0, 1], [1, 0, 1], [1, 0, -1], [-1, 0, -1]]) * 1000
    camera = {"position": [0.3, 1, 0], "direction": [0.2, -0.5, -1]}
    uv = array(unlit((64, 64), camera, [quad(corners, uvs=corners[:, ::2])]), "uv")
    hits = rays.cast(*rays.camera_rays(camera, (64, 64)), rays.fan(corners))
    assert_allclose(uv[32:], hits.mix(rays.fan(corners[:, ::2]))[32:], atol=2e-3)
