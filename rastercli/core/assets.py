"""Meshes, mip chains and the like, made once and shared between scenes and threads."""

import math
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np

from rastercli.core.files import LoadLog

T = TypeVar("T")

BUDGET = 512 * 2**20
_OVERHEAD = 4096  # of any entry, so that a million tiny ones are bounded too
_SCALARS = {int, float, str, type(None)}


class _Entry(NamedTuple):
    value: Any
    log: LoadLog
    stamps: list[tuple[int, int] | None]  # of the log's files
    size: int


class AssetCache:
    """Keeps what was used most recently, up to `budget` bytes, while its files are unchanged.

    With no limit it keeps everything for good, whatever becomes of the files. What `fallback`
    has is taken from there.
    """

    def __init__(self, budget: float = BUDGET, fallback: "AssetCache | None" = None) -> None:
        self._budget, self._fallback = budget, fallback
        self._size = 0
        self._entries: OrderedDict[Hashable, _Entry] = OrderedDict()
        self._lock = threading.Lock()
        self._being_made: dict[Hashable, threading.Lock] = {}

    def get(self, key: Hashable, make: Callable[[LoadLog], T], log: LoadLog) -> T:
        """Each caller's log hears of the files and the warnings, as if it had made it itself."""
        if self._fallback and (found := self._fallback._find(key)):
            log.merge(found.log)
            return found.value
        with self._lock:
            turn = self._being_made.setdefault(key, threading.Lock())
        try:
            with turn:
                entry = self._find(key) or self._make(key, make)
        finally:
            with self._lock:
                self._being_made.pop(key, None)
        log.merge(entry.log)
        return entry.value

    def _find(self, key: Hashable) -> _Entry | None:
        with self._lock:
            if entry := self._entries.get(key):
                self._entries.move_to_end(key)
        if entry and self._budget < math.inf and entry.stamps != list(map(_stamp, entry.log.files)):
            return None
        return entry

    def _make(self, key: Hashable, make: Callable[[LoadLog], Any]) -> _Entry:
        log = LoadLog()
        value = make(log)
        size = _OVERHEAD + (_size_of((key, value), set()) if self._budget < math.inf else 0)
        entry = _Entry(value, log, list(map(_stamp, log.files)), size)
        with self._lock:
            stale = self._entries.pop(key, None)
            self._entries[key] = entry
            self._size += size - (stale.size if stale else 0)
            while self._size > self._budget and len(self._entries) > 1:
                self._size -= self._entries.popitem(last=False)[1].size
        return entry


def _stamp(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size


def _size_of(value: Any, seen: set[int]) -> int:
    """The bytes in all the arrays that it holds."""
    if id(value) in seen:
        return 0
    seen.add(id(value))
    if isinstance(value, np.ndarray | bytes):
        return len(value) if isinstance(value, bytes) else value.nbytes
    if not isinstance(value, tuple | list):
        value = (value if isinstance(value, dict) else getattr(value, "__dict__", {})).values()
    return sum(_size_of(part, seen) for part in list(value) if type(part) not in _SCALARS)
