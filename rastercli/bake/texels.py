"""Rasterizing in texture space. Positions are in texels, from the map's top-left corner."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from rastercli.bake.target import UNWRAP, Target
from rastercli.core.errors import RasterError
from rastercli.core.files import LoadLog
from rastercli.core.portable import Array, dot
from rastercli.mesh.mesh import Mesh
from rastercli.render.rendering import Rendering
from rastercli.render.snapshot import load_snapshot
from rastercli.scene.camera import Viewpoint, Window, pose_matrix
from rastercli.scene.description import Image, Render, Scene, SceneObject
from rastercli.scene.model import Model, Submesh

# Shares of the surface. Real models have a few slips, which are not worth a refusal.
_NOTICEABLE, _MOST_OVERLAP, _MOST_COLLAPSED = 0.002, 0.05, 0.5
_STRAY = 1e-3  # how far UVs may lie outside 0 to 1 by rounding alone
_WIDEST = 1.25  # UVs that span more than this are meant to tile
_MOST_LAYERS = 2  # more area than this must overlap, and could take very long to draw
_LEAST_COUNTED = 512  # texels a side; a smaller map would say little of overlap
_EDGE_STEP = 0.5  # texels
_POINTS_AT_ONCE = 2**20


class Texels(NamedTuple):
    """Rows x columns: the point that each one stands for."""

    triangles: np.ndarray  # a row of the target's, or -1
    weights: np.ndarray  # of the three corners
    slopes: Array  # for each of the target's triangles: db1/dx, db1/dy, db2/dx and db2/dy


def find_texels(target: Target, size: tuple[int, int], threads: int, log: LoadLog) -> Texels:
    uvs, areas = target.triangles.uvs, target.triangles.areas
    corners = np.stack([uvs[..., 0], 1.0 - uvs[..., 1]], axis=-1)
    is_drawn = (_twice_areas(corners) != 0) & (areas > 0)
    _check_collapsed(target, is_drawn, log)
    rows, wrapped = _wrapped(target, corners, np.flatnonzero(is_drawn), log)
    if 0.5 * np.abs(_twice_areas(corners[is_drawn])).sum() > _MOST_LAYERS:
        raise _overlap_error(target, "many")
    data = _rasterize(wrapped, size, threads)
    counted = data
    if min(size) < _LEAST_COUNTED:
        counted = _rasterize(wrapped, (_LEAST_COUNTED, _LEAST_COUNTED), threads)
    _check_overlap(target, counted["overdraw"], log)

    triangles = np.append(rows, -1).astype(np.int32)[data["triangle"]]
    texels = Texels(triangles, data["barycentric"], _slopes(corners * size))
    _add_borders(texels, rows, wrapped * size)
    return texels


def _twice_areas(corners: Array) -> Array:
    (x1, y1), (x2, y2) = (corners[:, 1:] - corners[:, :1]).transpose(1, 2, 0)
    return x1 * y2 - x2 * y1


@np.errstate(all="ignore")
def _slopes(corners: Array) -> Array:
    (x1, y1), (x2, y2) = (corners[:, 1:] - corners[:, :1]).transpose(1, 2, 0)
    return (np.array([y2, -x2, -y1, x1]) / _twice_areas(corners)).T.clip(-1e6, 1e6)


def _wrapped(
    target: Target, corners: Array, rows: np.ndarray, log: LoadLog
) -> tuple[np.ndarray, Array]:
    """Rows and their corners as `wrap: repeat` reads them: one that crosses a side comes twice."""
    drawn, uvs = corners[rows], target.triangles.uvs[rows]
    low, high = uvs.min(axis=(0, 1)), uvs.max(axis=(0, 1))
    if low.min() >= -_STRAY and high.max() <= 1 + _STRAY:
        return rows, drawn
    problem = (
        f"the UVs of '{target.name}' reach outside 0 to 1, from {low.min():.4g} to {high.max():.4g}"
    )
    if (high - low).max() > _WIDEST:
        remedy = target.remedy(f"{UNWRAP}, within 0 to 1")
        raise RasterError(f"{problem}, so the map would repeat; {remedy}", target.where)
    log.warn(f"{problem}, so the map wraps round; use it with 'wrap: repeat'", target.where)
    first, last = np.floor(drawn.min(axis=1) + _STRAY), np.floor(drawn.max(axis=1) - _STRAY)
    found = []
    for shift in product(range(3), repeat=2):
        reaches = (first + shift <= np.maximum(first, last)).all(axis=1)
        found.append((rows[reaches], drawn[reaches] - (first[reaches] + shift)[:, None]))
    return np.concatenate([one for one, _ in found]), np.concatenate([one for _, one in found])


def _rasterize(corners: Array, size: tuple[int, int], threads: int) -> dict[str, np.ndarray]:
    """With the pipeline itself: the triangles lie flat, under an orthographic camera."""
    positions = np.pad(corners.reshape(-1, 2) * (1, -1), ((0, 0), (0, 1)))
    mesh = Mesh(positions, np.arange(len(positions), dtype=np.int32).reshape(-1, 3))
    flat = SceneObject(mesh=Model.of([Submesh(mesh)]))
    scene = Scene((flat,), image=Image(size, samples=1), render=Render(shading="unlit"))
    above = pose_matrix(np.eye(3), (0.0, 0.0, 1.0))
    view = Viewpoint(size, above, Window(0.0, 1.0, -1.0, 0.0), 0.5, 2.0, perspective=False)
    snapshot, arrays = (
        load_snapshot(scene, threads=threads),
        ("triangle", "barycentric", "overdraw"),
    )
    return Rendering(snapshot, view, arrays, linear=False, threads=threads).whole().data


def _check_collapsed(target: Target, is_drawn: np.ndarray, log: LoadLog) -> None:
    areas = target.triangles.areas
    if not areas.any():
        raise RasterError(f"'{target.name}' has no area; check its scale", target.where)
    share = areas[~is_drawn].sum() / areas.sum()
    problem = f"{share:.1%} of the surface of '{target.name}' has UVs with no area"
    if share > _MOST_COLLAPSED:
        raise RasterError(f"{problem}; {target.remedy(UNWRAP)}", target.where)
    if share > _NOTICEABLE:
        log.warn(f"{problem}, and is left out of the map; {UNWRAP}", target.where)


def _check_overlap(target: Target, overdraw: np.ndarray, log: LoadLog) -> None:
    share = np.count_nonzero(overdraw > 1) / (np.count_nonzero(overdraw) or 1)
    if share > _MOST_OVERLAP:
        raise _overlap_error(target, f"{share:.0%}")
    if share > _NOTICEABLE:
        log.warn(
            f"the UVs of '{target.name}' overlap in {share:.1%} of their texels, which are right "
            "for only one of their triangles; move those apart",
            target.where,
        )


def _overlap_error(target: Target, share: str) -> RasterError:
    remedy = target.remedy(f"{UNWRAP} so that no faces overlap, in a second UV set if need be")
    return RasterError(
        f"the UVs of '{target.name}' overlap in {share} of their texels, and a texel can hold the "
        f"light of only one place; {remedy}",
        target.where,
    )


def _add_borders(texels: Texels, rows: np.ndarray, corners: Array) -> None:
    """A texel that triangles touch, but not at its centre, takes their nearest point to that.

    So a chart that is thinner than a texel is not lost.
    """
    height, width = texels.triangles.shape
    triangles, weights = texels.triangles.reshape(-1), texels.weights.reshape(-1, 3)
    nearest = np.where(triangles < 0, np.float32(np.inf), np.float32(-1))
    for index, points, its_weights in _edge_points(corners):
        cells = np.floor(points).clip(0, (width - 1, height - 1))
        places = (cells[:, 1] * width + cells[:, 0]).astype(np.intp)
        distances = dot(offset := points - cells - 0.5, offset).astype(np.float32)
        better = np.flatnonzero((distances < nearest[places]) & (distances < 1))
        better = better[np.argsort(distances[better], kind="stable")]
        taken, first = np.unique(places[better], return_index=True)
        best = better[first]
        nearest[taken], triangles[taken] = distances[best], rows[index[best]]
        weights[taken] = its_weights[best]


def _edge_points(corners: Array) -> Iterator[tuple[np.ndarray, Array, Array]]:
    """Along every edge, some at a time: their triangles, positions and weights."""
    for side in range(3):
        start, edge = corners[:, side], corners[:, (side + 1) % 3] - corners[:, side]
        counts = (np.abs(edge).max(axis=1) / _EDGE_STEP).astype(np.intp) + 1
        ends = np.cumsum(counts)
        for first in range(0, ends[-1], _POINTS_AT_ONCE):
            numbers = np.arange(first, min(first + _POINTS_AT_ONCE, ends[-1]))
            index = np.searchsorted(ends, numbers, side="right")
            along = (ends[index] - numbers - 0.5) / counts[index]
            weights = np.zeros((len(index), 3))
            weights[:, side], weights[:, (side + 1) % 3] = 1.0 - along, along
            yield index, start[index] + edge[index] * along[:, None], weights
