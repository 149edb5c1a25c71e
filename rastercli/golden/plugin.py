"""The pytest plugin. pytest loads it in every run, so it imports nothing until it is used."""

from __future__ import annotations  # older versions of pytest lack some of these types

from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from rastercli.golden.fixture import GoldenFixture

_SESSION = "raster-golden-session"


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


@pytest.fixture
def raster_golden(
    request: pytest.FixtureRequest, tmp_path_factory: pytest.TempPathFactory
) -> GoldenFixture:
    """Checks a scene, frame or array against a golden image.

    raster_golden(subject, name=None, *, max_delta=None, max_pixels=None, max_flip=None)
    """
    from rastercli.golden.fixture import GoldenFixture, GoldenSession

    plugins = request.config.pluginmanager
    if (session := plugins.get_plugin(_SESSION)) is None:
        session = GoldenSession(request.config, tmp_path_factory)
        plugins.register(session, _SESSION)
    return GoldenFixture(session, request)
