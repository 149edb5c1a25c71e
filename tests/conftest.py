import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def assets():
    """The folder of third-party models and test files."""
    folder = os.environ.get("RASTER_ASSETS")
    if not folder or not Path(folder).is_dir():
        pytest.skip("RASTER_ASSETS does not name the folder of third-party models")
    return Path(folder).resolve()


@pytest.fixture
def raster(tmp_path):
    """Runs the command in a new process, in the test's own folder."""

    def run(*arguments, env=None, text=True):
        return subprocess.run(
            [sys.executable, "-m", "rastercli", *map(str, arguments)],
            cwd=tmp_path,
            env={**os.environ, **(env or {})},
            capture_output=True,
            text=text,
            timeout=600,
            check=False,
        )

    return run
