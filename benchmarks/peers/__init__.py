"""F3D, pyrender and Blender, which install.sh puts in .venv-peers, or else in RASTER_PEERS."""

import os
import subprocess
from pathlib import Path

from benchmarks import report
from benchmarks.llvmpipe import context
from benchmarks.suite import ROOT

PYTHON = Path(os.environ.get("RASTER_PEERS") or ROOT / ".venv-peers").absolute() / "bin" / "python"
ENVIRONMENT = {"PYOPENGL_PLATFORM": "egl", "LIBGL_ALWAYS_SOFTWARE": "1"}
HOW_TO_INSTALL = "sh benchmarks/peers/install.sh"
NAMES = {"f3d": "F3D", "pyrender": "pyrender", "bpy": "Cycles"}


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
