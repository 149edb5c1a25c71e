import json
import shutil
from pathlib import Path

import jsonschema
import numpy as np
import pytest
import yaml
from PIL import Image

from rastercli import RasterError, load_scene
from rastercli.formats.scene.schema import scene_schema
from rastercli.presets import preset_names

SMALL = "--size 24x24 --set views.sphere.count=3"


def write_models():
    Path("models").mkdir()
    for name, unit in (("small", 0.01), ("large", 500)):
        corners = np.array([[0, 0, 0], [2, 0, 0], [0, 1, 0], [0, 0, 1.5]]) * unit + 7 * unit
        lines = [f"v {x} {y} {z}" for x, y, z in corners] + ["f 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4"]
        Path(f"models/{name}.obj").write_text("\n".join(lines))


@pytest.mark.parametrize("name", preset_names())
def test_a_preset_is_an_ordinary_scene_file(run, name):
    write_models()
    assert f"{name}  " in run("preset").stdout
    Path("models/mine.yaml").write_text(text := run(f"preset {name}").stdout)
    jsonschema.validate(yaml.safe_load(text), scene_schema())
    run("check models/mine.yaml --strict")
    hashes = []
    for preset in (name, "models/mine.yaml"):
        inputs = "models/large.obj models/small.obj" if preset == name else "models"
        printed = run(f"render {inputs} --preset {preset} --size 16x16 -o out --json").stdout
        hashes.append([image["sha256"] for image in json.loads(printed)["images"]])
    assert hashes[0] == hashes[1] != []


def test_dataset_gives_every_model_the_same_cameras_and_one_bad_model_stops_no_other(run):
    write_models()
    Path("models/broken.obj").write_text("f 1 2 3")
    run(f"render models --preset dataset {SMALL} --data camera -o out/{{scene}}/{{view}}.png", 2)
    for view in ("0000", "0001", "0002"):
        one, other = (Path("out", name, view) for name in ("small", "large"))
        cameras = [json.loads(f.with_suffix(".camera.json").read_text()) for f in (one, other)]
        assert all(cameras[0][key] == cameras[1][key] for key in ("K", "world_to_camera"))
        alpha, same = (np.asarray(Image.open(f"{file}.png"))[..., 3] for file in (one, other))
        assert np.array_equal(alpha, same) and alpha.sum() == alpha[1:-1, 1:-1].sum() > 0


def test_under_dataset_a_diffuse_point_has_one_colour_and_a_cube_fits(run):
    Path("cube.yaml").write_text(
        "preset: dataset\nimage: {samples: 1}\nobjects: [{shape: cube, material: {specular: 0}}]"
    )
    run("render cube.yaml --size 64x64 -o out/{view}.png")
    images = np.array([Image.open(file) for file in Path("out").glob("*.png")])
    greys = np.unique(images[images[..., 3] > 0][:, 0])
    assert len(images) == 32 and len(greys) == 6 and greys.max() < 255
    assert not images[:, [0, -1], :, 3].any() and not images[:, :, [0, -1], 3].any()


def test_what_wins(run):
    Path("base.yaml").write_text("image: {samples: 2, exposure: 1}")
    Path("mine.yaml").write_text(
        "preset: dataset\nextends: base.yaml\nimage: {tonemap: neutral}\n"
        "objects: {scale: 2, material: {roughness: 0.1, metallic: 1}}"
    )
    Path("it.yaml").write_text(
        "preset: mine.yaml\nextends: base.yaml\nimage: {samples: 8}\nviews: {orbit: {count: 2}}\n"
        "objects:\n- {shape: cube, normalize: false, material: {roughness: 0.9}}\n"
        "- {children: [{shape: cone}], matrix: [[1,0,0,0], [0,1,0,0], [0,0,1,0], [0,0,0,1]]}"
    )
    scene = load_scene("it.yaml", {"image.exposure": 3, "objects.2": {"shape": "torus"}})
    image, (cube, group, torus) = scene.image, scene.objects
    assert (image.size, image.tonemap, image.samples) == ((512, 512), "neutral", 8)
    assert (image.exposure, scene.views.count) == (3, 2)
    assert (cube.normalize, cube.material.roughness, cube.material.metallic) == (False, 0.9, 1)
    assert [one.scale[0] for one in (cube, group, group.children[0], torus)] == [2, 1, 1, 2]
    assert [one.normalize for one in (group, group.children[0], torus)] == [False, True, True]
    assert load_scene("it.yaml", {"preset": "dataset"}).image.tonemap == "none"
    assert load_scene("it.yaml", {"preset": None}).image.size == (1280, 720)
    checked = json.loads(run("check . --json").stdout)["scenes"]
    assert [entry["scene"] for entry in checked] == ["it.yaml", "scene.yaml"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("preset: datset", r"mine.yaml:1:1: .*did you mean 'dataset'"),
        ("preset: mine.yaml", "cycle"),
        ("objects: [{up: z}, {up: y}]", r"mine.yaml:1:1: .*one object"),
        ("objects: [{normalise: true}]", r"mine.yaml:1:12: .*did you mean 'normalize'"),
    ],
)
def test_bad_presets(run, text, message):
    Path("mine.yaml").write_text(text)
    with pytest.raises(RasterError, match=message):
        load_scene("scene.yaml", {"preset": "mine.yaml"})


def test_resume_and_root(run):
    write_models()
    Path("mine.yaml").write_text("preset: dataset")
    command = f"render models {SMALL} -o out --resume"
    run(f"{command} --preset dataset --root models")
    Path("moved/deeper").mkdir(parents=True)
    shutil.copytree("models", "moved/deeper/models")
    moved = command.replace("models", "moved/deeper/models")
    assert "skipped 6" in run(f"{moved} --preset dataset").stderr
    assert "skipped" not in run(command).stderr
    assert "outside the root" in run(f"{command} --preset mine.yaml --root models", 2).stderr
    run(f"{command} --preset mine.yaml")
    assert "skipped 6" in run(f"{command} --preset mine.yaml").stderr
    Path("mine.yaml").write_text("preset: dataset\nimage: {exposure: 1}")
    assert "skipped" not in run(f"{command} --preset mine.yaml").stderr


def test_the_other_commands(run):
    write_models()
    assert "--preset dataset --set" in run(f"test models --preset dataset {SMALL}", 1).output
    run(f"test models --preset dataset {SMALL} --update")
    run(f"test models --preset dataset {SMALL}")
    assert Image.open("models/golden/small.0002.png").size == (24, 24)
    run(f"explain models/small.obj 12 12 --preset dataset {SMALL} --view 0002")
    assert run("check models --preset nope", 2).stderr.count("there is no preset") == 1


def test_planning_shows_progress(run, monkeypatch):
    monkeypatch.setattr("rastercli.cli.progress._FIRST_LINE_SECONDS", 0)
    command = "render scene.yaml --set views={sphere:\\ {count:\\ 600}} --shard 600/600 -o out"
    done = run(command)
    assert "planning: 512/600" in done.stderr and done.stdout.strip().endswith("scene.0599.png")
    assert run(f"{command} -q").stderr == ""


def test_a_data_set_in_two_commands(run):
    write_models()
    data = "--data depth,view_normal,albedo,camera"
    run(f"render models/ --preset dataset {data} -o 'out/{{scene}}/{{view}}.png' --size 32x32")
    run("export out/large --format nerf")
    top = json.loads(Path("out/large/transforms.json").read_text())
    assert len(top["frames"]) == 32
    for frame in top["frames"]:
        stem, pose = Path("out/large", frame["file_path"]), np.array(frame["transform_matrix"])
        depth, normal, albedo = (
            np.load(stem.with_suffix(f".{name}.npy")) for name in ("depth", "view_normal", "albedo")
        )
        rows, columns = np.nonzero(depth)
        x, y = (columns + 0.5 - top["cx"]) / top["fl_x"], (top["cy"] - rows - 0.5) / top["fl_y"]
        rays = np.column_stack([x, y, -np.ones_like(x)])
        points = (rays * depth[rows, columns, None]) @ pose[:3, :3].T + pose[:3, 3]
        # Each lies on a face of the normalised tetrahedron, so one of its four weights is 0.
        weights = points / [1, 0.5, 0.75] + 0.5
        weights = np.column_stack([weights, 1 - weights.sum(axis=1)])
        assert weights.min(axis=1) == pytest.approx(0, abs=2e-3)
        assert (np.isfinite(albedo[..., 0]) == (depth > 0)).all()
        assert ((normal[rows, columns] * rays).sum(axis=1) < 0).all()
