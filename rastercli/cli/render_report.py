"""What `raster render` prints as its jobs finish, and at the end."""

import sys
import threading
import time
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from rastercli import __version__
from rastercli.batch.jobs import Job, Outcome
from rastercli.batch.names import STANDARD_OUTPUT
from rastercli.batch.plan import Plan
from rastercli.cli import console
from rastercli.cli.progress import Bar, Lines, Progress, duration, on_terminal
from rastercli.core.errors import short_path

_MESSAGES_A_SCENE = 20  # of each kind; 100,000 views may each have one of their own


class Report:
    """A Listener whose memory does not grow with the number of images."""

    def __init__(self, plan: Plan, *, as_json: bool, quiet: bool) -> None:
        self._plan = plan
        self._quiet = quiet
        self._started = time.monotonic()
        self._json = None
        if as_json:
            from rastercli.cli.json_images import JsonImages

            self._json = JsonImages()
        self._counts: Counter[str] = Counter()
        self._frames_done: dict[Path, int] = {}  # of the animations under way
        self._lock = threading.Lock()
        self._warnings: dict[Path, list[str]] = {}
        self._errors: dict[Path, list[str]] = {}
        self._is_batch = plan.view_count > 1
        shown = self._is_batch and not quiet
        self._progress = (Progress if not shown else Bar if on_terminal() else Lines)(
            plan.view_count
        )
        under_bar = isinstance(self._progress, Bar) and sys.stdout.isatty()
        self._lists_files = not (quiet or as_json or under_bar or plan.destination.is_stream)

    @property
    def failed(self) -> bool:
        return bool(self._errors)

    def note(self, text: str) -> None:
        if not self._quiet:
            console.note(text)

    def progressed(self, job: Job, views_done: int) -> None:
        if views_done:
            with self._lock:
                self._frames_done[job.image] = views_done
                self._show_progress()

    def finished(self, source: Path, job: Job | None, outcome: Outcome) -> None:
        for text in outcome.warnings:
            if _is_news(self._warnings, source, text):
                console.warning(text)
        if outcome.error and _is_news(self._errors, source, outcome.error):
            console.error(outcome.error)
        if job and self._json:
            for entry in self._json_entries(source, job, outcome):
                self._json.add(entry)
        if job and self._lists_files and outcome.status == "rendered":
            for path in job.outputs(self._plan.recipe):
                console.result(str(path))
        with self._lock:
            self._counts[outcome.status] += len(job.views) if job else 1
            self._frames_done.pop(job.image if job else STANDARD_OUTPUT, None)
            self._show_progress()

    def close(self) -> None:
        """Sum up what was done, even if the run was cut short."""
        self._progress.close()
        rendered, skipped, failed = (self._counts[s] for s in ("rendered", "skipped", "failed"))
        if self._is_batch or skipped or not self._plan.job_count:
            seconds = time.monotonic() - self._started
            summary = f"rendered {rendered:,} image{'s' * (rendered != 1)} in {duration(seconds)}"
            summary += f" ({rendered / seconds:,.1f} images/s)" if rendered > 1 else ""
            summary += f", skipped {skipped:,} already up to date" if skipped else ""
            self.note(summary + (f", {failed:,} failed:" if failed else ""))
        for source in self._errors if self._is_batch else ():
            console.note(f"  failed: {short_path(source)}")

    def print_json(self) -> None:
        if self._json:
            self._json.print_under(
                {
                    "version": __version__,
                    **{
                        status: self._counts[status] for status in ("rendered", "skipped", "failed")
                    },
                    "seconds": round(time.monotonic() - self._started, 4),
                    "warnings": _listed(self._warnings),
                    "errors": _listed(self._errors),
                }
            )

    def _show_progress(self) -> None:
        frames = sum(self._frames_done.values())
        self._progress.update(self._counts.total() + frames, self._counts["rendered"] + frames)

    def _json_entries(self, source: Path, job: Job, outcome: Outcome) -> Iterator[dict[str, Any]]:
        for index, view in enumerate(job.views):
            entry: dict[str, Any] = {"scene": str(source), "view": view.name}
            entry["status"] = outcome.status
            if outcome.error:
                yield {**entry, "outputs": [], "error": outcome.error}
                continue
            extras = job.extras(view, self._plan.recipe)
            entry["outputs"] = [str(job.image), *(str(extra.path) for extra in extras)]
            if outcome.drawn:
                size, sha256, statistics, *_ = outcome.drawn[index]
                entry |= {"size": size, "sha256": sha256, "load_seconds": outcome.load_seconds}
                entry["statistics"] = statistics
            yield {**entry, "warnings": list(dict.fromkeys(outcome.warnings))}


def _is_news(said: dict[Path, list[str]], source: Path, text: str) -> bool:
    texts = said.setdefault(source, [])
    if news := text not in texts and len(texts) < _MESSAGES_A_SCENE:
        texts.append(text)
    return news


def _listed(said: dict[Path, list[str]]) -> list[dict[str, str]]:
    return [{"scene": str(source), "message": text} for source in said for text in said[source]]
