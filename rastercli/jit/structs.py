"""Structs, as Python sees them. A frame makes dozens, so they are written to be quick."""

import ctypes
import struct
from collections.abc import Callable
from functools import cache
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from rastercli.jit.memory import CACHE_LINE, Storage, aligned_empty, layout_of, span_of

_FLOAT32_MAX = 3.4e38
_CODES = {"b1": "?", "u1": "B", "u2": "H", "i4": "i", "i8": "q", "f8": "d"}
_pack_address, _pack_span = struct.Struct("Q").pack_into, struct.Struct("QQ").pack_into
_pack_triple = struct.Struct("fff").pack_into

Setter = Callable[[dict[str, Any], Any], None]  # takes a struct's `vars`, and the value


class Struct:
    """Annotated fields that Python and kernels both read and write. All start as zero.

    A field that is a struct, a buffer or a `Callable` (an entry, compiled when it is assigned) is
    a pointer, and keeps what it points to alive. Test an optional one with `is not None`. A
    buffer of structs is a `table`, or a list of structs, which is copied. So is an `Inline` one.
    """

    is_struct = True

    def __init__(self, **fields: Any) -> None:
        size = layout_of(type(self)).dtype.itemsize
        memory = bytearray(size + CACHE_LINE)
        address = ctypes.addressof(ctypes.c_char.from_buffer(memory))
        start = -address % CACHE_LINE
        self._lie_in(memoryview(memory)[start : start + size], address + start).update(**fields)

    def _lie_in(self, memory: memoryview, address: int) -> Self:
        vars(self).update(_memory=memory, _targets={}, address=address)
        return self

    @classmethod
    def table(cls, count: int, *, zeroed: bool = False) -> np.ndarray:
        """A structured array that kernels take as a `Buffer` of this struct."""
        table = aligned_empty(count, layout_of(cls).dtype)
        if zeroed:
            table.view(np.uint8).fill(0)
        return table

    def copy(self, **fields: Any) -> Self:
        """With these fields changed."""
        other = type(self)()
        vars(other)["_memory"][:] = vars(self)["_memory"]
        vars(other)["_targets"].update(vars(self)["_targets"])
        other.update(**fields)
        return other

    def update(self, **fields: Any) -> None:
        """Assign arrays and lists, which a type checker would not take for buffers or lanes."""
        own, setters = vars(self), _setters(type(self))
        for name, value in fields.items():
            setters[name](own, value)

    def array(self, name: str) -> np.ndarray:
        """A field that lies inside the struct, as a view."""
        return _view(vars(self), *_place(type(self), name))

    if TYPE_CHECKING:
        address: int
        label: str  # these two are a Step's
        source: Any
    else:

        def __setattr__(self, name: str, value: Any) -> None:
            _setters(type(self))[name](vars(self), value)

        def __getattr__(self, name: str) -> Any:
            if name in (targets := vars(self).get("_targets", ())) and targets[name][0] is not None:
                return targets[name][0]
            if name not in layout_of(type(self)).fields:
                raise AttributeError(name)
            storage, offset = _place(type(self), name)
            if storage.kind in ("buffer", "reference", "function"):
                return self._targets.get(name, (None, None))[0]
            if storage.kind == "record":
                memory = self._memory[offset : offset + storage.dtype.itemsize]
                inner = storage.detail.__new__(storage.detail)
                return vars(self).setdefault(name, inner._lie_in(memory, self.address + offset))
            value = _view(vars(self), storage, offset)
            return value.item() if storage.kind == "scalar" else value


def _place(kind: type, name: str) -> tuple[Storage, int]:
    layout: Any = layout_of(kind)
    return layout.fields[name], layout.dtype.fields[name][1]


def _view(own: dict[str, Any], storage: Storage, offset: int) -> np.ndarray:
    return np.ndarray(storage.dtype.shape, storage.dtype.base, own["_memory"], offset)


def _make_setters(kind: type) -> dict[str, Setter]:
    return {name: _setter(name, *_place(kind, name)) for name in layout_of(kind).fields}


_setters: Callable[[type], dict[str, Setter]] = cache(_make_setters)


def _setter(name: str, storage: Storage, offset: int) -> Setter:
    def set_buffer(own: dict[str, Any], value: Any) -> None:
        array = value if isinstance(value, np.ndarray) else _as_table(value, storage.detail)
        own["_targets"][name] = value, array
        _pack_span(
            own["_memory"], offset, *span_of(array, storage.detail) if len(array) else (0, 0)
        )

    def set_pointer(own: dict[str, Any], value: Any) -> None:
        own["_targets"][name] = value, None
        _pack_address(own["_memory"], offset, 0 if value is None else value.address)

    def set_record(own: dict[str, Any], value: Any) -> None:
        own["_targets"][name] = None, value
        own["_memory"][offset : offset + storage.dtype.itemsize] = vars(value)["_memory"]

    def set_numbers(own: dict[str, Any], value: Any) -> None:
        if storage.kind == "inline":
            value = np.asarray(value).reshape(storage.dtype.shape)
        _view(own, storage, offset)[...] = value

    def set_triple(own: dict[str, Any], value: Any) -> None:
        numbers = value.tolist() if isinstance(value, np.ndarray) else value
        x, y, z = numbers if isinstance(numbers, list | tuple) else (numbers,) * 3
        if not abs(x) + abs(y) + abs(z) <= _FLOAT32_MAX:
            x, y, z = np.clip([x, y, z], -_FLOAT32_MAX, _FLOAT32_MAX)
        _pack_triple(own["_memory"], offset, x, y, z)

    if storage.kind == "scalar" and (code := _CODES.get(storage.dtype.str[1:])):
        pack = struct.Struct(code).pack_into
        return lambda own, value: pack(own["_memory"], offset, value)
    setters = {"buffer": set_buffer, "reference": set_pointer, "function": set_pointer}
    return (setters | {"record": set_record, "triple": set_triple}).get(storage.kind, set_numbers)


def _as_table(structs: Any, item: Storage) -> Any:
    if not structs:
        return ()
    table = aligned_empty(len(structs) * item.dtype.itemsize, np.uint8)
    table.data[:] = b"".join([vars(one)["_memory"] for one in structs])
    return table.view(item.dtype)
