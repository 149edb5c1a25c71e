"""The threads that kernels run on. They are kept from call to call."""

import os
import threading
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from typing import TypeVar

from rastercli.core import limits

T = TypeVar("T")
R = TypeVar("R")

_POLL_SECONDS = 0.05  # on Windows, Ctrl-C does not end a wait

_this_thread = threading.local()
_pool = ThreadPoolExecutor(limits.THREADS, "raster")


def _replace_pool() -> None:
    """A forked process has none of its parent's threads."""
    global _pool
    _pool = ThreadPoolExecutor(limits.THREADS, "raster")


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_replace_pool)


def pop_if_any(shared: deque[T]) -> T | None:
    try:
        return shared.pop()
    except IndexError:
        return None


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
    if len(items) == 1 and not cancel:
        return [function(items[0])]
    futures = [Future[R]() for _ in items]
    pending = deque(zip(items, futures, strict=True))

    def work() -> None:
        while next_one := pop_if_any(pending):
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


def in_slices(function: Callable[[int, int], object], count: int, size: int, threads: int) -> None:
    """Call `function(start, end)` for each run of `size` numbers, up to `count`."""
    starts = deque(reversed(range(0, count, size)))

    def work(_: int) -> None:
        while (start := pop_if_any(starts)) is not None:
            function(start, min(start + size, count))

    if min(threads, len(starts)) > 1:
        on_threads(work, range(min(threads, len(starts))), starts.clear)
    else:
        work(0)
