"""Loading machine code into this process, with LLVM's MCJIT.

It calls llvmlite's shared library directly. `llvmlite.binding` imports an IR builder, `zipfile` and
much else that only compiling needs, in a tenth of a small render's time.
"""

import ctypes
import os
import platform
import sys
from contextlib import suppress
from ctypes import POINTER, byref, c_bool, c_char_p, c_int, c_size_t, c_uint, c_uint64, c_void_p
from functools import cache
from typing import Any, NamedTuple

import llvmlite.utils

_LIBRARY = os.path.join(llvmlite.__path__[0], "binding", llvmlite.utils.get_library_name())
_TEXT_OUT = POINTER(c_char_p)
# Without their prefix LLVMPY_: the result, and the parameters. A test holds them to llvmlite's own.
SIGNATURES: dict[str, tuple[Any, list[Any]]] = {
    "GetVersionInfo": (c_uint, []),
    "GetProcessTriple": (c_int, [_TEXT_OUT]),
    "GetHostCPUName": (c_int, [_TEXT_OUT]),
    "GetHostCPUFeatures": (c_int, [_TEXT_OUT]),
    "InitializeNativeTarget": (c_int, []),
    "GetTargetFromTriple": (c_void_p, [c_char_p, _TEXT_OUT]),
    "CreateTargetMachine": (
        c_void_p,
        [c_void_p, c_char_p, c_char_p, c_char_p, c_int, c_char_p, c_char_p, c_int, c_int, c_char_p],
    ),
    "ContextCreate": (c_void_p, []),
    "ParseAssembly": (c_void_p, [c_void_p, c_char_p, _TEXT_OUT]),
    "InitializeNativeAsmPrinter": (c_int, []),
    "CreateMCJITCompiler": (c_void_p, [c_void_p, c_void_p, c_bool, _TEXT_OUT]),
    "CreateObjectFile": (c_void_p, [c_char_p, c_size_t]),
    "MCJITAddObjectFile": (c_int, [c_void_p, c_void_p]),
    "FinalizeObject": (c_int, [c_void_p]),
    "GetFunctionAddress": (c_uint64, [c_void_p, c_char_p]),
}


class Target(NamedTuple):
    """What machine code is made for, and by which LLVM."""

    triple: str
    cpu: str
    features: str
    llvm_version: int

    @property
    def relocation(self) -> str:
        return "static" if self.triple.startswith("x86") else "default"


@cache
def host() -> Target:
    """This CPU, unless Numba's own variables name another."""
    cpu, features = os.environ.get("NUMBA_CPU_NAME"), os.environ.get("NUMBA_CPU_FEATURES")
    if not cpu and features is None:  # where LLVM cannot tell, the name alone decides
        features = ",".join(sorted(_text("GetHostCPUFeatures").split(",")))
    cpu = cpu or _text("GetHostCPUName")
    return Target(_text("GetProcessTriple"), cpu, features or "", _call("GetVersionInfo"))


def load_library() -> None:
    """Ahead of the first call, while other threads go on. If it fails, that call says why."""
    with suppress(OSError, AttributeError):
        if sys.platform == "linux":  # CDLL would hold the GIL
            ctypes.CDLL(None).dlopen(os.fsencode(_LIBRARY), os.RTLD_NOW)
        _library()


def link(symbol: str, object_code: bytes) -> int:
    """The function's address, which holds for good. One thread at a time may call this."""
    engine = _engine()
    _call("MCJITAddObjectFile", engine, _call("CreateObjectFile", object_code, len(object_code)))
    _call("FinalizeObject", engine)
    return _call("GetFunctionAddress", engine, symbol.encode())


@cache
def _engine() -> int:
    """In a context of its own, so that the program may use Numba on another thread."""
    _call("InitializeNativeTarget")
    _call("InitializeNativeAsmPrinter")
    module = _checked("ParseAssembly", _call("ContextCreate"), b"")
    # On ARM64, only llvmlite's memory manager keeps code within reach of its constants.
    is_arm = platform.machine().lower() in ("arm64", "aarch64")
    return _checked("CreateMCJITCompiler", module, _machine(), is_arm)


def _machine() -> int:
    target = host()
    triple = target.triple + "-elf" * (os.name == "nt")  # MCJIT loads no COFF
    optimization, prints_code, is_jit, abi = 2, False, True, b""
    return _call(
        "CreateTargetMachine",
        _checked("GetTargetFromTriple", target.triple.encode()),
        *(triple.encode(), target.cpu.encode(), target.features.encode()),
        *(optimization, target.relocation.encode(), b"jitdefault", prints_code, is_jit, abi),
    )


def _checked(name: str, *arguments: Any) -> int:
    made = _call(name, *arguments, byref(error := c_char_p()))
    if not made:
        raise RuntimeError(f"LLVM's {name} failed: {(error.value or b'').decode()}")
    return made


def _text(name: str) -> str:
    _call(name, byref(text := c_char_p()))
    return (text.value or b"").decode()


def _call(name: str, *arguments: Any) -> Any:
    function = _library()[f"LLVMPY_{name}"]
    function.restype, function.argtypes = SIGNATURES[name]
    return function(*arguments)


@cache
def _library() -> ctypes.CDLL:
    return ctypes.CDLL(_LIBRARY)
