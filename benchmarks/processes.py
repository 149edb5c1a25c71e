"""Whole commands, each in a new process."""

import os
import subprocess
import sys
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path

import click

from benchmarks.suite import ROOT

Command = Sequence[str | Path]

# A child's peak starts at its parent's, so the command is started by a small, new parent.
_REPORT_PEAK = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""
_PEAK_UNITS_A_MIB = 2**20 if sys.platform == "darwin" else 2**10


def render_command(scene: Path, output: Path, *options: str) -> Command:
    return [sys.executable, "-m", "rastercli", "render", scene, "-o", output, *options]


@cache
def _watcher() -> subprocess.Popen:
    """Leads a process group, and kills it when the pipe closes: however this process ends."""
    script = "read -r line; kill -s KILL 0"
    return subprocess.Popen(["sh", "-c", script], stdin=subprocess.PIPE, process_group=0)


def start(
    command: Command, environment: Mapping[str, str] | None = None, **streams: int
) -> subprocess.Popen:
    """Neither it nor its own children outlive this process."""
    variables = {**os.environ, **(environment or {})}
    variables.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
    streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE} | streams
    return subprocess.Popen(
        command, cwd=ROOT, env=variables, text=True, process_group=_watcher().pid, **streams
    )


def execute(command: Command, environment: Mapping[str, str] | None = None) -> str:
    """Returns what it printed."""
    process = start(command, environment, stderr=subprocess.PIPE)
    printed, errors = process.communicate()
    if process.returncode:
        raise click.ClickException(f"{' '.join(map(str, command))} failed:\n{errors}")
    return printed


def peak_mib(command: Command, environment: Mapping[str, str] | None = None) -> float:
    """Its greatest resident memory."""
    printed = execute([sys.executable, "-c", _REPORT_PEAK, *command], environment)
    return int(printed) / _PEAK_UNITS_A_MIB
