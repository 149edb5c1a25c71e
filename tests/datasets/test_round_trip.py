"""Cameras that raster wrote, or that others did, as the cameras of a scene."""

import json
import math
from pathlib import Path

import jsonschema
import numpy as np
import pytest
from PIL import Image

from rastercli import RasterError, Renderer, load_scene
from rastercli.formats.scene.schema import scene_schema

POSE = [[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 4], [0, 0, 0, 1]]
BARE = {"objects": [{"shape": "torus", "rotate": [50, 0, 20]}]}


def pixels(path):
    return np.asarray(Image.open(path))


def cameras_of(run, file, options=""):
    """The camera file of each view."""
    Path("bare.json").write_text(json.dumps(BARE))
    run(f"render bare.json --set views.file={file} --data camera -o got/{{view}}.png {options}")
    files = sorted(Path("got").glob("*.camera.json"))
    return {file.name.removesuffix(".camera.json"): json.loads(file.read_text()) for file in files}


def write_nerf(frames=({},), **top):
    frames = [{"file_path": "./train/r_0", "transform_matrix": POSE} | one for one in frames]
    Path("transforms.json").write_text(json.dumps(top | {"frames": frames}, indent=1))


def write_colmap(camera="1 PINHOLE 40 30 50 50 20 15", images="1 1 0 0 0 0 0 4 1 a.jpg\n\n"):
    Path("cameras.txt").write_text(f"# a comment\n{camera}\n")
    Path("images.txt").write_text(images)


@pytest.mark.parametrize(("kind", "file"), [("nerf", "a/transforms.json"), ("colmap", "a")])
def test_an_export_gives_the_same_pictures(run, kind, file):
    Path("lit.yaml").write_text(
        "preset: dataset\nviews: {sphere: {count: 12}}\n"
        "lights: [{type: directional, direction: [-1, -2, 1], shadows: true}]\n"
        "objects: [{shape: torus, material: {roughness: 0.2}}, {shape: cone}]"
    )
    run("render lit.yaml --size 61x40 --data camera -o a/{view}.png")
    run(f"export a --format {kind}")
    run(f"render lit.yaml --set views.file={file} -o b/{{view}}.png")
    images = list(Path("a").glob("*.png"))
    assert len(images) == 12
    for image in images:
        assert np.array_equal(pixels(image), pixels(Path("b", image.name)))


@pytest.mark.parametrize("form", ["text", "binary"])
def test_a_model_that_colmap_wrote(run, form):
    pycolmap = pytest.importorskip("pycolmap")
    model = pycolmap.Reconstruction()
    lenses = [("SIMPLE_PINHOLE", [50, 19, 16]), ("PINHOLE", [50, 60, 22, 12.5])]
    for number, (name, values) in enumerate(lenses, 1):
        camera = pycolmap.Camera(model=name, width=40 + number, height=30, params=values)
        camera.camera_id = number
        model.add_camera_with_trivial_rig(camera)
        pose = pycolmap.Rigid3d(pycolmap.Rotation3d([0.3 * number, -1.1, 0.5]), [0.1, 0, 2])
        image = pycolmap.Image(f"{name}.JPG", np.ones((4, 2)), number, number)
        model.add_image_with_trivial_frame(image, pose)
    Path("sparse/0").mkdir(parents=True)
    getattr(model, f"write_{form}")("sparse/0")
    cameras_of(run, ".", "--data position")
    for image in model.images.values():
        position = np.load(f"got/{Path(image.name).stem}.position.npy")
        assert position.shape == (30, image.camera.width, 3)
        rows, columns = np.nonzero(np.isfinite(position[..., 0]))
        seen = [image.project_point(point) for point in position[rows, columns].astype(float)]
        assert len(seen) > 100
        assert np.abs(seen - (np.column_stack([columns, rows]) + 0.5)).max() < 0.02


def test_colmap_text_as_scripts_write_it(run):
    pose = "2 0 0 0 0 0 4 1"
    write_colmap(images=f"1 {pose} left/1.png\n2 {pose} right/1.png\n1 2 -1\n3 {pose} a b c.png")
    cameras = cameras_of(run, "images.txt")
    assert list(cameras) == ["a b c", "left_1", "right_1"]
    assert cameras["left_1"]["world_to_camera"] == POSE


def test_blenders_style_takes_its_size_from_the_images_or_the_scene(run):
    write_nerf(camera_angle_x=2 * math.atan(0.5))
    Path("bare.json").write_text(json.dumps(BARE))
    assert "set image.size" in run("check bare.json --set views.file=transforms.json").stderr
    Path("train").mkdir()
    Image.new("RGB", (30, 20)).save("train/r_0.png")
    camera = cameras_of(run, "transforms.json")["r_0"]
    assert np.allclose(camera["K"], [[30, 0, 14.5], [0, 30, 9.5], [0, 0, 1]])
    assert np.allclose(camera["world_to_camera"][:3], [[1, 0, 0, 0], [0, -1, 0, 0], [0, 0, -1, 4]])
    camera = cameras_of(run, ".", "--size 10x40")["r_0"]
    assert np.allclose(camera["K"], [[10, 0, 4.5], [0, 10, 19.5], [0, 0, 1]])


def test_each_frame_may_have_its_own_lens_and_size(run):
    own = {"file_path": "x\\b.jpg", "w": 20.0, "h": 10.0, "camera_angle_y": math.pi / 2, "cx": 8}
    write_nerf([{"transform_matrix": POSE[:3]}, own], w=40, h=30, fl_x=50, fl_y=60, k1=0)
    cameras = cameras_of(run, "transforms.json")
    assert [pixels(f"got/{name}.png").shape for name in cameras] == [(10, 20, 4), (30, 40, 4)]
    assert np.allclose(cameras["b"]["K"], [[5, 0, 7.5], [0, 5, 4.5], [0, 0, 1]])
    assert np.allclose(cameras["r_0"]["K"], [[50, 0, 19.5], [0, 60, 14.5], [0, 0, 1]])
    halved = cameras_of(run, "transforms.json", "--size 20x15")["r_0"]
    assert np.allclose(halved["K"], [[25, 0, 9.5], [0, 30, 7], [0, 0, 1]])
    assert "give --size" in run("render bare.json --set views.file=. -o a.gif", 2).stderr


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"camera_model": "OPENCV_FISHEYE"}, r"json:2:2: .* model OPENCV_FISHEYE"),
        ({"is_fisheye": True}, "model OPENCV_FISHEYE"),
        ({"k4": 0.1}, "k4 of 0.1"),
        ({"fl_x": None}, "no focal length"),
        ({"camera_angle_x": 40}, r"json:2:2: camera_angle_x"),
        ({"frames": []}, "no images"),
        ({"frames": [{}, {}]}, "several views"),
        ({"frames": [{"file_path": ".."}]}, "cannot name a file"),
        ({"frames": [{"transform_matrix": [[0] * 4] * 3}]}, "flattens"),
    ],
)
def test_bad_nerf_files(run, keys, message):
    write_nerf(**keys | {"w": 8, "h": 8, "fl_x": 9} | keys)
    with pytest.raises(RasterError, match=message):
        load_scene(BARE | {"views": {"file": "transforms.json"}})


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"camera": "1 FOV 40 30 50 50 20 15 1"}, "cameras.txt:2: .* model FOV"),
        ({"camera": "1 PINHOLE 40 30 50 20 15"}, "has 4 parameters, not 3"),
        ({"camera": "1 PINHOLE 40 30 0 50 20 15"}, "above 0"),
        ({"camera": "2 PINHOLE 40 30 50 50 20 15"}, "images.txt:1: .* no camera 1"),
        ({"images": "1 1 0 0 0 0,5 0 4 1 a.jpg"}, "images.txt:1: expected IMAGE_ID"),
        ({"images": "1 0 0 0 0 0 0 4 1 a.jpg"}, "has no pose"),
    ],
)
def test_bad_colmap_models(run, files, message):
    write_colmap(**files)
    with pytest.raises(RasterError, match=message):
        load_scene(BARE | {"views": {"file": "."}})


def test_a_binary_model_that_is_cut_short(run):
    run("render scene.yaml --data camera -o out")
    run("export out --format colmap")
    for path in map(Path, ("out/sparse/0/images.bin", "out/sparse/0/cameras.bin")):
        whole = path.read_bytes()
        for length in range(0, len(whole), 7):
            path.write_bytes(whole[:length])
            with pytest.raises(RasterError, match=f"{path.name}: this file is cut short"):
                load_scene(BARE | {"views": {"file": "out"}})


def test_the_file_is_an_input(run):
    write_colmap()
    command = "render scene.yaml --set views={file:\\ .} -o out --resume"
    run(command)
    assert "skipped 1" in run(command).stderr
    write_colmap(images="# the same poses\n1 1 0 0 0 0 0 4 1 a.jpg\n\n")
    assert "skipped" not in run(command).stderr
    Path("inner").mkdir()
    for name in ("cameras.txt", "images.txt"):
        Path("inner", name).symlink_to(Path(name).absolute())
    for file in (".", "inner", "images.txt"):
        with pytest.raises(RasterError, match="outside the root"):
            load_scene(BARE | {"views": {"file": file}}, root="inner")
    write_nerf(w=8, h=8, fl_x=9)
    Path("transforms.json").rename("r_0.camera.json")
    clash = "--set views={file:\\ r_0.camera.json} --data camera -o {view}.png"
    assert "would replace an input" in run(f"render scene.yaml {clash}", 2).stderr


@pytest.mark.parametrize(
    "camera",
    ["{}", "{projection: orthographic}", "{intrinsics: [[40,0,9],[0,50,22],[0,0,1]], near: 1.2}"],
)
def test_a_camera_file_is_a_camera(run, camera):
    Path("bare.json").write_text(json.dumps(BARE))
    run(f"render bare.json --size 37x45 --set 'camera={camera}' --data camera -o a.png")
    expected, contents = pixels("a.png"), json.loads(Path("a.camera.json").read_text())
    assert len(np.unique(expected[..., 0])) > 20
    other = BARE | {"camera": {"fov": 10, "azimuth": 5}}
    for given in (contents, "a.camera.json"):
        assert np.array_equal(Renderer(BARE | {"camera": given}).render().color, expected)
        assert np.array_equal(Renderer(other).render(camera=given).color, expected)
        in_view = other | {"views": [{"name": "plain"}, given]}
        Path("views.json").write_text(json.dumps(in_view))
        run("render views.json -o {view}.png")
        assert np.array_equal(pixels("0001.png" if given is contents else "a.png"), expected)
        assert pixels("plain.png").shape == (720, 1280, 4)
        jsonschema.validate(in_view | {"camera": given}, scene_schema())


def test_k_and_a_three_row_pose_as_arrays():
    def camera(**keys):
        return Renderer(BARE | {"image": {"size": [8, 6]}}).render(["camera"], keys).data["camera"]

    k = np.array([[10, 0, 3.25], [0, 12, 2], [0, 0, 1]])
    got = camera(intrinsics=k, world_to_camera=np.array(POSE)[:3], axes="opencv")
    assert np.allclose(got["K"], k) and got["world_to_camera"] == POSE
    with pytest.raises(RasterError, match="transposing"):
        camera(intrinsics=k.T)
    with pytest.raises(RasterError, match="no skew"):
        camera(K=k + np.array([[0, 0.5, 0], [0] * 3, [0] * 3]))
    with pytest.raises(RasterError, match=r"image\.size"):
        camera(size=[4, 4])


@pytest.mark.parametrize(
    ("distortion", "model"),
    [([0.3, -0.1, 0.01, -0.02], "OPENCV"), ([-0.2, 0.05, 0.01, 0.02, 0.03], "FULL_OPENCV")],
)
def test_distortion_goes_out_and_comes_back(run, distortion, model):
    pycolmap = pytest.importorskip("pycolmap")
    lens = f"--set 'camera.distortion={distortion}'"
    run(f"render scene.yaml {lens} --data camera,depth -o a/{{view}}.png")
    for kind, file in (("nerf", "a/transforms.json"), ("colmap", "a/sparse/0")):
        run(f"export a --format {kind}")
        run(f"render scene.yaml --set 'views={{file: {file}}}' -o {kind}/{{view}}.png")
        for name in ("a", "depth", "c 1.5", "d"):
            assert np.array_equal(pixels(f"{kind}/{name}.png"), pixels(f"a/{name}.png"))
    exported = pycolmap.Reconstruction("a/sparse/0")
    exported.update_point_3d_errors()
    assert exported.cameras[1].model.name == model
    assert exported.num_points3D() > 1000 and exported.compute_mean_reprojection_error() < 1e-6

    renderer = Renderer(load_scene("scene.yaml", {"camera.distortion": [0.1, 0, 0, 0]}))
    assert np.array_equal(renderer.render(camera="a/d.camera.json").color, pixels("a/d.png"))
    plain = Renderer("scene.yaml").render(["camera"])
    assert np.array_equal(renderer.render(camera=plain.data["camera"]).color, plain.color)


@pytest.mark.parametrize(
    ("camera", "distortion"),
    [("SIMPLE_RADIAL 40 30 50 20 15 0.1", [0.1, 0]), ("RADIAL 40 30 50 20 15 0.1 0.2", [0.1, 0.2])],
)
def test_colmaps_radial_models(run, camera, distortion):
    write_colmap(f"1 {camera}")
    assert cameras_of(run, ".")["a"]["distortion"] == [*distortion, 0, 0, 0]
