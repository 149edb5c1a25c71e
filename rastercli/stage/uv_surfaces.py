"""How a scene's meshes lie on their textures."""

from collections import defaultdict

import numpy as np

from rastercli.core.files import LoadLog
from rastercli.core.portable import dot
from rastercli.pipeline.geometry import TRIANGLE
from rastercli.scene.material import Material
from rastercli.stage.cast import Cast
from rastercli.stage.library import Library
from rastercli.texture.maps import IDENTITY, ImageSource

# A texture's triangles (N x 3 x 2, in its own space), its pixels if it has any, and its name.
UvSurface = tuple[np.ndarray, np.ndarray | None, str]


def uv_surfaces(cast: Cast, library: Library) -> list[UvSurface]:
    """One for each colour texture, and one for all that has UVs but no texture."""
    found: dict[ImageSource | None, list[np.ndarray]] = defaultdict(list)
    for packed, looks in dict.fromkeys((part.mesh, part.looks) for part in cast.parts):
        mesh = packed.mesh
        if mesh.uvs is None or packed.topology != TRIANGLE:
            continue
        for slot, look in enumerate(looks):
            map, uvs = look.material.texture, mesh.uvs
            if map and map.uv_set and mesh.second_uvs is not None:
                uvs = mesh.second_uvs
            if len(looks) > 1 and mesh.material_indices is not None:
                uvs = uvs[mesh.material_indices == slot]
            transform = np.array(map.transform if map else IDENTITY)
            moved = dot(uvs[..., None, :], transform[:, :2]) + transform[:, 2]
            found[map.image if map else None].append(moved)
    return [
        (
            np.concatenate(uvs),
            library.pixels(source, LoadLog()) if source else None,
            source.path.name if source else "no texture",
        )
        for source, uvs in found.items()
    ]


def warn_of_missing_uvs(cast: Cast, log: LoadLog) -> None:
    for part in cast.parts:
        lacks_uvs = part.mesh.topology == TRIANGLE and part.mesh.mesh.uvs is None
        if lacks_uvs and any(_has_maps(look.material) for look in part.looks):
            log.warn(
                "this mesh has a texture but no UVs, so it takes one colour from the texture's "
                "corner; export it with UVs",
                part.prop.where,
            )


def _has_maps(material: Material) -> bool:
    return bool(material.texture or material.opacity_map or material.normal_map or material.layers)
