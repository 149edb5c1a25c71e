"""A scene as a GPU wants it: one indexed, instanced draw for each material of each mesh."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from rastercli.core.files import LoadLog
from rastercli.core.root import ANYWHERE
from rastercli.mesh.mesh import Mesh
from rastercli.mesh.normals import unit_normals
from rastercli.render.resources import Resources
from rastercli.scene.description import Scene
from rastercli.scene.material import Material
from rastercli.scene.model import Submesh


@dataclass(frozen=True, eq=False)
class Draw:
    vertices: np.ndarray  # V x 5: x, y, z, u, v. In a lit scene V x 8, with the normal
    indices: np.ndarray  # N x 3
    world_from_mesh: np.ndarray  # instances x 4 x 4
    material: Material
    texels: np.ndarray  # uint8 sRGB and alpha, top row first

    @property
    def is_cutout(self) -> bool:
        return self.material.alpha != "opaque" and bool(self.texels[..., 3].min() < 255)

    def placed_positions(self) -> np.ndarray:
        """Instances x V x 3, in world space."""
        linear, offsets = self.world_from_mesh[:, :3, :3], self.world_from_mesh[:, None, :3, 3]
        return self.vertices[:, :3] @ linear.transpose(0, 2, 1) + offsets


def scene_draws(scene: Scene) -> list[Draw]:
    layout = Resources(None, ANYWHERE).lay_out(scene, LoadLog())
    read_texels, normals, draws = cache(_read_texels), cache(unit_normals), []
    for index, prototype in enumerate(layout.prototypes):
        copies, pose = layout.world_from_model[layout.prototype_indices == index], prototype.pose
        for submesh, model_from_mesh in zip(pose.submeshes, pose.model_from_mesh, strict=True):
            for material, chosen in _by_material(submesh, prototype.appearance.material):
                maps = material.texture, material.opacity_map
                texels = read_texels(*(map and map.image.path for map in maps))
                corners = _corners(submesh.mesh, material)
                if scene.render.shading == "lit":
                    corners = np.dstack([corners, submesh.mesh.at_corners(normals(submesh.mesh))])
                vertices, indices = _weld(corners[chosen])
                draws.append(Draw(vertices, indices, copies @ model_from_mesh, material, texels))
    return draws


def _by_material(submesh: Submesh, own: Material | None) -> Iterator[tuple[Material, Any]]:
    if own or (slots := submesh.mesh.material_slots) is None:
        yield own or submesh.materials[0], slice(None)
        return
    for slot in np.unique(slots):
        yield submesh.materials[slot], slots == slot


def _corners(mesh: Mesh, material: Material) -> np.ndarray:
    """N x 3 x 5, with the texture's transform applied ahead of time."""
    uvs = np.zeros((*mesh.indices.shape, 2))
    if material.texture and mesh.uvs is not None:
        transform = np.array(material.texture.transform)
        uvs = mesh.at_corners(mesh.uvs) @ transform[:, :2].T + transform[:, 2]
    return np.concatenate([mesh.positions[mesh.indices], uvs], axis=2).astype(np.float32)


def _weld(corners: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Shared vertices, numbered in order of first use, which suits the vertex cache."""
    rows = corners.reshape(-1, corners.shape[2])
    keys = rows.view(f"V{rows.strides[0]}").ravel()
    _, firsts, inverse = np.unique(keys, return_index=True, return_inverse=True)
    numbers = np.argsort(np.argsort(firsts))
    return rows[np.sort(firsts)], numbers[inverse].astype(np.uint32).reshape(-1, 3)


def _read_texels(color: Path | None, opacity: Path | None) -> np.ndarray:
    """An opacity map becomes the alpha, so that a cut-out costs one lookup."""
    image = Image.open(color).convert("RGBA") if color else Image.new("RGBA", (1, 1), "white")
    if opacity and opacity != color:
        image.putalpha(Image.open(opacity).convert("L"))
    return np.asarray(image)
