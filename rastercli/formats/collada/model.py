"""A COLLADA file as a Model: its visual scene, with skins in their bind pose."""

from functools import cache

import numpy as np

from rastercli.core.portable import Array, cross, matmul, normalize, sin_cos
from rastercli.formats.collada.document import Document
from rastercli.formats.collada.geometry import PRIMITIVES, Geometry
from rastercli.formats.collada.materials import Materials, Surface
from rastercli.formats.draft import Draft, Faces, y_from_up
from rastercli.formats.source import Source
from rastercli.formats.xml_tree import Element
from rastercli.scene.hierarchy import rotation_matrix
from rastercli.scene.model import Model


def read_model(source: Source) -> Model:
    with np.errstate(all="ignore"):  # whatever is not finite is dealt with at the end
        return _Reader(Document(source)).read().model(source)


class _Reader:
    def __init__(self, document: Document) -> None:
        self._document = document
        self._geometry, self._materials = Geometry(document), Materials(document)
        self._faces, self._matrix = cache(self._read_faces), cache(_node_matrix)
        up = document.top.text_of("asset", "up_axis")[:1].lower()
        self._draft = Draft(document.source.path, "z" if up == "z" else "y")
        self._top = self._draft.add(matrix=y_from_up(up))

    def read(self) -> Draft:
        top = self._document.top
        use = top.first("scene", "instance_visual_scene")
        scene = use and self._document.find("visual_scene", use.get("url"))
        if scene := scene or top.first("library_visual_scenes", "visual_scene"):
            for node in scene.all("node"):
                self._place(node, self._top)
        else:
            for geometry in top.all("library_geometries", "geometry"):
                self._draft.add(_name(geometry), self._top, None, self._meshes(geometry, top))
        return self._draft

    def _place(self, stored: Element, parent: int) -> None:
        document, faces = self._document, []
        for use in stored.all("instance_geometry"):
            faces += self._meshes(document.instanced("geometry", use), use)
        node = self._draft.add(_name(stored), parent, self._matrix(stored), faces)
        for one in stored.children:
            if one.tag == "instance_controller":
                self._place_controlled(one, _name(stored), node)
            child = document.instanced("node", one) if one.tag == "instance_node" else one
            if child and child.tag == "node":
                self._place(child, node)

    def _place_controlled(self, use: Element, name: str, parent: int) -> None:
        document, matrix = self._document, np.eye(4)
        controller = document.instanced("controller", use)
        if skin := controller and controller.first("skin"):
            parent = self._top  # its joints alone place a skin
            if shape := skin.first("bind_shape_matrix"):
                matrix = _transform(shape)
            controller = document.find("controller", skin.get("source"))
        if base := (controller and controller.first("morph")) or skin:
            geometry = document.instanced("geometry", base, "source")
            self._draft.add(name, parent, matrix, self._meshes(geometry, use))

    def _meshes(self, geometry: Element | None, use: Element) -> list[Faces]:
        if geometry and not geometry.first("mesh"):
            use.log.warn("splines and solids are not drawn; export meshes", self._draft.where)
        bindings = use.all("bind_material", "technique_common", "instance_material")
        by_symbol, found = {one.get("symbol"): one for one in bindings}, []
        for primitive in geometry.all("mesh", "*") if geometry else ():
            if primitive.tag in PRIMITIVES:
                found.append(self._faces(primitive, *self._bound(primitive, by_symbol)))
        return [faces for faces in found if faces]

    def _bound(
        self, primitive: Element, by_symbol: dict[str, Element]
    ) -> tuple[Surface, str | None]:
        """The surface that an instance gives to a primitive, and the UV set that it reads."""
        document, symbol = self._document, primitive.get("material")
        if not document.source.with_materials:
            return Surface(), None
        if binding := by_symbol.get(symbol):
            stored = document.instanced("material", binding, "target")
        else:
            stored = document.find("material", symbol)
        surface = self._materials.surface(stored) if stored else Surface()
        inputs = binding.all("bind_vertex_input") if binding else []
        sets = {one.get("semantic"): one.get("input_set") for one in inputs}
        return surface, sets.get(surface.texcoord)

    def _read_faces(self, primitive: Element, surface: Surface, uv_set: str | None) -> Faces | None:
        if faces := self._geometry.faces(primitive, uv_set):
            faces.materials = (surface.material,)
        return faces


def _name(element: Element) -> str:
    return element.get("name") or element.get("id")


def _node_matrix(node: Element) -> Array:
    matrix = np.eye(4)
    for step in node.children:
        if step.tag in ("matrix", "translate", "rotate", "scale", "lookat"):
            matrix = matmul(matrix, _transform(step))
        elif step.tag == "skew":
            step.log.warn("a skew is ignored; export transforms as matrices", step.where)
    return matrix


def _transform(step: Element) -> Array:
    matrix = np.eye(4)
    if step.tag == "translate":
        matrix[:3, 3] = step.numbers(count=3)
    elif step.tag == "scale":
        matrix[:3, :3] = np.diag(step.numbers(count=3))
    elif step.tag == "rotate":
        values = step.numbers(count=4)
        if not np.isfinite(values).all():
            raise step.error("this rotation is not finite")
        sine, cosine = sin_cos(values[3] / 2)
        matrix[:3, :3] = rotation_matrix([*(normalize(values[:3]) * sine), cosine])
    elif step.tag == "lookat":
        eye, target, up = step.numbers(count=9).reshape(3, 3)
        back = normalize(eye - target)
        right = normalize(cross(up, back))
        matrix[:3] = np.column_stack([right, cross(back, right), back, eye])
    else:
        matrix[:3] = step.numbers(count=16).reshape(4, 4)[:3]
    return matrix
