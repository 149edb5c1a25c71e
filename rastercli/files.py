"""Reading inputs and writing outputs so that nothing is lost."""

import contextlib
import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO

from rastercli.errors import RasterError, Where, located, short_path
from rastercli.root import ANYWHERE, Root

_GIT_LFS_POINTER = b"version https://git-lfs"


@dataclass
class LoadLog:
    """What a load has read and what it had to guess, and what it may read.

    Every reader takes one, and opens files only through it.
    """

    files: list[Path] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    root: Root = ANYWHERE

    def warn(self, message: str, where: Where = None) -> None:
        if (text := located(message, where)) not in self.warnings:
            self.warnings.append(text)

    def merge(self, other: "LoadLog") -> None:
        self.files += other.files
        self.warnings += [text for text in other.warnings if text not in self.warnings]

    def read(self, path: Path, named_at: Where = None) -> bytes:
        """The file's bytes. `named_at` is the line that asked for it, for the error."""
        real = self.root.require(path, named_at)
        try:
            data = real.read_bytes()
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", None) or str(error)
            raise RasterError(
                f"cannot read {short_path(path)}: {reason.lower()}; check the path", named_at
            ) from error
        if data.startswith(_GIT_LFS_POINTER):
            raise RasterError("this is a Git LFS pointer, not the file; run 'git lfs pull'", path)
        self.files.append(path if os.path.exists(path) else real)  # a root allows absent/../name
        return data


@contextlib.contextmanager
def write_whole(path: Path) -> Iterator[BinaryIO]:
    """Open an output that takes its name only once it is complete. Makes missing folders."""
    try:
        if path.exists() and not path.is_file() and not path.is_dir():
            # A device or a pipe, such as /dev/null, must not be replaced by a file.
            with path.open("wb") as stream:
                yield stream
            return
        target = path.resolve()
        target.parent.mkdir(parents=True, exist_ok=True)
        partial = target.with_name(f".raster-{os.urandom(8).hex()}.part")
        try:
            with partial.open("x+b") as file:
                yield file
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        reason = (error.strerror or str(error)).lower()
        raise RasterError(
            f"cannot write: {reason}; choose a place that is writable and has room", path
        ) from error


def refuse_overwrite(outputs: Iterable[Path], inputs: Iterable[Path]) -> None:
    """Raise if an output is one of the inputs, under any name or link."""
    existing = {identity: path for path in outputs if (identity := _identity(path))}
    for path in inputs if existing else ():
        if (identity := _identity(path)) and identity in existing:
            raise RasterError(
                "this output would replace an input; choose another name", existing[identity]
            )


def _identity(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    return status.st_dev, status.st_ino
