"""On a grazing floor, against a supersampled ideal, beside llvmpipe's anisotropic filter."""

from functools import cache

import pytest

from benchmarks.fidelity.grazing import (
    ANGLES,
    BARS,
    OWN_TEXTURES,
    THIRD_PARTY_TEXTURE,
    GrazingFloor,
)
from benchmarks.llvmpipe.context import mesa_major

pytestmark = [
    pytest.mark.slow,
    pytest.mark.usefixtures("llvmpipe"),
    pytest.mark.parametrize(
        "bar",
        [bar for bar in BARS if bar.claimed_for],
        ids=lambda bar: f"{bar.filter}-{bar.pixel_filter}",
    ),
]

scores_of = cache(GrazingFloor.scores)


def check_every_angle(texture, bar):
    if mesa_major() not in bar.claimed_for:
        pytest.skip(f"this is not claimed beside Mesa {mesa_major()}")
    gains = {angle: bar.gain(scores_of(GrazingFloor(texture, angle))) for angle in ANGLES}
    assert min(gains.values()) >= bar.least_gain, gains


@pytest.mark.parametrize("texture", OWN_TEXTURES, ids=lambda path: path.stem)
def test_own_textures(texture, bar):
    check_every_angle(texture, bar)


def test_a_photographed_floor(assets, bar):
    check_every_angle(assets / THIRD_PARTY_TEXTURE, bar)
