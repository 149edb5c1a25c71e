"""Small files that claim to be huge are refused before anything huge is made."""

import struct
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the memory cap needs Linux")

HUGE = 2_000_000_000
CAPPED = """
import pathlib, resource, sys
resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30))
from rastercli.core.errors import RasterError
from rastercli.core.files import LoadLog
from rastercli.formats.models import load_model
try:
    load_model(pathlib.Path(sys.argv[1]), LoadLog())
except RasterError as error:
    print(error)
"""
PLY = "ply\nformat {} 1.0\nelement vertex {}\nproperty {} x\nend_header\n"


@pytest.fixture
def refusal(write):
    def load(name, content):
        command = [sys.executable, "-c", CAPPED, write(name, content)]
        done = subprocess.run(command, capture_output=True, text=True, timeout=120)
        assert done.stderr == ""
        return done.stdout

    return load


@pytest.mark.parametrize(
    ("name", "content", "error"),
    [
        ("a.stl", bytes(80) + struct.pack("<I", HUGE) + b"x" * 50, "claims 2,000,000,000 facets"),
        ("a.ply", PLY.format("ascii", HUGE, "float") + "1", "2,000,000,000 'vertex' rows"),
        ("a.ply", PLY.format("binary_big_endian", 10**18, "float"), "cut short"),
        ("a.ply", PLY.format("binary_big_endian", 1, "list int double") + "\x7f" * 9, "cut short"),
        ("a.obj", f"v 0 0 0\nf 1 1 {HUGE}\n", "out of range"),
        ("a.glb", struct.pack("<4sII", b"glTF", 2, HUGE), "claims 2,000,000,000 bytes"),
        ("a.glb", struct.pack("<4sIII4s", b"glTF", 2, 20, HUGE, b"JSON"), "a chunk is cut short"),
        ("a.gltf", "[" * 200_000, "nested too deeply"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_headers_that_claim_too_much(refusal, name, content, error):
    assert error in refusal(name, content)


def test_an_accessor_that_claims_too_much(refusal, gltf):
    gltf["accessors"][0]["count"] = HUGE
    assert "claims 2,000,000,000 values" in refusal("a.glb", gltf.glb())
    del gltf["accessors"][0]["bufferView"]
    assert "limit of 20,000,000 values" in refusal("a.glb", gltf.glb())


def test_many_accessors_that_each_claim_a_little(refusal, gltf):
    gltf["accessors"] = [{"componentType": 5126, "count": 999_999, "type": "VEC3"}] * 999
    gltf["meshes"][0]["primitives"] = [{"attributes": {"POSITION": n}} for n in range(999)]
    assert "limit of 20,000,000 values" in refusal("a.glb", gltf.glb())


def test_instances_without_end(refusal, gltf):
    gltf["accessors"].append({"componentType": 5126, "count": 15_000_000, "type": "VEC3"})
    gltf["nodes"][0]["extensions"] = {"EXT_mesh_gpu_instancing": {"attributes": {"SCALE": 1}}}
    assert "limit of 2,000,000 times" in refusal("a.glb", gltf.glb())


def peak_bytes(load, path):
    tracemalloc.start()
    try:
        load(path)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_an_objs_memory_is_in_proportion_to_its_size(load, write):
    quad = "v 0.123456 0.5 0\nv 1.234567 0.5 0\nv 1.234567 1.5 0\nv 0.123456 1.5 0\nf -4 -3 -2 -1\n"
    small, large = (write(f"{count}.obj", quad * count) for count in (40_000, 160_000))
    load(small)  # so that the scanner is compiled
    growth = peak_bytes(load, large) - peak_bytes(load, small)
    assert growth < 6 * (large.stat().st_size - small.stat().st_size)


def test_primitives_that_share_vertices_unpack_only_their_own(load, write, gltf):
    gltf.attribute("POSITION", np.ones((500_000, 3), np.float32))
    gltf.primitive["indices"] = gltf.accessor(np.uint32([7, 499_999, 3]))
    path = write("a.glb", gltf.glb())
    load(path)  # so that the reader is imported
    assert peak_bytes(load, path) < 1.2 * path.stat().st_size
