"""One mesh whose parts a scene gives different looks, or hides."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from rastercli.core.files import LoadLog
from rastercli.mesh.build import build_mesh
from rastercli.mesh.mesh import Mesh
from rastercli.render.resources import Resources
from rastercli.scene.material import Material
from rastercli.scene.model import Submesh
from rastercli.scene.prototype import Appearance

HIDDEN = Material(opacity=0.0, alpha="blend")


def with_part_materials(
    submesh: Submesh, appearances: Sequence[Appearance], resources: Resources, log: LoadLog
) -> Submesh | None:
    """A slot for each pair of an appearance and a material. None if nothing is left to see."""
    distinct = list(dict.fromkeys(appearances))
    numbers = tuple(distinct.index(one) if one.visible else -1 for one in appearances)
    count = len(submesh.materials)
    make = partial(_split_slots, submesh.mesh, numbers, count)
    mesh, pairs = resources.get((submesh.mesh, numbers, count), make, log)
    has_colors = submesh.mesh.colors is not None
    materials = tuple(
        HIDDEN if look < 0 else distinct[look].of(submesh.materials[slot], has_colors)
        for look, slot in pairs
    )
    return Submesh(mesh, materials) if mesh else None


def _split_slots(
    mesh: Mesh, numbers: tuple[int, ...], count: int, log: LoadLog
) -> tuple[Mesh | None, list[tuple[int, int]]]:
    looks = np.array(numbers)[mesh.part_slots]
    if (is_hidden := looks < 0).all():
        return None, []
    own = 0 if mesh.material_slots is None else np.where(is_hidden, 0, mesh.material_slots)
    pairs, slots = np.unique(looks * count + own, return_inverse=True)
    mesh = replace(mesh, material_slots=slots.astype(np.int32))
    if is_hidden.any():  # shrunk to a point, they keep their numbers but take no room in the frame
        indices = np.where(is_hidden[:, None], mesh.indices[is_hidden.argmin(), 0], mesh.indices)
        mesh = build_mesh(replace(mesh, indices=indices), log, None)
    return mesh, [divmod(pair, count) for pair in pairs.tolist()]
