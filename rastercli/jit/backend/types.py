"""The Numba types of lanes, structs and buffers, and a short way to define operations on them."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import types
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import lower_builtin, lower_cast, models, register_model

from rastercli.jit.lanes import LANES
from rastercli.jit.memory import Storage

BYTE_POINTER = ir.IntType(8).as_pointer()
I1, I32, I64 = ir.IntType(1), ir.IntType(32), ir.IntType(64)


class LanesType(types.Type):
    """`parts` is 3 for a Vec3, and 1 otherwise."""

    def __init__(self, element: Any, parts: int = 1) -> None:
        self.element, self.parts = element, parts
        super().__init__(f"lanes({element} x {parts})")


class StructType(types.Type):
    def __init__(self, struct: type) -> None:
        self.struct = struct
        super().__init__(f"{struct.__module__}.{struct.__qualname__}")

    def unify(self, context: Any, other: Any) -> Any:
        """A variable that holds a struct and one derived from it has the base's type."""
        return (
            other
            if isinstance(other, StructType) and issubclass(self.struct, other.struct)
            else None
        )


class BufferType(types.Type):
    def __init__(self, item: Storage) -> None:
        self.item = item
        super().__init__(f"buffer({item.detail or item.dtype})")


class Callee(types.Callable):
    """Something that kernels call. The call's lowering gets it as the first argument."""

    def get_call_signatures(self) -> tuple[tuple[()], bool]:
        return (), True

    def get_impl_key(self, sig: Any) -> type:
        return type(self)


class FunctionType(Callee):
    """A pointer to an entry that takes structs."""

    def __init__(self, structs: tuple[type, ...]) -> None:
        self.arguments = tuple(map(StructType, structs))
        super().__init__(f"entry{self.arguments}")

    def get_call_type(self, context: Any, args: tuple[Any, ...], kws: Any) -> Any:
        fits = len(args) == len(self.arguments) and all(
            isinstance(given, StructType) and issubclass(given.struct, wanted.struct)
            for given, wanted in zip(args, self.arguments, strict=True)
        )
        return signature(types.none, *args, recvr=self) if fits else None


MASK, INTS, FLOATS = LanesType(types.boolean), LanesType(types.int32), LanesType(types.float32)


def scalar_ir(element: Any) -> Any:
    if isinstance(element, types.Float):
        return ir.FloatType() if element.bitwidth == 32 else ir.DoubleType()
    return I1 if element == types.boolean else ir.IntType(element.bitwidth)


def vector_ir(element: Any) -> Any:
    return ir.VectorType(scalar_ir(element), LANES)


def model(numba_type: type, to_ir: Callable[[Any], Any]) -> None:
    @register_model(numba_type)
    class Model(models.PrimitiveModel):
        def __init__(self, manager: Any, instance: Any) -> None:
            super().__init__(manager, instance, to_ir(instance))


model(StructType, lambda _: BYTE_POINTER)
model(FunctionType, lambda _: BYTE_POINTER)
model(BufferType, lambda _: ir.LiteralStructType([BYTE_POINTER, I64]))
model(
    LanesType,
    lambda t: vector_ir(t.element) if t.parts == 1 else ir.ArrayType(vector_ir(t.element), t.parts),
)


@lower_cast(StructType, StructType)
def _to_base(context: Any, builder: Any, source: Any, target: Any, pointer: Any) -> Any:
    if not issubclass(source.struct, target.struct):
        raise TypeError(f"a {source} is no {target}")
    return pointer


def define(function: Any, *patterns: tuple[Any, ...]) -> Callable[[Any], Any]:
    """Define `function` for arguments that match one of the patterns of type classes.

    The decorated rule takes the argument types. It returns None to refuse them, or else the
    result's type and `emit(context, builder, *values)`, which writes the code.
    """

    def matches(args: tuple[Any, ...], pattern: tuple[Any, ...]) -> bool:
        return len(args) == len(pattern) and all(map(isinstance, args, pattern))

    def register(rule: Any) -> Any:
        @infer_global(function)
        class Template(AbstractTemplate):
            def generic(self, args: tuple[Any, ...], kws: Any) -> Any:
                args = tuple(map(types.unliteral, args))
                if any(matches(args, one) for one in patterns) and (found := rule(*args)):
                    return signature(found[0], *args)
                return None

        def lower(context: Any, builder: Any, sig: Any, values: list[Any]) -> Any:
            result = rule(*sig.args)[1](context, builder, *values)
            return context.get_dummy_value() if sig.return_type == types.none else result

        for pattern in patterns:
            lower_builtin(function, *pattern)(lower)
        return rule

    return register


def call_intrinsic(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    """Call `llvm.NAME`, whose full name already carries its types."""
    function = builder.module.globals.get(f"llvm.{name}")
    if function is None:
        kind = ir.FunctionType(result, [argument.type for argument in arguments])
        function = ir.Function(builder.module, kind, f"llvm.{name}")
    return builder.call(function, arguments)


def suffix(ir_type: Any) -> str:
    """How an intrinsic's name spells a type."""
    if isinstance(ir_type, ir.VectorType):
        return f"v{ir_type.count}{ir_type.element.intrinsic_name}"
    return ir_type.intrinsic_name


def shuffle(builder: Any, vector: Any, lanes: Any) -> Any:
    order = ir.Constant(ir.VectorType(I32, len(lanes)), list(lanes))
    return builder.shuffle_vector(vector, vector, order)


def concatenate(builder: Any, vectors: list[Any]) -> Any:
    """Of 1, 2, 4, ... vectors of one type."""
    if len(vectors) == 1:
        return vectors[0]
    middle, count = len(vectors) // 2, len(vectors) * vectors[0].type.count
    low, high = concatenate(builder, vectors[:middle]), concatenate(builder, vectors[middle:])
    return builder.shuffle_vector(low, high, ir.VectorType(I32, count)(list(range(count))))


def broadcast(builder: Any, scalar: Any) -> Any:
    empty = ir.Constant(ir.VectorType(scalar.type, LANES), None)
    return shuffle(builder, builder.insert_element(empty, scalar, I32(0)), [0] * LANES)


def convert(builder: Any, value: Any, source: Any, target: Any) -> Any:
    """A scalar or a vector, from one Numba number type to another."""
    if source == target:
        return value
    is_vector = isinstance(value.type, ir.VectorType)
    to = vector_ir(target) if is_vector else scalar_ir(target)
    if isinstance(source, types.Float):
        if not isinstance(target, types.Float):
            return builder.fptosi(value, to)
        return (builder.fpext if target.bitwidth > source.bitwidth else builder.fptrunc)(value, to)
    signed = getattr(source, "signed", False)
    if isinstance(target, types.Float):
        return (builder.sitofp if signed else builder.uitofp)(value, to)
    if scalar_ir(target).width < scalar_ir(source).width:
        return builder.trunc(value, to)
    return (builder.sext if signed else builder.zext)(value, to)


def split(builder: Any, value: Any, source: Any, target: Any) -> list[Any]:
    """A scalar, lanes or a Vec3 as the parts of `target`, which is a scalar type or lanes."""
    if not isinstance(target, LanesType):
        return [convert(builder, value, source, target)]
    if not isinstance(source, LanesType):
        return [broadcast(builder, convert(builder, value, source, target.element))] * target.parts
    if source.parts == 1:
        return [convert(builder, value, source.element, target.element)] * target.parts
    parts = [builder.extract_value(value, index) for index in range(source.parts)]
    return [convert(builder, part, source.element, target.element) for part in parts]


def join(builder: Any, parts: list[Any]) -> Any:
    if len(parts) == 1:
        return parts[0]
    value = ir.Constant(ir.ArrayType(parts[0].type, len(parts)), None)
    for index, part in enumerate(parts):
        value = builder.insert_value(value, part, index)
    return value
