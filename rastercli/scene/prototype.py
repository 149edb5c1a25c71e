"""An object's model as that object has it: posed, turned upright, and with its parts' looks."""

from collections.abc import Iterable
from fnmatch import fnmatchcase
from itertools import chain, compress
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from msgspec import Struct

from rastercli.core.errors import RasterError, nearest
from rastercli.core.portable import Array, matmul, transform_points
from rastercli.scene.description import MaterialKeys, PartRule, SceneObject
from rastercli.scene.material import Material, adjusted
from rastercli.scene.model import Model, ModelLight, Pose
from rastercli.scene.transforms import transform_matrix

_Y_FROM_Z_UP = np.array([[1.0, 0, 0, 0], [0, 0, 1, 0], [0, -1, 0, 0], [0, 0, 0, 1]])
_MOST_NAMES_SHOWN = 30
_VERTICES_AT_ONCE = 2**15

_known_bounds: WeakKeyDictionary[Pose, tuple[Array, Array]] = WeakKeyDictionary()


class Appearance(NamedTuple):
    """What a scene says of how an object or a part looks."""

    material: Material | None = None  # replaces the model's own
    adjustments: tuple[MaterialKeys, ...] = ()
    visible: bool = True
    fallback: Material | None = None  # where the model has no colour of its own

    def under(self, keys: SceneObject | PartRule) -> "Appearance":
        """With what an object in a group, or a rule for a part, says instead."""
        if keys.material is None and not keys.adjust and keys.visible in (None, self.visible):
            return self
        adjustments = self.adjustments + ((keys.adjust,) if keys.adjust else ())
        visible = self.visible if keys.visible is None else keys.visible
        return Appearance(keys.material or self.material, adjustments, visible, self.fallback)

    def shown_if(self, visible: bool) -> "Appearance":
        return self if visible == self.visible else self._replace(visible=visible)

    def of(self, own: Material, has_vertex_colors: bool = False) -> Material:
        if self.fallback and own.is_missing and not has_vertex_colors:
            own = self.fallback
        material = self.material or own
        for keys in self.adjustments:
            material = adjusted(material, dict(keys))
        return material


class Prototype(Struct, frozen=True, eq=False):
    """An object that has geometry. Its copies differ only in where they are."""

    entry: SceneObject
    model: Model
    pose: Pose
    appearance: Appearance
    of_parts: tuple[Appearance, ...] | None  # where `parts` has rules, or the file hides some
    shown: list[bool]  # for each node
    object_from_model: Array | None  # what `up` and `normalize` do

    @property
    def normalized_by(self) -> float:
        """The scale of `normalize`. No `up` turns the x axis."""
        return 1.0 if self.object_from_model is None else float(self.object_from_model[0, 0])

    def part_names(self) -> list[str]:
        return [part.name or self.entry.label or "" for part in self.model.parts]

    def lights(self) -> list[tuple[ModelLight, Array]]:
        """Its model's own that are not hidden, with their matrices."""
        return [
            (light, matrix)
            for node, matrix in self.pose.lights
            if self.appearance.visible
            and self.shown[node]
            and (light := self.model.nodes[node].light)
        ]


def make_prototype(
    entry: SceneObject, model: Model, pose: Pose, appearance: Appearance
) -> Prototype:
    of_parts, shown = None, model.shown
    if model.nodes:  # a model that could not be read has none
        _check_variant(entry, model)
        if entry.parts or model.hides_nodes:
            of_parts, shown = _apply_rules(entry, model, appearance)
    upright = _object_from_model(entry, model)
    return Prototype(entry, model, pose, appearance, of_parts, shown, upright)


def _check_variant(entry: SceneObject, model: Model) -> None:
    if (wanted := entry.variant) is not None and wanted not in model.variants:
        remedy = (
            nearest(wanted, model.variants) if model.variants else "it has none, so leave that out"
        )
        raise RasterError(f"this model has no variant {wanted!r}; {remedy}", entry.where)


def choose_clip(entry: SceneObject, model: Model) -> int | None:
    """None for a model that has none."""
    wanted, names = entry.animation, [clip.name for clip in model.clips]
    if wanted is None or not model.nodes:
        return 0 if names else None
    if wanted in names or wanted in range(len(names)):
        return wanted if isinstance(wanted, int) else names.index(wanted)
    remedy = f"it has {len(names)}, counted from 0" if names else "it has none, so leave that out"
    if isinstance(wanted, str) and any(names):
        remedy = nearest(wanted, filter(None, names))
    raise RasterError(f"this model has no animation {wanted!r}; {remedy}", entry.where)


def turned_upright(matrix: Array, entry: SceneObject) -> Array:
    """A group's own transform, with its `up`."""
    return matmul(matrix, _Y_FROM_Z_UP) if entry.up == "z" and not entry.has_geometry else matrix


def _object_from_model(entry: SceneObject, model: Model) -> Array | None:
    is_z_up = (model.up if entry.up == "auto" else entry.up) == "z"
    if not (entry.normalize and model.rest.submeshes):
        return _Y_FROM_Z_UP if is_z_up else None
    low, high = _bounds(model)
    scale = 1.0 / (float((high - low).max()) or 1.0)
    centred = transform_matrix(scale, 0.0, -(0.5 * low + 0.5 * high) * scale)
    return matmul(_Y_FROM_Z_UP, centred) if is_z_up else centred


def _bounds(model: Model) -> tuple[Array, Array]:
    """Of the vertices that its file shows, at rest."""
    if (pose := model.rest) not in _known_bounds:
        ends, is_shown = [], np.array(model.shown)[pose.nodes]
        placed = zip(pose.submeshes, pose.model_from_mesh, strict=True)
        for submesh, matrix in compress(placed, is_shown) if is_shown.any() else placed:
            for start in range(0, len(positions := submesh.mesh.positions), _VERTICES_AT_ONCE):
                points = transform_points(matrix, positions[start : start + _VERTICES_AT_ONCE])
                ends += [points.min(axis=0), points.max(axis=0)]
        _known_bounds[pose] = np.min(ends, axis=0), np.max(ends, axis=0)
    return _known_bounds[pose]


def _apply_rules(
    entry: SceneObject, model: Model, whole: Appearance
) -> tuple[tuple[Appearance, ...], list[bool]]:
    """How each part looks, and whether each node is shown."""
    names = [part.name or entry.label or "" for part in model.parts]
    shown = model.shown
    appearances = [whole.shown_if(shown[part.node]) for part in model.parts]
    for rule in entry.parts:
        is_under: list[bool] = []  # for each node: whether it, or one above it, is named
        for node in model.nodes:
            is_named = bool(node.name) and _matches(node.name, rule.pattern)
            is_under.append(is_named or (node.parent is not None and is_under[node.parent]))
        chosen = [
            index
            for index, part in enumerate(model.parts)
            if is_under[part.node] or _matches(names[index], rule.pattern)
        ]
        if not (chosen or any(is_under[node] for node, _ in model.rest.lights)):
            raise _no_part(rule, chain(names, (node.name for node in model.nodes)))
        for index in chosen:
            appearances[index] = appearances[index].under(rule)
        if rule.visible is not None:
            shown = [
                rule.visible if under else was for under, was in zip(is_under, shown, strict=True)
            ]
    return tuple(appearances), shown


def _matches(name: str, pattern: str) -> bool:
    return name == pattern or fnmatchcase(name, pattern)


def _no_part(rule: PartRule, names: Iterable[str]) -> RasterError:
    known = [name for name in dict.fromkeys(names) if name and name != rule.pattern]
    remedy = nearest(rule.pattern, known)
    if not remedy.endswith("?") and len(known) > _MOST_NAMES_SHOWN:
        remedy = "'raster info' lists them"
    return RasterError(f"no part of this model matches '{rule.pattern}'; {remedy}", rule.where)
