"""DDS and KTX2 files, as other people's readers see them."""

import io
import json
import re
import shutil
import struct
import subprocess
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from rastercli.formats.images.gpu import TEXEL_FORMATS
from rastercli.mipmap.containers import Blocks, write_dds, write_ktx2, write_legacy_dds

ROOT = Path(__file__).parents[2]
SIZES = [(37, 91), (18, 45), (9, 22), (4, 11), (2, 5), (1, 2), (1, 1)]
READ_KTX = """
import {read} from 'ktx-parse';
import {readFileSync} from 'node:fs';
const ktx = read(new Uint8Array(readFileSync(process.argv[1])));
ktx.levels = ktx.levels.map(level => Buffer.from(level.levelData).toString('hex'));
console.log(JSON.stringify(ktx));
"""


def chain(dtype=np.uint8, channels=4):
    rng = np.random.default_rng(1)
    return [rng.integers(1, 256, (*size, channels)).astype(dtype) for size in SIZES]


def written(write, levels, srgb):
    stream = io.BytesIO()
    write(stream, levels, srgb)
    return stream.getvalue()


@pytest.mark.skipif(not shutil.which("oiiotool"), reason="OpenImageIO's oiiotool is not installed")
@pytest.mark.parametrize("write", [write_dds, write_legacy_dds])
@pytest.mark.parametrize("srgb", [True, False])
def test_openimageio_reads_each_dds_level(tmp_path, write, srgb):
    def oiiotool(*arguments):
        return subprocess.check_output(["oiiotool", *arguments], cwd=tmp_path, text=True)

    if write is write_dds and oiiotool("--version").startswith("2.4"):
        pytest.skip("OpenImageIO 2.4 reads no uncompressed DX10 format")
    levels = chain()
    (tmp_path / "a.dds").write_bytes(written(write, levels, srgb))
    info = oiiotool("--info", "-v", "a.dds")
    assert " ".join(f"{width}x{height}" for height, width in SIZES) in info
    if write is write_dds:
        assert bool(re.search(r'ColorSpace: "srgb', info, re.IGNORECASE)) == srgb
    for number, level in enumerate(levels):
        # Marked as straight, the colours are written as they are.
        straight = ["--attrib", "oiio:UnassociatedAlpha", "1"]
        oiiotool("a.dds", "--selectmip", str(number), *straight, "-o", "level.png")
        with Image.open(tmp_path / "level.png") as image:
            assert np.array_equal(image, level)


@pytest.mark.parametrize("srgb", [True, False])
@pytest.mark.parametrize(("channels", "mode"), [(1, "L"), (2, "LA"), (3, "RGB"), (4, "RGBA")])
def test_pillow_reads_the_dds_tag_and_first_level(srgb, channels, mode):
    levels = chain(channels=channels)
    with Image.open(io.BytesIO(written(write_dds, levels, srgb))) as image:
        assert ("gamma" in image.info) == srgb
        expected = Image.frombytes(mode, image.size, levels[0].tobytes()).convert("RGBA")
        assert np.array_equal(image, expected)


@pytest.mark.parametrize(("dtype", "dxgi_format"), [("<u2", 11), ("<f4", 2)])
def test_deep_dds(dtype, dxgi_format):
    levels = chain(dtype)
    dds = written(write_dds, levels, False)
    assert struct.unpack_from("<5I", dds, 12) == (37, 91, levels[0][0].nbytes, 0, len(SIZES))
    assert struct.unpack_from("<I", dds, 128) == (dxgi_format,)
    assert dds[148:] == b"".join(level.tobytes() for level in levels)


needs_ktx_parse = pytest.mark.skipif(
    not (shutil.which("node") and (ROOT / "node_modules/ktx-parse").is_dir()),
    reason="needs Node, and: npm install --no-save --no-package-lock --prefix . ktx-parse@2",
)


@needs_ktx_parse
@pytest.mark.parametrize(
    ("name", "srgb", "model", "samples"),
    [
        ("bc1", True, 128, [(0, 0, 63)]),
        ("bc3", True, 130, [(0x1F, 0, 63), (0, 64, 63)]),
        ("bc4", False, 131, [(0, 0, 63)]),
        ("bc5", False, 132, [(0, 0, 63), (1, 64, 63)]),
        ("bc7", False, 134, [(0, 0, 127)]),
    ],
)
def test_ktx_parse_reads_the_descriptor_of_blocks(tmp_path, name, srgb, model, samples):
    format = TEXEL_FORMATS[name]
    with open(tmp_path / "a.ktx2", "wb") as stream:
        write_ktx2(stream, chain()[-1:], srgb, Blocks(format, [bytes(format.block_bytes)]))
    command = ["node", "--input-type=module", "-e", READ_KTX, tmp_path / "a.ktx2"]
    (found,) = json.loads(subprocess.check_output(command, cwd=ROOT))["dataFormatDescriptor"]
    assert (found["colorModel"], found["transferFunction"]) == (model, 1 + srgb)
    assert (found["texelBlockDimension"], found["bytesPlane"][0]) == (
        [3, 3, 0, 0],
        format.block_bytes,
    )
    assert [(s["channelType"], s["bitOffset"], s["bitLength"]) for s in found["samples"]] == samples


@needs_ktx_parse
@pytest.mark.parametrize(
    ("dtype", "srgb", "vulkan_format", "channel_types"),
    [
        ("u1", True, 43, [0, 1, 2, 0x1F]),
        ("u1", False, 37, [0, 1, 2, 0x0F]),
        ("<u2", False, 91, [0, 1, 2, 0x0F]),
        ("<f4", False, 109, [0xC0, 0xC1, 0xC2, 0xCF]),
    ],
)
def test_ktx_parse_reads_each_level(tmp_path, dtype, srgb, vulkan_format, channel_types):
    levels, path, size = chain(dtype), tmp_path / "a.ktx2", np.dtype(dtype).itemsize
    path.write_bytes(written(write_ktx2, levels, srgb))
    command = ["node", "--input-type=module", "-e", READ_KTX, path]
    ktx = json.loads(subprocess.check_output(command, cwd=ROOT))
    header = [
        ktx[key] for key in ("vkFormat", "typeSize", "pixelWidth", "pixelHeight", "faceCount")
    ]
    assert header == [vulkan_format, size, 91, 37, 1]
    assert ktx["levels"] == [level.tobytes().hex() for level in levels]
    assert ktx["keyValue"]["KTXorientation"] == "rd"
    (descriptor,) = ktx["dataFormatDescriptor"]
    assert descriptor["transferFunction"] == (2 if srgb else 1)
    assert descriptor["bytesPlane"][0] == 4 * size
    assert [sample["channelType"] for sample in descriptor["samples"]] == channel_types
    assert [sample["bitOffset"] for sample in descriptor["samples"]] == [
        *range(0, 32 * size, 8 * size)
    ]


@pytest.mark.parametrize("dtype", ["u1", "<u2", "<f4"])
def test_ktx_levels_are_aligned_and_smallest_first(dtype):
    ktx = written(write_ktx2, chain(dtype), False)
    starts, lengths, _ = np.frombuffer(ktx, "<u8", 3 * len(SIZES), 80).reshape(-1, 3).T
    assert not (starts % (4 * np.dtype(dtype).itemsize)).any()
    assert (starts + lengths).tolist() == [len(ktx), *starts[:-1]]


def test_both_dds_headers_are_followed_by_the_same_levels():
    assert written(write_dds, chain(), True)[148:] == written(write_legacy_dds, chain(), True)[128:]
