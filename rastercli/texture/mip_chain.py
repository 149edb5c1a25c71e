"""A whole mip chain in the layout that the samplers read: 32 bits a texel.

Levels follow one another, level 0 first. Rows run from the bottom of the picture up, as v does.
Each row ends with a copy of its first texel and each level with a copy of its first row, so the
four texels of a bilinear tap are always two neighbouring pairs, whatever the wrap mode.

A word holds one of three things:

- COLOR: red in bits 0-10, green in 11-21, blue in 22-31. Each is the square root of the linear
  value over `scale`. Squaring is far cheaper than the sRGB curve, and the steps are finer than
  8-bit sRGB's everywhere, so an 8-bit texel comes back exactly.
- VECTOR: the same fields, linear. The largest even code is 1.0, so that 0.5 is exact.
- SCALAR: one float32.
"""

from typing import Any, NamedTuple

import numpy as np

from rastercli.jit import LANES, Buffer, Int32, Ints, Struct

COLOR, VECTOR, SCALAR = range(3)

GREEN_SHIFT, BLUE_SHIFT = 11, 22
RED_GREEN_MASK, BLUE_MASK = 2**11 - 1, 2**10 - 1
RED_GREEN_ONE, BLUE_ONE = RED_GREEN_MASK - 1, BLUE_MASK - 1  # the codes that stand for 1.0


class MipChain(Struct):
    """Every level of one texture, packed as above."""

    level_starts: Ints  # lane n: where level n starts in `words`
    words: Buffer[Int32]
    encoding: int
    width: int
    height: int
    last_level: int
    scale: float  # of COLOR: the value of the code for 1.0. Above 1 only for bright float images


class Level(NamedTuple):
    start: int
    width: int
    height: int

    @property
    def end(self) -> int:
        return self.start + (self.width + 1) * (self.height + 1)


def chain_levels(width: int, height: int) -> list[Level]:
    """Each side halves, rounded down, to 1 x 1."""
    levels = [Level(0, width, height)]
    while width > 1 or height > 1:
        width, height = max(width // 2, 1), max(height // 2, 1)
        levels.append(Level(levels[-1].end, width, height))
    return levels


def empty_chain(width: int, height: int, encoding: int, scale: float = 1.0) -> MipChain:
    """A chain whose words are still to be written, padding included."""
    levels = chain_levels(width, height)
    return MipChain(
        level_starts=[levels[min(lane, len(levels) - 1)].start for lane in range(LANES)],
        words=np.empty(levels[-1].end, np.int32),
        encoding=encoding,
        width=width,
        height=height,
        last_level=len(levels) - 1,
        scale=scale,
    )


def texel_values(chain: MipChain, level: int, columns: Any, rows: Any) -> np.ndarray:
    """... x 3, or x 1 for a chain of scalars. Rows count from the bottom."""
    start, width, _ = chain_levels(chain.width, chain.height)[level]
    words = np.asarray(chain.words)[np.asarray(start + rows * (width + 1) + columns)[..., None]]
    if chain.encoding == SCALAR:
        return words.view(np.float32).astype(np.float64)
    masks = [RED_GREEN_MASK, RED_GREEN_MASK, BLUE_MASK]
    codes = (words >> [0, GREEN_SHIFT, BLUE_SHIFT]) & masks
    values = codes / [RED_GREEN_ONE, RED_GREEN_ONE, BLUE_ONE]
    return values * values * chain.scale if chain.encoding == COLOR else values
