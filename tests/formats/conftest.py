import json
import struct
from base64 import b64encode
from typing import NamedTuple

import numpy as np
import pytest

from rastercli.core.files import LoadLog
from rastercli.formats.models import load_model
from rastercli.scene.model import Model
from tests.reference.meshes import placed


class Loaded(NamedTuple):
    model: Model
    warnings: list[str]

    @property
    def mesh(self):
        (node,) = placed(self.model)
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


class Gltf(dict):
    """A glTF document under construction, which starts as one triangle."""

    def __init__(self):
        super().__init__(asset={"version": "2.0"}, accessors=[], bufferViews=[])
        self.binary = b""
        corners = np.float32([[0, 0, 0], [1, 0, 0], [0, 2, 0]])
        self.primitive = {"attributes": {"POSITION": self.accessor(corners)}}
        self.update(
            meshes=[{"primitives": [self.primitive]}], nodes=[{"mesh": 0}], scenes=[{"nodes": [0]}]
        )

    def view(self, data, **members):
        view = {"buffer": 0, "byteOffset": len(self.binary), "byteLength": len(data)}
        self.binary += data + bytes(-len(data) % 4)
        self["bufferViews"].append(view | members)
        return len(self["bufferViews"]) - 1

    def accessor(self, rows, **members):
        accessor = {
            "bufferView": self.view(rows.tobytes()),
            "componentType": 5120 + "bBhHiIf".index(rows.dtype.char),
            "count": len(rows),
            "type": {1: "SCALAR", 2: "VEC2", 3: "VEC3", 4: "VEC4", 16: "MAT4"}[rows[0].size],
        }
        self["accessors"].append(accessor | members)
        return len(self["accessors"]) - 1

    def attribute(self, name, rows, **members):
        self.primitive["attributes"][name] = self.accessor(rows, **members)

    def animate(self, node, path, times, values, interpolation="LINEAR", **members):
        """Adds a channel to the last clip."""
        clip = self.setdefault("animations", [{}])[-1]
        values = values if isinstance(values, np.ndarray) else np.float32(values)
        keys = {
            "input": self.accessor(np.float32(times)),
            "output": self.accessor(values, **members),
        }
        clip.setdefault("samplers", []).append(keys | {"interpolation": interpolation})
        channel = {"sampler": len(clip["samplers"]) - 1, "target": {"node": node, "path": path}}
        clip.setdefault("channels", []).append(channel)

    def text(self, uri=None):
        uri = uri or "data:application/octet-stream;base64," + b64encode(self.binary).decode()
        buffers = [{"byteLength": len(self.binary), "uri": uri}]
        return json.dumps({"buffers": buffers} | self, indent=1, ensure_ascii=False)

    def glb(self):
        text = json.dumps({"buffers": [{"byteLength": len(self.binary)}]} | self).encode()
        chunks = (b"JSON", text + b" " * (-len(text) % 4)), (b"BIN\0", self.binary)
        body = b"".join(struct.pack("<I4s", len(data), kind) + data for kind, data in chunks)
        return struct.pack("<4sII", b"glTF", 2, 12 + len(body)) + body


@pytest.fixture
def gltf():
    return Gltf()
