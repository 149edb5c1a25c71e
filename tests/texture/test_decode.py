import io
import shutil
import struct
import subprocess
import sys
import zlib
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from rastercli.errors import RasterError
from rastercli.files import LoadLog
from rastercli.texture.decode import decode_bytes, decode_image
from rastercli.texture.maps import ImageSource

RNG = np.random.default_rng(5)
RGBA = RNG.integers(1, 256, (13, 21, 4), np.uint8)
DEEP = RNG.integers(1, 2**16, (37, 41, 4), np.uint16)
needs_oiio = pytest.mark.skipif(not shutil.which("oiiotool"), reason="oiiotool is not installed")


def decode(data, *, as_texture=True, warns=None):
    log = LoadLog()
    pixels = decode_bytes(data, Path("x.jpg"), log, max_side=16384, as_texture=as_texture)
    assert [warns in text for text in log.warnings] == ([True] if warns else [])
    assert pixels.flags.c_contiguous and pixels.dtype.isnative
    return pixels


def saved(image, kind, **options):
    stream = io.BytesIO()
    (Image.fromarray(image) if isinstance(image, np.ndarray) else image).save(
        stream, kind, **options
    )
    return stream.getvalue()


def chunk(name, body):
    return struct.pack(">I", len(body)) + name + body + struct.pack(">I", zlib.crc32(name + body))


def png(width, height, bits, kind, rows, extra=b""):
    header = chunk(b"IHDR", struct.pack(">IIBBxxx", width, height, bits, kind))
    stream = zlib.compress(b"".join(b"\0" + row for row in rows))
    return b"\x89PNG\r\n\x1a\n" + header + extra + chunk(b"IDAT", stream) + chunk(b"IEND", b"")


def deep_png(pixels):
    height, width, channels = pixels.shape
    rows = [row.astype(">u2").tobytes() for row in pixels]
    return png(width, height, 16, {1: 0, 2: 4, 3: 2, 4: 6}[channels], rows)


def deep_tiff(pixels, order="<", extra=2):
    height, width, channels = pixels.shape
    body = pixels.astype(pixels.dtype.newbyteorder(order)).tobytes()
    tags = {256: width, 257: height, 258: 8 * pixels.itemsize, 262: 1 + (channels > 2), 273: 8}
    tags |= {277: channels, 279: len(body), 338: extra, 339: 3 if pixels.dtype.kind == "f" else 1}
    entries = b"".join(struct.pack(order + "HHII", tag, 4, 1, tags[tag]) for tag in tags)
    start = (b"II*\0" if order == "<" else b"MM\0*") + struct.pack(order + "I", 8 + len(body))
    return start + body + struct.pack(order + "H", len(tags)) + entries + bytes(4)


def hdr(size, body):
    return b"#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n" + size + b"\n" + body


def exr(folder, channels, **header):
    openexr = pytest.importorskip("OpenEXR")
    planes = {name: np.array(plane, np.float32) for name, plane in channels.items()}
    openexr.File({"type": openexr.scanlineimage, **header}, planes).write(str(folder / "a.exr"))
    return (folder / "a.exr").read_bytes()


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


def test_sources(tmp_path):
    path, log = tmp_path / "a.png", LoadLog()
    assert np.array_equal(decode_image(ImageSource(path, saved(RGBA, "PNG")), log), RGBA)
    path.write_text("version https://git-lfs.github.com/spec/v1\n")
    with pytest.raises(RasterError, match="Git LFS"):
        decode_image(ImageSource(path), log)


SAMPLES = {
    **{k: saved(RGBA[..., :3], k) for k in ("PNG", "JPEG", "TGA", "BMP", "GIF", "WEBP", "DDS")},
    "TIFF": saved(RGBA, "TIFF"),
    "deep TIFF": deep_tiff(DEEP[:3, :3]),
    "PPM": saved(RGBA[..., :3], "PPM"),
    "HDR": hdr(b"-Y 4 +X 8", (b"\2\2\0\x08" + b"\x88\x80" * 4) * 4),
}


@pytest.mark.parametrize("kind", SAMPLES)
def test_a_file_cut_short_is_refused(kind):
    for share in (0.1, 0.5, 0.85):
        with pytest.raises(RasterError):
            decode(SAMPLES[kind][: int(share * len(SAMPLES[kind]))])


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("kind", SAMPLES)
def test_a_damaged_file_gives_pixels_or_a_message(kind):
    rng = np.random.default_rng(1)
    for _ in range(150):
        data = np.frombuffer(SAMPLES[kind], np.uint8).copy()
        data[rng.integers(0, min(len(data), 200), 2)] = rng.integers(0, 256, 2)
        try:
            pixels = decode_bytes(
                data.tobytes(), Path("x"), LoadLog(), max_side=99, as_texture=True
            )
        except RasterError as error:
            assert str(error).startswith("x: ")
        else:
            assert pixels.ndim == 3 and max(pixels.shape) <= 99


def test_numba_is_not_imported():
    code = (
        "import sys, rastercli.texture.decode, rastercli.texture.formats.tiff; print(*sys.modules)"
    )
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
