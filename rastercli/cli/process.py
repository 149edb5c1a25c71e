"""Settings for a process that is the command's own. Starting is most of a small render's time."""

import atexit
import gc
import os
import re
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module
from types import FunctionType
from typing import Any

_STACK_WORDS = 2**14
_SECONDS_TO_STOP = 2.0


def run(command: Callable[[], object]) -> None:
    # raster never calls BLAS, whose idle threads would only slow the start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if threading.current_thread() is threading.main_thread():
        _stop_on_signals()
    statuses: list[int] = []
    # It runs after the handlers that are registered later. Then nothing is left to write, and the
    # system frees the memory far sooner than Python would.
    atexit.register(lambda: statuses and os._exit(statuses[0]))
    try:
        _with_roomy_stack(command)
    except SystemExit as ending:
        if isinstance(ending.code, int):
            statuses.append(ending.code)
        raise


def _stop_on_signals() -> None:
    """Job queues and closed terminals stop it as Ctrl-C does, so that unfinished files go.

    A repeat must not cut that short, and `timeout` sends its signal twice.
    """
    deaf_until = 0.0

    def interrupt(*_: object) -> None:
        nonlocal deaf_until
        if time.monotonic() >= deaf_until:
            deaf_until = time.monotonic() + _SECONDS_TO_STOP
            raise KeyboardInterrupt

    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        number = getattr(signal, name, None)
        if number and signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
            signal.signal(number, interrupt)


def _with_roomy_stack(function: Callable[[], object]) -> None:
    """CPython keeps frames in blocks of 16 KiB, and unmaps a block as soon as it is empty.

    Nested imports cross the end of the first one up to 2,000 times. A frame that asks for more
    gets a block twice its size, and the frames that it calls share the rest.
    """
    code = (lambda inner: inner()).__code__.replace(co_stacksize=_STACK_WORDS)
    FunctionType(code, {})(function)


@contextmanager
def keeping() -> Iterator[None]:
    """For what makes much and no garbage, as imports do: none is looked for in it, now or later."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def import_yaml() -> None:
    """PyYAML compiles patterns for its Python parser, which takes longer than the rest of it.

    raster uses libyaml's parser. So here those are compiled only if something does use them.
    """
    patched: Any = re
    usual, patched.compile = re.compile, _DeferredPattern
    try:
        import_module("yaml")
    finally:
        patched.compile = usual


class _DeferredPattern:
    def __init__(self, pattern: str, flags: int = 0) -> None:
        self.pattern, self.flags = pattern, flags

    def __getattr__(self, name: str) -> Any:
        return getattr(re.compile(self.pattern, self.flags), name)
