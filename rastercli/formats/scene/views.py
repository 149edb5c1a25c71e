"""The cameras that a scene is seen from."""

from collections.abc import Iterator, Mapping
from typing import Any

from rastercli.core.errors import RasterError
from rastercli.formats.scene.keys.camera import CAMERA, numbered_view, overlay
from rastercli.formats.scene.reading import At, Reading, Reported, TooManyProblems
from rastercli.scene.description import Camera, Orbit, Scene, View

ORBIT_ELEVATION = 20.0


def override_camera(scene: Scene, keys: Mapping[str, Any]) -> Camera:
    """The scene's camera with these keys set. They displace those that they conflict with."""
    reading = Reading(camera=scene.camera)
    try:
        camera = CAMERA.read(keys, At(reading, key="camera"))
    except RasterError as error:
        reading.problems.append(error)
    except (Reported, TooManyProblems):
        pass
    if reading.problems:
        raise reading.problems[0]
    return camera


def count_views(scene: Scene) -> int:
    if isinstance(scene.views, Orbit):
        return scene.views.count
    return len(scene.views) if scene.views else 1


def iter_views(scene: Scene) -> Iterator[View]:
    """Each view, made only when it is asked for. A scene with none has one, without a name."""
    if not isinstance(orbit := scene.views, Orbit):
        yield from orbit or [View(None, scene.camera)]
        return
    choices = orbit.elevation, scene.camera.elevation, ORBIT_ELEVATION
    elevation = next(choice for choice in choices if choice is not None)
    for index in range(orbit.count):
        angles = {"azimuth": 360.0 * index / orbit.count, "elevation": elevation}
        yield View(numbered_view(index), overlay(scene.camera, angles, []))
