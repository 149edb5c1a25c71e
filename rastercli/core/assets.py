"""Meshes, mip chains and the like, made once and shared between scenes and threads."""

import math
import threading
from collections import OrderedDict, deque
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple, TypeVar

from rastercli.core.files import LoadLog
from rastercli.core.sizes import size_of

T = TypeVar("T")

BUDGET = 512 * 2**20
_OVERHEAD = 4096  # of any entry, so that a million tiny ones are bounded too
_ROUNDS_KEPT = 4
_SCALARS = {int, float, str, type(None)}


class _Entry(NamedTuple):
    value: Any
    log: LoadLog
    size: int


class AssetCache:
    """Keeps what was used most recently, up to `budget` bytes, while its files are unchanged.

    One asset that is larger than that stays until the next comes, unless the cache `is_strict`.
    With no limit it keeps everything for good, whatever becomes of the files. What `fallback`
    has is taken from there.
    """

    def __init__(
        self,
        budget: float = BUDGET,
        fallback: "AssetCache | None" = None,
        *,
        is_strict: bool = False,
        most_entries: float = math.inf,
    ) -> None:
        self._budget, self._fallback = budget, fallback
        self._is_strict, self._most_entries = is_strict, most_entries
        self._size = 0
        self._entries: OrderedDict[Hashable, _Entry] = OrderedDict()
        self._rounds: deque[set[Hashable]] = deque()  # the keys that each used
        self._lock = threading.Lock()
        self._being_made: dict[Hashable, threading.Lock] = {}

    @property
    def is_empty(self) -> bool:
        return not self._entries

    def get(self, key: Hashable, make: Callable[[LoadLog], T], log: LoadLog) -> T:
        """Each caller's log hears of the files and the warnings, as if it had made it itself."""
        if self._fallback and (found := self._fallback._find(key)):
            log.merge(found.log)
            return found.value
        with self._lock:
            if self._rounds:
                self._rounds[-1].add(key)
            turn = self._being_made.setdefault(key, threading.Lock())
        try:
            with turn:
                entry = self._find(key) or self._make(key, make)
        finally:
            with self._lock:
                self._being_made.pop(key, None)
        log.merge(entry.log)
        return entry.value

    def start_round(self) -> None:
        """Drop what the last few rounds have not asked for, without waiting for the budget."""
        with self._lock:
            if len(self._rounds) == _ROUNDS_KEPT:
                for key in self._rounds.popleft().difference(*self._rounds):
                    self._size -= self._entries.pop(key).size if key in self._entries else 0
            self._rounds.append(set())

    def _find(self, key: Hashable) -> _Entry | None:
        with self._lock:
            if entry := self._entries.get(key):
                self._entries.move_to_end(key)
        if entry and self._budget < math.inf and not all(one.holds() for one in entry.log.stamps):
            return None
        return entry

    def _make(self, key: Hashable, make: Callable[[LoadLog], Any]) -> _Entry:
        log = LoadLog()
        value = make(log)
        size = _OVERHEAD + (
            size_of((key, value, tuple(log.stamps))) if self._budget < math.inf else 0
        )
        entry = _Entry(value, log, size)
        with self._lock:
            if stale := self._entries.pop(key, None):
                self._size -= stale.size
            if size <= self._budget or not self._is_strict:
                self._entries[key] = entry
                self._size += size
            while len(self._entries) > (1 if self._size > self._budget else self._most_entries):
                oldest, dropped = self._entries.popitem(last=False)
                self._size -= dropped.size
                for keys in self._rounds:
                    keys.discard(oldest)
        return entry
