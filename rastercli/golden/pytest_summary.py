"""The end of a pytest run: what it wrote, and the golden files that no test checked."""

import os
from collections.abc import Iterator
from pathlib import Path

import pytest

from rastercli.core.errors import RasterError, printable, short_path
from rastercli.golden.plugin import GoldenRun
from rastercli.golden.result import Result, Status
from rastercli.golden.store import FACTS_ENDING, FOLDER

_UNUSED = "no test checked this golden file; delete it, or restore its test"
_ENDINGS = (".png", ".npy", FACTS_ENDING)


def sum_up(run: GoldenRun, session: pytest.Session) -> list[str]:
    """Writes the page and sets the exit status. Returns the lines to print."""
    statuses = [(Path(path), status) for pairs in run.checks.values() for path, status in pairs]
    written = (Status.CREATED, Status.UPDATED)
    notes = [f"{status} {short_path(path)}" for path, status in statuses if status in written]
    has_changed = any(status == Status.FAILED for _, status in statuses)
    if has_changed and not run.config.getoption("--raster-update"):
        notes.append("If the changes are intended, run pytest with --raster-update")
    unused: list[Result] = []
    if not (hasattr(run.config, "workerinput") or run.config.getoption("collectonly")):
        checked = {_key(path) for path, _ in statuses}
        paths = [path for path in _expected_files(run, session) if _key(path) not in checked]
        unused = [Result(short_path(path), Status.UNUSED, _UNUSED) for path in paths]
        gaps = [f"unused {result.name}: {result.message}" for result in unused]
        idle = (test for test, pairs in run.checks.items() if not pairs and test in run.passed)
        gaps += [f"{test} asks for raster_golden, but checked nothing" for test in idle]
        if run.config.getoption("--raster-fail-unused") and (gaps or not statuses):
            gaps.append("--raster-fail-unused fails the run" + ": nothing was checked" * (not gaps))
            session.exitstatus = session.exitstatus or pytest.ExitCode.TESTS_FAILED
        notes += gaps
    try:
        if page := run.session and run.session.write_report(unused):
            notes.append(f"report: {short_path(page)}")
    except RasterError as error:
        notes.append(f"error: {error}")
        session.exitstatus = session.exitstatus or pytest.ExitCode.USAGE_ERROR
    return list(map(printable, notes))


def _key(path: Path) -> str:
    return os.path.realpath(path).casefold()


def _expected_files(run: GoldenRun, session: pytest.Session) -> Iterator[Path]:
    """The golden files of the test files that were to run whole, and of those that are gone."""
    if _is_partial(run, session):
        return
    config = run.config
    named = [Path(os.path.abspath(config.invocation_params.dir / one)) for one in config.args]
    cut_short = {config.rootpath / file for file in run.cut_short}
    homes = {(config.rootpath / file).parent for file in run.ran}
    homes |= {path if os.path.isdir(path) else path.parent for path in named}
    for folder in sorted(one for home in homes for one in home.glob(f"{FOLDER}/*")):
        tests = folder.parent.parent / f"{folder.name}.py"
        if tests not in cut_short and any(map(tests.is_relative_to, named)):
            yield from sorted(one for one in folder.glob("[!.]*") if one.name.endswith(_ENDINGS))


def _is_partial(run: GoldenRun, session: pytest.Session) -> bool:
    """Whether tests were left out in a way that does not say which."""
    given = vars(run.config.option).get
    is_stopped = session.shouldstop or session.shouldfail
    is_stopped = is_stopped or session.exitstatus == pytest.ExitCode.INTERRUPTED
    is_filtered = any(map(given, ("keyword", "markexpr", "deselect")))
    has_workers = run.config.pluginmanager.has_plugin("dsession")  # they deselect unseen
    skips_calls = any(map(given, ("lf", "setuponly")))
    return bool(is_stopped or skips_calls or (is_filtered and has_workers))
