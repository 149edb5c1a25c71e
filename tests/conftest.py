import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings

ATTRIBUTE_WIDTHS = {"uvs": 2, "second_uvs": 2, "normals": 3, "tangents": 4, "colors": 4}
CHROMIUM_FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --window-size=1200,1000"
)

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def assets():
    """The folder of third-party models and test files."""
    folder = os.environ.get("RASTER_ASSETS")
    if not folder or not Path(folder).is_dir():
        pytest.skip("RASTER_ASSETS does not name the folder of third-party models")
    return Path(folder).resolve()


@pytest.fixture(scope="module")
def browser():
    webdriver = pytest.importorskip("selenium.webdriver", reason="needs selenium")
    chromium, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (chromium and driver):
        pytest.skip("needs chromium and chromedriver on PATH")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    for flag in CHROMIUM_FLAGS.split():
        options.add_argument(flag)
    options.add_argument("--host-resolver-rules=MAP * ~NOTFOUND")  # offline
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.add_argument("--no-sandbox")  # Chromium does not start as root with it
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as chrome:
        yield chrome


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


@pytest.fixture(scope="session")
def assert_sound():
    """Checks all that the kernels take on trust."""

    def check(mesh):
        count, corners = mesh.indices.shape
        assert count > 0 and mesh.indices.dtype == np.int32
        assert mesh.indices.min() >= 0 and mesh.indices.max() < len(mesh.positions)
        assert mesh.positions.dtype in (np.float32, np.float64) and mesh.positions.shape[1] == 3
        assert np.abs(mesh.positions).max() <= np.finfo(np.float32).max
        for name, width in ATTRIBUTE_WIDTHS.items():
            if (values := getattr(mesh, name)) is not None:
                assert (values.shape, values.dtype) == ((count, corners, width), np.float32)
                rows = getattr(mesh.indexed, name).indices
                assert np.isfinite(values).all()
                assert rows is None or (rows.dtype == np.int32 and rows.min() >= 0)
        for labels in (mesh.smoothing_groups, mesh.material_slots):
            assert labels is None or (labels.shape, labels.dtype) == ((count,), np.int32)
        if (slots := mesh.material_slots) is not None:
            assert slots.min() >= 0 and slots.max() < len(mesh.materials)

    return check
