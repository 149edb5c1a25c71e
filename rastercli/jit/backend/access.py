"""The code that reads and writes structs and buffers."""

import operator
from collections.abc import Iterable, Iterator
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import lower_getattr_generic, lower_setattr_generic
from numba.np.numpy_support import from_dtype

from rastercli.jit import memory
from rastercli.jit.backend.types import (
    BYTE_POINTER,
    I32,
    I64,
    INTS,
    BufferType,
    FunctionType,
    LanesType,
    StructType,
    broadcast,
    call_intrinsic,
    concatenate,
    convert,
    define,
    join,
    scalar_ir,
    shuffle,
    split,
    vector_ir,
)
from rastercli.jit.cache import checks_bounds
from rastercli.jit.lanes import LANES
from rastercli.jit.memory import Storage, layout_of


def type_of(storage: Storage) -> Any:
    """The type that a stored value has once it is read."""
    match storage.kind:
        case "scalar":
            return {"b": types.boolean, "f": types.float64}.get(storage.dtype.kind, types.int64)
        case "lanes":
            return LanesType(_stored(storage))
        case "vec3" | "triple":
            return LanesType(types.float32, 3)
        case "record" | "reference":
            return StructType(storage.detail)
        case "buffer" | "inline":
            return BufferType(storage.detail)
    return FunctionType(storage.detail)


def _stored(storage: Storage) -> Any:
    return types.uint8 if storage.dtype.kind == "b" else from_dtype(storage.dtype.base)


def _overlaps(address: Any) -> str | None:
    """What else may lie at an address: a field of the same name, a buffer's item, or anything.

    Told so, LLVM keeps fields in registers across stores.
    """
    return getattr(address, "overlaps", "items")


def _tag(builder: Any, access: Any, address: Any) -> Any:
    add, name = builder.module.add_metadata, _overlaps(address)
    if name:
        kind = add([name, add(["raster"]), I64(0)])
        access.set_metadata("tbaa", add([kind, kind, I64(0)]))
    return access


def _load(builder: Any, address: Any, ir_type: Any) -> Any:
    pointer = builder.bitcast(address, ir_type.as_pointer())
    return _tag(builder, builder.load(pointer, align=1), address)


def _store(builder: Any, address: Any, value: Any) -> None:
    pointer = builder.bitcast(address, value.type.as_pointer())
    _tag(builder, builder.store(value, pointer, align=1), address)


def _parts(builder: Any, address: Any, storage: Storage) -> list[Any]:
    count = 3 if storage.kind in ("vec3", "triple") else 1
    step = storage.dtype.itemsize // count
    parts = [builder.gep(address, [I64(part * step)]) for part in range(count)]
    for one in parts:
        one.overlaps = _overlaps(address)
    return parts


def _read(builder: Any, address: Any, storage: Storage) -> Any:
    match storage.kind:
        case "scalar":
            value = _load(builder, address, scalar_ir(_stored(storage)))
            return convert(builder, value, _stored(storage), type_of(storage))
        case "lanes" | "vec3":
            vector = vector_ir(_stored(storage))
            parts = _parts(builder, address, storage)
            return join(builder, [_load(builder, part, vector) for part in parts])
        case "triple":
            scalars = [
                _load(builder, at, ir.FloatType()) for at in _parts(builder, address, storage)
            ]
            return join(builder, [broadcast(builder, scalar) for scalar in scalars])
        case "record":
            return address
        case "inline":
            return cgutils.make_anonymous_struct(builder, [address, I64(storage.dtype.shape[0])])
        case "buffer":
            return _load(builder, address, ir.LiteralStructType([BYTE_POINTER, I64]))
    return _load(builder, address, BYTE_POINTER)


def _write(builder: Any, address: Any, storage: Storage, value: Any) -> None:
    if storage.kind in ("record", "inline", "triple"):
        raise TypeError(f"a kernel cannot assign a whole {storage.kind}")
    kind = type_of(storage)
    if storage.kind == "scalar":
        value = convert(builder, value, kind, _stored(storage))
    values = split(builder, value, kind, kind) if storage.kind == "vec3" else [value]
    for part, one in zip(_parts(builder, address, storage), values, strict=True):
        _store(builder, part, one)


def _field(builder: Any, kind: Any, struct: Any, name: str) -> tuple[Any, Storage]:
    layout = layout_of(kind.struct)
    places: Any = layout.dtype.fields
    offset = places[name][1]
    address = builder.gep(struct, [I64(offset)], inbounds=True)
    is_flag = layout.fields[name].dtype.kind == "b"  # which another thread may set
    address.overlaps = None if is_flag else f"field {name}"
    return address, layout.fields[name]


@infer_getattr
class _Fields(AttributeTemplate):
    key = StructType

    def generic_resolve(self, kind: Any, name: str) -> Any:
        storage = layout_of(kind.struct).fields.get(name)
        return storage and type_of(storage)


@lower_getattr_generic(StructType)
def _get_field(context: Any, builder: Any, kind: Any, struct: Any, name: str) -> Any:
    return _read(builder, *_field(builder, kind, struct, name))


@lower_setattr_generic(StructType)
def _set_field(context: Any, builder: Any, sig: Any, values: Any, name: str) -> None:
    address, storage = _field(builder, sig.args[0], values[0], name)
    _write(
        builder, address, storage, context.cast(builder, values[1], sig.args[1], type_of(storage))
    )


def _null_test(function: Any, symbol: str) -> None:
    def emit(context: Any, builder: Any, pointer: Any, none: Any) -> Any:
        return builder.icmp_unsigned(symbol, pointer, BYTE_POINTER(None))

    patterns = (StructType, types.NoneType), (FunctionType, types.NoneType)
    define(function, *patterns)(lambda pointer, none: (types.boolean, emit))


_null_test(operator.is_, "==")
_null_test(operator.is_not, "!=")


def _check(context: Any, builder: Any, buffer: Any, index: Any, count: int) -> None:
    """With bounds checks on, fail unless `count` items lie at the index (or at each index)."""
    if not checks_bounds():
        return
    last = builder.sub(builder.extract_value(buffer, 1), I64(count))
    if is_vector := isinstance(index.type, ir.VectorType):
        index, last = builder.sext(index, vector_ir(types.int64)), broadcast(builder, last)
    below = builder.icmp_signed("<", index, index.type(None))
    outside = builder.or_(below, builder.icmp_signed(">", index, last))
    if is_vector:
        bits = builder.bitcast(outside, ir.IntType(LANES))
        outside = builder.icmp_unsigned("!=", bits, bits.type(0))
    with cgutils.if_unlikely(builder, outside):
        context.call_conv.return_exc(builder)


def _item(context: Any, builder: Any, kind: Any, buffer: Any, index: Any, count: int = 1) -> Any:
    _check(context, builder, buffer, index, count)
    offset = builder.mul(index, I64(kind.item.dtype.itemsize))
    return builder.gep(builder.extract_value(buffer, 0), [offset], inbounds=True)


def _widened(kind: Any) -> Any:
    """The lanes that a buffer of scalars is read into."""
    stored = _stored(kind.item)
    return INTS if stored.bitwidth < 32 else LanesType(stored)


def _lanes_of(builder: Any, index: Any) -> Iterator[Any]:
    """Of indices that are not negative. Taken out in twos, they need half as many moves."""
    in_twos = builder.bitcast(index, ir.VectorType(I64, LANES // 2))
    for at in range(LANES // 2):
        two = builder.extract_element(in_twos, I32(at))
        yield from (builder.and_(two, I64(2**32 - 1)), builder.lshr(two, I64(32)))


def _gather(builder: Any, kind: Any, buffer: Any, indices: Iterable[Any], element: Any) -> Any:
    """Plain loads, which beat x86's gather instructions: they overlap their cache misses."""
    stored = scalar_ir(_stored(kind.item))
    base = builder.bitcast(builder.extract_value(buffer, 0), stored.as_pointer())
    result = ir.VectorType(element, LANES)(None)
    for lane, at in enumerate(indices):
        value = _load(builder, builder.gep(base, [at]), element)
        result = builder.insert_element(result, value, I32(lane))
    return result


@define(operator.getitem, (BufferType, types.Integer), (BufferType, LanesType))
def _get_item(kind: Any, index_kind: Any) -> Any:
    def one(context: Any, builder: Any, buffer: Any, index: Any) -> Any:
        return _read(builder, _item(context, builder, kind, buffer, index), kind.item)

    def many(context: Any, builder: Any, buffer: Any, index: Any) -> Any:
        _check(context, builder, buffer, index, 1)
        stored = _stored(kind.item)
        values = _gather(builder, kind, buffer, _lanes_of(builder, index), scalar_ir(stored))
        return convert(builder, values, stored, _widened(kind).element)

    if index_kind == INTS:
        return kind.item.kind == "scalar" and (_widened(kind), many)
    return index_kind == types.int64 and (type_of(kind.item), one)


@define(
    operator.setitem,
    *[(BufferType, types.Integer, value) for value in (types.Number, types.Boolean, LanesType)],
)
def _set_item(kind: Any, index_kind: Any, value_kind: Any) -> Any:
    def emit(context: Any, builder: Any, buffer: Any, index: Any, value: Any) -> None:
        value = context.cast(builder, value, value_kind, type_of(kind.item))
        _write(builder, _item(context, builder, kind, buffer, index), kind.item, value)

    return types.none, emit


@define(len, (BufferType,))
def _length(kind: Any) -> Any:
    return types.int64, lambda context, builder, buffer: builder.extract_value(buffer, 1)


@define(memory.load, (BufferType, types.Integer))
def _load_lanes(kind: Any, start_kind: Any) -> Any:
    def emit(context: Any, builder: Any, buffer: Any, start: Any) -> Any:
        stored = _stored(kind.item)
        address = _item(context, builder, kind, buffer, start, LANES)
        values = _load(builder, address, vector_ir(stored))
        return convert(builder, values, stored, _widened(kind).element)

    return _widened(kind), emit


@define(memory.store, (BufferType, types.Integer, LanesType))
def _store_lanes(kind: Any, start_kind: Any, values_kind: Any) -> Any:
    def emit(context: Any, builder: Any, buffer: Any, start: Any, values: Any) -> None:
        values = convert(builder, values, values_kind.element, _stored(kind.item))
        _store(builder, _item(context, builder, kind, buffer, start, LANES), values)

    return values_kind == _widened(kind) and (types.none, emit)


@define(memory.store_square, (BufferType, types.Integer, types.Integer, LanesType))
def _store_square(kind: Any, start_kind: Any, stride_kind: Any, values_kind: Any) -> Any:
    def emit(context: Any, builder: Any, buffer: Any, start: Any, stride: Any, values: Any) -> None:
        for row in range(4):
            at = builder.add(start, builder.mul(stride, I64(row)))
            four = shuffle(builder, values, range(4 * row, 4 * row + 4))
            _store(builder, _item(context, builder, kind, buffer, at, 4), four)

    return values_kind == LanesType(_stored(kind.item)) and (types.none, emit)


@define(memory.prefetch, (BufferType, types.Integer))
def _prefetch(kind: Any, index_kind: Any) -> Any:
    def emit(context: Any, builder: Any, buffer: Any, index: Any) -> None:
        to_read, to_keep, of_data = I32(0), I32(3), I32(1)
        address = _item(context, builder, kind, buffer, index)
        call_intrinsic(builder, "prefetch.p0", ir.VoidType(), address, to_read, to_keep, of_data)

    return types.none, emit


def _deinterleave(context: Any, builder: Any, kind: Any, values: Any) -> Any:
    widened = _widened(kind)
    halves = [shuffle(builder, values, range(first, 2 * LANES, 2)) for first in (0, 1)]
    halves = [convert(builder, half, _stored(kind.item), widened.element) for half in halves]
    return context.make_tuple(builder, types.UniTuple(widened, 2), halves)


@define(memory.load_pairs, (BufferType, types.Integer))
def _load_pairs(kind: Any, start_kind: Any) -> Any:
    def emit(context: Any, builder: Any, buffer: Any, start: Any) -> Any:
        address = _item(context, builder, kind, buffer, start, 2 * LANES)
        values = _load(builder, address, ir.VectorType(scalar_ir(_stored(kind.item)), 2 * LANES))
        return _deinterleave(context, builder, kind, values)

    return types.UniTuple(_widened(kind), 2), emit


@define(memory.gather_pairs, (BufferType, LanesType), (BufferType, BufferType))
def _gather_pairs(kind: Any, index_kind: Any) -> Any:
    def read_indices(context: Any, builder: Any, buffer: Any, index: Any) -> Iterator[Any]:
        for lane in map(I64, range(LANES)):
            at = _read(builder, _item(context, builder, index_kind, index, lane), index_kind.item)
            _check(context, builder, buffer, at, 2)
            yield at

    def emit(context: Any, builder: Any, buffer: Any, index: Any) -> Any:
        if index_kind == INTS:
            _check(context, builder, buffer, index, 2)
            indices = _lanes_of(builder, index)
        else:
            indices = read_indices(context, builder, buffer, index)
        pairs = _gather(builder, kind, buffer, indices, ir.DoubleType())
        values = builder.bitcast(pairs, ir.VectorType(scalar_ir(_stored(kind.item)), 2 * LANES))
        return _deinterleave(context, builder, kind, values)

    fits = (
        index_kind == INTS or isinstance(index_kind, BufferType)
    ) and kind.item.dtype.itemsize == 4
    return fits and (types.UniTuple(_widened(kind), 2), emit)


def _gather_rows(function: Any, width: int, stride: int) -> None:
    """One load for each row, and then a transpose within each four lanes."""

    @define(function, (BufferType, LanesType))
    def rule(kind: Any, rows_kind: Any) -> Any:
        row_type = ir.VectorType(scalar_ir(_stored(kind.item)), width)

        def load_row(context: Any, builder: Any, buffer: Any, number: Any) -> Any:
            first = builder.mul(number, I64(stride))
            row = _load(builder, _item(context, builder, kind, buffer, first, width), row_type)
            return _pick(builder, row, row_type(None), [0, 1, 2, 3])

        def emit(context: Any, builder: Any, buffer: Any, rows: Any) -> Any:
            loaded = [load_row(context, builder, buffer, at) for at in _lanes_of(builder, rows)]
            columns = _transposed(builder, [concatenate(builder, loaded[k::4]) for k in range(4)])
            return context.make_tuple(builder, result, columns[:width])

        result = types.UniTuple(_widened(kind), width)
        return rows_kind == INTS and kind.item.dtype.itemsize >= 4 and (result, emit)


def _pick(builder: Any, a: Any, b: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(a, b, ir.Constant(ir.VectorType(I32, len(lanes)), lanes))


def _transposed(builder: Any, vectors: list[Any]) -> list[Any]:
    def mixed(a: Any, b: Any, *pattern: int) -> Any:
        return _pick(builder, a, b, [4 * four + at for four in range(4) for at in pattern])

    a, b, c, d = vectors
    columns = []
    for at in (0, 2):
        ab, cd = (mixed(*two, at, LANES + at, at + 1, LANES + at + 1) for two in ((a, b), (c, d)))
        columns += [mixed(ab, cd, k, k + 1, LANES + k, LANES + k + 1) for k in (0, 2)]
    return columns


_gather_rows(memory.gather_triples, 3, 3)
_gather_rows(memory.gather_quads, 4, 4)
_gather_rows(memory.gather_fours, 4, 1)


@define(memory.fetch_add, (BufferType, types.Integer, types.Integer))
def _fetch_add(kind: Any, index_kind: Any, amount_kind: Any) -> Any:
    def emit(context: Any, builder: Any, buffer: Any, index: Any, amount: Any) -> Any:
        address = builder.bitcast(_item(context, builder, kind, buffer, index), I64.as_pointer())
        return builder.atomic_rmw("add", address, amount, "monotonic")

    return _stored(kind.item) == types.int64 and (types.int64, emit)
