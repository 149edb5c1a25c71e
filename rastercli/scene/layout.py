"""From a scene's tree of objects to a flat list of placed models."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from rastercli.core import limits
from rastercli.core.errors import RasterError
from rastercli.core.limits import LARGEST
from rastercli.core.portable import Array, matmul
from rastercli.scene.description import Scene, SceneObject
from rastercli.scene.material import Material
from rastercli.scene.model import Model, Pose
from rastercli.scene.transforms import transform_matrix

LoadModel = Callable[[SceneObject, bool], Model]  # the second: with its own materials?

MOST_COPIES = 20_000_000  # each has a matrix, so this many take 2.6 GB


@dataclass(frozen=True, eq=False)
class Prototype:
    """An object that has geometry. Its copies differ only in where they are."""

    entry: SceneObject
    model: Model
    pose: Pose
    material: Material | None  # replaces the model's own


@dataclass(frozen=True, eq=False)
class Layout:
    """N copies, in scene order: depth first, a whole subtree for each instance in turn.

    A copy's object id is its index plus one.
    """

    prototypes: tuple[Prototype, ...]
    prototype_indices: NDArray[np.int32]  # N
    world_from_model: NDArray[np.float64]  # N x 4 x 4
    branches: Sequence["_Branch"] = field(default=(), repr=False)

    def names(self) -> list[str]:
        """Each copy's name, with its number in every list of instances above it: wheel[3][0]."""
        return list(_names(self.branches, ""))


def _names(branches: Sequence["_Branch"], suffix: str) -> Iterator[str]:
    for branch in branches:
        entry = branch.entry
        name = entry.name or (entry.mesh.stem if isinstance(entry.mesh, Path) else entry.shape)
        for index in range(_copies(entry)):
            numbered = suffix if entry.instances is None else f"{suffix}[{index}]"
            if _has_geometry(entry):
                yield (name or "mesh") + numbered
            yield from _names(branch.children, numbered)


def _copies(entry: SceneObject) -> int:
    return 1 if entry.instances is None else len(entry.instances)


def _has_geometry(entry: SceneObject) -> bool:
    return entry.mesh is not None or entry.shape is not None


def lay_out(scene: Scene, load_model: LoadModel) -> Layout:
    planner = _Planner(load_model)
    branches = planner.plan_all(scene.objects, None)
    _check_limits(branches, scene)
    count = sum(branch.copies for branch in branches)
    layout = Layout(
        tuple(planner.prototypes), np.empty(count, np.int32), np.empty((count, 4, 4)), branches
    )
    with np.errstate(over="ignore", invalid="ignore"):
        _place(branches, None, np.zeros(1, np.int64), layout)
    _check_range(layout)
    return layout


def _check_range(layout: Layout) -> None:
    matrices = layout.world_from_model
    if not -LARGEST <= matrices.min(initial=0.0) <= matrices.max(initial=0.0) <= LARGEST:
        sound = (np.abs(matrices) <= LARGEST).all(axis=(1, 2))
        raise RasterError(
            f"this object's transforms multiply to more than {LARGEST:g}; use smaller numbers",
            layout.prototypes[layout.prototype_indices[np.argmin(sound)]].entry.where,
        )


@dataclass(frozen=True, slots=True)
class _Branch:
    """An object, with what it and all under it come to over all its instances."""

    entry: SceneObject
    prototype_index: int | None
    children: list["_Branch"]
    own_transform: Array
    copies: int
    primitives: int


class _Planner:
    """Loads the models and counts, without making a single copy."""

    def __init__(self, load_model: LoadModel) -> None:
        self.load_model = load_model
        self.prototypes: list[Prototype] = []
        # An alias can repeat a subtree millions of times; it is planned once.
        self.planned: dict[tuple[int, int], list[_Branch]] = {}

    def plan_all(
        self, objects: tuple[SceneObject, ...], inherited: Material | None
    ) -> list[_Branch]:
        key = id(objects), id(inherited)
        if objects and key not in self.planned:
            parts = np.array([(entry.scale, entry.rotate, entry.translate) for entry in objects])
            matrices = transform_matrix(*np.moveaxis(parts, 1, 0))
            branches = [
                self._plan(entry, np.array(entry.matrix) if entry.matrix else matrix, inherited)
                for entry, matrix in zip(objects, matrices, strict=True)
                if _copies(entry)
            ]
            self.planned[key] = [branch for branch in branches if branch.copies]
        return self.planned.get(key, [])

    def _plan(self, entry: SceneObject, own: Array, inherited: Material | None) -> _Branch:
        material = entry.material or inherited
        prototype_index, copies, primitives = None, 0, 0
        if _has_geometry(entry):
            model = self.load_model(entry, material is None)
            prototype_index, copies, primitives = len(self.prototypes), 1, model.rest.primitives
            self.prototypes.append(Prototype(entry, model, model.rest, material))
        # A group's material can only be meant for what is in it.
        children = self.plan_all(entry.children, inherited if copies else material)
        copies += sum(child.copies for child in children)
        primitives += sum(child.primitives for child in children)
        times = _copies(entry)
        return _Branch(entry, prototype_index, children, own, copies * times, primitives * times)


def _check_limits(branches: list[_Branch], scene: Scene) -> None:
    totals = (
        ("triangles", limits.FRAME_TRIANGLES, [branch.primitives for branch in branches]),
        ("objects", MOST_COPIES, [branch.copies for branch in branches]),
    )
    for noun, limit, counts in totals:
        if sum(counts) > limit:
            raise RasterError(
                f"the scene comes to {sum(counts):,} {noun}, more than the limit of {limit:,} a "
                "frame; use fewer instances or simpler meshes",
                branches[counts.index(max(counts))].entry.where or scene.origin.locate("objects"),
            )


def _place(
    branches: list[_Branch], parents: Array | None, starts: NDArray[np.int64], layout: Layout
) -> None:
    """Fill in these siblings under each copy of their parent. `starts` has the first free rows."""
    for branch in branches:
        entry, firsts = branch.entry, starts
        matrices = branch.own_transform[None]
        if entry.instances is not None:
            matrices = matmul(entry.instances, matrices)
            stride = branch.copies // len(matrices)
            firsts = (starts[:, None] + stride * np.arange(len(matrices))).ravel()
        if parents is not None:
            matrices = matmul(parents[:, None], matrices[None]).reshape(-1, 4, 4)
        if branch.prototype_index is not None:
            layout.prototype_indices[firsts] = branch.prototype_index
            layout.world_from_model[firsts] = matrices
            firsts = firsts + 1
        _place(branch.children, matrices, firsts, layout)
        starts = starts + branch.copies
