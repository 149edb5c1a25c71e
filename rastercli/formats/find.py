"""Finding the files that a model names, when it was saved on another machine."""

import os
import re
import unicodedata
from collections.abc import Iterator, Sequence
from itertools import chain, product
from pathlib import Path
from urllib.parse import unquote

from rastercli.core.errors import Where, short_path
from rastercli.core.files import LoadLog
from rastercli.core.lazy import lazy
from rastercli.core.root import OutsideRoot, Root
from rastercli.formats.udim import TILE_TOKEN, tiles_among
from rastercli.texture.maps import ImageSource, UvTile

_USUAL_FOLDERS = ("textures", "texture", "tex", "maps", "images", "img", "materials")
_MAYA_FOLDER = "sourceimages"
_MOST_FOLDERS_KEPT = 8  # of a foreign path, when its tail is looked for here
_ROOTED = re.compile(r"/|[A-Za-z]:/")


class FileFinder:
    """Looks where a name points, then in any letter case, then in the usual places nearby."""

    def __init__(self, model: Path, log: LoadLog) -> None:
        self._model = model
        self._log = log
        self._root = log.root
        self._has_warned_of_reach = False
        self._listings: dict[Path, dict[str, str]] = {}

    def find(self, names: Sequence[str], folder: Path, where: Where) -> Path | None:
        """The file for one of a name's possible readings, which are relative to `folder`.

        A name that leads outside the root is an error, unless a guess finds the file inside.
        """
        spellings = [spelling for name in names for spelling in _spellings(name)]
        folders = list(dict.fromkeys([folder, self._model.parent]))
        # Opening //host/share would reach out to the network on Windows.
        local = [name for name in spellings if not name.startswith("//")]
        for path in (base / name for base in folders for name in local):
            if self._log.has_file(path):
                self._check_reach(path, names[0], where)
                return path
        is_outside = not all(self._root.holds(folder / name) for name in spellings)
        for path in self._guesses(spellings, folders):
            if self._log.has_file(path):
                cause = "leads outside the root" if is_outside else "is not there"
                self._log.warn(
                    f"'{names[0]}' {cause}, so {short_path(path)} is used; correct the name", where
                )
                self._check_reach(path, names[0], where)
                return path
            is_outside |= not self._root.holds(path)
        if is_outside:
            raise OutsideRoot(self._root.refusal(names[0]), where)
        return None

    def find_texture(self, names: Sequence[str], folder: Path, where: Where) -> Path | None:
        """As `find`, with a warning if there is no such file."""
        if (path := self.find(names, folder, where)) is None:
            self._log.warn(
                f"cannot find the texture '{names[0]}', so it is left out; put it beside the model",
                where,
            )
        return path

    def find_image(self, names: Sequence[str], folder: Path, where: Where) -> ImageSource | None:
        """As `find_texture`. A name such as skin.<UDIM>.png stands for a set of tiles."""
        if tiles := self._find_tiles([one for one in names if TILE_TOKEN.search(one)], folder):
            self._check_reach(tiles[0].path, names[0], where)
            return ImageSource(tiles[0].path, named_at=where, optional=True, tiles=tiles)
        path = self.find_texture(names, folder, where)
        return ImageSource(path, named_at=where, optional=True) if path else None

    def _find_tiles(self, names: list[str], folder: Path) -> tuple[UvTile, ...]:
        spellings = [spelling for name in names for spelling in _spellings(name)]
        folders = list(dict.fromkeys([folder, self._model.parent]))
        local = [name for name in spellings if not name.startswith("//")]
        named = (((base / name).parent, Path(name).name) for base in folders for name in local)
        guessed = (
            (self._walk(base, route[:-1]), route[-1])
            for base, route in self._routes(spellings, folders)
        )
        for parent, name in chain(named, guessed):
            tiles = tiles_among(self._listing(parent).values(), name, parent) if parent else ()
            if tiles := tuple(tile for tile in tiles if self._log.has_file(tile.path)):
                return tiles
        return ()

    def _check_reach(self, path: Path, name: str, where: Where) -> None:
        """With no root, warn once of a model that takes a file from above its folder's parent."""
        if self._root.folder or self._has_warned_of_reach:
            return
        if not any(root.holds(path) for root in self._expected_roots):
            self._has_warned_of_reach = True
            self._log.warn(
                f"'{name}' leads above the parent of the model's folder; if you do not trust the "
                "model, limit what it reads with --root DIR",
                where,
            )

    @lazy
    def _expected_roots(self) -> list[Root]:
        """A model that is a link, as in a download cache, may have its files beside either end."""
        folders = (
            Path(os.path.realpath(self._model.parent)),
            Path(os.path.realpath(self._model)).parent,
        )
        return [Root(folder.parent) for folder in folders]

    def _guesses(self, names: list[str], folders: list[Path]) -> Iterator[Path]:
        routes = self._routes(names, folders)
        return filter(None, (self._walk(folder, route) for folder, route in routes))

    def _routes(self, names: list[str], folders: list[Path]) -> Iterator[tuple[Path, list[str]]]:
        nearby = [
            (name,) for name in (*_USUAL_FOLDERS, self._model.stem, f"{self._model.stem}.fbm")
        ]
        beside = [("..", name) for name in (*_USUAL_FOLDERS, _MAYA_FOLDER)]
        for name in names:
            parts = [part for part in name.split("/") if part not in ("", ".")]
            tails = [parts[-count:] for count in range(min(len(parts), _MOST_FOLDERS_KEPT), 0, -1)]
            routes = [] if _ROOTED.match(name) else [parts]
            routes += [[*start, *tail] for start in ((), *nearby, *beside) for tail in tails]
            yield from product(folders, routes)

    def _walk(self, folder: Path, route: list[str]) -> Path | None:
        for part in route:
            listing = self._listing(folder)
            entry = part if part == ".." else listing.get(part) or listing.get(_folded(part))
            if entry is None:
                return None
            folder = folder / entry
        return folder

    def _listing(self, folder: Path) -> dict[str, str]:
        """A folder's entries, under their own names and under their folded ones."""
        if folder not in self._listings:
            names = self._log.names_in(folder)
            self._listings[folder] = {_folded(n): n for n in names} | {n: n for n in names}
        return self._listings[folder]


def _spellings(name: str) -> list[str]:
    path = name.strip().strip("\"'").replace("\\", "/")
    return list(dict.fromkeys([path, unquote(path.removeprefix("file://"))]))


def _folded(name: str) -> str:
    """Also evens out macOS's way of storing accents."""
    return unicodedata.normalize("NFKC", name).casefold()
