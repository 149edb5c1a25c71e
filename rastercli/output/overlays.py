"""Debug pictures drawn over the image: triangle edges, and the rasterizer's blocks."""

import numpy as np

from rastercli.output import palettes
from rastercli.output.legend import Legend, Swatch
from rastercli.output.palettes import Colors, mix, to_byte

# In pixels from the edge, where each fades to nothing. The dark casing keeps a wire visible on a
# surface of the wire's own colour.
_WIRE_REACH, _CASING_REACH = 1.0, 1.6
_WIRE = np.array([255, 170, 0, 255], np.uint8)
_CASING = np.array([0, 0, 0, 255], np.uint8)
_CASING_STRENGTH = 0.4

_TILE = 64
# By the value in the "traversal" array: colour, the side of the block decided at once, meaning.
_OUTCOMES = (
    ((24, 24, 24), _TILE, "not visited"),
    ((0, 62, 112), 16, "rejected early, 16 x 16"),
    (palettes.SKY, 4, "rejected early, 4 x 4"),
    ((170, 70, 0), 16, "accepted early, 16 x 16"),
    (palettes.ORANGE, 4, "accepted early, 4 x 4"),
    ((245, 245, 245), 4, "tested sample by sample"),
)
_IMAGE_SHARE, _BLOCK_LINE_SHARE, _TILE_LINE_SHARE = 36, 44, 200  # of 255
_TILE_LINE = (128, 128, 128)


def wireframe(color: np.ndarray, edge_distance: np.ndarray) -> tuple[Colors, Legend]:
    casing = to_byte(np.clip(_CASING_REACH - edge_distance, 0, 1) * _CASING_STRENGTH)
    pixels = mix(mix(color, _CASING, casing), _WIRE, to_byte(_WIRE_REACH - edge_distance))
    return pixels, Legend("Wireframe", swatches=[Swatch(_WIRE[:3], "edge of a visible triangle")])


def tiles(color: np.ndarray, traversal: np.ndarray) -> tuple[Colors, Legend]:
    colors, sides, meanings = zip(*_OUTCOMES, strict=True)
    table = np.array(colors, np.uint8)
    grey = mix(0, color[..., 1:2], color[..., 3])  # green stands in for brightness
    pixels = mix(table[traversal], grey, _IMAGE_SHARE)

    y, x = ((np.arange(count) % _TILE).astype(np.uint8) for count in traversal.shape)
    side = np.array(sides, np.uint8)[traversal]
    on_block_line = (x % side == 0) | (y[:, None] % side == 0)
    pixels = mix(pixels, 0, on_block_line * np.uint8(_BLOCK_LINE_SHARE))
    pixels = mix(pixels, _TILE_LINE, ((x == 0) | (y[:, None] == 0)) * np.uint8(_TILE_LINE_SHARE))

    shares = np.bincount(traversal.ravel(), minlength=len(table)) / traversal.size
    swatches = [
        Swatch(swatch, f"{meaning}: {share:.1%}")
        for swatch, meaning, share in zip(table, meanings, shares, strict=True)
    ]
    title = f"The most work done on each block; tiles are {_TILE} x {_TILE} pixels"
    return pixels, Legend(title, swatches=swatches)
