"""The pixel, its samples and a triangle's edges: the whole triangle, and a close-up."""

from typing import Any, NamedTuple

import numpy as np
from PIL import Image, ImageDraw

from rastercli.explain.edge_text import edge_name, shown_triangles
from rastercli.explain.sheet import BLACK, FINE, SIDE, WHITE, Sheet
from rastercli.explain.words import Record, name_of
from rastercli.output.fonts import font
from rastercli.output.legend import Legend, Swatch
from rastercli.output.palettes import GREEN, ORANGE, PINK, SKY

_EDGE_COLORS = (SKY, GREEN, PINK)
_OUTSIDE, _INSIDE, _GREY = (16, 17, 20), (62, 70, 86), (140, 144, 152)
_CLOSE_UP = 1.8  # pixels across
_DASH = 9  # in the panel's pixels
_SQUARE = np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]])


class _Window(NamedTuple):
    """A square of the image, in pixels."""

    centre: np.ndarray
    side: float

    def to_panel(self, points: Any) -> np.ndarray:
        return ((np.asarray(points) - self.centre) / self.side + 0.5) * SIDE

    def to_fine(self, points: Any) -> list[float]:
        return (self.to_panel(points) * FINE).ravel().tolist()


def draw_coverage(trace: Record) -> Sheet:
    """Of the first triangle whose edge functions the text shows, if there is one."""
    image = trace.get("pinhole", trace)
    pixel, size = np.array(image["pixel"]), np.array(image["size"])
    subject = next(iter(shown_triangles(trace) or _winner_first(trace)), None)
    edges = subject["edges"] if subject else None
    corners = np.array(edges["corners"]).clip(-size / 4, size * 1.25) if edges else _SQUARE * size
    points = np.array([*corners, pixel, pixel + 1])
    whole = _Window((points.min(0) + points.max(0)) / 2, 1.25 * np.ptp(points, axis=0).max())
    covered = [s for key in ("visible", "hidden", "cut_out") for s in (subject or {}).get(key, ())]
    panels = [
        (_overview(whole, edges, pixel, size), "the triangle" if edges else "the image"),
        (_close_up(edges, pixel, trace["sample_positions"], covered), "the pixel and its samples"),
    ]
    swatches = [Swatch(ORANGE, "the pixel")]
    if subject:
        swatches += [Swatch(np.array(WHITE, np.uint8), "covered samples")]
    if edges:
        first = zip(edges["pieces"][0]["edges"], _EDGE_COLORS, strict=True)
        swatches += [Swatch(color, f"{edge_name(e)}: {e['side']}") for e, color in first]
        swatches += [Swatch(None, "a sample on a dashed edge is outside")]
    what = "{kind} {triangle} of object {object}".format(**subject) if subject else "no primitive"
    title = f"Pixel {tuple(pixel.tolist())}: {what}"
    return Sheet(panels, Legend(title, swatches=swatches))


def _winner_first(trace: Record) -> list[Record]:
    winner = trace["winner"] and name_of(trace["winner"])
    return sorted(trace["primitives"], key=lambda one: name_of(one) != winner)


def _triangle(window: _Window, edges: Record | None) -> Image.Image:
    """Drawn from distances to the edges, as their corners may be a million pixels away."""
    panel = np.full((SIDE, SIDE, 3), _OUTSIDE, np.float64)
    if edges:
        corners = window.to_panel(edges["corners"])
        sides = [(n, (n + 1) % len(corners)) for n in range(len(corners))]
        across = np.array([_offsets(corners[a], corners[b])[0] for a, b in sides])
        panel[(across >= 0).all(axis=0) | (across <= 0).all(axis=0)] = _INSIDE
        for start, end in sides if edges["clipped"] else ():
            _stroke(panel, corners[start], corners[end], _GREY, is_dashed=False, width=1)
        for piece in edges["pieces"][:1]:
            for edge, color in zip(piece["edges"], _EDGE_COLORS, strict=True):
                ends = corners[edge["from"]], corners[edge["to"]]
                _stroke(panel, *ends, color, is_dashed=not edge["top_left"], width=3)
    return Image.fromarray(panel.astype(np.uint8)).resize(
        (SIDE * FINE,) * 2, Image.Resampling.NEAREST
    )


def _offsets(start: np.ndarray, end: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """How far each of the panel's pixels lies across the line, and along it."""
    y, x = np.indices((SIDE, SIDE)) + 0.5 - start[::-1, None, None]
    dx, dy = (end - start) / (np.hypot(*(end - start)) or 1.0)
    return dx * y - dy * x, dx * x + dy * y


def _stroke(
    panel: np.ndarray,
    start: np.ndarray,
    end: np.ndarray,
    color: Any,
    *,
    is_dashed: bool,
    width: int,
) -> None:
    across, along = _offsets(start, end)
    is_drawn = (along > 0) & (along < np.hypot(*(end - start)))
    if is_dashed:
        is_drawn &= along // _DASH % 2 == 0
    panel += ((width / 2 + 0.5 - abs(across)).clip(0, 1) * is_drawn)[..., None] * (color - panel)


def _label(pen: ImageDraw.ImageDraw, text: str, x: float, y: float) -> None:
    pen.text((x, y), text, WHITE, font(14 * FINE), "mm", stroke_width=FINE, stroke_fill=BLACK)


def _overview(
    window: _Window, edges: Record | None, pixel: np.ndarray, size: np.ndarray
) -> Image.Image:
    panel = _triangle(window, edges)
    pen = ImageDraw.Draw(panel)
    pen.line(window.to_fine(_SQUARE * size), _GREY, FINE)
    mark = pixel + 0.5 + (_SQUARE - 0.5) * max(1, window.side / 50)
    pen.line(window.to_fine(mark), tuple(ORANGE.tolist()), 2 * FINE)
    corners = window.to_panel(edges["corners"]) if edges else np.empty((0, 2))
    for number, corner in enumerate(corners):
        outward = corner - corners.mean(axis=0)
        x, y = corner + 14 * outward / (np.hypot(*outward) or 1.0)
        if 0 < x < SIDE and 0 < y < SIDE:
            _label(pen, str(number), x * FINE, y * FINE)
    return panel


def _close_up(
    edges: Record | None, pixel: np.ndarray, samples: list[list[float]], covered: list[int]
) -> Image.Image:
    window = _Window(pixel + 0.5, _CLOSE_UP)
    panel = _triangle(window, edges)
    pen = ImageDraw.Draw(panel)
    for line in ([[0, -1], [0, 2]], [[1, -1], [1, 2]], [[-1, 0], [2, 0]], [[-1, 1], [2, 1]]):
        pen.line(window.to_fine(pixel + line), _GREY, FINE)
    pen.line(window.to_fine(pixel + _SQUARE), tuple(ORANGE.tolist()), 2 * FINE)
    for number, sample in enumerate(samples):
        x, y = window.to_fine(sample)
        pen.circle((x, y), 6 * FINE, WHITE if number in covered else BLACK, WHITE, FINE)
        _label(pen, str(number), x + 16 * FINE, y - 9 * FINE)
    return panel
