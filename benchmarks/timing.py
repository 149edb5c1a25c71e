"""Medians of interleaved runs, so that a busy spell of the machine falls on every side alike."""

import time
from collections.abc import Callable, Mapping
from statistics import median
from typing import TypeVar

K = TypeVar("K")


def seconds_of(run: Callable[[], object]) -> float:
    started = time.perf_counter()
    run()
    return time.perf_counter() - started


def race(runs: Mapping[K, Callable[[], object]], rounds: int) -> dict[K, float]:
    """Seconds for each. A first round is not counted: it compiles, and warms the file cache."""
    for run in runs.values():
        run()
    times: dict[K, list[float]] = {name: [] for name in runs}
    for _ in range(rounds):
        for name, run in runs.items():
            times[name].append(seconds_of(run))
    return {name: median(values) for name, values in times.items()}
