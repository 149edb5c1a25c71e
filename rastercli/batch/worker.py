"""What a Dask worker runs. It keeps loaded scenes and assets from one task to the next."""

import os
import pickle
import threading
from collections import OrderedDict
from pathlib import Path
from typing import NamedTuple

from rastercli import __version__
from rastercli.batch.jobs import Job, Outcome, Session
from rastercli.batch.work import SceneWork
from rastercli.core.assets import AssetCache
from rastercli.core.errors import RasterError, shell_word
from rastercli.core.threads import default_threads

_SCENES_KEPT = 2


class _Loaded(NamedTuple):
    work: SceneWork
    assets: AssetCache  # shared by the scenes of one run


_lock = threading.Lock()
_scenes: OrderedDict[tuple[Path, Path], _Loaded] = OrderedDict()  # by marker and source


class Task(NamedTuple):
    """Some jobs of one scene. Every path is absolute."""

    session: Session
    marker: Path  # a file that the client has put among the outputs for as long as it runs
    source: Path
    scene: bytes  # pickled, so that a worker that has it loaded need not unpack it again
    files: list[Path]  # inputs that the client can see
    jobs: list[Job]
    threads: int


def run_task(version: str, packed_task: bytes) -> list[Outcome] | str:
    """The outcome of each job, or else why this worker is unfit.

    The arguments are plain so that any version can read them, and can answer that it differs.
    """
    if version != __version__:
        return other_version(__version__, version)
    task: Task = pickle.loads(packed_task)
    if problem := unseen([*task.files, task.marker]):
        return problem

    def stop_if_client_has_left(job: Job, views_done: int) -> None:
        if not os.path.exists(task.marker):
            raise RasterError("the command was stopped")

    work, outcomes = _work_for(task), []
    for job in task.jobs:
        if problem := unseen([task.marker]):
            return problem
        outcomes.append(work.run(job, task.threads, stop_if_client_has_left))
    return outcomes


def other_version(found: str | None, needed: str) -> str:
    has = f"has raster {found}" if found else "does not have raster"
    package = shell_word(f"rastercli[cluster]=={needed}")
    return (
        f"{has}, and this is version {needed}; run pip install {package} there and start it again"
    )


def unseen(paths: list[Path]) -> str | None:
    for path in paths:
        if not os.path.exists(path):
            return (
                f"cannot see {path}; workers need the inputs and the output folder on a shared "
                "file system, at the same paths as here"
            )
    return None


def _work_for(task: Task) -> SceneWork:
    key = task.marker, task.source
    with _lock:
        if key not in _scenes:
            # Each run starts afresh: a file that an earlier one missed may be there now.
            of_run = (one.assets for (marker, _), one in _scenes.items() if marker == task.marker)
            assets = next(of_run, None) or AssetCache()
            work = SceneWork(pickle.loads(task.scene), task.session, assets, default_threads())
            _scenes[key] = _Loaded(work, assets)
            if len(_scenes) > _SCENES_KEPT:
                _scenes.popitem(last=False)
        _scenes.move_to_end(key)
        return _scenes[key].work
