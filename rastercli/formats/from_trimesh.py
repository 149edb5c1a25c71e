"""A trimesh object as a Model. Everything is copied, and trimesh is never imported."""

import math
import sys
from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np

from rastercli.core.errors import RasterError, Where
from rastercli.core.files import LoadLog
from rastercli.formats.images.bitmaps import copy_image
from rastercli.formats.vertex_colors import BYTE, linear_colors
from rastercli.mesh.build import attribute, build_mesh, fraction, with_alpha
from rastercli.mesh.mesh import Attribute, Mesh
from rastercli.scene.material import Material
from rastercli.scene.model import Model, Node, Submesh
from rastercli.texture.maps import Channel, ImageSource, TextureMap

_UNSET_COLOR = (102, 102, 102, 255)  # what trimesh gives a material that names none


def read_trimesh(given: Any, log: LoadLog, where: Where) -> Model:
    reader = _Reader(log, where)
    if isinstance(given, sys.modules["trimesh"].Scene):
        model = Model(reader.nodes(given))
    else:
        raw = reader.raw(given)
        model = replace(Model.of(reader.built(raw)), raw=raw.mesh if raw else None)
    if not model.parts:
        raise RasterError("this trimesh object has no faces or points; give it some")
    return model


class _Reader:
    def __init__(self, log: LoadLog, where: Where) -> None:
        self._log, self._where = log, where
        self._images: dict[int, ImageSource] = {}

    def nodes(self, scene: Any) -> tuple[Node, ...]:
        """With each edge's own matrix: trimesh would multiply them with BLAS."""
        shared = {name: self.built(self.raw(one)) for name, one in scene.geometry.items()}
        children = defaultdict(list)
        edges = scene.graph.to_edgelist()
        for parent, child, edge in edges:
            children[parent].append((child, edge.get("matrix", np.eye(4))))
        below = {child for _, child, _ in edges}
        tops = [name for name in children if name not in below] or [scene.graph.base_frame]
        pending: list[tuple[Any, Any, int | None]] = [(top, np.eye(4), None) for top in tops[::-1]]
        nodes: list[Node] = []
        while pending:
            name, matrix, parent = pending.pop()
            pending += [(*child, len(nodes)) for child in children.pop(name, [])[::-1]]
            geometry = scene.graph.transforms.node_data.get(name, {}).get("geometry")
            submeshes = shared.get(geometry, ())
            nodes.append(Node(submeshes, str(name), parent, matrix=_affine(matrix, name)))
        return tuple(nodes)

    def built(self, raw: Submesh | None) -> tuple[Submesh, ...]:
        if raw is None:
            return ()
        mesh = build_mesh(raw.mesh, self._log, self._where)
        return (Submesh(mesh, raw.materials),) if len(mesh.indices) else ()

    def raw(self, geometry: Any) -> Submesh | None:
        trimesh = sys.modules["trimesh"]
        if not isinstance(geometry, trimesh.Trimesh | trimesh.PointCloud):
            self._log.warn(f"a trimesh {type(geometry).__name__} is not drawn", self._where)
            return None
        if geometry.is_empty:
            return None
        positions, visual = _rows(geometry.vertices, "vertices", (3,)), geometry.visual
        count, normals = len(positions), None
        if isinstance(geometry, trimesh.PointCloud):
            indices: np.ndarray = np.arange(count)[:, None]
        else:
            indices = np.array(geometry.faces).reshape(-1, 3)
            _check_range(indices, count, "faces")
            # Only those that it has already: the property would smooth over every crease.
            if (stored := geometry._cache["vertex_normals"]) is not None:
                normals = _rows(stored, "vertex_normals", (3,), count)
        if not len(indices):
            return None
        uvs = getattr(visual, "uv", None)
        materials, slots = self._materials(visual, len(indices))
        raw = Mesh(
            positions,
            indices,
            uvs=None if uvs is None else Attribute(_rows(uvs, "uv", (2, 3), count)[:, :2], indices),
            normals=attribute(normals, indices),
            colors=_colors(visual, indices, count),
            material_slots=slots,
        )
        return Submesh(raw, materials)

    def _materials(self, visual: Any, faces: int) -> tuple[tuple[Material, ...], np.ndarray | None]:
        given = getattr(visual, "material", None)
        materials = tuple(map(self._material, getattr(given, "materials", [given]) or [None]))
        if len(materials) == 1 or visual.face_materials is None:
            return materials[:1], None
        slots = _rows(np.reshape(visual.face_materials, (-1, 1)), "face_materials", (1,), faces)
        _check_range(slots, len(materials), "face_materials")
        return materials, slots.ravel()

    def _material(self, given: Any) -> Material:
        if given is None:
            return Material()
        return self._pbr(given) if hasattr(given, "baseColorFactor") else self._phong(given)

    def _pbr(self, given: Any) -> Material:
        """With glTF's meanings and defaults."""

        def factor(name: str, default: Any) -> Any:
            value = getattr(given, name)
            return default if value is None else np.nan_to_num(value).clip(0).tolist()

        red, green, blue, opacity = (code / BYTE for code in factor("baseColorFactor", [BYTE] * 4))
        alpha: Any = (given.alphaMode or "opaque").lower()
        return Material(
            name=str(given.name or ""),
            color=(red, green, blue),
            opacity=1.0 if alpha == "opaque" else opacity,
            alpha=alpha,
            alpha_cutoff=factor("alphaCutoff", 0.5),
            metallic=fraction(factor("metallicFactor", 1.0)),
            roughness=fraction(factor("roughnessFactor", 1.0)),
            emission=tuple(factor("emissiveFactor", (0.0, 0.0, 0.0))),
            cull_back=not given.doubleSided,
            texture=self._map(given.baseColorTexture),
            metallic_map=self._map(given.metallicRoughnessTexture, "b"),
            roughness_map=self._map(given.metallicRoughnessTexture, "g"),
            emission_map=self._map(given.emissiveTexture),
            normal_map=self._map(given.normalTexture),
            occlusion_map=self._map(given.occlusionTexture, "r"),
        )

    def _phong(self, given: Any) -> Material:
        """As an MTL file's Kd, Ks and Ns."""
        is_unset = tuple(given.diffuse) == _UNSET_COLOR and "kd" not in given.kwargs
        red, green, blue, opacity = [1.0] * 4 if is_unset else (given.diffuse / BYTE).tolist()
        return Material(
            name=str(given.name or ""),
            color=(red, green, blue),
            opacity=opacity,
            texture=self._map(given.image),
            specular=fraction(2.0 * int(given.specular[:3].max()) / BYTE),
            roughness=math.sqrt(math.sqrt(2.0 / (max(0.0, given.glossiness) + 2.0))),
        )

    def _map(self, image: Any, channel: Channel = "value") -> TextureMap | None:
        if image is None:
            return None
        if id(image) not in self._images:
            self._images[id(image)] = ImageSource.of(copy_image(image, self._log), self._where)
        return TextureMap(self._images[id(image)], channel=channel)


def _colors(visual: Any, indices: np.ndarray, vertices: int) -> Attribute | None:
    if (kind := getattr(visual, "kind", None)) == "face":
        codes = _rows(visual.face_colors, "face_colors", (4,), len(indices))
        return Attribute(linear_colors(codes / BYTE), None)
    if kind == "vertex" and len(visual.vertex_colors):
        codes = _rows(visual.vertex_colors, "vertex_colors", (4,), vertices)
        return Attribute(linear_colors(codes / BYTE), indices)
    if kind == "texture" and "color" in visual.vertex_attributes:  # glTF's, which are linear
        given = np.asarray(visual.vertex_attributes["color"])
        white = np.iinfo(given.dtype).max if given.dtype.kind == "u" else 1.0
        return Attribute(with_alpha(_rows(given, "color", (3, 4), vertices) / white), indices)
    return None


def _rows(given: Any, name: str, widths: tuple[int, ...], count: int | None = None) -> np.ndarray:
    rows = np.array(given, np.float64)
    if rows.ndim != 2 or rows.shape[1] not in widths or count not in (None, len(rows)):
        raise RasterError(
            f"the {name} of this trimesh object have the shape {rows.shape}; "
            f"make it ({count or 'N'}, {widths[0]})"
        )
    return rows


def _check_range(indices: np.ndarray, count: int, name: str) -> None:
    if indices.size and not 0 <= indices.min() <= indices.max() < count:
        raise RasterError(
            f"the {name} of this trimesh object are not all from 0 to {count - 1:,}; correct them"
        )


def _affine(given: Any, node: Any) -> np.ndarray:
    matrix = np.array(given, np.float64)
    is_sound = matrix.shape == (4, 4) and np.isfinite(matrix).all()
    if not (is_sound and np.allclose(matrix[3], (0, 0, 0, 1))):
        raise RasterError(
            f"the node {node!r} of this trimesh scene has a bad matrix; give it 4 x 4 finite "
            "numbers that end in the row 0, 0, 0, 1"
        )
    matrix[3] = 0, 0, 0, 1
    return matrix
