"""Labelled pictures of a whole chain."""

import unicodedata
from collections.abc import Sequence

import numpy as np
from PIL import Image, ImageDraw

from rastercli.mipmap.codes import recode
from rastercli.output.fonts import font
from rastercli.texture.texels import as_rgba, has_alpha_channel

Size = tuple[int, int]

_PAPER, _INK, _FAINT_INK = "#20242b", "#f0f2f5", "#a9b1bd"
_CHECKS = np.array([102, 153], np.uint8)  # behind transparent texels
_CHECK = 8
_MARGIN, _GAP, _LINE = 24, 10, 20
_TEXT, _TITLE = 14, 20
_TILE = 128
_LEAST_SIDE, _MOST_SIDE = 256, 2048  # of level 0 as drawn
_LEAST_WIDTH = 4 * (_TILE + _GAP)
_LABEL_WIDTH = 180
_LONGEST_NAME = 40
_QUADRANTS = ((1, 0), (0, 1), (1, 1))  # of red, green and blue


class _Chain:
    """Levels, drawn at any size."""

    def __init__(self, levels: Sequence[np.ndarray], is_color: bool) -> None:
        self.levels, self.is_color = levels, is_color
        self.sizes = [(level.shape[1], level.shape[0]) for level in levels]
        self.zoom = 1.0
        while max(self.sizes[0]) * self.zoom < _LEAST_SIDE:
            self.zoom *= 2
        while max(self.sizes[0]) * self.zoom > _MOST_SIDE:
            self.zoom /= 2

    def scaled(self, number: int, factor: float) -> Size:
        width, height = self.sizes[number]
        return max(1, int(width * factor)), max(1, int(height * factor))

    def label(self, number: int) -> str:
        return "{} x {}".format(*self.sizes[number])

    def scale_note(self) -> str:
        if self.zoom == 1:
            return "at actual size"
        return (
            f"enlarged {self.zoom:.0f} times" if self.zoom > 1 else f"at 1/{1 / self.zoom:.0f} size"
        )

    def rgba(self, number: int, size: Size) -> Image.Image:
        """Enlarged texels stay square. To shrink a level, a smaller one stands in for it."""
        while number + 1 < len(self.sizes) and max(self.sizes[number + 1]) >= max(size):
            number += 1
        level = self.levels[number]
        if level.dtype != np.uint8:
            needs_curve = level.dtype.kind == "f" and self.is_color
            level = recode(level, np.uint8, from_srgb=False, to_srgb=needs_curve)
        shrinks = max(self.sizes[number]) > max(size)
        method = Image.Resampling.BOX if shrinks else Image.Resampling.NEAREST
        return Image.fromarray(as_rgba(level)).resize(size, method)

    def picture(self, number: int, size: Size) -> Image.Image:
        image = self.rgba(number, size)
        if has_alpha_channel(self.levels[number]):
            rows, columns = np.ogrid[: size[1], : size[0]]
            checks = Image.fromarray(_CHECKS[(rows // _CHECK + columns // _CHECK) % 2])
            image = Image.alpha_composite(checks.convert("RGBA"), image)
        return image


class _Page:
    """Things placed first and drawn last, on a page just large enough for them."""

    def __init__(self) -> None:
        self._pictures: list[tuple[Image.Image, Size]] = []
        self._texts: list[tuple[str, Size, int, str]] = []
        self.right = self.bottom = 0

    def paste(self, image: Image.Image, x: int, y: int) -> None:
        self._pictures.append((image, (x, y)))
        self._reach(x + image.width, y + image.height)

    def write(self, text: str, x: int, y: int, size: int = _TEXT, ink: str = _INK) -> None:
        self._texts.append((text, (x, y), size, ink))
        self._reach(x + int(font(size).getlength(text)), y + size)

    def heading(self, name: str, summary: str, y: int) -> int:
        """Returns the y below it."""
        self.write(_drawable(name), _MARGIN, y, _TITLE)
        self.write(summary, _MARGIN, y + _TITLE + _GAP, ink=_FAINT_INK)
        return y + _TITLE + _GAP + _LINE

    def _reach(self, x: int, y: int) -> None:
        self.right, self.bottom = max(self.right, x), max(self.bottom, y)

    def pixels(self, width: int) -> np.ndarray:
        page = Image.new("RGB", (width, self.bottom + _MARGIN), _PAPER)
        for image, corner in self._pictures:
            page.paste(image, corner)
        draw = ImageDraw.Draw(page)
        for text, corner, size, ink in self._texts:
            draw.text(corner, text, ink, font(size))
        return np.asarray(page)


def _drawable(name: str) -> str:
    """The built-in font has only ASCII, so accents are dropped, and other scripts get no name."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    if not (plain.isascii() and plain.isprintable()):
        return "Mip levels"
    return plain if len(plain) <= _LONGEST_NAME else plain[:_LONGEST_NAME] + "..."


def draw_sheet(levels: Sequence[np.ndarray], name: str, summary: str, is_color: bool) -> np.ndarray:
    """The levels to scale, and below them all at one size, to show what each one loses."""
    chain, page = _Chain(levels, is_color), _Page()
    x, y = _MARGIN, page.heading(name, f"{summary}; {chain.scale_note()}", _MARGIN) + _GAP
    for number in range(len(levels)):
        picture = chain.picture(number, chain.scaled(number, chain.zoom))
        text = f"Level {number}: {chain.label(number)}"
        if number > 1 and picture.width <= _TILE // 2:  # small levels are labelled at the side
            page.paste(picture, x, y + max(0, _LINE - picture.height) // 2)
            page.write(text, x + min(_TILE // 2, chain.scaled(2, chain.zoom)[0]) + _GAP, y)
            y += max(picture.height, _LINE) + _GAP // 2
            continue
        page.write(text, x, y)
        page.paste(picture, x, y + _LINE)
        if number == 0:
            x += max(picture.width, _LABEL_WIDTH) + _MARGIN
        else:
            y += _LINE + picture.height + _GAP
    _place_tiles(page, chain)
    return page.pixels(page.right + _MARGIN)


def _place_tiles(page: _Page, chain: _Chain) -> None:
    size = chain.scaled(0, _TILE / max(chain.sizes[0]))
    size = max(size[0], _LINE), max(size[1], _LINE)
    columns = (max(page.right, _LEAST_WIDTH) - _MARGIN + _GAP) // (_TILE + _GAP)
    page.write("Every level at one size", _MARGIN, page.bottom + _MARGIN, ink=_FAINT_INK)
    top = page.bottom + _GAP
    for number in range(len(chain.levels)):
        row, column = divmod(number, columns)
        x, y = _MARGIN + column * (_TILE + _GAP), top + row * (size[1] + _LINE + _GAP)
        page.paste(chain.picture(number, size), x, y)
        page.write(f"{number}: {chain.label(number)}", x, y + size[1] + _GAP // 2)


def draw_williams(
    levels: Sequence[np.ndarray], name: str, summary: str, is_color: bool
) -> np.ndarray:
    """The packing of Williams, "Pyramidal Parametrics" (1983), with a caption below."""
    chain, page = _Chain(levels, is_color), _Page()
    full_width, full_height = chain.scaled(0, chain.zoom)
    drawn = min(len(levels), min(full_width, full_height).bit_length())
    for number in range(drawn):
        width, height = full_width >> number, full_height >> number
        colors = np.asarray(chain.rgba(number, (width, height)))[..., :3]
        for (right, down), only in zip(_QUADRANTS, np.eye(3, dtype=np.uint8), strict=True):
            page.paste(Image.fromarray(colors * only), right * width, down * height)
    y = page.heading(name, f"{summary}; {chain.scale_note()}", page.bottom + _MARGIN)
    lines = ["Red, green and blue fill three quadrants, and the next level the top left one."]
    if drawn < len(levels):
        lines.append(f"Levels after {drawn - 1} are too thin to draw.")
    for number, line in enumerate(lines):
        page.write(line, _MARGIN, y + number * _LINE, ink=_FAINT_INK)
    return page.pixels(page.right + (0 if page.right == 2 * full_width else _MARGIN))
