"""A hash of everything that an entry's machine code follows from.

It is taken from the objects that the compiler will see, not from source files: the bytecode of each
kernel, the values that its names stand for, and the layout of each struct. So it does not matter
how a name was imported, and an edit that no kernel can see recompiles nothing.
"""

from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path
from types import BuiltinFunctionType, CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from rastercli.jit.cache import digest
from rastercli.jit.memory import Storage, layout_of
from rastercli.jit.structs import Struct

_COMMONEST = {str, int, float, bool, type(None)}
_PLAIN = (*_COMMONEST, bytes, type(...), slice, range, np.generic, np.dtype)
_NAMED = (ModuleType, type, FunctionType, BuiltinFunctionType, np.ufunc)


def fingerprint(entry: Any) -> bytes:
    """Kernels and structs are numbered as they are met, since they may refer to each other."""
    found, numbers = [entry], {entry: 0}
    parts = [_compiler_digest()]
    for node in found:  # which grows as it goes
        own, others = _summary(node)
        for other in others:
            if numbers.setdefault(other, len(found)) == len(found):
                found.append(other)
        parts += own, repr([numbers[other] for other in others]).encode()
    return digest(b"".join(parts))


@cache
def _compiler_digest() -> bytes:
    sources = sorted(Path(__file__).parent.rglob("*.py"), key=Path.as_posix)
    return digest(b"".join(path.read_bytes() for path in sources))


@cache
def _summary(node: Any) -> tuple[bytes, list[Any]]:
    """Of a kernel or a struct: its own hash, and the kernels and structs that it refers to."""
    others: list[Any] = []
    if isinstance(node, type):
        fields = layout_of(node).fields
        facts: Any = " ".join(fields), *fields.values()
    else:
        function = node.function
        cells = tuple(cell.cell_contents for cell in function.__closure__ or ())
        code = _code_facts(function.__code__, function)
        facts = *code, cells, function.__defaults__, *getattr(node, "parameters", ())
    return digest(_spelled(facts, others).encode()), others


def _code_facts(code: CodeType, function: FunctionType) -> Iterator[Any]:
    yield f"{code.co_code.hex()} {code.co_argcount} {code.co_names}"
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _code_facts(constant, function)
        else:
            yield None if constant is function.__doc__ else constant
    # Attributes are among the names, so this may find more than the kernel uses, but never less.
    scopes: list[Mapping[str, Any]] = [function.__globals__]
    seen = set()
    for scope in scopes:
        for name in filter(scope.__contains__, code.co_names):
            yield name
            yield (value := scope[name])
            if _is_namespace(value) and value not in seen:
                seen.add(value)
                scopes.append(vars(value))


def _is_namespace(value: Any) -> bool:
    """Whether a kernel could read constants from it, as in `limits.THREADS`."""
    if isinstance(value, type):
        return not issubclass(value, (Struct, tuple))
    return isinstance(value, ModuleType)


def _spelled(value: Any, others: list[Any]) -> str:
    if type(value) in _COMMONEST:
        return repr(value)
    if hasattr(type(value), "is_kernel") or (isinstance(value, type) and issubclass(value, Struct)):
        others.append(value)
        return "@"
    if isinstance(value, Storage):  # a struct's dtype follows from its fields
        kind, dtype, detail = value
        return f"{kind} {dtype.base.str}{dtype.shape}<{_spelled(detail, others)}>"
    if isinstance(value, _PLAIN):
        return repr(value)
    if isinstance(value, tuple):
        items = ",".join([_spelled(item, others) for item in value])
        return f"{getattr(value, '_fields', '')}({items})"
    if isinstance(value, frozenset):
        return repr(sorted(_spelled(item, others) for item in value))
    if isinstance(value, np.ndarray):
        return repr((value.dtype, value.shape, value.tobytes()))
    if isinstance(value, _NAMED):
        return f"{value.__name__}{getattr(value, '_fields', '')}"
    return type(value).__name__  # no kernel can use it, so it only shares a name with a field
