"""Polygons into triangles, and polylines into segments.

Both take the corners of all the shapes in one flat list, with `sizes` saying how many each shape
has. Both return places in that list, so that any attribute of a corner can follow.
"""

import numpy as np
from numpy.typing import NDArray

from rastercli.core.portable import Array, dot

Places = NDArray[np.intp]

_POLYGONS_AT_ONCE = 1 << 15  # bounds the working memory


def triangulate(positions: Array, vertices: np.ndarray, sizes: np.ndarray) -> Places:
    """n - 2 triangles for each polygon of n >= 3 corners, in order, with its area and winding."""
    sizes = sizes.astype(np.intp)
    if len(vertices) == 3 * len(sizes):
        return np.arange(len(vertices)).reshape(-1, 3)
    starts = run_starts(sizes)
    parts = []
    for first in range(0, len(sizes), _POLYGONS_AT_ONCE):
        some = sizes[first : first + _POLYGONS_AT_ONCE]
        corners = positions[vertices[starts[first] : starts[first] + some.sum()]]
        corners = corners.astype(np.float64, copy=False)
        with np.errstate(all="ignore"):  # a polygon with a NaN corner keeps its fan
            parts.append(_triangulate(corners, some) + starts[first])
    return np.concatenate(parts)


def segments(sizes: np.ndarray) -> Places:
    """n - 1 segments for each polyline of n >= 1 corners."""
    first = np.delete(np.arange(sizes.sum()), np.cumsum(sizes) - 1)
    return np.column_stack([first, first + 1])


def run_starts(sizes: np.ndarray) -> Places:
    """Where each run begins, when runs of these sizes lie end to end."""
    return np.cumsum(sizes, dtype=np.intp) - sizes


def ranks(sizes: np.ndarray) -> Places:
    """0, 1, ... within each run: sizes (2, 3) give (0, 1, 0, 1, 2)."""
    return np.arange(sizes.sum()) - np.repeat(run_starts(sizes), sizes)


def _triangulate(corners: Array, sizes: np.ndarray) -> Places:
    starts, counts = run_starts(sizes), sizes - 2
    polygon = np.repeat(np.arange(len(sizes)), counts)
    hub = starts[polygon]
    rim = hub + ranks(counts) + 1
    triangles = np.column_stack([hub, rim, rim + 1])

    # A fan covers its polygon exactly when none of its triangles is flat or turned over.
    areas = np.cross(corners[rim] - corners[hub], corners[rim + 1] - corners[hub])
    normals = np.column_stack([np.bincount(polygon, areas[:, axis]) for axis in range(3)])
    folded = np.bincount(polygon, dot(areas, normals[polygon]) <= 0) > 0
    folded &= np.isfinite(normals).all(axis=1) & normals.any(axis=1)

    first_triangle = run_starts(counts)
    quads = np.flatnonzero(folded & (sizes == 4))  # the other diagonal lies inside
    triangles[first_triangle[quads]] = starts[quads, None] + (1, 2, 3)
    triangles[first_triangle[quads] + 1] = starts[quads, None] + (1, 3, 0)
    if (larger := folded & (sizes > 4)).any():
        places = np.flatnonzero(np.repeat(larger, sizes))
        ears = _clip_ears(corners[places], sizes[larger], normals[larger])
        triangles[larger[polygon]] = places[ears]
    return triangles


def _clip_ears(corners: Array, sizes: np.ndarray, normals: np.ndarray) -> Places:
    """Each polygon is seen from its front, along the axis that is nearest to its normal."""
    from rastercli.mesh.ears.clip import clip_ears

    axis = np.abs(normals).argmax(axis=1)
    step = np.where(normals[np.arange(len(sizes)), axis] > 0, 1, -1)
    rows = np.arange(len(corners))
    x, y = (corners[rows, np.repeat((axis + way) % 3, sizes)] for way in (step, -step))
    return clip_ears(x, y, sizes)
