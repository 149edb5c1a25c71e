"""Damaged images give pixels that the kernels can take, or a message."""

import os
import struct
import subprocess
import sys
import zlib
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from rastercli.core.errors import RasterError
from rastercli.core.files import LoadLog
from rastercli.formats.images.decode import decode_bytes
from rastercli.texture.build import build_color, build_scalar, build_vectors
from rastercli.texture.classify import alpha_kind
from tests.formats.image_files import DEEP, RGBA, decode, deep_png, deep_tiff, exr, hdr, png, saved
from tests.formats.test_ktx2 import ktx2

FLOATS = (DEEP[:3, :5] / 9999).astype(np.float32)
SAMPLES = {
    **{k: saved(RGBA[..., :3], k) for k in ("PNG", "JPEG", "TGA", "BMP", "GIF", "WEBP", "DDS")},
    "palette PNG": saved(Image.fromarray(RGBA).quantize(4), "PNG"),
    "deep PNG": deep_png(DEEP[:4, :3]),
    "KTX2": ktx2(RGBA, 43, KTXswizzle="bgra"),
    "BC7 KTX2": ktx2(RGBA, 146),
    "TIFF": saved(RGBA, "TIFF"),
    "deep TIFF": deep_tiff(DEEP[:3, :3]),
    "float TIFF": deep_tiff(FLOATS, ">", extra=1),
    "PPM": saved(RGBA[..., :3], "PPM"),
    "PFM": b"PF\n5 3\n-1\n" + FLOATS[..., :3].astype("<f4").tobytes(),
    "HDR": hdr(b"-Y 4 +X 8", (b"\2\2\0\x08" + b"\x88\x80" * 4) * 4),
    "flat HDR": hdr(b"+X 3 -Y 5", (b"\x80\x40\x20\x81" + b"\1\1\1\4") * 3),
}


def mutated(sample, rng):
    data = bytearray(sample)
    for at in rng.integers(-min(len(data), 120), min(len(data), 400), rng.integers(1, 4)):
        data[at] = rng.choice([0, 1, 2, 128, 255, *rng.integers(0, 256, 3)])
    at = 8
    # With its checksums wrong, a PNG would be refused before anything else was tried.
    while data.startswith(b"\x89PNG") and at + 12 + int.from_bytes(data[at : at + 4]) <= len(data):
        end = at + 8 + int.from_bytes(data[at : at + 4])
        data[end : end + 4] = zlib.crc32(data[at + 4 : end]).to_bytes(4)
        at = end + 4
    return bytes(data)


def check_mutations(sample):
    rng, outcomes = np.random.default_rng(1), set()
    for _ in range(150):
        data = mutated(sample, rng)
        try:
            pixels = decode_bytes(data, Path("x"), LoadLog(), max_side=99, as_texture=True)
        except RasterError as error:
            assert str(error).startswith("x: ")
            outcomes.add("refused")
            continue
        outcomes.add("read")
        assert pixels.ndim == 3 and max(pixels.shape) <= 99 and np.isfinite(pixels).all()
        cutoff = 0.5 if alpha_kind(pixels, "a") == "mask" else None
        build_color(pixels, srgb=True, use_alpha=True, coverage_cutoff=cutoff)
        build_vectors(pixels)
        plane = build_scalar(pixels, "value", srgb=False, opacity=True, coverage_cutoff=0.5)
        assert np.isfinite(plane.words.view(np.float32)).all()
    assert outcomes == {"read", "refused"}


@pytest.mark.filterwarnings("ignore::UserWarning", "error::RuntimeWarning")
@pytest.mark.parametrize("kind", SAMPLES)
def test_mutations(kind):
    check_mutations(SAMPLES[kind])


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_mutations_of_exr(tmp_path):
    check_mutations(exr(tmp_path, dict(zip("RGBA", FLOATS.T.copy(), strict=True))))


def test_mutations_stay_in_bounds():
    tests = f"{__file__}::test_mutations"
    command = [sys.executable, "-m", "pytest", "-qp", "no:cacheprovider", tests]
    env = {**os.environ, "NUMBA_BOUNDSCHECK": "1"}
    result = subprocess.run(command, env=env, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stdout


@pytest.mark.parametrize("kind", SAMPLES)
def test_a_file_cut_short_is_refused(kind):
    for share in (0.1, 0.5, 0.85):
        with pytest.raises(RasterError):
            decode(SAMPLES[kind][: int(share * len(SAMPLES[kind]))])


def claims(side):
    """Tiny files whose headers say that they are this large."""

    def patched(kind, at, layout, *between):
        data = bytearray(SAMPLES[kind])
        struct.pack_into(layout, data, at, side, *between, side)
        return data

    height_tag = struct.pack(">HHI", 257, 4, 1)
    return {
        "a.png": png(side, side, 16, 6, [b"\0"]),
        "a.jpg": patched("JPEG", SAMPLES["JPEG"].index(b"\xff\xc0") + 5, ">2H"),
        "a.tga": patched("TGA", 12, "<2H"),
        "a.bmp": patched("BMP", 18, "<2I"),
        "a.dds": patched("DDS", 12, "<2I"),
        "a.tif": patched("float TIFF", 8 + FLOATS.nbytes + 10, ">I8sI", height_tag),
        "a.hdr": hdr(b"-Y %d +X %d" % (side, side), bytes(99)),
        "a.ppm": b"P6 %d %d 65535 " % (side, side),
    }


@pytest.mark.skipif(sys.platform != "linux", reason="the memory cap is Linux's")
@pytest.mark.parametrize(
    ("side", "causes"), [(60_000, ["limit is 16,384"]), (16_384, ["cut short", "enough memory"])]
)
def test_a_huge_claim_is_refused_within_4_gb(tmp_path, side, causes):
    files = claims(side)
    for name, data in files.items():
        (tmp_path / name).write_bytes(data)
    capped = ["sh", "-c", 'ulimit -v 4194304 && exec "$@"', "sh", sys.executable, "-m", "rastercli"]
    result = subprocess.run(
        [*capped, "mipmap", *files], cwd=tmp_path, capture_output=True, text=True, check=False
    )
    assert result.returncode == 2
    for name, line in zip(files, result.stderr.splitlines(), strict=True):
        assert line.startswith(f"error: {name}: ") and any(cause in line for cause in causes)
