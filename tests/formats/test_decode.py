import shutil
import struct
import subprocess
import sys
import zlib

import numpy as np
import pytest
from PIL import Image

from rastercli.core.errors import RasterError
from rastercli.core.files import LoadLog
from rastercli.formats.images.decode import decode_image
from rastercli.texture.maps import ImageSource
from tests.formats.image_files import (
    DEEP,
    RGBA,
    chunk,
    decode,
    deep_png,
    deep_tiff,
    exr,
    hdr,
    png,
    saved,
)

needs_oiio = pytest.mark.skipif(not shutil.which("oiiotool"), reason="oiiotool is not installed")


@pytest.mark.parametrize(
    ("kind", "channels", "options"),
    [
        *[(kind, n, {}) for kind in ("PNG", "TGA", "TIFF") for n in (1, 2, 3, 4)],
        ("TGA", 4, {"compression": "tga_rle", "orientation": 1}),
        ("TIFF", 3, {"compression": "tiff_lzw"}),
        ("TIFF", 3, {"big_tiff": True}),
        ("BMP", 3, {}),
        ("DDS", 4, {}),
        ("PPM", 3, {}),
        ("PPM", 1, {}),
        ("WEBP", 4, {"lossless": True}),
    ],
)
def test_lossless_formats_whatever_the_extension(kind, channels, options):
    pixels = RGBA[..., :channels]
    assert np.array_equal(decode(saved(pixels.squeeze(), kind, **options)), pixels)


@pytest.mark.parametrize("mode", ["RGB", "CMYK"])
def test_jpeg(mode):
    data = saved(Image.new("RGB", (16, 8), (200, 40, 90)).convert(mode), "JPEG", quality=98)
    assert np.abs(decode(data) - np.array([200, 40, 90])).max() <= 2


@pytest.mark.parametrize("kind", ["PNG", "GIF"])
def test_palette_with_transparency(kind):
    image = Image.frombytes("P", (2, 1), b"\0\1")
    image.putpalette([255, 0, 0, 0, 0, 255])
    assert decode(saved(image, kind, transparency=1)).tolist() == [
        [[255, 0, 0, 255], [0, 0, 255, 0]]
    ]


@pytest.mark.parametrize("kind", ["PNG", "BMP", "TIFF", "PPM"])
def test_one_bit(kind):
    assert decode(saved(np.array([[True, False]]), kind)).tolist() == [[[255], [0]]]


@pytest.mark.parametrize("channels", [1, 2, 3, 4])
@pytest.mark.parametrize("write", [deep_png, deep_tiff, lambda pixels: deep_tiff(pixels, ">")])
def test_sixteen_bits_are_kept(write, channels):
    pixels = decode(write(DEEP[..., :channels]))
    assert pixels.dtype == np.uint16
    assert np.array_equal(pixels, DEEP[..., :channels])


def test_sixteen_bit_tga_whose_top_bit_is_unused():
    header = b"\0\0\2" + bytes(9) + struct.pack("<2H2B", 2, 1, 16, 0)
    assert decode(header + struct.pack("<2H", 0x7C00, 0x801F)).tolist() == [
        [[255, 0, 0], [0, 0, 255]]
    ]


@pytest.mark.parametrize(
    ("alpha", "expected", "warns"), [(9, [3, 2, 1, 9], None), (0, [3, 2, 1], "opaque")]
)
def test_bmp_with_an_alpha_mask(alpha, expected, warns):
    info = struct.pack("<3I2HI20x4I52x", 108, 1, 1, 1, 32, 3, 0xFF0000, 0xFF00, 0xFF, 0xFF000000)
    data = b"BM" + struct.pack("<3I", 126, 0, 122) + info + bytes([1, 2, 3, alpha])
    assert decode(data, warns=warns).tolist() == [[expected]]


def test_cmyk_and_fax_tiffs():
    assert np.array_equal(
        decode(saved(Image.fromarray(RGBA[..., :3]).convert("CMYK"), "TIFF")), RGBA[..., :3]
    )
    bits = RGBA[..., :1] > 127
    assert np.array_equal(decode(saved(bits[..., 0], "TIFF", compression="group4")), 255 * bits)


@pytest.mark.parametrize("kind", ["PNG", "GIF", "WEBP", "TIFF"])
def test_an_animation_gives_its_first_frame(kind):
    first, second = (Image.new("RGB", (4, 4), color) for color in ("red", "blue"))
    data = saved(first, kind, save_all=True, append_images=[second], lossless=True)
    assert (decode(data)[..., :3] == [255, 0, 0]).all()


def test_premultiplied_tiff_is_made_straight():
    pixels = np.array([[[0.25, 1.0, 0.0, 0.5]]], np.float32)
    assert decode(deep_tiff(pixels, extra=1)).tolist() == [[[0.5, 2.0, 0.0, 0.5]]]


def test_colour_key_of_few_bits():
    data = png(4, 1, 2, 0, [bytes([0b00011011])], chunk(b"tRNS", b"\0\2"))
    assert decode(data).tolist() == [[[0, 255], [85, 255], [170, 0], [255, 255]]]


def test_large_metadata_is_no_obstacle():
    notes = chunk(b"zTXt", b"history\0\0" + zlib.compress(bytes(5_000_000)))
    assert decode(png(1, 1, 8, 0, [b"\7"], notes)).tolist() == [[[7]]]


def test_netpbm_deep_and_float():
    assert decode(b"P6\n# a note\n1 1\n1023\n\3\xff\0\0\1\x55").tolist() == [[[65535, 0, 21845]]]
    assert decode(b"Pf\n1 2\n-1.0\n" + struct.pack("<2f", 1, 2.5)).tolist() == [[[2.5]], [[1.0]]]


def test_radiance_runs_flat_pixels_and_direction():
    runs = b"\2\2\0\x08" + b"\x88\x80" + b"\x08" + bytes(range(8)) + b"\x88\0" + b"\x88\x81"
    assert decode(hdr(b"-Y 1 +X 8", runs)).tolist() == [[[1, n / 128, 0] for n in range(8)]]
    two = b"\x80\x80\x80\x80" + b"\x80\x40\0\x83"
    assert decode(hdr(b"+Y 2 +X 1", two)).tolist() == [[[4, 2, 0]], [[0.5] * 3]]
    assert decode(hdr(b"+X 2 -Y 1", two)).tolist() == [[[0.5] * 3, [4, 2, 0]]]
    assert decode(hdr(b"-Y 1 +X 3", two[:4] + b"\1\1\1\2")).tolist() == [[[0.5] * 3] * 3]


def test_exr_channels_alpha_and_windows(tmp_path):
    combined = zip("RGBA", (1, 2, 0, 0.5), strict=True)
    layers = {f"View.Combined.{c}": [[value]] for c, value in combined} | {"View.Depth.Z": [[9]]}
    assert decode(exr(tmp_path, layers)).tolist() == [[[2, 4, 0, 0.5]]]
    cropped = exr(
        tmp_path, {"Z": [[7]]}, dataWindow=((1, 0), (1, 0)), displayWindow=((0, 0), (2, 0))
    )
    assert decode(cropped).tolist() == [[[0], [7], [0]]]


def test_exr_cut_short_prints_nothing(tmp_path, capfd):
    data = exr(tmp_path, {"Y": DEEP[..., 0]})
    for length in (10, 200, len(data) // 2, len(data) - 1):
        with pytest.raises(RasterError, match="cut short"):
            decode(data[:length])
    assert capfd.readouterr() == ("", "")


def test_exr_without_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "OpenEXR", None)
    with pytest.raises(RasterError, match=r"x.jpg.*rastercli\[exr\]"):
        decode(b"v/1\1" + bytes(20))


def test_only_textures_are_made_finite():
    data = deep_tiff(np.array([[[np.nan, np.inf, -2.0]]], np.float32))
    assert decode(data, warns="not finite").tolist() == [[[0, 65504, -2]]]
    assert np.array_equal(decode(data, as_texture=False), [[[np.nan, np.inf, -2]]], equal_nan=True)


def test_tga_with_zero_alpha_is_opaque():
    clear = RGBA * np.array([1, 1, 1, 0], np.uint8)
    assert np.array_equal(decode(saved(clear, "TGA"), warns="opaque"), RGBA[..., :3])
    assert np.array_equal(decode(saved(clear, "TGA"), as_texture=False), clear)
    assert np.array_equal(decode(saved(clear, "PNG")), clear)


@pytest.mark.parametrize("orientation", range(2, 9))
@pytest.mark.parametrize("kind", ["JPEG", "PNG", "WEBP", "TIFF"])
def test_exif_rotation_is_ignored(kind, orientation):
    exif = Image.Exif()
    exif[0x0112] = orientation
    turned = decode(saved(RGBA[..., :3], kind, exif=exif), warns="EXIF")
    assert np.array_equal(turned, decode(saved(RGBA[..., :3], kind)))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "empty"),
        (b"hello, this is only some text", "not an image"),
        (b"<!DOCTYPE html><html>", "web page"),
        (b"\xabKTX 20\xbb", "KTX"),
        (png(900_000, 1, 8, 2, []), "900,000 x 1 pixels, and the limit is 16,384"),
        (hdr(b"-Y 20000 +X 20000", b""), "limit is 16,384"),
        (b"\0\0\2" + bytes(9) + b"\xff\xff\xff\xff\x18\0", "limit is 16,384"),
        (deep_tiff(np.zeros((1, 16385, 1), np.uint16)), "limit is 16,384"),
        (png(1, 3, 8, 0, [b"\1"]), "fewer rows"),
        (png(1, 1, 8, 3, [b"\0"]), "no palette"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(data, message):
    with pytest.raises(RasterError, match=f"^x.jpg: .*{message}"):
        decode(data)


def test_damaged_exif_is_passed_over_in_silence(raster, tmp_path):
    exif = b"Exif\0\0II*\0\x08\0\0\0\x09\0abc"
    (tmp_path / "a.jpg").write_bytes(saved(RGBA[..., :3], "JPEG", exif=exif))
    result = raster("mipmap", "a.jpg", "--quiet")
    assert (result.returncode, result.stderr) == (0, "")


@pytest.mark.parametrize("options", [{}, {"progressive": True}, {"optimize": True}])
def test_the_smallest_jpeg_of_its_size_is_not_taken_for_a_short_one(options):
    data = saved(Image.new("L", (2048, 2048), 128), "JPEG", **options)
    assert (decode(data) == 128).all()


def test_sources(tmp_path):
    path, log = tmp_path / "a.png", LoadLog()
    assert np.array_equal(decode_image(ImageSource(path, saved(RGBA, "PNG")), log), RGBA)
    path.write_text("version https://git-lfs.github.com/spec/v1\n")
    with pytest.raises(RasterError, match="Git LFS"):
        decode_image(ImageSource(path), log)


def test_numba_is_not_imported():
    code = "import sys; from rastercli.formats.images import decode, tiff; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numba", "rastercli.jit", "PIL.TiffImagePlugin"} & set(modules)


def test_pngsuite_agrees_with_pillow_to_eight_bits(assets):
    files = sorted((assets / "formats/png").glob("[!x]*.png"))
    assert len(files) > 150
    for path in files:
        pixels = decode(path.read_bytes(), as_texture=False)
        pixels = pixels >> 8 if pixels.dtype == np.uint16 else pixels
        with Image.open(path) as image:
            if image.mode == "I;16":
                expected = np.asarray(image)[..., None] >> 8
            else:
                expected = np.asarray(image.convert("RGBA"))[..., :3]
        assert (pixels[..., : 3 if pixels.shape[2] > 2 else 1] == expected).all(), path.name
        if path.name.startswith("tb"):  # these have a clear background around an opaque logo
            assert (pixels[0, 0, -1], pixels[16, 16, -1]) == (0, 255), path.name


def test_every_third_party_image_agrees_with_opencv_at_full_depth(assets):
    cv2 = pytest.importorskip("cv2")
    files = [path for path in assets.rglob("*") if path.suffix.lower() in (".png", ".jpg", ".hdr")]
    assert len(files) > 250
    for path in files:
        pixels, theirs = decode(path.read_bytes()), cv2.imread(str(path), cv2.IMREAD_UNCHANGED)
        theirs = (
            theirs[..., [2, 1, 0, 3][: theirs.shape[2]]] if theirs.ndim > 2 else theirs[..., None]
        )
        if pixels.shape[2] == 2:  # OpenCV makes it RGBA, or drops a grey image's colour key
            pixels = pixels[..., [0, 0, 0, 1][: theirs.shape[2]]]
        assert np.array_equal(pixels, theirs), path.name


@needs_oiio
@pytest.mark.parametrize(
    "options",
    [
        "-d uint16 --compression lzw",
        "-d uint16 --compression zip --tile 16 16",
        "-d uint16 --compression packbits --planarconfig separate",
        "-d float --compression zip",
        "-d float --compression lzw --tile 32 16 --planarconfig separate",
        "-d double --compression none",
        "-d uint32 --compression zip",
    ],
)
def test_tiff_from_openimageio(tmp_path, options):
    (tmp_path / "a.png").write_bytes(deep_png(DEEP[..., :3]))
    subprocess.run(["oiiotool", "a.png", *options.split(), "-o", "a.tif"], cwd=tmp_path, check=True)
    pixels = decode((tmp_path / "a.tif").read_bytes())
    assert np.abs(pixels * (1 if "uint16" in options else 65535.0) - DEEP[..., :3]).max() < 0.01
