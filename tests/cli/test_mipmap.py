import json
import struct

import numpy as np
import pytest
from PIL import Image

from tests.formats.image_files import DEEP, RGBA, decode, deep_png, hdr, saved


@pytest.fixture
def put(tmp_path):
    def write(name, content):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        data = content if isinstance(content, bytes) else saved(content, "PNG")
        (tmp_path / name).write_bytes(data)
        return name

    return write


def names_in(folder):
    return sorted(path.name for path in folder.iterdir())


def test_levels_sheet_and_table(raster, put, tmp_path):
    result = raster("mipmap", put("maps/old oak é.png", np.indices((64, 64)).sum(axis=0) % 2 == 0))
    assert result.returncode == 0
    folder = tmp_path / "old oak é.mips"
    expected = [*(f"old oak é.mip{n}.png" for n in range(7)), "old oak é.sheet.png"]
    assert names_in(folder) == expected
    assert decode((folder / expected[6]).read_bytes()).tolist() == [[[188]]]
    rows = [line.split() for line in result.stdout.splitlines()]
    assert ["1", "32", "x", "32", "1,024"] in rows
    assert rows[-2][:3] == ["total", "5,461", "33.3%"]


def test_sixteen_bits_stay_and_json_is_alone(raster, put, tmp_path):
    result = raster("mipmap", put("a.png", deep_png(DEEP)), "-o", "out", "--json")
    (report,) = json.loads(result.stdout)["textures"]
    assert (report["bits"], report["channels"], len(report["levels"])) == (16, 4, 6)
    levels = [decode((tmp_path / level["file"]).read_bytes()) for level in report["levels"]]
    assert np.array_equal(levels[0], DEEP) and (levels[1] % 257).any()
    assert [level.nbytes for level in levels] == [level["bytes"] for level in report["levels"]]


def test_equal_names_keep_apart(raster, put, tmp_path):
    files = [put(f"{folder}/x.png", RGBA[:1, n : n + 1]) for n, folder in enumerate("ab")]
    assert raster("mipmap", *files, "-o", "out").returncode == 0
    for n, folder in enumerate("ab"):
        assert (decode((tmp_path / f"out/{folder}-x.mip0.png").read_bytes()) == RGBA[0, n]).all()


def test_bad_files_stop_no_others(raster, put, tmp_path):
    files = [put("text.png", b"hello"), put("cut.png", saved(RGBA, "PNG")[:200]), "absent.png"]
    result = raster("mipmap", *files, put("good.png", RGBA), "-o", "out", "--quiet")
    assert result.returncode == 2
    causes = ["not an image", "cut short", "no such file"]
    for line, file, cause in zip(result.stderr.splitlines(), files, causes, strict=True):
        assert file in line and cause in line
    assert {name.split(".")[0] for name in names_in(tmp_path / "out")} == {"good"}


def test_an_input_is_never_replaced(raster, put, tmp_path):
    result = raster("mipmap", put("a.dds", saved(RGBA, "DDS")), "-o", ".", "--format", "dds")
    assert result.returncode == 2 and "would replace an input" in result.stderr
    assert names_in(tmp_path) == ["a.dds"]


def test_an_output_that_cannot_be_written(raster, put):
    result = raster("mipmap", put("a.png", RGBA), "-o", put("taken", b"a file"))
    assert result.returncode == 2 and "cannot write" in result.stderr


@pytest.mark.parametrize(
    ("data", "options", "vulkan_format", "warning"),
    [
        (RGBA, "", 43, ""),
        (RGBA, "--colorspace linear", 37, ""),
        (RGBA, "--normal-map", 37, ""),
        (deep_png(DEEP), "--colorspace linear", 91, ""),
        (deep_png(DEEP), "", 91, "stored as linear light"),
        (hdr(b"-Y 1 +X 1", b"\x80\x80\x80\x85"), "", 109, ""),
    ],
    ids=range(6),
)
def test_containers_are_tagged(raster, put, tmp_path, data, options, vulkan_format, warning):
    result = raster("mipmap", put("a", data), "--format", "ktx2", "-q", *options.split())
    assert warning in result.stderr and bool(result.stderr) == bool(warning)
    assert names_in(tmp_path / "a.mips") == ["a.ktx2", "a.sheet.png"]
    ktx = (tmp_path / "a.mips/a.ktx2").read_bytes()
    assert struct.unpack_from("<I", ktx, 12) == (vulkan_format,)


def test_williams_layout(raster, put, tmp_path):
    raster(
        "mipmap", put("a.png", Image.new("RGB", (256, 256), (10, 20, 30))), "--layout", "williams"
    )
    page = decode((tmp_path / "a.mips/a.sheet.png").read_bytes())
    assert page[[0, 511, 511], [511, 0, 511]].tolist() == [[10, 0, 0], [0, 20, 0], [0, 0, 30]]


@pytest.mark.parametrize(
    ("color", "options", "status", "message"),
    [
        ((128, 128, 255), "", 0, "add --normal-map"),
        ("red", "--alpha-coverage 0.5", 0, "no texel is transparent"),
        ("red", "--alpha-coverage 128", 2, "between 0 and 1"),
        ("red", "--alpha-coverage nan", 2, "between 0 and 1"),
        ("red", "--wrap repeat,clmap", 2, "did you mean 'clamp'"),
        ("red", "--normal-map --colorspace srgb", 2, "is linear"),
    ],
)
def test_doubtful_options(raster, put, color, options, status, message):
    result = raster("mipmap", put("a.png", Image.new("RGB", (4, 4), color)), *options.split())
    assert result.returncode == status and message in result.stderr


@pytest.mark.parametrize("name", ["box", "kaiser", "lanczos"])
def test_coverage_of_sponzas_plant(raster, assets, tmp_path, name):
    plant = assets / "sponza/textures/vase_plant_diff.png"
    raster("mipmap", plant, "--alpha-coverage", 0.5, "--filter", name, "-o", ".")
    levels = [decode((tmp_path / f"{plant.stem}.mip{n}.png").read_bytes()) for n in range(6)]
    assert len(levels[-1]) == 32
    assert np.ptp([(level[..., 3] > 127).mean() for level in levels]) < 0.005


def test_another_cpu_writes_the_same_bytes(raster, put, tmp_path):
    put("a.png", deep_png(DEEP))
    other = {"NUMBA_CPU_NAME": "generic", "NPY_DISABLE_CPU_FEATURES": "X86_V3 X86_V4"}
    for name in ("box", "kaiser"):
        for folder, env in (("here", {}), ("there", other)):
            raster("mipmap", "a.png", "--filter", name, "--format", "dds", "-o", folder, env=env)
        assert (tmp_path / "here/a.dds").read_bytes() == (tmp_path / "there/a.dds").read_bytes()
