"""NumPy arrays and Pillow images as textures."""

import hashlib
from typing import Any

import numpy as np

from rastercli.core import limits
from rastercli.core.errors import RasterError
from rastercli.core.files import LoadLog
from rastercli.formats.images.decode import make_finite
from rastercli.texture.maps import Bitmap

_KEPT_AS = {"u1": np.uint8, "u2": np.uint16, "f2": np.float32, "f4": np.float32, "f8": np.float32}


def copy_image(image: Any, log: LoadLog) -> Bitmap:
    """The pixels that a file of this image would decode to."""
    given = np.asarray(image) if isinstance(image, np.ndarray) else _from_pillow(image)
    pixels = np.atleast_3d(given)
    if given.ndim not in (2, 3) or not given.size or pixels.shape[2] > 4:
        raise RasterError(
            f"this image has the shape {given.shape}; give rows x columns, with or without 1 to 4 "
            "channels last"
        )
    if max(pixels.shape) > limits.TEXTURE_SIDE:
        raise RasterError(
            f"this image is past the limit of {limits.TEXTURE_SIDE:,} pixels a side; scale it down"
        )
    pixels = _coded(pixels)
    bitmap = Bitmap(pixels, (pixels.shape, pixels.dtype.name, hashlib.sha256(pixels.data).digest()))
    if pixels.dtype == np.float32:
        make_finite(pixels, bitmap.label, log)
    return bitmap


def _coded(pixels: np.ndarray) -> np.ndarray:
    """A copy, as uint8, uint16 or float32."""
    if pixels.dtype == bool:
        pixels = pixels * np.uint8(255)
    dtype = _KEPT_AS.get(pixels.dtype.str[1:])
    if not (dtype or (pixels.dtype.kind in "iu" and 0 <= pixels.min() <= pixels.max() <= 255)):
        raise RasterError(
            f"the values of this {pixels.dtype} image are not from 0 to 255; give it as uint8, "
            "uint16 or floats"
        )
    with np.errstate(over="ignore"):
        return np.array(pixels, dtype or np.uint8, order="C")


def _from_pillow(image: Any) -> np.ndarray:
    from rastercli.formats.images.pillow import DAMAGE, to_array

    try:
        image.load()
        return np.asarray(image) if image.mode == "F" else to_array(image)
    except (*DAMAGE, AttributeError) as error:
        raise RasterError(
            "Pillow cannot load this image; if its file is closed, call load() before that"
        ) from error
