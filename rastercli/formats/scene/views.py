"""The cameras that a scene is seen from."""

from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, TypeVar

from msgspec import structs

from rastercli.core.errors import RasterError
from rastercli.core.files import LoadLog
from rastercli.formats.models import load_model, may_be_animated
from rastercli.formats.scene.keys.camera import CAMERA, MOST_VIEWS, numbered_view, overlay
from rastercli.formats.scene.keys.changes import ChangeReader
from rastercli.formats.scene.reading import At, Reading, Reported, TooManyProblems
from rastercli.scene.description import Camera, Changes, Frames, Orbit, Scene, SceneObject, View
from rastercli.scene.prototype import choose_clip

T = TypeVar("T")

ORBIT_ELEVATION = 20.0

_KEY_ROUNDING = 1e-6  # clips keep their times in float32


def override_camera(scene: Scene, keys: Mapping[str, Any]) -> Camera:
    """The scene's camera with these keys set. They displace those that they conflict with."""
    return _read_now(CAMERA.read, keys, scene, "camera")


def read_changes(reader: ChangeReader, scene: Scene, keys: Mapping[str, Any]) -> Changes | None:
    return _read_now(reader.read, keys, scene, "")


def _read_now(read: Callable[[Any, At], T], keys: Any, scene: Scene, name: str) -> T:
    """For what Python gives once the scene is loaded. Raises the first problem."""
    reading = Reading(
        LoadLog(root=scene.origin.root), camera=scene.camera, materials=scene.materials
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


def count_views(scene: Scene) -> int:
    if isinstance(scene.views, Orbit | Frames):
        return scene.views.count
    return len(scene.views) if scene.views else 1


def iter_views(scene: Scene) -> Iterator[View]:
    """Each view, made only when it is asked for. A scene with none has one, without a name."""
    if not isinstance(views := scene.views, Orbit | Frames):
        yield from views or [View(None, scene.camera)]
        return
    orbit, count = views if isinstance(views, Orbit) else views.orbit, views.count
    for index in range(count):
        camera = _on_orbit(scene.camera, orbit, 360.0 * index / count) if orbit else scene.camera
        changes = Changes({"time": views.time(index)}) if isinstance(views, Frames) else None
        yield View(numbered_view(index), camera, changes)


def _on_orbit(camera: Camera, orbit: Orbit, azimuth: float) -> Camera:
    choices = orbit.elevation, camera.elevation, ORBIT_ELEVATION
    elevation = next(choice for choice in choices if choice is not None)
    return overlay(camera, {"azimuth": azimuth, "elevation": elevation}, [])
