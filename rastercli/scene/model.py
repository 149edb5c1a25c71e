"""A model: what a mesh file, a shape or an inline mesh holds."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rastercli.core.lazy import lazy
from rastercli.core.portable import Array
from rastercli.mesh.mesh import Mesh
from rastercli.scene.material import Material


@dataclass(frozen=True, eq=False)
class Submesh:
    """A mesh, with a material for each of its slots."""

    mesh: Mesh
    materials: tuple[Material, ...] = (Material(),)


@dataclass(frozen=True, eq=False)
class ModelCamera:
    """A camera stored in a model file. It looks down its own -Z."""

    name: str
    model_from_camera: Array
    fov: float | None  # vertical, in degrees; None for an orthographic camera
    height: float | None  # of an orthographic camera's view
    near: float | None
    far: float | None


@dataclass(frozen=True, eq=False)
class Node:
    """Nodes may share submeshes."""

    submeshes: tuple[Submesh, ...] = ()
    model_from_node: Array = field(default_factory=lambda: np.eye(4))
    name: str = ""
    parent: int | None = None  # an earlier node
    groups: tuple[str, ...] = ()  # the parts that its meshes' `part_slots` count; else it is one


class Part(NamedTuple):
    name: str
    node: int


@dataclass(frozen=True, eq=False)
class Pose:
    """A model at one moment: each submesh once for every place that it is drawn in, in order."""

    submeshes: tuple[Submesh, ...]
    nodes: NDArray[np.int32]  # N: the node that each belongs to
    model_from_mesh: Array  # N x 4 x 4
    cameras: tuple[ModelCamera, ...] = ()

    @lazy
    def primitives(self) -> int:
        return sum(len(submesh.mesh.indices) for submesh in self.submeshes)


@dataclass(frozen=True, eq=False)
class Model:
    nodes: tuple[Node, ...]
    cameras: tuple[ModelCamera, ...] = ()
    up: Literal["y", "z"] = "y"  # as the file says, or as its format's users have it

    @classmethod
    def of(cls, submeshes: Iterable[Submesh], groups: tuple[str, ...] = ()) -> "Model":
        """With one node, which has those of them that are not empty."""
        kept = tuple(one for one in submeshes if len(one.mesh.indices))
        return cls((Node(kept, groups=groups),))

    @lazy
    def parts(self) -> tuple[Part, ...]:
        """In the order of their nodes."""
        drawn = [(index, node) for index, node in enumerate(self.nodes) if node.submeshes]
        return tuple(Part(name, at) for at, node in drawn for name in node.groups or (node.name,))

    @lazy
    def rest(self) -> Pose:
        nodes = [index for index, node in enumerate(self.nodes) for _ in node.submeshes]
        return Pose(
            tuple(submesh for node in self.nodes for submesh in node.submeshes),
            np.array(nodes, np.int32),
            np.array([self.nodes[index].model_from_node for index in nodes]).reshape(-1, 4, 4),
            self.cameras,
        )
