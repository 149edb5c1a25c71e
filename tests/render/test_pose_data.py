"""The data for pose work: boxes, albedo and view_normal."""

import json

import numpy as np
import pytest

from tests.reference.scenes import array, draw, linear, lit, merged, picture, plain

CAMERA = {"position": [1, 2, 6], "look_at": [0, 0, 0]}
LENS = {"intrinsics": {"fx": 120, "fy": 120, "cx": 70, "cy": 50}, "distortion": [-0.2, 0.05, 0, 0]}


def crowd(folder):
    holes = picture(folder, np.random.default_rng(2).integers(0, 2, (6, 6, 4)) * 255)
    wire = {"positions": [[-1, -1, 0], [2, 1, 0]], "lines": [[0, 1]]}
    return [
        {"shape": "sphere", "scale": 2, "translate": [0, 0, 1]},
        {"shape": "cube", "scale": 0.3, "translate": [0, -0.2, -1]},  # wholly hidden
        {"shape": "torus", "scale": 3, "rotate": [70, 0, 0], "translate": [3, 1, -1]},
        {
            "shape": "cube",
            "translate": [-1.2, 0, 0],
            "material": {"texture": holes, "alpha": "mask"},
        },
        {"shape": "plane", "scale": 40, "translate": [0, -1, 0], "material": {"opacity": 0.5}},
        {"shape": "cone", "translate": [90, 0, 0]},
        {"shape": "cone", "visible": False},
        {"mesh": wire, "line_width": 7},
    ]


def box_and_count(mask):
    rows, columns = np.nonzero(mask)
    if not len(rows):
        return None, 0
    return [columns.min(), rows.min(), np.ptp(columns) + 1, np.ptp(rows) + 1], len(rows)


@pytest.mark.filterwarnings("ignore::rastercli.RasterWarning")
@pytest.mark.parametrize("lens", [{}, LENS, {"projection": "orthographic", "height": 4}], ids=str)
def test_boxes_are_those_of_the_masks_and_of_each_object_drawn_alone(lens, tmp_path, monkeypatch):
    monkeypatch.setattr("rastercli.pipeline.draw.REGION_SAMPLES", 1)
    monkeypatch.setattr("rastercli.pipeline.dispatch.CHUNK_TRIANGLES", 2000)
    objects = crowd(tmp_path)
    scene = lit((141, 103), CAMERA | lens | {"near": 0.5, "far": 99}, objects)
    boxes, numbers = array(scene, "boxes"), array(scene, "object")
    for number, (found, entry) in enumerate(zip(boxes, objects, strict=True), start=1):
        alone = array(scene | {"objects": [entry]}, "object")
        assert (found["id"], found["box"], found["pixels"]) == (
            number,
            *box_and_count(numbers == number),
        )
        assert (found["full_box"], found["full_pixels"]) == box_and_count(alone)
    assert boxes[1]["pixels"] == 0 < boxes[1]["full_pixels"]


def test_camera_from_object_takes_a_vertex_to_its_pixel(tmp_path, raster):
    dot = {"mesh": {"positions": [[1, 2, 3]], "points": [0]}, "rotate": [10, 20, 30], "scale": 0.3}
    (tmp_path / "s.json").write_text(json.dumps(lit((90, 70), CAMERA, [dot | {"name": "dot"}])))
    assert raster("render", "s.json", "--data", "boxes,camera").returncode == 0
    (box,), camera = (
        json.loads((tmp_path / f"s.{name}.json").read_text()) for name in ("boxes", "camera")
    )
    x, y, w = camera["K"] @ (np.array(box["camera_from_object"]) @ [1, 2, 3, 1])[:3]
    assert (box["name"], box["box"]) == ("dot", pytest.approx([x / w, y / w, 1, 1], abs=0.51))


def test_albedo_is_the_unlit_colour_whatever_the_light(tmp_path):
    texture = picture(tmp_path, np.random.default_rng(1).integers(0, 256, (9, 9, 3)))
    material = {
        "color": "orange",
        "texture": texture,
        "layers": [{"texture": plain(tmp_path, 0, 0, 255, 90)}],
    }
    mesh = {
        "positions": [[0, 0, 0], [2, 0, 0], [0, 2, 0]],
        "faces": [[0, 1, 2]],
        "uvs": np.eye(3, 2),
    }
    scene = lit(
        (40, 30),
        CAMERA,
        [{"mesh": mesh | {"colors": ["red", "white", "teal"]}, "material": material}],
    )
    albedo, unlit = array(scene, "albedo"), linear(merged(scene, render={"shading": "unlit"}))
    assert np.array_equal(np.isnan(albedo[..., 0]), unlit[..., 3] == 0)
    assert np.allclose(np.nan_to_num(albedo), unlit[..., :3], atol=1e-6)


def test_view_normal_is_the_normal_in_the_camera_s_axes():
    data = draw(
        lit((41, 41), CAMERA, [{"shape": "sphere", "scale": 3}]), "normal", "view_normal", "camera"
    ).data
    rotation = np.diag([1, -1, -1]) @ np.array(data["camera"]["world_to_camera"])[:3, :3]
    assert np.allclose(data["view_normal"], data["normal"] @ rotation.T, atol=1e-6, equal_nan=True)
    assert np.allclose(data["view_normal"][20, 20], [0, 0, 1], atol=1e-3)
    assert data["view_normal"][20, 28, 0] > 0.3 and data["view_normal"][12, 20, 1] > 0.3
