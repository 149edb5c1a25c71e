"""Concave faces, each of them one polygon."""

import numpy as np

from rastercli.core.portable import Array, sin_cos

# Turned, three corners in line are so only to within rounding, where triangulators differ.
_L = [
    (0, 0),
    (1, 0),
    (2, 0),
    (3, 0),
    (3, 1),
    (2, 1),
    (1, 1),
    (1, 2),
    (1, 3),
    (0, 3),
    (0, 2),
    (0, 1),
]
_COMB = [
    (0, 0),
    (5, 0),
    (5, 4),
    (4, 4),
    (4, 1),
    (3, 1),
    (3, 3),
    (2, 3),
    (2, 1),
    (1, 1),
    (1, 4),
    (0, 4),
]
_FRAME = [(0, 0), (3, 0), (3, 3), (0, 3), (0, 0), (1, 1), (1, 2), (2, 2), (2, 1), (1, 1)]
_SPIRAL = [
    *((0, 0), (5, 0), (5, 5), (0, 5), (0, 2), (3, 2), (3, 3)),
    *((1, 3), (1, 4), (4, 4), (4, 1), (0, 1)),
]
_COLUMNS, _SPACING = 4, 1.35


def concave() -> dict[str, str]:
    """Each corner's colour is its own, so the colours inside show where the triangles lie."""
    star = np.column_stack(sin_cos(-36 * np.arange(10))) * np.tile([[1], [0.42]], (5, 1))
    shapes = [(_L, 7 + 43 * n) for n in range(8)]
    shapes += [(star, 0), (_COMB, 10), (_FRAME, 20), (_SPIRAL, -10)]
    vertices: list[str] = []
    faces = []
    for number, (outline, degrees) in enumerate(shapes):
        row, column = divmod(number, _COLUMNS)
        points = _placed(np.array(outline, np.float64), degrees, column - 1.5, 1 - row)
        faces.append("f " + " ".join(str(len(vertices) + n + 1) for n in range(len(points))))
        for n, (x, y) in enumerate(points.tolist()):
            red, green, blue = 0.6 + 0.35 * sin_cos(30 * number + 25 * n + np.arange(3) * 120)[1]
            vertices.append(f"v {x} {y} 0 {red:.2f} {green:.2f} {blue:.2f}")
    title = "# Twelve concave polygons. Made by tools/make_assets.py."
    return {"concave.obj": "\n".join([title, *vertices, *faces, ""])}


def _placed(outline: Array, degrees: float, column: float, row: float) -> Array:
    low, high = outline.min(axis=0), outline.max(axis=0)
    x, y = ((outline - (low + high) / 2) / (high - low).max()).T
    sine, cosine = sin_cos(degrees)
    turned = np.column_stack([cosine * x - sine * y, sine * x + cosine * y])
    return 0.92 * turned + (_SPACING * column, _SPACING * row)
