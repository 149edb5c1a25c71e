import hashlib
import os
import subprocess
import sys

import numpy as np
import pytest

from rastercli.core.files import LoadLog
from rastercli.formats.images.decode import decode_image
from rastercli.texture.environment import prefilter_environment
from rastercli.texture.maps import ImageSource


def directions(height, width):
    polar, turn = np.meshgrid(
        (np.arange(height) + 0.5) * np.pi / height,
        ((np.arange(width) + 0.5) / width - 0.5) * 2 * np.pi,
        indexing="ij",
    )
    ring = np.sin(polar)
    return np.stack([ring * np.sin(turn), np.cos(polar), -ring * np.cos(turn)], axis=-1)


def worst_error(radiance, blurred, roughness):
    """Against the float64 integral: at random texels, the corners, and around the brightest."""
    height, width = blurred.shape[:2]
    lights = directions(*radiance.shape[:2]).reshape(-1, 3)
    areas = np.hypot(lights[:, 0], lights[:, 2])
    top, left = divmod(blurred[..., 0].argmax(), width)
    texels = [(0, 0), (0, width - 1), (height - 1, 0), (height - 1, width // 2)]
    texels += [((top + step) % height, left) for step in (0, 2, 8, 17, 21, 43)]
    texels += [(top, (left + step) % width) for step in (-1, 4, 24)]
    texels += np.random.default_rng(0).integers(0, (height, width), (6, 2)).tolist()
    normals, errors = directions(height, width), []
    for row, column in texels:
        cosine = lights @ normals[row, column]
        ggx = 1 / ((1 + cosine) / 2 * (roughness**4 - 1) + 1) ** 2
        weights = ggx * np.maximum(cosine, 0) * areas
        exact = weights @ radiance.reshape(-1, 3) / weights.sum()
        errors.append(abs(blurred[row, column] / exact - 1).max())
    return max(errors)


@pytest.mark.parametrize("shape", [(1, 1, 3), (5, 7, 1), (301, 777, 4)])
def test_a_uniform_environment_stays_uniform(shape):
    maps = prefilter_environment(np.full(shape, 0.5, np.float32))
    assert maps.radiance.shape == (*shape[:2], 3) and len(maps.glossy) == 6
    for one in (maps.radiance, *maps.glossy):
        assert one.dtype == np.float32 and one.flags.c_contiguous
        assert abs(one - 0.5).max() < 1e-6


def test_bytes_are_srgb():
    maps = prefilter_environment(np.full((2, 4, 3), 188, np.uint8))
    assert maps.glossy[-1] == pytest.approx(0.50289, abs=1e-5)


def test_a_linear_sky_gives_two_thirds_of_its_slope():
    irradiance = prefilter_environment((1 + directions(128, 256)).astype(np.float32)).glossy[-1]
    assert abs(irradiance - (1 + 2 / 3 * directions(*irradiance.shape[:2]))).max() < 0.003


@pytest.mark.parametrize("sun", [(0, 100), (90, 0), (170, 333)], ids=["pole", "seam", "low"])
def test_a_one_texel_sun_matches_the_integral(sun):
    radiance = np.full((300, 600, 3), 0.2, np.float32)
    radiance[sun] = (60_000, 50_000, 30_000)
    for step, blurred in enumerate(prefilter_environment(radiance).glossy, start=1):
        assert worst_error(radiance, blurred, step / 6) < 0.08, step


def test_a_photographed_sky_matches_the_integral(assets):
    pixels = decode_image(ImageSource(assets / "env/spree_bank_1k.hdr"), LoadLog())
    for step, blurred in enumerate(prefilter_environment(pixels).glossy, start=1):
        assert worst_error(pixels, blurred, step / 6) < 0.01, step


def test_another_cpu_gives_the_same_bits():
    radiance = np.random.default_rng(3).random((40, 90, 3), np.float32)
    code = (
        "import hashlib, numpy as np; from rastercli.texture.environment import *;"
        "maps = prefilter_environment(np.random.default_rng(3).random((40, 90, 3), np.float32));"
        "print(hashlib.sha256(b''.join(maps.glossy)).hexdigest())"
    )
    env = {**os.environ, "NUMBA_CPU_NAME": "generic"}
    other = subprocess.check_output([sys.executable, "-c", code], env=env, text=True).strip()
    assert other == hashlib.sha256(b"".join(prefilter_environment(radiance).glossy)).hexdigest()
