"""The notice that kernels are being compiled. Apart from jit/, which is slow to import."""

from collections.abc import Callable

_pending: list[Callable[[], None]] = []


def on_first_compile(callback: Callable[[], None] | None) -> None:
    """Have `callback` called once, just before this process first compiles. None cancels it."""
    _pending[:] = [callback] if callback else []


def announce_compiling() -> None:
    while _pending:
        _pending.pop()()
