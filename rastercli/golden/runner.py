"""Testing many scene files against the golden folders beside them."""

import os
import time
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

from rastercli.batch.names import check_view_names
from rastercli.core.assets import AssetCache
from rastercli.core.errors import OUT_OF_MEMORY, RasterError, located, shell_word, short_path
from rastercli.core.files import refuse_overwrite
from rastercli.core.root import Root
from rastercli.formats.scene.load import load_within
from rastercli.golden import store
from rastercli.golden.result import Result, Status
from rastercli.golden.subjects import SceneSubjects, file_endings
from rastercli.golden.suite import Suite, stems_of
from rastercli.golden.tolerance import Tolerance

_Stem = tuple[str, str]  # a scene's folder, and the start of its golden files' names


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
        self._tested: set[str] = set()
        self._finished: set[_Stem] = set()  # scenes whose every golden file is known
        self._broken: set[_Stem] = set()

    def test_all(self, suite: Suite) -> Iterator[Result]:
        """A result for each golden file. A broken scene is a result too."""
        for folder, error in suite.errors.items():
            yield Result(short_path(folder), Status.ERROR, str(error))
        # Lazily: which golden files are a mesh's is known only after the scenes have taken theirs.
        meshes = (mesh for mesh in suite.other_meshes if self._has_golden(mesh, suite))
        for path in chain(suite.scenes, meshes):
            self._tested.add(os.path.abspath(path))
            start = time.perf_counter()
            for result in self._results_or_error(path):
                yield replace(result, seconds=time.perf_counter() - start)
                start = time.perf_counter()

    def unused(self, suite: Suite) -> Iterator[Result]:
        """The golden files, beside or under the inputs, that no scene makes any more."""
        # A scene that was not asked for, or that broke, may own any file that begins with its name.
        unknown = set(map(_stem, suite.left_out())) - self._finished | self._broken
        for path in suite.goldens():
            home = os.path.realpath(path.parent.parent)
            if _key(path) in self._owners or any((home, s) in unknown for s in stems_of(path.name)):
                continue
            kind = "image" if path.suffix.lower() == ".png" else "file"
            message = f"no scene makes this golden {kind}; delete it"
            yield Result(short_path(path), Status.UNUSED, message, expected_path=path)

    def untested(self, suite: Suite) -> Iterator[Result]:
        """What the folders hold that no test has looked at."""
        for link in suite.dead_links:
            message = "this link leads nowhere, so nothing behind it is tested; mend or delete it"
            yield Result(short_path(link), Status.MISSING, message)
        if self._broken or not suite.other_meshes:  # a broken scene may have used any of them
            return
        read = set(map(os.path.realpath, self.files_read))
        for mesh in suite.other_meshes:
            if os.path.abspath(mesh) not in self._tested and os.path.realpath(mesh) not in read:
                message = (
                    "not tested, as no scene uses it and it has no golden image; "
                    f"to make one, run: {self._update_command(mesh)}"
                )
                yield Result(short_path(mesh), Status.MISSING, message)

    def _has_golden(self, mesh: Path, suite: Suite) -> bool:
        free = {_key(path) for path in suite.goldens_of(mesh)}.difference(self._owners)
        if not free or _stem(mesh) in self._broken:
            return False
        if _stem(mesh) not in self._finished:
            return True
        # A scene has its name, and may have left these behind. Are they what the mesh would make?
        try:
            endings = file_endings(load_within(self._root, mesh, self._overrides.keys))
            return any(_key(_golden(mesh, ending)) in free for ending in endings)
        except RasterError:
            return True  # to be reported

    def _update_command(self, path: Path) -> str:
        command = f"raster test {shell_word(short_path(path))}{self._overrides.options} --update"
        folder = self._root.folder
        return f"{command} --root {shell_word(short_path(folder))}" if folder else command

    def _results_or_error(self, path: Path) -> Iterator[Result]:
        try:
            yield from self._results(path)
            self._finished.add(_stem(path))
        except (RasterError, MemoryError) as error:
            self._broken.add(_stem(path))
            message = str(error) if isinstance(error, RasterError) else located(OUT_OF_MEMORY, path)
            yield Result(short_path(path), Status.ERROR, message)

    def _results(self, path: Path) -> Iterator[Result]:
        check_view_names(loaded := load_within(self._root, path, self._overrides.keys))
        subjects = SceneSubjects(loaded, self._assets, self._threads)
        self.files_read.update(subjects.files)
        tolerance = self._limits.over(subjects.tolerance)
        scene, command = short_path(path), self._update_command(path)
        for subject in subjects:
            warnings = subjects.take_warnings()
            if self._strict and warnings:
                raise RasterError(f"{warnings[0]} (--strict makes this an error)")
            self._root.require(golden := _golden(path, subject.file_ending))
            self._claim(golden, path)
            name = f"{scene} [{subject.ending[1:]}]" if subject.ending else scene
            result = subject.check(name, golden, tolerance, command)
            if self._update and result.status is not Status.PASSED:
                refuse_overwrite([golden], subjects.files)
                result = store.accept(result)
            yield replace(result, warnings=(*warnings, *result.warnings))
        self.files_read.update(subjects.files)  # with those that only a view uses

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


def _golden(scene: Path, ending: str) -> Path:
    return scene.parent / store.FOLDER / f"{scene.stem}{ending}"


def _stem(scene: Path) -> _Stem:
    return os.path.realpath(scene.parent), scene.stem.casefold()
