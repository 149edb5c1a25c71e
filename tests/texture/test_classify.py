import numpy as np
import pytest

from rastercli.core.files import LoadLog
from rastercli.formats.images.decode import decode_image
from rastercli.texture.classify import alpha_kind, looks_like_normal_map
from rastercli.texture.maps import ImageSource

Y, X = np.mgrid[-1:1:256j, -1:1:256j]
RADIUS = np.hypot(X, Y)


def image(*channels, dtype=np.uint8):
    values = np.clip(np.stack(np.broadcast_arrays(*channels), axis=-1), 0, 1)
    return (values if dtype == np.float32 else np.rint(values * np.iinfo(dtype).max)).astype(dtype)


ALPHAS = {
    "solid": (np.ones_like(X), "opaque"),
    "clear": (np.zeros_like(X), "mask"),
    "hard disc": (RADIUS < 0.7, "mask"),
    "antialiased disc": ((0.7 - RADIUS) * 64, "mask"),
    "two texels": (np.array([[0, 1]]), "mask"),
    "glass": (np.full_like(X, 0.4), "blend"),
    "faint glass": (np.full_like(X, 0.02), "blend"),
    "one half-clear texel": (np.array([[0.5]]), "blend"),
    "ramp": ((X + 1) / 2, "blend"),
    "short ramp": (np.array([[0, 1 / 3, 2 / 3, 1]]), "blend"),
    "glow": (1.2 - 2 * RADIUS, "blend"),
    "feathered disc": ((0.8 - RADIUS) * 5, "blend"),
    "small pane in a wall": (np.where(RADIUS < 0.1, 0.4, 1), "blend"),
    "pane in a cut-out frame": (np.where(RADIUS < 0.3, 0.4, RADIUS < 0.9), "blend"),
}


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.float32])
@pytest.mark.parametrize("name", ALPHAS)
def test_alpha_kind(name, dtype):
    alpha, kind = ALPHAS[name]
    assert alpha_kind(image(0.5, 0.5, 0.5, alpha * 1.0, dtype=dtype), "a") == kind
    assert alpha_kind(image(alpha * 1.0, dtype=dtype), "value") == kind


def test_colour_without_alpha_is_opaque():
    assert alpha_kind(image(X, Y, X), "a") == "opaque"


def test_normal_maps():
    x, y = 0.6 * np.sin(9 * X), 0.6 * np.cos(7 * Y)
    normals = image(x / 2 + 0.5, y / 2 + 0.5, np.sqrt(1 - x * x - y * y) / 2 + 0.5)
    assert looks_like_normal_map(normals)
    assert looks_like_normal_map(normals * (RADIUS < 0.5)[..., None])
    assert looks_like_normal_map(np.array([[[128, 128, 255]]], np.uint8))
    for grey in (0, 128, 201, 255):
        assert not looks_like_normal_map(np.full((4, 4, 3), grey, np.uint8))
    assert not looks_like_normal_map(image(RADIUS))
    assert not looks_like_normal_map(image(RADIUS, RADIUS * 0.8, RADIUS * 0.5))


def test_sponza(assets):
    for path in (assets / "sponza/textures").iterdir():
        pixels = decode_image(ImageSource(path), LoadLog())
        assert looks_like_normal_map(pixels) == ("normal" in path.name), path.name
        if path.name.startswith(("chain", "leaf", "vase_plant")) and path.suffix == ".png":
            assert alpha_kind(pixels, "value") == "mask", path.name
