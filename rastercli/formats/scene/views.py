"""The cameras that a scene is seen from."""

from collections.abc import Callable, Iterator, Mapping
from itertools import repeat
from pathlib import Path
from typing import Any, TypeVar

from msgspec import structs

from rastercli.core.errors import RasterError
from rastercli.core.files import LoadLog
from rastercli.formats.cameras.own import camera_keys
from rastercli.formats.models import load_model, may_be_animated
from rastercli.formats.scene.keys.camera import CAMERA, overlay
from rastercli.formats.scene.keys.changes import ChangeReader
from rastercli.formats.scene.keys.views import MOST_VIEWS, numbered_view
from rastercli.formats.scene.reading import At, Reading, Reported, TooManyProblems
from rastercli.scene.description import (
    Camera,
    Changes,
    Frames,
    Orbit,
    Scene,
    SceneObject,
    Sphere,
    View,
)
from rastercli.scene.prototype import choose_clip

T = TypeVar("T")
_Generated = Orbit | Sphere | Frames

ORBIT_ELEVATION = 20.0

_KEY_ROUNDING = 1e-6  # clips keep their times in float32


def override_camera(scene: Scene, keys: Any) -> Camera:
    """The scene's camera with these keys set. They displace those that they conflict with."""
    return _read_now(
        lambda value, at: CAMERA.read(camera_keys(value, at), at), keys, scene, "camera"
    )


def read_changes(reader: ChangeReader, scene: Scene, keys: Mapping[str, Any]) -> Changes | None:
    return _read_now(reader.read, keys, scene, "")


def _read_now(read: Callable[[Any, At], T], keys: Any, scene: Scene, name: str) -> T:
    """For what Python gives once the scene is loaded. Raises the first problem."""
    reading = Reading(
        LoadLog(root=scene.origin.root),
        camera=scene.camera,
        size=scene.image.size,
        materials=scene.materials,
    )
    try:
        value = read(keys, At(reading, key=name))
    except RasterError as error:
        reading.problems.append(error)
    except (Reported, TooManyProblems):
        pass
    if problems := reading.problems + reading.missing_files:
        raise problems[0]
    return value


def with_end(scene: Scene, frames: Frames) -> Frames:
    """Where that is left out it takes the models to tell, so they are read here too."""
    where, end = scene.origin.locate("views", "frames"), frames.end
    if end is None:
        end = max(
            _clip_lengths(scene.objects, LoadLog(root=scene.origin.root), set()), default=None
        )
        if end is None and frames.orbit is None:
            raise RasterError("no model here is animated, so frames need an end; add one", where)
        turn = frames.time(frames.orbit.count if frames.orbit else 1)
        end = turn if end is None else max(end * (1 - _KEY_ROUNDING), frames.time(1))
    if not 0 < (end - frames.start) * frames.fps <= MOST_VIEWS:
        raise RasterError(
            f"from {frames.start:g} to {end:g} seconds is not from 1 to {MOST_VIEWS:,} frames; "
            "correct start, end or fps",
            where,
        )
    return structs.replace(frames, end=end)


def _clip_lengths(
    objects: tuple[SceneObject, ...], log: LoadLog, seen: set[Any]
) -> Iterator[float]:
    for entry in objects:
        key = entry.mesh, entry.animation
        if isinstance(entry.mesh, Path) and may_be_animated(entry.mesh) and key not in seen:
            seen.add(key)
            model = load_model(entry.mesh, log, entry.where, with_materials=False)
            if (clip := choose_clip(entry, model)) is not None:
                yield model.clips[clip].seconds
        if id(entry.children) not in seen:
            seen.add(id(entry.children))
            yield from _clip_lengths(entry.children, log, seen)


def with_calibrated_sizes(scene: Scene) -> Scene:
    """The scene at its first camera's size. A view of another size has that among its changes."""
    views = scene.views if isinstance(scene.views, tuple) else ()
    if scene.origin.size_is_set or not (scene.camera.size or any(v.camera.size for v in views)):
        return scene
    unstated = scene.image.size
    size = (views[0].camera if views else scene.camera).size or unstated
    scene = structs.replace(scene, image=structs.replace(scene.image, size=size))
    sized = tuple(
        structs.replace(view, changes=resized(scene, view.camera.size or unstated, view.changes))
        for view in views
    )
    return structs.replace(scene, views=sized or scene.views)


def resized(scene: Scene, size: tuple[int, int] | None, changes: Changes | None) -> Changes | None:
    """The changes, with a camera's own size where the scene sets none."""
    if scene.origin.size_is_set or size in (None, scene.image.size):
        return changes
    changes = changes or Changes()
    return structs.replace(changes, image=changes.image | {"size": size})


def image_sizes(scene: Scene) -> set[tuple[int, int]]:
    views = scene.views if isinstance(scene.views, tuple) else ()
    return {scene.image.size, *(image_size(scene, view) for view in views)}


def image_size(scene: Scene, view: View) -> tuple[int, int]:
    return view.changes.image.get("size", scene.image.size) if view.changes else scene.image.size


def count_views(scene: Scene) -> int:
    if isinstance(scene.views, _Generated):
        return scene.views.count
    return len(scene.views) if scene.views else 1


def view_names(scene: Scene) -> Iterator[str | None]:
    if isinstance(scene.views, _Generated):
        return map(numbered_view, range(scene.views.count))
    return (view.name for view in iter_views(scene))


def iter_views(scene: Scene, start: int = 0) -> Iterator[View]:
    """Each view, made only when it is asked for. A scene with none has one, without a name."""
    if not isinstance(views := scene.views, _Generated):
        yield from (views or [View(None, scene.camera)])[start:]
        return
    numbers = range(start, views.count)
    cameras: Iterator[Camera] = repeat(scene.camera)
    if isinstance(views, Sphere):
        from rastercli.scene.sphere import sphere_angles

        cameras = (_circling(scene.camera, *angles) for angles in sphere_angles(views, start))
    elif orbit := views if isinstance(views, Orbit) else views.orbit:
        choices = orbit.elevation, scene.camera.elevation, ORBIT_ELEVATION
        elevation = next(choice for choice in choices if choice is not None)
        cameras = (_circling(scene.camera, 360.0 * n / numbers.stop, elevation) for n in numbers)
    for index, camera in zip(numbers, cameras, strict=False):
        changes = Changes({"time": views.time(index)}) if isinstance(views, Frames) else None
        yield View(numbered_view(index), camera, changes)


def _circling(camera: Camera, azimuth: float, elevation: float) -> Camera:
    keys = {"azimuth": azimuth, "elevation": elevation, "circles": camera.margin is not None}
    return overlay(camera, keys, [])
