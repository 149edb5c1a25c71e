"""Running a plan on Dask distributed. The client only connects; it listens on no port."""

import contextlib
import dataclasses
import logging
import os
import pickle
import queue
import threading
import time
import warnings
from collections.abc import Iterator
from concurrent.futures import CancelledError
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from rastercli import __version__
from rastercli.batch import worker
from rastercli.batch.jobs import Job, Listener, Outcome, Session
from rastercli.batch.named_files import files_of_scene
from rastercli.batch.plan import Plan
from rastercli.core.errors import RasterError, import_extra, located
from rastercli.core.files import write_whole

_CONNECT_SECONDS = 8
_POLL_SECONDS = 1.0
_TASKS_A_THREAD = 4  # under way or queued; no more are made, so memory is flat
# A task is long enough to hide the scheduler's millisecond, and short enough to be cheap to lose.
_TASK_PIXELS, _TASK_JOBS = 4_000_000, 100
_SCENE_BYTES_A_JOB = 20_000  # the scene travels with each task, so a large one gets longer tasks


class _Sent(NamedTuple):
    source: Path
    jobs: list[Job]


def run_on_cluster(
    address: str, plan: Plan, session: Session, threads: int, listener: Listener
) -> None:
    distributed = import_extra("distributed", "cluster", "--scheduler")
    # Dask's own reports of what is dealt with here would come with tracebacks.
    logging.getLogger("distributed").setLevel(logging.CRITICAL + 1)
    session = dataclasses.replace(session, root=session.root.absolute())
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="distributed")
        with _connect(distributed, address) as client, _marker(session.root) as marker:
            run = _Run(client, address, listener, distributed.KilledWorker)
            try:
                run.count_workers()
                for sent, task in _tasks(plan, session, marker, threads, run):
                    run.submit(sent, task)
                run.wait_down_to(0)
            except (CancelledError, OSError) as error:
                raise RasterError(
                    f"lost the scheduler at {address}; start it again and add --resume"
                ) from error


def _connect(distributed: Any, address: str) -> Any:
    remedy = "give the address that 'dask scheduler' prints, such as tcp://HOST:8786"
    if not address.strip():  # to Dask, no address means starting a cluster here
        raise RasterError(f"--scheduler is empty; {remedy}")
    answers: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def connect() -> None:
        try:
            answers.put(distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False))
        except (OSError, ValueError, TypeError, RuntimeError):
            answers.put(None)

    # Dask's own timeout misses a server that accepts and then says nothing, as the dashboard does.
    threading.Thread(target=connect, daemon=True).start()
    with contextlib.suppress(queue.Empty):
        if client := answers.get(timeout=_CONNECT_SECONDS + 1):
            return client
    raise RasterError(f"cannot reach a Dask scheduler at {address}; {remedy}")


@contextlib.contextmanager
def _marker(folder: Path) -> Iterator[Path]:
    """A worker that sees this file shares the folder; one that sees it go stops working."""
    path = folder / f".raster-{os.urandom(8).hex()}.running"
    with write_whole(path):
        pass
    try:
        yield path
    finally:
        path.unlink(missing_ok=True)


def _tasks(
    plan: Plan, session: Session, marker: Path, threads: int, run: "_Run"
) -> Iterator[tuple[_Sent, worker.Task]]:
    for entry, scene, jobs in plan.chosen(run.listener):
        packed = pickle.dumps(scene)
        files = [file for file in files_of_scene(scene) if os.path.exists(file)]
        length = min(_TASK_PIXELS // entry.pixels, _TASK_JOBS, plan.job_count // run.capacity)
        length = max(1, length, len(packed) // _SCENE_BYTES_A_JOB)
        while chunk := list(islice(jobs, length)):
            absolute = [job._replace(image=job.image.absolute()) for job in chunk]
            task = worker.Task(session, marker, entry.source, packed, files, absolute, threads)
            yield _Sent(entry.source, chunk), task


class _Run:
    """The tasks under way. Dask itself sends a dead worker's tasks to another."""

    def __init__(
        self, client: Any, address: str, listener: Listener, killed_worker: type[Exception]
    ) -> None:
        self.listener = listener
        self.capacity = _TASKS_A_THREAD
        self._client = client
        self._address = address
        self._killed_worker = killed_worker
        self._pending: dict[Any, _Sent] = {}
        self._done: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._vetted: set[str] = set()
        self._counted_at = 0.0

    def submit(self, sent: _Sent, task: worker.Task) -> None:
        future = self._client.submit(worker.run_task, __version__, pickle.dumps(task), pure=False)
        self._pending[future] = sent
        future.add_done_callback(self._done.put)
        self.wait_down_to(self.capacity)

    def wait_down_to(self, count: int) -> None:
        while len(self._pending) > count:
            if time.monotonic() > self._counted_at + _POLL_SECONDS:
                self.count_workers()
            with contextlib.suppress(queue.Empty):
                self._collect(self._done.get(timeout=_POLL_SECONDS))

    def _collect(self, future: Any) -> None:
        source, jobs = self._pending[future]
        try:
            outcomes = future.result(timeout=_POLL_SECONDS)
        except TimeoutError:  # the result died with its worker, and is being made again
            self._done.put(future)
            return
        except self._killed_worker:
            problem = "every worker that took this scene died; give the workers more memory"
            outcomes = [Outcome("failed", error=located(problem, source))] * len(jobs)
        except (ImportError, AttributeError):  # a newcomer may have no raster to run the task with
            self.count_workers()
            raise
        del self._pending[future]
        if isinstance(outcomes, str):
            raise RasterError(f"a worker {outcomes}")
        for job, outcome in zip(jobs, outcomes, strict=True):
            self.listener.finished(source, job, outcome)

    def count_workers(self) -> None:
        """Wait for there to be one, and vet those that are new."""
        from dask.config import get
        from dask.utils import parse_timedelta

        patience = parse_timedelta(get("distributed.comm.timeouts.connect"))
        deadline = time.monotonic() + patience
        if not (threads := self._threads()):
            self.listener.note(f"waiting up to {patience:g} s for a worker to join")
        while not threads:
            if time.monotonic() > deadline:
                raise RasterError(
                    f"the scheduler has no workers; start one with: dask worker {self._address}"
                )
            time.sleep(_POLL_SECONDS / 4)
            threads = self._threads()
        if newcomers := sorted(set(threads) - self._vetted):
            self._vet(newcomers)
        self.capacity = _TASKS_A_THREAD * sum(threads.values())
        self._counted_at = time.monotonic()

    def _threads(self) -> dict[str, int]:
        if self._client.status != "running":
            raise ConnectionError
        return self._client.nthreads()

    def _vet(self, addresses: list[str]) -> None:
        found = self._client.get_versions(packages=["rastercli"])
        if not found["scheduler"]["packages"].get("rastercli"):
            raise RasterError(f"the scheduler {worker.other_version(None, __version__)}")
        # Dask reports what pip recorded, which in an editable install lags behind the code.
        # Each task checks the code's own version.
        fitting = {__version__, found["client"]["packages"].get("rastercli") or __version__}
        for address, versions in found["workers"].items():
            version = versions.get("packages", {}).get("rastercli")
            if "packages" in versions and version not in fitting:
                raise RasterError(
                    f"the worker {address} {worker.other_version(version, __version__)}"
                )
        self._vetted.update(addresses)
