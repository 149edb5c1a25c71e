"""A model as a reader first has it: polygons and a tree, with nothing checked yet."""

from collections.abc import Iterable
from dataclasses import field
from typing import Any, Literal, NamedTuple

import numpy as np

from rastercli.core import limits
from rastercli.core.classes import dataclass
from rastercli.core.errors import RasterError, Where
from rastercli.core.portable import Array
from rastercli.formats.source import Source
from rastercli.formats.twins import mark_twins
from rastercli.mesh.build import LARGEST, build_mesh
from rastercli.mesh.mesh import LINE, POINT, TRIANGLE, Attribute, Mesh
from rastercli.mesh.polygons import segments, triangulate
from rastercli.scene.material import Material
from rastercli.scene.model import Model, Node, Submesh

_WIDTHS = {"uvs": 2, "normals": 3, "colors": 4}


@dataclass(eq=False)
class Faces:
    """Polygons, polylines or points. Their C corners lie end to end, as do each attribute's."""

    positions: np.ndarray
    vertices: np.ndarray  # C: the position of each corner
    sizes: np.ndarray  # the corners of each face
    topology: int = TRIANGLE
    uvs: Attribute | None = None
    normals: Attribute | None = None
    colors: Attribute | None = None
    materials: tuple[Material, ...] = (Material(),)
    material_slots: np.ndarray | None = None  # of each face. -1 leaves it out
    is_flat: bool = False
    where: Where = None

    @classmethod
    def points(cls, positions: np.ndarray) -> "Faces":
        return cls(positions, np.arange(len(positions)), np.ones(len(positions), np.intp), POINT)


class _Place(NamedTuple):
    name: str
    parent: int | None
    matrix: Array
    faces: tuple[Faces, ...]
    depth: int


@dataclass
class Draft:
    where: Where
    up: Literal["y", "z"] = "y"
    places: list[_Place] = field(default_factory=list)

    def add(
        self,
        name: str = "",
        parent: int | None = None,
        matrix: Array | None = None,
        faces: Iterable[Faces] = (),
    ) -> int:
        """A node, and its number. Nodes may share faces."""
        depth = 0 if parent is None else self.places[parent].depth + 1
        if depth > limits.MODEL_DEPTH:
            raise RasterError(
                f"a node contains itself, or lies more than {limits.MODEL_DEPTH} deep; "
                "export the model again",
                self.where,
            )
        if len(self.places) >= limits.MODEL_NODES:
            raise RasterError(
                f"the model has more than the limit of {limits.MODEL_NODES:,} nodes, instances "
                "included; join small meshes into larger ones",
                self.where,
            )
        matrix = np.eye(4) if matrix is None else matrix
        self.places.append(_Place(name, parent, matrix, tuple(faces), depth))
        return len(self.places) - 1

    def model(self, source: Source) -> Model:
        used = dict.fromkeys(faces for place in self.places for faces in place.faces)
        built = {faces: submesh(faces, source) for faces in used}
        nodes = []
        for number, (name, parent, matrix, some, _) in enumerate(self.places):
            drawn = tuple(built[one] for one in some if len(built[one].mesh.indices))
            name = name or (f"node {number}" if drawn else "")
            nodes.append(Node(drawn, name, parent, matrix=matrix))
        if not any(node.submeshes for node in nodes):
            raise RasterError(
                "the file has no triangles, lines or points; export it with its meshes", source.path
            )
        model = Model(tuple(nodes), up=self.up)
        with np.errstate(all="ignore"):
            if not (np.abs(model.hierarchy.rest) <= LARGEST).all():
                raise RasterError(
                    f"a transform is NaN or beyond {LARGEST:.0e}; export the model again",
                    source.path,
                )
        return model


def submesh(faces: Faces, source: Source) -> Submesh:
    where = faces.where or source.path
    if fault := _fault(faces):
        raise RasterError(f"a mesh is damaged: {fault}; export the model again", where)
    sizes = faces.sizes.astype(np.intp)
    slots = np.zeros(len(sizes), np.intp) if faces.material_slots is None else faces.material_slots
    if (sizes < faces.topology).any():
        source.log.warn("faces with too few corners were ignored; repair the mesh", where)
    is_kept = (sizes >= faces.topology) & (slots >= 0)
    kept, sizes = np.flatnonzero(is_kept.repeat(sizes)), sizes[is_kept]
    if faces.topology == TRIANGLE:
        corners = kept[triangulate(faces.positions, faces.vertices[kept], sizes)]
    else:
        corners = kept[segments(sizes)] if faces.topology == LINE else kept[:, None]
    indices = faces.vertices[corners]
    fields: dict[str, Any] = {
        name: Attribute(one.values, indices if rows is faces.vertices else rows[corners])
        for name in _WIDTHS
        if (one := getattr(faces, name)) is not None
        for rows in [one.indices]
    }
    if faces.is_flat:
        fields["smoothing_groups"] = np.zeros(len(indices), np.int32)
    materials = faces.materials if source.with_materials else (Material(),)
    if len(materials) > 1:
        fields["material_slots"] = slots[is_kept].repeat(sizes - (faces.topology - 1))
    raw = Mesh(faces.positions, indices, **fields)
    return mark_twins(Submesh(build_mesh(raw, source.log, where), materials), sizes - 2)


def _fault(faces: Faces) -> str | None:
    corners, slots = len(faces.vertices), faces.material_slots
    if ((faces.sizes < 0) | (faces.sizes > corners)).any() or faces.sizes.sum() != corners:
        return f"its faces' sizes do not add up to its {corners:,} corners"
    if slots is not None and (
        len(slots) != len(faces.sizes) or (slots >= len(faces.materials)).any()
    ):
        return "its materials do not match its faces"
    tables = [("positions", Attribute(faces.positions, faces.vertices), 3)]
    tables += [(name, getattr(faces, name), width) for name, width in _WIDTHS.items()]
    for name, table, width in tables:
        if table is None:
            continue
        rows = np.asarray(table.indices)
        if table.values.shape[1:] != (width,) or rows.shape != (corners,):
            return f"its {name} do not match its corners"
        if (is_stray := (rows < 0) | (rows >= len(table.values))).any():
            return f"the index {rows[is_stray][0]} is outside its {len(table.values):,} {name}"
    return None


def y_from_up(axis: str) -> Array:
    """The turn that makes +Y of an up axis that `Model.up` has no name for."""
    rows = {
        "x": [[0, -1, 0], [1, 0, 0], [0, 0, 1]],
        "-x": [[0, 1, 0], [-1, 0, 0], [0, 0, 1]],
        "-y": [[1, 0, 0], [0, -1, 0], [0, 0, -1]],
        "-z": [[1, 0, 0], [0, 0, -1], [0, 1, 0]],
    }
    matrix = np.eye(4)
    matrix[:3, :3] = rows.get(axis, np.eye(3))
    return matrix
