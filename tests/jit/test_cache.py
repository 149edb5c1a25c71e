"""The cache of machine code, tried on a copy of the package from separate processes."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import rastercli
from rastercli.jit import Int32, Struct
from rastercli.jit.kernel import Entry

CALLEE = """\
from rastercli.jit import kernel

GAIN = 2

@kernel
def scaled(x: int) -> int:
    return x * GAIN
"""
CALLER = """\
import sys
from rastercli.callee import scaled
from rastercli.jit import entry

@entry
def run(x: int) -> int:
    return scaled(x)

print(run(21), "compiled" if "numba" in sys.modules else "cached")
"""


@pytest.fixture
def start(tmp_path):
    package = tmp_path / "site" / "rastercli"
    shutil.copytree(
        Path(rastercli.__file__).parent, package, ignore=shutil.ignore_patterns("*.pyc")
    )
    (package / "callee.py").write_text(CALLEE)
    (package / "caller.py").write_text(CALLER)
    (tmp_path / "temp").mkdir()

    def start_process(**variables):
        env = {k: v for k, v in os.environ.items() if k not in ("NUMBA_CPU_NAME", "XDG_CACHE_HOME")}
        env |= {"RASTER_CACHE_DIR": str(tmp_path / "cache"), "TMPDIR": str(tmp_path / "temp")}
        return subprocess.Popen(
            [sys.executable, "-B", "-m", "rastercli.caller"],
            cwd=package.parent,
            env=env | variables,
            stdout=subprocess.PIPE,
            text=True,
        )

    return start_process


def said(process):
    return process.communicate(timeout=120)[0].strip()


def test_two_first_runs_at_once_and_then_no_numba(start, tmp_path):
    before = sorted((tmp_path / "site").rglob("*"))
    both = start(), start()
    assert [said(process)[:2] for process in both] == ["42", "42"]
    assert said(start()) == "42 cached"
    assert len(list((tmp_path / "cache").iterdir())) == 1
    assert sorted((tmp_path / "site").rglob("*")) == before  # so the install may be read-only


def test_a_damaged_file_is_made_again(start, tmp_path):
    said(start())
    (file,) = (tmp_path / "cache").iterdir()
    code = file.read_bytes()
    for damaged in (b"", code[:100], code[:200] + bytes([code[200] ^ 1]) + code[201:]):
        file.write_bytes(damaged)
        assert said(start()) == "42 compiled"
    assert said(start()) == "42 cached"


def test_an_upgrade_of_a_callee_in_another_file(start, tmp_path):
    said(start())
    (tmp_path / "site/rastercli/callee.py").write_text(CALLEE.replace("2", "3"))
    assert said(start()) == "63 compiled"


@pytest.mark.parametrize(
    ("imports", "call"),
    [
        ("from .callee import scaled", "scaled(x)"),
        ("import rastercli.callee", "rastercli.callee.scaled(x)"),
        ("from rastercli.bundle import scaled", "scaled(x)"),
        ("scaled = __import__('rastercli.callee').callee.scaled", "scaled(x)"),
        ("from rastercli import callee as c", "x * c.GAIN"),
        ("from rastercli.bundle import GAIN", "x * GAIN"),
    ],
)
def test_a_change_is_seen_however_the_name_was_imported(start, tmp_path, imports, call):
    package = tmp_path / "site/rastercli"
    (package / "bundle").mkdir()
    (package / "bundle/__init__.py").write_text("from ..callee import *")
    caller = CALLER.replace("from rastercli.callee import scaled", imports)
    (package / "caller.py").write_text(caller.replace("return scaled(x)", f"return {call}"))
    assert said(start()) == "42 compiled"
    (package / "callee.py").write_text(CALLEE.replace("2", "3"))
    assert said(start()) == "63 compiled"


def test_an_edit_that_no_kernel_sees_recompiles_nothing(start, tmp_path):
    said(start())
    (tmp_path / "site/rastercli/callee.py").write_text(f"UNUSED = 1  # moves every line\n{CALLEE}")
    assert said(start()) == "42 cached"


def test_a_struct_that_is_reached_only_through_a_field_counts_too():
    def made(kind):
        class Inner(Struct):
            value: kind

        class Outer(Struct):
            inner: Inner

        def read(outer: Outer) -> int:
            return outer.inner.value

        return Entry(read).fingerprint

    assert made(int) == made(int) != made(Int32)


def test_a_cache_from_another_cpu_is_not_used(start):
    assert said(start()) == "42 compiled"
    assert said(start(NUMBA_CPU_NAME="generic")) == "42 compiled"
    assert said(start()) == "42 cached"


@pytest.mark.skipif(not hasattr(os, "getuid"), reason="the spare folder is for POSIX systems")
@pytest.mark.parametrize("variable", ["HOME", "RASTER_CACHE_DIR"])
def test_an_unwritable_place_gives_way_to_the_temporary_folder(start, tmp_path, variable):
    (tmp_path / "file").touch()  # not even root can make a folder under a file
    variables = {"RASTER_CACHE_DIR": "", variable: str(tmp_path / "file" / "below")}
    assert said(start(**variables)) == "42 compiled"
    assert said(start(**variables)) == "42 cached"
