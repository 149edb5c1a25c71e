"""The code for each operator and function on lanes. None of it allows fast-math or fusing."""

import operator
from collections.abc import Callable
from itertools import product
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import lower_getattr_generic

from rastercli.jit import lanes
from rastercli.jit.backend.target import target_machine
from rastercli.jit.backend.types import (
    FLOATS,
    I1,
    I32,
    I64,
    INTS,
    MASK,
    LanesType,
    broadcast,
    call_intrinsic,
    convert,
    define,
    join,
    shuffle,
    split,
    suffix,
    vector_ir,
)
from rastercli.jit.lanes import LANES

_ANY = (LanesType, types.Number, types.Boolean)
_PAIRS = list(product(_ANY, repeat=2))
_PAIRS_WITH_LANES = [pair for pair in _PAIRS if LanesType in pair]
_MASK_BITS = ir.IntType(LANES)


def _element(kind: Any) -> Any:
    return kind.element if isinstance(kind, LanesType) else kind


def _is_float(kind: Any) -> bool:
    return isinstance(_element(kind), types.Float)


def _common(*kinds: Any) -> Any:
    """The type that operands share, or None if they do not mix."""
    vectors = [kind for kind in kinds if isinstance(kind, LanesType)]
    has_float = any(map(_is_float, kinds))
    if not vectors:
        return types.float64 if has_float else types.int64
    if len({kind.element for kind in vectors}) > 1 or has_float != _is_float(vectors[0]):
        return None
    return max(vectors, key=lambda kind: kind.parts)


def _each_part(kinds: tuple[Any, ...], shared: Any, step: Callable[..., Any]) -> Any:
    """An emitter that brings operands to the shared type, and runs `step` part by part."""

    def emit(context: Any, builder: Any, *values: Any) -> Any:
        operands = [split(builder, *one, shared) for one in zip(values, kinds, strict=True)]
        return join(builder, [step(builder, *parts) for parts in zip(*operands, strict=True)])

    return emit


def _compare(builder: Any, symbol: str, a: Any, b: Any, is_float: bool) -> Any:
    if not is_float:
        return builder.icmp_signed(symbol, a, b)
    return (builder.fcmp_unordered if symbol == "!=" else builder.fcmp_ordered)(symbol, a, b)


def _binary(name: str, for_ints: str | None, for_floats: str | None) -> None:
    def rule(a: Any, b: Any) -> Any:
        shared = _common(a, b)
        instruction = for_floats if _is_float(shared) else for_ints
        if shared is None or instruction is None:
            return None
        return shared, _each_part((a, b), shared, getattr(ir.IRBuilder, instruction))

    for function in (getattr(operator, name), getattr(operator, f"i{name.rstrip('_')}")):
        define(function, *_PAIRS_WITH_LANES)(rule)


_binary("add", "add", "fadd")
_binary("sub", "sub", "fsub")
_binary("mul", "mul", "fmul")
_binary("truediv", None, "fdiv")
_binary("and_", "and_", None)
_binary("or_", "or_", None)
_binary("xor", "xor", None)
_binary("lshift", "shl", None)
_binary("rshift", "ashr", None)


def _comparison(function: Any, symbol: str) -> None:
    @define(function, *_PAIRS_WITH_LANES)
    def rule(a: Any, b: Any) -> Any:
        if (shared := _common(a, b)) is None or shared.parts > 1:
            return None
        is_float = _is_float(shared)
        return MASK, _each_part(
            (a, b), shared, lambda to, x, y: _compare(to, symbol, x, y, is_float)
        )


for _name, _symbol in dict(lt="<", le="<=", gt=">", ge=">=", eq="==", ne="!=").items():
    _comparison(getattr(operator, _name), _symbol)


def _extreme(function: Any, symbol: str) -> None:
    @define(function, *_PAIRS)
    def rule(a: Any, b: Any) -> Any:
        shared = _common(a, b)

        def step(builder: Any, x: Any, y: Any) -> Any:
            return builder.select(_compare(builder, symbol, x, y, _is_float(shared)), x, y)

        return shared and (shared, _each_part((a, b), shared, step))


_extreme(lanes.minimum, "<")
_extreme(lanes.maximum, ">")


def _float_function(function: Any, name: str) -> None:
    def step(builder: Any, x: Any) -> Any:
        return call_intrinsic(builder, f"{name}.{suffix(x.type)}", x.type, x)

    patterns = [(LanesType,)] if function is abs else [(LanesType,), (types.Float,)]
    define(function, *patterns)(lambda x: _is_float(x) and (x, _each_part((x,), x, step)))


_float_function(lanes.sqrt, "sqrt")
_float_function(lanes.floor, "floor")
_float_function(lanes.rint, "rint")
_float_function(abs, "fabs")


@define(operator.neg, (LanesType,))
def _negate(x: Any) -> Any:
    def step(builder: Any, part: Any) -> Any:
        return builder.fneg(part) if _is_float(x) else builder.sub(part.type(None), part)

    return x, _each_part((x,), x, step)


@define(operator.invert, (LanesType,))
def _invert(x: Any) -> Any:
    return not _is_float(x) and (x, _each_part((x,), x, ir.IRBuilder.not_))


@define(lanes.select, *[(mask, *pair) for mask in (LanesType, types.Boolean) for pair in _PAIRS])
def _select(mask: Any, a: Any, b: Any) -> Any:
    shared = _common(a, b)
    if shared is None or _element(mask) != types.boolean:
        return None
    if mask == MASK and not isinstance(shared, LanesType):
        shared = FLOATS if _is_float(shared) else INTS

    def emit(context: Any, builder: Any, choice: Any, *values: Any) -> Any:
        choose = _each_part((a, b), shared, lambda to, x, y: to.select(choice, x, y))
        return choose(context, builder, *values)

    return shared, emit


def _conversion(function: Any, element: Any) -> None:
    @define(function, *[(kind,) for kind in _ANY])
    def rule(x: Any) -> Any:
        target = LanesType(element, getattr(x, "parts", 1))
        return target, _each_part((x,), target, lambda builder, part: part)


_conversion(lanes.Mask, types.boolean)
_conversion(lanes.Ints, types.int32)
_conversion(lanes.Longs, types.int64)
_conversion(lanes.Floats, types.float32)
_conversion(lanes.Doubles, types.float64)
_conversion(lanes.in_floats, types.float32)
_conversion(lanes.in_doubles, types.float64)


@define(lanes.Vec3, *product((LanesType, types.Number), repeat=3))
def _vec3(*kinds: Any) -> Any:
    shared = _common(*kinds)
    if shared is None:
        return None
    part = shared if isinstance(shared, LanesType) else FLOATS

    def emit(context: Any, builder: Any, *values: Any) -> Any:
        pairs = zip(values, kinds, strict=True)
        return join(builder, [split(builder, *one, part)[0] for one in pairs])

    return LanesType(part.element, 3), emit


@infer_getattr
class _Components(AttributeTemplate):
    key = LanesType

    def generic_resolve(self, vector: Any, name: str) -> Any:
        return LanesType(vector.element) if vector.parts == 3 and name in ("x", "y", "z") else None


@lower_getattr_generic(LanesType)
def _component(context: Any, builder: Any, kind: Any, vector: Any, name: str) -> Any:
    return builder.extract_value(vector, "xyz".index(name))


@define(operator.getitem, (LanesType, types.Integer))
def _lane(vector: Any, index: Any) -> Any:
    result = types.boolean if vector == MASK else _common(vector.element)

    def emit(context: Any, builder: Any, value: Any, lane: Any) -> Any:
        return convert(builder, builder.extract_element(value, lane), vector.element, result)

    return result, emit


@define(lanes.lane_numbers, ())
def _lane_numbers() -> Any:
    return INTS, lambda context, builder: ir.Constant(vector_ir(types.int32), list(range(LANES)))


@define(lanes.ticks, ())
def _ticks() -> Any:
    def emit(context: Any, builder: Any) -> Any:
        # On ARM64 this reads the virtual timer. Elsewhere the counter may be closed to programs.
        has_clock = target_machine().triple.startswith(("x86", "aarch64", "arm64"))
        return call_intrinsic(builder, "readcyclecounter", I64) if has_clock else I64(0)

    return types.int64, emit


def _unary(function: Any, source: Any, result: Any, step: Callable[[Any, Any], Any]) -> None:
    found = (result, lambda context, builder, value: step(builder, value))
    define(function, (type(source),))(lambda kind: kind == source and found)


def _bits(builder: Any, mask: Any) -> Any:
    return builder.zext(builder.bitcast(mask, _MASK_BITS), I64)


def _mask(builder: Any, bits: Any) -> Any:
    """Not by a cast, which without AVX-512 goes lane by lane."""
    ints = vector_ir(types.int32)
    own_bits = builder.and_(
        broadcast(builder, builder.trunc(bits, I32)), ints([1 << lane for lane in range(LANES)])
    )
    return builder.icmp_unsigned("!=", own_bits, ints(None))


def _least(builder: Any, values: Any) -> Any:
    for distance in (8, 4, 2, 1):
        others = shuffle(builder, values, [lane ^ distance for lane in range(LANES)])
        values = builder.select(builder.fcmp_ordered("<", values, others), values, others)
    return builder.fpext(builder.extract_element(values, I32(0)), ir.DoubleType())


def _lanes_in(builder: Any, mask: Any) -> Any:
    """A table gives the numbers in each half of the mask, a byte each."""
    wide, found = ir.IntType(8 * LANES), []
    for half in range(2):
        rows = [bytes(8 * half + bit for bit in range(8) if bits >> bit & 1) for bits in range(256)]
        words = ir.ArrayType(I64, 256)([int.from_bytes(row, "little") for row in rows])
        table = cgutils.global_constant(builder, builder.module.get_unique_name("lanes"), words)
        bits = builder.and_(builder.lshr(_bits(builder, mask), I64(8 * half)), I64(255))
        found.append((bits, builder.zext(builder.load(builder.gep(table, [I64(0), bits])), wide)))
    (low_bits, low), (_, high) = found
    shift = builder.zext(builder.mul(builder.ctpop(low_bits), I64(8)), wide)
    numbers = builder.bitcast(builder.or_(low, builder.shl(high, shift)), vector_ir(types.uint8))
    return builder.zext(numbers, vector_ir(types.int32))


_unary(lanes.lanes_in, MASK, INTS, _lanes_in)
_unary(lanes.least, FLOATS, types.float64, _least)
_INT, _BOOL, _FULL = types.int64, types.boolean, I64(lanes.EVERY_LANE)
_unary(lanes.bits_of, MASK, _INT, _bits)
_unary(lanes.mask_of, _INT, MASK, _mask)
_unary(lanes.any_of, MASK, _BOOL, lambda to, x: to.icmp_unsigned("!=", _bits(to, x), I64(0)))
_unary(lanes.all_of, MASK, _BOOL, lambda to, x: to.icmp_unsigned("==", _bits(to, x), _FULL))
_unary(lanes.count_bits, _INT, _INT, lambda to, x: to.ctpop(x))
_unary(lanes.lowest_bit, _INT, _INT, lambda to, x: to.cttz(x, I1(0)))
_unary(lanes.float_bits, FLOATS, INTS, lambda to, x: to.bitcast(x, vector_ir(types.int32)))
_unary(lanes.from_float_bits, INTS, FLOATS, lambda to, x: to.bitcast(x, vector_ir(types.float32)))
