"""The texel formats of GPUs, as DDS and KTX2 files number and store them."""

from typing import NamedTuple

import numpy as np
from PIL import Image

from rastercli.formats.images.encoded import Encoded
from rastercli.formats.images.pillow import to_array

BLOCK_SIDE = 4


class TexelFormat(NamedTuple):
    """Its numbers come in pairs where it has an sRGB form, which is the second."""

    dxgi: tuple[int, ...]
    vulkan: tuple[int, ...]
    channels: int
    dtype: str = "u1"
    bc: int = 0  # the n of BCn, or 0 if it is not compressed

    @property
    def block_bytes(self) -> int:
        """Of 4 x 4 texels if it is compressed, or else of one."""
        if self.bc:
            return 8 if self.bc in (1, 4) else 16
        return self.channels * np.dtype(self.dtype).itemsize

    def level_bytes(self, width: int, height: int) -> int:
        side = BLOCK_SIDE if self.bc else 1
        return -(-width // side) * -(-height // side) * self.block_bytes


TEXEL_FORMATS = {
    "r8": TexelFormat((61,), (9, 15), 1),
    "rg8": TexelFormat((49,), (16, 22), 2),
    "rgb8": TexelFormat((), (23, 29), 3),
    "rgba8": TexelFormat((28, 29), (37, 43), 4),
    "r16": TexelFormat((56,), (70,), 1, "u2"),
    "rg16": TexelFormat((35,), (77,), 2, "u2"),
    "rgb16": TexelFormat((), (84,), 3, "u2"),
    "rgba16": TexelFormat((11,), (91,), 4, "u2"),
    "r16f": TexelFormat((54,), (76,), 1, "f2"),
    "rg16f": TexelFormat((34,), (83,), 2, "f2"),
    "rgb16f": TexelFormat((), (90,), 3, "f2"),
    "rgba16f": TexelFormat((10,), (97,), 4, "f2"),
    "r32f": TexelFormat((41,), (100,), 1, "f4"),
    "rg32f": TexelFormat((16,), (103,), 2, "f4"),
    "rgb32f": TexelFormat((6,), (106,), 3, "f4"),
    "rgba32f": TexelFormat((2,), (109,), 4, "f4"),
    "bc1a": TexelFormat((71, 72), (133, 134), 4, bc=1),  # first, as DDS has only this BC1
    "bc1": TexelFormat((71, 72), (131, 132), 3, bc=1),
    "bc2": TexelFormat((74, 75), (135, 136), 4, bc=2),
    "bc3": TexelFormat((77, 78), (137, 138), 4, bc=3),
    "bc4": TexelFormat((80,), (139,), 1, bc=4),
    "bc5": TexelFormat((83,), (141,), 2, bc=5),
    "bc7": TexelFormat((98, 99), (145, 146), 4, bc=7),
}


def decode_texels(data: bytes, format: TexelFormat, width: int, height: int) -> np.ndarray:
    """Two channels are red and green, so they come with a blue of 0, as on a GPU."""
    if format.bc:
        mode = {1: "L", 2: "RGB"}.get(format.channels, "RGBA")
        image = Image.frombytes(mode, (width, height), data, "bcn", (format.bc, f"BC{format.bc}"))
        return to_array(image)[..., : 3 if format.channels == 3 else None]
    stored = np.frombuffer(data, "<" + format.dtype).reshape(height, width, format.channels)
    pixels = stored.astype(np.float32 if stored.dtype.kind == "f" else format.dtype)
    return np.pad(pixels, ((0, 0), (0, 0), (0, 1))) if format.channels == 2 else pixels


def read_level(
    file: Encoded, data: bytes, format: TexelFormat, size: tuple[int, int]
) -> np.ndarray:
    """The level that `data` begins with."""
    length = format.level_bytes(*size)
    if len(data) < length:
        raise file.damaged("it has fewer texels than its header says")
    return decode_texels(data[:length], format, *size)
