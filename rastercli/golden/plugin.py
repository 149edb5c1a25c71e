"""The pytest plugin. pytest loads it in every run, so it imports nothing until it is used."""

from __future__ import annotations  # older versions of pytest lack some of these types

from collections.abc import Generator, Iterable
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from rastercli.golden.fixture import GoldenFixture, GoldenSession

_NAME = "raster-golden-session"


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("raster", "golden images")
    group.addoption(
        "--raster-update",
        action="store_true",
        help="Write the golden images that are missing or fail.",
    )
    group.addoption(
        "--raster-report",
        metavar="DIR",
        help="Write DIR/index.html, one page that shows every golden-image failure.",
    )
    group.addoption(
        "--raster-fail-unused",
        action="store_true",
        help="Fail if no test checks one of the golden files, or if none is checked at all.",
    )


def pytest_configure(config: pytest.Config) -> None:
    config.pluginmanager.register(GoldenRun(config), _NAME)


class GoldenRun:
    """Follows the tests' reports, which are all that reaches here from pytest-xdist's workers."""

    def __init__(self, config: pytest.Config) -> None:
        self.config = config
        self.session: GoldenSession | None = None
        self.checks: dict[str, list[tuple[str, str]]] = {}  # each test's GoldenFixture.statuses
        self.passed: set[str] = set()
        self.ran: set[str] = set()  # test files, from pytest's root folder
        self.cut_short: set[str] = set()  # those with a test that failed or was deselected
        self._notes: list[str] = []

    @pytest.hookimpl(hookwrapper=True)
    def pytest_runtest_makereport(self, item: pytest.Item) -> Generator[None, Any, None]:
        report = (yield).get_result()
        if report.when == "teardown" and hasattr(item, "raster_statuses"):
            report.raster_statuses = item.raster_statuses

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        if hasattr(report, "raster_statuses"):
            self.checks[report.nodeid] = report.raster_statuses
        if report.when == "call" and report.passed:
            self.passed.add(report.nodeid)
        self.ran.add(file := report.nodeid.partition("::")[0])
        if report.failed:
            self.cut_short.add(file)

    def pytest_deselected(self, items: Iterable[pytest.Item]) -> None:
        self.cut_short.update(item.nodeid.partition("::")[0] for item in items)

    def pytest_sessionfinish(self, session: pytest.Session) -> None:
        if self.checks or self.config.getoption("--raster-fail-unused"):
            from rastercli.golden.pytest_summary import sum_up

            self._notes = sum_up(self, session)

    def pytest_terminal_summary(self, terminalreporter: pytest.TerminalReporter) -> None:
        if self._notes:
            terminalreporter.section("golden images")
            terminalreporter.line("\n".join(self._notes))


@pytest.fixture
def raster_golden(
    request: pytest.FixtureRequest, tmp_path_factory: pytest.TempPathFactory
) -> GoldenFixture:
    """Checks a scene, frame or array against a golden image.

    raster_golden(subject, name=None, *, max_delta=None, max_pixels=None, max_flip=None)
    """
    from rastercli.golden.fixture import GoldenFixture, GoldenSession

    run: Any = request.config.pluginmanager.get_plugin(_NAME)
    run.session = run.session or GoldenSession(request.config, tmp_path_factory)
    fixture = GoldenFixture(run.session, request)
    request.node.raster_statuses = fixture.statuses
    return fixture
