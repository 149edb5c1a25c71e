"""A model at one moment of a clip."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial

import numpy as np

from rastercli.core.errors import RasterError
from rastercli.core.files import LoadLog
from rastercli.core.portable import Array
from rastercli.mesh.build import LARGEST, build_mesh
from rastercli.mesh.deform import Deformable
from rastercli.mesh.mesh import Mesh
from rastercli.scene.hierarchy import Hierarchy, compose, rotation_matrix
from rastercli.scene.keyframes import Keyframes
from rastercli.scene.model import Clip, Model, Pose, Skin, Submesh, rows_of

Weights = tuple[float, ...]


@np.errstate(all="ignore")  # whatever overflows is refused or dropped
def pose_at(model: Model, clip: int, time: float, log: LoadLog) -> Pose:
    """It has the rows of `model.rest`, and the very submeshes of it that are not deformed."""
    played, rest = model.clips[clip], model.rest
    keyframes = played.keyframes(log)
    matrices = _model_from_node(model.hierarchy, keyframes, time)
    build = partial(_built, clip=played, log=log)
    submeshes = _submeshes(model, keyframes, time, matrices, build)
    pose = model.place(submeshes, rest.nodes, matrices)
    if not all((np.abs(some) <= LARGEST).all() for some in (matrices, pose.model_from_mesh)):
        raise _too_far(played)
    return pose


def _model_from_node(hierarchy: Hierarchy, keyframes: Keyframes, time: float) -> Array:
    translations, rotations, scales = (one.copy() for one in hierarchy.factors)
    factors = {"translation": translations, "rotation": rotations, "scale": scales}
    moves = np.zeros(len(translations), bool)
    for track in keyframes.tracks:
        if track.path in factors:
            values = track.at(time)
            is_rotation = track.path == "rotation"
            factors[track.path][track.nodes] = rotation_matrix(values) if is_rotation else values
            moves[track.nodes] = True
    parent_from_node = hierarchy.parent_from_node.copy()
    parent_from_node[moves] = compose(translations[moves], rotations[moves], scales[moves])
    return hierarchy.model_from_node(parent_from_node)


def _morph_weights(keyframes: Keyframes, time: float) -> dict[int, Weights]:
    return {
        node: tuple(weights)
        for track in keyframes.tracks
        if track.path == "weights"
        for node, weights in zip(track.nodes.tolist(), track.at(time).tolist(), strict=True)
    }


def _submeshes(
    model: Model,
    keyframes: Keyframes,
    time: float,
    model_from_node: Array,
    build: Callable[[Mesh], Mesh],
) -> tuple[Submesh, ...]:
    rest, targets, morphed = model.rest, keyframes.targets, _morph_weights(keyframes, time)
    has_moved = (model_from_node != model.hierarchy.rest).any(axis=(1, 2))

    @cache  # nodes may share a mesh
    def deform(deformable: Deformable, weights: Weights, skin: Skin | None) -> Mesh:
        pairs = zip(weights, targets.get(deformable, ()), strict=False)
        matrices = None if skin is None else skin.matrices(model_from_node)
        return build(deformable.deformed((pair for pair in pairs if pair[0]), matrices))

    submeshes = list(rest.submeshes)
    for index in model.deformable_nodes:
        node = model.nodes[index]
        weights = morphed.get(index, node.weights)
        is_morphed = _without_zeros(weights) != _without_zeros(node.weights)
        is_bent = node.skin is not None and has_moved[node.skin.joints].any()
        posed = [
            replace(one, mesh=deform(source, weights, node.skin))
            if (source := one.deformable)
            and ((is_morphed and targets[source]) or (is_bent and source.joints is not None))
            else one
            for one in node.submeshes
        ]
        rows = rows_of(rest.nodes, index)
        submeshes[rows] = posed * ((rows.stop - rows.start) // len(posed))
    return tuple(submeshes)


def _built(raw: Mesh, clip: Clip, log: LoadLog) -> Mesh:
    mesh = build_mesh(raw, log, clip.where)
    if not len(mesh.indices):
        raise _too_far(clip)
    return mesh


def _without_zeros(weights: Weights) -> dict[int, float]:
    return {target: weight for target, weight in enumerate(weights) if weight}


def _too_far(clip: Clip) -> RasterError:
    named = f"the animation '{clip.name}'" if clip.name else "an animation"
    return RasterError(
        f"{named} takes the model to NaN or beyond {LARGEST:.0e}; export the model again",
        clip.where,
    )
