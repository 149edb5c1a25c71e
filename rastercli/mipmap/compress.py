"""Block compression of a level, and what it costs in quality."""

import math
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rastercli.core.errors import RasterError
from rastercli.core.files import LoadLog
from rastercli.formats.images.gpu import BLOCK_SIDE, TEXEL_FORMATS, decode_texels
from rastercli.mipmap.blocks import ENCODERS, decode_blocks, encode_bc7_with_separate_alpha
from rastercli.mipmap.options import MipOptions
from rastercli.texture.coverage import first_passing_code
from rastercli.texture.texels import as_rgba, has_transparency, strips

_STRIP_TEXELS = 2**16
_PUSHES = (1, 2, 4, 8, 16, 32, 64, 128, 255)  # in codes of alpha
_GENTLE_PUSH = 8


class CompressedLevel(NamedTuple):
    data: bytes
    decoded: np.ndarray
    psnr: float | None  # None if nothing was lost


def check_channels(pixels: np.ndarray, path: Path, options: MipOptions, log: LoadLog) -> None:
    """Refuse a format that would lose alpha, and warn of one that loses colours."""
    name = str(options.compress)
    channels = TEXEL_FORMATS[name].channels
    if channels < 4 and has_transparency(pixels):
        raise RasterError(
            f"{name.upper()} would lose this texture's alpha; use --compress bc7, or bc3", path
        )
    if channels > 2 or pixels.shape[2] < 3 or options.normal_map:
        return
    lost = pixels[..., channels:3]
    if lost.any() and (lost != pixels[..., :1]).any():
        kept = "red;" if channels == 1 else "red and green; for normals, add --normal-map, and"
        log.warn(f"{name.upper()} keeps only {kept} for colour, use --compress bc7 or bc1", path)


def compress_level(level: np.ndarray, name: str, cutoff: float | None) -> CompressedLevel:
    """Of 8-bit codes. With a cutoff, the same texels pass that alpha test afterwards."""
    height, width = level.shape[:2]
    format, is_transparent = TEXEL_FORMATS[name], has_transparency(level)
    parts = []
    for rows in strips(-(-height // BLOCK_SIDE), width * BLOCK_SIDE, pixels=_STRIP_TEXELS):
        blocks = _blocks_of(level[rows.start * BLOCK_SIDE : rows.stop * BLOCK_SIDE])
        parts.append(ENCODERS[name](blocks))
        if cutoff is not None and is_transparent:
            _keep_coverage(blocks, parts[-1], name, first_passing_code(cutoff))
    data = np.concatenate(parts).tobytes()
    decoded = decode_texels(data, format, width, height)
    return CompressedLevel(
        data, decoded, _psnr(level, decoded, min(format.channels, 3 + is_transparent))
    )


def _blocks_of(texels: np.ndarray) -> np.ndarray:
    """Blocks x 16 x RGBA. A block that overhangs repeats the last row or column."""
    overhangs = [(0, -side % BLOCK_SIDE) for side in texels.shape[:2]]
    padded = np.pad(as_rgba(texels), [*overhangs, (0, 0)], "edge")
    grid = padded.reshape(len(padded) // BLOCK_SIDE, BLOCK_SIDE, -1, BLOCK_SIDE, 4)
    return grid.swapaxes(1, 2).reshape(-1, BLOCK_SIDE**2, 4)


def _keep_coverage(blocks: np.ndarray, encoded: np.ndarray, name: str, passing: int) -> None:
    """Move alphas that crossed the cutoff ever farther from it, and encode their blocks again."""
    passes, suspects = blocks[..., 3] >= passing, np.arange(len(blocks))
    for push in _PUSHES:
        crossed = (decode_blocks(encoded[suspects], name)[..., 3] >= passing) != passes[suspects]
        suspects, crossed = suspects[crossed.any(axis=1)], crossed[crossed.any(axis=1)]
        if not len(suspects):
            return
        crossed |= push == _PUSHES[-1]  # at last, the whole block is only clear and solid
        moved = blocks[suspects, :, 3] + crossed * np.where(passes[suspects], push, -push)
        blocks[suspects, :, 3] = moved.clip(0, 255)
        is_stubborn = name == "bc7" and push > _GENTLE_PUSH
        encode = encode_bc7_with_separate_alpha if is_stubborn else ENCODERS[name]
        encoded[suspects] = encode(blocks[suspects])


def _psnr(level: np.ndarray, decoded: np.ndarray, channels: int) -> float | None:
    error = 0
    for rows in strips(*level.shape[:2]):
        wanted = as_rgba(level[rows])[..., :channels].astype(np.int32)
        error += int(((wanted - decoded[rows, :, :channels]) ** 2).sum(dtype=np.int64))
    count = level.shape[0] * level.shape[1] * channels
    return 10 * math.log10(255**2 * count / error) if error else None
