"""A hash of everything that an entry's machine code follows from.

It is taken from the objects that the compiler will see, not from source files: the bytecode of each
kernel, the values that its names stand for, and the layout of each struct. So it does not matter
how a name was imported, and an edit that no kernel can see recompiles nothing.
"""

import hashlib
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from types import BuiltinFunctionType, CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from rastercli.jit.memory import Storage, layout_of
from rastercli.jit.structs import Struct

_PLAIN = (bool, int, float, str, bytes, type(None), type(...), slice, range, np.generic, np.dtype)


def fingerprint(entry: Any) -> bytes:
    """Kernels and structs are numbered as they are met, since they may refer to each other."""
    found, numbers = [entry], {entry: 0}
    digest = hashlib.sha256(_compiler_digest())
    for node in found:  # which grows as it goes
        own, others = _summary(node)
        for other in others:
            if numbers.setdefault(other, len(found)) == len(found):
                found.append(other)
        digest.update(own + repr([numbers[other] for other in others]).encode())
    return digest.digest()


@cache
def _compiler_digest() -> bytes:
    sources = sorted(Path(__file__).parent.rglob("*.py"), key=Path.as_posix)
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).digest()


@cache
def _summary(node: Any) -> tuple[bytes, list[Any]]:
    """Of a kernel or a struct: its own hash, and the kernels and structs that it refers to."""
    others: list[Any] = []
    if isinstance(node, type):
        facts: Any = tuple(layout_of(node).fields.items())
    else:
        function = node.function
        cells = tuple(cell.cell_contents for cell in function.__closure__ or ())
        code = tuple(_code_facts(function.__code__, function))
        facts = code, cells, function.__defaults__, tuple(getattr(node, "parameters", ()))
    return hashlib.sha256(_spelled(facts, others).encode()).digest(), others


def _code_facts(code: CodeType, function: FunctionType) -> Iterator[Any]:
    yield code.co_code, code.co_argcount, code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _code_facts(constant, function)
        else:
            yield None if constant is function.__doc__ else constant
    # Attributes are among the names, so this may find more than the kernel uses, but never less.
    scopes, seen = [function.__globals__], set()
    for scope in scopes:
        for name in filter(scope.__contains__, code.co_names):
            yield name, (value := scope[name])
            if _is_namespace(value) and value not in seen:
                seen.add(value)
                scopes.append(dict(vars(value)))


def _is_namespace(value: Any) -> bool:
    """Whether a kernel could read constants from it, as in `limits.THREADS`."""
    return isinstance(value, ModuleType) or (
        isinstance(value, type) and not issubclass(value, Struct | tuple)
    )


def _spelled(value: Any, others: list[Any]) -> str:
    if isinstance(value, _PLAIN):
        return repr(value)
    if isinstance(value, Storage):  # a struct's dtype follows from its fields
        return _spelled((value.kind, value.dtype.base.str, value.dtype.shape, value.detail), others)
    if isinstance(value, tuple):
        items = ",".join([_spelled(item, others) for item in value])
        return f"{getattr(value, '_fields', '')}({items})"
    if isinstance(value, frozenset):
        return repr(sorted(_spelled(item, others) for item in value))
    if isinstance(value, np.ndarray):
        return repr((value.dtype, value.shape, value.tobytes()))
    if hasattr(type(value), "is_kernel") or (isinstance(value, type) and issubclass(value, Struct)):
        others.append(value)
        return "@"
    if isinstance(value, ModuleType | type | FunctionType | BuiltinFunctionType | np.ufunc):
        return f"{value.__name__}{getattr(value, '_fields', '')}"
    return type(value).__name__  # no kernel can use it, so it only shares a name with a field
