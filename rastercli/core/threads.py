"""How many threads to use."""

import contextlib
import math
import os
import sys
from collections.abc import Iterator
from pathlib import Path

_ADDRESS_SPACE_A_THREAD = 400 * 2**20  # for its stack, its share of malloc, and room for the scene


def choose_threads(asked: int | None) -> int:
    """As many as asked, or the default; but fewer where `ulimit -v` has no room for them."""
    threads = asked or default_threads()
    if sys.platform != "win32":
        import resource

        if (limit := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
            return max(1, min(threads, limit // _ADDRESS_SPACE_A_THREAD))
    return threads


def default_threads(root: Path = Path("/")) -> int:
    """The CPUs that this process may run on, or its container's share of them if that is less."""
    affinity = getattr(os, "sched_getaffinity", None)
    cpus = len(affinity(0)) if affinity else os.cpu_count() or 1
    return max(1, min([cpus, *map(math.ceil, _quotas(root))]))


def _quotas(root: Path) -> Iterator[float]:
    """In CPUs: the limit of this process's control group, and of each one above it."""
    try:
        groups = (root / "proc/self/cgroup").read_text().splitlines()
    except OSError:
        return
    for line in groups:
        _, controllers, group = line.split(":", 2)
        if controllers and "cpu" not in controllers.split(","):
            continue
        names = ("cpu.cfs_quota_us", "cpu.cfs_period_us") if controllers else ("cpu.max",)
        for folder in (Path(group.lstrip("/")), *Path(group.lstrip("/")).parents):
            place = root / "sys/fs/cgroup" / ("cpu" if controllers else "") / folder
            with contextlib.suppress(OSError, ValueError):  # "max" is no limit, and nor is -1
                quota, period = " ".join((place / name).read_text() for name in names).split()
                if int(quota) > 0:
                    yield int(quota) / int(period)
