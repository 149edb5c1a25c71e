"""The Python API: a Renderer loads a scene's assets once, and draws a Frame for each call."""

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rastercli.core import limits
from rastercli.core.assets import AssetCache
from rastercli.core.errors import RasterError, RasterWarning, located, nearest
from rastercli.core.files import LoadLog, refuse_overwrite
from rastercli.core.forks import fork_waits
from rastercli.formats.scene.keys.changes import ChangeReader
from rastercli.formats.scene.load import SceneSource
from rastercli.formats.scene.public import load_scene
from rastercli.formats.scene.views import override_camera, read_changes, resized
from rastercli.output.camera_file import camera_record
from rastercli.output.images import image_format, save_image
from rastercli.output.png import encode_png
from rastercli.render.advice import why_blotted
from rastercli.render.rendering import Rendering, render
from rastercli.render.snapshot import load_snapshot
from rastercli.scene.description import Scene
from rastercli.scene.outputs import ARRAYS, DOCUMENTS

_SHARED = AssetCache(is_strict=True)  # by all the renderers of a process
_EXR_FROM_8_BITS = (
    "this frame was pickled without its scene, so its EXR has only 8 bits, clipped at white; "
    "save it in the process that rendered it"
)


@dataclass(frozen=True, eq=False)
class Frame:
    """One image.

    `color` is uint8, rows x columns x 4: sRGB with straight alpha. `data` has the arrays that were
    asked for, by name; "camera" is a dict, and "boxes" a list. `statistics` says what became of the
    triangles, and how long each stage took.
    """

    color: NDArray[np.uint8] = field(repr=False)
    data: dict[str, Any] = field(repr=False)
    statistics: dict[str, Any]
    _rendering: Rendering | None = field(repr=False)
    _inputs: list[Path] = field(repr=False)

    def __getstate__(self) -> dict[str, Any]:
        """A pickled frame leaves its scene behind."""
        return vars(self) | {"_rendering": None}

    def __copy__(self) -> "Frame":
        return replace(self)

    def __deepcopy__(self, memo: dict[int, Any]) -> "Frame":
        color, data, statistics = deepcopy((self.color, self.data, self.statistics), memo)
        return replace(self, color=color, data=data, statistics=statistics)

    @fork_waits()
    def _repr_png_(self) -> bytes:
        """What a notebook shows."""
        return encode_png(self.color)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the image as PNG, JPEG, WebP, TIFF, GIF or linear EXR, as the extension says."""
        if not isinstance(path, str | os.PathLike):
            raise RasterError("save takes a path; for the pixels themselves, use frame.color")
        with fork_waits():
            refuse_overwrite([Path(path)], self._inputs)
            # Only EXR needs more than 8 bits, so only EXR pays for them.
            is_exr = image_format(Path(path)) == "exr"
            linear = self._rendering.whole().linear if is_exr and self._rendering else None
            save_image(path, self.color, linear)
        if is_exr and linear is None:
            _warn([located(_EXR_FROM_8_BITS, Path(path))])
        _warn(self._warnings_for(Path(path)))

    def _warnings_for(self, path: Path) -> list[str]:
        """Of what a file of that name cannot hold."""
        why = self._rendering and why_blotted(self._rendering.snapshot.scene, image_format(path))
        return [located(why, path)] if why else []


class Renderer:
    """Loads the meshes and textures of a scene, or of whatever `load_scene` takes.

    `threads` defaults to the CPUs at hand, and never changes a pixel. Bad input raises RasterError,
    and a guess is a RasterWarning. Several threads may call `render` at once.
    """

    def __init__(self, scene: Scene | SceneSource, threads: int | None = None) -> None:
        if threads is not None and threads not in range(1, limits.THREADS + 1):
            raise RasterError(
                f"threads must be None or from 1 to {limits.THREADS}, not {threads!r}"
            )
        scene = scene if isinstance(scene, Scene) else load_scene(scene)
        self._load(scene, threads and int(threads))
        _warn(self._snapshot.log.warnings)

    @fork_waits()
    def _load(self, scene: Scene, threads: int | None) -> None:
        self._snapshot, self._threads = load_snapshot(scene, _SHARED, threads), threads
        self._change_reader = ChangeReader(scene)

    def __getstate__(self) -> tuple[Scene, int | None]:
        """Only the scene travels. Its files are read again where it arrives."""
        return self._snapshot.written, self._threads

    def __setstate__(self, state: tuple[Scene, int | None]) -> None:
        self._load(*state)

    def render(
        self,
        data: Iterable[str] = (),
        camera: Mapping[str, Any] | str | os.PathLike[str] | None = None,
        *,
        objects: Mapping[str, Mapping[str, Any]] | None = None,
        time: float | None = None,
        lights: Sequence[Mapping[str, Any]] | None = None,
        background: Any = None,
    ) -> Frame:
        """Draw afresh. `data` names arrays, such as "depth".

        The rest change the scene for this call alone, as the keys of an entry in `views` do:
        `objects={"cup": {"translate": [0, 1, 0]}}`, for one.
        """
        is_many = isinstance(data, Iterable) and not isinstance(data, str)
        names: list[Any] = list(data) if is_many else [data] if data else []
        for name in names:
            if name not in (known := (*ARRAYS, *DOCUMENTS)):
                raise RasterError(f"there is no data called '{name}'; {nearest(str(name), known)}")
        with fork_waits():
            scene = self._snapshot.scene
            given = {"objects": objects, "time": time, "lights": lights, "background": background}
            given = {key: value for key, value in given.items() if value is not None}
            changes = read_changes(self._change_reader, scene, given) if given else None
            keys = scene.camera if camera is None else override_camera(scene, camera)
            snapshot = self._snapshot.changed(resized(scene, keys.size, changes))
            rendering = render(snapshot, keys, data=names)
            pixels = rendering.whole()
            arrays: dict[str, Any] = {**pixels.data, "boxes": rendering.boxes}
            if "camera" in names:
                arrays["camera"] = camera_record(rendering.view, snapshot.layout)
        _warn(rendering.warnings)
        arrays = {name: arrays[name] for name in names}
        return Frame(
            pixels.color,
            arrays,
            rendering.statistics,
            Rendering(snapshot, rendering.view, (), True, rendering.threads, keys),
            self._snapshot.log.files + (snapshot.log.files if changes else []),
        )

    def info(self) -> dict[str, Any]:
        """What `raster info --json` prints: the bounds, figures and names of the scene."""
        snapshot, log = self._snapshot, LoadLog()
        with fork_waits():
            from rastercli.info.facts import facts_of

            facts = facts_of(snapshot.scene, snapshot.layout, snapshot.draws, log)
        _warn(log.warnings)
        path = snapshot.scene.origin.path
        return {"input": path and str(path), **facts}


def _warn(messages: list[str]) -> None:
    for message in messages:
        warnings.warn(message, RasterWarning, stacklevel=3)
