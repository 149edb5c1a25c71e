"""Exports, read back as their own tools read them."""

import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from PIL import Image

from rastercli.export import coco

VIEWS = ["a", "c 1.5", "d", "depth"]
pytestmark = pytest.mark.filterwarnings("ignore:__array__ implementation")  # in pycocotools


def read(path):
    return json.loads(Path(path).read_text())


def test_nerf_rays_pass_through_the_positions(run):
    run("render scene.yaml --data camera,position,depth -o out/{view}.png")
    assert run("export out --format nerf").stdout == f"{Path('out/transforms.json')}\n"
    top = read("out/transforms.json")
    assert [top[key] for key in ("w", "h", "cx", "cy")] == pytest.approx([48, 32, 21.75, 17.5])
    assert 24 / np.tan(top["camera_angle_x"] / 2) == pytest.approx(50)
    assert [frame["file_path"] for frame in top["frames"]] == [f"{v}.png" for v in VIEWS]
    for view, frame in zip(VIEWS, top["frames"], strict=True):
        depth = np.load(f"out/{frame['depth_file_path']}")
        rows, columns = np.nonzero(depth)
        x, y = (columns + 0.5 - top["cx"]) / top["fl_x"], (rows + 0.5 - top["cy"]) / top["fl_y"]
        pose = np.array(frame["transform_matrix"])
        points = (pose[:3, :3] @ ([x, -y, -np.ones_like(x)] * depth[rows, columns])).T + pose[:3, 3]
        assert len(rows) > 100
        assert np.abs(points - np.load(f"out/{view}.position.npy")[rows, columns]).max() < 1e-3


def test_nerf_lenses_that_differ_stand_only_in_the_frames(run):
    run("render scene.yaml --data camera -o out --set views.d.fov=90")
    run("export out --format nerf")
    top = read("out/transforms.json")
    assert set(top) == {"camera_model", "frames"}
    assert [frame["fl_y"] for frame in top["frames"]] == pytest.approx([45, 45, 16, 45])


@pytest.mark.parametrize(
    ("options", "names"),
    [
        ("--data position -o out", "scene.{}.png"),
        ("--data depth -o out/{view}/rgb.TIFF --debug depth", "{}/rgb.TIFF"),
        ("--data depth --data-format exr -o out/{view}.exr", "{}.exr"),
        ("--data depth --data-format png16 -o out/images/{view}.webp", "{}.webp"),
        ("--data depth --data-format png16 --depth-scale 9000 -o out", "scene.{}.png"),
    ],
)
def test_colmap_points_lie_on_the_surfaces_and_project_to_their_pixels(run, options, names):
    pycolmap = pytest.importorskip("pycolmap")
    for shard in (1, 2):
        run(f"render scene.yaml --data camera {options} --shard {shard}/2")
    assert run("export out --format colmap").stderr == ""
    model = pycolmap.Reconstruction("out/sparse/0")
    (camera,) = model.cameras.values()
    assert (camera.model.name, camera.width, camera.height) == ("PINHOLE", 48, 32)
    assert camera.params == pytest.approx([50, 45, 21.75, 17.5])
    images = {image.name: image for image in model.images.values()}
    assert set(images) == set(map(names.format, VIEWS))
    assert images[names.format("depth")].projection_center() == pytest.approx([-2, -1, -2])
    assert images[names.format("d")].projection_center() == pytest.approx([0, 0, -3])
    model.update_point_3d_errors()
    points = list(model.points3D.values())
    assert len(points) > 1000 and max(point.error for point in points) < 0.02
    assert {tuple(point.color) for point in points} == {(0xC0, 0x40, 0x20), (0x20, 0x40, 0xC0)}
    on_crate = np.array([point.xyz for point in points if point.color[0] == 0xC0])
    assert np.abs(on_crate).max(axis=1) == pytest.approx(0.5, abs=2e-3)


@pytest.mark.parametrize("data_format", ["npy", "exr", "png16"])
def test_coco_masks_are_the_object_array(run, data_format):
    tools, masks = (pytest.importorskip(f"pycocotools.{name}") for name in ("coco", "mask"))
    run("render scene.yaml --data object -o exact")
    run(f"render scene.yaml --data object,camera --data-format {data_format} -o out/a/")
    run("export out --format coco")
    data = tools.COCO("out/annotations.json")
    assert [kind["name"] for kind in data.cats.values()] == ["crate", "cube"]
    assert [image["file_name"] for image in data.imgs.values()] == [
        f"a/scene.{view}.png" for view in VIEWS
    ]
    for view, number in zip(VIEWS, data.imgs, strict=True):
        ids, entries = np.load(f"exact/scene.{view}.object.npy"), data.imgToAnns[number]
        assert [entry["object_id"] for entry in entries] == list(np.unique(ids)[1:])
        for entry in entries:
            assert (data.annToMask(entry) == (ids == entry["object_id"])).all()
            assert entry["area"] == masks.area(entry["segmentation"])
            assert entry["category_id"] == min(entry["object_id"], 2)


@given(
    arrays(np.int32, array_shapes(min_dims=2, max_dims=2, max_side=6), elements=st.integers(0, 2)),
    st.integers(1, 40),
)
def test_run_lengths_and_boxes_are_those_of_pycocotools(ids, zoom):
    masks = pytest.importorskip("pycocotools.mask")
    ids = ids.repeat(zoom, 0).repeat(zoom, 1)
    runs = list(coco._runs(ids))
    assert [number for number, _, _ in runs] == sorted(set(ids.flat) - {0})
    for number, starts, stops in runs:
        expected = masks.encode(np.asfortranarray(ids == number, np.uint8))
        assert coco._counts(starts, stops, ids.size) == expected["counts"].decode()
        assert coco._bounds(starts, stops, len(ids)) == list(masks.toBbox(expected))


@pytest.mark.parametrize(
    ("options", "kind", "status", "message"),
    [
        ("--data depth", "nerf", 2, "with --data camera"),
        ("--data depth", "colmap", 2, "with --data camera"),
        ("--data camera --debug object", "coco", 2, "with --data object"),
        ("--data camera --debug depth", "colmap", 0, "with --data depth"),
        ("--data object", "coco", 0, "--data camera or boxes"),
        ("--data camera --set views.a.projection=orthographic", "nerf", 2, "no orthographic"),
        (
            "--data camera --set views.a.camera_to_world="
            "[[-1,0,0,0],[0,1,0,0],[0,0,1,3],[0,0,0,1]]",
            "colmap",
            2,
            "mirrors",
        ),
    ],
)
def test_it_says_what_it_misses(run, options, kind, status, message):
    run(f"render scene.yaml {options} -o out")
    assert message in run(f"export out --format {kind}", status).stderr


def test_an_unfinished_batch_and_several_scenes(run):
    Path("other.yaml").write_text("extends: scene.yaml\nobjects: [{shape: cone}]")
    run("render scene.yaml other.yaml --data camera,object -o out/{scene}/{view}.png")
    assert "holds one scene" in run("export out --format nerf", 2).stderr
    run("export out --format coco")
    assert len(read("out/annotations.json")["images"]) == 8
    Path("out/scene/a.png").unlink()
    Path("out/scene/d.camera.json").unlink()
    report = json.loads(run("export nowhere out/scene out/other --format nerf --json", 2).stdout)
    assert [len(report[key]) for key in ("outputs", "warnings", "errors")] == [2, 1, 1]
    assert "left out 1 of 3 images" in report["warnings"][0]
    assert len(read("out/scene/transforms.json")["frames"]) == 2


@pytest.mark.parametrize("kind", ["colmap", "coco"])
@pytest.mark.parametrize("damage", ["cut", "resize", "camera"])
def test_a_damaged_file_is_named_and_nothing_is_written(run, kind, damage):
    run("render scene.yaml --data camera,object,depth -o out/{view}.png")
    name = {"colmap": "depth.npy", "coco": "object.npy"}[kind]
    path = Path("out/d.camera.json" if damage == "camera" else f"out/d.{name}")
    if damage == "resize":
        np.save(path, np.ones((3, 3), np.int32))
    else:
        path.write_bytes(path.read_bytes()[:200])
    before = sorted(Path("out").iterdir())
    assert f"error: {path}: " in run(f"export out --format {kind}", 2).stderr
    assert sorted(Path("out").iterdir()) == before


def test_it_replaces_its_own_file_and_no_other(run):
    for shard in (1, 2):
        run(f"render scene.yaml --data camera -o out --shard {shard}/2")
        run("export out --format nerf")
        assert len(read("out/transforms.json")["frames"]) == 2 * shard
    Path("out/transforms.json").write_text("{}")
    assert "move or delete it" in run("export out --format nerf", 2).stderr
    assert read("out/transforms.json") == {}


def test_depth_scale(run):
    far = "render scene.yaml --set objects.0.scale=900 --set views=null --data depth,camera"
    assert "--depth-scale" in run(f"{far} --data-format png16", 2).stderr
    assert "changes nothing" in run(f"{far} --depth-scale 10").stderr
    run(f"{far} --data-format png16 --depth-scale 10 --resume")
    exact = np.load("scene.depth.npy").astype(float)
    assert exact.max() > 1000
    assert (np.asarray(Image.open("scene.depth.png")) == np.rint(exact * 10)).all()
    assert read("scene.camera.json")["depth_scale"] == 10
    assert "skipped" not in run(f"{far} --data-format png16 --depth-scale 1 --resume").stderr
    assert "above 0" in run(f"{far} --depth-scale nan", 2).stderr


def test_coco_takes_names_and_whole_boxes_from_the_boxes_data(run):
    run("render scene.yaml --data object,boxes -o out/{view}.png")
    assert run("export out --format coco").stderr == ""
    entries = read("out/annotations.json")["annotations"]
    assert any(entry["area"] < entry["full_pixels"] for entry in entries)
    for entry in entries:
        box = read(f"out/{VIEWS[entry['image_id'] - 1]}.boxes.json")[entry["object_id"] - 1]
        assert (entry["bbox"], entry["area"]) == (box["box"], box["pixels"])
        assert all(entry[key] == box[key] for key in ("name", "full_box", "camera_from_object"))
