"""Rows of captioned panels, each row with its legend."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw

from rastercli.output.fonts import font
from rastercli.output.legend import Legend, draw_legend

SIDE = 420
FINE = 3  # panels are drawn this much larger and then shrunk, for smooth lines
WHITE, BLACK = (255, 255, 255), (0, 0, 0)
GAP, CAPTION, _PAPER = 12, 28, (28, 30, 34)


class Sheet(NamedTuple):
    panels: list[tuple[Image.Image, str]]
    legend: Legend


def draw_sheets(sheets: Sequence[Sheet]) -> np.ndarray:
    """uint8 RGBA, one below the other."""
    width = max(len(sheet.panels) for sheet in sheets) * (SIDE + GAP) + GAP
    parts = []
    for panels, legend in sheets:
        row = Image.new("RGBA", (width, SIDE + CAPTION + GAP), _PAPER)
        for index, (panel, caption) in enumerate(panels):
            left = GAP + index * (SIDE + GAP)
            row.paste(panel.reduce(FINE), (left, CAPTION))
            ImageDraw.Draw(row).text((left, 6), caption, WHITE, font(14))
        parts += [np.asarray(row), draw_legend(legend, width)]
    return np.concatenate(parts)
