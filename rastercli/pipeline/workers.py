"""Threads, and the memory that each works in. Both are kept from frame to frame."""

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from typing import TypeVar

from rastercli import limits
from rastercli.pipeline.bins import Bins
from rastercli.pipeline.chunks import SavedTiles
from rastercli.pipeline.job import FrontEnd, PolygonVertices, Staging
from rastercli.pipeline.tile import make_tile

T = TypeVar("T")
R = TypeVar("R")


class Workspace:
    def __init__(self) -> None:
        self.front = FrontEnd(
            solid=Bins(), blended=Bins(), staging=Staging(), polygons=PolygonVertices.table(2)
        )
        self.tile = make_tile()
        self.saved: SavedTiles | None = None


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


def on_threads(function: Callable[[T], R], items: Sequence[T]) -> list[R]:
    """Call it for all the items at once. This thread takes any that no other one does."""
    futures = [Future[R]() for _ in items]
    pending = deque(zip(items, futures, strict=True))

    def work() -> None:
        while next_one := _pop(pending):
            item, future = next_one
            try:
                future.set_result(function(item))
            except Exception as error:  # noqa: BLE001  (raised again below)
                future.set_exception(error)

    with suppress(RuntimeError):  # the system will start no more threads
        for _ in items[1:]:
            _pool.submit(work)
    work()
    wait(futures)
    return [future.result() for future in futures]
