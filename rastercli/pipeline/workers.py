"""Threads, and the memory that each works in. Both are kept from frame to frame."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from typing import TypeVar

from rastercli.core import limits
from rastercli.pipeline.bins import Bins
from rastercli.pipeline.chunks import SavedTiles
from rastercli.pipeline.job import FrontEnd, PolygonVertices, Staging
from rastercli.pipeline.tile import make_tile

T = TypeVar("T")
R = TypeVar("R")

_POLL_SECONDS = 0.05  # on Windows, Ctrl-C does not end a wait


class Workspace:
    def __init__(self) -> None:
        self.front = FrontEnd(
            solid=Bins(), blended=Bins(), staging=Staging(), polygons=PolygonVertices.table(2)
        )
        self.tile = make_tile()
        self.saved: SavedTiles | None = None


_this_thread = threading.local()
_idle: deque[Workspace] = deque()
_pool = ThreadPoolExecutor(limits.THREADS, "raster")


def _replace_pool() -> None:
    """A forked process has none of its parent's threads."""
    global _pool
    _pool = ThreadPoolExecutor(limits.THREADS, "raster")


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_replace_pool)


def _pop(shared: deque[T]) -> T | None:
    try:
        return shared.pop()
    except IndexError:
        return None


@contextmanager
def workspaces(count: int) -> Iterator[list[Workspace]]:
    """After an error they are dropped, as they may have been left in any state."""
    taken = [_pop(_idle) or Workspace() for _ in range(count)]
    yield taken
    for space in taken:  # let the scene go
        for state in (space.front, space.tile, space.tile.fragments):
            state.update(job=None)
    _idle.extend(reversed(taken))


def stop_when(event: threading.Event) -> None:
    """From now on, setting the event does to this thread's long work what Ctrl-C would."""
    _this_thread.stop = event


def on_threads(
    function: Callable[[T], R], items: Sequence[T], cancel: Callable[[], None] | None = None
) -> list[R]:
    """Call it for all the items at once. This thread takes any that no other one does.

    Python hears no Ctrl-C inside a kernel. So for work that may be long, give `cancel`, which makes
    the calls return soon: then this thread only waits.
    """
    futures = [Future[R]() for _ in items]
    pending = deque(zip(items, futures, strict=True))

    def work() -> None:
        while next_one := _pop(pending):
            item, future = next_one
            try:
                future.set_result(function(item))
            except Exception as error:  # noqa: BLE001  (raised again below)
                future.set_exception(error)

    started = 0
    with suppress(RuntimeError):  # the system will start no more threads
        for _ in items[0 if cancel else 1 :]:
            _pool.submit(work)
            started += 1
    try:
        if started < len(items):
            work()
        while wait(futures, _POLL_SECONDS).not_done:
            if (stop := getattr(_this_thread, "stop", None)) and stop.is_set():
                raise KeyboardInterrupt
    except BaseException:
        if cancel:
            cancel()
        raise
    return [future.result() for future in futures]
