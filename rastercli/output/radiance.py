"""Radiance .hdr files (Ward, "Real Pixels", 1991), without run-length coding."""

from typing import BinaryIO

import numpy as np

_DIMMEST = 1e-32


def write_radiance(stream: BinaryIO, light: np.ndarray) -> None:
    """Rows x columns x 3, finite and not negative."""
    height, width = light.shape[:2]
    stream.write(f"#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y {height} +X {width}\n".encode())
    for row in light:
        brightest = row.max(axis=1, keepdims=True).astype(np.float64)
        _, exponents = np.frexp(brightest * (256 / 255.5))  # so that no mantissa rounds up to 256
        pixels = np.hstack([np.rint(np.ldexp(row, 8 - exponents)), exponents + 128])
        stream.write(np.where(brightest > _DIMMEST, pixels, 0).astype(np.uint8).tobytes())
