"""Every kernel, emitted for the systems that these tests do not run on."""

import struct

import llvmlite.binding as llvm
import pytest

from rastercli.jit import every_entry
from rastercli.jit.backend.compiler import linked_module, optimize

pytestmark = pytest.mark.slow

# The loader looks for symbols in the process, where the C library is the one sure thing.
C_LIBRARY = {"memcpy", "memmove", "memset"}
TARGETS = {
    "aarch64-unknown-linux-gnu": ("neoverse-n1", C_LIBRARY),
    "arm64-apple-darwin": ("apple-m1", C_LIBRARY | {"bzero", "memset_pattern16"}),
    # llvmlite loads ELF on Windows too. Every process there has ntdll, with the stack probe.
    "x86_64-pc-windows-msvc-elf": ("x86-64-v3", C_LIBRARY | {"__chkstk"}),
}


def undefined_in_elf(code):
    (table,), (count,) = struct.unpack_from("<Q", code, 40), struct.unpack_from("<H", code, 60)
    sections = [struct.unpack_from("<IIQQQQI", code, table + 64 * n) for n in range(count)]
    *_, start, size, link = next(section for section in sections if section[1] == 2)
    symbols = struct.iter_unpack("<IHHQQ", code[start : start + size])
    return [sections[link][4] + name for name, _, section, _, _ in symbols if name and not section]


def undefined_in_mach_o(code):
    at = 32
    while (command := struct.unpack_from("<6I", code, at))[0] != 2:
        at += command[1]
    _, _, start, count, names, _ = command
    symbols = struct.iter_unpack("<IBBHQ", code[start : start + 16 * count])
    return [names + name + len("_") for name, kind, _, _, _ in symbols if not kind & 0x0E]


def wanted_symbols(module, triple):
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    target = llvm.Target.from_triple(triple)
    reloc = "static" if triple.startswith("x86") else "default"
    machine = target.create_target_machine(TARGETS[triple][0], reloc=reloc, jit=True)
    module.triple, module.data_layout = triple, str(machine.target_data)
    optimize(module, machine)
    code = machine.emit_object(module)
    starts = undefined_in_elf(code) if code.startswith(b"\x7fELF") else undefined_in_mach_o(code)
    return {code[start : code.index(0, start)].decode() for start in starts}


@pytest.fixture(scope="module")
def modules():
    return {entry.name: linked_module(entry) for entry in every_entry()}


def test_no_kernel_has_inline_assembly(modules):
    """LLVM aborts on it, as nothing starts an assembly parser."""
    assert [name for name, module in modules.items() if " asm " in str(module)] == []


@pytest.mark.parametrize("triple", TARGETS)
def test_no_kernel_needs_a_symbol_that_the_loader_lacks(modules, triple):
    wanted = {name: wanted_symbols(module.clone(), triple) for name, module in modules.items()}
    assert {name: lacks for name in wanted if (lacks := wanted[name] - TARGETS[triple][1])} == {}


@pytest.mark.parametrize("triple", TARGETS)
def test_a_call_into_the_compiler_s_runtime_would_be_found(triple):
    text = "define i128 @f(i128 %a, i128 %b) { %c = sdiv i128 %a, %b\n ret i128 %c }"
    assert wanted_symbols(llvm.parse_assembly(text), triple) == {"__divti3"}
