"""The renderer's box-filtered chain: packed for the samplers, or as floats for `raster mipmap`.

Of four components, the last is alpha, and the other three are multiplied by it.
"""

from collections.abc import Sequence

import numpy as np

from rastercli.core.color import decoding_table
from rastercli.texture.downsample import ROW_PADDING, Downsampling, InputChannel, Rows, downsample
from rastercli.texture.mip_chain import Level, MipChain, chain_levels
from rastercli.texture.texels import LARGEST, Component

_RING_ROWS = 4  # the least power of two that holds the three rows under an odd level's texel
_BUFFERS = {1: "bytes", 2: "shorts", 4: "floats"}  # by the size of a sample


def box_levels(pixels: np.ndarray, components: Sequence[Component]) -> list[np.ndarray]:
    """Levels 1 and on, in linear float32: rows x columns x components, top row first."""
    levels = chain_levels(pixels.shape[1], pixels.shape[0])
    rows = [_rows(level, len(components), whole=level.start > 0) for level in levels]
    _run(pixels, components, rows, None, LARGEST)
    arrays = (np.asarray(level.values)[..., : level.width] for level in rows[1:])
    return [array.transpose(0, 2, 1) for array in arrays]


def fill_chain(
    chain: MipChain,
    pixels: np.ndarray,
    components: Sequence[Component],
    alpha_gains: Sequence[float] = (),
) -> MipChain:
    """Write every word of the chain. `alpha_gains` scale the alpha of levels 1 and on."""
    levels = chain_levels(chain.width, chain.height)
    rows = [_rows(level, len(components), whole=False) for level in levels]
    for level, gain in zip(rows[1:], alpha_gains, strict=False):
        level.alpha_gain = gain
    _run(pixels, components, rows, chain, 1.0 if alpha_gains else LARGEST)
    return chain


def _rows(level: Level, channels: int, *, whole: bool) -> Rows:
    stride = level.width + ROW_PADDING
    return Rows(
        values=np.zeros((level.height if whole else _RING_ROWS, channels, stride), np.float32),
        width=level.width,
        height=level.height,
        stride=stride,
        channels=channels,
        row_mask=-1 if whole else _RING_ROWS - 1,
        alpha_gain=1.0,
    )


def _input_channel(pixels: np.ndarray, component: Component) -> InputChannel:
    coded = pixels.dtype.kind == "u"
    return InputChannel(
        **{_BUFFERS[pixels.itemsize]: pixels},
        first=component.channel,
        step=pixels.shape[2],
        decoded=decoding_table(8 * pixels.itemsize, component.srgb) if coded else None,
        low=component.low,
        high=component.high,
    )


def _run(
    pixels: np.ndarray,
    components: Sequence[Component],
    rows: list[Rows],
    chain: MipChain | None,
    ceiling: float,
) -> None:
    pixels = np.ascontiguousarray(pixels)
    inputs = [_input_channel(pixels, component) for component in components]
    scratch = np.zeros(rows[0].stride, np.float32)
    downsample(
        Downsampling(inputs=inputs, levels=rows, scratch=scratch, chain=chain, ceiling=ceiling)
    )
