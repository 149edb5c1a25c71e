"""Keeping cut-outs from thinning with distance (Castaño, "Computing Alpha Mipmaps", 2010)."""

import numpy as np

from rastercli.core.color import decoding_table
from rastercli.texture.texels import LARGEST, Component, strips

_ABOVE_OPAQUE = 1.02  # a threshold that no alpha reaches, by more than an 8-bit step


def first_passing_code(cutoff: float, bits: int = 8, srgb: bool = False) -> int:
    return int(np.searchsorted(decoding_table(bits, srgb), cutoff))


def coverage(pixels: np.ndarray, alpha: Component, cutoff: float) -> float:
    """The share of texels that an alpha test keeps."""
    height, width = pixels.shape[:2]
    if pixels.dtype.kind == "u":  # compare codes, which spares decoding them
        cutoff = first_passing_code(cutoff, 8 * pixels.itemsize, alpha.srgb)
    parts = (pixels[rows, :, alpha.channel] >= cutoff for rows in strips(height, width))
    return sum(int(np.count_nonzero(part)) for part in parts) / (height * width)


def coverage_gain(alpha: np.ndarray, cutoff: float, wanted: float) -> float:
    """What to multiply a level's alpha by, so that the share kept is nearest to `wanted`."""
    values = np.sort(alpha, axis=None)
    ideal = (1.0 - wanted) * values.size  # how many to drop
    # Texels of equal alpha stay or go together, and no gain keeps a clear one.
    marginal = np.maximum(values[min(int(ideal), values.size - 1)], 0)
    fewer, more = values.searchsorted(marginal, "left"), values.searchsorted(marginal, "right")
    drop = fewer if marginal > 0 and ideal - fewer <= more - ideal else more
    dropped = max(float(values[drop - 1]), 0.0) if drop else 0.0
    kept = float(values[drop]) if drop < values.size else _ABOVE_OPAQUE
    if cutoff <= 0 or dropped < cutoff <= kept:
        return 1.0
    # Halfway between the two, rounding is least likely to move a texel across.
    return min(cutoff / ((dropped + kept) / 2), LARGEST)
