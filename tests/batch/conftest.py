from pathlib import Path

import pytest
from click.testing import CliRunner
from PIL import Image

from rastercli.cli.main import raster

SCENE = """\
image: {size: [24, 16]}
render: {shading: unlit}
objects: [{mesh: wedge.obj, name: wedge}]
"""
WEDGE = """\
mtllib wedge.mtl
usemtl paint
v 0 0 0
v 2 0 0
v 0 1 0
v 0 0 1.5
vt 0 0
vt 1 0
vt 0 1
f 1/1 3/2 2/3
f 1/1 2/2 4/3
f 1/1 4/2 3/3
f 2/1 3/2 4/3
"""


@pytest.fixture
def render(tmp_path, monkeypatch):
    """Runs `raster render` in this process, in a folder with still.yaml and orbit.yaml."""
    monkeypatch.chdir(tmp_path)
    Path("still.yaml").write_text(SCENE)
    Path("orbit.yaml").write_text("extends: still.yaml\nviews: {orbit: {count: 5}}\n")
    Path("wedge.obj").write_text(WEDGE)
    Path("wedge.mtl").write_text("newmtl paint\nKd 1 1 1\nmap_Kd paint.png\n")
    Image.frombytes("RGB", (2, 2), bytes.fromhex("ff0000 00ff00 0000ff ffff00")).save("paint.png")

    def run(command, status=0):
        result = CliRunner().invoke(raster, f"render {command}", catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return run


@pytest.fixture
def contents():
    """The files under a folder, but for hidden ones: {relative path: bytes}."""

    def read(folder):
        files = {path.relative_to(folder): path for path in Path(folder).rglob("*")}
        return {
            name.as_posix(): path.read_bytes()
            for name, path in sorted(files.items())
            if path.is_file() and not any(part.startswith(".") for part in name.parts)
        }

    return read
