"""FBX, which ufbx reads, as a Draft."""

import ctypes
from itertools import chain
from typing import Any

import numpy as np
import ufbx

from rastercli.core.errors import RasterError
from rastercli.core.files import LoadLog
from rastercli.core.portable import Array
from rastercli.core.text import to_utf8
from rastercli.formats.draft import Draft, Faces, y_from_up
from rastercli.formats.native.fbx_materials import Materials
from rastercli.formats.native.host import Host
from rastercli.formats.vertex_colors import linear_colors
from rastercli.mesh.build import with_alpha
from rastercli.mesh.mesh import Attribute

_SPARE_REFERENCES = 1 << 29
_AXES = ("x", "-x", "y", "-y", "z", "-z", "y")  # by ufbx's number


def read(host: Host) -> Draft:
    data = host.ask("read", 0)
    if not data.startswith(b"Kaydara"):
        data = to_utf8(data, host.path, LoadLog())
    elif data[20:21] == b" ":
        raise RasterError("this binary FBX was damaged by being saved as text; export it again")
    scene = ufbx.load_memory(
        data,
        file_format=ufbx.FileFormat.FBX,
        load_external_files=False,
        ignore_animation=True,
        evaluate_skinning=True,
        use_blender_pbr_material=True,
        inherit_mode_handling=ufbx.InheritModeHandling.HELPER_NODES,
        index_error_handling=ufbx.IndexErrorHandling.CLAMP,
    )
    _never_free([scene, *scene.elements])
    if any(one.type == ufbx.WarningType.INDEX_CLAMPED for one in scene.metadata.warnings):
        host.ask("warn", "some indices are out of range, so the last is used; export it again")
    if len(scene.nurbs_surfaces) or len(scene.nurbs_curves) or len(scene.line_curves):
        host.ask("warn", "NURBS and curves are not drawn; export them as meshes")
    return _Reader(host, _AXES[scene.settings.axes.up]).read(scene.root_node)


def _never_free(objects: list[Any]) -> None:
    """ufbx 0.0.5 loses a reference to an element each time that it hands it out again."""
    for one in objects:
        ctypes.c_ssize_t.from_address(id(one)).value += _SPARE_REFERENCES


class _Reader:
    def __init__(self, host: Host, up: str) -> None:
        self._materials = Materials(host)
        self._meshes: dict[tuple[int, ...], Faces] = {}
        self._draft = Draft(None, "z" if up == "z" else "y")
        self._top = self._draft.add(matrix=y_from_up(up))

    def read(self, root: Any) -> Draft:
        self._place(root, self._top)
        return self._draft

    def _place(self, stored: Any, parent: int) -> None:
        if not stored.visible:
            return
        draft, name, mesh = self._draft, stored.name, stored.mesh
        faces = [self._faces(mesh, list(stored.materials))] if mesh and mesh.num_faces else []
        if faces and not mesh.skinned_is_local:
            draft.add(name, self._top, None, faces)
            faces = []
        if faces and stored.has_geometry_transform:  # which its children do not inherit
            node = draft.add(name, parent, _matrix(stored.node_to_parent))
            draft.add(name, node, _matrix(stored.geometry_to_node), faces)
        else:
            node = draft.add(name, parent, _matrix(stored.node_to_parent), faces)
        children = list(stored.children)
        for child in children[:1] if stored.attrib_type == ufbx.ElementType.LOD_GROUP else children:
            self._place(child, node)

    def _faces(self, mesh: Any, materials: list[Any]) -> Faces:
        key = (mesh.element_id, *(one.element_id for one in materials))
        if key not in self._meshes:
            self._meshes[key] = self._read_faces(mesh, materials)
        return self._meshes[key]

    def _read_faces(self, mesh: Any, stored: list[Any]) -> Faces:
        surfaces = [self._materials.surface(one) for one in stored]
        positions, vertices = _attribute(mesh.skinned_position, 3)
        sizes = _table(mesh.faces, 2)[:, 1].astype(np.intp)
        faces = Faces(positions, np.asarray(vertices), sizes)
        if surfaces:
            faces.materials = tuple(one.material for one in surfaces)
            if len(mesh.face_material):
                slots = np.fromiter(mesh.face_material, np.int64)
                faces.material_slots = np.where(slots < len(surfaces), slots, 0)
        if mesh.skinned_normal.exists:
            faces.normals = _attribute(mesh.skinned_normal, 3)
        sets = {one.name: one.vertex_uv for one in mesh.uv_sets}
        uvs = next((sets[one.uv_set] for one in surfaces if one.uv_set in sets), mesh.vertex_uv)
        if uvs.exists:
            faces.uvs = _attribute(uvs, 2)
        # Beside a texture, vertex colours are usually masks for a game's shaders.
        if mesh.vertex_color.exists and not any(one.texture for one in faces.materials):
            colors, rows = _attribute(mesh.vertex_color, 4)
            faces.colors = Attribute(linear_colors(with_alpha(colors[:, :3])), rows)
        return faces


def _table(rows: Any, width: int) -> Array:
    return np.fromiter(chain.from_iterable(rows), np.float64).reshape(-1, width)


def _attribute(stored: Any, width: int) -> Attribute:
    """An index past the end is how ufbx says that a corner has no value."""
    values = np.vstack([_table(stored.values, width), np.zeros(width)])
    return Attribute(values, np.minimum(np.fromiter(stored.indices, np.int64), len(values) - 1))


def _matrix(columns: Any) -> Array:
    return np.vstack([_table(columns, 3).T, [0.0, 0.0, 0.0, 1.0]])
