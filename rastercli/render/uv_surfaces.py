"""How a scene's meshes lie on their textures."""

from collections import defaultdict

import numpy as np

from rastercli.core.files import LoadLog
from rastercli.core.portable import dot
from rastercli.mesh.mesh import TRIANGLE
from rastercli.render.draw_list import DrawList
from rastercli.render.resources import Resources
from rastercli.scene.layout import Layout
from rastercli.scene.material import Material
from rastercli.texture.maps import IDENTITY, ImageSource

# A texture's triangles (N x 3 x 2, in its own space), its pixels if it has any, and its name.
UvSurface = tuple[np.ndarray, np.ndarray | None, str]


def uv_surfaces(draws: DrawList, resources: Resources) -> list[UvSurface]:
    """One for each colour texture, and one for all that has UVs but no texture."""
    found: dict[ImageSource | None, list[np.ndarray]] = defaultdict(list)
    for prepared, materials in draws.drawables:
        mesh = prepared.mesh
        if mesh.uvs is None or mesh.topology != TRIANGLE:
            continue
        for slot, loaded in enumerate(materials):
            map = loaded.material.texture
            uvs = mesh.at_corners((map and map.uv_set and mesh.second_uvs) or mesh.uvs)
            if len(materials) > 1 and mesh.material_slots is not None:
                uvs = uvs[mesh.material_slots == slot]
            transform = np.array(map.transform if map else IDENTITY)
            moved = dot(uvs[..., None, :], transform[:, :2]) + transform[:, 2]
            found[map.image if map else None].append(moved)
    return [
        (
            np.concatenate(uvs),
            resources.pixels(source, LoadLog()) if source else None,
            source.path.name if source else "no texture",
        )
        for source, uvs in found.items()
    ]


def warn_of_missing_uvs(layout: Layout, draws: DrawList, log: LoadLog) -> None:
    lacks_uvs = [
        mesh.topology == TRIANGLE
        and mesh.mesh.uvs is None
        and any(_has_maps(loaded.material) for loaded in materials)
        for mesh, materials in draws.drawables
    ]
    copies = draws.copy_indices[draws.of_instances(lacks_uvs, bool)]
    for prototype in np.unique(layout.prototype_indices[copies]) if len(copies) else ():
        log.warn(
            "this mesh has a texture but no UVs, so it takes one colour from the texture's "
            "corner; export it with UVs",
            layout.prototypes[prototype].entry.where,
        )


def _has_maps(material: Material) -> bool:
    return bool(material.texture or material.opacity_map or material.normal_map or material.layers)
