from pathlib import Path

import pytest
from click.testing import CliRunner

from rastercli.cli.main import raster

SCENE = """\
image: {size: [48, 32], background: transparent, samples: 1}
render: {shading: unlit}
camera: {intrinsics: {fx: 50, fy: 45, cx: 21.25, cy: 17}}
views:
  - {name: a, position: [1, 1.5, 3]}
  - {name: depth, position: [-2, -1, -2]}
  - {name: "c 1.5", position: [0.1, 3, 0.2]}
  - {name: d, position: [0, 0, -3]}
objects:
  - {shape: cube, name: crate, material: {color: "#c04020"}}
  - shape: cube
    scale: 0.4
    material: {color: "#2040c0"}
    instances: [{translate: [0.9, 0, 0]}, {translate: [-0.9, 0, 0]}]
"""


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs a command in this process, in a folder with scene.yaml."""
    monkeypatch.chdir(tmp_path)
    Path("scene.yaml").write_text(SCENE)

    def run(command, status=0):
        result = CliRunner().invoke(raster, command, catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return run
