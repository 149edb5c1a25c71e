"""Two threads against one, and the share of a frame that is serial."""

import threading
import time
from collections.abc import Callable, Sequence
from statistics import median
from typing import Any, NamedTuple
from unittest.mock import patch

import rastercli
from benchmarks import report
from benchmarks.settings import Settings
from benchmarks.timing import race
from rastercli.core.pool import on_threads
from rastercli.core.threads import default_threads
from rastercli.scene.description import Scene

_LEAST_SPEED_UP = 1.6


class Split(NamedTuple):
    """The calling thread's CPU seconds in one frame."""

    serial: float  # Python, which holds the GIL, and the kernels that only this thread runs
    shared: float  # in the kernels that all threads run


def run(settings: Settings) -> None:
    path, rounds = settings.suite.interior, settings.rounds(25)
    scene = rastercli.load_scene(path)
    report.say(f"Medians of {rounds} frames of {path.stem}.")
    if default_threads() < 2:
        report.say("This machine has one CPU, so two threads against one is not measured.")
    else:
        _report_speed_up(scene, rounds)
    alone = _split(scene, rounds)
    report.say(
        f"On one thread, {alone.serial / sum(alone):.1%} of a frame is serial or holds the GIL: "
        f"{report.duration(alone.serial)} of {report.duration(sum(alone))} of CPU time."
    )


def _report_speed_up(scene: Scene, rounds: int) -> None:
    runs = {threads: rastercli.Renderer(scene, threads).render for threads in (1, 2)}
    one, two = race(runs, rounds).values()
    cells = [report.duration(one), report.duration(two), f"{one / two:.2f} x"]
    report.table(
        ["One thread", "Two threads", "Speed-up", "Bar", "Met"],
        [[*cells, f"{_LEAST_SPEED_UP} x", report.verdict(one / two >= _LEAST_SPEED_UP)]],
    )


def _split(scene: Scene, rounds: int) -> Split:
    renderer = rastercli.Renderer(scene, 1)
    renderer.render()
    frames = [_split_of_frame(renderer) for _ in range(rounds)]
    return Split(*map(median, zip(*frames, strict=True)))


def _split_of_frame(renderer: rastercli.Renderer) -> Split:
    """CPU time, unlike wall time, means the same with more threads than cores."""
    caller, shared = threading.current_thread(), []

    def timed_on_threads(
        kernel: Callable[[Any], Any], items: Sequence[Any], cancel: object = None
    ) -> list[Any]:
        """Without `cancel`, the calling thread does the work."""

        def timed(item: Any) -> Any:
            started, result = time.thread_time(), kernel(item)
            if threading.current_thread() is caller:
                shared.append(time.thread_time() - started)
            return result

        return on_threads(timed, items)

    with patch("rastercli.pipeline.dispatch.on_threads", timed_on_threads):
        started = time.thread_time()
        renderer.render()
        return Split(time.thread_time() - started - sum(shared), sum(shared))
