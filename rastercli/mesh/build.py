"""The one gate between a reader's raw arrays and a Mesh that is safe for the kernels."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rastercli.core.errors import Where
from rastercli.core.files import LoadLog
from rastercli.core.portable import Array
from rastercli.mesh.mesh import LABELS, PRIMITIVE_NAMES, TRIANGLE, Attribute, Mesh

LARGEST = float(np.finfo(np.float32).max)
# Far past any real UV or colour, yet its square, times a texture's size, still fits a float32.
LARGEST_ATTRIBUTE = 1e12
_AT_ONCE = 2**14  # primitives

# What messages call each attribute, and what replaces a value that is not finite.
_REPAIRS = {
    "uvs": ("UV", 0.0),
    "second_uvs": ("UV", 0.0),
    "normals": ("normal", 0.0),
    "tangents": ("tangent", 0.0),
    "colors": ("colour", 1.0),
}


def build_mesh(raw: Mesh, log: LoadLog, where: Where) -> Mesh:
    """A Mesh whose numbers are all finite and whose vertices are all in use.

    The raw arrays may have any number type, but the indices must already be in range.
    """
    with np.errstate(over="ignore", invalid="ignore"):  # a signalling NaN, or too large a value
        positions = _owned(raw.positions, np.promote_types(raw.positions.dtype, np.float32))
        indices, kept = _without_lost_vertices(positions, raw.indices, log, where)
        used, renumbered = _used_rows(len(positions), indices)
        fields: dict[str, Any] = {}
        for name, (noun, fill) in _REPAIRS.items():
            if (attribute := getattr(raw, name)) is None:
                continue
            if attribute.indices is None:
                rows, of_corners = kept, None
            elif attribute.indices is indices:
                rows, of_corners = used, renumbered
            else:
                rows, of_corners = _used_rows(len(attribute.values), attribute.indices[kept])
            values = _owned(attribute.values[rows], np.float32)
            if not _within(values, LARGEST_ATTRIBUTE):
                is_bad = ~(np.abs(values) <= LARGEST_ATTRIBUTE).all(axis=1)
                at_corners = (
                    is_bad.repeat(raw.topology) if of_corners is None else is_bad[of_corners]
                )
                log.warn(
                    f"ignored the {noun} at {counted(int(at_corners.sum()), 'corner')}, where it "
                    f"is NaN, infinite or beyond {LARGEST_ATTRIBUTE:.0e}; repair the mesh",
                    where,
                )
                values = np.where(is_bad[:, None], np.float32(fill), values)
            fields[name] = Attribute(_clamped(values) if name == "colors" else values, of_corners)
    if raw.topology != TRIANGLE and raw.normals and not fields["normals"].values.any():
        fields["normals"] = None  # splat trainers and scanners write zeros for none
    for name in LABELS:
        if (labels := getattr(raw, name)) is not None:
            fields[name] = _owned(labels[kept], np.int32)
    return replace(raw, positions=positions[used], indices=renumbered, **fields)


def attribute(values: np.ndarray | None, indices: np.ndarray | None) -> Attribute | None:
    return None if values is None else Attribute(values, indices)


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


def _owned(array: np.ndarray, dtype: Any) -> np.ndarray:
    """A view of a file's bytes is copied, so that the file can be let go."""
    return np.require(array, dtype, ["C_CONTIGUOUS", "WRITEABLE", "ALIGNED"])


def _within(values: np.ndarray, limit: float) -> bool:
    """False for NaN too. Two reductions are much quicker than a mask."""
    return values.size == 0 or -limit <= float(values.min()) <= float(values.max()) <= limit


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
        f"dropped {counted(int(lost.sum()), PRIMITIVE_NAMES[corners])} with a position that is "
        f"NaN, infinite or beyond {LARGEST:.0e}; repair the mesh to draw it whole",
        where,
    )
    if corners < 3 or lost.all():
        return indices[~lost], ~lost
    # A triangle shrinks to a point instead, so that the others keep the file's numbers.
    return np.where(lost[:, None], indices[lost.argmin(), 0], indices), slice(None)


def _used_rows(count: int, indices: np.ndarray) -> tuple[slice | np.ndarray, NDArray[np.int32]]:
    """Those in use, and indices into just those. A stray vertex would widen the framing."""
    used = np.zeros(count, bool)
    for start in range(0, len(indices), _AT_ONCE):
        used[indices[start : start + _AT_ONCE].astype(np.intp)] = True  # quicker than NumPy's cast
    if used.all():
        return slice(None), _owned(indices, np.int32)
    if used[1:].all():  # as where a file counts from 1
        return slice(1, None), _owned(indices - 1, np.int32)
    return used, _owned((np.cumsum(used, dtype=np.int32) - 1)[indices], np.int32)


def _clamped(colors: NDArray[np.float32]) -> NDArray[np.float32]:
    if colors.min(initial=0) >= 0 and colors.max(initial=0) <= 1:
        return colors
    return np.clip(colors, 0, np.array([np.inf, np.inf, np.inf, 1], np.float32))
