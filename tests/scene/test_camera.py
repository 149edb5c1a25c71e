"""Cameras: what each way of giving one shows, what is fitted, and what is refused."""

import textwrap
from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose

from rastercli import RasterError, Renderer, load_scene
from rastercli.formats.scene.views import iter_views
from rastercli.render.rendering import render
from rastercli.render.snapshot import load_snapshot
from tests.reference import rays
from tests.reference.scenes import array, draw, gltf, triangles, unlit

FLIP = np.diag([1, -1, -1, 1])  # between OpenGL's camera axes and OpenCV's
CLUTTER = [
    {"shape": "cube", "scale": [3, 0.4, 1], "rotate": [10, 30, 50], "translate": [20, 5, -7]},
    {"shape": "sphere", "translate": [22, 6, -9]},
]
FLAT = {"projection": "orthographic"}


def view_from_world(camera, objects=CLUTTER):
    return FLIP @ array(unlit((4, 4), camera, objects), "camera")["world_to_camera"]


def margins(alpha):
    """The empty share of the image on each of its four sides."""
    rows, columns = alpha.any(axis=1), alpha.any(axis=0)
    return [side.argmax() / len(side) for side in (rows, rows[::-1], columns, columns[::-1])]


@pytest.mark.parametrize("aim", [{"direction": [1, 0, 0]}, {"look_at": [10, 2, 0]}], ids=str)
def test_looking_along_x_puts_a_point_ahead_on_minus_z(aim):
    matrix = view_from_world({"position": [4, 2, 0]} | aim)
    assert_allclose(matrix @ [10, 2, 0, 1], [0, 0, -6, 1], atol=1e-12)
    assert_allclose(matrix @ [4, 3, 2, 1], [2, 1, 0, 1], atol=1e-12)


@pytest.mark.parametrize("axes", ["opengl", "opencv"])
@pytest.mark.parametrize("key", ["camera_to_world", "world_to_camera"])
@pytest.mark.parametrize("scale", [1, 3])
def test_a_matrix_gives_the_same_view_as_aiming(key, axes, scale):
    aimed = {"position": [17, 7, -3], "look_at": [21, 5, -8], "up": [0.3, 1, 0]}
    matrix = np.eye(4)
    matrix[:3] = np.column_stack([*rays.camera_axes(aimed), aimed["position"]])
    matrix = matrix * [scale, scale, -scale, 1] @ (FLIP if axes == "opencv" else np.eye(4))
    camera = {key: matrix if key == "camera_to_world" else np.linalg.inv(matrix), "axes": axes}
    expected = array(unlit((40, 30), aimed, CLUTTER), "depth")
    assert (expected > 0).sum() > 50
    assert_allclose(array(unlit((40, 30), camera, CLUTTER), "depth"), expected, rtol=1e-5)


def test_the_camera_record_projects_each_position_onto_its_pixel():
    data = draw(unlit((40, 30), {"fov": 70}, CLUTTER), "camera", "position", "depth").data
    rows, columns = np.nonzero(data["depth"])
    points = np.insert(data["position"][rows, columns], 3, 1, axis=1)
    x, y, z = data["camera"]["K"] @ (data["camera"]["world_to_camera"] @ points.T)[:3]
    assert_allclose([x / z, y / z, z], [columns, rows, data["depth"][rows, columns]], atol=2e-3)


@pytest.mark.parametrize("size", [(120, 60), (50, 130)], ids=str)
@pytest.mark.parametrize(
    "camera",
    [
        {},
        FLAT,
        {"fov": 5},
        {"fov": 120},
        {"direction": [0, -1, 0]},
        FLAT | {"direction": [1, 0, 0]},
        FLAT | {"position": [30, 9, 0]},
        {"look_at": [19, 5, -7]},
        {"up": [0, 0, 1]},
        {"azimuth": 200, "elevation": -40},
        {"intrinsics": {"fx": 90, "fy": 70, "cx": 20, "cy": 40}},
        {"frustum": {"left": -0.02, "right": 0.1, "bottom": -0.05, "top": 0.05}, "near": 0.1},
    ],
    ids=str,
)
def test_automatic_framing_keeps_everything_in_view_and_large(camera, size):
    scene = unlit(size, camera, CLUTTER)
    overdraw = array(scene, "overdraw")
    assert 0 < min(margins(overdraw)) < 0.3
    assert not (overdraw % 2).any()  # near and far cut nothing open


@pytest.mark.parametrize(
    "shifted",
    [
        {"intrinsics": {"fx": 60, "fy": 60, "cx": -20, "cy": 30}},
        FLAT | {"frustum": {"left": 0, "right": 8, "bottom": 0, "top": 8}},
    ],
    ids=["perspective", "orthographic"],
)
def test_framing_keeps_everything_in_view_of_a_lens_that_looks_to_one_side(shifted):
    assert min(margins(array(unlit((60, 60), shifted, CLUTTER), "object"))) > 0


@pytest.mark.parametrize("lens", [{}, FLAT], ids=str)
@pytest.mark.parametrize(
    "objects",
    [
        [{"shape": "plane"}],
        [{"shape": "cube", "scale": 1e-9}],
        [{"shape": "cube", "scale": 1e12}],
        [{"shape": "cube", "translate": [1e8, 0, 0]}],
        [{"mesh": {"positions": [[3, 2, 1]], "points": [0]}}],
        [{"mesh": {"positions": [[0, 0, 0], [0, 5, 0]], "lines": [[0, 1]]}}],
        [
            {
                "shape": "sphere",
                "instances": [{"translate": [x % 20, x // 20, 0]} for x in range(400)],
            }
        ],
    ],
    ids=["flat", "tiny", "huge", "far off", "a point", "a line", "a crowd"],
)
def test_any_scene_is_framed(objects, lens):
    seen = array(unlit((80, 80), lens, objects), "object")
    assert min(margins(seen)) > 0


@pytest.mark.parametrize("lens", [{}, FLAT | {"height": 1}], ids=str)
def test_fitted_near_and_far_keep_the_nearest_and_the_farthest(lens):
    corners = np.array([[-1, -1, -1], [1, -1, -1], [0, 0, -1]])
    objects = [
        triangles(corners * [1, 1, 1e-3] if lens else corners * 1e-3),
        triangles(corners * [1, -1, 1] * 1e4),
    ]
    camera = {"position": [0, 0, 0], "direction": [0, 0, -1]} | lens
    assert_allclose(array(unlit((1, 2), camera, objects), "depth"), [[1e4], [1e-3]], rtol=1e-5)


@pytest.mark.parametrize("lens", [{}, FLAT], ids=str)
def test_an_orbit_goes_round_at_one_distance_with_everything_in_view(lens):
    views = {"orbit": {"count": 8, "elevation": 35}}
    scene = load_scene(unlit((60, 40), lens | {"look_at": [21, 5, -8]}, CLUTTER, views=views))
    snapshot = load_snapshot(scene)
    renderings = [render(snapshot, view.camera) for view in iter_views(scene)]
    offsets = np.array([rendering.view.eye for rendering in renderings]) - [21, 5, -8]
    expected = [rays.placed([0, 0, 1], rotate=[-35, 45 * step, 0]) for step in range(8)]
    assert_allclose(offsets / np.linalg.norm(offsets[0]), expected, atol=1e-9)
    assert len({rendering.view.window for rendering in renderings}) == 1
    assert all(min(margins(rendering.whole().color[..., 3])) > 0 for rendering in renderings)


def test_angles_keep_the_distance_of_a_given_position():
    camera = {"position": [0, 3, 4], "look_at": [0, 0, 0], "azimuth": 90, "elevation": 0}
    assert_allclose(np.linalg.inv(view_from_world(camera))[:3, 3], [5, 0, 0], atol=1e-12)


@pytest.mark.parametrize(("way", "pose"), list(product([-1, 1], ["direction", "elevation"])))
def test_looking_straight_down_or_up_needs_no_up_vector(way, pose):
    camera = {"direction": [0, way, 0]} if pose == "direction" else {"elevation": -90 * way}
    axes = view_from_world(camera)[:3, :3]
    assert_allclose(axes[2], [0, -way, 0], atol=1e-12)
    assert_allclose([*(axes @ axes.T).flat, np.linalg.det(axes)], [*np.eye(3).flat, 1], atol=1e-12)


@pytest.fixture
def studio(tmp_path):
    """A glTF file with two cameras, beside a cube."""
    perspective = {"yfov": 0.5, "znear": 0.25, "zfar": 50}
    orthographic = {"xmag": 2, "ymag": 2, "znear": 1, "zfar": 9}
    nodes = [
        {"camera": 0, "translation": [0, 0, 5]},
        {"camera": 1, "translation": [4, 0, 0], "rotation": [0, 0.5**0.5, 0, 0.5**0.5]},
        {"mesh": 0},
    ]
    cameras = [
        {"name": "front", "type": "perspective", "perspective": perspective},
        {"name": "side", "type": "orthographic", "orthographic": orthographic},
    ]
    model = gltf(tmp_path, {"POSITION": np.eye(3)}, nodes=nodes, cameras=cameras)
    return [{"mesh": model, "translate": [0, 0.25, 0]}, {"shape": "cube"}]


FRONT = {"position": [0, 0.25, 5], "direction": [0, 0, -1], "fov": np.degrees(0.5)}
SIDE = FLAT | {"position": [4, 0.25, 0], "direction": [-1, 0, 0], "height": 4}


@pytest.mark.parametrize(
    ("keys", "same"),
    [
        ({"from_file": True}, FRONT),
        ({"from_file": "side"}, SIDE),
        ({"from_file": 1}, SIDE),
        ({"from_file": 0, "fov": 60}, FRONT | {"fov": 60}),
        ({"from_file": "side", "near": 3.75}, SIDE | {"near": 3.75}),
    ],
    ids=str,
)
def test_a_file_s_camera_moves_with_its_model(keys, same, studio):
    actual, expected = (array(unlit((30, 30), camera, studio), "depth") for camera in (keys, same))
    assert expected.any()
    assert_allclose(actual, expected, rtol=1e-5)


def test_a_camera_that_the_file_lacks_is_refused_with_those_that_it_has(studio):
    with pytest.raises(RasterError, match=r"no camera 'top'.*'front'.*'side'"):
        draw(unlit((4, 4), {"from_file": "top"}, studio))


SQUASHED = "[[1, 0, 0, 0], [0, 0, 0, 0], [0, 0, 1, 5], [0, 0, 0, 1]]"
FOLDED = "[[1, 1, 0, 0], [1, 1, 0, 0], [0, 0, 1, 5], [0, 0, 0, 1]]"
FRUSTUM = "frustum: {left: -1, right: 1, bottom: -1, top: 1}"


@pytest.mark.parametrize("in_view", [False, True], ids=["camera", "view"])
@pytest.mark.parametrize(
    ("first", "culprit", "says"),
    [
        ("position: [1, 2, 3]", "look_at: [1, 2, 3]", "the point that it looks at"),
        ("direction: [0, 0, -2]", "up: [0, 0, 1]", "along its up vector"),
        ("position: [0, 5, 0]", "up: [0, 1, 0]", "along its up vector"),
        ("fov: 30", "direction: [0, 0, 0]", "direction"),
        ("fov: 30", "up: [0, 0, 0]", "up"),
        ("far: 2", "near: 5", "far"),
        ("far: 2", "near: 0", "above 0"),
        ("far: 2", "fov: 180", "180"),
        ("far: 2", "height: 3", "orthographic"),
        ("far: 2", FRUSTUM, "give near"),
        ("far: 2", f"camera_to_world: {SQUASHED}", "rotation"),
        ("far: 2", f"world_to_camera: {FOLDED}", "rotation"),
        ("far: 2", "from_file: true", "no model in this scene has a camera"),
    ],
)
def test_a_camera_that_cannot_work_is_refused_at_its_line(first, culprit, says, in_view, load):
    keys = textwrap.indent(f"{first}\n{culprit}\n", "    ")
    with pytest.raises(RasterError, match=rf"scene\.yaml:4:.*{says}"):
        scene = load(("views:\n  - name: a\n" if in_view else "\n#\ncamera:\n") + keys)
        render(load_snapshot(scene), next(iter_views(scene)).camera)


def test_near_beyond_far_is_refused_when_they_come_from_different_places():
    renderer = Renderer(unlit((4, 4), {"far": 2}, CLUTTER))
    with pytest.raises(RasterError, match=r"near.*far"):
        renderer.render(camera={"near": 5})
