"""The `uv-layout` picture: a panel for each texture, with its triangles drawn over it."""

from collections.abc import Sequence

import numpy as np
from PIL import Image, ImageDraw

from rastercli.core.color import linear_to_srgb
from rastercli.output.legend import Legend, Swatch
from rastercli.output.palettes import EMPTY, Colors, mix, to_byte
from rastercli.render.uv_surfaces import UvSurface

_SMALLEST_PANEL = 32
_OUTSIDE, _GRID, _BARE = (30, 32, 36), (70, 74, 82), (110, 110, 110)
_EDGE = np.array([255, 255, 255], np.uint8)
_TEXTURE_SHARE = 165  # of 255: dimmed, so that white edges show on a white texture
_CLOSEST_GRID_LINES = 6  # pixels
_TAPS = 4  # a side, of the texture in each pixel
_FINEST_CANVAS = 4096  # edges are drawn up to three times as large, then averaged down
# Digits of 3 x 5 dots, an octal figure a row. A font would give other bits on other machines.
_DIGITS = "75557 26227 71747 71717 55711 74717 74757 71111 75757 75717"


def uv_layout(surfaces: Sequence[UvSurface], width: int, height: int) -> tuple[Colors, Legend]:
    pixels = np.full((height, width, 3), EMPTY)
    if not surfaces:
        return pixels, Legend("UV layout: nothing in the scene has texture coordinates")
    room = max(1, width // _SMALLEST_PANEL) * max(1, height // _SMALLEST_PANEL)
    shown = surfaces[:room]
    side, columns = max(
        (min(width // across, height // -(-len(shown) // across)), across)
        for across in range(1, len(shown) + 1)
    )
    rows = -(-len(shown) // columns)
    gap = side // 48
    left, top = (width - columns * side) // 2 + gap, (height - rows * side) // 2 + gap
    swatches = []
    for index, (uvs, texture, label) in enumerate(shown):
        uvs = uvs[np.isfinite(uvs).all(axis=(1, 2))].astype(np.float64)
        panel = _panel(uvs, texture, side - 2 * gap)
        if len(shown) > 1:
            _stamp(panel, index + 1)
        x, y = left + index % columns * side, top + index // columns * side
        pixels[y : y + len(panel), x : x + len(panel)] = panel
        number = f"{index + 1}. " if len(shown) > 1 else ""
        swatches.append(Swatch(None, f"{number}{label} ({_ranges(uvs)})"))
    if len(surfaces) > len(shown):
        swatches.append(Swatch(None, f"and {len(surfaces) - len(shown)} more that do not fit"))
    title = "UV layout: u runs right, v up; the texture spans 0 to 1"
    return pixels, Legend(title, swatches=swatches)


def _stamp(panel: Colors, number: int) -> None:
    """Write the number in the panel's top left corner."""
    rows = np.array([list(map(int, _DIGITS.split()[int(digit)])) for digit in str(number)]).T
    dots = (rows[..., None] & (4, 2, 1, 0)).reshape(len(rows), -1) > 0
    scale = 1 + len(panel) // 100
    label = np.pad(dots, ((1, 1), (1, 0))).repeat(scale, axis=0).repeat(scale, axis=1)
    label = label[: len(panel), : len(panel)]
    panel[: label.shape[0], : label.shape[1]] = np.where(label[..., None], _EDGE, EMPTY)


def _ranges(uvs: np.ndarray) -> str:
    if not len(uvs):
        return "no triangles"
    u, v = uvs[..., 0], uvs[..., 1]
    return f"u {u.min():.3g} to {u.max():.3g}, v {v.min():.3g} to {v.max():.3g}"


def _panel(uvs: np.ndarray, texture: np.ndarray | None, side: int) -> Colors:
    """A square that holds both the unit square and every triangle."""
    low, high = uvs.min(axis=(0, 1), initial=0.0), uvs.max(axis=(0, 1), initial=1.0)
    span = (high - low).max()
    corner = (low + high - span) / 2
    borders = corner[:, None] + span * (np.arange(side + 1) / side)
    u, v = borders[0], borders[1, ::-1]
    panel = np.full((side, side, 3), _OUTSIDE, np.uint8)
    if side / span >= _CLOSEST_GRID_LINES:
        panel[:, np.diff(np.floor(u)) != 0] = panel[np.diff(np.floor(v)) != 0] = _GRID
    columns, rows = (np.flatnonzero(np.abs(a[:-1] + a[1:] - 1) <= 1) for a in (u, v))
    if texture is None:
        panel[np.ix_(rows, columns)] = _BARE
    else:
        across = _taps(u[columns], u[columns + 1], texture.shape[1])
        down = _taps(1 - v[rows], 1 - v[rows + 1], texture.shape[0])
        total = sum(_as_rgb(texture[np.ix_(y, x)]).astype(np.uint16) for y in down for x in across)
        panel[np.ix_(rows, columns)] = mix(0, total // _TAPS**2, _TEXTURE_SHARE)
    return mix(panel, _EDGE, _edge_coverage((uvs - corner) / span, side)[::-1])


def _taps(starts: np.ndarray, ends: np.ndarray, texels: int) -> np.ndarray:
    """_TAPS x pixels: texel numbers spread evenly over each pixel."""
    spots = starts + (ends - starts) * ((np.arange(_TAPS)[:, None] + 0.5) / _TAPS)
    return (spots * texels).clip(0, texels - 1).astype(np.intp)


def _as_rgb(texels: np.ndarray) -> Colors:
    """8-bit, 16-bit or linear float texels of 1 to 4 channels, over black."""
    texels = np.atleast_3d(texels)
    if texels.dtype.kind == "f":
        texels = to_byte(linear_to_srgb(texels))
    elif texels.dtype == np.uint16:
        texels = (texels >> 8).astype(np.uint8)
    channels = texels.shape[2]
    rgb = texels[..., :3] if channels >= 3 else texels[..., :1].repeat(3, axis=2)
    return mix(0, rgb, texels[..., -1]) if channels in (2, 4) else rgb


def _edge_coverage(triangles: np.ndarray, side: int) -> np.ndarray:
    """side x side, 0 to 255, for triangles in the unit square. Row 0 is the bottom."""
    scale = max(1, min(3, _FINEST_CANVAS // side))
    size = side * scale
    corners = (triangles * size).clip(0, size - 1).astype(np.int64)
    points = corners[..., 1] * size + corners[..., 0]
    following = np.roll(points, 1, axis=1)
    # Each edge once, however many triangles and instances share it.
    edges = np.unique(np.minimum(points, following) * size**2 + np.maximum(points, following))
    canvas = Image.new("L", (size, size))
    pen = ImageDraw.Draw(canvas)
    (y0, x0), (y1, x1) = (np.divmod(end, size) for end in np.divmod(edges, size**2))
    for line in zip(x0.tolist(), y0.tolist(), x1.tolist(), y1.tolist(), strict=True):
        pen.line(line, 1)  # one pixel wide, Pillow's line is Bresenham's, in integers
    hits = np.asarray(canvas).reshape(side, scale, side, scale).sum(axis=(1, 3), dtype=np.uint16)
    return np.minimum(hits * 200 // scale, 230)
