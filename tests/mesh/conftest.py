from typing import NamedTuple

import numpy as np
import pytest

from rastercli.files import LoadLog
from rastercli.mesh.load import load_model
from rastercli.mesh.mesh import Model

ATTRIBUTE_WIDTHS = {"uvs": 2, "second_uvs": 2, "normals": 3, "tangents": 4, "colors": 4}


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


@pytest.fixture(scope="session")
def assert_sound():
    """Checks all that the kernels take on trust."""

    def check(mesh):
        count, corners = mesh.indices.shape
        assert count > 0 and mesh.indices.dtype == np.int32
        assert mesh.indices.min() >= 0 and mesh.indices.max() < len(mesh.positions)
        assert mesh.positions.dtype == np.float64 and mesh.positions.shape[1] == 3
        assert np.abs(mesh.positions).max() <= np.finfo(np.float32).max
        for name, width in ATTRIBUTE_WIDTHS.items():
            if (values := getattr(mesh, name)) is not None:
                assert (values.shape, values.dtype) == ((count, corners, width), np.float32)
                assert np.isfinite(values).all()
        for labels in (mesh.smoothing_groups, mesh.material_indices):
            assert labels is None or (labels.shape, labels.dtype) == ((count,), np.int32)
        if (slots := mesh.material_indices) is not None:
            assert slots.min() >= 0 and slots.max() < len(mesh.materials)

    return check
