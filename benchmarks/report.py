"""Markdown on standard output."""

import os
import platform
import re
from collections.abc import Iterable, Sequence
from importlib.metadata import version
from pathlib import Path

import rastercli
from rastercli.core.threads import default_threads

ABSENT = "absent"


def say(text: str) -> None:
    print(text, end="\n\n", flush=True)


def table(head: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Each row is printed as soon as it is measured."""
    for lines in ([head, ["---"] * len(head)], rows):
        for cells in lines:
            print("| " + " | ".join(cells) + " |", flush=True)
    print()


def duration(seconds: float | None) -> str:
    if seconds is None:
        return ABSENT
    return f"{seconds:.2f} s" if seconds >= 1 else f"{seconds * 1000:.{int(seconds < 0.1)}f} ms"


def verdict(is_met: bool) -> str:
    return "yes" if is_met else "**no**"


def ratio_cells(ours: float, theirs: float | None, bar: float) -> list[str]:
    """The ratio, the most that it may be, and whether it keeps to that."""
    if theirs is None:
        return ["", f"{bar:g} x", "not measured"]
    return [f"{ours / theirs:.2f} x", f"{bar:g} x", verdict(ours <= bar * theirs)]


def machine() -> str:
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numba", "numpy", "pillow"))
    load = f" Load average at the start: {os.getloadavg()[0]:.1f}."
    return (
        f"{_processor()}, {default_threads()} threads, {platform.system()} {platform.machine()}. "
        f"raster {rastercli.__version__}, Python {platform.python_version()}, {libraries}.{load}"
    )


def _processor() -> str:
    path = Path("/proc/cpuinfo")
    text = path.read_text() if path.exists() else ""
    facts = dict(re.findall(r"^(model name|cpu family|flags)\s*: (.*)", text, re.MULTILINE))
    if len(facts) < 3:
        return platform.processor() or "Unknown processor"
    widest = [name for name in ("avx512f", "avx2") if name in facts["flags"].split()][:1]
    return f"{facts['model name']} ({', '.join(['family ' + facts['cpu family'], *widest])})"
