"""The mesh type that every reader and shape returns."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from rastercli.scene.material import Material

Topology = Literal["triangles", "lines", "points"]


@dataclass(frozen=True, eq=False)
class Mesh:
    """N primitives of one topology, in the file's order, with K = 3, 2 or 1 corners each.

    Positions are shared through `indices`; every other attribute is stored for each corner.
    Kernels do not check bounds, so whoever builds a mesh sees to it that indices are in range and
    every number is finite.
    """

    positions: NDArray[np.float64]  # V x 3
    indices: NDArray[np.int32]  # N x K; counter-clockwise is a triangle's front
    uvs: NDArray[np.float32] | None = None  # N x K x 2; (0, 0) is the picture's bottom-left
    second_uvs: NDArray[np.float32] | None = None  # N x K x 2
    # N x K x 3. All zeros at a corner that has none; normals.corner_normals fills those in.
    normals: NDArray[np.float32] | None = None
    tangents: NDArray[np.float32] | None = None  # N x K x 4; bitangent = w (normal x tangent)
    colors: NDArray[np.float32] | None = None  # N x K x 4, linear, straight alpha
    smoothing_groups: NDArray[np.int32] | None = None  # N; 0 is flat. None: use the crease angle
    materials: tuple[Material, ...] = (Material(),)
    material_indices: NDArray[np.int32] | None = None  # N, into materials. None: all the first

    @property
    def topology(self) -> Topology:
        names: dict[int, Topology] = {3: "triangles", 2: "lines", 1: "points"}
        return names[self.indices.shape[1]]


@dataclass(frozen=True, eq=False)
class Node:
    """A mesh, placed in its model. Nodes may share a mesh."""

    mesh: Mesh
    model_from_mesh: NDArray[np.float64] = field(default_factory=lambda: np.eye(4))


@dataclass(frozen=True, eq=False)
class ModelCamera:
    """A camera stored in a model file. It looks down its own -Z."""

    name: str
    model_from_camera: NDArray[np.float64]
    fov: float | None  # vertical, in degrees; None for an orthographic camera
    height: float | None  # of an orthographic camera's view
    near: float | None
    far: float | None


@dataclass(frozen=True, eq=False)
class Model:
    """What a mesh file, a shape or an inline mesh holds."""

    nodes: tuple[Node, ...]
    cameras: tuple[ModelCamera, ...] = ()
