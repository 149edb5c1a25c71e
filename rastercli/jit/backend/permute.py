"""`permute`, for which LLVM has no portable instruction. Every way gives the same lanes.

Kernels call a function that is defined only once the CPU is known.
"""

from typing import Any

import llvmlite.binding as llvm
from llvmlite import ir
from numba.core import cgutils

from rastercli.jit import lanes
from rastercli.jit.backend.target import vector_bits
from rastercli.jit.backend.types import (
    I32,
    INTS,
    LanesType,
    call_intrinsic,
    concatenate,
    define,
    join,
    shuffle,
    split,
)
from rastercli.jit.lanes import LANES

_WORDS = ir.VectorType(I32, LANES)
_NAME, _TYPE = "raster.permute", ir.FunctionType(_WORDS, [_WORDS, _WORDS])
_BYTES = ir.VectorType(ir.IntType(8), 16)


def _pieces(builder: Any, vector: Any, size: int) -> list[Any]:
    return [shuffle(builder, vector, range(at, at + size)) for at in range(0, LANES, size)]


def _with_avx512(builder: Any, words: Any, indices: Any) -> Any:
    return call_intrinsic(builder, "x86.avx512.permvar.si.512", _WORDS, words, indices)


def _with_avx2(builder: Any, words: Any, indices: Any) -> Any:
    def from_half(half: Any) -> Any:
        picked = [
            call_intrinsic(builder, "x86.avx2.permd", half.type, half, some)
            for some in _pieces(builder, indices, 8)
        ]
        return concatenate(builder, picked)

    low, high = map(from_half, _pieces(builder, words, 8))
    return builder.select(builder.icmp_signed("<", indices, _WORDS([8] * LANES)), low, high)


def _with_neon(builder: Any, words: Any, indices: Any) -> Any:
    first_bytes = builder.mul(indices, _WORDS([0x04040404] * LANES))
    byte_indices = builder.add(first_bytes, _WORDS([0x03020100] * LANES))
    table = [builder.bitcast(four, _BYTES) for four in _pieces(builder, words, 4)]
    picked = [
        call_intrinsic(
            builder, "aarch64.neon.tbl4.v16i8", _BYTES, *table, builder.bitcast(some, _BYTES)
        )
        for some in _pieces(builder, byte_indices, 4)
    ]
    return builder.bitcast(concatenate(builder, picked), _WORDS)


def _lane_by_lane(builder: Any, words: Any, indices: Any) -> Any:
    result = words
    for lane in map(I32, range(LANES)):
        picked = builder.extract_element(words, builder.extract_element(indices, lane))
        result = builder.insert_element(result, picked, lane)
    return result


def _way_for(machine: Any) -> Any:
    if machine.triple.startswith(("aarch64", "arm64")):
        return _with_neon
    return {512: _with_avx512, 256: _with_avx2}.get(vector_bits(machine), _lane_by_lane)


def define_permute(module: Any, machine: Any) -> None:
    if any(function.name == _NAME for function in module.functions):
        function = ir.Function(ir.Module(), _TYPE, _NAME)
        function.module.triple, function.module.data_layout = module.triple, module.data_layout
        function.attributes.add("alwaysinline")
        builder = ir.IRBuilder(function.append_basic_block())
        builder.ret(_way_for(machine)(builder, *function.args))
        module.link_in(llvm.parse_assembly(str(function.module)))
        module.get_function(_NAME).linkage = "internal"


@define(lanes.permute, (LanesType, LanesType))
def _permute(table: Any, order: Any) -> Any:
    def emit(context: Any, builder: Any, values: Any, indices: Any) -> Any:
        function = cgutils.get_or_insert_function(builder.module, _TYPE, _NAME)
        picked = [
            builder.bitcast(
                builder.call(function, [builder.bitcast(part, _WORDS), indices]), part.type
            )
            for part in split(builder, values, table, table)
        ]
        return join(builder, picked)

    return order == INTS and getattr(table.element, "bitwidth", 0) == 32 and (table, emit)
