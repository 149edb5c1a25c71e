"""Which files a scene may use. Readers reach them through a LoadLog, which has a Root."""

import os
from pathlib import Path
from typing import NamedTuple

from rastercli.core.errors import RasterError, Where, short_path


class OutsideRoot(RasterError):
    """Never softened to a warning, even where an unreadable file would be."""


class Root(NamedTuple):
    """The folder that every input must lie in. No answer depends on what exists outside it."""

    folder: Path | None = None  # with its links resolved. None allows every file

    @classmethod
    def at(cls, folder: str | os.PathLike[str] | None) -> "Root":
        """What `--root` or `root=` says."""
        if folder is None:
            return cls()
        if not isinstance(folder, str | os.PathLike) or not os.path.isdir(folder):
            raise RasterError(f"the root '{folder}' is not a folder; name one that has the inputs")
        return cls(Path(os.path.realpath(folder)))

    def resolve(self, path: Path) -> Path | None:
        """The path to open or look at in place of this one. None if it leads outside."""
        if self.folder is None:
            return path
        if path.drive.startswith("\\\\") and Path(path.drive) != Path(self.folder.drive):
            return None  # resolving \\host\share would reach out to the network
        try:
            real = os.path.realpath(path)
            is_resolved = real == os.path.realpath(real)  # a loop makes it stop halfway
        except (OSError, ValueError, RecursionError):
            return None
        return Path(real) if is_resolved and Path(real).is_relative_to(self.folder) else None

    def require(self, path: Path, named_at: Where = None) -> Path:
        """As `resolve`, but outside is an error."""
        if (real := self.resolve(path)) is None:
            raise OutsideRoot(self.refusal(short_path(path)), named_at)
        return real

    def refusal(self, name: str) -> str:
        return f"'{name}' leads outside the root, so it is not opened; copy it into the root folder"

    def holds(self, path: Path) -> bool:
        return self.resolve(path) is not None

    def has_file(self, path: Path) -> bool:
        return (real := self.resolve(path)) is not None and os.path.isfile(real)

    def has_folder(self, path: Path) -> bool:
        return (real := self.resolve(path)) is not None and os.path.isdir(real)

    def names_in(self, folder: Path) -> tuple[str, ...]:
        """In order. Empty for a folder that is outside, or cannot be listed."""
        try:
            return tuple(sorted(os.listdir(real))) if (real := self.resolve(folder)) else ()
        except (OSError, ValueError):
            return ()


ANYWHERE = Root()
