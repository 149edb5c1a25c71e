"""Running a plan in this process."""

import threading
from collections import deque
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from rastercli.batch.jobs import Job, Listener, Outcome, Session
from rastercli.batch.plan import Plan
from rastercli.batch.work import SceneWork
from rastercli.core.assets import AssetCache
from rastercli.core.pool import stop_when

_PIXELS_AT_ONCE = 16_000_000  # in all the images being drawn, unless one alone has more
_MOST_IMAGES_AT_ONCE = 16  # each may hold a scene of its own in memory
_QUEUED_FOR_EACH = 8  # so that one slow job does not leave the other threads idle

Task = tuple[Path, SceneWork, Job]


class _StoppedError(Exception):
    """Unwinds a job, which removes its unfinished files."""


def run_locally(
    plan: Plan, session: Session, cache: AssetCache, threads: int, listener: Listener
) -> None:
    is_of_use = len(plan.entries) > 1 or not cache.is_empty
    tasks = _tasks(plan, session, cache if is_of_use else None, threads, listener)
    # The first job may have kernels to compile, and only the main thread hears Ctrl-C.
    for source, work, job in islice(tasks, 1):
        listener.finished(source, job, work.run(job, threads, listener.progressed))
        del work
    if plan.job_count > 1:
        largest = max(1, *(entry.pixels for entry in plan.entries))
        at_once = min(threads, plan.job_count - 1, _MOST_IMAGES_AT_ONCE, _PIXELS_AT_ONCE // largest)
        _run_side_by_side(tasks, max(1, at_once), threads, listener)


def _tasks(
    plan: Plan, session: Session, cache: AssetCache | None, threads: int, listener: Listener
) -> Iterator[Task]:
    for entry, scene, jobs in plan.chosen(listener):
        work = SceneWork(scene, session, cache, threads)
        for job in jobs:
            yield entry.source, work, job


def _run_side_by_side(
    tasks: Iterator[Task], at_once: int, threads: int, listener: Listener
) -> None:
    """Whole jobs on separate threads, so that loading, drawing and writing overlap.

    Small images share out poorly among threads, and this way they need not. Outcomes are reported
    in the plan's order.
    """
    from concurrent.futures import Future, ThreadPoolExecutor

    stop = threading.Event()
    threads_each = -(-threads // at_once)
    pending: deque[tuple[Path, Job, Future[Outcome]]] = deque()

    def watch(job: Job, views_done: int) -> None:
        if stop.is_set():
            raise _StoppedError
        listener.progressed(job, views_done)

    def report_down_to(count: int) -> None:
        while len(pending) > count:
            outcome = pending[0][2].result()
            source, job, _ = pending.popleft()
            listener.finished(source, job, outcome)

    pool = ThreadPoolExecutor(at_once, "raster-job", stop_when, (stop,))
    try:
        for source, work, job in tasks:
            pending.append((source, job, pool.submit(work.run, job, threads_each, watch)))
            report_down_to(at_once * _QUEUED_FOR_EACH)
        report_down_to(0)
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)
        for source, job, future in pending:  # those that were written before an interruption
            if not future.cancelled() and future.exception() is None:
                listener.finished(source, job, future.result())
