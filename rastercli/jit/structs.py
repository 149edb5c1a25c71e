"""Structs, as Python sees them. A frame makes dozens, so they are written to be quick."""

import struct
from collections.abc import Callable
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np

from rastercli.core.limits import LARGEST
from rastercli.jit.memory import CACHE_LINE, Storage, address_of, aligned_empty, layout_of, span_of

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
        own, (size, _, setters, _) = vars(self), _plan(type(self))
        own["_memory"], own["address"] = _aligned_bytes(size)
        for name, value in fields.items():
            setters[name](own, value)

    @classmethod
    def table(cls, count: int, *, zeroed: bool = False) -> np.ndarray:
        """A structured array that kernels take as a `Buffer` of this struct."""
        table = aligned_empty(count, layout_of(cls).dtype)
        if zeroed:
            table.view(np.uint8).fill(0)
        return table

    def copy(self, **fields: Any) -> Self:
        """With these fields changed."""
        other, own = type(self)(), vars(self)
        vars(other)["_memory"][:] = own["_memory"]
        vars(other).update({key: own[key] for key in own.keys() - _plan(type(self)).not_copied})
        other.update(**fields)
        return other

    def update(self, **fields: Any) -> None:
        """Assign arrays and lists, which a type checker would not take for buffers or lanes."""
        own, setters = vars(self), _plan(type(self)).setters
        for name, value in fields.items():
            setters[name](own, value)

    def array(self, name: str) -> np.ndarray:
        """A field that lies inside the struct, as a view."""
        return _view(vars(self), *_plan(type(self)).places[name])

    if TYPE_CHECKING:
        address: int
        label: str  # these two are a Step's
        source: Any
    else:

        def __setattr__(self, name: str, value: Any) -> None:
            _plan(type(self)).setters[name](vars(self), value)


class _Field:
    """Reads a struct's memory. What a pointer is set to is in `vars`, and hides this."""

    def __init__(self, name: str, storage: Storage, offset: int) -> None:
        self._name, self._storage, self._offset = name, storage, offset
        self._code = _CODES.get(storage.dtype.str[1:]) if storage.kind == "scalar" else None

    def __get__(self, instance: Any, owner: type) -> Any:
        if instance is None:
            return self
        own, storage, offset = vars(instance), self._storage, self._offset
        if self._code:
            return struct.unpack_from(self._code, own["_memory"], offset)[0]
        if storage.kind in ("buffer", "reference", "function"):
            return None
        if storage.kind != "record":
            value = _view(own, storage, offset)
            return value.item() if storage.kind == "scalar" else value
        inner, size = storage.detail.__new__(storage.detail), _plan(storage.detail).size
        vars(inner).update(
            _memory=own["_memory"][offset : offset + size], address=instance.address + offset
        )
        return own.setdefault(self._name, inner)


def _aligned_bytes(size: int) -> tuple[memoryview, int]:
    """Zeros that start on a cache line, and their address."""
    memory = bytearray(size + CACHE_LINE)
    address = address_of(memory)
    start = -address % CACHE_LINE
    return memoryview(memory)[start : start + size], address + start


def _view(own: dict[str, Any], storage: Storage, offset: int) -> np.ndarray:
    return np.ndarray(storage.dtype.shape, storage.dtype.base, own["_memory"], offset)


class _Plan(NamedTuple):
    size: int
    places: dict[str, tuple[Storage, int]]  # with the offset
    setters: dict[str, Setter]
    not_copied: set[str]  # of its `vars`: its memory, and the structs that lie in that


def _make_plan(kind: type) -> _Plan:
    layout: Any = layout_of(kind)
    places = {name: (one, layout.dtype.fields[name][1]) for name, one in layout.fields.items()}
    for name, place in places.items():
        setattr(kind, name, _Field(name, *place))
    setters = {name: _setter(name, *place) for name, place in places.items()}
    inner = [name for name, storage in layout.fields.items() if storage.kind == "record"]
    return _Plan(layout.dtype.itemsize, places, setters, {"_memory", "address", *inner})


_plan: Callable[[type], _Plan] = cache(_make_plan)


def _setter(name: str, storage: Storage, offset: int) -> Setter:
    kept = f"_{name}"  # what must stay alive, where that is not the value itself

    def set_buffer(own: dict[str, Any], value: Any) -> None:
        address = count = 0
        if isinstance(value, np.ndarray):
            address, count = span_of(value, storage.detail) if len(value) else (0, 0)
        elif value:
            table = b"".join([vars(one)["_memory"] for one in value])
            own[kept], address = _aligned_bytes(len(table))
            own[kept][:], count = table, len(table) // storage.detail.dtype.itemsize
        own[name] = value
        _pack_span(own["_memory"], offset, address, count)

    def set_pointer(own: dict[str, Any], value: Any) -> None:
        own[name] = value
        _pack_address(own["_memory"], offset, 0 if value is None else value.address)

    def set_record(own: dict[str, Any], value: Any) -> None:
        own[kept] = value
        own["_memory"][offset : offset + storage.dtype.itemsize] = vars(value)["_memory"]

    def set_numbers(own: dict[str, Any], value: Any) -> None:
        if storage.kind == "inline":
            value = np.asarray(value).reshape(storage.dtype.shape)
        _view(own, storage, offset)[...] = value

    def set_triple(own: dict[str, Any], value: Any) -> None:
        numbers = value.tolist() if isinstance(value, np.ndarray) else value
        x, y, z = numbers if isinstance(numbers, list | tuple) else (numbers,) * 3
        if not abs(x) + abs(y) + abs(z) <= LARGEST:
            x, y, z = np.clip([x, y, z], -LARGEST, LARGEST)
        _pack_triple(own["_memory"], offset, x, y, z)

    if storage.kind == "scalar" and (code := _CODES.get(storage.dtype.str[1:])):
        pack = struct.Struct(code).pack_into
        return lambda own, value: pack(own["_memory"], offset, value)
    setters = {"buffer": set_buffer, "reference": set_pointer, "function": set_pointer}
    return (setters | {"record": set_record, "triple": set_triple}).get(storage.kind, set_numbers)
