"""The machine that kernels are compiled for."""

from typing import Any

import llvmlite.binding as llvm

from rastercli.jit.linker import host


def target_machine() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = host()
    return llvm.Target.from_triple(target.triple).create_target_machine(
        target.cpu, target.features, reloc=target.relocation, jit=True
    )
