"""What the inputs of `raster test` hold: scenes, meshes beside them, and golden files."""

import os
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path

from rastercli.batch.inputs import SCENE_SUFFIXES, find_inputs, walk_files
from rastercli.batch.skipping import NO_GOLDEN, SAME_GOLDEN
from rastercli.core.errors import RasterError
from rastercli.core.root import Root
from rastercli.formats.models import MESH_SUFFIXES
from rastercli.golden.store import FACTS_ENDING, FOLDER

_INPUT_SUFFIXES = (*SCENE_SUFFIXES, ".json", *MESH_SUFFIXES)


class Suite:
    """`scenes` are what `raster render` would draw, and may be meshes."""

    def __init__(
        self, inputs: Iterable[Path], root: Root, preset: str | None, update: bool
    ) -> None:
        self._root, self._index = root, cache(self._goldens_by_stem)
        self.notes: list[str] = []  # on the models that were skipped
        self.errors: dict[Path, RasterError] = {}  # of the folders that gave no scene
        self.dead_links: list[Path] = []
        self._homes: dict[str, Path] = {}  # the folders that may have a golden folder
        self._searched: set[str] = set()  # those of them whose every file is accounted for
        scenes: dict[str, Path] = {}
        meshes: dict[str, Path] = {}
        for path in inputs:
            try:
                for file in self._search(path):
                    meshes.setdefault(os.path.abspath(file), file)
                found = find_inputs([path], root, preset)
                found.skip_namesakes(SAME_GOLDEN, lambda file: (file.parent, file.stem.casefold()))
                found.skip(NO_GOLDEN, lambda file: not (update or self.goldens_of(file)))
                self.notes += found.summary()
                for file in found:
                    scenes.setdefault(os.path.abspath(file), file)
            except RasterError as error:
                self.errors[path] = error
        self.scenes = list(scenes.values())
        self.other_meshes = [file for key, file in meshes.items() if key not in scenes]
        self.dead_links = [link for link in self.dead_links if os.path.abspath(link) not in scenes]

    def _search(self, path: Path) -> Iterator[Path]:
        """The meshes in a folder."""
        if not self._root.has_folder(path):
            if self._root.holds(path):
                self._homes.setdefault(os.path.realpath(path.parent), path.parent)
            return
        folders: list[Path] = []
        for file in filter(self._root.holds, walk_files(path, self._root, folders)):
            if file.suffix.lower() in MESH_SUFFIXES:
                yield file
            elif not os.path.exists(file):
                self.dead_links.append(file)
        for folder in folders:
            self._homes.setdefault(real := os.path.realpath(folder), folder)
            self._searched.add(real)

    def goldens_of(self, file: Path) -> list[Path]:
        """The golden files that have its name, and not a longer one of a file beside it."""
        return self._index(file.parent).get(file.stem.casefold(), [])

    def goldens(self) -> Iterator[Path]:
        """All those beside or under the inputs."""
        for home in self._homes.values():
            yield from sorted(path for some in self._index(home).values() for path in some)

    def left_out(self) -> Iterator[Path]:
        """The files beside a named input, which may be scenes that this run is not about."""
        for real, home in self._homes.items():
            if real not in self._searched:
                yield from self._inputs_in(home)

    def _inputs_in(self, home: Path) -> list[Path]:
        files = (home / name for name in self._root.names_in(home))
        return [file for file in files if file.suffix.lower() in _INPUT_SUFFIXES]

    def _goldens_by_stem(self, home: Path) -> dict[str | None, list[Path]]:
        stems = {file.stem.casefold() for file in self._inputs_in(home)}
        found: dict[str | None, list[Path]] = {}
        for name in self._root.names_in(home / FOLDER):
            if name[0] != "." and name.lower().endswith((".png", FACTS_ENDING)):
                stem = next((one for one in stems_of(name) if one in stems), None)
                found.setdefault(stem, []).append(home / FOLDER / name)
        return found


def stems_of(name: str) -> Iterator[str]:
    """Those of the scenes that could make a golden file of this name, the longest first."""
    stem = name.casefold()
    while stem := stem.rpartition(".")[0]:
        yield stem
