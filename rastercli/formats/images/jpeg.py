"""A colour JPEG, decoded straight into an array. Copying out of Pillow adds half the time."""

import numpy as np
from PIL import Image, ImageFile

from rastercli.jit import LANES, Buffer, Uint8, entry, lane_numbers, load, permute, store

_WORTH_SHRINKING = 2**23  # pixels; a smaller image's memory is better used again as it is


def decode_in_place(header: ImageFile.ImageFile, data: bytes) -> np.ndarray | None:
    """Of an RGB image that is open but not loaded. None leaves it to `load`, which says why."""
    count = header.width * header.height
    values = np.empty(4 * count + LANES, np.uint8)
    target = Image.frombuffer("RGBX", header.size, values, "raw", "RGBX", 0, 1)
    try:
        target.frombytes(data, "jpeg", header.tile[0].args)
    except ValueError:
        return None
    if not target.readonly:  # Pillow has made a copy of its own to write in
        return None
    target.close()
    drop_fourth_bytes(values, count)
    if count >= _WORTH_SHRINKING:
        values.resize(3 * count, refcheck=False)
    return values[: 3 * count].reshape(header.height, header.width, 3)


@entry
def drop_fourth_bytes(values: Buffer[Uint8], pixels: int) -> None:
    """Four pixels at a time. What is stored after them ends where the next four begin, at most."""
    lanes = lane_numbers()
    kept = (lanes + ((lanes * 11) >> 5)) & (LANES - 1)  # lane + lane // 3
    for first in range(0, pixels, 4):
        store(values, 3 * first, permute(load(values, 4 * first), kept))
