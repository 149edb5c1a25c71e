"""How far a batch has come: a bar on a terminal, and a plain line now and then in a log."""

import os
import sys
import time

from rastercli.cli import console

_FIRST_LINE_SECONDS = 1.0
_MOST_LINE_SECONDS = 30.0


def duration(seconds: float) -> str:
    if seconds < 60:
        return f"{seconds:.1f} s"
    minutes, seconds = divmod(round(seconds), 60)
    return f"{minutes} min {seconds} s" if minutes < 60 else f"{minutes // 60} h {minutes % 60} min"


def on_terminal() -> bool:
    return sys.stderr.isatty() and os.environ.get("TERM") != "dumb"


class Progress:
    """Counts images, and shows nothing."""

    def __init__(self, total: int) -> None:
        self._total = total
        self._started = time.monotonic()

    def update(self, done: int, drawn: int) -> None:
        """`drawn` leaves out images that were skipped or failed, which say nothing of the rate."""

    def close(self) -> None:
        pass

    def _status(self, done: int, drawn: int) -> str:
        status = f"{done:,}/{self._total:,} images"
        if not drawn:
            return status
        rate = drawn / max(time.monotonic() - self._started, 1e-6)
        pace = f"{rate:,.1f} images/s" if rate >= 0.5 else f"{duration(1 / rate)} each"
        return f"{status}, {pace}, {duration((self._total - done) / rate)} left"


class _Schedule:
    """Lines come ever further apart, so that a day's log stays short."""

    def __init__(self) -> None:
        self._gap = _FIRST_LINE_SECONDS
        self._due = time.monotonic() + self._gap

    def is_due(self) -> bool:
        if is_due := (now := time.monotonic()) >= self._due:
            self._gap = min(2 * self._gap, _MOST_LINE_SECONDS)
            self._due = now + self._gap
        return is_due


class StageLines(_Schedule):
    def __init__(self, stage: str) -> None:
        super().__init__()
        self._stage = stage

    def update(self, counted: str, done: int, total: int) -> None:
        if done and self.is_due():
            console.note(f"{self._stage}: {done:,}/{total:,} {counted}")


class Lines(Progress):
    def __init__(self, total: int) -> None:
        super().__init__(total)
        self._schedule = _Schedule()
        console.note(f"rendering {total:,} images")

    def update(self, done: int, drawn: int) -> None:
        if done < self._total and self._schedule.is_due():
            console.note(self._status(done, drawn))


class Bar(Progress):
    """While it is shown, whatever goes to standard error appears above it."""

    def __init__(self, total: int) -> None:
        from rich import progress
        from rich.console import Console

        super().__init__(total)
        self._bar = progress.Progress(
            progress.BarColumn(bar_width=24),
            progress.TaskProgressColumn(),
            progress.TextColumn("{task.description}"),
            console=Console(
                stderr=True, highlight=False, markup=False, emoji=False, soft_wrap=True
            ),
            transient=True,
            redirect_stdout=False,
            refresh_per_second=4,
        )
        self._task = self._bar.add_task(self._status(0, 0), total=total)
        self._bar.start()

    def update(self, done: int, drawn: int) -> None:
        self._bar.update(self._task, completed=done, description=self._status(done, drawn))

    def close(self) -> None:
        self._bar.stop()
