"""F3D, pyrender, MuJoCo and Blender, which install.sh puts in .venv-peers or RASTER_PEERS."""

import os
import subprocess
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import click

from benchmarks import report
from benchmarks.llvmpipe import context
from benchmarks.processes import start
from benchmarks.suite import ROOT

PYTHON = Path(os.environ.get("RASTER_PEERS") or ROOT / ".venv-peers").absolute() / "bin" / "python"
ENVIRONMENT = {"PYOPENGL_PLATFORM": "egl", "MUJOCO_GL": "egl", "LIBGL_ALWAYS_SOFTWARE": "1"}
HOW_TO_INSTALL = "sh benchmarks/peers/install.sh"
NAMES = {"f3d": "F3D", "pyrender": "pyrender", "mujoco": "MuJoCo", "bpy": "Cycles"}


def version(package: str) -> str | None:
    if not os.access(PYTHON, os.X_OK):
        return None
    code = f"from importlib.metadata import version; print(version({package!r}))"
    done = subprocess.run([PYTHON, "-c", code], capture_output=True, text=True, check=False)
    return done.stdout.strip() or None


def is_present(package: str) -> bool:
    """It also says which version runs, or why none does."""
    name, uses_opengl = NAMES[package], package != "bpy"
    if uses_opengl and (reason := context.why_absent()):
        report.say(f"{name} is skipped: it draws with llvmpipe, and {reason}.")
    elif not (found := version(package)):
        report.say(f"{name} is skipped, since it is absent: `{HOW_TO_INSTALL}`.")
    else:
        report.say(
            f"{name} {found}" + (f" on {context.version()}, over EGL." if uses_opengl else ".")
        )
        return True
    return False


def command(script: str, job: Path, output: Path) -> list[str | Path]:
    return [PYTHON, Path(__file__).with_name(f"with_{script}.py"), job, output]


@contextmanager
def loop(package: str, job: Path, output: Path) -> Iterator[Callable[[str], str]]:
    """A peer that draws when it is sent a line and answers with one, to take turns with raster."""
    script = command(f"{package}_loop", job, output)
    with start(script, ENVIRONMENT, stdin=subprocess.PIPE) as process:

        def ask(line: str) -> str:
            print(line, file=process.stdin, flush=True)
            if not (answer := process.stdout.readline()):
                raise click.ClickException(f"{NAMES[package]}'s loop failed")
            return answer

        yield ask
