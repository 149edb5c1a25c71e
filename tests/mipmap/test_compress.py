"""Compressed chains, as another decoder sees them, and as raster reads them back."""

import struct
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import rastercli
from rastercli.core.errors import RasterError
from rastercli.core.files import LoadLog
from rastercli.mipmap.compress import compress_level
from rastercli.mipmap.job import mipmap_texture
from rastercli.mipmap.levels import make_levels
from rastercli.mipmap.options import MipOptions
from tests.formats.image_files import DEEP, decode, deep_png, hdr

other = pytest.importorskip("texture2ddecoder")

TEXTURES = Path(__file__).parents[2] / "textures"
# Format: a texture, the channels kept, the least PSNR of level 0, and the DXGI and Vulkan numbers.
CASES = {
    "bc1": ("bricks.jpg", 3, 36, 72, 132),
    "bc3": ("fern.png", 4, 38, 78, 138),
    "bc4": ("bricks_height.png", 1, 42, 80, 139),
    "bc5": ("bricks_normal.jpg", 2, 42, 83, 141),
    "bc7": ("fern.png", 4, 41, 99, 146),
}


@pytest.fixture
def crop(tmp_path):
    def save(name):
        image = Image.open(TEXTURES / name)
        if image.mode == "I;16":
            image = Image.fromarray((np.asarray(image) >> 8).astype(np.uint8))
        image.crop((140, 150, 231, 187)).save(tmp_path / "crop.png")
        return tmp_path / "crop.png"

    return save


def run(path, log=None, **options):
    return mipmap_texture(path, path.parent, "out", MipOptions(**options), [], log or LoadLog())


def stored_levels(report, name):
    """RGBA, from the file's own bytes."""
    data = report.levels[0].file.read_bytes()
    at = 148 if data[84:88] == b"DX10" else 128
    for number, (width, height, length, *_) in enumerate(report.levels):
        if data.startswith(b"\xabKTX"):
            at, stated = struct.unpack_from("<2Q", data, 80 + 24 * number)
            assert (stated, at % report.levels[-1].bytes) == (length, 0)
        bgra = getattr(other, f"decode_{name}")(data[at : at + length], width, height)
        yield np.frombuffer(bgra, np.uint8).reshape(height, width, 4)[..., [2, 1, 0, 3]]
        at += length


@pytest.mark.parametrize("format", ["dds", "ktx2"])
@pytest.mark.parametrize("name", CASES)
def test_every_level(crop, name, format):
    texture, channels, least_psnr, dxgi, vulkan = CASES[name]
    path, options = crop(texture), {"compress": name, "normal_map": name == "bc5"}
    report = run(path, format=format, **options)
    data = report.levels[0].file.read_bytes()
    number, at = (dxgi, 128) if format == "dds" else (vulkan, 12)
    assert struct.unpack_from("<I", data, at) == (number,)
    assert report.levels[0].bytes == 23 * 10 * (8 if name in ("bc1", "bc4") else 16)
    assert report.levels[0].psnr > least_psnr
    exact = make_levels(decode(path.read_bytes()), MipOptions(**options))
    stored = [level[..., :channels] for level in stored_levels(report, name)]
    for wanted, found, row in zip(exact, stored, report.levels, strict=True):
        error = np.mean((wanted[..., :channels].astype(float) - found) ** 2)
        assert error == pytest.approx(255**2 / 10 ** (row.psnr / 10) if row.psnr else 0)
        assert error < 255**2 / 10**2.3
    assert np.array_equal(decode(data)[..., :channels], stored[0])


@pytest.mark.parametrize("name", ["bc1", "bc3", "bc4", "bc5"])
def test_legacy_dds_holds_the_same_blocks(crop, name):
    path = crop(CASES[name][0])
    new, old = (
        run(path, format=format, compress=name).levels[0].file.read_bytes()
        for format in ("dds", "dds-legacy")
    )
    assert new[148:] == old[128:]
    assert np.array_equal(decode(new), decode(old))


@pytest.mark.parametrize("cutoff", [0.1, 0.5, 0.9])
@pytest.mark.parametrize("name", ["bc3", "bc7"])
def test_the_same_texels_pass_the_alpha_test(tmp_path, name, cutoff):
    noise = np.random.default_rng(1).integers(0, 256, (61, 67, 4), np.uint8)
    Image.fromarray(noise).save(tmp_path / "a.png")
    report = run(tmp_path / "a.png", format="ktx2", compress=name, alpha_coverage=cutoff)
    exact = make_levels(noise, MipOptions(alpha_coverage=cutoff))
    for wanted, found, row in zip(exact, stored_levels(report, name), report.levels, strict=True):
        assert np.array_equal(wanted[..., 3] / 255 >= cutoff, found[..., 3] / 255 >= cutoff)
        assert row.coverage == np.mean(found[..., 3] / 255 >= cutoff)


@pytest.mark.parametrize(("name", "miss"), [("bc1", 2), ("bc3", 2), ("bc4", 0), ("bc7", 1)])
def test_flat_blocks_keep_their_colour_and_stay_solid(name, miss):
    """Thirds between 5-bit endpoints come within 4/3 of any code, and Pillow rounds them down."""
    greys = np.arange(256, dtype=np.uint8).repeat(4)[None, :, None]
    decoded = compress_level(greys, name, None).decoded.astype(int)
    assert abs(decoded[..., :3] - greys).max() <= miss
    assert (decoded[..., 3:] == 255).all()


@pytest.mark.parametrize("name", ["bc1", "bc4", "bc5"])
def test_alpha_is_never_lost(crop, name):
    with pytest.raises(RasterError, match="alpha; use --compress bc7"):
        run(crop("fern.png"), format="dds", compress=name)


@pytest.mark.parametrize("name", ["bc4", "bc5"])
def test_lost_colour_is_warned_of(crop, name):
    run(crop("bricks.jpg"), log := LoadLog(), format="dds", compress=name)
    assert "keeps only red" in log.warnings[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--compress bc1", "needs --format"),
        ("--compress bc7 --format dds-legacy", "cannot hold BC7"),
        ("--compress bc4 --format dds --colorspace srgb", "BC4 is linear"),
        ("--compress bc4 --format dds --normal-map", "use --compress bc5"),
    ],
)
def test_options_that_clash(raster, options, message):
    done = raster("mipmap", "a.png", *options.split())
    assert (done.returncode, message in done.stderr) == (2, True)


def drawn(**material):
    scene = {"image": {"size": [48, 48]}, "objects": [{"shape": "cube", "material": material}]}
    return rastercli.Renderer(rastercli.load_scene(scene)).render().color.astype(int)


@pytest.mark.parametrize("format", ["dds", "ktx2"])
@pytest.mark.parametrize("compress", [None, "bc7"])
@pytest.mark.parametrize(
    "data",
    [deep_png(DEEP[:1, :1, :3]), hdr(b"-Y 1 +X 1", b"\x80\x40\x20\x80")],
    ids=["16-bit", "float"],
)
def test_deep_textures_keep_their_look(tmp_path, data, compress, format):
    (tmp_path / "a").write_bytes(data)
    file = run(tmp_path / "a", format=format, compress=compress).levels[0].file
    assert abs(drawn(texture=str(file)) - drawn(texture=str(tmp_path / "a"))).max() <= 2


def test_a_bc5_normal_map_gets_its_z_back(crop):
    path = crop("bricks_normal.jpg")
    file = run(path, format="ktx2", compress="bc5", normal_map=True).levels[0].file
    wanted = drawn(normal_map=str(path))
    assert abs(drawn(normal_map=str(file)) - wanted).mean() < abs(drawn() - wanted).mean() / 5


def test_the_table_and_compare(raster, crop):
    path = crop("bricks.jpg")
    table = raster("mipmap", path, "--format", "ktx2", "--compress", "bc1", "-o", "small").stdout
    assert "BC1, sRGB" in table and table.splitlines()[2].endswith(" dB")
    raster("mipmap", path, "--format", "ktx2", "-o", "exact")
    assert raster("compare", path, "exact/crop.ktx2").returncode == 0
    assert raster("compare", path, "small/crop.ktx2").returncode == 1
