"""What `compare` and `test` share: their limits, their lines of results and their reports."""

import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import click

from rastercli.cli import console
from rastercli.cli.options import json_option
from rastercli.core.errors import printable, short_path
from rastercli.core.files import refuse_overwrite
from rastercli.golden import wording
from rastercli.golden.junit import write_junit
from rastercli.golden.report import PAGE, Report
from rastercli.golden.result import Result, Status

_OPTIONS = (
    click.option(
        "--max-delta",
        type=float,
        metavar="N",
        help="A pixel differs if any channel, alpha too, is off by more than N: "
        "of 255, of 65535 in 16-bit images, of 1 in float ones.",
    ),
    click.option("--max-pixels", metavar="N|N%", help="How many pixels may differ."),
    click.option(
        "--max-flip",
        type=float,
        metavar="X",
        help="The limit on the mean perceptual error (FLIP), from 0 to 1.",
    ),
    click.option(
        "--report",
        type=click.Path(file_okay=False, path_type=Path),
        metavar="DIR",
        help="Write DIR/index.html, one page that shows every failure.",
    ),
    click.option(
        "--junit", type=click.Path(dir_okay=False, path_type=Path), help="Write JUnit XML."
    ),
    json_option,
    click.option("-q", "--quiet", is_flag=True, help="Leave out what passed, and the summary."),
)
_COLORS = {Status.PASSED: "green", Status.FAILED: "red", Status.MISSING: "red"}
_LABEL_WIDTH = 9


def verdict_options(command: Callable[..., Any]) -> Callable[..., Any]:
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


class Verdicts:
    """Prints each result as it comes, and at the end writes the files that were asked for."""

    def __init__(
        self, title: str, *, report: Path | None, junit: Path | None, as_json: bool, quiet: bool
    ) -> None:
        self.results: list[Result] = []
        self._title, self._folder, self._junit = title, report, junit
        self._as_json, self._quiet = as_json, quiet
        self._report = Report(title)
        self._warned: set[str] = set()
        self._notes: list[str] = []

    def protect(self, inputs: Iterable[Path]) -> None:
        outputs = (self._folder and self._folder / PAGE, self._junit)
        refuse_overwrite(filter(None, outputs), inputs)

    def add(self, result: Result) -> None:
        for warning in result.warnings:
            if warning not in self._warned:
                console.warning(warning)
        self._warned.update(result.warnings)
        if result.status is Status.ERROR:
            console.error(result.message)
        elif not self._as_json and (result.status is not Status.PASSED or not self._quiet):
            _print(result)
        if self._folder:
            self._report.add(result)
        self.results.append(result.without_images())

    def note(self, text: str) -> None:
        """A warning about the run, and not about one result."""
        console.warning(text)
        self._notes.append(text)

    def finish(self, advice: str = "") -> None:
        """Ends the command with its exit status."""
        talks = not self._as_json and not self._quiet
        if self._as_json:
            console.result_json(wording.as_json(self.results, self._notes))
        if talks and len(self.results) > 1:
            console.result("", wording.summary(self.results))
        if talks and advice:
            console.result(advice)
        if self._junit:
            write_junit(self._junit, self._title, self.results, self._notes)
        if self._folder:
            page = self._report.write(self._folder, self._notes)
            if talks:
                console.result(f"report: {short_path(page)}")
        statuses = {result.status for result in self.results}
        if Status.ERROR in statuses:
            sys.exit(console.BAD_INPUT)
        if any(status.is_failure for status in statuses):
            sys.exit(console.IMAGES_DIFFER)


def _print(result: Result) -> None:
    status = result.status
    label = f"{status.upper() if status.is_failure else status:<{_LABEL_WIDTH}}"
    written = result.expected_path if status in (Status.UPDATED, Status.CREATED) else None
    name = short_path(written) if written else result.name
    text = printable(f"{name}: {wording.headline(result)}")
    console.verbatim(click.style(label, fg=_COLORS.get(status, "yellow")) + text + "\n")
    for line in wording.details(result) if status is not Status.UPDATED else ():
        console.result(" " * _LABEL_WIDTH + line)
