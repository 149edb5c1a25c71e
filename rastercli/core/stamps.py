"""What a load found on disk, in a form that can tell whether it is still so."""

import time
from collections.abc import Callable, Hashable
from pathlib import Path
from typing import NamedTuple

from rastercli.core.root import Root

_COARSEST_TICK = 3 * 10**9  # nanoseconds. FAT counts time in steps of two seconds


class Probe(NamedTuple):
    """A question about a path, such as whether a file is there, and its answer."""

    ask: Callable[[Path], Hashable]
    path: Path
    answer: Hashable

    def holds(self) -> bool:
        return self.ask(self.path) == self.answer


class _Status(NamedTuple):
    identity: tuple[int, int]
    size: int
    modified: int
    changed: int  # which, unlike the other time, a program cannot set back


class FileStamp:
    """Taken just before a file is read.

    A file can change twice within one tick of its clock and keep its times. So until that tick is
    past, its contents are compared too.
    """

    def __init__(self, path: Path, root: Root) -> None:
        self._path, self._root = path, root
        self._status = self._find_status()
        self._is_settled = self._tick_is_past()
        self._digest: int | None = None

    def note(self, contents: bytes) -> None:
        if not self._is_settled:
            self._digest = hash(contents)

    def holds(self) -> bool:
        if self._find_status() != self._status:
            return False
        if not self._is_settled:
            is_past = self._tick_is_past()
            if self._find_digest() != self._digest:
                return False
            self._is_settled = is_past
        return True

    def _tick_is_past(self) -> bool:
        status = self._status
        return not status or max(status.modified, status.changed) + _COARSEST_TICK < time.time_ns()

    def _find_status(self) -> _Status | None:
        try:
            found = real.stat() if (real := self._root.resolve(self._path)) else None
        except (OSError, ValueError):
            return None
        return found and _Status(
            (found.st_dev, found.st_ino), found.st_size, found.st_mtime_ns, found.st_ctime_ns
        )

    def _find_digest(self) -> int | None:
        try:
            return hash(real.read_bytes()) if (real := self._root.resolve(self._path)) else None
        except OSError:
            return None
