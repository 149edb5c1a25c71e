"""Unit normals at every corner, also where a file gave none."""

from typing import Any

import numpy as np

from rastercli.core.pool import in_slices
from rastercli.core.portable import normalize
from rastercli.mesh.mesh import Attribute, Mesh

_AT_ONCE = 2**13


def unit_normals(mesh: Mesh, threads: int = 1) -> Attribute:
    """Of a triangle mesh. Its own are kept, and the rest are made from its faces."""
    if mesh.normals is None:
        return _from_faces(mesh, threads)
    given, indices = mesh.normals
    values = np.empty_like(given)

    def normalize_some(start: int, end: int) -> None:
        values[start:end] = normalize(given[start:end])

    in_slices(normalize_some, len(values), _AT_ONCE, threads)
    is_missing: Any = ~values.any(axis=1)
    if not is_missing.any():
        return Attribute(values, indices)
    made, whole = (
        _from_faces(mesh, threads),
        np.arange(len(mesh.indices))[:, None].repeat(3, axis=1),
    )
    own, spare = (whole if rows is None else rows for rows in (indices, made.indices))
    chosen = np.where(is_missing[own], spare + len(values), own).astype(np.int32)
    return Attribute(np.concatenate([values, made.values]), chosen)


def _from_faces(mesh: Mesh, threads: int) -> Attribute:
    if mesh.smoothing_groups is None or mesh.smoothing_groups.any():
        from rastercli.mesh.smoothing import smooth_normals

        return smooth_normals(mesh, threads)
    from rastercli.mesh.corners import flat_normals

    return Attribute(flat_normals(mesh, threads), None)
