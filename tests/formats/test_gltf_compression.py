"""Draco and meshopt, against plain twins and against the libraries' own decoders."""

import copy
import io

import DracoPy
import meshopt
import numpy as np
import pytest
from PIL import Image

import rastercli
from rastercli.core.errors import RasterError
from rastercli.formats.gltf import schema
from rastercli.formats.gltf.draco_grids import regrid, regrid_normals
from rastercli.formats.gltf.meshopt import decompress
from rastercli.mesh.shapes import make_shape

DRACO = "KHR_draco_mesh_compression"
MESHOPT = ["EXT_meshopt_compression", "KHR_meshopt_compression"]


@pytest.fixture
def ball(gltf):
    """Skinned, morphed, animated, and with colours in bytes."""
    sphere = make_shape("sphere")
    points, faces = np.float32(sphere.positions), np.uint32(sphere.indices)
    share = points[:, 1] + 0.5
    gltf.faces, gltf.arrays = (
        faces,
        {
            "POSITION": points + np.float32(0.3),
            "NORMAL": 2 * points,
            "COLOR_0": np.uint8(np.column_stack([255 * (points + 0.5), 255 + 0 * share])),
            "JOINTS_0": np.tile(np.uint8([0, 1, 0, 0]), (len(points), 1)),
            "WEIGHTS_0": np.column_stack([share, 1 - share, 0 * share, 0 * share]),
        },
    )
    for name, rows in gltf.arrays.items():
        gltf.attribute(name, rows, normalized=name == "COLOR_0")
    gltf.primitive["indices"] = gltf.accessor(faces.ravel())
    gltf.primitive["targets"] = [{"POSITION": gltf.accessor(points * np.float32([1, 0, 0]))}]
    gltf.update(nodes=[{"mesh": 0, "skin": 0}, {}, {}], skins=[{"joints": [1, 2]}])
    gltf.animate(0, "weights", [0, 1], [0, 1])
    gltf.animate(1, "translation", [0, 1], [[0, 0, 0], [0.5, 0.2, 0]])
    return gltf


def with_draco(plain, damage=lambda stream: stream):
    gltf, ids = copy.deepcopy(plain), {"COLOR_0": 5, "JOINTS_0": 6, "WEIGHTS_0": 7}
    stream = DracoPy.encode(
        gltf.arrays["POSITION"],
        gltf.faces,
        quantization_bits=14,
        preserve_order=True,
        normals=np.float64(gltf.arrays["NORMAL"]),
        normal_quantization_bits=10,
        generic_attributes={id: gltf.arrays[name] for name, id in ids.items()},
    )
    kinds = {one["attribute_type"]: one["unique_id"] for one in DracoPy.decode(stream).attributes}
    ids |= {"POSITION": kinds[0], "NORMAL": kinds[1]}
    for index in (*gltf.primitive["attributes"].values(), gltf.primitive["indices"]):
        del gltf["accessors"][index]["bufferView"]
    view = gltf.view(damage(stream))
    gltf.primitive["extensions"] = {DRACO: {"bufferView": view, "attributes": ids}}
    gltf["extensionsRequired"] = [DRACO]
    return gltf


def with_meshopt(plain, name=MESHOPT[0], damage=lambda stream: stream):
    gltf = copy.deepcopy(plain)
    for index, accessor in enumerate(gltf["accessors"]):
        view, count = gltf["bufferViews"][accessor["bufferView"]], accessor["count"]
        rows = np.frombuffer(gltf.binary, "u4", view["byteLength"] // 4, view["byteOffset"])
        mode = "INDICES" if index == gltf.primitive["indices"] else "ATTRIBUTES"
        stream = meshopt.encode_gltf_buffer(rows.reshape(count, -1), mode, MESHOPT.index(name))
        packed = gltf["bufferViews"].pop(gltf.view(damage(stream)))
        packed |= {"count": count, "byteStride": view["byteLength"] // count, "mode": mode}
        view.update(buffer=1, extensions={name: packed})
    gltf["buffers"] = [{"byteLength": len(gltf.binary)}, {"byteLength": len(plain.binary)}]
    return gltf


def drawn(path, time=None):
    camera = {"position": [0.4, 0.4, 3], "look_at": [0.4, 0.4, 0]}
    scene = {"image": {"size": [48, 48]}, "camera": camera, "objects": [{"mesh": str(path)}]}
    frame = rastercli.Renderer(rastercli.load_scene(scene)).render(time=time)
    return np.asarray(frame.color).astype(int)


@pytest.mark.parametrize("time", [None, 0.7])
def test_a_compressed_model_looks_like_its_plain_twin(ball, write, time):
    plain = drawn(write("plain.glb", ball.glb()), time)
    assert len(np.unique(plain)) > 100
    for name in MESHOPT:
        assert (drawn(write(f"{name}.glb", with_meshopt(ball, name).glb()), time) == plain).all()
    errors = abs(drawn(write("draco.glb", with_draco(ball).glb()), time) - plain)
    assert errors.mean() < 0.05 and (errors > 2).mean() < 0.002


@pytest.mark.parametrize(("pack", "name"), [(with_draco, "Draco"), (with_meshopt, "meshopt")])
def test_damaged_data_is_refused(ball, read, pack, name):
    with pytest.raises(RasterError, match=rf"{name} data in bufferViews\[\d+\] is damaged"):
        read("a.glb", pack(ball, damage=lambda stream: stream[: len(stream) // 2]).glb())


@pytest.mark.parametrize("pack", [with_draco, with_meshopt])
def test_mutated_data_is_read_soundly_or_refused(ball, read, pack):
    random = np.random.default_rng(7)

    def mutate(stream):
        codes = np.frombuffer(stream, "u1").copy()
        codes[random.integers(len(codes) // random.choice([1, 8]) + 1) % len(codes)] ^= 0x55
        return codes.tobytes()

    for _ in range(6):
        try:
            mesh = read("a.glb", pack(ball, damage=mutate).glb()).model.rest.submeshes[0].mesh
        except RasterError:
            continue
        assert mesh.indices.max() < len(mesh.positions) and np.isfinite(mesh.positions).all()


def test_a_huge_meshopt_count_is_refused_before_memory_is_taken(ball, read):
    gltf = with_meshopt(ball)
    for view in gltf["bufferViews"]:
        view["extensions"][MESHOPT[0]]["count"] = 10**12
    with pytest.raises(RasterError, match="past the limit"):
        read("a.glb", gltf.glb())


def test_a_draco_point_cloud(gltf, read):
    points = np.float32([[0, 0, 0], [1, 0, 0], [0, 1, 1]])
    draco = {"bufferView": gltf.view(DracoPy.encode(points)), "attributes": {"POSITION": 0}}
    gltf.primitive.update(mode=0, extensions={DRACO: draco})
    del gltf["accessors"][0]["bufferView"]
    assert sorted(read("a.glb", gltf.glb()).corners) == sorted(points[:, None].tolist())


@pytest.mark.parametrize(
    ("filter", "stride", "bits", "dtype"),
    [
        ("OCTAHEDRAL", 4, 8, "i1"),
        ("OCTAHEDRAL", 8, 12, "i2"),
        ("QUATERNION", 8, 12, "i2"),
        ("COLOR", 4, 6, "u1"),
        ("COLOR", 8, 12, "u2"),
        ("EXPONENTIAL", 16, 15, "f4"),
    ],
)
def test_filters_are_within_one_code_of_the_librarys(filter, stride, bits, dtype):
    values = np.random.default_rng(1).normal(size=(500, 4))
    values /= np.linalg.norm(values, axis=1, keepdims=True)
    values = 0.5 + 0.4 * values if filter == "COLOR" else values
    stream = meshopt.encode_vertex_buffer(meshopt.encode_filter(filter, values, stride, bits))
    view = schema.Meshopt(0, 0, 0, stride, count=500, mode="ATTRIBUTES", filter=filter)
    ours = np.frombuffer(decompress(memoryview(stream), view), dtype).astype(float)
    theirs = meshopt.decode_vertex_buffer(stream, 500, stride, filter).view(dtype).ravel()
    assert abs(ours - theirs).max() <= (filter != "EXPONENTIAL")


@pytest.mark.parametrize("bits", [8, 11, 14, 16, 20])
def test_draco_floats_do_not_depend_on_fused_arithmetic(bits):
    points = np.float32(np.random.default_rng(bits).random((300, 3)) * 3 - 1)
    stream, low, last = DracoPy.encode(points, quantization_bits=bits), points.min(0), 2**bits - 1
    spacing = (points.max(0) - low).max() / np.float32(last)
    whole = np.rint((np.float64(DracoPy.decode(stream).points) - low) / spacing)
    fused, unfused = np.float32(whole * float(spacing) + low), np.float32(whole) * spacing + low
    assert (fused != unfused).any()
    assert (regrid(fused, stream) == unfused).all() and (regrid(unfused, stream) == unfused).all()
    assert (regrid(points, stream) == points).all()  # on no grid


@pytest.mark.parametrize("bits", [4, 10, 16])
def test_draco_normals_do_not_depend_on_last_bits(ball, bits):
    points, normals = ball.arrays["POSITION"], np.float64(ball.arrays["NORMAL"])
    stream = DracoPy.encode(points, ball.faces, normals=normals, normal_quantization_bits=bits)
    decoded = np.float32(DracoPy.decode(stream).normals)
    noise = np.float32(np.random.default_rng(0).uniform(-2e-7, 2e-7, decoded.shape))
    assert regrid_normals(decoded + noise).tobytes() == regrid_normals(decoded).tobytes()
    assert abs(regrid_normals(decoded) - decoded).max() < 1e-6


@pytest.mark.parametrize("has_fallback", [False, True])
def test_an_avif_texture_gives_way_to_a_plain_one(gltf, write, has_fallback):
    gltf["images"] = []
    for color, format in (("red", "AVIF"), ("blue", "PNG")):
        Image.new("RGB", (8, 8), color).save(data := io.BytesIO(), format)
        gltf["images"].append({"bufferView": gltf.view(data.getvalue())})
    texture = {"source": 1 if has_fallback else None}
    gltf["textures"] = [texture | {"extensions": {"EXT_texture_avif": {"source": 0}}}]
    pbr = {"baseColorTexture": {"index": 0}}
    gltf["materials"] = [{"pbrMetallicRoughness": pbr, "extensions": {"KHR_materials_unlit": {}}}]
    gltf.primitive["material"], gltf["extensionsRequired"] = 0, ["EXT_texture_avif"]
    gltf.attribute("TEXCOORD_0", np.zeros((3, 2), "f4"))
    expected = [0, 0, 255] if has_fallback else [255, 0, 0]
    assert drawn(write("a.glb", gltf.glb()))[24, 24, :3] == pytest.approx(expected, abs=3)


@pytest.mark.parametrize(
    ("failure", "message"),
    [("os.abort()", "crashed"), ("time.sleep(60)", "stopped after 2 seconds")],
)
def test_a_draco_library_that_fails_costs_one_file(
    ball, read, write, monkeypatch, failure, message
):
    stand_in = write("library/DracoPy.py", f"import os, time\ndef decode(stream): {failure}")
    monkeypatch.syspath_prepend(stand_in.parent)
    if "sleep" in failure:
        monkeypatch.setenv("RASTER_READER_TIMEOUT", "2")
    with pytest.raises(RasterError, match=f"a.glb: .*Draco.*{message}"):
        read("a.glb", with_draco(ball).glb())
