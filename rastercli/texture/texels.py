"""What the channels of decoded pixels mean, as linear numbers."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rastercli.core.color import decoding_table
from rastercli.texture.maps import Channel

# Float texels are held below this, so that no sum or difference of them overflows.
LARGEST = 2.0**100
_STRIP_PIXELS = 2**17


class Component(NamedTuple):
    """One channel of an image, and how to read it."""

    channel: int
    srgb: bool = False  # float images are linear whatever this says
    low: float = 0.0
    high: float = LARGEST


def full_scale(pixels: np.ndarray) -> int:
    """The stored value that means 1."""
    return 1 if pixels.dtype.kind == "f" else 256**pixels.itemsize - 1


def has_alpha_channel(pixels: np.ndarray) -> bool:
    return pixels.shape[2] in (2, 4)


def has_transparency(pixels: np.ndarray) -> bool:
    return has_alpha_channel(pixels) and bool(pixels[..., -1].min() < full_scale(pixels))


def as_rgba(pixels: np.ndarray) -> np.ndarray:
    rgba = np.empty((*pixels.shape[:2], 4), pixels.dtype)
    rgba[..., :3] = pixels[..., : 3 if pixels.shape[2] > 2 else 1]
    rgba[..., 3] = pixels[..., -1] if has_alpha_channel(pixels) else full_scale(pixels)
    return rgba


def with_normal_z(pixels: np.ndarray) -> np.ndarray:
    """A normal map with no blue at all, as from BC5, gets the z that makes each vector unit."""
    if pixels.shape[2] < 3 or pixels[0, 0, 2] or pixels[..., 2].any():
        return pixels
    normals, one = pixels.copy(), full_scale(pixels)
    for rows in strips(*pixels.shape[:2]):
        x, y = (pixels[rows, :, channel] * np.float64(2 / one) - 1 for channel in (0, 1))
        blue = (np.sqrt(np.maximum(1 - x * x - y * y, 0)) + 1) * (one / 2)
        normals[rows, :, 2] = blue if pixels.dtype.kind == "f" else np.rint(blue)
    return normals


def color_components(pixels: np.ndarray, srgb: bool) -> list[Component]:
    """Red, green and blue, which in a grey image are one and the same."""
    return [Component(index if pixels.shape[2] > 2 else 0, srgb) for index in range(3)]


def alpha_component(pixels: np.ndarray) -> Component:
    return Component(pixels.shape[2] - 1, high=1.0)


def scalar_component(
    pixels: np.ndarray, channel: Channel, *, srgb: bool, opacity: bool
) -> tuple[np.ndarray, Component]:
    """Where a map of one number finds it. A missing alpha is 1, in pixels made for the purpose."""
    if channel == "a" and not has_alpha_channel(pixels):
        return np.full((*pixels.shape[:2], 1), 255, np.uint8), Component(0)
    if channel == "a" or (channel == "value" and opacity and has_transparency(pixels)):
        return pixels, alpha_component(pixels)
    component = color_components(pixels, srgb)[0 if channel == "value" else "rgb".index(channel)]
    return pixels, component._replace(high=1.0) if opacity else component._replace(low=-LARGEST)


def linear_values(pixels: np.ndarray, component: Component) -> np.ndarray:
    """One channel as float32."""
    stored = pixels[..., component.channel]
    if pixels.dtype.kind == "f":
        return np.clip(stored, component.low, component.high)
    return decoding_table(8 * pixels.itemsize, component.srgb)[stored]


def strips(height: int, width: int, *, pixels: int = _STRIP_PIXELS) -> Iterator[slice]:
    """Runs of rows, small enough that a temporary copy of one stays in the CPU's cache."""
    step = max(1, pixels // width)
    return (slice(top, min(top + step, height)) for top in range(0, height, step))
