"""From a scene's tree of objects to a flat list of placed models."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rastercli.core import limits
from rastercli.core.classes import dataclass
from rastercli.core.errors import RasterError
from rastercli.core.limits import LARGEST
from rastercli.core.portable import Array, matmul
from rastercli.scene.description import Scene, SceneObject
from rastercli.scene.model import Model, Pose
from rastercli.scene.prototype import (
    Appearance,
    Prototype,
    choose_clip,
    make_prototype,
    turned_upright,
)
from rastercli.scene.transforms import transform_matrix

LoadModel = Callable[[SceneObject, bool], Model]  # the second: with its own materials?
PoseModel = Callable[[Model, int, float], Pose]  # by clip and time

MOST_COPIES = 20_000_000  # each has a matrix, so this many take 2.6 GB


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

    def part_names(self) -> list[str]:
        """Of every copy's parts, in order. A part's number is its index plus one."""
        names = [prototype.part_names() for prototype in self.prototypes]
        return [name for index in self.prototype_indices.tolist() for name in names[index]]

    def moved(self, objects: tuple[SceneObject, ...]) -> "Layout":
        """For objects that differ from its own in nothing but their transforms."""
        branches, start = list(self.branches), 0
        layout = Layout(
            self.prototypes, self.prototype_indices, self.world_from_model.copy(), branches
        )
        for at, branch in enumerate(branches):
            if objects[branch.position] is not branch.entry:
                branches[at] = _moved(branch, objects)
                _place([branches[at]], None, start, layout)
            start += branch.copies
        _check_range(layout)
        return layout


def _names(branches: Sequence["_Branch"], suffix: str) -> Iterator[str]:
    for branch in branches:
        entry = branch.entry
        for index in range(_copies(entry)):
            numbered = suffix if entry.instances is None else f"{suffix}[{index}]"
            if entry.has_geometry:
                yield f"{entry.label}{numbered}"
            yield from _names(branch.children, numbered)


def _copies(entry: SceneObject) -> int:
    return 1 if entry.instances is None else len(entry.instances)


def lay_out(scene: Scene, load_model: LoadModel, pose_model: PoseModel) -> Layout:
    planner = _Planner(scene, load_model, pose_model)
    branches = planner.plan_all(scene.objects, Appearance())
    _check_limits(branches, scene)
    count = sum(branch.copies for branch in branches)
    layout = Layout(
        tuple(planner.prototypes), np.empty(count, np.int32), np.empty((count, 4, 4)), branches
    )
    _place(branches, None, 0, layout)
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


class _Branch(NamedTuple):
    """An object, with what it and all under it come to over all its instances."""

    entry: SceneObject
    position: int  # among its siblings
    prototype_index: int | None
    children: list["_Branch"]
    own_transform: Array
    copies: int
    primitives: int


def _distinct_objects(objects: Sequence[SceneObject]) -> list[SceneObject]:
    """At all levels. One that aliases repeat comes once."""
    found, level = dict[SceneObject, None](), dict.fromkeys(objects)
    while level:
        found |= level
        level = {child: None for one in level for child in one.children if child not in found}
    return list(found)


def _own_transforms(objects: Sequence[SceneObject]) -> list[Array]:
    parts = [entry.scale + entry.rotate + entry.translate for entry in objects if not entry.matrix]
    made = iter(transform_matrix(*np.hsplit(np.array(parts), 3)) if parts else ())
    return [
        turned_upright(np.array(one.matrix) if one.matrix else next(made), one) for one in objects
    ]


def _moved(branch: _Branch, siblings: tuple[SceneObject, ...]) -> _Branch:
    if (entry := siblings[branch.position]) is branch.entry:
        return branch
    children = [_moved(child, entry.children) for child in branch.children]
    return branch._replace(
        entry=entry, children=children, own_transform=_own_transforms([entry])[0]
    )


class _Planner:
    """Loads the models and counts, without making a single copy."""

    def __init__(self, scene: Scene, load_model: LoadModel, pose_model: PoseModel) -> None:
        self.load_model, self.pose_model, self.time = load_model, pose_model, scene.time
        every = _distinct_objects(scene.objects)
        self.transforms = dict(zip(every, _own_transforms(every), strict=True))
        self.prototypes: list[Prototype] = []
        self.models: dict[Hashable, Model] = {}
        # An alias can repeat a subtree millions of times; it is planned once.
        self.planned: dict[Hashable, list[_Branch]] = {}

    def plan_all(self, objects: tuple[SceneObject, ...], inherited: Appearance) -> list[_Branch]:
        if not objects:
            return []
        material, adjustments, visible, fallback = inherited
        key = id(objects), id(material), adjustments, visible, id(fallback)
        if key not in self.planned:
            branches = [
                self._plan(entry, index, inherited)
                for index, entry in enumerate(objects)
                if _copies(entry)
            ]
            self.planned[key] = [branch for branch in branches if branch.copies]
        return self.planned[key]

    def _plan(self, entry: SceneObject, index: int, inherited: Appearance) -> _Branch:
        if entry.fallback_material:
            inherited = inherited._replace(fallback=entry.fallback_material)
        appearance = inherited.under(entry).shown_if(inherited.visible and entry.visible)
        prototype_index, copies, primitives = None, 0, 0
        if entry.has_geometry:
            model = self._model(entry, appearance.material is None)
            prototype_index, copies, primitives = len(self.prototypes), 1, model.rest.primitives
            self.prototypes.append(
                make_prototype(entry, model, self._pose(entry, model), appearance)
            )
            # Only a group's material can be meant for what is in it.
            appearance = inherited.shown_if(appearance.visible)
        children = self.plan_all(entry.children, appearance)
        for child in children:
            copies, primitives = copies + child.copies, primitives + child.primitives
        own, times = self.transforms[entry], _copies(entry)
        return _Branch(
            entry, index, prototype_index, children, own, copies * times, primitives * times
        )

    def _model(self, entry: SceneObject, with_materials: bool) -> Model:
        if (key := (entry.model_keys, with_materials)) not in self.models:
            self.models[key] = self.load_model(entry, with_materials)
        return self.models[key]

    def _pose(self, entry: SceneObject, model: Model) -> Pose:
        if self.time is None and entry.animation is None:
            return model.rest
        clip = choose_clip(entry, model)
        return (
            model.rest
            if clip is None or self.time is None
            else self.pose_model(model, clip, self.time)
        )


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


@np.errstate(over="ignore", invalid="ignore")
def _place(
    branches: list[_Branch], parents: Array | None, starts: int | NDArray[np.int64], layout: Layout
) -> None:
    """Fill in these siblings under each copy of their parent. `starts` has the first free rows.

    For a single copy it is a number, which indexes far more quickly than an array.
    """
    for branch in branches:
        entry, firsts = branch.entry, starts
        matrices = branch.own_transform
        if entry.instances is not None:
            matrices = matmul(entry.instances, matrices)
            stride = branch.copies // len(matrices)
            firsts = np.add.outer(starts, stride * np.arange(len(matrices))).ravel()
        if parents is not None:
            matrices = matmul(parents.reshape(-1, 1, 4, 4), matrices).reshape(-1, 4, 4)
        if branch.prototype_index is not None:
            layout.prototype_indices[firsts] = branch.prototype_index
            inner = layout.prototypes[branch.prototype_index].object_from_model
            layout.world_from_model[firsts] = matrices if inner is None else matmul(matrices, inner)
            firsts = firsts + 1
        if branch.children:
            _place(branch.children, matrices, firsts, layout)
        starts = starts + branch.copies
