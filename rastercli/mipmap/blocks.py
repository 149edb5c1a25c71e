"""Encoders of 4 x 4 blocks. Each takes blocks x 16 x RGBA codes, and returns blocks x bytes.

BC1 and BC4, of which BC3 and BC5 are made, are fitted here: etcpak's are built for speed, and lose
several dB. Blocks run along the last axis, and sums are of whole numbers, so every CPU agrees.
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from rastercli.formats.images.gpu import BLOCK_SIDE, TEXEL_FORMATS, decode_texels

_RGB_BITS = np.array([5, 6, 5], np.int32)[:, None]
_POWER_ITERATIONS, _REFITS = 4, 3
# The index that is stored for each step from the first endpoint to the second.
_BC1_INDICES = np.array([0, 2, 3, 1], np.uint64)
_BC4_INSETS = ((0, 0), (1, 0), (0, 1), (1, 1))  # of each endpoint, in 24ths of the range
_BC7_OPAQUE_MODE, _BC7_SEPARATE_ALPHA_MODE = 1, 5


def _pack(fields: np.ndarray, bits: int) -> np.ndarray:
    """Fields x blocks to blocks x bytes, with the first field in the lowest bits."""
    shifts = np.arange(len(fields), dtype=np.uint64)[:, None] * np.uint64(bits)
    words = (fields.astype(np.uint64) << shifts).sum(axis=0).astype("<u8")
    return words.view(np.uint8).reshape(-1, 8)[:, : len(fields) * bits // 8]


def _best(fits: list[tuple[np.ndarray, np.ndarray, np.ndarray]]) -> tuple[np.ndarray, np.ndarray]:
    """Of fits (error, endpoints, indices), the endpoints and indices with each block's least."""
    least, endpoints, indices = fits[0]
    for error, other_endpoints, other_indices in fits[1:]:
        endpoints = np.where(error < least, other_endpoints, endpoints)
        indices = np.where(error < least, other_indices, indices)
        least = np.minimum(error, least)
    return endpoints, indices


def _widen(codes: np.ndarray, bits: np.ndarray) -> np.ndarray:
    return codes << (8 - bits) | codes >> (2 * bits - 8)


def _fit_bc1(colors: np.ndarray, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each texel takes the nearest of four steps between two 5:6:5 endpoints."""
    first, second = _widen(ends, _RGB_BITS)
    line = second - first
    along = ((colors - first) * line).sum(axis=1, dtype=np.int32)
    steps = np.rint(3 * along / np.maximum((line * line).sum(axis=0), 1)).clip(0, 3)
    steps = steps.astype(np.int32)
    thirds = 3 * (colors - first) - steps[:, None] * line
    return (thirds * thirds).sum(axis=(0, 1), dtype=np.int32), ends, steps


def _to_565(ends: np.ndarray) -> np.ndarray:
    return np.rint(ends.clip(0, 255) * ((2**_RGB_BITS - 1) / 255)).astype(np.int32)


def _principal_ends(colors: np.ndarray) -> np.ndarray:
    """The two texels that lie farthest apart along the block's principal axis."""
    centred = 16 * colors - colors.sum(axis=0, dtype=np.int32)
    covariance = np.array([(centred * centred[:, [n]]).sum(axis=0) for n in range(3)])
    widest = covariance.diagonal().argmax(axis=1)
    axis = np.take_along_axis(covariance, widest[None, None], 0)[0]
    for _ in range(_POWER_ITERATIONS):
        axis = (covariance * (axis * 1024 // np.maximum(abs(axis).max(axis=0), 1))).sum(axis=1)
    along = (colors * axis).sum(axis=1)
    extremes = np.array([along.argmin(axis=0), along.argmax(axis=0)])
    return np.take_along_axis(colors, extremes[:, None], 0)


def _least_squares_ends(colors: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """The endpoints that suit these steps best: a straight line fitted to colour against step."""
    total, step_total = colors.sum(axis=0), steps.sum(axis=0)
    covariance = 16 * (colors * steps[:, None]).sum(axis=0) - total * step_total
    slope = covariance / np.maximum(16 * (steps * steps).sum(axis=0) - step_total**2, 1)
    first = (total - slope * step_total) / 16
    return np.array([first, first + 3 * slope])


@cache
def _flat_ends(bits: int) -> np.ndarray:
    """For each 8-bit code, the close endpoints whose first step comes nearest to it."""
    ends = np.indices((2**bits, 2**bits), np.int32).reshape(2, -1)
    first, second = _widen(ends, np.array(bits))
    miss = abs(2 * first + second - 3 * np.arange(256)[:, None] - 0.25)  # some decoders round down
    # GPUs interpolate inexactly, by up to 3% of the distance between the endpoints.
    return ends[:, (100 * miss + 9 * abs(first - second)).argmin(axis=1)]


def encode_bc1(blocks: np.ndarray) -> np.ndarray:
    colors = np.ascontiguousarray(blocks[..., :3].transpose(1, 2, 0), np.int32)
    fits = [_fit_bc1(colors, _to_565(_principal_ends(colors)))]
    for _ in range(_REFITS):
        fits.append(_fit_bc1(colors, _to_565(_least_squares_ends(colors, fits[-1][2]))))
    mean = (colors.sum(axis=0) + 8) // 16
    flat = [_flat_ends(int(bits))[:, one] for (bits,), one in zip(_RGB_BITS, mean, strict=True)]
    ends, steps = _best([_fit_bc1(colors, np.stack(flat, axis=1)), *fits])
    words = ends[:, 0] << 11 | ends[:, 1] << 5 | ends[:, 2]
    # The greater word goes first: the other order means three colours and a clear texel.
    steps = np.where(words[0] < words[1], 3 - steps, steps)
    return np.hstack([_pack(np.sort(words, axis=0)[::-1], 16), _pack(_BC1_INDICES[steps], 2)])


def _fit_bc4(
    values: np.ndarray, first: np.ndarray, second: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Eight steps if the first endpoint is the greater; or else six, with 0 and 255."""
    eight = [((7 - n) * first + n * second) // 7 for n in range(1, 7)]
    six = [((5 - n) * first + n * second) // 5 for n in range(1, 5)]
    rest = np.where(first > second, eight, [*six, 0 * first, 0 * first + 255])
    # With the index in the low bits, the least miss brings its index along.
    misses = [abs(values - one) << 3 | n for n, one in enumerate([first, second, *rest])]
    nearest = np.min(misses, axis=0).astype(np.int32)
    return ((nearest >> 3) ** 2).sum(axis=0), np.array([first, second]), nearest & 7


def encode_bc4(blocks: np.ndarray, channel: int = 0) -> np.ndarray:
    """0 and 255 stay exact, so clear stays clear and solid stays solid."""
    values = np.ascontiguousarray(blocks[..., channel].T, np.int16)
    low, high = values.min(axis=0), values.max(axis=0)
    inset = (high - low + 12) // 24
    fits = [
        _fit_bc4(values, high - down * inset * (high < 255), low + up * inset * (low > 0))
        for down, up in _BC4_INSETS
    ]
    inner_high = np.where(values < 255, values, 0).max(axis=0)
    inner_low = np.minimum(np.where(values > 0, values, 255).min(axis=0), inner_high)
    ends, indices = _best([*fits, _fit_bc4(values, inner_low, inner_high)])
    return np.hstack([_pack(ends, 8), _pack(indices, 3)])


def encode_bc7(blocks: np.ndarray) -> np.ndarray:
    encoded = _bc7enc(blocks)
    # Mode 6 shares an endpoint's lowest bit between colour and alpha, so solid can become 254.
    is_solid = blocks[..., 3].min(axis=1) == 255
    dented = is_solid & (decode_blocks(encoded, "bc7")[..., 3].min(axis=1) < 255)
    if dented.any():
        encoded[dented] = _bc7enc(blocks[dented], modes=1 << _BC7_OPAQUE_MODE)
    return encoded


def encode_bc7_with_separate_alpha(blocks: np.ndarray) -> np.ndarray:
    """In the other modes, a texel's alpha and colour share one index."""
    return _bc7enc(blocks, modes=1 << _BC7_SEPARATE_ALPHA_MODE)


def _bc7enc(blocks: np.ndarray, modes: int | None = None) -> np.ndarray:
    import etcpak

    settings = etcpak.BC7CompressBlockParams()
    settings.init_linear_weights()
    if modes is not None:
        settings.m_mode_mask = modes
        settings.m_force_alpha = modes == 1 << _BC7_SEPARATE_ALPHA_MODE  # or solid blocks skip it
    data = etcpak.compress_bc7(blocks.tobytes(), BLOCK_SIDE, BLOCK_SIDE * len(blocks), settings)
    return np.frombuffer(data, np.uint8).reshape(len(blocks), -1).copy()


def decode_blocks(encoded: np.ndarray, name: str) -> np.ndarray:
    """Blocks x 16 x channels."""
    size = BLOCK_SIDE, BLOCK_SIDE * len(encoded)
    return decode_texels(encoded.tobytes(), TEXEL_FORMATS[name], *size).reshape(
        len(encoded), 16, -1
    )


ENCODERS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "bc1": encode_bc1,
    "bc3": lambda blocks: np.hstack([encode_bc4(blocks, 3), encode_bc1(blocks)]),
    "bc4": encode_bc4,
    "bc5": lambda blocks: np.hstack([encode_bc4(blocks, 0), encode_bc4(blocks, 1)]),
    "bc7": encode_bc7,
}
