"""Making `fork` safe while other threads render, as PyTorch's DataLoader needs.

A child has only the thread that forked, so a lock that another held is held there for ever: ours,
LLVM's, or Python's own for an import or a cached property. So a fork waits until no other thread
is inside the public API.
"""

# Its own hook, and that of logging, each take a lock before a fork. The hook below has to run
# before those, or it would wait for a thread that needs them; so it must be registered after.
import concurrent.futures.thread  # noqa: F401
import os
import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

_changed = threading.Condition()
_inside: Counter[int] = Counter()  # by thread: how many calls deep it is
_forking: set[int] = set()


@contextmanager
def fork_waits() -> Iterator[None]:
    """Also a decorator."""
    thread = threading.get_ident()
    with _changed:
        _changed.wait_for(lambda: thread in _inside or _forking <= {thread})
        _inside[thread] += 1
    try:
        yield
    finally:
        with _changed:
            _inside[thread] -= 1
            if not _inside[thread]:
                del _inside[thread]
                _changed.notify_all()


def _before_fork() -> None:
    with _changed:
        _forking.add(threading.get_ident())
        _changed.wait_for(lambda: _inside.keys() <= _forking)


def _after_fork_in_parent() -> None:
    with _changed:
        _forking.discard(threading.get_ident())
        _changed.notify_all()


def _after_fork_in_child() -> None:
    global _changed
    _changed = threading.Condition()
    _forking.clear()
    for thread in _inside.keys() - {threading.get_ident()}:
        del _inside[thread]


if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_before_fork,
        after_in_parent=_after_fork_in_parent,
        after_in_child=_after_fork_in_child,
    )
