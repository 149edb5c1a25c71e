"""Bringing two images of any layout and depth onto one scale.

An image here is rows x columns x channels: grey, grey and alpha, RGB or RGBA. Its values are
uint8 or uint16 codes, or plain numbers of any other type, for which 1 is white.
"""

from collections.abc import Iterator

import numpy as np

from rastercli.core.errors import RasterError, Where
from rastercli.texture.texels import has_alpha_channel, strips

CHANNELS = ("red", "green", "blue", "alpha")
ALPHA = CHANNELS.index("alpha")

_BAND_PIXELS = 2**18
_WHITES = {np.dtype(np.uint8): 255, np.dtype(np.uint16): 65_535}


def as_image(array: np.ndarray, where: Where = None) -> np.ndarray:
    """The array as an image, if it can be one. A mask becomes black and white."""
    image = array[..., None] if array.ndim == 2 else array
    if image.ndim != 3 or image.shape[-1] > len(CHANNELS) or not image.size:
        raise RasterError(
            f"an array of shape {array.shape} is not an image; "
            "give rows x columns, with 1 to 4 channels last",
            where,
        )
    if image.dtype.kind not in "buif":
        raise RasterError(f"an array of {image.dtype} is not an image; give numbers", where)
    if image.dtype.kind == "b":
        return image * np.uint8(255)
    return image.astype(image.dtype.newbyteorder("="), copy=False)


def size_of(image: np.ndarray) -> tuple[int, int]:
    """Width and height."""
    return image.shape[1], image.shape[0]


def has_codes(image: np.ndarray) -> bool:
    return image.dtype in _WHITES


def white_of(image: np.ndarray) -> int:
    return _WHITES.get(image.dtype, 1)


def shared_white(a: np.ndarray, b: np.ndarray) -> int:
    """White on the scale of the deeper image: 255, 65535 or 1."""
    return max(white_of(a), white_of(b)) if has_codes(a) and has_codes(b) else 1


def on_scale(image: np.ndarray, white: int) -> np.ndarray:
    """RGBA with the given white, in a type in which two such images can be subtracted."""
    values = image
    if has_codes(image) and white == 1:
        # In float32, so that a float file of code / 255 equals the 8-bit file.
        values = image / np.float32(white_of(image))
    elif white != white_of(image):
        values = image * np.int32(white // white_of(image))
    rgba = np.empty((*image.shape[:2], len(CHANNELS)), np.float64 if white == 1 else np.int32)
    has_alpha = has_alpha_channel(image)
    rgba[..., :ALPHA] = values[..., :-1] if has_alpha else values
    rgba[..., ALPHA] = values[..., -1] if has_alpha else white
    return rgba


def bands(image: np.ndarray) -> Iterator[slice]:
    """Runs of rows small enough that working copies of them cost little memory."""
    return strips(*image.shape[:2], pixels=_BAND_PIXELS)
