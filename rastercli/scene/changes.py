"""A scene with one view's changes made. What they leave alone stays the very same object."""

from collections import defaultdict
from collections.abc import Iterable
from typing import cast

from msgspec import structs

from rastercli.scene.description import Changes, InlineMesh, ObjectPath, Scene, SceneObject

_TRANSFORM = {"scale", "rotate", "translate", "matrix"}


def changed_scene(scene: Scene, changes: Changes) -> Scene:
    fields = dict(changes.scene)
    if changes.image:
        fields["image"] = structs.replace(scene.image, **changes.image)
    if changes.objects:
        fields["objects"] = _changed(scene.objects, changes.objects, 0, changes)
    return structs.replace(scene, **fields)


def only_moves(changes: Changes) -> bool:
    """Whether its objects change in nothing but their transforms."""
    return not changes.meshes and all(
        keys.keys() <= _TRANSFORM for keys in changes.objects.values()
    )


def _changed(
    objects: tuple[SceneObject, ...], paths: Iterable[ObjectPath], depth: int, changes: Changes
) -> tuple[SceneObject, ...]:
    by_index: dict[int, list[ObjectPath]] = defaultdict(list)
    for path in paths:
        by_index[path[depth]].append(path)
    result = list(objects)
    for index, group in by_index.items():
        entry, path = objects[index], group[0][: depth + 1]
        fields = dict(changes.objects.get(path, ()))
        if path in changes.meshes:
            fields["mesh"] = structs.replace(cast(InlineMesh, entry.mesh), **changes.meshes[path])
        if deeper := [one for one in group if len(one) > depth + 1]:
            fields["children"] = _changed(entry.children, deeper, depth + 1, changes)
        result[index] = structs.replace(entry, **fields)
    return tuple(result)
