"""The command's process ends early, and loses nothing by it."""

import subprocess
import sys

import pytest

SCRIPT = """
import atexit, os, sys, threading, time
from rastercli.cli import process

def command():
    atexit.register(os.write, 1, b"handler")
    threading.Thread(target=lambda: (time.sleep(0.05), os.write(1, b"thread "))).start()
    {ending}

process.run(command)
"""


@pytest.mark.parametrize(
    ("ending", "status", "said"),
    [
        ("sys.exit(0)", 0, ""),
        ("sys.exit(130)", 130, ""),
        ("sys.exit('why')", 1, "why"),
        ("1 / 0", 1, "ZeroDivisionError: division by zero"),
    ],
)
def test_threads_and_exit_handlers_finish_and_the_status_is_kept(ending, status, said):
    command = [sys.executable, "-c", SCRIPT.format(ending=ending)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60, check=False)
    assert (done.returncode, done.stdout) == (status, "thread handler")
    assert done.stderr.strip().rpartition("\n")[2] == said


def test_pyyaml_s_own_parser_still_works_after_the_quick_import():
    script = """
import re
from rastercli.cli import process
process.import_yaml()
import yaml
assert isinstance(re.compile("a"), re.Pattern)
print(*map(repr, yaml.safe_load("[0x10, 1.5, no, ~, 2001-02-03, a]")))
yaml.safe_load("\\x01")
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout == "16 1.5 False None datetime.date(2001, 2, 3) 'a'\n"
    assert "unacceptable character #x0001" in done.stderr


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP"])
@pytest.mark.parametrize(("before", "said"), [("SIG_DFL", "cleaned"), ("SIG_IGN", "went on")])
def test_a_repeated_signal_does_not_cut_cleaning_up_short(name, before, said):
    script = f"""
import signal
from rastercli.cli import process

def command():
    try:
        signal.raise_signal(signal.{name})
        print("went on")
    except KeyboardInterrupt:
        signal.raise_signal(signal.{name})
        print("cleaned")

signal.signal(signal.{name}, signal.{before})
process.run(command)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, f"{said}\n", "")
