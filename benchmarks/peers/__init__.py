"""F3D and pyrender, which install.sh puts in an environment of their own."""

import os
import subprocess
from pathlib import Path

from benchmarks.suite import ROOT

PYTHON = ROOT / ".venv-peers" / "bin" / "python"
ENVIRONMENT = {"PYOPENGL_PLATFORM": "egl", "LIBGL_ALWAYS_SOFTWARE": "1"}
HOW_TO_INSTALL = "sh benchmarks/peers/install.sh"


def version(package: str) -> str | None:
    if not os.access(PYTHON, os.X_OK):
        return None
    code = f"from importlib.metadata import version; print(version({package!r}))"
    done = subprocess.run([PYTHON, "-c", code], capture_output=True, text=True, check=False)
    return done.stdout.strip() or None


def command(package: str, job: Path, output: Path) -> list[str | Path]:
    return [PYTHON, Path(__file__).with_name(f"with_{package}.py"), job, output]
