"""A 3MF package as a Model, in millimetres: a node for each build item and component."""

import numpy as np

from rastercli.core.portable import Array
from rastercli.formats.draft import Draft, Faces
from rastercli.formats.source import Source, quoted
from rastercli.formats.threemf.package import ModelFile, Package
from rastercli.formats.threemf.properties import Properties, table
from rastercli.formats.xml_tree import Element
from rastercli.mesh.mesh import Attribute
from rastercli.scene.material import Material
from rastercli.scene.model import Model

_MILLIMETRES = {
    "micron": 0.001,
    "millimeter": 1.0,
    "centimeter": 10.0,
    "inch": 25.4,
    "foot": 304.8,
    "meter": 1000.0,
}
_NOT_DRAWN = ("beamlattice", "booleanshape", "displacementmesh", "levelset")


def read_model(source: Source) -> Model:
    reader = _Reader(package := Package(source))
    start = package.start()
    if (scale := _MILLIMETRES.get(unit := start.top.get("unit", "millimeter").lower())) is None:
        raise start.top.error(f"{quoted(unit)} is none of the units {', '.join(_MILLIMETRES)}")
    top = reader.draft.add(matrix=np.diag([scale, scale, scale, 1.0]))
    for item in start.top.all("build", "item"):
        reader.place(item, start, top)
    return reader.draft.model(source)


class _Reader:
    def __init__(self, package: Package) -> None:
        self.draft = Draft(package.source.path, "z")
        self._package = package
        self._meshes: dict[Element, list[Faces]] = {}
        self._matrices: dict[Element, Array] = {}
        self._properties: dict[Element, Properties] = {}

    def place(self, use: Element, file: ModelFile, parent: int) -> None:
        for key, name in use.attributes.items():
            if key.endswith(":path"):
                file = self._package.model_file(name)
        stored = file.resource(use.get("objectid"), use)
        if use not in self._matrices:
            self._matrices[use] = _matrix(use)
        if stored not in self._meshes:
            self._meshes[stored] = self._mesh(stored, file)
        name = stored.get("name") or use.get("partnumber") or f"object {stored.get('id')}"
        node = self.draft.add(name, parent, self._matrices[use], self._meshes[stored])
        for component in stored.all("components", "component"):
            self.place(component, file, node)

    def _mesh(self, stored: Element, file: ModelFile) -> list[Faces]:
        for one in stored.all("*") + stored.all("mesh", "*"):
            if one.tag in _NOT_DRAWN:
                one.log.warn(f"a '{one.tag}' is not drawn; export it as a mesh", self.draft.where)
        vertices, triangles = stored.first("mesh", "vertices"), stored.first("mesh", "triangles")
        if vertices is None or triangles is None:
            return []
        rows = table(triangles, triangles.integers(), 7)
        positions = table(vertices, vertices.numbers(), 3)
        faces = Faces(positions, rows[:, :3].ravel(), np.full(len(rows), 3), is_flat=True)
        faces.where = triangles.where
        groups, entries = rows[:, 3], rows[:, 4:]
        own_group = stored.integer("pid", 0) if stored.get("pid") else -1
        groups[(groups < 0) | (entries[:, 0] < 0)] = own_group
        entries[entries[:, 0] < 0] = stored.integer("pindex", 0)
        if (groups >= 0).any():
            self._paint(faces, groups, entries, file, triangles)
        return [faces]

    def _paint(
        self, faces: Faces, groups: np.ndarray, entries: np.ndarray, file: ModelFile, user: Element
    ) -> None:
        properties = self._properties.setdefault(file.top, Properties(self._package, file))
        materials, slots = [Material()], np.zeros(len(groups), np.intp)
        colors, uvs = np.ones((len(groups), 3, 4), np.float32), np.zeros((len(groups), 3, 2))
        corners = np.arange(entries.size)
        for number in np.unique(groups[groups >= 0]).tolist():
            rows = groups == number
            group = properties.group(file.resource(number, user)).take(entries[rows], user)
            slots[rows] = group.slots[:, 0] + len(materials)
            materials += group.materials
            if group.colors is not None:
                colors[rows], faces.colors = group.colors, Attribute(colors.reshape(-1, 4), corners)
            if group.uvs is not None:
                uvs[rows], faces.uvs = group.uvs, Attribute(uvs.reshape(-1, 2), corners)
        used, faces.material_slots = np.unique(slots, return_inverse=True)
        faces.materials = tuple(materials[slot] for slot in used)


def _matrix(use: Element) -> Array:
    matrix = np.eye(4)
    if text := use.get("transform").strip():
        matrix[:3] = use.numbers(text, 12).reshape(4, 3).T
    return matrix
