"""What every image reader takes, returns and refuses."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from rastercli.core.errors import RasterError
from rastercli.texture.texels import strips


class Encoded(NamedTuple):
    data: bytes
    path: Path
    format: str
    max_side: int
    may_use_kernels: bool = False  # as a texture's reader may, since its mip chain needs them too

    def check_size(self, width: int, height: int) -> None:
        """Call with the header's size, before anything is allocated."""
        if width < 1 or height < 1:
            raise self.damaged(f"its size is {width} x {height}")
        if max(width, height) > self.max_side:
            raise RasterError(
                f"the image is {width:,} x {height:,} pixels, and the limit is "
                f"{self.max_side:,} a side; scale it down",
                self.path,
            )

    def damaged(self, detail: str = "") -> RasterError:
        detail = f" ({detail})" if detail else ""
        return RasterError(
            f"this {self.format} image is cut short or damaged{detail}; export or copy it again",
            self.path,
        )

    def unsupported(self, feature: str) -> RasterError:
        return RasterError(
            f"cannot read this {self.format} image: {feature}; save it as plain RGB or as PNG",
            self.path,
        )


class Decoded(NamedTuple):
    pixels: np.ndarray  # as stored, not turned
    rotated: bool = False  # the file asks viewers to turn or flip it
    is_linear: bool = False  # though of whole numbers: a 16-bit GPU format, which is never sRGB


def straighten_alpha(pixels: np.ndarray) -> None:
    """Divide premultiplied colour by its alpha, in place. Clear pixels keep what they hold."""
    is_float = pixels.dtype.kind == "f"
    opaque = 1 if is_float else np.iinfo(pixels.dtype).max
    for rows in strips(*pixels.shape[:2]):
        with np.errstate(over="ignore", invalid="ignore"):
            color, alpha = pixels[rows, :, :-1], pixels[rows, :, -1:] / np.float32(opaque)
            straight = color / np.where(alpha > 0, alpha, np.float32(1))
        color[...] = straight if is_float else np.minimum(np.rint(straight), opaque)
