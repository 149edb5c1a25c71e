"""The two decorators, and calling compiled code from Python."""

import ctypes
import threading
from collections.abc import Callable, Iterable
from importlib import import_module
from typing import Any, TypeVar, cast, get_type_hints

from rastercli.core.lazy import lazy
from rastercli.core.notice import announce_compiling
from rastercli.jit import cache
from rastercli.jit.fingerprint import fingerprint
from rastercli.jit.linker import link
from rastercli.jit.memory import Storage, span_of, storage_of

F = TypeVar("F", bound=Callable[..., Any])

OUT_OF_BOUNDS = -(2**63)  # what an entry returns when a bounds check fails

_lock = threading.RLock()


class Kernel:
    is_kernel = True

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        self.name = f"{function.__module__}.{function.__qualname__}"
        self.__doc__ = function.__doc__


class Entry(Kernel):
    """A kernel with machine code of its own, which Python or a struct's field can call."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._address = 0

    @lazy
    def parameters(self) -> list[Storage]:
        hints = get_type_hints(self.function, include_extras=True)
        return [storage_of(hint) for name, hint in hints.items() if name != "return"]

    @lazy
    def fingerprint(self) -> bytes:
        return fingerprint(self)

    @lazy
    def address(self) -> int:
        if not self._address:
            with _lock:
                self._address = self._address or link(self.name, self._object_code())
        return self._address

    def _object_code(self) -> bytes:
        code = cache.read(self.name, self.fingerprint)
        if code is None:
            announce_compiling()
            from rastercli.jit.backend.compiler import compile_entry

            code = compile_entry(self)
            cache.write(self.name, self.fingerprint, code)
        return code

    @lazy
    def _native(self) -> Callable[..., int]:
        c_types: list[Any] = []
        for storage in self.parameters:
            word = ctypes.c_double if storage.dtype.kind == "f" else ctypes.c_int64
            c_types += [word] * (2 if storage.kind == "buffer" else 1)
        return ctypes.CFUNCTYPE(ctypes.c_int64, *c_types)(self.address)

    def __call__(self, *arguments: Any) -> int:
        words: list[Any] = []
        for storage, value in zip(self.parameters, arguments, strict=True):
            if storage.kind == "buffer":
                words += span_of(value, storage.detail)
            elif storage.kind != "reference":
                words.append(value)
            elif isinstance(value, storage.detail):
                words.append(value.address)
            else:
                raise TypeError(f"{self.name} takes a {storage.detail.__name__}")
        result = self._native(*words)
        if result == OUT_OF_BOUNDS:
            raise IndexError(f"an index is out of bounds in {self.name}")
        return result


ENTRIES: list[Entry] = []


def kernel(function: F) -> F:
    return cast(F, Kernel(function))


def entry(function: Callable[..., Any]) -> Any:
    ENTRIES.append(Entry(function))
    return ENTRIES[-1]


def every_entry() -> list[Entry]:
    """Imports each of the package's modules that has one."""
    for path in sorted(cache.PACKAGE.rglob("*.py")):
        if b"\n@entry\n" in path.read_bytes().replace(b"\r", b""):
            import_module(".".join(path.relative_to(cache.PACKAGE.parent).with_suffix("").parts))
    return [one for one in ENTRIES if one.name.startswith(f"{cache.PACKAGE.name}.")]


def link_cached(entries: Iterable[Entry]) -> None:
    """Load those that need no compiling."""
    for one in entries:
        if not one._address and (code := cache.read(one.name, one.fingerprint)):
            with _lock:
                one._address = one._address or link(one.name, code)


def prepare(entries: Iterable[Entry]) -> int:
    """Compile those that are not in the cache yet, and return how many those were."""
    missing = [
        one for one in entries if not one._address and not cache.read(one.name, one.fingerprint)
    ]
    for one in missing:
        with _lock:
            one._address = one._address or link(one.name, one._object_code())
    return len(missing)
