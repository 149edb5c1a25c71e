"""What Python and kernels share: flat buffers, and the layout of structs, which is C's."""

import ctypes
import math
from collections.abc import Callable, Iterator
from functools import cache
from types import UnionType
from typing import (
    TYPE_CHECKING,
    Annotated,
    Any,
    Generic,
    NamedTuple,
    TypeVar,
    Union,
    get_args,
    get_origin,
    get_type_hints,
)

import numpy as np
from numpy.typing import DTypeLike

from rastercli.jit.lanes import LANES, Doubles, Floats, Ints, Longs, Vec3, only_in_kernels

Uint8 = Annotated[int, "u1"]
Uint16 = Annotated[int, "u2"]
Int32 = Annotated[int, "i4"]
Float32 = Annotated[float, "f4"]
Triple = Annotated[Vec3, "triple"]  # three float32 in memory, read into every lane of a Vec3

CACHE_LINE = 64
_SCALARS = {bool: "?", int: "i8", float: "f8"}
_LANES = {Ints: "i4", Longs: "i8", Floats: "f4", Doubles: "f8"}
_ADDRESS = np.dtype(np.uint64)

T = TypeVar("T")
Inline = Annotated[T, "inline"]  # a struct that lies inside another, in place of a pointer to it


class Buffer(Generic[T]):
    """A C-contiguous array, seen flat. Index it with an int, or with Ints to gather.

    Its items are scalars, lanes or structs. As a field, `Annotated[Buffer[T], N]` holds N items
    inside the struct itself.
    """

    if TYPE_CHECKING:

        def __getitem__(self, index: int | Ints) -> Any: ...
        def __setitem__(self, index: int, value: T | Any) -> None: ...
        def __len__(self) -> int: ...
        def __iter__(self) -> Iterator[Any]: ...  # in Python alone


def load(buffer: Buffer[Any], start: int) -> Any:
    """16 items in a row. Small integers widen to Ints."""
    return only_in_kernels()


def load_pairs(buffer: Buffer[Any], start: int) -> tuple[Any, Any]:
    """32 items in a row, as the even ones and the odd ones."""
    return only_in_kernels()


def gather_pairs(buffer: Buffer[Any], index: Ints | Buffer[Any]) -> tuple[Any, Any]:
    """`buffer[index], buffer[index + 1]` of 32-bit items, for the price of one gather."""
    return only_in_kernels()


def gather_fours(buffer: Buffer[Any], index: Ints) -> tuple[Any, Any, Any, Any]:
    """Likewise, `buffer[index]` and the next three."""
    return only_in_kernels()


def gather_triples(buffer: Buffer[Any], rows: Ints) -> tuple[Any, Any, Any]:
    """The three columns of these rows, of a buffer that holds rows of three."""
    return only_in_kernels()


def gather_quads(buffer: Buffer[Any], rows: Ints) -> tuple[Any, Any, Any, Any]:
    """Likewise, for rows of four."""
    return only_in_kernels()


def store(buffer: Buffer[Any], start: int, values: Any) -> None:
    return only_in_kernels()


def store_square(buffer: Buffer[Any], start: int, stride: int, values: Any) -> None:
    """The lanes as four rows of four, which start `stride` items apart."""
    return only_in_kernels()


def prefetch(buffer: Buffer[Any], index: int) -> None:
    """Start bringing an item into the cache."""
    return only_in_kernels()


def fetch_add(buffer: Buffer[int], index: int, amount: int) -> int:
    """Add atomically, and return the value before."""
    return only_in_kernels()


class Storage(NamedTuple):
    """How a value lies in memory."""

    kind: str  # scalar, lanes, vec3, triple, record, reference, buffer, inline or function
    dtype: np.dtype
    detail: Any = None  # a struct's class, a buffer's item storage, or a function's arguments


def storage_of(annotation: Any) -> Storage:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin in (Union, UnionType):  # `X | None`: a pointer that may be null
        return storage_of(arguments[0])
    if origin is Annotated:
        base, note = arguments
        if isinstance(note, int):
            item = storage_of(base).detail
            return Storage("inline", np.dtype((item.dtype.base, (note, *item.dtype.shape))), item)
        if note == "inline":
            return Storage("record", layout_of(base).dtype, base)
        if note == "triple":
            return Storage("triple", np.dtype(("f4", (3,))))
        return Storage("scalar", np.dtype(note))
    if origin is Buffer:
        item = storage_of(arguments[0])
        if item.kind == "reference":
            item = Storage("record", layout_of(item.detail).dtype, item.detail)
        return Storage("buffer", np.dtype((_ADDRESS, (2,))), item)
    if origin is Callable:
        return Storage("function", _ADDRESS, tuple(arguments[0]))
    if annotation in _SCALARS:
        return Storage("scalar", np.dtype(_SCALARS[annotation]))
    if annotation in _LANES:
        return Storage("lanes", np.dtype((_LANES[annotation], (LANES,))))
    if annotation is Vec3:
        return Storage("vec3", np.dtype(("f4", (3, LANES))))
    if hasattr(annotation, "is_struct"):
        return Storage("reference", _ADDRESS, annotation)
    raise TypeError(f"kernels cannot hold a {annotation}")


class Layout(NamedTuple):
    dtype: np.dtype
    fields: dict[str, Storage]


def _lay_out(struct: type) -> Layout:
    hints = get_type_hints(struct, include_extras=True)
    fields = {name: storage_of(hint) for name, hint in hints.items()}
    offsets, size, widest = [], 0, 1
    for storage in fields.values():
        whole_lines = storage.dtype.itemsize % CACHE_LINE == 0
        alignment = CACHE_LINE if whole_lines else min(storage.dtype.base.itemsize, 8)
        offsets.append(size + -size % alignment)
        size, widest = offsets[-1] + storage.dtype.itemsize, max(widest, alignment)
    dtype = np.dtype(
        {
            "names": list(fields),
            "formats": [storage.dtype for storage in fields.values()],
            "offsets": offsets,
            "itemsize": size + -size % widest,
        }
    )
    return Layout(dtype, fields)


layout_of: Callable[[type], Layout] = cache(_lay_out)


def aligned_empty(shape: int | tuple[int, ...], dtype: DTypeLike) -> np.ndarray:
    """`np.empty`, starting on a cache line."""
    shape = shape if isinstance(shape, tuple) else (shape,)
    size = math.prod(shape) * np.dtype(dtype).itemsize
    raw = np.empty(size + CACHE_LINE, np.uint8)
    return np.ndarray(shape, dtype, raw, -address_of(raw) % CACHE_LINE)


def address_of(memory: Any) -> int:
    """Of anything contiguous and writable, in a third of the time of `array.ctypes.data`."""
    return ctypes.addressof(ctypes.c_char.from_buffer(memory))


def span_of(array: np.ndarray, item: Storage) -> tuple[int, int]:
    """The address and the length of an array as a buffer of such items."""
    if array.dtype != item.dtype.base or not array.flags.c_contiguous:
        raise TypeError(f"expected a C-contiguous array of {item.dtype.base}, not {array.dtype}")
    is_plain = array.size and array.flags.writeable and not array.dtype.names
    return address_of(array) if is_plain else array.ctypes.data, array.nbytes // item.dtype.itemsize
