"""The threads that kernels run on. They are kept from call to call."""

import atexit
import os
import threading
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

from rastercli.core import limits

T = TypeVar("T")
R = TypeVar("R")

_POLL_SECONDS = 0.05  # on Windows, Ctrl-C does not end a wait

_this_thread = threading.local()


class _Workers:
    """As ThreadPoolExecutor, less its futures, which take longer than a small frame's kernels."""

    def __init__(self) -> None:
        self._jobs: SimpleQueue[Callable[[], None] | None] = SimpleQueue()
        self._threads: list[threading.Thread] = []
        self._idle: deque[bool] = deque()  # one for each thread that no job is meant for

    def submit(self, job: Callable[[], None]) -> None:
        if not pop_if_any(self._idle) and len(self._threads) < limits.THREADS:
            thread = threading.Thread(target=self._serve, name="raster", daemon=True)
            thread.start()
            self._threads.append(thread)
        self._jobs.put(job)

    def _serve(self) -> None:
        while job := self._jobs.get():
            job()
            del job  # and all that it keeps alive
            self._idle.append(True)

    def join(self) -> None:
        for _ in self._threads:
            self._jobs.put(None)
        for thread in self._threads:
            thread.join()


_pool = _Workers()


def _replace_pool() -> None:
    """A forked process has none of its parent's threads."""
    global _pool
    _pool = _Workers()


@atexit.register
def _join_pool() -> None:
    """No kernel may still be running when its memory is freed."""
    _pool.join()
    _replace_pool()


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
    pending, finished = deque(range(len(items))), SimpleQueue[bool]()
    results: list[Any] = [None] * len(items)
    errors: dict[int, BaseException] = {}

    def work() -> None:
        while (index := pop_if_any(pending)) is not None:
            try:
                results[index] = function(items[index])
            except Exception as error:  # noqa: BLE001  (raised again below)
                errors[index] = error
            finished.put(True)

    started = 0
    with suppress(RuntimeError):  # the system will start no more threads
        for _ in items[0 if cancel else 1 :]:
            _pool.submit(work)
            started += 1
    try:
        if started < len(items):
            work()
        for _ in items:
            _wait_for(finished)
    except BaseException:
        if cancel:
            cancel()
        raise
    if errors:
        raise errors[min(errors)]
    return results


def _wait_for(finished: "SimpleQueue[bool]") -> None:
    while True:
        try:
            finished.get(timeout=_POLL_SECONDS)
            return
        except Empty:
            if (stop := getattr(_this_thread, "stop", None)) and stop.is_set():
                raise KeyboardInterrupt from None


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
