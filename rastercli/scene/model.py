"""A model: what a mesh file, a shape or an inline mesh holds."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rastercli.core.classes import dataclass
from rastercli.core.color import Rgb
from rastercli.core.errors import Where
from rastercli.core.files import LoadLog
from rastercli.core.lazy import lazy
from rastercli.core.portable import Array, determinant, matmul, normalize
from rastercli.mesh.mesh import Mesh
from rastercli.scene.hierarchy import Hierarchy
from rastercli.scene.material import Material

if TYPE_CHECKING:
    from rastercli.mesh.deform import Deformable
    from rastercli.scene.keyframes import Keyframes

_NODE_BYTES = 1000  # with its name, its numbers and its matrices


@dataclass(frozen=True, eq=False)
class Submesh:
    """A mesh at rest, with a material for each of its slots."""

    mesh: Mesh
    materials: tuple[Material, ...] = (Material(),)
    deformable: "Deformable | None" = None  # what a clip may morph or skin into another mesh
    is_skinned: bool = False  # then its node's joints alone place it


@dataclass(frozen=True, eq=False)
class ModelCamera:
    """A camera stored in a model file. It looks down its own -Z."""

    name: str
    model_from_camera: Array
    fov: float | None  # vertical, in degrees; None for an orthographic camera
    height: float | None  # of an orthographic camera's view
    near: float | None
    far: float | None

    def placed(self, model_from_node: Array) -> "ModelCamera":
        """It ignores its node's scale, and keeps its own axes where that scale is zero."""
        matrix = model_from_node.copy()
        matrix[:3, :3] = normalize(matrix[:3, :3].T).T
        if determinant(matrix) == 0:
            matrix[:3, :3] = self.model_from_camera[:3, :3]
        return replace(self, model_from_camera=matrix)


@dataclass(frozen=True)
class ModelLight:
    """A light stored in a model file, in a scene light's terms. It shines down its node's -Z."""

    kind: Literal["directional", "point", "spot"]
    color: Rgb
    intensity: float
    range: float | None
    angle: float
    softness: float


@dataclass(frozen=True, eq=False)
class Skin:
    """The J nodes that a mesh's vertices follow."""

    joints: NDArray[np.intp]
    joint_from_mesh: Array | None  # J x 4 x 4: the inverse bind matrices

    def matrices(self, model_from_node: Array) -> Array:
        """J x 4 x 4, from the undeformed mesh to the model."""
        placed = model_from_node[self.joints]
        return placed if self.joint_from_mesh is None else matmul(placed, self.joint_from_mesh)


@dataclass(eq=False)
class Node:
    """A place in a model's tree. Only its reader changes it. Nodes may share submeshes."""

    submeshes: tuple[Submesh, ...] = ()
    name: str = ""
    parent: int | None = None  # an earlier node
    groups: tuple[str, ...] = ()  # the parts that its meshes' `part_slots` name
    translation: tuple[float, float, float] = (0.0, 0.0, 0.0)
    rotation: tuple[float, float, float, float] = (0.0, 0.0, 0.0, 1.0)  # x, y, z, w
    scale: tuple[float, float, float] = (1.0, 1.0, 1.0)
    matrix: Array | None = None  # in place of those three
    instances: Array | None = None  # I x 4 x 4: its submeshes are drawn once under each
    weights: tuple[float, ...] = ()  # of the morph targets, at rest
    skin: Skin | None = None
    camera: ModelCamera | None = None  # at rest
    light: ModelLight | None = None
    visible: bool = True  # False also hides the nodes below it


class Part(NamedTuple):
    """A node that has submeshes, or one of its groups."""

    name: str
    node: int


@dataclass(frozen=True, eq=False)
class Clip:
    """An animation. It is decoded on first use, and a damaged one raises RasterError then."""

    name: str  # empty if the file gives none
    keyframes: Callable[[LoadLog], "Keyframes"]
    where: Where

    @property
    def seconds(self) -> float:
        """The time of its last key."""
        return self.keyframes(LoadLog()).seconds


@dataclass(frozen=True, eq=False)
class Pose:
    """A model at one moment: each submesh once for every place that it is drawn in, in order."""

    submeshes: tuple[Submesh, ...]
    nodes: NDArray[np.int32]  # N: the node that each belongs to
    model_from_mesh: Array  # N x 4 x 4
    cameras: tuple[ModelCamera, ...] = ()
    lights: tuple[tuple[int, Array], ...] = ()  # the nodes that have one, with their matrices

    @lazy
    def primitives(self) -> int:
        return sum(len(submesh.mesh.indices) for submesh in self.submeshes)


@dataclass(frozen=True, eq=False)
class Model:
    """A tree of nodes, parents first, and the clips that move them."""

    nodes: tuple[Node, ...]
    clips: tuple[Clip, ...] = ()
    up: Literal["y", "z"] = "y"  # as its file has it
    variants: tuple[str, ...] = ()  # the names of its sets of materials
    needs_its_lights: bool = False  # its file says that it is not whole without them
    raw: Mesh | None = None  # its only mesh before `build_mesh`, if that may take new vertices

    @classmethod
    def of(cls, submeshes: Iterable[Submesh], groups: Sequence[str] = ()) -> "Model":
        """With one node, which has those of them that are not empty."""
        drawn = tuple(one for one in submeshes if len(one.mesh.indices))
        return cls((Node(drawn, groups=tuple(groups), matrix=np.eye(4)),))

    def estimate_size(self) -> tuple[int, list[object]]:
        """For `size_of`."""
        submeshes = {node.submeshes for node in self.nodes}
        others = [self.clips, self.raw, self._unusual_nodes, vars(self).get("rest")]
        return _NODE_BYTES * len(self.nodes), [*submeshes, *others]

    @lazy
    def parts(self) -> tuple[Part, ...]:
        """In the order of the nodes, and within a node in the order of its groups."""
        return tuple(
            Part(name, index)
            for index, node in enumerate(self.nodes)
            if node.submeshes
            for name in node.groups or (node.name,)
        )

    @lazy
    def shown(self) -> list[bool]:
        """For each node: whether it and all above it are visible."""
        shown: list[bool] = []
        for node in self.nodes:
            shown.append(node.visible and (node.parent is None or shown[node.parent]))
        return shown

    @lazy
    def hides_nodes(self) -> bool:
        return not all(self.shown)

    @lazy
    def first_parts(self) -> dict[int, int]:
        """For each node that has submeshes, the index of its first part."""
        return {part.node: index for index, part in reversed(list(enumerate(self.parts)))}

    @lazy
    def hierarchy(self) -> Hierarchy:
        return Hierarchy(self.nodes)

    @lazy
    def rest(self) -> Pose:
        drawn = [
            node.submeshes * (1 if node.instances is None else len(node.instances))
            for node in self.nodes
        ]
        submeshes = tuple(submesh for some in drawn for submesh in some)
        nodes = np.arange(len(drawn), dtype=np.int32).repeat([len(some) for some in drawn])
        return self.place(submeshes, nodes, self.hierarchy.rest)

    def place(
        self, submeshes: tuple[Submesh, ...], nodes: NDArray[np.int32], model_from_node: Array
    ) -> Pose:
        """The pose that has the nodes at these matrices."""
        matrices, cameras, lights = model_from_node[nodes], [], []
        for index, node in self._unusual_nodes:
            rows = rows_of(nodes, index)
            if node.skin is not None:
                matrices[rows][[one.is_skinned for one in submeshes[rows]]] = np.eye(4)
            if node.instances is not None:
                instances = node.instances.repeat(len(node.submeshes), axis=0)
                matrices[rows] = matmul(matrices[rows], instances)
            if node.camera is not None:
                cameras.append(node.camera.placed(model_from_node[index]))
            if node.light is not None:
                lights.append((index, model_from_node[index]))
        return Pose(submeshes, nodes, matrices, tuple(cameras), tuple(lights))

    @lazy
    def deformable_nodes(self) -> list[int]:
        return [
            index
            for index, node in enumerate(self.nodes)
            if any(one.deformable for one in node.submeshes)
        ]

    @lazy
    def _unusual_nodes(self) -> list[tuple[int, Node]]:
        return [
            (index, node)
            for index, node in enumerate(self.nodes)
            if node.skin or node.camera or node.light or node.instances is not None
        ]


def rows_of(nodes: NDArray[np.int32], node: int) -> slice:
    """A node's rows in a pose, given `Pose.nodes`."""
    return slice(*nodes.searchsorted(np.array([node, node + 1], np.int32)).tolist())
