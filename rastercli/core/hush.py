"""Keeping what libtiff and OpenEXR print out of the command's output.

Neither can be told to be silent. Both write to file descriptor 2, and OpenEXR to `sys.stdout` too.
Those belong to the whole process, so they are left alone in a program that only imports raster.
"""

import contextlib
import io
import os
import threading
from collections.abc import Iterator

_lock = threading.Lock()
_threads: set[int] = set()  # those that are hushed now
_standard_error: int | None = None


class HushableText(io.TextIOWrapper):
    def write(self, text: str) -> int:
        return len(text) if threading.get_ident() in _threads else super().write(text)


def spare_standard_error() -> int:
    """Let `hushed` redirect descriptor 2. Returns a copy of it, for the lines that are wanted."""
    global _standard_error
    _standard_error = os.dup(2)
    return _standard_error


@contextlib.contextmanager
def hushed() -> Iterator[None]:
    """Descriptor 2 is put back afterwards, so that a crash elsewhere can still say why."""
    if _standard_error is None:
        yield
        return
    try:
        with _lock, open(os.devnull, "wb") as nowhere:
            _threads.add(threading.get_ident())
            os.dup2(nowhere.fileno(), 2)
        yield
    finally:
        with _lock:
            _threads.discard(threading.get_ident())
            if not _threads:
                os.dup2(_standard_error, 2)
