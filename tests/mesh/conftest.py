from typing import NamedTuple

import pytest

from rastercli.files import LoadLog
from rastercli.mesh.load import load_model
from rastercli.mesh.mesh import Model


class Loaded(NamedTuple):
    model: Model
    warnings: list[str]

    @property
    def mesh(self):
        (node,) = self.model.nodes
        return node.mesh

    @property
    def corners(self):
        return self.mesh.positions[self.mesh.indices].tolist()

    @property
    def material(self):
        (material,) = self.mesh.materials
        return material


def _load(path, **options):
    log = LoadLog()
    return Loaded(load_model(path, log, **options), log.warnings)


@pytest.fixture(scope="session")
def load():
    return _load


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Writes a file in the test's own folder, which becomes the current one."""
    monkeypatch.chdir(tmp_path)

    def write(name, content=b""):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def read(write):
    """Writes a model and loads it."""
    return lambda name, content, **options: _load(write(name, content), **options)
