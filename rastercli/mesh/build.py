"""The one gate between a reader's raw arrays and a Mesh that is safe for the kernels."""

import numpy as np
from numpy.typing import NDArray

from rastercli.core.errors import Where
from rastercli.core.files import LoadLog
from rastercli.core.portable import Array
from rastercli.mesh.mesh import Mesh
from rastercli.scene.material import Material

LARGEST = float(np.finfo(np.float32).max)
# Far past any real UV or colour, yet its square, times a texture's size, still fits a float32.
LARGEST_ATTRIBUTE = 1e12

_PRIMITIVES = {1: "point", 2: "line", 3: "triangle"}


def build_mesh(
    positions: np.ndarray,
    indices: np.ndarray,
    log: LoadLog,
    where: Where,
    *,
    uvs: np.ndarray | None = None,
    second_uvs: np.ndarray | None = None,
    normals: np.ndarray | None = None,
    tangents: np.ndarray | None = None,
    colors: np.ndarray | None = None,
    smoothing_groups: np.ndarray | None = None,
    materials: tuple[Material, ...] = (Material(),),
    material_indices: np.ndarray | None = None,
) -> Mesh:
    """A Mesh whose numbers are all finite and whose vertices are all in use.

    The arrays have Mesh's shapes and any number type. The indices must already be in range.
    """
    with np.errstate(invalid="ignore"):  # a signalling NaN
        positions = np.asarray(positions, np.float64)
    indices, kept = _without_lost_vertices(positions, indices, log, where)
    positions, indices = _without_unused_vertices(positions, indices)

    def attribute(values: np.ndarray | None, name: str, fill: float) -> NDArray[np.float32] | None:
        return None if values is None else _finite(values[kept], name, fill, log, where)

    def labels(values: np.ndarray | None) -> NDArray[np.int32] | None:
        return None if values is None else np.ascontiguousarray(values[kept], np.int32)

    return Mesh(
        positions=np.ascontiguousarray(positions),
        indices=np.ascontiguousarray(indices, np.int32),
        uvs=attribute(uvs, "UV", 0.0),
        second_uvs=attribute(second_uvs, "UV", 0.0),
        normals=attribute(normals, "normal", 0.0),
        tangents=attribute(tangents, "tangent", 0.0),
        colors=_clamped(attribute(colors, "colour", 1.0)),
        smoothing_groups=labels(smoothing_groups),
        materials=materials,
        material_indices=labels(material_indices),
    )


def at_corners(values: np.ndarray | None, indices: np.ndarray) -> NDArray[np.float32] | None:
    """Values for each vertex (V x C), as float32 values for each corner (N x K x C)."""
    if values is None:
        return None
    with np.errstate(over="ignore", invalid="ignore"):  # build_mesh deals with what overflows
        return np.asarray(values, np.float32).take(indices, axis=0)


def with_alpha(colors: np.ndarray) -> np.ndarray:
    """RGB or RGBA rows as RGBA."""
    return colors if colors.shape[1] == 4 else np.column_stack([colors, np.ones(len(colors))])


def weld(positions: Array) -> tuple[Array, NDArray[np.intp]]:
    """The distinct positions, and which of them each of the given ones is."""
    order = np.lexsort(positions.T)
    ordered = positions[order]
    is_new = np.ones(len(ordered), bool)
    is_new[1:] = (ordered[1:] != ordered[:-1]).any(axis=1)
    which = np.empty(len(ordered), np.intp)
    which[order] = np.cumsum(is_new) - 1
    return ordered[is_new], which


def fraction(value: float) -> float:
    return min(max(value, 0.0), 1.0)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _within(values: np.ndarray, limit: float) -> bool:
    """False for NaN too. Two reductions are much quicker than a mask."""
    return values.size == 0 or bool(-limit <= values.min() and values.max() <= limit)


def _without_lost_vertices(
    positions: Array, indices: np.ndarray, log: LoadLog, where: Where
) -> tuple[np.ndarray, slice | np.ndarray]:
    """Indices that avoid NaN and infinite positions, and which primitives are left."""
    if _within(positions, LARGEST):
        return indices, slice(None)
    reach = np.abs(positions).max(axis=1)
    lost = ~(reach[indices].max(axis=1) <= LARGEST)
    if not lost.any():
        return indices, slice(None)
    corners = indices.shape[1]
    log.warn(
        f"dropped {counted(int(lost.sum()), _PRIMITIVES[corners])} with a position that is NaN, "
        f"infinite or beyond {LARGEST:.0e}; repair the mesh to draw it whole",
        where,
    )
    if corners < 3 or lost.all():
        return indices[~lost], ~lost
    # A triangle shrinks to a point instead, so that the others keep the file's numbers.
    return np.where(lost[:, None], indices[lost.argmin(), 0], indices), slice(None)


def _without_unused_vertices(positions: Array, indices: np.ndarray) -> tuple[Array, np.ndarray]:
    """A stray vertex would otherwise widen the bounds that frame the picture."""
    used = np.zeros(len(positions), bool)
    used[indices] = True
    if used.all():
        return positions, indices
    return positions[used], (np.cumsum(used, dtype=np.int32) - 1)[indices]


def _finite(
    values: np.ndarray, name: str, fill: float, log: LoadLog, where: Where
) -> NDArray[np.float32]:
    if not _within(values, LARGEST_ATTRIBUTE):
        usable = (np.abs(values) <= LARGEST_ATTRIBUTE).all(axis=-1, keepdims=True)
        log.warn(
            f"ignored the {name} at {counted(int((~usable).sum()), 'corner')}, where it is NaN, "
            f"infinite or beyond {LARGEST_ATTRIBUTE:.0e}; repair the mesh",
            where,
        )
        values = np.where(usable, values, fill)
    return np.ascontiguousarray(values, np.float32)


def _clamped(colors: NDArray[np.float32] | None) -> NDArray[np.float32] | None:
    if colors is None:
        return None
    return np.clip(colors, 0, np.array([np.inf, np.inf, np.inf, 1], np.float32))
