"""The strip below a debug picture that says what its colours mean."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw

from rastercli.core.classes import dataclass
from rastercli.output.fonts import font
from rastercli.output.palettes import Colors

_PAPER = (28, 30, 34, 255)
_INK = (236, 238, 240, 255)
_OUTLINE = (130, 134, 140, 255)
_NARROWEST = 48  # no text fits in fewer pixels; a narrower strip is this one, shrunk
_NARROWEST_BAR = 120  # below this, a ramp becomes a list of its ticks


class Swatch(NamedTuple):
    color: Colors | None
    label: str


class Ramp(NamedTuple):
    """A bar through `colors`, with `ticks` evenly spaced from one end to the other."""

    colors: Colors
    ticks: Sequence[str]
    label: str = ""

    def swatches(self) -> Iterator[Swatch]:
        for index, tick in enumerate(self.ticks):
            color = self.colors[index * (len(self.colors) - 1) // (len(self.ticks) - 1)]
            yield Swatch(color, f"{self.label} {tick}".strip())


@dataclass(frozen=True)
class Legend:
    title: str
    ramps: Sequence[Ramp] = ()
    swatches: Sequence[Swatch] = ()


def number_labels(values: Sequence[float] | np.ndarray) -> list[str]:
    """The values in as few digits as tell them apart, and at least three."""
    for digits in range(3, 10):
        labels = [f"{float(f'{value:.{digits}g}') + 0.0:.{max(digits, 7)}g}" for value in values]
        if len(set(labels)) == len(set(values)):
            break
    return labels


def draw_legend(legend: Legend, width: int) -> np.ndarray:
    """uint8 RGBA, `width` pixels wide and as high as it needs to be."""
    wide = max(width, _NARROWEST)
    height = _Strip(wide, 1).draw(legend)  # the first pass only measures
    strip = _Strip(wide, height)
    strip.draw(legend)
    return np.asarray(strip.image.resize((width, max(1, height * width // wide))))


class _Strip:
    """Lays things out from left to right and top to bottom, like words on a page."""

    def __init__(self, width: int, height: int) -> None:
        self.image = Image.new("RGBA", (width, height), _PAPER)
        self._pen = ImageDraw.Draw(self.image)
        self._em = max(10, min(width // 24, 14), width // 80)
        self._font = font(self._em)
        self._line = self._em * 7 // 5
        self._left = min(self._em * 2 // 3, width // 24)
        self._right = width - self._left
        self._y = self._em // 2

    def draw(self, legend: Legend) -> int:
        """Returns the height used."""
        self._paragraph(legend.title, self._left)
        self._y += self._em // 4
        swatches = list(legend.swatches)
        if self.image.width < _NARROWEST_BAR:
            swatches[:0] = [swatch for ramp in legend.ramps for swatch in ramp.swatches()]
        else:
            for ramp in legend.ramps:
                self._ramp(ramp)
        self._swatches(swatches)
        return self._y + self._em // 4

    def _measure(self, text: str) -> int:
        return round(self._font.getlength(text))

    def _text(self, x: int, text: str) -> None:
        self._pen.text((x, self._y), text, _INK, self._font)

    def _paragraph(self, text: str, x: int) -> None:
        text = " ".join(text.split())
        while text:
            end = len(text)
            while end > 1 and x + self._measure(text[:end]) > self._right:
                space = text.rfind(" ", 0, end)
                end = space if space > 0 else end - 1
            self._text(x, text[:end])
            self._y += self._line
            text = text[end:].lstrip()

    def _ramp(self, ramp: Ramp) -> None:
        left = self._left + (self._em if ramp.label else 0)
        length = self._right - left
        self._text(self._left, ramp.label)
        row = ramp.colors[np.arange(length) * len(ramp.colors) // length]
        top = self._y + self._em // 6
        self.image.paste(Image.fromarray(row[None].repeat(self._em, axis=0)), (left, top))
        self._pen.rectangle((left, top, self._right - 1, top + self._em - 1), outline=_OUTLINE)
        self._y = top + self._em + self._em // 4
        last = len(ramp.ticks) - 1
        room = max(map(self._measure, ramp.ticks)) * 3 // 2 + self._em // 2
        fitting = (n for n in range(1, last) if last % n == 0 and length * n // last >= room)
        for index in range(0, last + 1, next(fitting, last)):
            x = left + (length - 1) * index // last
            self._pen.line((x, top + self._em, x, self._y), _INK)
            size = self._measure(ramp.ticks[index])
            self._text(max(left, min(x - size // 2, self._right - size)), ramp.ticks[index])
        self._y += self._line

    def _swatches(self, swatches: Sequence[Swatch]) -> None:
        x = self._left
        for color, label in swatches:
            label = " ".join(label.split())
            indent = 0 if color is None else self._em * 4 // 3
            size = indent + self._measure(label)
            if x > self._left and x + size > self._right:
                x, self._y = self._left, self._y + self._line
            if color is not None:
                top = self._y + self._em // 8
                box = (x, top, x + self._em - 1, top + self._em - 1)
                self._pen.rectangle(box, tuple(color.tolist()), _OUTLINE)
            if x + size > self._right:
                self._paragraph(label, x + indent)
            else:
                self._text(x + indent, label)
                x += size + self._em
        if x > self._left:
            self._y += self._line
