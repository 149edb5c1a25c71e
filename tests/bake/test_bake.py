"""Baked maps against closed forms, and against the pictures that they stand in for."""

import json
import signal
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from PIL import Image

from rastercli.bake.padding import pad
from rastercli.cli.main import raster
from rastercli.core.files import LoadLog
from rastercli.formats.images.decode import decode_image
from rastercli.texture.maps import ImageSource
from tests.reference.scenes import (
    MATTE,
    SQUARE_UVS,
    array,
    floor,
    from_above,
    linear,
    lit,
    merged,
    picture,
    plain,
    quad,
)

ROOT = Path(__file__).parents[2]
AMBIENT = [{"type": "ambient"}]
LEVEL = [[-1, 0, 1], [1, 0, 1], [1, 0, -1], [-1, 0, -1]]
SQUARE = np.array(SQUARE_UVS, float)
BALL = {"shape": "sphere", "translate": [0.3, 0.7, -0.4]}


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(scene, flags="", output="map.png"):
    if isinstance(scene, dict):
        Path("scene.json").write_text(json.dumps(scene, default=np.ndarray.tolist))
    source = "scene.json" if isinstance(scene, dict) else str(scene)
    arguments = ["bake", source, "-o", output, "--size", "32x32", "-q", *flags.split()]
    return CliRunner().invoke(raster, arguments, catch_exceptions=False)


def bake(scene, flags="", output="map.png"):
    done = run(scene, flags, output)
    assert done.exit_code == 0, done.stderr
    pixels = decode_image(ImageSource(Path(output)), LoadLog())
    return np.atleast_3d(pixels / 255 if pixels.dtype == np.uint8 else pixels)


def under_ball(**attributes):
    return {"objects": [quad(LEVEL, MATTE, **attributes) | {"name": "floor"}, BALL]}


@pytest.mark.parametrize(("unit", "shift"), [(1, 0), (1e-6, 0), (1e7, 0), (1, 1e7)])
def test_the_open_share_under_a_ball_follows_the_form_factor(unit, shift):
    ball = {"shape": "sphere", "scale": 2 * unit, "translate": [shift + unit, 2 * unit, -2 * unit]}
    scene = {"objects": [floor(scale=8 * unit, translate=[shift, 0, 0]), ball]}
    x, z = np.meshgrid((np.arange(45) + 0.5) * 8 / 45 - 5, (np.arange(30) + 0.5) * 8 / 30 - 2)
    found = bake(scene, "--object plane --size 45x30")[..., 0]
    error = np.abs(found - (1 - 2 / (x * x + z * z + 4) ** 1.5))
    assert error.mean() < 0.002
    assert error.max() < 0.02


def test_the_scene_s_rays_and_distance_are_obeyed():
    def with_keys(keys):
        return bake(under_ball(), f"--object floor --set render.occlusion.{keys}")

    assert with_keys("distance=0.15").min() == 1
    assert np.array_equal(smooth := with_keys("rays=1024"), bake(under_ball(), "--object floor"))
    assert np.abs(with_keys("rays=16") - smooth).mean() > 0.01


SUN = {"type": "directional", "direction": [1, -2, 0.5], "color": "#ffc080", "intensity": 2.5}
LAMP = {"type": "spot", "position": [-1, 2, 1], "direction": [1, -2, -1], "intensity": 5}
SKY = {"map": str(ROOT / "textures/sky.hdr"), "rotate": 70}


@pytest.mark.parametrize(
    ("keys", "output"),
    [
        ({"lights": [SUN | {"shadows": True, "size": 20}, *AMBIENT]}, "map.hdr"),
        ({"lights": [SUN | {"shadows": True}]}, "map.exr"),
        ({"lights": [LAMP | {"shadows": True, "size": 0.3, "softness": 1}]}, "map.png"),
        ({"lights": [], "environment": SKY, "render": {"occlusion": True}}, "map.exr"),
        ({}, "map.tiff"),
    ],
)
def test_a_lightmap_stands_in_for_the_lights(keys, output, tmp_path):
    bumps = picture(tmp_path, np.full((4, 4, 3), [190, 128, 235]))
    material = MATTE | {"color": "#c0e0a0", "normal_map": bumps}
    camera = from_above(2, position=[0, 0.1, 0], near=0, far=1)
    scene = merged(lit((96, 96), camera, [quad(LEVEL, material), BALL]), **keys)
    direct = linear(scene)[..., :3]
    bake(scene, "--map light --object mesh --size 96x96", output)
    material["lightmap"] = {"file": output, "wrap": "clamp"}
    baked = linear(merged(scene, lights=[], environment=None))[..., :3]
    assert np.abs(baked - direct).mean() < 0.015 * direct.mean()


@pytest.mark.parametrize("scale", [[1, 1, 1], [-1, 1.5, 1]])
def test_an_occlusion_map_stands_in_for_the_rays(scale):
    torus = {"shape": "torus", "scale": scale, "rotate": [20, 0, 30], "material": dict(MATTE)}
    scene = lit((64, 64), {"elevation": 40}, [torus], lights=AMBIENT)
    traced = array(scene, "occlusion")
    bake(scene, "--size 64x64")
    torus["material"]["occlusion_map"] = "map.png"
    assert np.nanmin(traced) < 0.7
    assert np.nanmean(np.abs(linear(scene)[..., 0] - traced)) < 0.005


def test_spot_wraps_round_and_shows_no_seam(assets):
    spot = {"mesh": str(assets / "models/spot/spot_triangulated.obj"), "material": dict(MATTE)}
    scene = lit((96, 96), {"azimuth": 120, "elevation": -30}, [spot], lights=AMBIENT)
    traced, done = array(scene, "occlusion"), run(scene, "--size 256x256")
    assert (done.exit_code, done.stderr.count("warning")) == (0, 1)
    spot["material"]["occlusion_map"] = "map.png"
    error = np.abs(linear(scene)[..., 0] - traced)
    assert np.nanmean(error) < 0.005
    assert np.nanpercentile(error, 99.5) < 0.04


def test_uvs_that_stray_are_wrapped_as_repeat_reads_them():
    moved = bake(under_ball(uvs=SQUARE + np.array([0.25, -3])), "--object floor")
    expected = np.roll(bake(under_ball(), "--object floor"), 8, axis=1)
    assert np.abs(moved - expected).max() < 0.02


def test_the_uv_set_is_the_one_that_the_slots_read():
    first = bake(under_ball(), "--object floor")
    scene = under_ball(uvs2=1 - SQUARE)
    assert np.array_equal(bake(scene, "--object floor --uv-set 0"), first)
    assert np.abs(bake(scene, "--object floor") - first[::-1, ::-1]).max() < 0.02
    assert np.abs(first - first[::-1, ::-1]).max() > 0.2


def test_the_normals_say_which_side_is_outside():
    down = under_ball(normals=[[0, -1, 0]] * 4)
    assert bake(down, "--object floor").min() == 1


def test_the_object_s_own_maps_do_not_feed_back(tmp_path):
    scene = under_ball() | {"lights": [SUN, *AMBIENT], "render": {"occlusion": {"rays": 32}}}
    flags = ["--object floor", "--object floor --map light"]
    before = [bake(scene, one, "map.hdr") for one in flags]
    grey = plain(tmp_path, 90)
    scene["objects"][0]["material"] = {"occlusion_map": grey, "lightmap": grey, "emission": "red"}
    for one, expected in zip(flags, before, strict=True):
        assert np.array_equal(bake(scene, one, "map.hdr"), expected)


def test_any_number_of_threads_gives_the_same_bits():
    scene = under_ball() | {"lights": [SUN | {"shadows": True, "size": 5}]}
    flags = "--object floor --map light --size 67x50 --threads"
    assert np.array_equal(*(bake(scene, f"{flags} {count}", "map.exr") for count in (1, 3)))


def two_charts(first, second):
    """One faces the sun, and the other away from it."""
    positions = np.concatenate([LEVEL, np.array(LEVEL)[::-1] - [0, 1, 0]])
    mesh = {"positions": positions, "faces": [[0, 1, 2, 3], [4, 5, 6, 7]]}
    objects = [{"mesh": mesh | {"uvs": np.concatenate([first, second])}}]
    return {"objects": objects, "lights": [{"type": "directional"}]}


@pytest.mark.parametrize("size", [(0.9, 0.002), (0.002, 0.002)])
def test_a_chart_that_covers_no_texel_s_centre_is_kept(size):
    found = bake(two_charts(SQUARE * size + (0.05, 0.751), SQUARE * (1, 0.5)), "--map light")
    assert found[6:9, 1 : max(int(32 * size[0]), 2)].min() == 1
    assert found[16:].max() == 0


def test_no_mip_level_takes_in_the_gaps_or_a_far_chart():
    values, is_known = np.zeros((128, 128, 1), np.float32), np.zeros((128, 128), bool)
    charts = {0.25: np.s_[9:31, 13:40], 1.0: np.s_[75:110, 85:107]}
    for value, chart in charts.items():
        values[chart], is_known[chart] = value, True
    pad(values, is_known)
    assert (values.min(), values.max()) == (0.25, 1)
    for side in (1, 2, 4, 8):
        level = values.reshape(128 // side, side, -1, side).mean(axis=(1, 3))
        for value, chart in charts.items():
            taps = tuple(np.s_[max(s.start // side - 1, 0) : s.stop // side + 2] for s in chart)
            assert (level[taps] == value).all()


def test_borders_in_a_corner_are_neither_dark_nor_see_through():
    wall = quad([[-1, 0, -9], [-1, 0, 9], [-1, 9, 9], [-1, 9, -9]])
    behind = {"type": "directional", "direction": [1, -1, 0], "shadows": True}
    scene = {"objects": [quad(LEVEL, uvs=SQUARE * 0.5 + 8.5 / 32) | {"name": "floor"}, wall]}
    assert np.abs(bake(scene, "--object floor")[10:20, 7:9] - 0.5).max() < 0.02
    assert bake(scene | {"lights": [behind]}, "--object floor --map light").max() == 0


@pytest.mark.parametrize("kind", ["occlusion", "light"])
def test_the_dark_under_a_box_does_not_show_beside_it(kind):
    box = {"shape": "cube", "translate": [0, 0.5, 0], "material": {"color": "black"}}
    scene = {"objects": [floor(scale=2), box], "lights": AMBIENT, "render": {"occlusion": True}}
    row = bake(scene, f"--object plane --map {kind}", "map.hdr")[16, :, 0]
    assert row[8] == pytest.approx(row[7], abs=0.02)  # the first texel under the box
    assert (row[7] > 0.45, row[9]) == (True, 0)


def test_a_part_or_a_material_can_be_baked_alone():
    Path("two.mtl").write_text("newmtl oak\nnewmtl felt\n")
    corners = "v -1 {0} 1\nv 1 {0} 1\nv 1 {0} -1\nv -1 {0} -1\nf -4/1 -3/2 -2/3 -1/4\n"
    Path("two.obj").write_text(
        "mtllib two.mtl\nvt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\n"
        f"o shelf\nusemtl oak\n{corners.format(0)}o top\nusemtl felt\n{corners.format(1)}"
    )
    scene = {"objects": [BALL | {"translate": [0, -5, 0]}, {"mesh": "two.obj"}]}
    assert "--part (shelf, top) or --material (oak, felt)" in run("two.obj").stderr
    assert bake(scene, "--object two --part top").min() == 1
    shelf = bake(scene, "--object two --material oak")
    assert shelf[16, 16] == pytest.approx(1 - 0.5541, abs=0.01)  # the form factor of a square
    assert "did you mean 'felt'" in run("two.obj", "--material feld").stderr


def test_one_of_several_instances():
    places = [{"translate": [0, 0, 0]}, {"translate": [0, 0.2, 0]}]
    scene = {"objects": [floor(instances=places)]}
    assert bake(scene, "--object plane[0]").max() < 0.8
    assert bake(scene, "--object plane[1]").min() == 1
    assert "--object 'plane[0]'" in run(scene, "--object plane").stderr.replace('"', "'")


@pytest.mark.parametrize(
    ("objects", "flags", "message"),
    [
        ([{"shape": "cube"}], "", "overlap in many of their texels"),
        (two_charts(SQUARE * 0.6, SQUARE * 0.6 + 0.3)["objects"], "--size 4x4", "overlap in 14%"),
        ([quad(LEVEL, uvs=None)], "", "has no UVs"),
        ([quad(LEVEL, uvs=SQUARE * 0)], "", "has UVs with no area; unwrap it"),
        ([quad(LEVEL, uvs=SQUARE * 2)], "", "outside 0 to 1, from 0 to 2"),
        ([quad(LEVEL, uvs=SQUARE * 1e9)], "", "outside 0 to 1"),
        ([floor(scale=0)], "", "has no area"),
        ([floor()], "--uv-set 1", "no second UV set; leave out --uv-set"),
        ([floor(), BALL], "", "there are 2 (plane, sphere); choose one, as in --object plane"),
        ([floor(), BALL], "--object plain", "did you mean 'plane'?"),
        ([floor(), floor()], "--object plane", "2 objects are named 'plane'"),
        ([floor(visible=False), BALL], "--object plane", "make it visible"),
        ([floor()], "--material oak", "leave out --material"),
        ([], "", "no triangles to bake"),
        ([{"mesh": {"positions": LEVEL, "lines": [[0, 1]]}}], "", "no triangles to bake"),
        ([floor({"texture": "map.png"})], "", "cannot find the file"),
        ([floor({"lightmap": "../far.png"})], "--root .", "outside"),
        ([floor()], "--size 20000x4", "at most 16,384"),
        ([floor()], "-o map.gif", "end the name in"),
    ],
)
def test_bad_input_gets_one_message(objects, flags, message):
    done = run({"objects": objects}, flags)
    assert (done.exit_code, len(done.stderr.splitlines())) == (2, 1)
    assert message in done.stderr
    assert not list(Path().glob("map.*"))


def test_light_that_a_png_would_clip():
    scene = {"objects": [floor()], "lights": [{"type": "ambient", "intensity": 3}]}
    assert run(scene, "--map light --strict").exit_code == 2
    assert not Path("map.png").exists()
    assert "reaches 3, and this format clips 100.0%" in run(scene, "--map light").stderr
    assert (bake(scene, "--map light --strict", "map.hdr") == 3).all()


def test_a_map_that_the_scene_names_is_baked_once_and_never_replaced():
    maps = {"occlusion_map": "map.png", "lightmap": {"file": "light.png"}}
    scene = {"materials": {"baked": maps}, "objects": [floor("baked")]}
    facts = json.loads(run(scene, "--json --strict").stdout)
    assert (facts["object"], facts["uv_set"], facts["coverage"]) == ("plane", 0, 1)
    Image.new("L", (2, 2), 7).save("map.png")
    assert "delete it first" in run(scene).stderr
    assert Image.open("map.png").size == (2, 2)


def test_a_texture_that_only_the_model_names_is_not_replaced():
    Path("a.obj").write_text("mtllib a.mtl\nusemtl a\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")
    Path("a.mtl").write_text("newmtl a\nmap_Kd map.png\n")
    Path("map.png").write_text("mine")
    done = run({"objects": [floor(), {"mesh": "a.obj", "material": MATTE}]}, "--object plane")
    assert (done.exit_code, Path("map.png").read_text()) == (2, "mine")


@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGINT")
@pytest.mark.parametrize("threads", ["1", "2"])
def test_ctrl_c_stops_it_and_leaves_no_file(threads):
    bake(under_ball(), "--object floor", "small.png")
    flags = f"bake scene.json --object floor -o map.png --size 2048x2048 --threads {threads}"
    command = [sys.executable, "-m", "rastercli", *flags.split()]
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # a background job ignores it
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, preexec_fn=heed) as process:
        try:
            next(line for line in process.stderr if line.startswith("baking:"))
            process.send_signal(signal.SIGINT)
            assert process.wait(30) == 130
        finally:
            process.kill()
    assert sorted(path.name for path in Path().iterdir()) == ["scene.json", "small.png"]


@pytest.mark.parametrize(
    ("scene", "kind", "name"),
    [
        ("scenes/baked-none.yaml", "occlusion", "floor_occlusion.png"),
        ("textures/floor.yaml", "light", "floor_lightmap.png"),
    ],
)
def test_the_gallery_s_maps_are_baked(scene, kind, name):
    found = bake(ROOT / scene, f"--object plane --size 256x256 --map {kind}")
    assert np.abs(found - np.atleast_3d(Image.open(ROOT / "textures" / name)) / 255).mean() < 0.004
