"""From an entry to object code.

Numba infers the types of each kernel and writes its LLVM IR. Left to itself it would also
optimise and assemble every kernel, and again inside each caller. Here the IR is only collected,
and LLVM runs once for each entry.
"""

from functools import cache
from typing import Any

import llvmlite.binding as llvm
from llvmlite import ir
from numba.core import cgutils, compiler, typed_passes, types, untyped_passes
from numba.core.codegen import CodeLibrary
from numba.core.compiler_lock import global_compiler_lock
from numba.core.compiler_machinery import PassManager
from numba.core.imputils import lower_constant
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys
from numba.core.typing.templates import signature
from numba.extending import lower_builtin, typeof_impl

from rastercli.jit.backend import arithmetic  # noqa: F401  (defines the operations on lanes)
from rastercli.jit.backend.access import type_of
from rastercli.jit.backend.permute import define_permute
from rastercli.jit.backend.target import target_machine, vector_bits
from rastercli.jit.backend.types import BYTE_POINTER, I64, Callee, FunctionType, convert, model
from rastercli.jit.kernel import OUT_OF_BOUNDS, Entry, Kernel
from rastercli.jit.lanes import LANES


class _Collector(CodeLibrary):
    """A library that keeps its IR as text, and a list of the libraries that it calls."""

    def __init__(self, name: str) -> None:
        super().__init__(cpu_target.target_context.codegen(), name)
        self.text = ""
        self.callees: list[Any] = []

    def add_linking_library(self, library: Any) -> None:
        if library is not rtsys.library:  # kernels never allocate
            self.callees.append(library)

    def add_ir_module(self, module: Any) -> None:
        self.text = cgutils.normalize_ir_text(str(module))

    def get_llvm_str(self) -> str:
        return self.text

    def finalize(self) -> None:
        raise NotImplementedError("a collector holds no machine code")

    get_function = get_asm_str = finalize


class _Pipeline(compiler.CompilerBase):
    """Numba's passes, less those for features that kernels do without."""

    def define_pipelines(self) -> list[Any]:
        passes = PassManager("kernel")
        for step in (
            untyped_passes.TranslateByteCode,
            untyped_passes.FixupArgs,
            untyped_passes.IRProcessing,
            untyped_passes.GenericRewrites,
            untyped_passes.ReconstructSSA,
            typed_passes.NopythonTypeInference,
            typed_passes.PreLowerStripPhis,
            typed_passes.IRLegalization,
            typed_passes.NativeLowering,
            typed_passes.NoPythonBackend,
        ):
            passes.add_pass(step, step.name())
        passes.finalize()
        return [passes]


@cache
def _specialize(kernel: Kernel, argument_types: tuple[Any, ...]) -> Any:
    flags = compiler.Flags()
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    flags.forceinline, flags.nrt, flags.error_model = True, False, "numpy"
    return compiler.compile_extra(
        cpu_target.typing_context,
        cpu_target.target_context,
        kernel.function,
        argument_types,
        None,
        flags,
        {},
        library=_Collector(kernel.name),
        pipeline_class=_Pipeline,
    )


class _KernelType(Callee):
    def __init__(self, kernel: Kernel) -> None:
        self.kernel = kernel
        super().__init__(kernel.name)

    @property
    def key(self) -> Kernel:
        return self.kernel

    def get_call_type(self, context: Any, args: tuple[Any, ...], kws: Any) -> Any:
        args = tuple(map(types.unliteral, args))
        result = _specialize(self.kernel, args).signature.return_type
        return signature(types.unliteral(result), *args, recvr=self)


model(_KernelType, lambda _: BYTE_POINTER)
typeof_impl.register(Kernel)(lambda kernel, context: _KernelType(kernel))
lower_constant(_KernelType)(lambda context, builder, kind, kernel: BYTE_POINTER(None))


@lower_builtin(_KernelType, _KernelType, types.VarArg(types.Any))
def _call_kernel(context: Any, builder: Any, sig: Any, values: list[Any]) -> Any:
    callee = _specialize(sig.args[0].kernel, tuple(sig.args[1:]))
    context.add_linking_libs([callee.library])
    result = context.call_internal(builder, callee.fndesc, callee.signature, values[1:])
    return context.cast(builder, result, callee.signature.return_type, sig.return_type)


@lower_builtin(FunctionType, FunctionType, types.VarArg(types.Any))
def _call_entry(context: Any, builder: Any, sig: Any, values: list[Any]) -> Any:
    address, *structs = values
    pointer_type = ir.FunctionType(I64, [BYTE_POINTER] * len(structs)).as_pointer()
    result = builder.call(builder.bitcast(address, pointer_type), structs)
    with cgutils.if_unlikely(builder, builder.icmp_signed("==", result, I64(OUT_OF_BOUNDS))):
        context.call_conv.return_exc(builder)
    return context.get_dummy_value()


def _c_wrapper(entry: Entry, compiled: Any) -> Any:
    """A module with the C function `int64 NAME(words...)` that calls the compiled entry."""
    context = cpu_target.target_context
    word_types = []
    for storage in entry.parameters:
        if storage.kind == "scalar":
            word_types.append(ir.DoubleType() if storage.dtype.kind == "f" else I64)
        else:
            word_types += [BYTE_POINTER, I64] if storage.kind == "buffer" else [BYTE_POINTER]
    module = context.create_module(entry.name)
    function = ir.Function(module, ir.FunctionType(I64, word_types), entry.name)
    builder, words, values = ir.IRBuilder(function.append_basic_block()), iter(function.args), []
    for storage in entry.parameters:
        value = next(words)
        if storage.kind == "buffer":
            value = cgutils.make_anonymous_struct(builder, [value, next(words)])
        values.append(builder.trunc(value, ir.IntType(1)) if storage.dtype.kind == "b" else value)
    sig = compiled.signature
    status, result = context.call_internal_no_propagate(builder, compiled.fndesc, sig, values)
    returned = types.unliteral(sig.return_type)
    result = I64(0) if returned == types.none else convert(builder, result, returned, types.int64)
    builder.ret(builder.select(status.is_error, I64(OUT_OF_BOUNDS), result))
    return module


def linked_module(entry: Entry) -> Any:
    """The entry and all the kernels that it calls, not yet optimised."""
    with global_compiler_lock:
        compiled = _specialize(entry, tuple(map(type_of, entry.parameters)))
        module = llvm.parse_assembly(str(_c_wrapper(entry, compiled)))
    pending, linked = [compiled.library], set()
    while pending:
        if (library := pending.pop()) not in linked:
            linked.add(library)
            module.link_in(llvm.parse_assembly(library.get_llvm_str()))
            pending += getattr(library, "callees", [])
    for symbol in (*module.functions, *module.global_variables):
        if not symbol.is_declaration and symbol.name != entry.name:
            symbol.linkage = "internal"
    return module


def optimize(module: Any, machine: Any) -> None:
    define_permute(module, machine)
    options = llvm.create_pipeline_tuning_options(speed_level=2)
    # Kernels spell out their own vectors, so these passes would only take time.
    options.loop_vectorization = options.slp_vectorization = False
    passes = llvm.create_pass_builder(machine, options)
    passes.getModulePassManager().run(module, passes)


def _without_masked_stores(module: Any) -> Any:
    """LLVM would turn `x = select(mask, y, x)` into one, and AVX's are very slow on AMD."""
    return llvm.parse_assembly(
        str(module).replace(f"store <{LANES} x", f"store volatile <{LANES} x")
    )


def compile_entry(entry: Entry) -> bytes:
    module, machine = linked_module(entry), target_machine()
    optimize(module, machine)
    for function in module.functions:
        # Numba's helpers are not there when the code is loaded from the cache.
        if function.is_declaration and not function.name.startswith("llvm."):
            raise TypeError(f"{entry.name} calls {function.name}, which kernels may not")
    if machine.triple.startswith("x86") and vector_bits(machine) < 512:
        module = _without_masked_stores(module)
    return machine.emit_object(module)
