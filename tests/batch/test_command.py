"""`raster render`, as a user meets it."""

import hashlib
import io
import json
import os
import struct
import subprocess
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import OpenEXR
import pytest
from PIL import Image, ImageSequence

import rastercli
from rastercli.render.rendering import Rendering
from rastercli.scene.outputs import ARRAYS, PICTURES

VIEWS = [f"{n:04d}" for n in range(5)]


def pixels(file):
    with Image.open(file) as image:
        return np.asarray(image.convert("RGBA"))


def test_one_image_is_the_api_s_and_leaves_nothing_else(render):
    before = set(os.listdir())
    result = render("still.yaml")
    assert (result.stdout, set(os.listdir()) - before) == ("still.png\n", {"still.png"})
    frame = rastercli.Renderer(rastercli.load_scene("still.yaml")).render()
    assert np.array_equal(pixels("still.png"), frame.color)


def test_standard_output_carries_the_png_alone(render):
    render("still.yaml")
    for name in ("-", "/dev/stdout"):
        assert render(f"still.yaml -o {name}").stdout_bytes == Path("still.png").read_bytes()


def test_json_has_the_outputs_and_a_hash_of_the_pixels(render):
    document = json.loads(render("still.yaml -o a.png --size 9x7 --data depth --json").stdout)
    (image,) = document["images"]
    assert (image["outputs"], image["size"]) == (["a.png", "a.depth.npy"], [9, 7])
    assert image["sha256"] == hashlib.sha256(pixels("a.png").tobytes()).hexdigest()
    triangles, seconds = image["statistics"]["triangles"], image["statistics"]["seconds"]
    assert triangles.pop("submitted") == 4 == sum(triangles.values()) - triangles["clipped"]
    assert set(seconds) == {"geometry", "rasterize", "shade", "resolve", "data", "write"}
    assert (document["rendered"], document["errors"]) == (1, [])


def test_every_picture_and_array_is_written(render):
    render(f"still.yaml -o o/a.jpg --debug {','.join(PICTURES)} --data {','.join(ARRAYS)},camera")
    for name in PICTURES:
        height, width, _ = pixels(f"o/a.{name}.png").shape
        assert width == 24 and height > 16
    assert all(np.load(f"o/a.{name}.npy").shape[:2] == (16, 24) for name in ARRAYS)
    assert json.loads(Path("o/a.camera.json").read_text())["objects"] == ["wedge"]
    render("still.yaml -o b.png --debug mip --no-legend")
    assert np.array_equal(pixels("b.mip.png"), pixels("o/a.mip.png")[:16])


def test_the_three_data_formats_agree(render):
    for data_format in ("npy", "exr", "png16"):
        render(f"still.yaml -o a.png --data depth --data-format {data_format}")
    depth = np.load("a.depth.npy")
    assert depth.max() > 1
    assert np.array_equal(OpenEXR.File("a.depth.exr").channels()["Z"].pixels, depth)
    with Image.open("a.depth.png") as image:
        assert np.abs(np.asarray(image) - 1000 * depth).max() <= 0.501


def test_exr_holds_light_that_png_would_clip(render):
    material = "{color: black, emission: white, emission_intensity: 8, shading: lit}"
    render(f"still.yaml -o a.exr --set 'objects.0.material={material}'")
    assert OpenEXR.File("a.exr").channels()["RGBA"].pixels[..., 0].max() >= 8


def test_an_overflow_leaves_no_file(render):
    flags = "--set objects.0.scale=100 --data depth --data-format png16"
    assert "65.535" in render(f"still.yaml -o o/a.png {flags}", status=2).stderr
    assert os.listdir("o") == []


def test_a_batch_is_the_same_on_any_number_of_threads(render, contents):
    result = render("orbit.yaml still.yaml wedge.obj --size 24x16 -o one --threads 1")
    render("orbit.yaml still.yaml wedge.obj --size 24x16 -o three --threads 3")
    names = [*(f"orbit.{view}.png" for view in VIEWS), "still.png", "wedge.png"]
    assert result.stdout.split() == [f"one/{name}" for name in names]
    assert "rendered 7 images" in result.stderr and "\x1b" not in result.stderr
    assert list(contents("one")) == names
    assert len(set(contents("one").values())) == 7
    assert contents("one") == contents("three")


@pytest.mark.parametrize("suffix", ["gif", "webp"])
@pytest.mark.parametrize("background", ["white", "transparent"])
def test_views_become_the_frames_of_an_animation(render, suffix, background):
    flags = f"--set image.background={background} --set image.samples=1"
    render(f"orbit.yaml -o stills {flags}")
    render(f"orbit.yaml -o a.{suffix} --fps 10 --data depth {flags}")
    assert sorted(map(str, Path().glob("*.npy"))) == [f"a.{view}.depth.npy" for view in VIEWS]
    with Image.open(f"a.{suffix}") as animation:
        for view, frame in zip(VIEWS, ImageSequence.Iterator(animation), strict=True):
            got, still = np.asarray(frame.convert("RGBA")), pixels(f"stills/orbit.{view}.png")
            assert np.array_equal(got[..., 3], still[..., 3])
            error = np.abs(got.astype(int) - still)[still[..., 3] > 0].max()
            assert error <= (16 if suffix == "gif" else 0)
            assert frame.info["duration"] == 100


@pytest.mark.parametrize("count", [1, 3, 20])
def test_shards_make_up_the_whole_with_nothing_twice(render, contents, count):
    render("orbit.yaml still.yaml -o whole")
    command = "orbit.yaml still.yaml -o parts --shard"
    parts = [render(f"{command} {k + 1}/{count}").stdout.split() for k in range(count)]
    assert sum(map(len, parts)) == 6
    assert max(map(len, parts)) - min(map(len, parts)) <= 1
    assert contents("parts") == contents("whole")


def test_one_bad_scene_stops_no_other(render, contents):
    Path("typo.yaml").write_text("objects: [{shap: cube}]")
    Path("lost.yaml").write_text("extends: orbit.yaml\nobjects: [{mesh: broken.obj}]")
    Path("broken.obj").write_text("v 0 0 0\nf 1 2 3")
    result = render("typo.yaml lost.yaml missing.yaml still.yaml -o out --json", status=2)
    assert list(contents("out")) == ["still.png"]
    assert result.stderr.count("error: ") == 3
    assert result.stderr.split("7 failed")[1].count(".yaml") == 3
    scenes = [error["scene"] for error in json.loads(result.stdout)["errors"]]
    assert scenes == ["typo.yaml", "lost.yaml", "missing.yaml"]


def test_a_warning_is_given_once_and_fails_under_strict(render, contents):
    Path("paint.png").unlink()
    result = render("orbit.yaml -o out --quiet")
    assert (result.stdout, result.stderr.count("warning: "), result.stderr.count("\n")) == (
        "",
        1,
        1,
    )
    assert "paint.png" in render("orbit.yaml -o strict --strict", status=2).stderr
    assert contents("strict") == {}


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("orbit.yaml -o a.png", "'0000' and '0001' of orbit.yaml would write the same file"),
        ("orbit.yaml -o a.png", "error: a.png: the views"),
        ("still.yaml wedge.obj -o a.png", "still.yaml and wedge.obj would write the same file"),
        ("still.yaml sub/still.yaml -o out", "{folder}"),
        ("still.yaml sub/still.yaml -o out --shard 1/2", "the same file"),
        ("still.yaml still.mip.yaml --debug mip", "the same file"),
        ("still.yaml --debug depth --data depth --data-format png16", "--debug and --data"),
        ("still.yaml -o paint.png", "would replace an input"),
        ("paint.yaml still.yaml", "would replace an input"),
        ("paint.yaml -o paint.png --set objects.0.material.normal_map=paint.png", "an input"),
        ("orbit.yaml --set 'views=[{name: ../up}]' -o 'out/{view}.png'", "file name"),
        ("orbit.yaml -o -", "one image"),
        ("still.yaml -o - --json", "--json"),
        ("still.yaml -o a.bmp", "'.bmp'"),
        ("still.yaml -o a.webp --size 16384x1", "16,383"),
        ("orbit.yaml -o a.gif --size 20000x20000", "an animation holds at most"),
        ("still.yaml --debug mips", "did you mean 'mip'"),
        ("orbit.yaml -o a.gif --fps nan", "from 0.1 to 50"),
        ("still.yaml --shard 0/2", "K from 1 to N"),
        ("still.yaml --data uv --data-format png16", "png16 cannot hold 'uv'"),
        ("still.yaml -o wedge.obj/a.png", "cannot write"),
    ],
)
def test_refusals_come_before_any_file_is_touched(render, contents, command, message):
    Path("sub").mkdir()
    for name in ("sub/still.yaml", "still.mip.yaml", "paint.yaml"):
        Path(name).write_text("objects: [{shape: cube}]")
    before = contents(".")
    assert message in render(command, status=2).stderr
    assert contents(".") == before


def test_a_plain_render_imports_no_more_than_it_needs(render):
    render("still.yaml")  # compiles, if need be
    arguments = [sys.executable, "-X", "importtime", "-m", "rastercli", "render", "still.yaml"]
    log = subprocess.run(arguments, capture_output=True, text=True, check=True).stderr
    imported = {line.split("|")[-1].strip() for line in log.splitlines()}
    assert "numpy" in imported
    assert not imported & {"rich", "dask", "OpenEXR", "trimesh", "numba", "PIL.ImageFont"}


def test_a_huge_png_is_never_whole_in_memory(render):
    side = 8192
    render("still.yaml")  # compiles, if need be
    tracemalloc.start()
    render(f"still.yaml --size {side}x{side} --threads 2")
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < side * side * 4 / 3
    assert struct.unpack_from(">16xII", Path("still.png").read_bytes()) == (side, side)


def test_an_image_of_many_bands_is_put_together_in_order(render, monkeypatch):

    command = "still.yaml --debug depth --data uv --json -o"
    whole = json.loads(render(f"{command} a.tiff").stdout)
    bands = Rendering.regions

    def thin_bands(rendering):
        for pixels in bands(rendering):
            for top in range(0, len(pixels.color), 5):
                data = {name: array[top : top + 5] for name, array in pixels.data.items()}
                yield type(pixels)(pixels.top + top, pixels.color[top : top + 5], None, data)

    monkeypatch.setattr(Rendering, "regions", thin_bands)
    banded = json.loads(render(f"{command} b.tiff").stdout)
    assert banded["images"][0]["sha256"] == whole["images"][0]["sha256"]
    for suffix in ("tiff", "depth.png", "uv.npy"):
        assert Path(f"a.{suffix}").read_bytes() == Path(f"b.{suffix}").read_bytes()
    assert np.array_equal(
        pixels(io.BytesIO(render("still.yaml -o -").stdout_bytes)), pixels("a.tiff")
    )


def test_a_model_beside_its_old_image_is_read_once(render, monkeypatch):
    render("wedge.obj --size 24x16")
    first, read, real = pixels("wedge.png"), [], Path.read_bytes
    monkeypatch.setattr("rastercli.core.stamps._COARSEST_TICK", 0)  # or a new file is read again
    monkeypatch.setattr(Path, "read_bytes", lambda path: read.append(path.name) or real(path))
    render("wedge.obj --size 24x16")
    assert read.count("wedge.obj") == 1 and np.array_equal(pixels("wedge.png"), first)
