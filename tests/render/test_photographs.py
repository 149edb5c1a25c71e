"""Lens distortion, and pictures as backgrounds."""

import json

import cv2
import numpy as np
import pytest
from PIL import Image

from rastercli import RasterError, Renderer
from tests.reference.scenes import draw, linear, merged, picture, unlit

K = np.array([[150.0, 0, 97], [0, 160, 76], [0, 0, 1]])
PINHOLE = {"camera_to_world": np.eye(4), "axes": "opencv"}
PINHOLE["intrinsics"] = {"fx": K[0, 0], "fy": K[1, 1], "cx": K[0, 2], "cy": K[1, 2]}
WALL = {"shape": "plane", "scale": 90, "rotate": [80, 0, 0], "translate": [0, 0, 9]}
BALL = {"shape": "sphere", "translate": [1.5, 1, 3], "material": {"color": "red"}}
LENSES = [[-0.28, 0.09, 0.002, -0.003, -0.01], [0.3, -0.1, 0.01, 0.02], [0, 0, 0.03, 0]]


def through(distortion, objects=(WALL, BALL), **sections):
    return unlit((200, 150), PINHOLE | {"distortion": distortion}, objects, **sections)


@pytest.mark.parametrize("distortion", LENSES)
def test_positions_project_back_through_opencv(distortion):
    frame = draw(through(distortion), "position", "object", "camera")
    points = frame.data["position"].reshape(-1, 3).astype(float)
    found = cv2.projectPoints(points, np.zeros(3), np.zeros(3), K, np.array(distortion, float))[0]
    rows, columns = np.mgrid[:150, :200].reshape(2, -1)
    assert np.hypot(*(found[:, 0] - np.column_stack([columns, rows])).T).max() < 0.3
    assert np.array_equal(frame.data["object"] == 2, frame.color[..., 1] == 0)
    assert set(np.unique(frame.data["object"])) == {1, 2}
    assert frame.data["camera"]["distortion"] == [*distortion, 0][:5]


def test_no_distortion_is_the_plain_image_and_regions_change_nothing(monkeypatch):
    assert np.array_equal(draw(through([0] * 5)).color, draw(through(None)).color)
    scene = through(LENSES[0], image={"samples": 4})
    whole = draw(scene, "depth", "boxes")
    monkeypatch.setattr("rastercli.pipeline.draw.REGION_SAMPLES", 1)
    parts = draw(scene, "depth", "boxes")
    assert parts.statistics["regions"] == 3 and parts.data["boxes"] == whole.data["boxes"]
    assert np.array_equal(parts.color, whole.color) and np.array_equal(
        parts.data["depth"], whole.data["depth"]
    )
    assert len(np.unique(whole.color[..., 1])) == 5  # edges have every share of the four samples


def test_mip_levels_are_those_of_the_distorted_pixel(tmp_path):
    wall = WALL | {
        "material": {"texture": {"file": picture(tmp_path, np.zeros((64, 64))), "scale": 99}}
    }
    data = draw(through(LENSES[0], [wall], render={"filter": "trilinear"}), "mip", "uv").data
    texels = data["uv"].astype(float) * 64 * 99
    steps = [np.linalg.norm(np.gradient(texels, axis=axis), axis=2) for axis in (0, 1)]
    error = data["mip"] - np.log2(np.maximum(*steps))
    assert (
        np.ptp(data["mip"]) > 0.7
        and np.abs(error.reshape(15, 10, 20, 10).mean(axis=(1, 3))).max() < 0.1
    )


def test_lines_keep_their_width():
    line = {"mesh": {"positions": [[0, -0.2, 1], [0, 0.2, 1]], "lines": [[0, 1]]}, "line_width": 3}
    assert (draw(through(LENSES[0], [line])).color[60:90, :, 3] > 0).sum(axis=1).tolist() == [
        3
    ] * 30


@pytest.mark.parametrize(
    ("camera", "says"),
    [
        ({"distortion": [-0.9, 0, 0, 0]}, "folds over"),
        ({"distortion": [-2, 1.5, 0, 0]}, "folds over"),  # and unfolds again before the corners
        ({"distortion": [0, 0, 0.9, 0]}, "folds over"),
        ({"distortion": [1e30, 0, 0, 0]}, "folds over"),
        ({"distortion": [0.1, 0.1]}, "its first four"),
        ({"distortion": [0.1] * 8}, "rational"),
        ({"distortion": LENSES[0], "intrinsics": None}, "needs 'intrinsics'"),
    ],
)
def test_a_lens_that_cannot_be(camera, says):
    with pytest.raises(RasterError, match=says):
        Renderer(through(None)).render(camera=camera)


@pytest.mark.parametrize("distortion", [None, LENSES[0]])
def test_a_photograph_comes_through_exactly(distortion, tmp_path):
    photo = np.random.default_rng(1).integers(0, 256, (150, 200, 3))
    image = {"background": {"file": picture(tmp_path, photo)}, "samples": 4, "exposure": -1}
    glass = BALL | {"material": {"color": "red", "opacity": 0.5}}
    scene = through(distortion, [glass], image=image)
    alone, color = linear(merged(scene, image={"background": "transparent"})), draw(scene).color
    assert np.array_equal(
        color[alone[..., 3] == 0], np.insert(photo, 3, 255, axis=2)[alone[..., 3] == 0]
    )
    behind = np.where(photo <= 10, photo / 255 / 12.92, ((photo / 255 + 0.055) / 1.055) ** 2.4)
    assert np.allclose(
        linear(scene)[..., :3], alone[..., :3] + behind * (1 - alone[..., 3:]), atol=1e-5
    )


def test_each_view_has_its_own_photograph_stretched_and_explained(tmp_path, raster):
    photos = {
        "a": np.full((3, 7, 3), 40),
        "b": np.repeat([[[0] * 3] * 450 + [[200] * 3] * 450], 2, axis=0),
    }
    views = [
        {"name": name, "background": {"file": picture(tmp_path, one)}}
        for name, one in photos.items()
    ]
    scene = through(LENSES[0], [BALL]) | {"views": views}
    (tmp_path / "s.json").write_text(json.dumps(scene, default=np.ndarray.tolist))
    assert raster("render", "s.json", "-o", "{view}.png").returncode == 0
    first, second = (np.array(Image.open(tmp_path / f"{name}.png")) for name in photos)
    assert (first[:9, :, :3] == 40).all() and second[0, [0, 98, 101, 199], 0].tolist() == [
        0,
        0,
        200,
        200,
    ]
    for x, y in ((150, 5), (165, 125)):
        trace = json.loads(raster("explain", "s.json", x, y, "--view", "b", "--json").stdout)
        assert trace["rgba"] == second[y, x].tolist() and bool(trace["winner"]) == (y > 5)


@pytest.mark.parametrize("wrap", [np.asarray, Image.fromarray, lambda one: {"file": one}])
def test_a_photograph_may_come_from_python(wrap):
    photo = np.random.default_rng(1).integers(0, 256, (150, 200, 3), np.uint8)
    frame = Renderer(through(None, [BALL])).render(background=wrap(photo))
    assert np.array_equal(frame.color[:60, :, :3], photo[:60])
