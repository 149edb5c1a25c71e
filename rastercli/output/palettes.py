"""The colours of the debug pictures, chosen to stay apart under red-green colour blindness."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Colors = NDArray[np.uint8]  # ... x 3, sRGB


def _colors(text: str) -> Colors:
    return np.frombuffer(bytes.fromhex(text), np.uint8).reshape(-1, 3)


def gradient(stops: ArrayLike) -> Colors:
    """256 colours through evenly spaced stops, in integers so that every machine agrees."""
    stops = np.asarray(stops, np.int32)
    place = np.arange(256) * (len(stops) - 1)
    index = np.minimum(place // 255, len(stops) - 2)
    part = (place - 255 * index)[:, None]
    return ((stops[index] * (255 - part) + stops[index + 1] * part + 127) // 255).astype(np.uint8)


EMPTY, UNTEXTURED = _colors("000000 6e6e6e")

# Viridis (van der Walt and Smith, CC0) in eleven even steps: lighter always means more.
HEAT_STEPS = _colors("440154 482475 414487 355f8d 2a788e 21918c 22a884 44bf70 7ad151 bddf26 fde725")
HEAT = gradient(HEAT_STEPS)
# One for each level of the largest texture, far enough apart to be matched with the legend. The
# first ten, from cold to hot, are after Paul Tol's discrete rainbow; the rest are rarely seen.
MIP_LEVELS = _colors(
    "882e72 1965b0 7bafde 4eb265 cae0ab f7f056 f4a736 e8601c dc050c 72190e "
    "ae76a3 e6c8e6 ffffff 00e5ff 2b1b8f"
)

# Okabe and Ito's Color Universal Design palette.
_DISTINCT = _colors("e69f00 56b4e9 009e73 f0e442 0072b2 d55e00 cc79a7")
ORANGE, SKY, GREEN, YELLOW, BLUE, VERMILION, PINK = _DISTINCT
_SHADES = 61


def distinct(numbers: ArrayLike) -> Colors:
    """Seven hues in turn for numbers from 0, each round of them in another shade."""
    rounds = np.arange(_SHADES)[:, None, None]
    # A stride of 23 in 61 is near the golden section, so successive rounds lie far apart.
    shift = 2 * ((rounds * 23 + _SHADES // 2) % _SHADES - _SHADES // 2)
    hues = _DISTINCT.astype(np.int32)
    shaded = hues + np.where(shift > 0, 255 - hues, hues) * shift // 100
    table = shaded.reshape(-1, 3).astype(np.uint8)
    return table[np.asarray(numbers) % len(table)]


def mix(under: ArrayLike, over: ArrayLike, share: ArrayLike) -> Colors:
    """`share` parts in 255 of `over`, and the rest of `under`. `share` has no channel axis."""
    share = np.asarray(share, np.uint16)[..., None]
    under, over = np.asarray(under, np.uint16), np.asarray(over, np.uint16)
    return ((under * (255 - share) + over * share + 127) // 255).astype(np.uint8)


def to_byte(fractions: np.ndarray) -> NDArray[np.uint8]:
    """0 to 1 as 0 to 255, clamped. NaN becomes 0."""
    return np.rint(np.nan_to_num(fractions).clip(0, 1) * 255).astype(np.uint8)
