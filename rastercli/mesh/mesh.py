"""The mesh type that every reader and shape returns."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rastercli.core.classes import dataclass
from rastercli.texture.maps import UvTransform

POINT, LINE, TRIANGLE = 1, 2, 3  # the kinds of primitive, by their numbers of corners
PRIMITIVE_NAMES = {POINT: "point", LINE: "line", TRIANGLE: "triangle"}
ATTRIBUTES = ("uvs", "second_uvs", "normals", "tangents", "colors")
LABELS = ("smoothing_groups", "material_slots", "part_slots", "has_twin")


class Attribute(NamedTuple):
    """Values that corners refer to, indexed as the file has them."""

    values: np.ndarray  # rows x components
    # N x K: the row of each corner. The mesh's own `indices` for a value at each vertex, and None
    # for a value for each whole primitive.
    indices: np.ndarray | None


@dataclass(frozen=True, eq=False)
class Mesh:
    """N primitives of one kind, in the file's order, with K = 3, 2 or 1 corners each.

    Kernels do not check bounds, so whoever builds a mesh sees to it that indices are int32 and in
    range, that attributes are float32, and that every number is finite: see `build_mesh`.
    """

    positions: np.ndarray  # V x 3, float32 or float64
    indices: NDArray[np.int32]  # N x K; counter-clockwise is a triangle's front
    uvs: Attribute | None = None  # (0, 0) is the picture's bottom-left
    second_uvs: Attribute | None = None
    normals: Attribute | None = None  # zero where there is none; see normals.py
    tangents: Attribute | None = None  # bitangent = w (normal x tangent)
    colors: Attribute | None = None  # linear RGBA, with straight alpha
    smoothing_groups: NDArray[np.int32] | None = None  # N; 0 is flat. None: use the crease angle
    material_slots: NDArray[np.int32] | None = None  # N: which material. None: all the first
    part_slots: NDArray[np.int32] | None = None  # N: which of its node's groups, if it has any
    has_twin: NDArray[np.int32] | None = None  # N: 1 where another face is its back
    # The UV set and transform that MikkTSpace makes its tangents from, when they are first needed.
    tangent_uvs: tuple[int, UvTransform] | None = None
    point_spacing: float = 0.0  # if it is set, each view sizes the points to close the gaps
    normals_are_unsigned: bool = False  # as a cloud's estimated ones are

    @property
    def topology(self) -> int:
        return self.indices.shape[1]

    @property
    def bytes_to_come(self) -> int:
        """Room for its prepared form: float32 positions, slots, bounds and unit normals."""
        at_each_corner = 12 * len(self.positions) + 16 * self.indices.size
        normals = self.normals.values.nbytes if self.normals else at_each_corner
        return 12 * len(self.positions) + 5 * len(self.indices) + normals

    def corner_positions(self, primitives: slice = slice(None)) -> NDArray[np.float64]:
        """N x K x 3."""
        return self.positions.take(self.indices[primitives], axis=0).astype(np.float64, copy=False)

    def at_corners(self, attribute: Attribute) -> np.ndarray:
        """N x K x components."""
        if attribute.indices is None:
            return np.repeat(attribute.values[:, None], self.topology, axis=1)
        return attribute.values.take(attribute.indices, axis=0)
