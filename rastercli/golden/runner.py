"""Testing many scene files against the golden folders beside them."""

import os
import time
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from rastercli.batch.inputs import SCENE_SUFFIXES
from rastercli.batch.names import check_view_names
from rastercli.core.assets import AssetCache
from rastercli.core.errors import OUT_OF_MEMORY, RasterError, located, shell_word, short_path
from rastercli.core.files import refuse_overwrite
from rastercli.core.root import Root
from rastercli.formats.models import MESH_SUFFIXES
from rastercli.formats.scene.load import load_within
from rastercli.golden import store
from rastercli.golden.result import Result, Status
from rastercli.golden.scene_images import SceneImages
from rastercli.golden.tolerance import Tolerance

_INPUT_SUFFIXES = (*SCENE_SUFFIXES, ".json", *MESH_SUFFIXES)


class Overrides(NamedTuple):
    keys: dict[str, Any]
    options: str  # as they were typed


class Runner:
    """`limits` override each scene's own. Meshes and textures are shared between scenes."""

    def __init__(
        self,
        limits: Tolerance,
        root: Root,
        overrides: Overrides,
        *,
        update: bool,
        strict: bool,
        threads: int | None,
    ) -> None:
        self.files_read: set[Path] = set()
        self._limits, self._update, self._threads = limits, update, threads
        self._strict, self._root, self._overrides = strict, root, overrides
        self._assets = AssetCache()
        self._owners: dict[str, Path] = {}  # each golden file's scene
        self._finished: set[Path] = set()  # scenes whose every golden file is known, less suffix

    def test(self, path: Path) -> Iterator[Result]:
        """A result for each of the scene's images. A broken scene is a result too."""
        start = time.perf_counter()
        for result in self._results_or_error(path):
            yield replace(result, seconds=time.perf_counter() - start)
            start = time.perf_counter()

    def unused(self, inputs: Iterable[Path]) -> Iterator[Result]:
        """The golden files, beside or under the inputs, that no scene makes any more."""
        for folder in filter(self._root.holds, _golden_folders(filter(self._root.holds, inputs))):
            # A scene that was not run, or that broke, may own any file that begins with its name.
            unknown = tuple(
                f"{path.stem}."
                for path in folder.parent.glob("*")
                if path.suffix.lower() in _INPUT_SUFFIXES and _stem(path) not in self._finished
            )
            for path in sorted(folder.glob("*.png")):
                if _key(path) in self._owners or path.name.startswith((".", *unknown)):
                    continue
                message = "no scene makes this golden image; delete it"
                yield Result(short_path(path), Status.UNUSED, message, expected_path=path)

    def _results_or_error(self, path: Path) -> Iterator[Result]:
        try:
            yield from self._results(path)
        except RasterError as error:
            yield Result(short_path(path), Status.ERROR, str(error))
        except MemoryError:
            message = located(OUT_OF_MEMORY, path)
            yield Result(short_path(path), Status.ERROR, message)

    def _results(self, path: Path) -> Iterator[Result]:
        check_view_names(loaded := load_within(self._root, path, self._overrides.keys))
        images = SceneImages(loaded, self._assets, self._threads)
        self.files_read.update(images.files)
        tolerance = self._limits.over(images.tolerance)
        scene = short_path(path)
        command = f"raster test {shell_word(scene)}{self._overrides.options} --update"
        if self._root.folder:
            command += f" --root {shell_word(short_path(self._root.folder))}"
        for ending, image in images:
            warnings = images.take_warnings()
            if self._strict and warnings:
                raise RasterError(f"{warnings[0]} (--strict makes this an error)")
            golden = path.parent / store.FOLDER / f"{path.stem}{ending}.png"
            self._root.require(golden)
            self._claim(golden, path)
            name = f"{scene} [{ending.removeprefix('.')}]" if ending else scene
            result = store.check_golden(name, golden, image, tolerance, command)
            if self._update and result.status is not Status.PASSED:
                refuse_overwrite([golden], images.files)
                result = store.accept(result)
            yield replace(result, warnings=(*warnings, *result.warnings))
        self._finished.add(_stem(path))

    def _claim(self, golden: Path, scene: Path) -> None:
        if owner := self._owners.get(_key(golden)):
            raise RasterError(
                f"{short_path(golden)} is already a golden image of {short_path(owner)}; "
                "rename a scene or a view",
                scene,
            )
        self._owners[_key(golden)] = scene


def _key(golden: Path) -> str:
    # Names that differ only in case would be one file in a checkout on macOS or Windows.
    return os.path.join(os.path.realpath(golden.parent), golden.name.casefold())


def _stem(scene: Path) -> Path:
    return Path(os.path.realpath(scene.parent), scene.stem)


def _golden_folders(inputs: Iterable[Path]) -> list[Path]:
    found = []
    for path in inputs:
        if not os.path.isdir(path):
            found.append(path.parent / store.FOLDER)
        for parent, folders, _ in os.walk(path):
            folders[:] = sorted(name for name in folders if not name.startswith("."))
            found += [Path(parent, name) for name in folders if name == store.FOLDER]
    return list({os.path.realpath(folder): folder for folder in found}.values())
