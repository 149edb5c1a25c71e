"""Reading inputs and writing outputs so that nothing is lost."""

import contextlib
import errno
import os
import stat
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import field
from pathlib import Path
from typing import BinaryIO

from rastercli.core.classes import dataclass
from rastercli.core.errors import RasterError, Where, located, short_path
from rastercli.core.root import ANYWHERE, Root
from rastercli.core.stamps import FileStamp, Probe

_GIT_LFS_POINTER = b"version https://git-lfs"
_WRITE_REMEDIES: dict[int | None, str] = {
    errno.ELOOP: "remove the link that leads back to itself, or choose another name",
    errno.ENAMETOOLONG: "choose a shorter name",
    errno.EISDIR: "choose another name",
    errno.ENOTDIR: "a file stands where the path needs a folder, so choose another name",
}
# Windows error codes. Replacing a file that is open usually gives the vague ERROR_ACCESS_DENIED.
_ACCESS_DENIED, _IN_USE = 5, (32, 33, 1224)


@dataclass
class LoadLog:
    """What a load has read and what it had to guess, and what it may read.

    Every reader takes one, and opens files and looks for them only through it.
    """

    files: list[Path] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    root: Root = ANYWHERE
    stamps: set[FileStamp | Probe] = field(default_factory=set)  # all that it found on disk

    def warn(self, message: str, where: Where = None) -> None:
        if (text := located(message, where)) not in self.warnings:
            self.warnings.append(text)

    def merge(self, other: "LoadLog") -> None:
        self.files += other.files
        self.stamps |= other.stamps
        self.warnings += [text for text in other.warnings if text not in self.warnings]

    def read(self, path: Path, named_at: Where = None) -> bytes:
        """The file's bytes. `named_at` is the line that asked for it, for the error."""
        real = self.root.require(path, named_at)
        self.stamps.add(stamp := FileStamp(path, self.root))
        try:
            stamp.note(data := real.read_bytes())
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", None) or str(error)
            raise RasterError(
                f"cannot read {short_path(path)}: {reason.lower()}; check the path", named_at
            ) from error
        if data.startswith(_GIT_LFS_POINTER):
            raise RasterError("this is a Git LFS pointer, not the file; run 'git lfs pull'", path)
        self.files.append(path if os.path.exists(path) else real)  # a root allows absent/../name
        return data

    def has_file(self, path: Path) -> bool:
        self.stamps.add(Probe(self.root.has_file, path, answer := self.root.has_file(path)))
        return answer

    def names_in(self, folder: Path) -> tuple[str, ...]:
        self.stamps.add(Probe(self.root.names_in, folder, answer := self.root.names_in(folder)))
        return answer


@contextlib.contextmanager
def write_whole(path: Path) -> Iterator[BinaryIO]:
    """Open an output that takes its name only once it is complete. Makes missing folders."""
    try:
        if _is_device(path):
            # A device or a pipe, such as /dev/null, must not be replaced by a file.
            with path.open("wb") as stream:
                yield stream
            return
        target = Path(os.path.realpath(path))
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
        raise RasterError(f"cannot write: {reason}; {_write_remedy(error)}", path) from error


def _is_device(output: Path) -> bool:
    """Raises if no file can have this path."""
    try:
        mode = output.stat().st_mode
    except FileNotFoundError:
        return False
    except ValueError as error:
        raise RasterError(
            "cannot write: no file name can hold one of these characters; choose another name",
            output,
        ) from error
    if stat.S_ISDIR(mode):
        raise IsADirectoryError(errno.EISDIR, "this is a folder")
    return not stat.S_ISREG(mode)


def _write_remedy(error: OSError) -> str:
    code = getattr(error, "winerror", None)
    was_replacing = error.filename2 is not None
    if code in _IN_USE or (code == _ACCESS_DENIED and was_replacing):
        return "close the program that has it open, or choose another name"
    return _WRITE_REMEDIES.get(error.errno, "choose a place that is writable and has room")


def refuse_overwrite(outputs: Iterable[Path], inputs: Iterable[Path]) -> None:
    """Raise if an output is one of the inputs, under any name or link."""
    existing = {identity: path for path in outputs if (identity := file_identity(path))}
    for path in inputs if existing else ():
        if (identity := file_identity(path)) and identity in existing:
            raise RasterError(
                "this output would replace an input; choose another name", existing[identity]
            )


def file_identity(path: Path | str) -> Hashable | None:
    """What all the names of one file have in common. None if there is no such file."""
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return None
    if not status.st_ino:  # some network and cloud drives number every file 0
        return os.path.normcase(os.path.realpath(path))
    return status.st_dev, status.st_ino
