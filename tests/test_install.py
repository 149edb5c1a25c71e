"""The package as users get it: from a wheel, away from the checkout."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from rastercli.core.errors import install_command

PROJECT = Path(__file__).parent.parent
# --strict fails on an ignore that is not needed, so the last two lines have to be errors.
TYPED_USE = """
from typing import assert_type
import numpy as np, numpy.typing as npt, rastercli
frame = rastercli.Renderer(rastercli.load_scene("a.yaml"), threads=2).render(data=["depth"])
assert_type(frame.color, npt.NDArray[np.uint8])
rastercli.save_video([frame, frame.color], "a.mp4", fps=29.97)
frame.save(3)  # type: ignore[arg-type]
rastercli.Render  # type: ignore[attr-defined]
"""


def test_a_wheel_has_every_file_and_renders(tmp_path):
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", tmp_path, PROJECT]
    subprocess.run(build, check=True, capture_output=True)
    (wheel,) = tmp_path.glob("*-py3-none-any.whl")
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site")

    def files(root):
        found = (path for path in (root / "rastercli").rglob("*.*") if path.suffix != ".pyc")
        return sorted(path.relative_to(root) for path in found)

    assert files(tmp_path / "site") == files(PROJECT)
    script = (
        "import rastercli; print(rastercli.__file__);"
        "rastercli.Renderer({'objects': [{'shape': 'cube'}]}).render().save('cube.png')"
    )
    env = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, env=env)
    assert Path(printed.decode().strip()).is_relative_to(tmp_path)
    assert (tmp_path / "cube.png").read_bytes().startswith(b"\x89PNG")

    # On PYTHONPATH, as in site-packages, mypy reads only a package that has py.typed.
    (tmp_path / "user.py").write_text(TYPED_USE)
    mypy = [sys.executable, "-m", "mypy", "--strict", "user.py"]
    checked = subprocess.run(mypy, cwd=tmp_path, env=env, capture_output=True, text=True)
    assert checked.returncode == 0, checked.stdout


def test_an_extra_is_installed_where_raster_is(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "prefix", str(tmp_path))
    assert install_command("exr").startswith("pip install ")
    (tmp_path / "pipx_metadata.json").touch()
    assert install_command("exr").startswith("pipx runpip rastercli install ")


@pytest.mark.parametrize("arguments", [["--help"], ["render", "--help"], ["schema"]])
def test_light_commands_load_no_compiler(raster, arguments):
    done = raster(*arguments, env={"PYTHONPROFILEIMPORTTIME": "1"})
    assert (done.returncode, "click" in done.stderr) == (0, True)
    assert "numba" not in done.stderr
    assert "llvmlite" not in done.stderr


@pytest.mark.slow
def test_the_first_run_says_once_that_it_compiles_and_warmup_leaves_nothing(raster, tmp_path):
    env = {"RASTER_CACHE_DIR": str(tmp_path / "cache")}
    done = raster("warmup", env=env)
    assert (done.returncode, done.stderr.count("compiling")) == (0, 1)
    kernels = sorted((tmp_path / "cache").iterdir())
    done = raster("render", PROJECT / "scenes", "--size", "32x32", "--debug", "mip,tiles", env=env)
    assert (done.returncode, done.stderr.count("compiling")) == (0, 0)
    assert sorted((tmp_path / "cache").iterdir()) == kernels


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no /dev/full")
def test_a_full_standard_output_gets_a_message():
    with open("/dev/full", "w") as full:
        command = [sys.executable, "-m", "rastercli", "schema"]
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True, check=False)
    assert (done.returncode, len(done.stderr.splitlines())) == (2, 1)
