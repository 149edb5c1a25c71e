"""The measurements of all that a scene draws, in world space."""

import math
from typing import Any

import numpy as np

from rastercli.core.portable import Array, matmul
from rastercli.info.borders import count_open_edges, open_edges
from rastercli.info.surface import area_and_volume, bounds, total
from rastercli.mesh.mesh import TRIANGLE
from rastercli.render.draw_list import Drawable, DrawList
from rastercli.render.parts import HIDDEN
from rastercli.scene.layout import Layout


@np.errstate(all="ignore")
def measure(layout: Layout, draws: DrawList) -> dict[str, Any]:
    model_from_mesh = _model_from_mesh(layout, draws)
    matrices = matmul(layout.world_from_model[draws.copy_indices], model_from_mesh)
    order = np.argsort(draws.drawable_indices, kind="stable")
    by_drawable = np.split(matrices[order], np.cumsum(np.bincount(draws.drawable_indices))[:-1])
    corners, borders, sums, triangles = [], [], [(0.0, 0.0)], 0
    for drawable, placed in zip(draws.drawables, by_drawable, strict=False):
        mesh = drawable.mesh.mesh
        corners += list(bounds(mesh.positions, placed))
        if mesh.topology != TRIANGLE:
            borders.append(np.empty((0, 2, 3)))
            continue
        shown = _shown_triangles(drawable)
        triangles += len(shown) * len(placed)
        sums.append(area_and_volume(mesh.positions, shown, placed))
        borders.append(open_edges(mesh.positions, shown))
    box = (np.min(corners, axis=0), np.max(corners, axis=0)) if corners else None
    area, volume = map(total, np.transpose(sums))
    return {
        "bounds": box and [list(map(_plain, corner)) for corner in box],
        "triangles": triangles,
        "area": _plain(area),
        "volume": _plain(volume),
        "open_edges": _count_open_edges(layout, draws, borders, model_from_mesh),
    }


def _plain(value: float) -> float | None:
    """As JSON can hold it, and with one zero."""
    return float(value) + 0.0 if math.isfinite(value) else None


def _model_from_mesh(layout: Layout, draws: DrawList) -> Array:
    """Of each instance. The draw list's own count from another origin for each mesh."""
    matrices = [prototype.pose.model_from_mesh for prototype in layout.prototypes]
    starts = np.cumsum([0, *map(len, matrices)])[layout.prototype_indices[draws.copy_indices]]
    return np.concatenate([np.empty((0, 4, 4)), *matrices])[starts + draws.places]


def _shown_triangles(drawable: Drawable) -> np.ndarray:
    mesh = drawable.mesh.mesh
    is_shown = np.array([loaded.material != HIDDEN for loaded in drawable.materials])
    return mesh.indices if is_shown.all() else mesh.indices[is_shown[mesh.material_slots]]


def _count_open_edges(
    layout: Layout, draws: DrawList, borders: list[Array], model_from_mesh: Array
) -> int:
    """Objects are not joined to each other, so one copy of each tells for all."""
    _, firsts, copies = np.unique(layout.prototype_indices, return_index=True, return_counts=True)
    starts, ends = draws.copy_indices.searchsorted([firsts, firsts + 1])
    count = 0
    for start, end, times in zip(starts, ends, copies.tolist(), strict=True):
        own = [borders[index] for index in draws.drawable_indices[start:end]]
        count += times * count_open_edges(own, model_from_mesh[start:end])
    return count
