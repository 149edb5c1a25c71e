"""The triangles that a map is baked for."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from rastercli.core.errors import RasterError, Where, nearest, shell_word
from rastercli.core.portable import Array, cross, dot, length, transform_points
from rastercli.mesh.mesh import TRIANGLE, Attribute, Mesh
from rastercli.render.snapshot import Snapshot

_MOST_NAMES_SHOWN = 8
UNWRAP = "unwrap it in a modelling program"


class Choice(NamedTuple):
    """What the command line names."""

    object: str | None = None
    part: str | None = None
    material: str | None = None
    uv_set: int | None = None  # None: as the baked maps' slots choose


class Triangles(NamedTuple):
    """A row for each."""

    instances: np.ndarray
    numbers: np.ndarray  # within the instance's mesh
    slots: np.ndarray  # of their materials
    facing: np.ndarray  # -1 where the normals say that the outside is the back
    areas: Array  # in world space
    uvs: Array  # N x 3 x 2


class Target(NamedTuple):
    name: str
    where: Where
    triangles: Triangles
    has_second_uvs: bool
    pieces: dict[str, list[str]]  # the names that --part and --material could still choose from

    def remedy(self, otherwise: str) -> str:
        """For UVs that may be sound in each of its pieces."""
        flags = [
            f"--{noun} ({_some(names)})" for noun, names in self.pieces.items() if len(names) > 1
        ]
        return f"bake one {' or '.join(flags)} at a time, or {otherwise}" if flags else otherwise


def choose_target(snapshot: Snapshot, choice: Choice) -> Target:
    draws, layout, table = snapshot.draws, snapshot.layout, snapshot.instances.table
    is_surface = draws.of_instances(
        [one.mesh.topology == TRIANGLE for one in draws.drawables], bool
    )
    copy, name = _choose_object(snapshot, np.unique(draws.copy_indices[is_surface]), choice.object)
    prototype = layout.prototypes[layout.prototype_indices[copy]]
    where, part_names = prototype.entry.where, prototype.part_names()
    parts_before = np.array([len(one.model.parts) for one in layout.prototypes])
    first_part = 1 + parts_before[layout.prototype_indices[:copy]].sum()

    chosen, known = [], {"part": list[str](), "material": list[str]()}
    pieces = {"part": list[str](), "material": list[str]()}
    for instance in np.flatnonzero(is_surface & (draws.copy_indices == copy)).tolist():
        prepared, materials = draws.drawables[draws.drawable_indices[instance]]
        mesh, row = prepared.mesh, table[instance]
        slots = _or_zeros(mesh.material_slots if row["uses_slots"] else None, mesh)
        labels = {
            "part": (part_names, _or_zeros(mesh.part_slots, mesh) + row["first_part"] - first_part),
            "material": ([one.material.name for one in materials], slots),
        }
        is_chosen = np.ones(len(slots), bool)
        for noun, (names, indices) in labels.items():
            known[noun] += [names[index] for index in np.unique(indices)]
            if (wanted := getattr(choice, noun)) is not None:
                is_chosen &= np.array([one == wanted for one in names])[indices]
        for noun, (names, indices) in labels.items():
            pieces[noun] += [names[index] for index in np.unique(indices[is_chosen])]
        if is_chosen.any():
            chosen.append((instance, mesh, np.flatnonzero(is_chosen), slots))
    if not chosen:
        raise RasterError(_no_such_piece(name, choice, known), where)

    meshes = [mesh for _, mesh, _, _ in chosen]
    target = Target(
        name,
        where,
        Triangles(*[np.empty(0)] * len(Triangles._fields)),
        any(mesh.second_uvs for mesh in meshes),
        {noun: _distinct(names) for noun, names in pieces.items()},
    )
    _check_uvs(target, meshes, choice.uv_set)
    columns = zip(*(_triangles(snapshot, choice.uv_set, *one) for one in chosen), strict=True)
    return target._replace(triangles=Triangles(*map(np.concatenate, columns)))


def _choose_object(snapshot: Snapshot, copies: np.ndarray, wanted: str | None) -> tuple[int, str]:
    every_name, path = snapshot.layout.names(), snapshot.scene.origin.path
    names = {copy: every_name[copy] for copy in copies.tolist()}
    found = [copy for copy, name in names.items() if wanted in (None, name)]
    found = found or [copy for copy, name in names.items() if name.startswith(f"{wanted}[")]
    if len(found) == 1:
        return found[0], names[found[0]]
    choices = _distinct(names[copy] for copy in found)
    if not names:
        problem = "there are no triangles to bake; give a scene or a model that shows some"
    elif not found and wanted in every_name:
        problem = f"'{wanted}' shows no triangles; make it visible, or bake another object"
    elif not found:
        problem = (
            f"no object with a mesh is named '{wanted}'; {_did_you_mean(wanted, names.values())}"
        )
    elif len(choices) == 1:
        problem = (
            f"{len(found)} objects are named '{choices[0]}'; give one of them a 'name' of its own, "
            "and choose it with --object"
        )
    else:
        problem = (
            f"a map is for one object, and there are {len(found):,} ({_some(choices)}); "
            f"choose one, as in --object {shell_word(choices[0])}"
        )
    raise RasterError(problem, path)


def _no_such_piece(name: str, choice: Choice, known: dict[str, list[str]]) -> str:
    for noun, names in known.items():
        if (wanted := getattr(choice, noun)) not in (None, *names):
            remedy = _did_you_mean(wanted, names) if any(names) else f"leave out --{noun}"
            return f"'{name}' has no {noun} named '{wanted}'; {remedy}"
    return f"the part '{choice.part}' has no material '{choice.material}'; leave one of them out"


def _check_uvs(target: Target, meshes: list[Mesh], uv_set: int | None) -> None:
    lacking = sum(_uvs_of(mesh, uv_set) is None for mesh in meshes)
    if not lacking:
        return
    subject = f"'{target.name}'" if lacking == len(meshes) else f"some of '{target.name}'"
    if all(mesh.uvs for mesh in meshes):
        raise RasterError(f"{subject} has no second UV set; leave out --uv-set", target.where)
    remedy = UNWRAP if lacking == len(meshes) else target.remedy(UNWRAP)
    raise RasterError(f"{subject} has no UVs, so a map has no place on it; {remedy}", target.where)


def _uvs_of(mesh: Mesh, uv_set: int | None) -> Attribute | None:
    return (mesh.second_uvs or mesh.uvs) if uv_set is None else (mesh.uvs, mesh.second_uvs)[uv_set]


def _triangles(
    snapshot: Snapshot,
    uv_set: int | None,
    instance: int,
    mesh: Mesh,
    numbers: np.ndarray,
    slots: np.ndarray,
) -> Triangles:
    corners, facing = mesh.corner_positions()[numbers], np.ones(len(numbers), np.float32)
    if mesh.normals:
        facing[dot(mesh.at_corners(mesh.normals)[numbers].sum(axis=1), _fronts(corners)) < 0] = -1
    matrix = snapshot.instances.world_from_mesh[instance]
    areas = 0.5 * length(_fronts(transform_points(matrix, corners - corners[:, :1])))
    uvs = _uvs_of(mesh, uv_set)
    assert uvs
    corner_uvs = mesh.at_corners(uvs)[numbers].astype(np.float64)
    instances = np.full(len(numbers), instance)
    return Triangles(instances, numbers, slots[numbers], facing, areas, corner_uvs)


def _fronts(corners: Array) -> Array:
    return cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])


def _or_zeros(labels: np.ndarray | None, mesh: Mesh) -> np.ndarray:
    return np.zeros(len(mesh.indices), np.int32) if labels is None else labels


def _distinct(names: Iterable[str]) -> list[str]:
    return [name for name in dict.fromkeys(names) if name]


def _some(names: list[str]) -> str:
    return ", ".join(names[:_MOST_NAMES_SHOWN]) + ", ..." * (len(names) > _MOST_NAMES_SHOWN)


def _did_you_mean(wanted: str | None, names: Iterable[str]) -> str:
    remedy = nearest(str(wanted), choices := _distinct(names))
    return remedy if remedy.endswith("?") else f"use one of: {_some(choices)}"
