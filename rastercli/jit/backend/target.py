"""The machine that kernels are compiled for."""

from typing import Any

import llvmlite.binding as llvm

from rastercli.jit.linker import host

_PROBE = """define void @probe(ptr %p) {
  %x = load <16 x i32>, ptr %p
  %y = mul <16 x i32> %x, %x
  store <16 x i32> %y, ptr %p
  ret void
}"""


def target_machine() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = host()
    return llvm.Target.from_triple(target.triple).create_target_machine(
        target.cpu, target.features, reloc=target.relocation, jit=True
    )


def vector_bits(machine: Any) -> int:
    """A CPU may be known only by its name, so this asks what code LLVM writes for it."""
    code = machine.emit_assembly(llvm.parse_assembly(_PROBE))
    return 512 if "zmm" in code else 256 if "ymm" in code else 128
