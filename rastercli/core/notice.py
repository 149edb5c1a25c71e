"""What happens just before a process first compiles. Apart from jit/, which is slow to import."""

from collections.abc import Callable

_pending: dict[str, Callable[[], None] | None] = {}


def on_first_compile(callback: Callable[[], None] | None, purpose: str = "notice") -> None:
    """Have `callback` called once, in place of any other for that purpose."""
    _pending[purpose] = callback


def announce_compiling() -> None:
    while _pending:
        if callback := _pending.popitem()[1]:
            callback()
