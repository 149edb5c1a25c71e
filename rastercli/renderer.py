"""The Python API: a Renderer loads a scene's assets once, and draws a Frame for each call."""

import os
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from rastercli import limits
from rastercli.errors import RasterError, RasterWarning, nearest
from rastercli.files import refuse_overwrite
from rastercli.output.camera_file import camera_record
from rastercli.output.images import image_format, save_image
from rastercli.output.names import ARRAYS
from rastercli.scene.load import Source, load_scene
from rastercli.scene.model import Scene
from rastercli.scene.views import override_camera
from rastercli.stage import Shot, Stage


@dataclass(frozen=True, eq=False)
class Frame:
    """One image.

    `color` is uint8, rows x columns x 4: sRGB with straight alpha. `data` has the arrays that were
    asked for, by name; "camera" is a dict. `statistics` says what became of the triangles, and how
    long each stage took.
    """

    color: np.ndarray = field(repr=False)
    data: dict[str, Any] = field(repr=False)
    statistics: dict[str, Any]
    _redraw: Shot | None = field(repr=False)
    _inputs: list[Path] = field(repr=False)

    def __getstate__(self) -> dict[str, Any]:
        """A pickled frame leaves its scene behind, and makes an EXR from its 8 bits."""
        return vars(self) | {"_redraw": None}

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the image as PNG, JPEG, WebP, TIFF, GIF or linear EXR, as the extension says."""
        if not isinstance(path, str | os.PathLike):
            raise RasterError("save takes a path; for the pixels themselves, use frame.color")
        refuse_overwrite([Path(path)], self._inputs)
        # Only EXR needs more than 8 bits, so only EXR pays for them.
        is_exr = image_format(Path(path)) == "exr"
        linear = self._redraw.whole().linear if is_exr and self._redraw else None
        save_image(path, self.color, linear)


class Renderer:
    """Loads the meshes and textures of a scene, or of whatever `load_scene` takes.

    `threads` defaults to the CPUs at hand, and never changes a pixel. Bad input raises RasterError,
    and a guess is a RasterWarning. Several threads may call `render` at once.
    """

    def __init__(self, scene: Scene | Source, threads: int | None = None) -> None:
        if threads is not None and threads not in range(1, limits.THREADS + 1):
            raise RasterError(
                f"threads must be None or from 1 to {limits.THREADS}, not {threads!r}"
            )
        scene = scene if isinstance(scene, Scene) else load_scene(scene)
        self._stage = Stage(scene, threads=threads and int(threads))
        self._inputs = [*scene.origin.files, *self._stage.log.files]
        _warn([*scene.origin.warnings, *self._stage.log.warnings])

    def render(self, data: Iterable[str] = (), camera: Mapping[str, Any] | None = None) -> Frame:
        """Draw afresh. `data` names arrays, such as "depth"; `camera` overrides camera keys."""
        is_many = isinstance(data, Iterable) and not isinstance(data, str)
        names: list[Any] = list(data) if is_many else [data] if data else []
        for name in names:
            if name not in (known := (*ARRAYS, "camera")):
                raise RasterError(f"there is no data called '{name}'; {nearest(str(name), known)}")
        stage = self._stage
        keys = stage.scene.camera if camera is None else override_camera(stage.scene, camera)
        shot = stage.shoot(keys, data=set(names) - {"camera"})
        band = shot.whole()
        arrays: dict[str, Any] = dict(band.data)
        if "camera" in names:
            arrays["camera"] = camera_record(shot.view, stage.object_names())
        _warn(shot.warnings)
        arrays = {name: arrays[name] for name in names}
        return Frame(band.color, arrays, shot.statistics, shot.in_linear_light(), self._inputs)


def _warn(messages: list[str]) -> None:
    for message in messages:
        warnings.warn(message, RasterWarning, stacklevel=3)
