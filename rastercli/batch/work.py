"""Running the jobs of one scene: the same here and on a cluster's workers."""

import errno
import threading
from pathlib import Path
from typing import TYPE_CHECKING

from rastercli.batch.draw import JobRenderer, StrictError
from rastercli.batch.jobs import Job, OnProgress, Outcome, Session
from rastercli.core.assets import AssetCache
from rastercli.core.errors import OUT_OF_MEMORY, RasterError, located
from rastercli.core.files import refuse_overwrite
from rastercli.formats.models import MESH_SUFFIXES
from rastercli.render.snapshot import Snapshot, load_snapshot
from rastercli.scene.description import Scene

if TYPE_CHECKING:
    from rastercli.batch.resume import Record

_DISK_FULL = (errno.ENOSPC, errno.EDQUOT)


class SceneWork:
    """Loads the scene's assets when a job first needs them. Any thread may call `run`."""

    def __init__(
        self, scene: Scene, session: Session, cache: AssetCache | None, load_threads: int
    ) -> None:
        self._scene = scene
        self._session = session
        self._cache = cache
        self._is_bare = (scene.origin.path or Path()).suffix.lower() in MESH_SUFFIXES
        self._load_threads = load_threads
        self._records = None
        if session.keep_records:
            from rastercli.batch.resume import Records

            self._records = Records(scene, session)
        self._lock = threading.Lock()
        self._snapshot: Snapshot | None = None
        self._failure: str | None = None
        self._inputs: dict[str, str] = {}
        self._warnings = list(scene.origin.warnings)

    def run(self, job: Job, threads: int, on_progress: OnProgress) -> Outcome:
        """Bad input fails this job alone. A full disk would fail every job, so that is raised."""
        try:
            return self._run(job, threads, on_progress)
        except RasterError as error:
            if getattr(error.__cause__, "errno", None) in _DISK_FULL:
                raise
            of_view = error.warnings if isinstance(error, StrictError) else ()
            return Outcome("failed", (), (*self._warnings, *of_view), str(error))
        except MemoryError:
            return Outcome("failed", error=located(OUT_OF_MEMORY, self._scene.origin.path))

    def _run(self, job: Job, threads: int, on_progress: OnProgress) -> Outcome:
        if record := self._finished_before(job):
            return Outcome("skipped", warnings=(*record.load_warnings, *record.view_warnings))
        snapshot = self._load()
        if self._session.recipe.strict and self._warnings:
            raise StrictError(tuple(self._warnings), self._scene.origin.path)
        refuse_overwrite(job.outputs(self._session.recipe), snapshot.log.files)
        drawn = JobRenderer(snapshot, job, self._session, threads).render(on_progress)
        view_warnings = list(dict.fromkeys(text for view in drawn for text in view.warnings))
        if self._records:
            more = self._records.fingerprint(file for view in drawn for file in view.files)
            self._records.save(job, self._inputs | more, self._warnings, view_warnings)
        warnings = (*self._warnings, *view_warnings)
        return Outcome("rendered", drawn, warnings, load_seconds=snapshot.load_seconds)

    def _finished_before(self, job: Job) -> "Record | None":
        record = self._records.valid(job) if self._records and self._session.resume else None
        if record and record.load_warnings:
            # The warning may have been of a missing file that is there now. Only loading can tell.
            self._load()
            return record if record.inputs.items() >= self._inputs.items() else None
        return record

    def _load(self) -> Snapshot:
        with self._lock:
            if self._snapshot is None and self._failure is None:
                # A bare model never comes again. What models share, each of them asks for.
                if self._cache and self._is_bare:
                    self._cache.start_round()
                try:
                    snapshot = load_snapshot(self._scene, self._cache, self._load_threads)
                except RasterError as error:
                    self._failure = str(error)
                else:
                    self._warnings = snapshot.log.warnings
                    if self._records:
                        self._inputs = self._records.fingerprint(snapshot.log.files)
                    self._snapshot = snapshot
        if self._snapshot is None:
            raise RasterError(self._failure or "")
        return self._snapshot
