"""The direct calls into llvmlite's library, against llvmlite's own binding."""

import ctypes

import llvmlite.binding as llvm
import pytest

from rastercli.jit import linker
from rastercli.jit.kernel import Entry


def passed_as(kind):
    is_opaque = kind.__name__.startswith("LP_LLVM")
    return ctypes.c_void_p if is_opaque else kind


@pytest.mark.parametrize("name", linker.SIGNATURES)
def test_each_signature_is_llvmlite_s_own(name):
    own = getattr(llvm.ffi.lib, f"LLVMPY_{name}")
    parameters = [passed_as(kind) for kind in own.argtypes or ()]
    assert linker.SIGNATURES[name] == (passed_as(own.restype), parameters)


def test_the_host_is_the_one_that_llvmlite_finds(monkeypatch):
    monkeypatch.delenv("NUMBA_CPU_NAME", raising=False)
    monkeypatch.delenv("NUMBA_CPU_FEATURES", raising=False)
    host = linker.host.__wrapped__()
    assert (host.triple, host.cpu) == (llvm.get_process_triple(), llvm.get_host_cpu_name())
    assert set(host.features.split(",")) == set(llvm.get_host_cpu_features().flatten().split(","))


def test_entries_of_one_name_keep_their_own_code():
    def scaling(gain):
        def scaled(x: int) -> int:
            return x * gain

        return Entry(scaled)

    entries = [scaling(gain) for gain in (2, 3, 5)]
    assert [one(7) for one in entries * 2] == [14, 21, 35] * 2
