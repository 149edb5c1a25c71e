"""OpenEXR files, through the `exr` extra."""

from types import ModuleType
from typing import BinaryIO

import numpy as np

from rastercli.core.errors import import_extra


def openexr() -> ModuleType:
    return import_extra("OpenEXR", "exr", "writing EXR")


def write_exr(stream: BinaryIO, pixels: np.ndarray, channels: str) -> None:
    """Store rows x columns (x channels) as lossless float32. `channels` has a letter for each."""
    library = openexr()
    pixels = np.atleast_3d(pixels)
    planes = {
        name: np.ascontiguousarray(pixels[..., index], np.float32)
        for index, name in enumerate(channels)
    }
    header = {"compression": library.ZIP_COMPRESSION, "type": library.scanlineimage}
    library.File(header, planes).write(stream)
