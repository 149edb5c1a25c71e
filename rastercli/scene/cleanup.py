"""What an object's `outliers`, `vertex_colors` and `point_size: auto` do to its model."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from rastercli.core.files import LoadLog
from rastercli.mesh.build import build_mesh
from rastercli.mesh.clouds import estimate_normals, point_spacing
from rastercli.mesh.mesh import ATTRIBUTES, LABELS, POINT, TRIANGLE, Attribute, Mesh
from rastercli.scene.model import Model, Submesh
from rastercli.scene.outliers import find_outliers

# None stands for the model itself, which as a value would keep its own key alive.
_known: WeakKeyDictionary[Model, dict[tuple[bool, ...], Model | None]] = WeakKeyDictionary()


def cleaned(model: Model, hide_outliers: bool, drop_colors: bool, close_clouds: bool) -> Model:
    """Made once, and kept for as long as the model is."""
    known, key = _known.setdefault(model, {}), (hide_outliers, drop_colors, close_clouds)
    if key not in known:
        result = _without_outliers(model) if hide_outliers else model
        result = _changed(result, _uncolored) if drop_colors else result
        result = _changed(result, _closed) if close_clouds else result
        known.setdefault(key, None if result is model else result)
    return known[key] or model


def _without_outliers(model: Model) -> Model:
    masks = outliers.masks if (outliers := find_outliers(model)) else {}

    def trimmed(submesh: Submesh) -> Submesh | None:
        if (is_stray := masks.get(submesh)) is None:
            return submesh
        return None if is_stray.all() else replace(submesh, mesh=_without(submesh.mesh, is_stray))

    return _changed(model, trimmed)


def _uncolored(submesh: Submesh) -> Submesh:
    if submesh.mesh.colors is None:
        return submesh
    moving = submesh.deformable
    moving = moving and replace(moving, raw=replace(moving.raw, colors=None))
    return replace(submesh, mesh=replace(submesh.mesh, colors=None), deformable=moving)


def _changed(model: Model, change: Callable[[Submesh], Submesh | None]) -> Model:
    """The very same model if nothing changes. What becomes None is left out."""
    new = {one: change(one) for one in {one for node in model.nodes for one in node.submeshes}}
    if all(one is other for one, other in new.items()):
        return model
    nodes = (
        replace(node, submeshes=tuple(filter(None, map(new.get, node.submeshes))))
        for node in model.nodes
    )
    return replace(model, nodes=tuple(nodes))


def _without(mesh: Mesh, is_stray: np.ndarray) -> Mesh:
    if mesh.topology == TRIANGLE:  # they shrink to a point, so that the others keep their numbers
        indices = np.where(is_stray[:, None], mesh.indices[is_stray.argmin(), 0], mesh.indices)
        return build_mesh(replace(mesh, indices=indices), LoadLog(), None)
    kept = ~is_stray
    fields: dict[str, Any] = {}
    indices = mesh.indices[kept]
    for name in ATTRIBUTES:
        if one := getattr(mesh, name):
            rows = indices if one.indices is mesh.indices else None
            if one.indices is not None and rows is None:
                rows = one.indices[kept]
            fields[name] = Attribute(one.values[kept] if rows is None else one.values, rows)
    labels = {name: one[kept] for name in LABELS if (one := getattr(mesh, name)) is not None}
    return build_mesh(replace(mesh, indices=indices, **fields, **labels), LoadLog(), None)


def _closed(submesh: Submesh) -> Submesh:
    """Scanned colours hold their own light. Without them, only shading shows the shape."""
    cloud = submesh.mesh
    if cloud.topology != POINT or (spacing := point_spacing(cloud.positions)) == 0.0:
        return submesh
    cloud = replace(cloud, point_spacing=spacing)
    if cloud.colors and cloud.colors.values.min() == 1.0:  # scanners write white for none
        cloud = replace(cloud, colors=None)
    if not (cloud.colors or cloud.normals or cloud.uvs):
        normals = Attribute(estimate_normals(cloud.positions, spacing), cloud.indices)
        cloud = replace(cloud, normals=normals, normals_are_unsigned=True)
    return replace(submesh, mesh=cloud)
